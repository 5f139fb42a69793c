"""The sequences as they are aligned, and the way back to the rows that are written."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise, starmap

import numpy as np

from cmsa.core.alignment import CONFIDENCE, LEFT_OUT, Alignment
from cmsa.core.arrays import I8, I64
from cmsa.core.sequences import Sequences


@dataclass(eq=False, repr=False)
class View:
    """Under `--codons` other letters are aligned than are written: each column that is aligned
    is then written as `span` columns."""

    written: Sequences
    aligned: Sequences
    span: int = 1
    source: I64 | None = None
    """For each written residue, the aligned one that stands for it; None if they are the same."""
    slot: I8 | None = None
    """And which of that one's `span` columns it takes."""

    def lower(self, existing: Sequence[Alignment]) -> list[Alignment]:
        """Alignments of the first written rows, as alignments of the aligned ones."""
        lowered = []
        for block, rows in zip(existing, _rows_of(existing), strict=True):
            sequences, column_of = self.aligned.take(rows), block.column_of
            if self.source is not None:
                source = self.source[slice(*self.written.offsets[[rows.start, rows.stop]])]
                column_of = np.empty(len(sequences.text), np.int32)
                column_of[source - self.aligned.offsets[rows.start]] = block.column_of // self.span
            tracks = block.per_column if self.source is None else {}
            lowered.append(Alignment(sequences, column_of, -(-block.width // self.span), tracks))
        return lowered

    def lift(self, aligned: Alignment, existing: Sequence[Alignment]) -> Alignment:
        """The rows to write. What was known of the `existing` columns and residues follows them."""
        column_of, confidence = aligned.column_of, aligned.per_residue.get(CONFIDENCE)
        if self.source is not None and self.slot is not None:
            columns = column_of[self.source]
            column_of = np.where(columns == LEFT_OUT, columns, columns * self.span + self.slot)
            confidence = None if confidence is None else confidence[self.source]
        width, tracks = int(aligned.width) * self.span, {}
        for block, rows in zip(existing, _rows_of(existing), strict=True):
            # A column that has only gaps lies just after the one before it.
            shifts = np.zeros(block.width, np.int64)
            residues = slice(*self.written.offsets[[rows.start, rows.stop]])
            shifts[block.column_of] = column_of[residues] - block.column_of
            if confidence is not None and CONFIDENCE in block.per_residue:
                confidence[residues] = block.per_residue[CONFIDENCE]
            moved = np.arange(block.width) + np.maximum.accumulate(shifts)
            for name in [name for name in block.per_column if name not in tracks]:
                tracks[name] = np.zeros(width, block.per_column[name].dtype)
                tracks[name][moved] = block.per_column[name]
        return Alignment(self.written, column_of, width, tracks).with_confidence(confidence)

    def read_back(self, written: Alignment) -> Alignment:
        """What the rows to write say of the aligned letters, on which constraints are stated."""
        if self.source is None:
            return written
        return self.lower([written])[0]

    def faults(self, written: Alignment, read_back: Alignment) -> Iterator[str]:
        if self.source is not None and not np.array_equal(
            written.column_of // self.span, read_back.column_of[self.source]
        ):
            yield "a codon is split"


def _rows_of(existing: Sequence[Alignment]) -> Iterator[range]:
    return starmap(range, pairwise(accumulate(map(len, existing), initial=0)))
