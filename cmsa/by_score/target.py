"""A profile made ready for others to be matched to it by score, and the cells that are searched."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cmsa.by_score.cds import Frames
from cmsa.by_score.profile import Precision, ScoredProfile, ScoredRow, profile_problem
from cmsa.constraints.pins import Window
from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import I32, I64
from cmsa.core.resources import Resources
from cmsa.core.units import SCALE
from cmsa.kernels.long_gaps import Right
from cmsa.pairwise.corridor import corridor, sure_matches, touches_a_gap
from cmsa.pairwise.long_gaps import best_matches
from cmsa.pairwise.seeds import SeedIndex, best_chain
from cmsa.pairwise.solve import solve
from cmsa.scoring.odds import log_odds_of
from cmsa.scoring.scheme import Scheme

_FEW_CELLS = 1 << 21
"""So many are searched sooner than a corridor is drawn. A guess."""
_CELLS_WITHOUT_SEEDS = 1 << 27
"""Where there is no chain to follow, a table up to this size is searched whole. A guess."""
_STRIDE = 8
"""Between near copies, one word in so many finds every run that matters. A guess."""
_MOSTLY = 0.9
"""The share of a side that counts as most of it; a guess."""
_DENSE, _FAIR_SHARE = 2.4 * SCALE, 0.3
"""A strict path needs no second opinion if it earns this much for each pair, as DNA does at about
80% identity, over this share of the shorter side. Guesses."""
_LEAD = 35 * SCALE
"""By so much a domain must beat both chance and the lenient path; fitted with the schemes."""


@dataclass(eq=False, repr=False)
class ScoreTarget:
    profile: ScoredProfile
    alphabet: Alphabet
    scheme: Scheme
    engine: str
    resources: Resources
    seeded: bool
    """Whether only cells near a chain of seeds are searched."""
    frames: Frames | None = None

    def matches(self, left: ScoredProfile, window: Window) -> tuple[I32, str]:
        """Each left column's partner or -1, and the engine that found them."""
        if not self.seeded or _cells(window) <= _FEW_CELLS:
            return self._best(left, window)
        if found := self._between_sure_matches(left, window):
            return found
        return self._best(left, self._near(*self._chain(left, window, 1), window))

    def _between_sure_matches(self, left: ScoredProfile, window: Window) -> tuple[I32, str] | None:
        """The fast way for a near copy of a sequence, which searches only where the two differ."""
        right = self.profile
        if not (self.scheme.long_gaps and isinstance(left, ScoredRow)):
            return None
        if not isinstance(right, ScoredRow):
            return None
        x, y = self._chain(left, window, _STRIDE)
        sure, share = sure_matches(left.codes, right.codes, x, y, self.alphabet.unknown)
        held = np.flatnonzero(sure >= 0)
        if share < _MOSTLY or not window.allows(held, sure[held]).all():
            return None
        narrow = window.holding(sure)
        found = self._best(left, self._near(x, y, narrow))
        return None if touches_a_gap(sure, found[0]) else found

    def _chain(self, left: ScoredProfile, window: Window, stride: int) -> tuple[I64, I64]:
        (a, letters), (b, _) = left.consensus, self.profile.consensus
        if not (len(a) and len(b)):
            return a[:0], b[:0]
        points = self._index.points(letters, stride)
        points = points.take(window.allows(a[points.x], b[points.y]))
        chain, _ = best_chain(points, len(a), len(b))
        return a[chain.x], b[chain.y]

    def _near(self, x: I64, y: I64, window: Window) -> Window:
        if _cells(window) <= (_FEW_CELLS if len(x) else _CELLS_WITHOUT_SEEDS):
            return window
        return window.near(*corridor(x, y, len(window.low), self.profile.width))

    def _best(self, left: ScoredProfile, window: Window) -> tuple[I32, str]:
        """Two models compete. Strict scores suit near copies, and a shared domain between flanks
        that leniency would lay over each other. Lenient ones suit remote relatives."""
        gaps, resources = self.scheme.long_gaps, self.resources
        if gaps is None:
            problem = replace(profile_problem(left, self.profile, self.scheme), window=window)
            path = solve(problem, self.engine, resources)
            return path.partner, path.engine
        terms, unit = left.as_left(self.scheme, self._precision), self._precision.unit
        strict = best_matches(terms, self._strict, window, self.engine, resources)
        if self._is_close(left, strict.partner, strict.score * unit):
            return strict.partner, strict.engine
        partner, score, engine = best_matches(terms, self._right, window, self.engine, resources)
        evidence = score * unit - gaps.leniency * self._pairs(left, partner)
        if strict.score * unit > max(evidence, 0) + _LEAD:
            return strict.partner, engine
        if evidence < -gaps.apart and not window.forced.any():
            partner[:] = -1
        return partner, engine

    def _is_close(self, left: ScoredProfile, partner: I32, score: float) -> bool:
        if score >= _DENSE * min(left.width, self.profile.width):
            return True
        pairs, known = self._pairs(left, partner), min(left.known.sum(), self.profile.known.sum())
        return bool(score > max(_DENSE * pairs, _LEAD) and pairs >= _FAIR_SHARE * known)

    def _pairs(self, left: ScoredProfile, partner: I32) -> float:
        """How many pairs of known residues these matches make, for each pair of rows."""
        matched = np.flatnonzero(partner >= 0)
        return float((left.known[matched] * self.profile.known[partner[matched]]).sum())

    @cached_property
    def _precision(self) -> Precision:
        return Precision.of(self.scheme, self.profile.width)

    @cached_property
    def _right(self) -> Right:
        return self.profile.as_right(self.scheme, self._precision, self.frames)

    @cached_property
    def _strict(self) -> Right:
        assert self.scheme.long_gaps
        is_known = np.arange(len(self.scheme.matrix)) != self.alphabet.unknown
        matrix = self.scheme.matrix - self.scheme.long_gaps.strictness * np.outer(
            is_known, is_known
        )
        return self.profile.as_right(
            replace(self.scheme, matrix=matrix), self._precision, self.frames
        )

    @cached_property
    def _index(self) -> SeedIndex:
        _, letters = self.profile.consensus
        return SeedIndex(letters, self.alphabet, log_odds_of(letters, self.alphabet))


def _cells(window: Window) -> int:
    return int((window.high - window.low).sum())
