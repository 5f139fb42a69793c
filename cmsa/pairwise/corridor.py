"""What narrows the table of two long sequences: a corridor around a chain of seeds, and the
matches between near copies that are too plain to need weighing.
"""

import numpy as np

from cmsa.core.arrays import I32, I64, U8

_MARGIN = 128
"""The most that an alignment may depart from a seed, which may be off by an indel or by chance; a
guess."""
_MOST_CELLS = 1 << 28
"""Of a corridor; a guess at what memory and time allow."""
_REACH = 64, 2048
"""The least and the most that it may depart from the straight line between two seeds; guesses."""
_SURE_MARGIN = 32
"""How many known pairs are left to the table on each side of anything that needs it. A guess."""
_LONGEST_REPEAT = 512
"""A gap may belong to a tandem repeat of its own length, so the margin grows with it, to this. A
guess."""
_CROWD, _CROWD_SPAN = 4, 64
"""To leave a diagonal and return takes two gaps, which cost more than mending four mismatches
gains. So many within this span might have a fifth nearby, and are left to the table. The four
follows from the default scores, and the span is a guess."""


def _reach(n: int, m: int) -> int:
    return int(np.clip(_MOST_CELLS // (2 * (n + m) + 1), *_REACH))


def corridor(x: I64, y: I64, n: int, m: int) -> tuple[I32, I32]:
    """For each of n left columns, the range of the m right columns that it may meet.

    Between two points that is their whole rectangle, less any far corners. Neither bound falls,
    and the ranges lead without a break from one corner of the table to the other.
    """
    x, y = _to_the_corners(x, y, n, m)
    reach = _reach(n, m)
    margin = min(_MARGIN, reach // 2)
    edges = np.arange(n + 1)
    # The line may rise straight up, so it leaves an edge higher than it arrives there.
    first = np.r_[True, x[1:] > x[:-1]]
    last = np.r_[first[1:], True]
    stops, arrives, leaves = x[first], y[first], y[last]
    stretch = np.repeat(np.arange(len(stops) - 1), np.diff(stops))
    floor, ceiling = leaves[stretch], arrives[stretch + 1]
    along, run = edges[:-1] - stops[stretch], np.diff(stops)[stretch]
    low = floor + np.maximum((along - reach) * (ceiling - floor) // run - reach, 0)
    high = np.minimum(floor + (along + 1 + reach) * (ceiling - floor) // run + reach, ceiling)
    low = low[np.maximum(edges[:-1] - margin, 0)] - margin
    high = high[np.minimum(edges[:-1] + margin, n - 1)] + margin
    low[: margin + 1], high[-margin - 1 :] = 0, m
    return low.clip(0, m).astype(np.int32), high.clip(0, m).astype(np.int32)


def _to_the_corners(x: I64, y: I64, n: int, m: int) -> tuple[I64, I64]:
    """Add the corners, and first follow each end's diagonal, where a long overhang lies beyond."""
    if len(x):
        reach = _reach(n, m)
        back, on = min(x[0], y[0]), min(n - x[-1], m - y[-1])
        head = max(x[0] - back - reach, 0), max(y[0] - back - reach, 0)
        tail = min(x[-1] + on + reach, n), min(y[-1] + on + reach, m)
        x, y = np.r_[head[0], x, tail[0]], np.r_[head[1], y, tail[1]]
    return np.r_[0, x, n], np.r_[0, y, m]


def sure_matches(a: U8, b: U8, x: I64, y: I64, unknown: int) -> tuple[I32, float]:
    """For each of a's residues its partner in b, or -1, given a chain of points; and the share of
    a that lies between points on one diagonal.

    Margins are counted in pairs without N or X, so a run of those beside a gap is left whole.
    """
    n = len(a)
    if not len(x):
        return np.full(n, -1, np.int32), 0.0
    shifts = np.diff(y - x)
    turns = np.flatnonzero(shifts)
    firsts = np.append(0, turns + 1)
    lengths = np.diff(x[firsts[1:]], prepend=0, append=n)
    partner = np.repeat((y - x)[firsts].astype(np.int32), lengths) + np.arange(n, dtype=np.int32)
    other = b.take(partner, mode="clip")
    is_known = (a != unknown) & (other != unknown)
    known = np.flatnonzero(is_known)
    differs = np.flatnonzero((a != other) & is_known)
    crowded = np.flatnonzero(differs[_CROWD - 1 :] - differs[: 1 - _CROWD] < _CROWD_SPAN)

    starts = np.concatenate(([0, x[-1]], x[turns], differs[crowded]))
    stops = np.concatenate(([x[0], n], x[turns + 1], differs[crowded + _CROWD - 1]))
    margins = np.full(len(starts), _SURE_MARGIN)
    margins[2 : 2 + len(turns)] += np.minimum(np.abs(shifts[turns]), _LONGEST_REPEAT)
    loosen(partner, starts, stops, margins, known)
    ends = np.concatenate((starts[: 2 + len(turns)], stops[: 2 + len(turns)]))
    before, after = known.searchsorted(ends).reshape(2, -1)
    return partner, 1 - float((after - before).sum()) / max(len(known), 1)


def loosen(partner: I32, starts: I64, stops: I64, margins: I64 | int, known: I64) -> None:
    """Drop the partners in these ranges, and as far as so many `known` positions on each side."""
    places = np.concatenate(([0], known, [len(partner)]))
    wide_starts = places.take(known.searchsorted(starts) - margins + 1, mode="clip")
    wide_stops = places.take(known.searchsorted(stops) + margins, mode="clip") + 1
    wide = np.minimum(wide_starts, starts).tolist(), np.maximum(wide_stops, stops).tolist()
    for start, stop in zip(*wide, strict=True):
        partner[start:stop] = -1


def touches_a_gap(sure: I32, partner: I32) -> bool:
    """Whether a gap lies against a sure match, where it might have wanted to go further."""
    is_break = partner[1:] != partner[:-1] + 1
    return bool((is_break & ((sure[1:] >= 0) | (sure[:-1] >= 0))).any())
