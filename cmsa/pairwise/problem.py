"""Two sequences or profiles as an engine sees them, and the path that it finds."""

from dataclasses import dataclass, field
from math import gcd
from typing import NamedTuple

import numpy as np

from cmsa.constraints.candidates import ConstraintSet, Site
from cmsa.constraints.pins import Window
from cmsa.core.arrays import I32, I64, U8, Ints
from cmsa.scoring.scheme import Scheme


class Gaps(NamedTuple):
    """One side's costs."""

    open: I64
    """Of opening a gap in this side, at each of its boundaries."""
    extend: I64
    """Of leaving each of its columns unmatched."""


class Mixes(NamedTuple):
    """Left column x holds `letters[first[x] : first[x + 1]]`, each with a weight."""

    first: I64
    letters: I32
    weights: I32


class Magnitudes(NamedTuple):
    """What a table must know of its scores and costs to choose its integers."""

    unit: int
    """Divides them all."""
    match: int
    """No match of two columns is worth more, or costs more."""
    costs: tuple[int, ...]
    """The dearest opening and extension of the left side, and of the right."""


@dataclass(frozen=True, eq=False)
class Problem:
    mixes: Mixes
    scores: I64
    """`scores[letter, right column]`."""
    left: Gaps
    right: Gaps
    free_ends: bool
    constraints: ConstraintSet = field(default_factory=ConstraintSet)
    """Of two rows, the left and the right."""
    window: Window | None = None
    """It takes the place of the anchors."""

    @classmethod
    def of_sequences(
        cls, a: U8 | Ints, b: U8 | Ints, scheme: Scheme, constraints: ConstraintSet
    ) -> "Problem":
        n, m = len(a), len(b)
        in_a = np.bincount(a).nonzero()[0]
        letters = np.empty(len(scheme.matrix), np.int32)
        letters[in_a] = np.arange(len(in_a))
        mixes = Mixes(np.arange(n + 1), letters.take(a), np.ones(n, np.int32))
        opens, costs = np.full(max(n, m) + 1, scheme.gap_open), scheme.extensions
        left, right = Gaps(opens[: n + 1], costs.take(a)), Gaps(opens[: m + 1], costs.take(b))
        return cls(
            mixes, scheme.matrix[in_a].take(b, axis=1), left, right, scheme.free_ends, constraints
        )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.left.extend), len(self.right.extend)

    def magnitudes(self) -> Magnitudes:
        arrays = self.scores, *self.left, *self.right
        unit = gcd(*(int(np.gcd.reduce(array, axis=None)) for array in arrays))
        score, *costs = (int(np.abs(array).max()) for array in arrays)
        heaviest = np.diff(np.append(0, np.cumsum(self.mixes.weights))[self.mixes.first]).max()
        return Magnitudes(unit, score * int(heaviest), tuple(costs))

    def allowed(self) -> Window:
        """The window, or else the one that the anchors leave."""
        if self.window is not None:
            return self.window
        n, m = self.shape
        if not self.constraints.anchors:
            return Window(np.zeros(n, np.int32), np.full(n, m, np.int32), np.zeros(n, bool))
        partner = np.full(n, -1, np.int32)
        for anchor in self.constraints.anchors:
            if len(anchor.starts) == 2:
                x, y = (anchor.starts[side] + np.arange(anchor.width) for side in (0, 1))
                partner[x] = y
        forced = partner >= 0
        low = np.maximum.accumulate(partner + 1) - forced
        high = np.minimum.accumulate(np.where(forced, partner, m)[::-1])[::-1] + forced
        return Window(low, high, forced)


@dataclass(frozen=True, eq=False)
class Path:
    """Where the columns of both sides lie in their best alignment."""

    score: int
    """With gains, penalties and candidates' scores, but nothing for levels."""
    columns: tuple[I32, I32]
    width: int
    sites: list[list[Site | None]]
    """`[band][side]`."""
    engine: str

    @property
    def partner(self) -> I32:
        """For each left column, the right one that it is matched with, or -1."""
        right_at = np.full(self.width, -1, np.int32)
        right_at[self.columns[1]] = np.arange(len(self.columns[1]))
        return right_at[self.columns[0]]
