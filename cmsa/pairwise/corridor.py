"""The cells near a chain of points: all that an alignment of two long profiles need visit."""

import numpy as np

from cmsa.core.arrays import I32, I64

_MARGIN = 128
"""The most that an alignment may stray from a point, which may be off by an indel or by chance."""
_MOST_CELLS = 1 << 28
_REACH = 64, 2048
"""The least and the most that it may stray from the straight line between two points."""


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
