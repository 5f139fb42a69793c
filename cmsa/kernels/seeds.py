"""Spaced words, the gap-free runs that grow from shared words, and the best chain of those."""

import math

from cmsa.core.arrays import F64, I32, I64, U8
from cmsa.jit.kernel import inline, kernel

NO_WORD = -1
MOST_COPIES = 12
"""A word with more copies than this says little about any one of them."""
NEIGHBOURS = 64
"""How many earlier points are tried as near predecessors in a chain."""


@kernel(lambda length: {"codes": length, "words": length})
def hash_words(
    codes: U8, length: int, core: int, letter_bits: int, mask: int, span: int, words: I32
) -> int:
    """A 31-bit hash of the letters under `mask` that end at each position, if none is ambiguous."""
    recent = plain = 0
    for position in range(length):
        recent = recent << letter_bits | codes[position] & (1 << letter_bits) - 1
        plain = plain + 1 if codes[position] < core else 0
        mixed = (recent & mask) * 0x2545F4914F6CDD1D
        mixed = (mixed ^ mixed >> 29) * 0x5851F42D4C957F2D
        words[position] = mixed >> 32 & 0x7FFFFFFF if plain >= span else NO_WORD
    return 1


@inline
def best_extension(
    a: U8, x: int, b: U8, y: int, step: int, room: int, odds: I32, letters: int, drop: int
) -> tuple[int, int]:
    """The best score of gap-free pairs from (x, y) on, and their number. Gives up after `drop`."""
    score = best = length = 0
    for taken in range(room):
        score += odds[a[x + step * taken] * letters + b[y + step * taken]]
        if score > best:
            best, length = score, taken + 1
        elif score < best - drop:
            break
    return best, length


@kernel(
    lambda n, m, letters, slots, room: {
        "a": n, "a_words": n, "b": m, "b_words": m, "odds": letters**2, "latest": slots,
        "earlier": m, "reached": n + m, "runs": 4 * room,
    }
)  # fmt: skip
def find_runs(
    a: U8, a_words: I32, n: int, b: U8, b_words: I32, m: int, span: int, odds: I32, letters: int,
    drop: int, least: int, latest: I32, slots: int, earlier: I32, reached: I32, runs: I64,
    room: int,
) -> int:  # fmt: skip
    """Extend each shared word both ways, and list (x, y, length, score) where it earns `least`.

    `latest` and `earlier` chain b's words by slot, as positions plus one. `reached` is how far
    each diagonal has been searched. Returns the number of runs, even if they pass `room`.
    """
    for y in range(m):
        if b_words[y] != NO_WORD:
            earlier[y] = latest[b_words[y] & slots - 1]
            latest[b_words[y] & slots - 1] = y + 1
    count = 0
    for x in range(n):
        first = latest[a_words[x] & slots - 1] if a_words[x] != NO_WORD else 0
        copies, link = 0, first
        while link and copies <= MOST_COPIES:
            copies, link = copies + 1, earlier[link - 1]
        link = first if copies <= MOST_COPIES else 0
        while link:
            y, link = link - 1, earlier[link - 1]
            diagonal = x - y + m
            if b_words[y] != a_words[x] or x < reached[diagonal]:
                continue
            i, j = x - span // 2, y - span // 2
            if i < reached[diagonal]:
                i, j = x, y
            free = min(i - reached[diagonal], j)
            left, before = best_extension(a, i - 1, b, j - 1, -1, free, odds, letters, drop)
            right, after = best_extension(a, i, b, j, 1, min(n - i, m - j), odds, letters, drop)
            reached[diagonal] = i + after
            if left + right >= least:
                if count < room:
                    runs[4 * count], runs[4 * count + 1] = i - before, j - before
                    runs[4 * count + 2], runs[4 * count + 3] = before + after, left + right
                count += 1
    return count


@inline
def link_cost(dx: int, dy: int) -> float:
    """The log of the number of places, about as near as this one, where a run might have been."""
    return math.log(min(dx, dy)) + 2 * math.log(1 + abs(dx - dy))


@kernel(
    lambda count, width: {
        **dict.fromkeys(("x", "y", "run", "weight", "total", "previous", "chain"), count),
        "best_below": width + 1,
    }
)
def chain_points(
    x: I64, y: I64, run: I64, weight: F64, count: int, width: int, far_cost: float, total: F64,
    previous: I32, best_below: I32, chain: I32,
) -> int:  # fmt: skip
    """The best chain of points that rise in x and y, last point first; returns its length.

        total(i) = weight(i) + max(- far_cost,
                                   total(j) - far_cost,
                                   total(j) - link_cost, for the NEIGHBOURS before i,
                                   total(j), for such a j of the same run)

    Points come sorted by x, and then by falling y. `best_below` is a Fenwick tree over y of the
    best point so far, plus one.
    """
    last, best_total = -1, 0.0
    for i in range(count):
        best, source, node = -far_cost, -1, y[i]
        while node > 0:
            j = best_below[node] - 1
            if j >= 0 and total[j] - far_cost > best:
                best, source = total[j] - far_cost, j
            node &= node - 1
        for j in range(i - 1, max(i - NEIGHBOURS, 0) - 1, -1):
            if total[j] > best and y[j] < y[i]:
                cost = 0.0 if run[j] == run[i] else link_cost(x[i] - x[j], y[i] - y[j])
                if total[j] - cost > best:
                    best, source = total[j] - cost, j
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
