"""A group of rows as one side of a table. Its scores are means over pairs of rows."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cmsa.aligner.groups import Group
from cmsa.by_score.cds import Frames
from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import F64, I32, I64, U8, Bools, ranges
from cmsa.core.sequences import Sequences
from cmsa.kernels import long_gaps
from cmsa.kernels.tally import Members, tally_rows
from cmsa.pairwise.problem import Gaps, Mixes, Problem
from cmsa.scoring.scheme import Scheme
from cmsa.scoring.weights import row_weights

_MOST_ROWS = 256
"""A larger group is sampled, or a ladder of a tree would take quadratic time here. A guess."""
_PARTS = 32
"""The left side's shares are rounded to this many parts of a column. A guess."""
_FINE_PARTS = 1 << 12
"""Scores and shares are multiplied as whole numbers of so many parts; a guess."""
_SCORE_STEPS = 120
"""The largest substitution score is this many units. A guess."""
_FEWEST_STEPS = 10
"""The fewest units that keep the scores apart; a guess."""
_FIRM_SHARE = 0.25
"""Of a gap's opening cost, this much is owed even by rows that have a gap there already. A
guess."""
_SOLID = 0.3
"""Columns that fewer rows fill would break the words of the rest. A guess."""


class Precision(NamedTuple):
    unit: float
    """What one unit of a table's score is, in thousandths for each pair of rows."""
    parts: int

    @classmethod
    def of(cls, scheme: Scheme, width: int = 1) -> "Precision":
        """Coarser for a right side so wide that its scores would pass 32 bits."""
        units = min(_SCORE_STEPS * _PARTS, -long_gaps.NEVER // (2 * width))
        largest = max(int(np.abs(scheme.matrix).max()), 1)
        return cls(largest / units, min(_PARTS, units // _FEWEST_STEPS))

    def units(self, cost: F64 | float) -> I32:
        return np.rint(cost / self.unit).astype(np.int32)


class ScoredProfile:
    frequencies: F64
    """`frequencies[column, letter]`."""
    filled: F64
    """Each column's share of residues."""
    unbroken: F64
    """At each boundary, the share of rows with no gap on either side of it."""

    def __init__(self, frequencies: F64, filled: F64, unbroken: F64, unknown: int) -> None:
        self.frequencies, self.filled, self.unbroken = frequencies, filled, unbroken
        self.width, self._unknown = len(filled), unknown

    @classmethod
    def of(
        cls, group: Group, family: Sequences, weighted: bool, covering: bool = False
    ) -> "ScoredProfile":
        """With `covering`, shares are of the rows that could show something in a column: what lies
        beyond a row's ends, or under its N or X, is missing and not a gap."""
        lengths, letters = family.lengths[list(group.members)], len(family.alphabet.letters)
        stops, taken = np.cumsum(lengths), _sample(lengths, group.width)
        stops, lengths = stops[taken], lengths[taken]
        weights = np.ones(len(lengths))
        if weighted and len(lengths) > 1:
            _, kept = ranges(stops - lengths, stops)
            cells = group.columns[kept] * np.int64(letters) + family.codes[group.residues[kept]]
            weights = row_weights(cells, lengths, letters)
        weights /= weights.sum()
        frequencies, unbroken = np.zeros((group.width, letters)), np.zeros(group.width + 1)
        members = Members(
            len(lengths), stops - lengths, stops, weights, group.columns, group.residues
        )
        tally_rows(members, family.codes, group.width, letters, frequencies, unbroken)
        filled, unknown = frequencies.sum(axis=1), family.alphabet.unknown
        unbroken[[0, -1]] = filled[[0, -1]]
        if covering:
            firsts, lasts = group.columns[stops - lengths], group.columns[stops - 1]
            begun, ended = (np.bincount(at, weights, group.width + 1) for at in (firsts, lasts + 1))
            spanning = np.cumsum(begun - ended)
            least = weights.min() / 2
            unbroken[1:-1] /= np.maximum(spanning - begun, least)[1:-1]
            filled /= np.maximum(spanning[:-1], least)
            frequencies /= np.maximum(spanning[:-1] - frequencies[:, unknown], least)[:, None]
            frequencies[:, unknown] = 0
        return cls(frequencies, filled, unbroken, unknown)

    @cached_property
    def present(self) -> I64:
        """The letters that occur at all; in nucleotides, mostly four of fifteen."""
        return np.flatnonzero(np.ones(self.width) @ self.frequencies)

    @cached_property
    def known(self) -> F64:
        """Each column's share of residues other than N or X."""
        return self.frequencies.sum(axis=1) - self.frequencies[:, self._unknown]

    @cached_property
    def consensus(self) -> tuple[I64, U8]:
        """The columns that enough rows fill, and the commonest letter of each."""
        solid = np.flatnonzero(self.filled >= _SOLID)
        shares = self.frequencies[solid]
        letters = np.where(shares.any(axis=1), shares.argmax(axis=1), self._unknown)
        return solid, letters.astype(np.uint8)

    def mixes(self, parts: int) -> Mixes:
        """By the alphabet's codes."""
        # Rounding the running sum keeps each column's total, however many rare letters it has.
        running = np.rint(np.cumsum(self.frequencies.T[self.present], axis=0) * parts)
        own = np.diff(running, axis=0, prepend=0).astype(np.int32).T
        columns, letters = np.nonzero(own)
        first = np.append(0, np.cumsum(np.count_nonzero(own, axis=1)))
        return Mixes(first, self.present[letters].astype(np.int32), own[columns, letters])

    def scores(self, matrix: I64, precision: Precision) -> I64:
        """[row of `matrix`, column], for one part of a left column."""
        # Whole numbers, so that no instruction set sums them differently.
        steps = np.rint(matrix[:, self.present] / (precision.unit * precision.parts) * _FINE_PARTS)
        fine = np.rint(self.frequencies.T[self.present] * _FINE_PARTS)
        scores: I64 = np.rint(steps @ fine / _FINE_PARTS**2).astype(np.int64)
        return scores

    @property
    def _firmness(self) -> F64:
        return _FIRM_SHARE + (1 - _FIRM_SHARE) * self.unbroken

    def gaps(self, scheme: Scheme, unit: float) -> Gaps:
        opening, extension = np.empty(self.width + 1), np.empty(self.width)
        opening[:], extension[:] = scheme.gap_open * self._firmness, scheme.gap_extend * self.filled
        if scheme.gap_costs is not None:
            extension = (self.frequencies * scheme.gap_costs).sum(axis=1)
        return Gaps(*(np.rint(cost / unit).astype(np.int64) for cost in (opening, extension)))

    def _long_gaps(self, scheme: Scheme, precision: Precision) -> tuple[I32, I32]:
        """The openings, as [kind, boundary], and each column's extension."""
        assert scheme.long_gaps
        long, end_open, end_long, *_, codon_open = scheme.long_gaps
        opens = np.empty((long_gaps.KINDS, self.width + 1), np.int32)
        opens[:] = precision.units(np.outer((scheme.gap_open, codon_open, long), self._firmness))
        opens[:, [0, -1]] = precision.units(np.array([[end_open], [end_open], [end_long]], float))
        extend = np.empty(self.width, np.int32)
        extend[:] = precision.units(scheme.gap_extend * self.filled)
        return opens, extend

    def as_left(self, scheme: Scheme, precision: Precision) -> long_gaps.Left:
        costs = self._long_gaps(scheme, precision)
        return long_gaps.Left(self.width, *self.mixes(precision.parts), *costs)

    def as_right(
        self, scheme: Scheme, precision: Precision, frames: Frames | None = None
    ) -> long_gaps.Right:
        assert scheme.long_gaps
        k, m = long_gaps, self.width
        opens, extend = self._long_gaps(scheme, precision)
        lines = np.zeros((k.SCORES + len(scheme.matrix), m + 1 + k.PADDING), np.int32)
        lines[: k.KINDS, : m + 1], lines[k.RAMP, 1 : m + 1] = opens, extend.cumsum()
        lines[k.SCORES :, 1 : m + 1] = self.scores(scheme.matrix, precision)
        if frames is not None:
            off_frame, off_codon = map(precision.units, frames.costs())
            lines[k.OFF_FRAME, : m + 1], lines[k.OFF_CODON, : m + 1] = off_frame, off_codon
            lines[k.SHORT, : m + 1] += off_frame
            lines[k.CODON, : m + 1] += off_codon
        return k.Right(m, lines.shape[1], lines, scheme.long_gaps.codon_open > 0)


class ScoredRow(ScoredProfile):
    """One sequence. As a left side it needs no table of frequencies, which is slow for genomes."""

    def __init__(self, codes: U8, alphabet: Alphabet) -> None:
        self.codes, self.width, self._letters = codes, len(codes), len(alphabet.letters)
        self.filled = self.unbroken = np.ones(1)
        self._unknown = alphabet.unknown

    @cached_property
    def known(self) -> F64:
        return (self.codes != self._unknown).astype(np.float64)

    @cached_property
    def frequencies(self) -> F64:  # type: ignore[override]
        return np.eye(self._letters)[self.codes]

    @cached_property
    def consensus(self) -> tuple[I64, U8]:
        return np.arange(self.width), self.codes

    def mixes(self, parts: int) -> Mixes:
        weights = np.full(self.width, parts, np.int32)
        return Mixes(np.arange(self.width + 1), self.codes.astype(np.int32), weights)

    def scores(self, matrix: I64, precision: Precision) -> I64:
        steps: I64 = np.rint(matrix / (precision.unit * precision.parts)).astype(np.int64)
        return steps.take(self.codes, axis=1)


def _sample(lengths: I64, width: int) -> Bools:
    """Rows that fill the columns `_MOST_ROWS` deep, and the longest, which fragments may lie
    under."""
    taken = np.zeros(len(lengths), bool)
    taken[:: -(-int(lengths.sum()) // (_MOST_ROWS * width))] = True
    if not taken.all():
        taken[np.argsort(lengths, kind="stable")[-_MOST_ROWS // 16 :]] = True
    return taken


def profile_problem(left: ScoredProfile, right: ScoredProfile, scheme: Scheme) -> Problem:
    """For the exact engines."""
    precision = Precision.of(scheme)
    mixes = left.mixes(precision.parts)
    used, letters = np.unique(mixes.letters, return_inverse=True)
    return Problem(
        mixes._replace(letters=letters.astype(np.int32)),
        right.scores(scheme.matrix[used], precision),
        left.gaps(scheme, precision.unit),
        right.gaps(scheme, precision.unit),
        scheme.free_ends,
    )
