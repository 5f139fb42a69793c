"""Where two long sequences are plainly homologous: a chain of gap-free runs from shared words."""

import math
from dataclasses import dataclass, replace

import numpy as np

from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import F64, I32, I64, U8
from cmsa.core.units import SCALE
from cmsa.kernels.seeds import (
    LONG_RUN,
    Extension,
    Side,
    Slots,
    Sorted,
    chain_points,
    find_runs,
    index_words,
)
from cmsa.scoring.kmers import WordShape

STEP = 16
"""A run gives one point for about this many of its pairs. A guess."""
DROP = 5 * SCALE
"""A gap-free run ends where it falls so many nats below its best, as in BLAST; a guess."""
_LEAST_RUN = 9 * SCALE
"""In nats: weaker runs give no seeds; a guess."""


@dataclass(frozen=True, eq=False)
class Points:
    """Pairs of positions that look homologous, with the evidence for each in nats."""

    x: I64
    y: I64
    run: I64
    weight: F64

    def take(self, chosen: np.ndarray) -> "Points":
        return Points(self.x[chosen], self.y[chosen], self.run[chosen], self.weight[chosen])


class SeedIndex:
    """One sequence's words, ready for many others.

    Words grow with it, or with the `longest` other, so that chance hits stay linear.
    """

    def __init__(self, codes: U8, alphabet: Alphabet, odds: I32, longest: int = 0) -> None:
        m = self.length = len(codes)
        self._odds, self._shape = odds, WordShape.rarer_than(alphabet, 2 * max(m, longest))
        self._side, size = Side(m, codes, self._shape.words(codes)), 2 << m.bit_length()
        self._slots = Slots(size, np.zeros(size, np.int32), np.zeros(m, np.int32))
        index_words(self._side, self._slots)

    def runs(self, codes: U8, stride: int = 1) -> I64:
        """Rows of (x in `codes`, y, length, score), from one word in every `stride`."""
        side = Side(len(codes), codes, self._shape.words(codes))
        terms = Extension(len(self._odds), self._odds, self._shape.span, DROP, _LEAST_RUN, stride)
        room = (len(codes) + self.length) // STEP
        while True:
            runs = np.empty((room, 4), np.int64)
            count = find_runs(side, self._side, self._slots, terms, runs, room)
            if count <= room:
                return runs[:count]
            room = count

    def points(self, codes: U8, stride: int = 1) -> Points:
        """With a stride, they are sparse inside long runs, where no other run competes."""
        points = spread(runs := self.runs(codes, stride))
        if stride == 1 or not len(runs):
            return points
        along = points.x - runs[points.run, 0]
        to_an_end = np.minimum(along, runs[points.run, 2] - along)
        kept = np.flatnonzero((to_an_end < LONG_RUN) | (along % (32 * STEP) < STEP))
        return replace(points.take(kept), weight=np.add.reduceat(points.weight, kept))


def spread(runs: I64) -> Points:
    """Points at even steps along each run."""
    x, y, length, score = runs.T
    steps = -(-length // STEP)
    run = np.repeat(np.arange(len(steps)), steps)
    step = np.arange(len(run)) - np.repeat(np.cumsum(steps) - steps, steps)
    along = (2 * step + 1) * length[run] // (2 * steps[run])
    return Points(x[run] + along, y[run] + along, run, (score / steps / SCALE)[run])


def seed_points(a: U8, b: U8, alphabet: Alphabet, odds: I32) -> Points:
    return SeedIndex(b, alphabet, odds, len(a)).points(a)


def best_chain(points: Points, n: int, m: int) -> tuple[Points, float]:
    """The points that one alignment should pass, in order, and their lead over chance in nats."""
    points = points.take(np.argsort(points.x * m - points.y))
    count = len(points.x)
    chain, totals = np.empty(count, np.int32), np.empty(count)
    in_order = Sorted(
        count, points.x, points.y, points.run, points.weight, np.zeros(count, np.int32)
    )
    length = chain_points(in_order, m, math.log(1 + n * m) + 2, totals, chain)
    return points.take(chain[:length][::-1]), float(totals.max(initial=0))
