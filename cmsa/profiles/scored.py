"""A group of rows as one side of an engine's problem. Its scores are means over pairs of rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmsa.arrays import F64, I64, U8, ranges
from cmsa.engines.problem import Gaps, Mixes, Problem
from cmsa.kernels.tally import tally_rows
from cmsa.profiles.assembly import Group
from cmsa.scoring.scheme import Scheme
from cmsa.sequences import Family

_MOST_ROWS = 256
"""A larger group is sampled, or a ladder of a tree would take quadratic time here."""
_PARTS = 32
"""The left side's shares are rounded to this many parts of a column."""
_FINE_PARTS = 1 << 12
_SCORE_STEPS = 120
"""The largest substitution score is this many units."""
_FIRM_SHARE = 0.25
"""Of a gap's opening cost, this much is owed even by rows that have a gap there already."""


@dataclass(frozen=True, eq=False)
class ScoredProfile:
    shares: F64
    """`shares[column, letter]`; what they lack of one is gaps."""
    unbroken: F64
    """At each boundary, the share of rows with no gap on either side of it."""

    @classmethod
    def of(cls, group: Group, family: Family, weighted: bool) -> "ScoredProfile":
        lengths, letters = family.lengths[list(group.members)], len(family.alphabet.letters)
        taken = slice(None, None, -(-len(lengths) // _MOST_ROWS))
        stops, lengths = np.cumsum(lengths)[taken].copy(), lengths[taken]
        weights = np.ones(len(lengths))
        if weighted:
            _, kept = ranges(stops - lengths, stops)
            cells = group.columns[kept] * np.int64(letters) + family.joined[group.residues[kept]]
            weights = row_weights(cells, lengths, letters)
        shares, unbroken = np.zeros((group.width, letters)), np.zeros(group.width + 1)
        tally_rows(
            stops - lengths, stops, weights / weights.sum(), len(lengths), group.columns,
            group.residues, family.joined, group.width, letters, shares, unbroken,
        )  # fmt: skip
        unbroken[[0, -1]] = shares[[0, -1]].sum(axis=1)
        return cls(shares, unbroken)

    @cached_property
    def present(self) -> I64:
        """The letters that occur at all; in nucleotides, mostly four of fifteen."""
        return np.flatnonzero(np.ones(len(self.shares)) @ self.shares)

    @cached_property
    def filled(self) -> F64:
        """Each column's share of residues."""
        return self.shares.sum(axis=1)

    @property
    def consensus(self) -> U8:
        return self.shares.argmax(axis=1).astype(np.uint8)

    def gaps(self, scheme: Scheme, unit: float) -> Gaps:
        opening = scheme.gap_open * (_FIRM_SHARE + (1 - _FIRM_SHARE) * self.unbroken)
        extension = scheme.gap_extend * self.filled
        return Gaps(*(np.rint(cost / unit).astype(np.int64) for cost in (opening, extension)))


def row_weights(cells: I64, lengths: I64, letters: int) -> F64:
    """Henikoff and Henikoff (1994): a row weighs more the rarer its letters are in their columns.

    `cells` holds column x `letters` + letter for each residue, row after row.
    """
    counts = np.bincount(cells, minlength=(cells.max() // letters + 1) * letters)
    by_column = counts.reshape(-1, letters)
    kinds, depth = (by_column > 0).sum(axis=1), by_column.sum(axis=1)
    own_depth = depth[cells // letters]
    rarity = own_depth / (counts[cells] * kinds[cells // letters])
    firsts = np.cumsum(lengths) - lengths
    return np.add.reduceat(rarity * own_depth, firsts) / np.add.reduceat(own_depth, firsts)


def score_unit(scheme: Scheme) -> float:
    """What one unit of a profile problem's score is, in thousandths for each pair of rows."""
    return max(int(np.abs(scheme.matrix).max()), 1) / (_SCORE_STEPS * _PARTS)


def profile_problem(left: ScoredProfile, right: ScoredProfile, scheme: Scheme) -> Problem:
    unit = score_unit(scheme)
    # Rounding the running sum keeps each column's total, however many rare letters it has.
    running = np.rint(np.cumsum(left.shares.T[left.present], axis=0) * _PARTS).astype(np.int32)
    parts = np.diff(running, axis=0, prepend=np.int32(0))
    is_used = parts.any(axis=1)
    used, parts = left.present[is_used], parts[is_used].T
    columns, letters = np.nonzero(parts)
    first = np.append(0, np.cumsum(np.count_nonzero(parts, axis=1)))
    mixes = Mixes(first, letters.astype(np.int32), parts[columns, letters])
    # Whole numbers, so that no instruction set sums them differently.
    steps = np.rint(scheme.matrix[used][:, right.present] / (unit * _PARTS) * _FINE_PARTS)
    fine = np.rint(right.shares.T[right.present] * _FINE_PARTS)
    scores = np.rint(steps @ fine / _FINE_PARTS**2).astype(np.int64)
    return Problem(
        mixes, scores, left.gaps(scheme, unit), right.gaps(scheme, unit), scheme.free_ends
    )
