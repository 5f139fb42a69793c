"""The chance of each base pair of an RNA, by inside-outside over its foldings (McCaskill 1990).

A table's cell (i, d) is the stretch of d bases from i. P is one whose ends pair, O the same with
the weight of that pair as its outer loop sees it, and A any stretch of a larger loop:

    P(i,d) = stack P(i+1,d-2) + hairpin(d-2)
             + closing [ sum of loop(a,b) O(i+1+a,d-2-a-b) + large A(i+1,d-2) ]
    A(i,d) = unpaired A(i+1,d-1) + branch * sum of O(i,k) A(i+k,d-k)
    F(i)   = F(i+1) + outermost * sum of O(i,k) F(i+k)                  all bases from i on
"""

import math
from typing import Annotated, NamedTuple

from cmsa.core.arrays import F64, I32, U8
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.vector import at, lanes, load, multiply_add, splat, store, total

BASES = 5
"""A, C, G, U, and any other code."""
SPAN = 200
"""The most bases from one of a pair to the other, as Lange et al. (2012) advise."""
ROW = SPAN + 16
"""Of a table, with zeros for a vector that passes its end, or starts before the next."""
LEAST = 5
"""A pair and the three bases of its shortest hairpin."""
SIDE = 8
"""An interior loop has fewer bases on each side, or is a large one. A vector holds as many."""
FAINTEST = 1e-7
"""Outside passes over a pair whose chance is less, which most pairs' is."""
# Where each kind of weight begins. The first three are by a pair and the two bases beside it.
QUARTETS = BASES**4
STACK, CLOSING, TURN, HAIRPIN = 0, QUARTETS, 2 * QUARTETS, 3 * QUARTETS
LOOP = HAIRPIN + SPAN
"""[a, b], with b falling."""
LARGE, UNPAIRED, BRANCH, OUTERMOST, WEIGHTS = range(LOOP + SIDE * SIDE, LOOP + SIDE * SIDE + 5)


class Strand(NamedTuple):
    n: int
    bases: Annotated[U8, "n + 2"]
    """Between two unknown ones, so that base i is `bases[i + 1]`."""
    partners: Annotated[I32, "n"]
    prize: float
    """Scales the weight of a base's pair with its partner, which training needs."""


class Tables(NamedTuple):
    """All zero at first."""

    paired: Annotated[F64, "(strand.n + 1) * ROW"]
    outer: Annotated[F64, "(strand.n + 1) * ROW"]
    anything: Annotated[F64, "(strand.n + 1) * ROW"]
    free: Annotated[F64, "strand.n + 1"]
    """Inside, F(i+1) / F(i). Outside, the chance that no pair encloses the step to base i."""


@inline
def _quartet(bases: U8, one: int, other: int) -> int:
    pair = bases[one + 1] * BASES + bases[other + 1]
    return (pair * BASES + bases[one + 2]) * BASES + bases[other]


@inline
def _add_scaled(values: F64, factor: float, out: F64, count: int) -> None:
    for k in range(count):
        out[k] += factor * values[k]


@inline
def _loops(weights: F64, outer: F64, inner: int, d: int) -> float:
    sums = splat(outer, 0)
    for a in range(min(SIDE, d - 1 - LEAST)):
        cells = load(outer, inner + a * ROW - a - SIDE + 1)
        sums = multiply_add(load(weights, LOOP + a * SIDE), cells, sums)
    return float(total(sums))


@inline
def _dot(one: F64, other: F64, count: int) -> float:
    """`one` is zero past `count`."""
    sums = splat(one, 0)
    for k in range(0, count, lanes(one)):
        sums = multiply_add(load(one, k), load(other, k), sums)
    return float(total(sums))


