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
        self.graphs = self._with_pair_bounds(np.concatenate([graph.nodes for graph in graphs]))
        hope = sum(self.graphs.rest[self.graphs.tables[pair]] for pair in self._pairs())
        states, queue = np.zeros((1, lattice.STATE), np.int64), np.array([[hope, 0]], np.int64)
        counters = np.array([1, 1, 0], np.int64)
        self.frontier = lattice.Frontier(1, states, np.zeros(2, np.int32), queue, counters)
        self._enlarge(_FIRST_CAPACITY)

    def _pairs(self) -> list[tuple[int, int]]:
        return list(combinations(range(self.rows), 2))

    def _with_pair_bounds(self, nodes: I64) -> lattice.Lattice:
        matrix, resources = self.job.scheme.matrix, self.job.resources
        starts = offsets_of(3 * self.sizes[a] * self.sizes[b] for a, b in self._pairs()).tolist()
        resources.require(8 * starts[-1], "--method exact", "use --method progressive")
        rest, tables = np.zeros(max(starts[-1], 3), np.int64), np.zeros((8, 8), np.int64)
        first, radix = offsets_of(self.sizes), np.array([1, *accumulate(self.sizes, mul)], np.int64)
        graphs = lattice.Lattice(self.rows, first, nodes, radix, len(matrix), matrix, rest, tables)
        for (a, b), (start, end) in zip(self._pairs(), pairwise(starts), strict=True):
            tables[a, b] = start
            lattice.fill_pair_bounds(graphs, a, b, rest[start:end], end - start)
        return graphs

    def _enlarge(self, capacity: int) -> None:
        if capacity > MAX_EXACT_STATES:
            raise _too_large(self.job, f"its bounds leave over {MAX_EXACT_STATES:,} to be held")
        needed = self.graphs.rest.nbytes + 1.5 * _STATE_BYTES * capacity  # old tables are copied
        self.job.resources.require(needed, "--method exact", "use --method progressive")
        _, states, _, queue, counters = self.frontier
        states, queue = (np.pad(old, ((0, capacity - len(old)), (0, 0))) for old in (states, queue))
        slots = np.zeros(2 * capacity, np.int32)
        self.frontier = lattice.Frontier(capacity, states, slots, queue, counters)
        lattice.index_states(self.frontier)

    def _advance(self) -> int:
        margin = self.job.scheme.gap_open + self.job.scheme.gap_extend
        expansions = _MOVES_BETWEEN_PAUSES >> self.rows
        return lattice.search(self.graphs, self.frontier, margin, expansions)

    def best_path(self) -> list[list[int]]:
        """Each row's node in each state of the best path."""
        moves = 0
        while (outcome := self._advance()) != lattice.FOUND:
            if outcome == lattice.EXHAUSTED:
                raise InfeasibleError("no alignment meets all of the constraints at once")
            if outcome == lattice.FULL:
                self._enlarge(2 * self.frontier.capacity)
            elif (moves := moves + _MOVES_BETWEEN_PAUSES) > MAX_EXACT_MOVES:
                raise _too_large(self.job, f"its bounds leave over {MAX_EXACT_MOVES:,} to be tried")
            self.job.resources.progress("exact search, at most", moves, MAX_EXACT_MOVES)
        states, path = self.frontier.states, [int(self.frontier.counters[lattice.GOAL])]
        while path[-1]:
            path.append(int(states[path[-1], lattice.PARENT]))
        digits = states[path[::-1], lattice.NODES]
        nodes: list[list[int]] = (digits[:, None] // self.graphs.radix[:-1] % self.sizes).tolist()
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
