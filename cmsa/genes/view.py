"""The sequences as they are aligned, and the way back to the rows that are written."""

from collections.abc import Iterator, Mapping
from dataclasses import field
from typing import Any

import numpy as np

from cmsa.aligner.plan import Fixed, fixed_rows
from cmsa.core.alignment import CONFIDENCE, LEFT_OUT, Alignment
from cmsa.core.arrays import I8, I64
from cmsa.core.records import record
from cmsa.core.sequences import Sequences


@record
class View:
    """Each step of `pipeline.prepare` takes the view so far, and gives the next.

    Some rewrite the rows, as turning a strand does. The last may align other letters in their
    stead: then each column that is aligned is written as `span` columns.
    """

    written: Sequences
    aligned: Sequences
    span: int = 1
    source: I64 | None = None
    """For each written residue, the aligned one that stands for it; None if they are the same."""
    slot: I8 | None = None
    """And which of that one's `span` columns it takes."""
    facts: Mapping[str, Any] = field(default_factory=dict)
    """The fields of the result that say what was done."""

    def rewritten(self, rows: Sequences, **facts: Any) -> "View":
        assert self.source is None
        return View(rows, rows, facts={**self.facts, **facts})

    def lower(self, fixed: Fixed) -> list[Alignment]:
        """Alignments of the first written rows, as alignments of the aligned ones."""
        lowered = []
        for block, rows in zip(fixed, fixed_rows(fixed), strict=True):
            own, column_of = self.aligned.take(rows), block.column_of
            if self.source is not None:
                source = self.source[slice(*self.written.offsets[[rows.start, rows.stop]])]
                column_of = np.empty(len(own.text), np.int32)
                column_of[source - self.aligned.offsets[rows.start]] = block.column_of // self.span
            tracks = block.per_column if self.source is None else {}
            lowered.append(Alignment(own, column_of, -(-block.width // self.span), tracks))
        return lowered

    def lift(self, aligned: Alignment, fixed: Fixed) -> Alignment:
        """The rows to write. What was known of the `fixed` columns and residues follows them."""
        column_of, confidence = aligned.column_of, aligned.per_residue.get(CONFIDENCE)
        if self.source is not None and self.slot is not None:
            own = column_of[self.source]
            column_of = np.where(own == LEFT_OUT, own, own * self.span + self.slot)
            confidence = None if confidence is None else confidence[self.source]
        width, tracks = aligned.width * self.span, {}
        for block, rows in zip(fixed, fixed_rows(fixed), strict=True):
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
