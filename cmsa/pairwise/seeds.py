"""Where two long sequences are plainly homologous: a chain of gap-free runs from shared words."""

import math
from dataclasses import dataclass

import numpy as np

from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import F64, I32, I64, U8
from cmsa.core.units import SCALE
from cmsa.kernels.seeds import Extension, Side, Sorted, chain_points, find_runs
from cmsa.scoring.kmers import WordShape

STEP = 16
"""A run gives one point for about this many of its pairs."""
DROP = 5 * SCALE
_LEAST_RUN = 9 * SCALE


@dataclass(frozen=True, eq=False)
class Points:
    """Pairs of positions that look homologous, with the evidence for each in nats."""

    x: I64
    y: I64
    run: I64
    weight: F64

    def take(self, chosen: np.ndarray) -> "Points":
        return Points(self.x[chosen], self.y[chosen], self.run[chosen], self.weight[chosen])


def seed_points(a: U8, b: U8, alphabet: Alphabet, odds: I32) -> Points:
    """Points spread evenly along each run."""
    x, y, length, score = gap_free_runs(a, b, alphabet, odds).T
    pieces = -(-length // STEP)
    run = np.repeat(np.arange(len(pieces)), pieces)
    piece = np.arange(len(run)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    along = (2 * piece + 1) * length[run] // (2 * pieces[run])
    return Points(x[run] + along, y[run] + along, run, (score / pieces / SCALE)[run])


def gap_free_runs(a: U8, b: U8, alphabet: Alphabet, odds: I32) -> I64:
    """Rows of (x, y, length, score). Words grow with the sequences, so chance hits stay linear."""
    n, m = len(a), len(b)
    shape = WordShape.rarer_than(alphabet, 2 * max(n, m))
    sides = Side(n, a, shape.words(a)), Side(m, b, shape.words(b))
    terms = Extension(len(odds), odds, shape.span, DROP, _LEAST_RUN)
    slots, room = 2 << m.bit_length(), (n + m) // STEP
    while True:
        runs = np.empty((room, 4), np.int64)
        count = find_runs(*sides, terms, slots, runs, room)
        if count <= room:
            return runs[:count]
        room = count


def best_chain(points: Points, n: int, m: int) -> tuple[Points, float]:
    """The points that one alignment should pass, in order, and their lead over chance in nats."""
    points = points.take(np.argsort(points.x * m - points.y))
    count = len(points.x)
    chain, totals = np.empty(count, np.int32), np.empty(count)
    in_order = Sorted(count, points.x, points.y, points.run, points.weight)
    length = chain_points(in_order, m, math.log(1 + n * m) + 2, totals, chain)
    return points.take(chain[:length][::-1]), float(totals.max(initial=0))
