"""The table of a problem: the integers that it counts in, and filling or tracing any block."""

from collections import Counter
from math import gcd
from typing import NamedTuple

import numpy as np

from cmsa.constraints.pins import Window
from cmsa.core.arrays import I64, Ints
from cmsa.core.errors import LimitError
from cmsa.kernels import layered as k
from cmsa.kernels.layered import Block
from cmsa.pairwise.layers import layers_of
from cmsa.pairwise.layout import PADDING, PER_CELL, layout_of, layout_without_bands
from cmsa.pairwise.problem import Path, Problem

_NO_TRACE = k.Trace(False, np.zeros(1, np.int64), np.empty(0, np.uint8))


class DPMatrix:
    """A *state* is one row of every layer, with the jumps in flight: all that later rows need."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.shape = problem, problem.shape
        bands, window = problem.constraints.bands, problem.allowed()
        self._layout = layout = (
            layout_of(layers_of(problem.constraints, self.shape), window, self.shape)
            if bands
            else layout_without_bands(window, self.shape)
        )
        self.numbers = numbers_for(problem, layout.bonuses)
        self.whole = Block(0, self.shape[0], 0, self.shape[1])
        self._schedule = k.Schedule(
            layout.row_steps, layout.steps, layout.layers, layout.jumps, layout.starts,
            layout.bonuses // self.numbers.unit,
        )  # fmt: skip
        layout.jumps[:, k.BONUS] = np.array([*self.numbers.rewards, 0])[layout.earns]
        self._measured: tuple[Block | None, I64] = None, layout.starts
        rows, self._work = self._row_terms(window), self._column_terms()
        span, never = self._work.shape[1], self.numbers.never
        self._terms = k.Terms(rows, *problem.mixes[1:], self._work, span, never)
        self.cursor = np.array([len(layout.layers) - 1, *self.shape, k.H, 0, 0])
        """How far back the best path is known."""
        self._moves = np.empty(sum(self.shape), np.uint8)
        self._taken = np.empty((sum(len(band.widths) + 1 for band in bands) + 2, 3), np.int64)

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
        work = np.zeros((k.SCORES + len(problem.scores), m + 1 + PADDING), self.numbers.dtype)
        work[k.RIGHT_OPEN, : m + 1], work[k.PAYS] = problem.right.open // unit, -1
        work[k.RAMP, 1 : m + 1] = (problem.right.extend // unit).cumsum()
        work[k.INCOMING : k.SCORES] = self.numbers.never
        work[k.SCORES :, 1 : m + 1] = problem.scores // unit
        if problem.free_ends:
            work[k.RIGHT_OPEN : k.PAYS + 1, [0, m]] = 0
        return work

    @property
    def state_bytes(self) -> int:
        return self._layout.state_size * self._work.itemsize

    @property
    def fixed_bytes(self) -> int:
        return self._layout.steps.nbytes + self._work.nbytes + 3 * self._layout.jumps.nbytes

    def first_state(self) -> Ints:
        state = np.full(self._layout.state_size, self.numbers.never, self.numbers.dtype)
        state[self._layout.jumps[0, k.RING]] = 0
        return state

    def _trace_at(self, block: Block) -> I64:
        """Where each step's trace starts, and where the last ends."""
        if self._measured[0] != block:
            span = slice(*self._layout.row_steps[[block.top, block.bottom + 1]])
            steps, marks = self._layout.steps[span], self._layout.marks[span]
            stop = np.minimum(steps[:, k.HIGH], block.right) + 1
            cells = stop - np.maximum(steps[:, k.LOW], block.left)
            trace_at = np.zeros(len(steps) + 1, np.int64)
            trace_at[1:] = np.where(marks == PER_CELL, np.maximum(cells, 0), marks)
            self._measured = block, trace_at.cumsum()
        return self._measured[1]

    def cells(self, block: Block) -> int:
        """Also the bytes of the block's trace."""
        return int(self._trace_at(block)[-1])

    def fill(self, state: Ints, block: Block) -> None:
        """Take the state from the row above the block to its last row."""
        k.fill_rows(self._schedule, self._terms, block, state, _NO_TRACE)

    def fill_and_trace(self, state: Ints, block: Block) -> k.Trace:
        starts = self._trace_at(block)
        trace = k.Trace(True, starts, np.empty(starts[-1] + PADDING, np.uint8))
        k.fill_rows(self._schedule, self._terms, block, state, trace)
        return trace

    def score_at_cursor(self, state: Ints) -> int:
        """In a state of the cursor's row."""
        layer, _, column, which = self.cursor[: k.MOVES].tolist()
        return int(state[self._layout.layers[layer, which] + column])

    def walk_back(self, block: Block, trace: k.Trace) -> None:
        walked = k.walk_back(self._schedule, block, trace, self.cursor, self._moves, self._taken)
        assert walked

    def path(self, best: int, engine: str) -> Path:
        """Once the cursor is back at the start; `best` is the score where it began."""
        bands, moves = self.problem.constraints.bands, self._moves[: self.cursor[k.MOVES]][::-1]
        starts: list[list[list[int]]] = [[] for _ in bands]
        for jump, *corner in self._taken[1 : self.cursor[k.JUMPS] - 1][::-1].tolist():
            starts[self._layout.bands[jump]].append(corner)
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
            (moves != other).nonzero()[0].astype(np.int32) for other in (k.CAME_ACROSS, k.CAME_DOWN)
        )
        return Path(score, (left, right), len(moves), sites, engine)


