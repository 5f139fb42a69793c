"""Lays a problem out for the kernel, and fills or traces any block of its rows."""

from dataclasses import dataclass

import numpy as np

from cmsa.arrays import I32, I64, U8, Ints, ranges
from cmsa.engines.layers import BAND, NO_BAND, PIECE, Layers, layers_of
from cmsa.engines.numbers import numbers_for
from cmsa.engines.problem import Path, Problem, Window
from cmsa.errors import LimitError
from cmsa.jit.vector import VECTOR_BYTES
from cmsa.kernels import layered as k
from cmsa.limits import MAX_TABLE_STEPS

_PADDING = VECTOR_BYTES // 2 + 1


@dataclass(frozen=True)
class Block:
    """Rows `top` to `bottom` and columns `left` to `right` of all layers, inclusive."""

    top: int
    bottom: int
    left: int
    right: int


class Table:
    """A *state* is one row of every layer, with the jumps in flight: all that later rows need."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.shape = problem, problem.shape
        self._graph = graph = layers_of(problem.demands, self.shape)
        self.numbers = numbers_for(problem, graph.bonuses)
        window = problem.allowed()
        self._steps = _steps(graph, window, self.shape[1])
        self._row_steps = np.searchsorted(self._steps[:, k.ROW], np.arange(self.shape[0] + 2))
        self._bonuses = graph.bonuses // self.numbers.unit
        self._measured: tuple[Block | None, I64] = None, self._bonuses
        self._lay_out_state()
        self._rows, self._work = self._row_terms(window), self._column_terms()
        self.cursor = np.array([len(graph.boxes) - 1, *self.shape, k.H, 0, 0])
        """How far back the best path is known."""
        self._moves = np.empty(sum(self.shape), np.uint8)
        pieces = sum(len(band.widths) + 1 for band in problem.demands.bands)
        self._taken = np.empty((pieces + 2, 3), np.int64)

    def _lay_out_state(self) -> None:
        boxes, jumps = self._graph.boxes, self._graph.jumps
        self._layers = layers = np.zeros((len(boxes), k.LAYER_FIELDS), np.int64)
        layers[:, k.FIRST_COLUMN], layers[:, k.LAST_COLUMN] = boxes[:, 1], boxes[:, 3]
        layers[
            jumps[(jumps[:, k.WIDTH] == 0) & (jumps[:, BAND] != NO_BAND), k.SOURCE], k.KEEPS_R
        ] = 1
        line = boxes[:, 3] - boxes[:, 1] + 1 + _PADDING
        sizes = line * (2 + layers[:, k.KEEPS_R])
        layers[:, : k.R + 1] = (np.cumsum(sizes) - sizes - boxes[:, 1] + line * [[0], [1], [2]]).T
        self._jumps = own = jumps[:, : k.JUMP_FIELDS].copy()
        rewards = np.array([*self.numbers.rewards, 0])
        own[:, k.BONUS] = np.where(jumps[:, PIECE] == 0, rewards[jumps[:, BAND]], 0)
        own[:, k.SLOTS] = np.minimum(
            own[:, k.WIDTH] + 1, own[:, k.LEFT_STOP] - own[:, k.LEFT_FIRST]
        )
        self._right_counts = own[:, k.RIGHT_STOP] - own[:, k.RIGHT_FIRST]
        rings = 3 * own[:, k.SLOTS] * self._right_counts
        own[:, k.RING] = sizes.sum() + np.cumsum(rings) - rings
        self._state_size = int(sizes.sum() + rings.sum())

    def _row_terms(self, window: Window) -> I64:
        problem, unit = self.problem, self.numbers.unit
        rows = np.zeros((self.shape[0] + 1, k.ROW_FIELDS), np.int64)
        rows[1:, k.MATCH_LOW], rows[1:, k.MATCH_HIGH] = window.low, window.high
        rows[1:, k.FIRST_LETTER] = problem.mixes.first[:-1]
        rows[1:, k.STOP_LETTER] = problem.mixes.first[1:]
        rows[:, k.OPEN], rows[1:, k.EXTEND] = problem.left.open // unit, problem.left.extend // unit
        rows[:, k.OWN_RAMP] = k.RAMP
        if problem.free_ends:
            rows[[0, -1], k.OPEN], rows[[0, -1], k.OWN_RAMP] = 0, k.NO_RAMP
        return rows

    def _column_terms(self) -> Ints:
        problem, unit, m = self.problem, self.numbers.unit, self.shape[1]
        work = np.zeros((k.SCORES + len(problem.scores), m + 1 + _PADDING), self.numbers.dtype)
        work[k.RIGHT_OPEN, : m + 1], work[k.PAYS] = problem.right.open // unit, -1
        work[k.RAMP, 1 : m + 1] = np.cumsum(problem.right.extend // unit)
        work[k.INCOMING : k.SCORES] = self.numbers.never
        work[k.SCORES :, 1 : m + 1] = problem.scores // unit
        if problem.free_ends:
            work[k.RIGHT_OPEN : k.PAYS + 1, [0, m]] = 0
        return work

    @property
    def whole(self) -> Block:
        return Block(0, self.shape[0], 0, self.shape[1])

    @property
    def state_bytes(self) -> int:
        return self._state_size * self._work.itemsize

    @property
    def fixed_bytes(self) -> int:
        return self._steps.nbytes + self._work.nbytes + 3 * self._jumps.nbytes

    def first_state(self) -> Ints:
        state = np.full(self._state_size, self.numbers.never, self.numbers.dtype)
        state[self._jumps[0, k.RING]] = 0
        return state

    def _trace_at(self, block: Block) -> I64:
        """Where each step's trace starts, and where the last ends."""
        if self._measured[0] != block:
            self._measured = block, np.append(0, self._trace_sizes(block).cumsum())
        return self._measured[1]

    def _trace_sizes(self, block: Block) -> I64:
        steps = self._steps[self._row_steps[block.top] : self._row_steps[block.bottom + 1]]
        cells = np.minimum(steps[:, k.HIGH], block.right) - np.maximum(steps[:, k.LOW], block.left)
        kinds, arrivals = steps[:, k.KEY] & 3, self._right_counts[steps[:, k.JUMP]]
        return np.where(kinds == k.FILL, np.maximum(cells + 1, 0), arrivals * (kinds == k.ARRIVE))

    def cells(self, block: Block) -> int:
        """Also the bytes of the block's trace."""
        return int(self._trace_at(block)[-1])

    def fill(self, state: Ints, block: Block) -> None:
        """Take the state from the row above the block to its last row."""
        self._fill(state, block, np.zeros(1, np.int64), np.empty(0, np.uint8))

    def _fill(self, state: Ints, block: Block, trace_at: I64, trace: U8) -> None:
        first, stop = self._row_steps[[block.top, block.bottom + 1]].tolist()
        k.fill_rows(
            self._steps, first, stop, block.left, block.right, self._layers, self._jumps,
            self._graph.starts, self._bonuses, self._rows, *self.problem.mixes[1:], self._work,
            self._work.shape[1], state, self.numbers.never, len(trace) > 0, trace_at, trace,
        )  # fmt: skip

    def fill_and_trace(self, state: Ints, block: Block) -> tuple[I64, U8]:
        trace_at = self._trace_at(block)
        trace = np.empty(trace_at[-1] + _PADDING, np.uint8)
        self._fill(state, block, trace_at, trace)
        return trace_at, trace

    def score_at_cursor(self, state: Ints) -> int:
        """In a state of the cursor's row."""
        layer, _, column, which = self.cursor[: k.MOVES]
        return int(state[self._layers[layer, which] + column])

    def walk_back(self, block: Block, trace_at: I64, trace: U8) -> None:
        walked = k.walk_back(
            self._steps, self._row_steps, block.top, block.left, self._jumps, self._graph.starts,
            trace_at, trace, self.cursor, self._moves, self._taken,
        )  # fmt: skip
        assert walked

    def path(self, best: int, engine: str) -> Path:
        """Once the cursor is back at the start; `best` is the score where it began."""
        bands, moves = self.problem.demands.bands, self._moves[: self.cursor[k.MOVES]][::-1]
        starts: list[list[list[int]]] = [[] for _ in bands]
        for jump, *corner in self._taken[1 : self.cursor[k.JUMPS] - 1][::-1].tolist():
            starts[self._graph.jumps[jump, BAND]].append(corner)
        sites = [
            [
                tuple(corner[side] for corner in corners[: len(band.widths)])
                if corners and side not in band.excepted else None
                for side in (0, 1)
            ]
            for band, corners in zip(bands, starts, strict=True)
        ]  # fmt: skip
        best -= sum(rank for rank, met in zip(self.numbers.ranks, starts, strict=True) if met)
        score = best * self.numbers.unit - sum(band.penalty for band in bands)
        left, right = (
            np.flatnonzero(moves != other).astype(np.int32)
            for other in (k.CAME_ACROSS, k.CAME_DOWN)
        )
        return Path(score, (left, right), len(moves), sites, engine)


def _steps(graph: Layers, window: Window, last_column: int) -> I32:
    boxes, jumps = graph.boxes, graph.jumps
    starts_of_jumps = jumps[:, k.LEFT_STOP] - jumps[:, k.LEFT_FIRST]
    if (boxes[:, 2] - boxes[:, 0] + 1).sum() + 2 * starts_of_jumps.sum() > MAX_TABLE_STEPS:
        raise LimitError(
            f"the layers of the exact table would have over {MAX_TABLE_STEPS:,} rows, which is "
            "the limit; use fewer or more specific constraints"
        )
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
