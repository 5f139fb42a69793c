"""The optimum of the reported score, for a few short sequences.

This is the k-dimensional table of Chin et al. (2003), searched by A* as Lu and Huang (2005) advise.
A state also holds each pair's open gap, without which affine gaps would be miscounted.
"""

from itertools import accumulate, combinations, pairwise
from math import prod
from operator import mul

import numpy as np

from cmsa.constraints.candidates import Sites
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I64, offsets_of
from cmsa.core.errors import InfeasibleError, LimitError
from cmsa.core.limits import MAX_EXACT_MOVES, MAX_EXACT_SEQUENCES, MAX_EXACT_STATES
from cmsa.kernels import lattice
from cmsa.msa.job import Draft, Job
from cmsa.msa.row_graph import RowGraph, row_graphs

_WHAT_FITS = (
    "about 4 related proteins of 250 residues, or 3 of 1,000, would fit; "
    "align fewer or shorter sequences, or use --method progressive or center-star"
)
_STATE_BYTES = 8 * lattice.STATE + 8 + 16
"""A state's record, its two slots of the hash table and its entry in the queue."""
_FIRST_CAPACITY = 1 << 12
_MOVES_BETWEEN_PAUSES = 1 << 20


def align(job: Job) -> Draft:
    """The best alignment under hard, ordered bands and anchors."""
    job.refuse_quorum("--method exact")
    if len(job.family) > MAX_EXACT_SEQUENCES:
        raise _too_large(job, f"it takes at most {MAX_EXACT_SEQUENCES} sequences")
    graphs = row_graphs(job)
    if prod(len(graph.places) for graph in graphs) >= 1 << 63:
        raise _too_large(job, "it can number at most 9e+18")
    return _draft(job, graphs, _Search(job, graphs).best_path())


def _too_large(job: Job, reason: str) -> LimitError:
    digits = np.log10(job.family.lengths + 1).sum()
    return LimitError(
        f"--method exact on these {len(job.family)} sequences has a table of about "
        f"1e+{digits:.0f} cells, and {reason}; {_WHAT_FITS}"
    )


class _Search:
    """Runs the kernel in short spells, and between them enlarges its tables or gives up."""

    def __init__(self, job: Job, graphs: list[RowGraph]) -> None:
        self.job, self.rows = job, len(graphs)
        self.sizes = [len(graph.places) for graph in graphs]
        self.nodes = np.concatenate([graph.nodes for graph in graphs])
        self.first = offsets_of(self.sizes)
        self.radix = np.array([1, *accumulate(self.sizes, mul)], np.int64)
        self.rest, self.tables = self._pair_bounds()
        self.states = np.zeros((1, lattice.STATE), np.int64)
        self.queue = np.array([[lattice.IMPOSSIBLE, 0]], np.int64)
        self.queue[0, 0] = sum(self.rest[self.tables[pair]] for pair in self._pairs())
        self.counters = np.array([1, 1, 0], np.int64)
        self._enlarge(_FIRST_CAPACITY)

    def _pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(self.rows), 2))

    def _pair_bounds(self) -> tuple[I64, I64]:
        """All pairs' tables end to end, and where each starts."""
        matrix, resources = self.job.scheme.matrix, self.job.resources
        starts = offsets_of(3 * self.sizes[a] * self.sizes[b] for a, b in self._pairs()).tolist()
        resources.require(8 * starts[-1], "--method exact", "use --method progressive")
        rest, tables = np.zeros(max(starts[-1], 3), np.int64), np.zeros((8, 8), np.int64)
        for (a, b), (start, end) in zip(self._pairs(), pairwise(starts), strict=True):
            tables[a, b] = start
            lattice.fill_pair_bounds(
                self.nodes, self.first, a, b, matrix, len(matrix), rest[start:end], end - start
            )
        return rest, tables

    def _enlarge(self, capacity: int) -> None:
        if capacity > MAX_EXACT_STATES:
            raise _too_large(self.job, f"its bounds leave over {MAX_EXACT_STATES:,} to be held")
        needed = self.rest.nbytes + 1.5 * _STATE_BYTES * capacity  # the old tables are copied
        self.job.resources.require(needed, "--method exact", "use --method progressive")
        self.states = np.pad(self.states, ((0, capacity - len(self.states)), (0, 0)))
        self.queue = np.pad(self.queue, ((0, capacity - len(self.queue)), (0, 0)))
        self.index = np.zeros(2 * capacity, np.int32)
        lattice.index_states(self.states, int(self.counters[lattice.STATES]), self.index, capacity)

    def _advance(self) -> int:
        scheme, rows = self.job.scheme, self.rows
        margin = scheme.gap_open + scheme.gap_extend
        here, local, earned, hoped = np.zeros((4, 1 << rows), np.int64)
        return lattice.search(
            rows, self.nodes, self.first, self.radix, scheme.matrix, len(scheme.matrix), self.rest,
            self.tables, margin, self.states, self.index, self.queue, len(self.states),
            self.counters, here, local, earned, hoped, _MOVES_BETWEEN_PAUSES >> rows,
        )  # fmt: skip

    def best_path(self) -> list[list[int]]:
        """Each row's node in each state of the best path."""
        moves = 0
        while (outcome := self._advance()) != lattice.FOUND:
            if outcome == lattice.EXHAUSTED:
                raise InfeasibleError("no alignment meets all of the constraints at once")
            if outcome == lattice.FULL:
                self._enlarge(2 * len(self.states))
            elif (moves := moves + _MOVES_BETWEEN_PAUSES) > MAX_EXACT_MOVES:
                raise _too_large(self.job, f"its bounds leave over {MAX_EXACT_MOVES:,} to be tried")
            self.job.resources.progress("exact search, at most", moves, MAX_EXACT_MOVES)
        path = [int(self.counters[lattice.GOAL])]
        while path[-1]:
            path.append(int(self.states[path[-1], lattice.PARENT]))
        digits = self.states[path[::-1], lattice.NODES]
        nodes: list[list[int]] = (digits[:, None] // self.radix[:-1] % self.sizes).tolist()
        return nodes


def _draft(job: Job, graphs: list[RowGraph], path: list[list[int]]) -> Draft:
    columns: list[list[int]] = [[] for _ in graphs]
    sites: Sites = [[None] * len(graphs) for _ in job.wanted.bands]
    width = 0
    for before, after in pairwise(path):
        is_column = False
        for row, graph in enumerate(graphs):
            old, new = graph.places[before[row]], graph.places[after[row]]
            if new.position > old.position:
                columns[row].append(width)
                is_column = True
            elif new.opened > old.opened:
                band = graph.pieces[old.opened].band
                sites[band][row] = (*(sites[band][row] or ()), new.position)
        width += is_column
    placed = tuple(np.array(row, np.int32) for row in columns)
    return Draft(Alignment(job.family.records, placed, width), sites, optimal=True)