class Numbers(NamedTuple):
    unit: int
    rewards: list[int]
    """What meeting each band earns, in units: its gain, its penalty spared, and its rank."""
    ranks: list[int]
    """Each outweighs any score, and all the bands of later levels."""
    dtype: type[np.int16 | np.int32 | np.int64]

    @property
    def never(self) -> int:
        """No way. Real scores stay above half of it, and it has room to fall further."""
        return -30_000 if self.dtype is np.int16 else int(np.iinfo(self.dtype).min) // 2


def numbers_for(problem: Problem, bonuses: I64) -> Numbers:
    bands = problem.constraints.bands
    stakes = [band.gain + band.penalty for band in bands]
    unit, match, costs = problem.magnitudes()
    distinct = set(bonuses.tolist())
    unit, bonus = gcd(unit, *stakes, *distinct) or 1, max(map(abs, distinct))
    # No move of any path, nor the ramp of any column, is worth more than this.
    move = match + sum(costs)
    segments = sum(len(band.widths) + 1 for band in bands)
    bound = ((sum(problem.shape) + 32) * move + 2 * segments * bonus + sum(stakes)) // unit

    if not (bands or problem.constraints.anchors or problem.window):
        # Here every cell has a way, and none is worse than two gaps.
        lowest = (sum(problem.shape) * max(costs[1::2]) + 3 * move) // unit
        highest = (min(problem.shape) * match + problem.shape[1] * costs[3] + move) // unit
        if lowest < 15_000 and highest < 32_000 and move // unit < 1000:
            return Numbers(unit, [], [], np.int16)
    weight, rank_of = 2 * bound + 1, {}
    levels = Counter(band.level for band in bands if band.level is not None)
    for level in sorted(levels, reverse=True):
        rank_of[level], weight = weight, weight * (levels[level] + 1)
    ranks = [0 if band.level is None else rank_of[band.level] for band in bands]
    bound += sum(ranks)
    if bound >= 1 << 60:
        raise LimitError(
            "the scores of this table would pass 64 bits; use smaller scores, fewer decimals or "
            "fewer distinct levels"
        )
    rewards = [stake // unit + rank for stake, rank in zip(stakes, ranks, strict=True)]
    return Numbers(unit, rewards, ranks, np.int32 if bound < 1 << 28 else np.int64)
