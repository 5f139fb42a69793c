"""An alignment: the untouched sequences, and one column number for each residue."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cmsa.core.arrays import F32, I32, I64, U8, Bools, split_at
from cmsa.core.brackets import without_broken_pairs
from cmsa.core.sequences import Sequences, Tracks

if TYPE_CHECKING:
    from Bio.Align import MultipleSeqAlignment

GAP = "-"
LEFT_OUT = -1
"""The column of a residue that `keep_length` found no room for."""
CONFIDENCE = "confidence"
"""The track of each residue's chance to share a column with its homologues."""
STATED_CONFIDENCE, STATED_COLUMN_CONFIDENCE = "PP", "PP_cons"
"""The same in tenths, for the rows and columns for which a Stockholm file gave it."""
SHARED_STRUCTURE = "SS_cons"
MATCH_COLUMNS = "RF"
"""The track that has a letter in each column that is no insertion, as in HMMER."""
DATA_TYPES = "data types"
"""Where proteins and nucleotides were joined: each column's type, by its initial."""
CHARSETS = "charsets"
"""The track of objects that holds, for each column, a tuple of the NEXUS sets that it is in."""


@dataclass(eq=False, repr=False)
class Alignment:
    sequences: Sequences
    column_of: I32
    """Each residue's column, from 0; indexed like the sequences' text."""
    width: int
    per_column: Tracks = field(default_factory=dict)
    origins: I32 | None = None
    """Once columns have been cut out: the number, from 0, that each of the others had."""

    @classmethod
    def from_rows(cls, headers: Iterable[str], rows: Sequence[str]) -> "Alignment":
        """Read rows of one length, in which `-` is a gap."""
        filled = (np.frombuffer(row.encode("ascii"), np.uint8) != ord(GAP) for row in rows)
        columns = np.concatenate([np.flatnonzero(mask).astype(np.int32) for mask in filled])
        sequences = Sequences.of(headers, [row.replace(GAP, "") for row in rows])
        return cls(sequences, columns, len(rows[0]))

    def __len__(self) -> int:
        return len(self.sequences)

    def __repr__(self) -> str:
        return f"<Alignment of {len(self):,} rows and {self.width:,} columns>"

    @property
    def names(self) -> tuple[str, ...]:
        return self.sequences.names

    @property
    def per_residue(self) -> Tracks:
        return self.sequences.per_residue

    @cached_property
    def columns(self) -> tuple[I32, ...]:
        """`column_of`, row by row."""
        return tuple(split_at(self.column_of, self.sequences.offsets))

    def with_confidence(self, confidence: F32 | None) -> "Alignment":
        tracks = {name: track for name, track in self.per_residue.items() if name != CONFIDENCE}
        tracks |= {} if confidence is None else {CONFIDENCE: confidence}
        return replace(self, sequences=replace(self.sequences, per_residue=tracks))

    def with_charsets(self, charsets: Mapping[str, range | I64]) -> "Alignment":
        """With these named sets of columns, from 0. They may overlap."""
        track = np.empty(self.width, object)
        track.fill(())
        for entry, columns in zip(enumerate(charsets), charsets.values(), strict=True):
            joined = np.frompyfunc(cache(lambda sets, entry=entry: (*sets, entry)), 1, 1)
            track[np.asarray(columns, np.int64)] = joined(track[np.asarray(columns, np.int64)])
        return replace(self, per_column={**self.per_column, CHARSETS: track})

    @property
    def charsets(self) -> dict[str, I64]:
        """The sets that still have columns. A new column continues those before it."""
        columns: dict[tuple[int, str], array[int]] = defaultdict(lambda: array("q"))
        track = self.per_column[CHARSETS].tolist() if CHARSETS in self.per_column else []
        first = next((sets for sets in track if sets != 0), ())
        for at, sets in enumerate(track):
            if sets == 0:
                track[at] = _continued(track[max(at - 6, 0) : at] or [first])
            for entry in track[at]:
                columns[entry].append(at)
        return {entry[1]: np.array(columns[entry]) for entry in sorted(columns)}

    def unrated(self) -> "Alignment":
        """Without any confidence, which no longer holds once residues move or rows go."""
        stale = (CONFIDENCE, STATED_CONFIDENCE, STATED_COLUMN_CONFIDENCE)
        per_residue, per_column = (
            {name: track for name, track in tracks.items() if name not in stale}
            for tracks in (self.per_residue, self.per_column)
        )
        sequences = replace(self.sequences, per_residue=per_residue)
        return replace(self, sequences=sequences, per_column=per_column)

    def select(
        self, rows: Sequence[int] | I64 | None = None, columns: Bools | None = None
    ) -> "Alignment":
        """These rows in this order, and the columns that are marked, with their annotation."""
        part = self
        if rows is not None:
            column_of = self.columns_of(np.asarray(rows, np.int64))
            part = replace(self, sequences=self.sequences.take(rows), column_of=column_of)
        if columns is None:
            return part
        kept = np.append(columns, False)[part.column_of]  # the spare cell answers LEFT_OUT
        old = np.flatnonzero(columns).astype(np.int32)
        tracks = dict(self.per_column)
        if SHARED_STRUCTURE in tracks and not self.sequences.alphabet.is_protein:
            tracks[SHARED_STRUCTURE] = without_broken_pairs(tracks[SHARED_STRUCTURE], columns)
        return Alignment(
            part.sequences.keeping(kept),
            (np.cumsum(columns, dtype=np.int32) - 1)[part.column_of[kept]],
            len(old),
            {name: track[old] for name, track in tracks.items()},
            old if self.origins is None else self.origins[old],
        )

    @property
    def leaves_out(self) -> bool:
        """Whether some residue has no column."""
        return bool(self.column_of.min(initial=0) == LEFT_OUT)

    def shown(self) -> "Alignment":
        """The rows as they are written: without the residues that were left out."""
        if not self.leaves_out:
            return self
        return replace(self.select(columns=np.ones(self.width, bool)), origins=self.origins)

    def row(self, index: int) -> str:
        """One sequence with its gaps."""
        row = np.full(self.width + 1, ord(GAP), np.uint8)  # the spare cell takes LEFT_OUT
        span = self.sequences.span(index)
        row[self.column_of[span]] = self.sequences.letters[span]
        return row[:-1].tobytes().decode()

    def cells(self, row: int, start: int = 0, stop: int | None = None) -> U8:
        """Its characters in some columns, or in all."""
        stop, span = self.width if stop is None else stop, self.sequences.span(row)
        columns, cells = self.column_of[span], np.full(stop - start, ord(GAP), np.uint8)
        inside = (columns >= start) & (columns < stop)
        cells[columns[inside] - start] = self.sequences.letters[span][inside]
        return cells

    def columns_of(self, rows: I64) -> I32:
        """`column_of`, for these rows alone."""
        return self.column_of[self.sequences.indices(rows)]

    def rows(self) -> Iterator[str]:
        """Every row, built one at a time: a dense table of a large family takes gigabytes."""
        return map(self.row, range(len(self)))

    def to_biopython(self) -> "MultipleSeqAlignment":
        from Bio.Align import MultipleSeqAlignment
        from Bio.Seq import Seq
        from Bio.SeqRecord import SeqRecord

        labelled = zip(self.sequences.headers, self.names, self.rows(), strict=True)
        return MultipleSeqAlignment(
            SeqRecord(Seq(row), id=name, name=name, description=header)
            for header, name, row in labelled
        )