@kernel
def inside(
    strand: Strand, weights: Annotated[F64, "WEIGHTS"], tables: Tables,
    log_total: Annotated[F64, "1"],
) -> int:  # fmt: skip
    n, bases = strand.n, strand.bases
    paired, outer, anything, free = tables
    anything[n * ROW] = 1
    for i in range(n - 1, -1, -1):
        row, reach = i * ROW, min(SPAN, n - i)
        anything[row] = 1
        _add_scaled(at(anything, row + ROW), weights[UNPAIRED], at(anything, row + 1), reach)
        rest, after = 1.0, free[i + 1] * free[min(i + 2, n)] * free[min(i + 3, n)]
        for d in range(LEAST, reach + 1):
            j, inner, after = i + d - 1, row + ROW + d - 2, after * free[i + d - 1]
            own = _quartet(bases, i, j)
            if weights[CLOSING + own] == 0:
                continue
            loops = weights[LARGE] * anything[inner] + _loops(weights, outer, inner, d)
            value = weights[STACK + own] * paired[inner] + weights[CLOSING + own] * loops
            value += weights[TURN + own] * weights[HAIRPIN + d - 2]
            paired[row + d] = value * (strand.prize if strand.partners[i] == j else 1.0)
            seen = outer[row + d] = paired[row + d] * weights[CLOSING + _quartet(bases, j, i)]
            following = at(anything, (i + d) * ROW)
            _add_scaled(following, weights[BRANCH] * seen, at(anything, row + d), reach - d + 1)
            rest += weights[OUTERMOST] * seen * after
        free[i] = 1 / rest
        log_total[0] += math.log(rest)
    return 1


@kernel
def outside(
    strand: Strand, weights: Annotated[F64, "WEIGHTS"], tables: Tables, slopes: Tables,
    uses: Annotated[F64, "WEIGHTS"],
) -> int:  # fmt: skip
    """`slopes` and `uses` become those of the log total, by each cell and by each weight. So a
    pair's chance is the product of its two cells in `paired`."""
    n, bases = strand.n, strand.bases
    paired, outer, anything, free = tables
    by_paired, by_outer, by_anything, is_free = slopes
    is_free[0] = 1
    for i in range(n):
        row, reach = i * ROW, min(SPAN, n - i)
        is_free[i + 1] += is_free[i] * free[i]
        later, below = at(by_anything, row + 1), row + ROW
        uses[UNPAIRED] += _dot(later, at(anything, below), reach)
        _add_scaled(later, weights[UNPAIRED], at(by_anything, below), reach)
        after = is_free[i] * free[i] * free[i + 1] * free[min(i + 2, n)] * free[min(i + 3, n)]
        for d in range(LEAST, reach + 1):
            j, inner, after = i + d - 1, below + d - 2, after * free[i + d - 1]
            own, beyond = _quartet(bases, i, j), CLOSING + _quartet(bases, j, i)
            if weights[CLOSING + own] == 0:
                continue
            seen, later, following = outer[row + d], at(by_anything, row + d), (i + d) * ROW
            in_loop = _dot(later, at(anything, following), reach - d + 1)
            slope = by_outer[row + d] + weights[BRANCH] * in_loop + weights[OUTERMOST] * after
            by_paired[row + d] += slope * weights[beyond]
            if by_paired[row + d] * paired[row + d] < FAINTEST:
                continue
            _add_scaled(later, weights[BRANCH] * seen, at(by_anything, following), reach - d + 1)
            is_free[i + d] += weights[OUTERMOST] * seen * after
            uses[BRANCH] += seen * in_loop
            uses[OUTERMOST] += seen * after
            uses[beyond] += slope * paired[row + d]

            slope = by_paired[row + d] * (strand.prize if strand.partners[i] == j else 1.0)
            by_paired[inner] += slope * weights[STACK + own]
            uses[STACK + own] += slope * paired[inner]
            uses[TURN + own] += slope * weights[HAIRPIN + d - 2]
            uses[HAIRPIN + d - 2] += slope * weights[TURN + own]
            loops = weights[LARGE] * anything[inner] + _loops(weights, outer, inner, d)
            closed = slope * weights[CLOSING + own]
            by_anything[inner] += closed * weights[LARGE]
            uses[LARGE] += closed * anything[inner]
            uses[CLOSING + own] += slope * loops
            for a in range(min(SIDE, d - 1 - LEAST)):
                loop, cell = LOOP + a * SIDE, inner + a * ROW - a - SIDE + 1
                store(by_outer, cell, load(by_outer, cell) + load(weights, loop) * closed)
                store(uses, loop, load(uses, loop) + load(outer, cell) * closed)
    return 1
