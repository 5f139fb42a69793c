"""The optimum of the reported score, for a few short sequences.

This is the k-dimensional table of Chin et al. (2003), searched by A* as Lu and Huang (2005) advise.
A state also holds each pair's open gap, without which affine gaps would be miscounted.

Each row under its constraints is a graph whose paths are its choices of sites. A node is a
position, with how far the row has come through the segments of its bands. Reading a residue is one
kind of edge, and opening a segment at a candidate start is the other. The search walks all at once.
"""

from dataclasses import dataclass
from itertools import accumulate, combinations, pairwise
from math import prod
from operator import mul
from typing import NamedTuple

import numpy as np

from cmsa.aligner.job import Job
from cmsa.aligner.plan import Solution
from cmsa.aligner.ties import leftmost
from cmsa.constraints.candidates import Anchor, Band, ConstraintSet, Site
from cmsa.constraints.pins import Sites
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I64, offsets_of
from cmsa.core.errors import InfeasibleError, LimitError
from cmsa.core.limits import MAX_EXACT_MOVES, MAX_EXACT_NODES, MAX_EXACT_SEQUENCES, MAX_EXACT_STATES
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.kernels import lattice
from cmsa.scoring.scheme import Scheme
from cmsa.scoring.sum_of_pairs import sum_of_pairs

Residue = tuple[int, int]
"""A row and a position in it."""
_WHAT_FITS = (
    "about 4 related proteins of 250 residues, or 3 of 1,000, would fit; "
    "align fewer or shorter sequences, or use --method progressive or center-star"
)
_STATE_BYTES = 8 * lattice.STATE + 8 + 16
"""A state's record, its two slots of the hash table and its entry in the queue."""
_FIRST_CAPACITY = 1 << 12
"""States; a guess, which changes only the time."""
_MOVES_BETWEEN_PAUSES = 1 << 20
"""So often the kernel returns, for progress and signals; a guess."""


class Place(NamedTuple):
    """Places sort in an order that every edge follows."""

    position: int
    opened: int
    """How many of the row's segments have been opened."""
    start: int
    """Where the last of them starts, for as long as that matters; otherwise -1."""


@dataclass(frozen=True)
class Segment:
    band: int
    number: int
    """The same in every row."""
    width: int
    rows: int
    bonuses: dict[tuple[int, int], int]
    """The score of each allowed pair of the previous segment's start, or -1, and this one's."""
    furthest: dict[int, int]
    """The last start that each previous start allows."""
    is_last: bool


@dataclass(frozen=True, eq=False)
class RowGraph:
    segments: list[Segment]
    places: list[Place]
    nodes: I64
    """One record for each place, as `cmsa.kernels.lattice` reads it."""


def row_graphs(family: Sequences, constraints: ConstraintSet, scheme: Scheme) -> list[RowGraph]:
    anchored = _anchored_columns(constraints.anchors)
    return [
        _row_graph(family, constraints.bands, scheme, row, anchored) for row in range(len(family))
    ]


def _anchored_columns(anchors: tuple[Anchor, ...]) -> dict[Residue, tuple[int, int]]:
    """For each anchored residue, a number for its column and the rows that share it, as bits."""
    fellows: dict[Residue, frozenset[Residue]] = {}
    for anchor in anchors:
        for offset in range(anchor.width):
            residues = [(row, start + offset) for row, start in anchor.starts.items()]
            merged = frozenset(residues).union(*(fellows.get(residue, ()) for residue in residues))
            fellows.update(dict.fromkeys(merged, merged))
    numbers = {column: number for number, column in enumerate(dict.fromkeys(fellows.values()))}
    return {
        residue: (numbers[column], sum(1 << row for row, _ in column))
        for residue, column in fellows.items()
    }


