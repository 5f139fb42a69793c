"""Which nucleotide sequences lie on the other strand from their relatives.

Each is compared, on both strands, with a few guides until one comparison is clear. That ties the
sequences into groups, and in each group the minority is the one to turn.
"""

from functools import cache
from itertools import product

import numpy as np

from cmsa.aligner.trees.distances import distances_from
from cmsa.constraints.candidates import ConstraintSet
from cmsa.core.arrays import I64, U8, Bools
from cmsa.core.options import Options
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.core.units import SCALE
from cmsa.kernels.bit_lcs import LANES
from cmsa.pairwise.problem import Problem
from cmsa.pairwise.seeds import SeedIndex, best_chain, seed_points
from cmsa.pairwise.solve import SMALL_TABLE, solve
from cmsa.scoring.odds import log_odds
from cmsa.scoring.scheme import build_scheme

_CLEAR = 6.0
"""By how many nats one strand's chain of shared words must beat the other's."""
_GUIDES = 24
_FAINT_ROWS = 6
_COMPARISONS = 20_000
_SCREENED_FROM = 200
_CLEAR_SUBSEQUENCE = 1.5
"""A lead in distance of this much over the root of the length settles a strand without a chain."""
_LONG, _STRIDE, _COPY = 1000, 16, 0.7
"""From this length, a sample of the words is tried first. A copy earns about 0.95 nats a base,
and only repeats earn much more."""
_COMPLEMENT_LETTERS = "TGCAYRSWMKVHDBN"


def orient(
    family: Sequences, fixed: int, resources: Resources, reference: int | None = None
) -> tuple[Bools, I64]:
    """Whether to turn each row, and its group. The first `fixed` rows stay, and guide the rest.

    Without such rows, the group of the `reference` follows that row and not its majority.
    """
    count = len(family)
    judge = _Judge(family, fixed)
    guides = list(range(fixed or count))[:: -(-(fixed or count) // _GUIDES)]
    if reference is not None:
        guides = list(dict.fromkeys([reference, *guides]))
    turn, groups = np.zeros(count, bool), np.arange(count)
    groups[:fixed] = 0
    # Most guides need no comparison but that with the first, so those are made ahead, on threads.
    guide_lead = cache(judge.lead)
    resources.map(lambda row: guide_lead(row, guides[0]), () if fixed else guides[1:])
    for number, row in enumerate(() if fixed else guides):
        for guide in guides[:number]:
            if groups[guide] != groups[row] and (lead := guide_lead(row, guide)):
                own = groups == groups[row]
                turn[own] ^= (lead < 0) ^ turn[row] ^ turn[guide]
                groups[own] = groups[guide]
    others = np.setdiff1d(np.arange(fixed, count), guides)
    guides.sort(key=lambda guide: -np.count_nonzero(groups == groups[guide]))
    tries = len(guides) if fixed else max(2, _COMPARISONS // count)
    is_many = count > _SCREENED_FROM and family.lengths.mean() < 2000
    screened = judge.screen(others, guides) if is_many and not fixed else {}

    def first_clear(row: int) -> tuple[int, float]:
        leads = ((guide, judge.lead(row, guide)) for guide in guides[:tries])
        return screened.get(row) or next((found for found in leads if found[1]), (row, 1))

    for row, (guide, lead) in zip(others, resources.map(first_clear, others.tolist()), strict=True):
        turn[row], groups[row] = (lead < 0) ^ turn[guide], groups[guide]
    balance = np.bincount(groups, 2.0 * turn - 1)
    balance[:1] *= not fixed
    if reference is not None:
        balance[groups[reference]] = 1 if turn[reference] else -1
    turn ^= (balance > 0)[groups]
    for group in () if fixed else np.intersect1d(np.flatnonzero(balance == 0), groups):
        own = np.flatnonzero(groups == group)
        lead = judge.faint_lead(own, np.setdiff1d(guides, own), turn)
        turn[own] ^= lead < 0 if lead else turn[own[0]]
    return turn, groups


class _Judge:
    def __init__(self, family: Sequences, fixed: int) -> None:
        self._family, self._complement = family, family.alphabet.encode(_COMPLEMENT_LETTERS)
        self._odds = odds = log_odds(family.take(range(fixed or len(family))), either_strand=True)
        self._index = cache(lambda row: SeedIndex(family.row(row), family.alphabet, odds))

    def _turned(self, codes: U8) -> U8:
        return self._complement[codes[::-1]]

    def _canonical(self, row: int) -> tuple[U8, int]:
        """The same strand however the row was given, so that no call depends on that."""
        codes = self._family.row(row)
        turned = self._turned(codes)
        return (codes, 1) if codes.tobytes() <= turned.tobytes() else (turned, -1)

    def lead(self, row: int, guide: int) -> float:
        """Positive if they clearly lie on one strand, negative if clearly not, and else zero."""
        if self._family.lengths[row] >= _LONG and (score := self._as_a_copy(row, guide)):
            return score
        (a, one), (b, other) = self._canonical(row), self._canonical(guide)
        alphabet = self._family.alphabet
        same, opposite = (
            best_chain(seed_points(own, b, alphabet, self._odds), len(a), len(b))[1]
            for own in (a, self._turned(a))
        )
        is_clear = abs(same - opposite) >= _CLEAR + min(same, opposite) / 2
        return one * other * (same - opposite) * is_clear

    def _as_a_copy(self, row: int, guide: int) -> float:
        """The nats of the runs that they share as given, if these leave no room for doubt."""
        own = self._family.row(row)
        nats = float(self._index(guide).runs(own, _STRIDE)[:, 3].sum()) / SCALE
        known = int(np.count_nonzero(own != self._family.alphabet.unknown))
        return nats * (_COPY * max(known, _LONG) < nats < 2 * _COPY * known)

    def faint_lead(self, rows: I64, others: I64, turn: Bools) -> int:
        """For a group with no majority: how much better it scores with the rest than if turned."""
        family, lead = self._family, 0
        scheme = build_scheme(Options(), family.alphabet)
        for row, other in product(rows[:_FAINT_ROWS], others[:_FAINT_ROWS]):
            a, b = family.row(row), family.row(other)
            if len(a) * len(b) <= SMALL_TABLE:
                strands = a, self._turned(a)
                problems = (Problem.of_sequences(s, b, scheme, ConstraintSet()) for s in strands)
                same, opposite = (solve(own, "auto", Resources()).score for own in problems)
                lead += same - opposite if turn[row] == turn[other] else opposite - same
        return lead

    def screen(self, rows: I64, guides: list[int]) -> dict[int, tuple[int, float]]:
        """The rows that common subsequences alone can call, each with its guide and its lead."""
        family, guides = self._family, guides[: LANES // 2]
        both = Sequences.joined((family, family.take(guides).turned(np.ones(len(guides), bool))))
        distances = distances_from(both, [*guides, *range(len(family), len(both))], rows)
        leads = distances[:, len(guides) :] - distances[:, : len(guides)]
        best = np.abs(leads).argmax(axis=1)
        lead = leads[np.arange(len(rows)), best]
        is_clear = np.abs(lead) * np.sqrt(family.lengths[rows]) > _CLEAR_SUBSEQUENCE
        found = zip(np.take(guides, best[is_clear]).tolist(), lead[is_clear].tolist(), strict=True)
        return dict(zip(rows[is_clear].tolist(), found, strict=True))
