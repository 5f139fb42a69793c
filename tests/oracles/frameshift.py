"""Readings of a gene against a codon profile: every path spelled out, and a plain recursion."""

from functools import cache
from itertools import combinations
from math import inf

UNKNOWN = 4


def _number(bases, places):
    codon = [UNKNOWN] * 3
    for base, place in zip(bases, places, strict=True):
        codon[place] = int(base)
    return 25 * codon[0] + 5 * codon[1] + codon[2]


def _end(bases, columns, costs):
    """The cost of leaving these many bases and columns outside the alignment."""
    cost = [0, costs.overhang, costs.local][(bases >= 3) + (columns > 0)]
    return cost + (costs.partial if bases % 3 else 0)


def _steps(bases, i, j, last, profile, costs):
    """Each step from i bases and j columns: its kind, its places, its columns and its score."""

    def gap(kind):
        return costs.gap_extend + (0 if last == kind else costs.gap_open)

    if j < profile.width:
        yield "deleted", (), 1, -gap("deleted")
    for size in range(1, min(3, len(bases) - i) + 1):
        own, whole = bases[i : i + size], size == 3
        for places in combinations(range(3), size) if j < profile.width else ():
            odds = int(profile.matched[j, _number(own, places)])
            yield "matched", places, 1, odds - (0 if whole else costs.frameshift)
        if whole:
            odds = int(profile.inserted[_number(own, range(3))])
            yield "inserted", (0, 1, 2), 0, odds - gap("inserted")
        else:
            yield "extra", tuple(range(size)), 0, -costs.frameshift


def best_of_every_path(bases, profile, costs):
    def totals(i, j, last, score):
        yield score - _end(len(bases) - i, profile.width - j, costs)
        for kind, places, columns, gain in _steps(bases, i, j, last, profile, costs):
            yield from totals(i + len(places), j + columns, kind, score + gain)

    starts = [(i, j) for i in range(len(bases) + 1) for j in range(profile.width + 1)]
    return max(max(totals(i, j, None, -_end(i, j, costs))) for i, j in starts)


def best_score(bases, profile, costs, band=None, reading=None):
    """Within `band[i]`, a range of columns. A `reading` holds each base's place and column."""
    length = len(bases)

    def agrees(i, places, column):
        wanted = [(place, k == 0, column) for k, place in enumerate(places)]
        return reading is None or reading[i : i + len(places)] == wanted

    def flank_agrees(first, stop, in_frame_at):
        places = [(base - in_frame_at) % 3 for base in range(first, stop)]
        wanted = [(place, k == 0 or place == 0, None) for k, place in enumerate(places)]
        return reading is None or reading[first:stop] == wanted

    @cache
    def onward(i, j, last):
        if band and j not in band[i]:
            return -inf
        ending = -_end(length - i, profile.width - j, costs) if flank_agrees(i, length, i) else -inf
        steps = (
            gain + onward(i + len(places), j + columns, kind)
            for kind, places, columns, gain in _steps(bases, i, j, last, profile, costs)
            if agrees(i, places, j if columns else None)
        )
        return max([ending, *steps])

    return max(
        onward(i, j, None) - _end(i, j, costs)
        for i in range(length + 1)
        if flank_agrees(0, i, i)
        for j in range(profile.width + 1)
    )