def _segments(bands: tuple[Band, ...], row: int, row_count: int) -> list[Segment]:
    segments, first_number = [], 0
    for index, band in enumerate(bands):
        rows = sum(1 << other for other in range(row_count) if other not in band.excepted)
        candidates = band.row(row)
        starts, links = candidates.starts, candidates.links
        for part, width in enumerate(band.widths if rows >> row & 1 else ()):
            if part == 0:
                bonuses = {(-1, start): 0 for start in starts[0].tolist()}
            else:
                link = links[part - 1]
                before, after = starts[part - 1][link.source], starts[part][link.target]
                pairs = zip(before.tolist(), after.tolist(), strict=True)
                bonuses = dict(zip(pairs, link.score.tolist(), strict=True))
            furthest = dict(sorted(bonuses))
            is_last = part == len(band.widths) - 1
            segments.append(
                Segment(index, first_number + part, width, rows, bonuses, furthest, is_last)
            )
        first_number += len(band.widths)
    return segments


def _is_inside(place: Place, segments: list[Segment]) -> bool:
    return place.start >= 0 and place.position < place.start + segments[place.opened - 1].width


def _settled(place: Place, segments: list[Segment]) -> Place:
    """Once a band is over, where it lay no longer matters."""
    if place.start >= 0 and segments[place.opened - 1].is_last and not _is_inside(place, segments):
        return place._replace(start=-1)
    return place


def _edges(place: Place, segments: list[Segment], length: int) -> tuple[Place | None, Place | None]:
    """The places after reading a residue and after opening the next segment."""
    position, opened, start = place
    read = _settled(Place(position + 1, opened, start), segments)
    if _is_inside(place, segments):
        return read, None
    if opened == len(segments):
        return read if position < length else None, None
    segment = segments[opened]
    entered = _settled(Place(position, opened + 1, position), segments)
    return (
        read if position < segment.furthest.get(start, -1) else None,
        entered if (start, position) in segment.bonuses else None,
    )


def _useful_edges(
    segments: list[Segment], length: int, name: str
) -> dict[Place, tuple[Place | None, Place | None]]:
    """The edges of the places that lie on a path from the row's start to its end, in order."""
    edges: dict[Place, tuple[Place | None, Place | None]] = {}
    pending = [Place(0, 0, -1)]
    while pending:
        if (place := pending.pop()) not in edges:
            edges[place] = _edges(place, segments, length)
            pending += filter(None, edges[place])
        if len(edges) > MAX_EXACT_NODES:
            raise LimitError(
                f"--method exact takes sequences of at most {MAX_EXACT_NODES:,} positions, each "
                f"counted once for every motif that it may precede or lie in, and {name} has "
                "more; narrow the motifs with within=, or use --method progressive"
            )
    useful = {Place(length, len(segments), -1)}
    for place in sorted(edges, reverse=True):
        if not useful.isdisjoint(edges[place]):
            useful.add(place)
    return {place: edges[place] for place in sorted(useful)}


def _row_graph(
    family: Sequences,
    bands: tuple[Band, ...],
    scheme: Scheme,
    row: int,
    anchored: dict[Residue, tuple[int, int]],
) -> RowGraph:
    codes = family.row(row).tolist()
    segments = _segments(bands, row, len(family))
    edges = _useful_edges(segments, len(codes), family.names[row])
    number: dict[Place | None, int] = {place: index for index, place in enumerate(edges)}
    nodes = np.zeros((len(edges), lattice.FIELDS), np.int64)
    for node, (place, (read, entered)) in zip(nodes, edges.items(), strict=True):
        node[lattice.CODE] = codes[place.position] if read else 0
        node[lattice.NEXT], node[lattice.SEGMENT] = number.get(read, -1), -1
        node[[lattice.ANCHOR, lattice.ANCHOR_ROWS]] = anchored.get((row, place.position), (-1, 0))
        band_rows = segments[place.opened - 1].rows if _is_inside(place, segments) else 0
        node[lattice.PARTNERS] = node[lattice.ANCHOR_ROWS] | band_rows
        if entered in number:
            segment = segments[place.opened]
            node[lattice.SEGMENT], node[lattice.SEGMENT_ROWS] = segment.number, segment.rows
            node[lattice.OPENED] = number[entered]
            node[lattice.BONUS] = segment.bonuses[place.start, place.position]
        if not scheme.free_ends or 0 < place.position < len(codes):
            node[lattice.GAP_OPEN], node[lattice.PAYS] = scheme.gap_open, 1
        node[lattice.UNMATCHED] = scheme.extensions[node[lattice.CODE]]
    return RowGraph(segments, list(edges), nodes)


