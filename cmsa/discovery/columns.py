"""The well-filled columns of an alignment, and how much each tells about the family."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F32, F64, I32, I64, U8, Bools
from cmsa.model.model import PairHMM
from cmsa.scoring.weights import row_weights

GAP = -1
LEAST_SHARE = 0.5
"""Of the family's weight: what must fill a column, or have a motif, for it to be the family's. A
guess."""
_PSEUDOCOUNTS = 2.0
"""A guess. They stand against the mean number of distinct letters in a column, as in PSI-BLAST."""


@dataclass(frozen=True, eq=False)
class Columns:
    """The tables are [row, column], over the columns that at least half of the family fills."""

    numbers: I64
    """[column]: in the whole alignment."""
    positions: I32
    """In the row's own sequence, or `GAP`."""
    codes: U8
    confidence: F32
    """0 at a gap, and at a letter that is not a standard one."""
    weights: F64
    """[row], summing to 1. Near copies share one vote."""
    background: F64
    """[standard letter]."""
    model: PairHMM

    @classmethod
    def of(cls, alignment: Alignment, confidence: F32) -> "Columns":
        """`confidence` is for each residue, row after row."""
        family, placed = alignment.sequences, alignment.column_of
        core, letters = family.alphabet.core, len(family.alphabet.letters)
        weights = row_weights(placed * np.int64(letters) + family.codes, family.lengths, letters)
        weights /= weights.sum()
        owners = np.repeat(np.arange(len(family), dtype=np.int32), family.lengths)
        is_kept = np.bincount(placed, weights[owners], alignment.width) >= LEAST_SHARE
        residues = np.flatnonzero(is_kept[placed])
        cells = owners[residues], (np.cumsum(is_kept) - 1)[placed[residues]]
        shape = len(family), int(is_kept.sum())
        positions = np.full(shape, GAP, np.int32)
        codes, chances = np.zeros(shape, np.uint8), np.zeros(shape, np.float32)
        positions[cells] = residues - family.offsets[cells[0]]
        codes[cells] = family.codes[residues]
        chances[cells] = confidence[residues] * (codes[cells] < core)
        # Half the family's own mix, so that a run of its commonest letter tells little.
        composition = np.bincount(family.codes, minlength=letters)[:core] + 1
        model = PairHMM.default(family.alphabet)
        background = (composition / composition.sum() + model.background) / 2
        return cls(np.flatnonzero(is_kept), positions, codes, chances, weights, background, model)

    def __len__(self) -> int:
        return len(self.numbers)

    @cached_property
    def shares(self) -> F64:
        """[column, standard letter]: the weight that has it, as far as it surely belongs there."""
        votes = self.confidence * self.weights[:, None].astype(np.float32)
        letters = range(len(self.background))
        return np.stack([(votes * (self.codes == c)).sum(axis=0, dtype=float) for c in letters], 1)

    @cached_property
    def bits(self) -> F64:
        """[column, standard letter]: log odds against the background, with pseudocounts."""
        seen = self.shares / np.maximum(self.shares.sum(axis=1, keepdims=True), 1e-12)
        given = np.exp(self.model.scores) * self.model.background
        expected = seen @ (given / given.sum(axis=1, keepdims=True))
        depth = max(np.count_nonzero(seen) / max(len(self), 1), 1)
        likely = (depth * seen + _PSEUDOCOUNTS * expected) / (depth + _PSEUDOCOUNTS)
        return np.log2(np.maximum(likely, 1e-12) / self.background)

    @cached_property
    def information(self) -> F64:
        """[column], in bits. Gaps and doubtful residues add none."""
        return (self.shares * self.bits).sum(axis=1)

    def agreement(self, rows: Sequence[int]) -> F64:
        """[column]: the mean log odds of these rows' pairs, as far as both surely belong there.

        Unlike information, it owes nothing to a letter's agreeing with itself, which in a few rows
        is most of what a column tells.
        """
        codes = self.codes[rows].clip(max=len(self.background) - 1)
        sure, (a, b) = self.confidence[rows], np.triu_indices(len(rows), 1)
        return (self.model.scores[codes[a], codes[b]] * sure[a] * sure[b]).mean(axis=0)

    def unbroken(self, width: int) -> Bools:
        """[row, first column]: whether it fills `width` columns, with no insertion between."""
        first, last = (
            self.positions[:, : max(len(self) - width + 1, 0)],
            self.positions[:, width - 1 :],
        )
        gaps = np.cumsum(self.positions == GAP, axis=1, dtype=np.int32)
        is_full = (first != GAP) & (gaps[:, width - 1 :] == gaps[:, : first.shape[1]])
        return is_full & (last - first == width - 1)
