"""Two sequences or profiles under a scheme with long gaps, in a table that is traced in strips."""

from itertools import pairwise
from math import isqrt
from typing import NamedTuple

import numpy as np

from cmsa.constraints.pins import Window
from cmsa.core.arrays import I32
from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_TABLE_CELLS
from cmsa.core.resources import Resources
from cmsa.kernels import long_gaps as k
from cmsa.pairwise.solve import SMALL_TABLE

_CELL_BYTES = 2


class Matches(NamedTuple):
    partner: I32
    """For each left column, the right one that it is matched with, or -1."""
    score: int
    engine: str


def best_matches(
    left: k.Left, right: k.Right, window: Window, engine: str, resources: Resources
) -> Matches:
    """The best path in the window. Unless the engine keeps the whole trace, a first pass keeps
    the state above each strip, and the strips are then traced from the last to the first."""
    cells = _cells(window, right.size)
    total, work = int(cells.starts[-1]), f"aligning {left.size:,} and {right.size:,} positions"
    if total > MAX_TABLE_CELLS:
        raise LimitError(
            f"{work} takes {total:.1e} cells, and the limit is {MAX_TABLE_CELLS:.0e}; "
            "use --method genomes"
        )
    state = np.full((k.STATE_LINES, right.span), k.NEVER, np.int32)
    fixed = state.nbytes + right.lines.nbytes
    is_small = total <= SMALL_TABLE and resources.fits(fixed + _CELL_BYTES * total)
    if engine == "auto":
        engine = "full-table" if is_small else "divide-and-conquer"
    keeps_all = engine == "full-table" or (engine == "weighted" and is_small)
    kept_bytes = 4 * k.STATE_LINES * (total // cells.rows + 1)
    # The size at which the kept states and one strip's trace take the same room.
    most = total if keeps_all else max(isqrt(total * kept_bytes // _CELL_BYTES), SMALL_TABLE // 2)
    resources.require(fixed + _CELL_BYTES * min(total, 2 * most), work)
    tops = cells.starts.searchsorted(np.arange(0, total, most), "right") - 1
    strips = list(pairwise(dict.fromkeys([*tops.tolist(), cells.rows])))

    above = []
    for top, stop in strips[:-1]:
        near = slice(max(cells.low[top] - 1, 0), cells.high[top] + 1)
        above.append((near, state[:, near].copy()))
        k.fill_strip(left, right, cells, k.Strip(top, stop, False, np.empty(0, np.uint16)), state)
    cursor, partner = np.array([left.size, right.size, k.IN_CELL]), np.full(left.size, -1, np.int32)

    def trace(top: int, stop: int) -> None:
        marks = np.empty(cells.starts[stop] - cells.starts[top] + k.PADDING, np.uint16)
        k.fill_strip(left, right, cells, k.Strip(top, stop, True, marks), state)
        k.walk_strip(cells, k.Strip(top, stop, True, marks), cursor, partner)

    trace(*strips.pop())
    score = int(state[k.BEST, right.size])
    for (top, stop), (near, kept) in zip(reversed(strips), reversed(above), strict=True):
        state[:, near.start : cells.high[stop - 1] + k.PADDING] = k.NEVER
        state[:, near] = kept
        trace(top, stop)
    return Matches(partner, score, engine)


def _cells(window: Window, width: int) -> k.Cells:
    low, high, forced = window
    first, last = np.zeros((2, len(low) + 1), np.int32)
    first[1:], last[:-1], last[-1] = low + forced, high - forced, width
    starts = np.zeros(len(first) + 1, np.int64)
    np.cumsum(last - first + 1, out=starts[1:])
    return k.Cells(len(first), first, last, low, high, starts)