def align(job: Job) -> Solution:
    """The best alignment under hard, ordered bands and anchors."""
    family, constraints, plan, resources = job.sequences, job.constraints, job.plan, job.resources
    if len(family) > MAX_EXACT_SEQUENCES:
        raise _too_large(family, f"it takes at most {MAX_EXACT_SEQUENCES} sequences")
    graphs = row_graphs(family, constraints, plan.scheme)
    if prod(len(graph.places) for graph in graphs) >= 1 << 63:
        raise _too_large(family, "it can number at most 9e+18")
    path = _Search(family, plan.scheme, resources, graphs).best_path()
    return _solution(family, constraints, graphs, path, plan.objective)


def _too_large(family: Sequences, reason: str) -> LimitError:
    digits = np.log10(family.lengths + 1).sum()
    return LimitError(
        f"--method exact on these {len(family)} sequences has a table of about "
        f"1e+{digits:.0f} cells, and {reason}; {_WHAT_FITS}"
    )


class _Search:
    """Runs the kernel in short spells, and between them enlarges its tables or gives up."""

    def __init__(
        self, family: Sequences, scheme: Scheme, resources: Resources, graphs: list[RowGraph]
    ) -> None:
        self.family, self.scheme, self.resources, self.rows = family, scheme, resources, len(graphs)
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
        matrix, resources = self.scheme.matrix, self.resources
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
            raise _too_large(self.family, f"its bounds leave over {MAX_EXACT_STATES:,} to be held")
        needed = self.graphs.rest.nbytes + 1.5 * _STATE_BYTES * capacity  # old tables are copied
        self.resources.require(needed, "--method exact", "use --method progressive")
        _, states, _, queue, counters = self.frontier
        states, queue = (np.pad(old, ((0, capacity - len(old)), (0, 0))) for old in (states, queue))
        slots = np.zeros(2 * capacity, np.int32)
        self.frontier = lattice.Frontier(capacity, states, slots, queue, counters)
        lattice.index_states(self.frontier)

    def _advance(self) -> int:
        margin = self.scheme.gap_open + self.scheme.gap_extend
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
                raise _too_large(
                    self.family, f"its bounds leave over {MAX_EXACT_MOVES:,} to be tried"
                )
            self.resources.progress("exact search, at most", moves, MAX_EXACT_MOVES)
        states, path = self.frontier.states, [int(self.frontier.counters[lattice.GOAL])]
        while path[-1]:
            path.append(int(states[path[-1], lattice.PARENT]))
        digits = states[path[::-1], lattice.NODES]
        nodes: list[list[int]] = (digits[:, None] // self.graphs.radix[:-1] % self.sizes).tolist()
        return nodes


def _solution(
    family: Sequences, constraints: ConstraintSet, graphs: list[RowGraph], path: list[list[int]],
    scheme: Scheme,
) -> Solution:  # fmt: skip
    columns: list[list[int]] = [[] for _ in graphs]
    sites: list[list[Site | None]] = [[None] * len(graphs) for _ in constraints.bands]
    width = 0
    for before, after in pairwise(path):
        is_column = False
        for row, graph in enumerate(graphs):
            old, new = graph.places[before[row]], graph.places[after[row]]
            if new.position > old.position:
                columns[row].append(width)
                is_column = True
            elif new.opened > old.opened:
                band = graph.segments[old.opened].band
                sites[band][row] = (*(sites[band][row] or ()), new.position)
        width += is_column
    alignment = Alignment(family, np.concatenate(columns, dtype=np.int32), width)
    chosen = Sites.listed(constraints.bands, sites, len(graphs))
    slid = leftmost(alignment, chosen.pins(constraints))
    is_tie = sum_of_pairs(slid, scheme) == sum_of_pairs(alignment, scheme)
    return Solution(slid if is_tie else alignment, chosen, optimal=True)
