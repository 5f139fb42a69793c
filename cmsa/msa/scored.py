"""A group of rows as one side of an engine's problem. Its scores are means over pairs of rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmsa.core.arrays import F64, I64, U8, ranges
from cmsa.core.sequences import Sequences
from cmsa.kernels.tally import Members, tally_rows
from cmsa.msa.groups import Group
from cmsa.pairwise.problem import Gaps, Mixes, Problem
from cmsa.scoring.scheme import Scheme
from cmsa.scoring.weights import row_weights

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
    frequencies: F64
    """`frequencies[column, letter]`; what they lack of one is gaps."""
    unbroken: F64
    """At each boundary, the share of rows with no gap on either side of it."""

    @classmethod
    def of(cls, group: Group, family: Sequences, weighted: bool) -> "ScoredProfile":
        lengths, letters = family.lengths[list(group.members)], len(family.alphabet.letters)
        taken = slice(None, None, -(-len(lengths) // _MOST_ROWS))
        stops, lengths = np.cumsum(lengths)[taken].copy(), lengths[taken]
        weights = np.ones(len(lengths))
        if weighted:
            _, kept = ranges(stops - lengths, stops)
            cells = group.columns[kept] * np.int64(letters) + family.codes[group.residues[kept]]
            weights = row_weights(cells, lengths, letters)
        frequencies, unbroken = np.zeros((group.width, letters)), np.zeros(group.width + 1)
        rows = len(lengths), stops - lengths, stops, weights / weights.sum()
        members = Members(*rows, group.columns, group.residues)
        tally_rows(members, family.codes, group.width, letters, frequencies, unbroken)
        unbroken[[0, -1]] = frequencies[[0, -1]].sum(axis=1)
        return cls(frequencies, unbroken)

    @cached_property
    def present(self) -> I64:
        """The letters that occur at all; in nucleotides, mostly four of fifteen."""
        return np.flatnonzero(np.ones(len(self.frequencies)) @ self.frequencies)

    @cached_property
    def filled(self) -> F64:
        """Each column's share of residues."""
        return self.frequencies.sum(axis=1)

    @property
    def consensus(self) -> U8:
        return self.frequencies.argmax(axis=1).astype(np.uint8)

    def gaps(self, scheme: Scheme, unit: float) -> Gaps:
        opening = scheme.gap_open * (_FIRM_SHARE + (1 - _FIRM_SHARE) * self.unbroken)
        extension = scheme.gap_extend * self.filled
        if scheme.gap_costs is not None:
            extension = (self.frequencies * scheme.gap_costs).sum(axis=1)
        return Gaps(*(np.rint(cost / unit).astype(np.int64) for cost in (opening, extension)))


def score_unit(scheme: Scheme) -> float:
    """What one unit of a profile problem's score is, in thousandths for each pair of rows."""
    return max(int(np.abs(scheme.matrix).max()), 1) / (_SCORE_STEPS * _PARTS)


def profile_problem(left: ScoredProfile, right: ScoredProfile, scheme: Scheme) -> Problem:
    unit = score_unit(scheme)
    # Rounding the running sum keeps each column's total, however many rare letters it has.
    running = np.rint(np.cumsum(left.frequencies.T[left.present], axis=0) * _PARTS).astype(np.int32)
    parts = np.diff(running, axis=0, prepend=np.int32(0))
    is_used = parts.any(axis=1)
    used, parts = left.present[is_used], parts[is_used].T
    columns, letters = np.nonzero(parts)
    first = np.append(0, np.cumsum(np.count_nonzero(parts, axis=1)))
    mixes = Mixes(first, letters.astype(np.int32), parts[columns, letters])
    # Whole numbers, so that no instruction set sums them differently.
    steps = np.rint(scheme.matrix[used][:, right.present] / (unit * _PARTS) * _FINE_PARTS)
    fine = np.rint(right.frequencies.T[right.present] * _FINE_PARTS)
    scores = np.rint(steps @ fine / _FINE_PARTS**2).astype(np.int64)
    return Problem(
        mixes, scores, left.gaps(scheme, unit), right.gaps(scheme, unit), scheme.free_ends
    )
