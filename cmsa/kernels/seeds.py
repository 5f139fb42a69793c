"""Spaced words, the gap-free runs that grow from shared words, and the best chain of those."""

import math
from typing import Annotated, NamedTuple

from cmsa.core.arrays import F64, I32, I64, U8
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.signature import SCRATCH

NO_WORD = -1
MOST_COPIES = 12
"""A word with more copies than this says little about any one of them."""
LONG_RUN = 128
NEIGHBOURS = 64
"""How many earlier points are tried as near predecessors in a chain."""


@kernel
def hash_words(
    codes: Annotated[U8, "length"], length: int, core: int, letter_bits: int, mask: int,
    span: int, words: Annotated[I32, "length"],
) -> int:  # fmt: skip
    """A 31-bit hash of the letters under `mask` that end at each position, if none is ambiguous."""
    recent = plain = 0
    for position in range(length):
        recent = recent << letter_bits | codes[position] & (1 << letter_bits) - 1
        plain = plain + 1 if codes[position] < core else 0
        mixed = (recent & mask) * 0x2545F4914F6CDD1D
        mixed = (mixed ^ mixed >> 29) * 0x5851F42D4C957F2D
        words[position] = mixed >> 32 & 0x7FFFFFFF if plain >= span else NO_WORD
    return 1


class Side(NamedTuple):
    length: int
    codes: Annotated[U8, "length"]
    words: Annotated[I32, "length"]


class Extension(NamedTuple):
    letters: int
    odds: Annotated[I32, "letters**2"]
    span: int
    drop: int
    least: int
    stride: int
    """Only one word in so many is looked up; and if not all are, none inside a `LONG_RUN`."""


class Slots(NamedTuple):
    """One side's words, chained by their last bits, as positions plus one."""

    size: int
    latest: Annotated[I32, "size"]
    earlier: Annotated[I32, "b.length"]


@kernel
def index_words(b: Side, slots: Slots) -> int:
    for y in range(b.length):
        if b.words[y] != NO_WORD:
            slots.earlier[y] = slots.latest[b.words[y] & slots.size - 1]
            slots.latest[b.words[y] & slots.size - 1] = y + 1
    return 1


@inline
def best_extension(
    a: Side, x: int, b: Side, y: int, step: int, room: int, terms: Extension
) -> tuple[int, int]:
    """The best score of gap-free pairs from (x, y) on, and their number. Gives up after `drop`."""
    score = best = length = 0
    for taken in range(room):
        score += terms.odds[a.codes[x + step * taken] * terms.letters + b.codes[y + step * taken]]
        if score > best:
            best, length = score, taken + 1
        elif score < best - terms.drop:
            break
    return best, length


@kernel
def find_runs(
    a: Side, b: Side, slots: Slots, terms: Extension, runs: Annotated[I64, "4 * room"], room: int,
    reached: Annotated[I32, "a.length + b.length"] = SCRATCH,
) -> int:  # fmt: skip
    """Extend each shared word both ways, and list (x, y, length, score) where it earns `least`.

    `reached` is how far each diagonal has been searched. Returns the number of runs, even if they
    pass `room`.
    """
    n, m, earlier = a.length, b.length, slots.earlier
    count = covered = 0
    x = -terms.stride
    while x + terms.stride < n:  # a range would raise for a step of 0, and so could not be cached
        x += terms.stride
        if x < covered:
            continue
        first = slots.latest[a.words[x] & slots.size - 1] if a.words[x] != NO_WORD else 0
        copies, link = 0, first
        while link and copies <= MOST_COPIES:
            copies, link = copies + 1, earlier[link - 1]
        link = first if copies <= MOST_COPIES else 0
        while link:
            y, link = link - 1, earlier[link - 1]
            diagonal = x - y + m
            if b.words[y] != a.words[x] or x < reached[diagonal]:
                continue
            i, j = x - terms.span // 2, y - terms.span // 2
            if i < reached[diagonal]:
                i, j = x, y
            free = min(i - reached[diagonal], j)
            left, before = best_extension(a, i - 1, b, j - 1, -1, free, terms)
            right, after = best_extension(a, i, b, j, 1, min(n - i, m - j), terms)
            reached[diagonal] = i + after
            if terms.stride > 1 and before + after >= LONG_RUN:
                covered = max(covered, i + after)
            if left + right >= terms.least:
                if count < room:
                    runs[4 * count], runs[4 * count + 1] = i - before, j - before
                    runs[4 * count + 2], runs[4 * count + 3] = before + after, left + right
                count += 1
    return count


@inline
def link_cost(dx: int, dy: int) -> float:
    """The log of the number of places, about as near as this one, where a run might have been."""
    return math.log(min(dx, dy)) + 2 * math.log(1 + abs(dx - dy))


class Sorted(NamedTuple):
    size: int
    x: Annotated[I64, "size"]
    y: Annotated[I64, "size"]
    run: Annotated[I64, "size"]
    weight: Annotated[F64, "size"]
    reach: Annotated[I32, "size"]
    """How many pairs from the point on its weight counts."""


@inline
def _total_before(points: Sorted, total: F64, j: int, i: int) -> float:
    """That of point j, less the residues that point i counts again."""
    again = points.reach[j] - min(points.x[i] - points.x[j], points.y[i] - points.y[j])
    return total[j] - (points.weight[j] * again / points.reach[j] if again > 0 else 0.0)


@kernel
def chain_points(
    points: Sorted, width: int, far_cost: float, total: Annotated[F64, "points.size"],
    chain: Annotated[I32, "points.size"], previous: Annotated[I32, "points.size"] = SCRATCH,
    best_below: Annotated[I32, "width + 1"] = SCRATCH,
) -> int:  # fmt: skip
    """The best chain of points that rise in x and y, last point first; returns its length.

        total(i) = weight(i) + max(- far_cost,
                                   total(j) - far_cost,
                                   total(j) - link_cost, for the NEIGHBOURS before i,
                                   total(j), for such a j of the same run)

    No residue counts twice, or the chain would gain by hopping between the copies of a repeat.
    Points come sorted by x, and then by falling y. `best_below` is a Fenwick tree over y of the
    best point so far, plus one.
    """
    count, x, y, run, weight, _ = points
    last, best_total = -1, 0.0
    for i in range(count):
        best, source, node = -far_cost, -1, y[i]
        while node > 0:
            j = best_below[node] - 1
            reached = _total_before(points, total, j, i) - far_cost if j >= 0 else best
            if reached > best:
                best, source = reached, j
            node &= node - 1
        for j in range(i - 1, max(i - NEIGHBOURS, 0) - 1, -1):
            if total[j] > best and y[j] < y[i]:
                cost = 0.0 if run[j] == run[i] else link_cost(x[i] - x[j], y[i] - y[j])
                reached = _total_before(points, total, j, i) - cost
                if reached > best:
                    best, source = reached, j
        total[i], previous[i] = best + weight[i], source
        node = y[i] + 1
        while node <= width:
            if best_below[node] == 0 or total[best_below[node] - 1] < total[i]:
                best_below[node] = i + 1
            node += node & -node
        if total[i] > best_total:
            last, best_total = i, total[i]
    length = 0
    while last >= 0:
        chain[length] = last
        length, last = length + 1, previous[last]
    return length
