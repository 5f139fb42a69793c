"""The layers and jumps as the kernel takes them: its steps, and each one's place in the state."""

from typing import NamedTuple

import numpy as np

from cmsa.constraints.pins import Window
from cmsa.core.arrays import I32, I64, ranges
from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_TABLE_STEPS
from cmsa.jit.vector import VECTOR_BYTES
from cmsa.kernels import layered as k
from cmsa.pairwise.layers import BAND, NO_BAND, SEGMENT, Layers

PADDING = VECTOR_BYTES // 2 + 1
"""Room for a vector past the end of any line."""
PER_CELL = -1


class Layout(NamedTuple):
    steps: I32
    row_steps: I64
    """The first step of each row, and the end of the last."""
    marks: I32
    """How many bytes of trace each step takes, or `PER_CELL`."""
    layers: I64
    jumps: I64
    """Without their bonus, which waits for the table's unit."""
    bands: I64
    """The band of each jump."""
    earns: I64
    """The band whose reward each jump earns."""
    starts: I64
    bonuses: I64
    state_size: int


def layout_of(graph: Layers, window: Window, shape: tuple[int, int]) -> Layout:
    steps = _steps(graph, window, shape[1])
    row_steps = np.searchsorted(steps[:, k.ROW], np.arange(shape[0] + 2))
    boxes, jumps, bands = graph.boxes, graph.jumps[:, : k.JUMP_FIELDS].copy(), graph.jumps[:, BAND]

    layers = np.zeros((len(boxes), k.LAYER_FIELDS), np.int64)
    layers[:, k.FIRST_COLUMN], layers[:, k.LAST_COLUMN] = boxes[:, 1], boxes[:, 3]
    layers[jumps[(jumps[:, k.WIDTH] == 0) & (bands != NO_BAND), k.SOURCE], k.KEEPS_R] = 1
    layers[jumps[(jumps[:, k.UNSCORED] > 0) & (graph.jumps[:, SEGMENT] > 0), k.SOURCE], k.FREE] = 1
    line = boxes[:, 3] - boxes[:, 1] + 1 + PADDING
    sizes = line * (2 + layers[:, k.KEEPS_R])
    layers[:, : k.R + 1] = (np.cumsum(sizes) - sizes - boxes[:, 1] + line * [[0], [1], [2]]).T

    left_counts = jumps[:, k.LEFT_STOP] - jumps[:, k.LEFT_FIRST]
    jumps[:, k.SLOTS] = np.minimum(jumps[:, k.WIDTH] + 1, left_counts)
    right_counts = jumps[:, k.RIGHT_STOP] - jumps[:, k.RIGHT_FIRST]
    rings = 3 * jumps[:, k.SLOTS] * right_counts
    jumps[:, k.RING] = sizes.sum() + np.cumsum(rings) - rings

    kinds, arrivals = steps[:, k.KEY] & 3, right_counts.astype(np.int32)[steps[:, k.JUMP]]
    marks = np.where(kinds == k.FILL, PER_CELL, arrivals * (kinds == k.ARRIVE))
    earns = np.where(graph.jumps[:, SEGMENT] == 0, bands, NO_BAND)
    return Layout(
        steps, row_steps, marks, layers, jumps, bands, earns, graph.starts, graph.bonuses,
        int(sizes.sum() + rings.sum()),
    )  # fmt: skip


def layout_without_bands(window: Window, shape: tuple[int, int]) -> Layout:
    """What `layout_of` gives for one layer, written out: short pairs would wait longer for it
    than for the kernel."""
    n, m = shape
    _require_steps(n + 6)
    steps = np.zeros((n + 5, k.STEP_FIELDS), np.int32)
    fills = steps[1:-3]
    fills[:, k.KEY], fills[:, k.ROW] = k.FILL, np.arange(n + 1)
    fills[1:, k.LOW] = window.low + window.forced
    fills[:-1, k.HIGH], fills[-1, k.HIGH] = window.high - window.forced, m
    steps[0, k.HIGH] = fills[0, k.HIGH]
    steps[-3:] = (
        (k.DEPART, n, 1, 1, fills[-1, k.LOW], m),
        (4 + k.ARRIVE, n, 1, 1, m, m),
        (4 + k.FILL, n, 0, 0, m, m),
    )
    row_steps = np.arange(1, n + 3)
    row_steps[0], row_steps[-1] = 0, len(steps)
    marks = np.full(len(steps), PER_CELL, np.int32)
    marks[0], marks[-3], marks[-2] = 1, 0, 1
    line, cell = m + 1 + PADDING, 1 + PADDING
    end, ring = 2 * line - m, 2 * (line + cell)
    layers, jumps = np.zeros((2, k.LAYER_FIELDS), np.int64), np.zeros((2, k.JUMP_FIELDS), np.int64)
    layers[:, : k.FREE] = (0, line, 2 * line, 0, 0, m), (end, end + cell, end + 2 * cell, 0, m, m)
    jumps[0, : k.UNSCORED] = -1, 0, 0, 0, 1, 0, 1, 0, ring, 1
    jumps[1, : k.UNSCORED] = 0, 1, 0, 1, 2, 2, 3, 0, ring + 3, 1
    bands, starts = np.array([NO_BAND, NO_BAND]), np.array([0, n, m])
    bonuses = np.zeros(3, np.int64)
    return Layout(steps, row_steps, marks, layers, jumps, bands, bands, starts, bonuses, ring + 6)


def _require_steps(count: int) -> None:
    if count > MAX_TABLE_STEPS:
        raise LimitError(
            f"the layers of the exact table would have over {MAX_TABLE_STEPS:,} rows, which is "
            "the limit; use fewer or more specific constraints"
        )


def _steps(graph: Layers, window: Window, last_column: int) -> I32:
    boxes, jumps = graph.boxes, graph.jumps
    starts_of_jumps = jumps[:, k.LEFT_STOP] - jumps[:, k.LEFT_FIRST]
    _require_steps((boxes[:, 2] - boxes[:, 0] + 1).sum() + 2 * starts_of_jumps.sum())
    filled, fill_rows = ranges(boxes[:, 0], boxes[:, 2] + 1)
    jump, start = ranges(jumps[:, k.LEFT_FIRST], jumps[:, k.LEFT_STOP])
    source, target, leaves = jumps[jump, k.SOURCE], jumps[jump, k.TARGET], graph.starts[start]
    lands = leaves + jumps[jump, k.WIDTH]
    arrives = (boxes[target, 0] <= lands) & (lands <= boxes[target, 2])
    departs = arrives & (source >= 0) & (boxes[source, 0] <= leaves) & (leaves <= boxes[source, 2])
    arrives = departs | (source < 0)
    none = np.zeros(len(filled), np.int32)
    fields = (
        (4 * filled + k.FILL, 4 * target[arrives] + k.ARRIVE, 4 * source[departs] + k.DEPART),
        (fill_rows, lands[arrives], leaves[departs]),
        (none, jump[arrives], jump[departs]),
        (none, start[arrives], start[departs]),
    )
    key, row, *others = (
        np.concatenate(field, dtype=np.int32, casting="same_kind") for field in fields
    )
    low = np.maximum(np.append(0, window.low + window.forced)[row], boxes[key >> 2, 1])
    high = np.minimum(np.append(window.high - window.forced, last_column)[row], boxes[key >> 2, 3])
    steps = np.stack((key, row, *others, low, high), axis=1, dtype=np.int32, casting="same_kind")
    return steps.take(np.argsort(row.astype(np.int64) << 32 | key, kind="stable"), axis=0)
