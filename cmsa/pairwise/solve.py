"""The three engines. They fill the same table, and differ in how much of it they keep.

`full-table` traces every cell (Chin et al. 2003). `divide-and-conquer` keeps a few whole rows and
traces only the strip that the path is in, so its memory is linear (Lu and Huang 2005). `weighted`
also takes bands that may be skipped (Peng et al. 2010), and keeps what suits the table's size.
"""

from itertools import pairwise

import numpy as np

from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.feasibility import no_alignment
from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import U8, Ints
from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_TABLE_CELLS
from cmsa.core.options import EndGaps, Options
from cmsa.core.resources import Resources
from cmsa.kernels.layered import AT_COLUMN, AT_ROW, Block
from cmsa.pairwise.dp import DPMatrix
from cmsa.pairwise.problem import Path, Problem
from cmsa.scoring.scheme import build_scheme

SMALL_TABLE = 8 << 20
"""Up to this many cells, `auto` traces them all. A guess."""
BASE_CELLS = 4 << 20
"""A strip of this many cells is traced, and not divided again. A guess."""
STRIPS = 32
"""The most into which a block is divided; a guess."""
_KEPT_BYTES = 24 << 20
"""For the rows that are kept above the strips; a guess."""
_ROWS_BETWEEN_REPORTS = 1000


def solve(
    problem: Problem, engine: str, resources: Resources, most_cells: int = MAX_TABLE_CELLS
) -> Path:
    """The best path that meets the constraints."""
    table = DPMatrix(problem)
    cells, (n, m) = table.cells(table.whole), table.shape
    if cells > most_cells:
        raise LimitError(
            f"the exact table for {n:,} and {m:,} positions has {cells:.1e} cells, and the limit "
            f"is {most_cells:.0e}; use --method genomes"
        )
    keeps_all, strips, needed = _storage(table, engine, resources)
    if keeps_all:
        resources.require(needed, f"a full table of {cells:.1e} cells", "use --engine auto")
    else:
        resources.require(needed, f"an exact alignment of {n:,} and {m:,} positions")
    if engine == "auto":
        by_size = "full-table" if keeps_all else "divide-and-conquer"
        engine = "weighted" if problem.constraints.may_skip else by_size
    descent = _Descent(table, cells if keeps_all else BASE_CELLS, strips, resources)
    best = descent.trace(table.first_state(), table.whole, None)
    assert best is not None
    return table.path(best, engine)


def is_within(problem: Problem, engine: str, resources: Resources, most_cells: int) -> bool:
    """Whether `solve` would take the problem. Only laying out its layers tells their size."""
    try:
        table = DPMatrix(problem)
    except LimitError:
        return False
    is_small = table.cells(table.whole) <= most_cells
    return is_small and resources.fits(_storage(table, engine, resources)[2])


def _storage(table: DPMatrix, engine: str, resources: Resources) -> tuple[bool, int, int]:
    """Whether every cell is traced, into how many strips a block is divided, and the bytes."""
    cells = table.cells(table.whole)
    strips = max(min(_KEPT_BYTES // table.state_bytes, cells >> 21, STRIPS), 4)
    whole = table.fixed_bytes + table.state_bytes + cells
    is_small = cells <= SMALL_TABLE and resources.fits(whole)
    if engine == "full-table" or (engine != "divide-and-conquer" and is_small):
        return True, strips, whole
    divided = table.fixed_bytes + 2 * strips * table.state_bytes + min(cells, BASE_CELLS)
    return False, strips, divided


class _Descent:
    """Traces the path back through a block, strip by strip, from the states above the strips."""

    def __init__(self, table: DPMatrix, base_cells: int, strips: int, resources: Resources) -> None:
        self.table, self.base_cells, self.strips = table, base_cells, strips
        self.progress = resources.progress

    def trace(self, above: Ints, block: Block, expected: int | None) -> int | None:
        """Move the cursor from the block's last row to above its first, and give its old score.

        If that is not the one `expected`, the block is too narrow to hold a best path.
        """
        table, state = self.table, above.copy()
        if block.top == block.bottom or table.cells(block) <= self.base_cells:
            traced = table.fill_and_trace(state, block)
            if (score := self._checked(state, expected)) is not None:
                table.walk_back(block, traced)
            return score
        tops = np.unique(np.linspace(block.top, block.bottom + 1, self.strips + 1).astype(int))
        kept = []
        for top, stop in pairwise(tops.tolist()):
            kept.append((top, state.copy()))
            for first in range(top, stop, _ROWS_BETWEEN_REPORTS):
                last = min(first + _ROWS_BETWEEN_REPORTS, stop) - 1
                table.fill(state, block._replace(top=first, bottom=last))
                if block == table.whole:
                    self.progress("Filling the table", last, block.bottom)
        if (score := self._checked(state, expected)) is None:
            return None
        state_row = block.bottom
        for top, earlier in reversed(kept):
            if table.cursor[AT_ROW] >= top:
                known = table.score_at_cursor(state) if table.cursor[AT_ROW] == state_row else None
                self._trace_strip(earlier, top, block.left, known)
            state, state_row = earlier, top - 1
        return score

    def _trace_strip(self, above: Ints, top: int, left_edge: int, known: int | None) -> None:
        """A path is seldom far from the diagonal, so try a narrow block first."""
        row, column = self.table.cursor[[AT_ROW, AT_COLUMN]].tolist()
        width = 3 * (row - top + 1) // 2
        while known is not None and column - width > left_edge:
            if self.trace(above, Block(top, row, column - width, column), known) is not None:
                return
            width *= 4
        self.trace(above, Block(top, row, left_edge, column), known)

    def _checked(self, state: Ints, expected: int | None) -> int | None:
        score = self.table.score_at_cursor(state)
        if expected is None and score < self.table.numbers.never // 2:
            raise no_alignment()
        return score if expected in (None, score) else None


def best_path(a: U8, b: U8, alphabet: Alphabet, end_gaps: EndGaps = "free") -> Path:
    """Of two sequences' codes, under the default scores and no constraint."""
    scheme = build_scheme(Options(end_gaps=end_gaps), alphabet)
    return solve(Problem.of_sequences(a, b, scheme, ConstraintSet()), "auto", Resources())
