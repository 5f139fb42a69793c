"""One sequence under its constraints, as a graph whose paths are its choices of sites.

A node is a position, with how far the row has come through the pieces of its bands. Reading a
residue is one kind of edge, and opening a piece at a candidate start is the other. The exact method
walks all rows' graphs at once, and so needs to know nothing else about constraints.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cmsa.constraints.candidates import Anchor, Band
from cmsa.core.arrays import I64
from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_EXACT_NODES
from cmsa.kernels import lattice
from cmsa.msa.job import Job

Residue = tuple[int, int]
"""A row and a position in it."""


class Place(NamedTuple):
    """Places sort in an order that every edge follows."""

    position: int
    opened: int
    """How many of the row's pieces have been opened."""
    start: int
    """Where the last of them starts, for as long as that matters; otherwise -1."""


@dataclass(frozen=True)
class Piece:
    band: int
    number: int
    """The same in every row."""
    width: int
    rows: int
    bonuses: dict[tuple[int, int], int]
    """The score of each allowed pair of the previous piece's start, or -1, and this one's."""
    furthest: dict[int, int]
    """The last start that each previous start allows."""
    is_last: bool


@dataclass(frozen=True, eq=False)
class RowGraph:
    pieces: list[Piece]
    places: list[Place]
    nodes: I64
    """One record for each place, as `cmsa.kernels.lattice` reads it."""


def row_graphs(job: Job) -> list[RowGraph]:
    anchored = _anchored_columns(job.wanted.anchors)
    return [_row_graph(job, row, anchored) for row in range(len(job.family))]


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


def _pieces(bands: tuple[Band, ...], row: int, row_count: int) -> list[Piece]:
    pieces, first_number = [], 0
    for index, band in enumerate(bands):
        rows = sum(1 << other for other in range(row_count) if other not in band.excepted)
        starts, links = band.candidates[row].starts, band.candidates[row].links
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
            pieces.append(
                Piece(index, first_number + part, width, rows, bonuses, furthest, is_last)
            )
        first_number += len(band.widths)
    return pieces


def _is_inside(place: Place, pieces: list[Piece]) -> bool:
    return place.start >= 0 and place.position < place.start + pieces[place.opened - 1].width


def _settled(place: Place, pieces: list[Piece]) -> Place:
    """Once a band is over, where it lay no longer matters."""
    if place.start >= 0 and pieces[place.opened - 1].is_last and not _is_inside(place, pieces):
        return place._replace(start=-1)
    return place


def _edges(place: Place, pieces: list[Piece], length: int) -> tuple[Place | None, Place | None]:
    """The places after reading a residue and after opening the next piece."""
    position, opened, start = place
    read = _settled(Place(position + 1, opened, start), pieces)
    if _is_inside(place, pieces):
        return read, None
    if opened == len(pieces):
        return read if position < length else None, None
    piece = pieces[opened]
    entered = _settled(Place(position, opened + 1, position), pieces)
    return (
        read if position < piece.furthest.get(start, -1) else None,
        entered if (start, position) in piece.bonuses else None,
    )


def _useful_edges(
    pieces: list[Piece], length: int, name: str
) -> dict[Place, tuple[Place | None, Place | None]]:
    """The edges of the places that lie on a path from the row's start to its end, in order."""
    edges: dict[Place, tuple[Place | None, Place | None]] = {}
    pending = [Place(0, 0, -1)]
    while pending:
        if (place := pending.pop()) not in edges:
            edges[place] = _edges(place, pieces, length)
            pending += filter(None, edges[place])
        if len(edges) > MAX_EXACT_NODES:
            raise LimitError(
                f"--method exact takes sequences of at most {MAX_EXACT_NODES:,} positions, each "
                f"counted once for every motif that it may precede or lie in, and {name} has "
                "more; narrow the motifs with within=, or use --method progressive"
            )
    useful = {Place(length, len(pieces), -1)}
    for place in sorted(edges, reverse=True):
        if not useful.isdisjoint(edges[place]):
            useful.add(place)
    return {place: edges[place] for place in sorted(useful)}


def _row_graph(job: Job, row: int, anchored: dict[Residue, tuple[int, int]]) -> RowGraph:
    codes, scheme = job.family.codes[row].tolist(), job.scheme
    pieces = _pieces(job.wanted.bands, row, len(job.family))
    edges = _useful_edges(pieces, len(codes), job.family.names[row])
    number: dict[Place | None, int] = {place: index for index, place in enumerate(edges)}
    nodes = np.zeros((len(edges), lattice.FIELDS), np.int64)
    for node, (place, (read, entered)) in zip(nodes, edges.items(), strict=True):
        node[lattice.CODE] = codes[place.position] if read else 0
        node[lattice.NEXT], node[lattice.PIECE] = number.get(read, -1), -1
        node[[lattice.ANCHOR, lattice.ANCHOR_ROWS]] = anchored.get((row, place.position), (-1, 0))
        band_rows = pieces[place.opened - 1].rows if _is_inside(place, pieces) else 0
        node[lattice.PARTNERS] = node[lattice.ANCHOR_ROWS] | band_rows
        if entered in number:
            piece = pieces[place.opened]
            node[lattice.PIECE], node[lattice.PIECE_ROWS] = piece.number, piece.rows
            node[lattice.OPENED] = number[entered]
            node[lattice.BONUS] = piece.bonuses[place.start, place.position]
        if not scheme.free_ends or 0 < place.position < len(codes):
            node[lattice.GAP_OPEN], node[lattice.GAP_EXTEND] = scheme.gap_open, scheme.gap_extend
    return RowGraph(pieces, list(edges), nodes)
