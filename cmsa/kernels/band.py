"""The band of a pair's table that lies around a chain of shared words."""

import math
from typing import Annotated, NamedTuple

from cmsa.core.arrays import F64, I32, I64, U8
from cmsa.jit.kernel import inline
from cmsa.jit.vector import at
from cmsa.kernels.seeds import (
    MOST_COPIES,
    NO_WORD,
    Extension,
    Side,
    Slots,
    Sorted,
    best_extension,
    chain_points,
    hash_words,
    index_words,
)

NAT = 1000
"""Scores of letters are in thousandths of a nat."""
# These are guesses, which were checked on simulated families: a band twice as wide gains nothing.
STEP = 24
"""A gap-free run gives one anchor for about so many of its pairs."""
_DROP, _LEAST_ANCHOR, _LEAST_RUN = 4 * NAT, 5 * NAT, 10.0
_NARROW, _MARGIN = 6, 20
"""How far the band reaches from a run, and past the anchors on each side of an indel."""

_hash_words, _index_words = hash_words.function, index_words.function
_chain_points = chain_points.function


class Seeding(NamedTuple):
    core: int
    letters: int
    scores: Annotated[I32, "letters**2"]


class Band(NamedTuple):
    """Row i may match the columns from `low[i]` to `high[i]`. The anchors are `x[k]`, `y[k]`."""

    longest: int
    low: Annotated[I32, "longest"]
    high: Annotated[I32, "longest"]
    x: Annotated[I64, "longest + 2"]
    y: Annotated[I64, "longest + 2"]
    diagonal: Annotated[I64, "longest + 2"]
    weight: Annotated[F64, "longest + 2"]
    reach: Annotated[I32, "longest + 2"]
    totals: Annotated[F64, "longest + 2"]
    chain: Annotated[I32, "longest + 2"]
    words: Annotated[I32, "2 * longest"]
    links: Annotated[I32, "7 * longest + 8"]


@inline
def word_shape(core: int, rarity: int) -> tuple[int, int, int]:
    """The bits of a letter, the mask and the span of the lightest spaced word of this rarity."""
    bits, mask, span, words = 2 if core == 4 else 5, 0, 0, 1
    while words <= rarity or span < 4:
        if span % 3 < 2:
            mask, words = mask | (1 << bits) - 1 << bits * span, words * core
        span += 1
    return bits, mask, span


@inline
def _seed(a: U8, n: int, b: U8, m: int, seeding: Seeding, band: Band) -> int:
    """List the shared words whose surroundings are alike too, by rising x and falling y."""
    bits, mask, span = word_shape(seeding.core, 2 * max(n, m))
    size = 2
    while size < m:
        size *= 2
    for index in range(size + n + m):
        band.links[index] = 0
    one, other = Side(n, a, band.words), Side(m, b, at(band.words, n))
    reached, slots = at(band.links, size), Slots(size, band.links, at(band.links, size + n + m))
    _hash_words(a, n, seeding.core, bits, mask, span, one.words)
    _hash_words(b, m, seeding.core, bits, mask, span, other.words)
    _index_words(other, slots)
    terms, count = Extension(seeding.letters, seeding.scores, span, _DROP, 0, 1), 0
    for end in range(n):
        word = one.words[end]
        first = slots.latest[word & size - 1] if word != NO_WORD else 0
        link, copies = first, 0
        while link and copies <= MOST_COPIES:
            link, copies = slots.earlier[link - 1], copies + 1
        link = first if copies <= MOST_COPIES else 0
        while link:
            x, y = end - span // 2, link - 1 - span // 2
            is_shared, link = other.words[link - 1] == word, slots.earlier[link - 1]
            diagonal = x - y + m
            if not is_shared or x < reached[diagonal] or count == band.longest:
                continue
            free = min(x - reached[diagonal], y)
            left, _ = best_extension(one, x - 1, other, y - 1, -1, free, terms)
            right, after = best_extension(one, x, other, y, 1, min(n - x, m - y, STEP), terms)
            if left + right >= _LEAST_ANCHOR:
                reached[diagonal] = x + max(after, 1)
                band.x[count], band.y[count], band.diagonal[count] = x, y, diagonal
                band.weight[count], band.reach[count] = (left + right) / NAT, after
                count += 1
    return count