def _continued(before: list[tuple[Any, ...]]) -> tuple[Any, ...]:
    """The charsets of a new column, from those of up to six before it. A set of codon positions
    goes on in steps of three."""

    def holds(entry: Any) -> bool:
        member = [entry in sets for sets in before]
        return member[-3 if member[:3] == member[3:] else -1]

    return tuple(filter(holds, set().union(*before)))


class Insertion(NamedTuple):
    row: int
    start: int
    """The position of its first residue, from 0."""
    after: int
    """How many columns lie before it. A row's first residues lie just before its first column."""
    text: str


def insertions_of(alignment: Alignment) -> Iterator[Insertion]:
    """Each run of residues that has no column, row by row."""
    family, column_of = alignment.sequences, alignment.column_of
    lost = np.flatnonzero(column_of == LEFT_OUT)
    rows = family.offsets.searchsorted(lost, "right") - 1
    firsts = np.flatnonzero((np.diff(lost, prepend=-2) > 1) | (lost == family.offsets[rows]))
    lengths = np.diff(firsts, append=len(lost))
    for row, first, length in np.stack((rows[firsts], lost[firsts], lengths), axis=1).tolist():
        start, stop = first - int(family.offsets[row]), first + length
        if start:
            after = column_of[first - 1] + 1
        else:
            after = column_of[stop] if stop < family.offsets[row + 1] else 0
        yield Insertion(row, start, int(after), family.text[first:stop].decode())
