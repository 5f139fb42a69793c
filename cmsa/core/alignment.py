"""An alignment: the untouched sequences, and one column number for each residue."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from cmsa.core.arrays import I32
from cmsa.core.sequences import Record, unique_names

if TYPE_CHECKING:
    from Bio.Align import MultipleSeqAlignment

GAP = "-"
LEFT_OUT = -1
"""The column of a residue that `keep_length` found no room for."""


@dataclass(frozen=True, eq=False)
class Alignment:
    """`columns[s][r]` is the 0-based column of residue `r` of `records[s]`."""

    records: tuple[Record, ...]
    columns: tuple[I32, ...]
    width: int

    @classmethod
    def from_rows(cls, headers: Iterable[str], rows: Sequence[str]) -> "Alignment":
        """Read rows of one length, in which `-` is a gap."""
        records = (Record(h, row.replace(GAP, "")) for h, row in zip(headers, rows, strict=True))
        filled = (np.frombuffer(row.encode("ascii"), np.uint8) != ord(GAP) for row in rows)
        columns = (np.flatnonzero(mask).astype(np.int32) for mask in filled)
        return cls(tuple(records), tuple(columns), len(rows[0]))

    def __len__(self) -> int:
        return len(self.records)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The headers' first words, made unique."""
        return unique_names(self.records)

    def row(self, index: int) -> str:
        """One sequence with its gaps."""
        row = np.full(self.width + 1, ord(GAP), np.uint8)  # the spare cell takes LEFT_OUT
        row[self.columns[index]] = np.frombuffer(self.records[index].residues.encode(), np.uint8)
        return row[:-1].tobytes().decode()

    def rows(self) -> Iterator[str]:
        """Every row, built one at a time: a dense table of a large family takes gigabytes."""
        return map(self.row, range(len(self)))

    def to_biopython(self) -> "MultipleSeqAlignment":
        from Bio.Align import MultipleSeqAlignment
        from Bio.Seq import Seq
        from Bio.SeqRecord import SeqRecord

        return MultipleSeqAlignment(
            SeqRecord(Seq(row), id=name, name=name, description=record.header)
            for record, name, row in zip(self.records, self.names, self.rows(), strict=True)
        )