@inline
def find_anchors(a: U8, n: int, b: U8, m: int, seeding: Seeding, band: Band) -> int:
    """Put the best chain's anchors, less those of weak runs, in `x` and `y`; returns how many."""
    seeds = _seed(a, n, b, m, seeding, band)
    points = Sorted(seeds, band.x, band.y, band.diagonal, band.weight, band.reach)
    for index in range(m + 1):
        band.links[index] = 0
    far_cost, previous = math.log(1.0 + n * m), at(band.links, m + 1)
    last = _chain_points(points, m, far_cost, band.totals, band.chain, previous, band.links) - 1
    count, first, weight = 0, 0, 0.0
    for step in range(last, -1, -1):
        point = band.chain[step]
        goes_on = step > 0 and band.diagonal[band.chain[step - 1]] == band.diagonal[point]
        band.x[count], band.y[count] = band.x[point], band.y[point]
        count, weight = count + 1, weight + band.weight[point]
        if not goes_on:
            count = first = count if weight >= _LEAST_RUN else first
            weight = 0.0
    return count


@inline
def _cover(band: Band, n: int, m: int, x: int, y: int, rows: int, columns: int, room: int) -> None:
    """Add the rectangle from (x, y), or what `room` allows of it along its diagonal."""
    reach = max(room // (4 * (rows + columns + 1)), _NARROW)
    for i in range(max(x - _MARGIN, 0), min(x + rows + _MARGIN, n)):
        low, high = y - _MARGIN - _NARROW, y + columns + _MARGIN + _NARROW
        if 2 * rows * columns > room:
            low = max(low, y + (i - x - reach) * columns // rows - reach)
            high = min(high, y + (i - x + 1 + reach) * columns // rows + reach)
        band.low[i], band.high[i] = min(band.low[i], low), max(band.high[i], high)


@inline
def _reach_to_end(a: U8, x: int, b: U8, y: int, step: int, n: int, m: int, room: int) -> int:
    """How far past the anchor (x, y) to look, where n and m residues are left in this direction.

    A short first or last exon may lie anywhere in the other's overhang, unless it fits in place.
    """
    shared, unlike = min(n, m), 0
    for taken in range(1, shared + 1):
        unlike += a[x + step * taken] != b[y + step * taken]
    return shared + _MARGIN + (room // (2 * shared) if 8 * unlike > shared else 0)


@inline
def _around_gap(
    a: Side, b: Side, k: int, seeding: Seeding, room: int, band: Band
) -> tuple[int, int, int, int]:
    """The rectangle between anchors k - 1 and k, grown for as long as either's diagonal matches.

    In a repeat the chain may change to the wrong copy, so the choice is left to the model.
    """
    i, j, x, y = band.x[k - 1], band.y[k - 1], band.x[k], band.y[k]
    terms = Extension(seeding.letters, seeding.scores, 0, _DROP, 0, 1)
    _, ahead = best_extension(a, i, b, j, 1, min(a.length - i, b.length - j), terms)
    _, behind = best_extension(a, x - 1, b, y - 1, -1, min(x, y), terms)
    left, top = min(i, x - behind), min(j, y - behind)
    rows, columns = max(x, i + ahead) - left, max(y, j + ahead) - top
    return (left, top, rows, columns) if 2 * rows * columns <= room else (i, j, x - i, y - j)


@inline
def fill_band(
    a: U8, n: int, b: U8, m: int, anchors: int, seeding: Seeding, room: int, band: Band
) -> None:
    """No stretch between two anchors takes much more than half of `room` cells. Rows that lie far
    out in an overhang are left with `high` of zero."""
    x, y = band.x, band.y
    for i in range(n):
        band.low[i], band.high[i] = m, 0
    for k in range(anchors + 1):
        last = max(anchors - 1, 0)
        if not anchors:
            left, top, rows, columns = 0, 0, n, m
        elif k == 0:
            reach = _reach_to_end(a, x[0], b, y[0], -1, x[0], y[0], room)
            rows, columns = min(x[0], reach), min(y[0], reach)
            left, top = x[0] - rows, y[0] - columns
        elif k == anchors:
            left, top = x[last], y[last]
            reach = _reach_to_end(a, left, b, top, 1, n - left - 1, m - top - 1, room)
            rows, columns = min(n - left, reach), min(m - top, reach)
        elif x[k] - x[k - 1] == y[k] - y[k - 1]:
            left, top, rows, columns = x[k - 1], y[k - 1], x[k] - x[k - 1], y[k] - y[k - 1]
        else:
            one, other = Side(n, a, band.words), Side(m, b, band.words)
            left, top, rows, columns = _around_gap(one, other, k, seeding, room, band)
        if rows == columns and 0 < k < anchors and rows <= STEP + _MARGIN:
            for i in range(left, left + rows):
                band.low[i] = min(band.low[i], i - left + top - _NARROW)
                band.high[i] = max(band.high[i], i - left + top + _NARROW + 1)
        else:
            _cover(band, n, m, left, top, rows, columns, room)
