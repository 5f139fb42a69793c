"""Clades: rows that are aligned with each other, and move as one when the rest are aligned."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cmsa.aligner.job import Job
from cmsa.constraints.pins import UNPINNED, Pins
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F32, I32, I64, Bools, ranges
from cmsa.model.banded import BandedHMM


class Layout(NamedTuple):
    """Where the clades' columns lie in an alignment. The arrays are indexed by those columns."""

    columns: I32
    width: int
    places: I32
    """Each pin's column."""
    support: F32
    """The chance that a column belongs with the other clades' columns that it lies with."""
    homologues: F32
    """How many rows of other clades are expected to have a homologue, wherever that lies."""
    links: I64
    """[link, 2]: rows whose clades were joined, in order."""


@dataclass(eq=False, repr=False)
class Clades:
    """In the order of their first rows, so that an existing alignment is the first."""

    of_row: I64
    offsets: I64
    """Of each clade's columns, when all are laid end to end."""
    column_of: I32
    """[residue]: its column among those."""
    pins: Pins
    """[clade, pin], in the clade's own columns."""
    hmm: BandedHMM
    """For the whole family, with its rows' pins."""
    together: F32
    """[residue]: how many of the others in its column it is expected to belong with."""
    links: I64
    """[link, 2]: the rows that were joined, in order."""
    is_redundant: Bools
    """[row]: whether a larger row of its clade is so like it that it has nothing to add."""

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def depths(self) -> I32:
        """[column]: its residues."""
        return np.bincount(self.column_of, minlength=self.offsets[-1]).astype(np.int32)

    @cached_property
    def heads(self) -> I64:
        """[clade]: the row that best stands for it, by its pins and then by its full columns."""
        fullness = np.add.reduceat(self.together + 1, self.hmm.sequences.offsets[:-1])
        lacking = (self.hmm.pins.positions == UNPINNED).sum(axis=1)
        order = np.lexsort((-fullness, lacking, self.of_row))
        return order[np.flatnonzero(np.diff(self.of_row[order], prepend=-1))]

    def columns_of(self, clades: I64) -> I64:
        return ranges(self.offsets[clades], self.offsets[clades + 1])[1]

    def as_one(self) -> Layout:
        """The first clade's own columns."""
        width, none = int(self.offsets[1]), np.zeros(self.offsets[1], np.float32)
        columns, links = np.arange(width, dtype=np.int32), np.empty((0, 2), np.int64)
        return Layout(columns, width, self.pins.positions[0], none, none, links)

    def aligned(self, job: Job, layout: Layout) -> Alignment:
        """A residue's confidence is the share of its homologues that it is expected to lie with."""
        family, inside = job.sequences, self.depths.astype(np.float32)
        outside = np.bincount(layout.columns, inside)[layout.columns].astype(np.float32) - inside
        outside = np.maximum(outside, layout.homologues)
        others = np.maximum(inside + outside - 1, 1)
        support = self.together / np.maximum(inside - 1, 1)[self.column_of]
        confidence = self.hmm.calibrated(support)
        # A residue that is misplaced in its clade is misplaced among the others too.
        beyond = outside * layout.support / np.maximum(inside, 1)
        confidence *= ((inside - 1) * (1 + beyond) / others)[self.column_of]
        confidence += (beyond / others)[self.column_of]
        confidence[family.codes == family.alphabet.unknown] = 0
        confidence[: family.offsets[job.existing_rows]] = 1
        alignment = Alignment(family, layout.columns[self.column_of], layout.width)
        return alignment.with_confidence(np.minimum(confidence, 1, out=confidence))
