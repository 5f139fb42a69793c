"""Finds where a finished alignment, from any tool, meets its bands."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmsa.constraints.candidates import (
    FREE,
    ROW_STRIDE,
    Band,
    Candidates,
    ConstraintSet,
    Links,
    Site,
)
from cmsa.constraints.feasibility import NOWHERE, earliest_ends
from cmsa.constraints.pins import Sites
from cmsa.constraints.search import check_candidates
from cmsa.constraints.selection import Arranger
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I32, I64, ranges


@dataclass(eq=False, repr=False)
class _Nodes:
    """The places of one segment, and the range of them that each of its candidate starts is at."""

    starts: I64
    stops: I64
    votes: I64
    of_starts: tuple[I64, I64]


class Placements:
    """A placement is a site whose starts are columns. A link's score is the sum over the rows."""

    def __init__(self, band: Band, column_of: I32, offsets: I64, width: int, least: int) -> None:
        """Only places that `least` rows agree on are kept, the stated rows among them."""
        by_segment = zip(band.candidates.starts, band.widths, strict=True)
        self._nodes = [
            _segments(_indices(starts, offsets), size, column_of, width, least) if size
            else _edges(*_gaps(starts, column_of, offsets, width), segment, width, least)
            for segment, (starts, size) in enumerate(by_segment)
        ]  # fmt: skip
        stated = list(band.stated.intersection(np.flatnonzero(band.occurs).tolist()))
        for nodes, starts in zip(
            self._nodes, band.candidates.starts if stated else (), strict=False
        ):
            first, stop = (edge[np.isin(starts // ROW_STRIDE, stated)] for edge in nodes.of_starts)
            having = np.bincount(ranges(first, stop)[1], minlength=len(nodes.votes))
            nodes.votes[having < len(stated)] = 0
        self._links = list(map(self._agreed, band.candidates.links, self._nodes, self._nodes[1:]))

    @staticmethod
    def _agreed(link: Links, here: _Nodes, there: _Nodes) -> tuple[Links, I64]:
        sources = [edge[link.source] for edge in here.of_starts]
        targets = [edge[link.target] for edge in there.of_starts]
        check_candidates(int((sources[1] - sources[0]) @ (targets[1] - targets[0])))
        which, source = ranges(*sources)
        onward, target = ranges(*(edge[which] for edge in targets))
        keys = source[onward] * len(there.starts) + target
        distinct, index, votes = np.unique(keys, return_inverse=True, return_counts=True)
        sums = np.zeros(len(distinct), np.int64)
        np.add.at(sums, index, link.score[which[onward]])
        source, target = np.divmod(distinct, max(len(there.starts), 1))
        return Links(source, target, sums), votes

    def agreed_by(self, votes: int) -> Candidates:
        """The placements of which every part has this many rows."""
        links = (
            Links(
                link.source[agreeing >= votes],
                link.target[agreeing >= votes],
                link.score[agreeing >= votes],
            )
            for link, agreeing in self._links
        )
        whole = Candidates(tuple(nodes.starts for nodes in self._nodes), tuple(links))
        return whole.keeping({k: nodes.votes >= votes for k, nodes in enumerate(self._nodes)})

    def unbroken(self, found: Candidates, widths: Sequence[int]) -> Candidates:
        """Those whose segments take no more columns than they have residues."""
        return found.keeping({
            segment: nodes.stops[nodes.starts.searchsorted(starts)] == starts + widths[segment]
            for segment, (nodes, starts) in enumerate(zip(self._nodes, found.starts, strict=True))
        })  # fmt: skip

    def ends(self, last_starts: I64) -> I64:
        """The column after the last segment, for each of these starts of it."""
        return self._nodes[-1].stops[self._nodes[-1].starts.searchsorted(last_starts)]


def _indices(starts: I64, offsets: I64) -> I64:
    """Of the residues at these candidate starts, in the family's flat arrays."""
    return offsets[starts // ROW_STRIDE] + starts % ROW_STRIDE


def _gaps(starts: I64, column_of: I32, offsets: I64, width: int) -> tuple[I64, I64]:
    """The first and the last boundary between columns at which each start may be said to lie."""
    rows, at = starts // ROW_STRIDE, _indices(starts, offsets)
    lows = np.where(at > offsets[rows], column_of[at - 1] + 1, 0)
    highs = np.where(at < offsets[rows + 1], column_of.take(at, mode="clip"), width)
    return lows.astype(np.int64), highs.astype(np.int64)


def _segments(at: I64, size: int, column_of: I32, width: int, least: int) -> _Nodes:
    """The sum of its columns' random marks tells one set of columns from another."""
    marks = np.arange(1, width + 1, dtype=np.uint64)
    for _ in range(2):  # mixed by hand, since numpy's generators are slow to import
        marks *= np.uint64(0xBF58476D1CE4E5B9)
        marks ^= marks >> np.uint64(29)
    random = (marks >> np.uint64(24)).astype(np.int64)
    if len(at) * size < len(column_of):
        signatures = random[column_of[at[:, None] + np.arange(size)]].sum(axis=1)
    else:
        sums = np.concatenate(([0], np.cumsum(random[column_of])))
        signatures = sums[at + size] - sums[at]
    firsts, lasts = column_of[[at, at + size - 1]].astype(np.int64)
    _, index, votes = np.unique(signatures, return_index=True, return_counts=True)
    index, votes = index[votes >= least], votes[votes >= least]
    order = np.lexsort((-votes, firsts[index]))
    starts, most_voted = np.unique(firsts[index[order]], return_index=True)
    index, votes = index[order[most_voted]], votes[order[most_voted]]
    nodes = starts.searchsorted(firsts)
    is_there = np.append(signatures[index], -1)[nodes] == signatures
    return _Nodes(starts, lasts[index] + 1, votes, (nodes, nodes + is_there))


def _edges(lows: I64, highs: I64, segment: int, width: int, least: int) -> _Nodes:
    """A band's edge may lie anywhere in a row's gap; only those that hug a site are kept."""
    changes = np.bincount(lows, minlength=width + 2) - np.bincount(highs + 1, minlength=width + 2)
    votes = np.cumsum(changes)
    starts = np.unique(lows if segment else highs).astype(np.int64)
    starts = starts[votes[starts] >= least]
    of_starts = starts.searchsorted(lows), starts.searchsorted(highs, "right")
    return _Nodes(starts, starts, votes[starts], of_starts)


def sites_at(band: Band, placement: Site, alignment: Alignment) -> I32:
    """`[segment, row]`: each row's site at a placement, if it has one in the others' columns."""
    column_of, offsets, allowed = alignment.column_of, alignment.sequences.offsets, {}
    for segment, (starts, at) in enumerate(zip(band.candidates.starts, placement, strict=True)):
        lows, highs = _gaps(starts, column_of, offsets, alignment.width)
        allowed[segment] = highs == at if band.widths[segment] else (lows <= at) & (at <= highs)
    sites = replace(band, candidates=band.candidates.keeping(allowed)).first_sites()
    rows, widths = np.flatnonzero(sites[0] != FREE), np.array(band.widths)
    segments, steps = ranges(np.zeros_like(widths), widths)
    residues = (offsets[rows] + sites[:, rows])[segments].T + steps
    shapes = [columns.tobytes() for columns in column_of[residues]]
    for usual, _ in Counter(shapes).most_common(1):
        sites[:, rows[[shape != usual for shape in shapes]]] = FREE
    return sites


class PlacedBand:
    """One band in the columns of one alignment, wherever at least `needed` rows have it."""

    def __init__(self, band: Band, alignment: Alignment, needed: int) -> None:
        self.band, self.rows, self._alignment = band, band.bound, alignment
        self._needed = max(needed, 1)
        column_of, offsets = alignment.column_of, alignment.sequences.offsets
        self._placements = Placements(band, column_of, offsets, alignment.width, self._needed)
        enough = self._placements.agreed_by(self._needed)
        ends = np.append(earliest_ends(enough, self._placements.ends(enough.starts[-1])), NOWHERE)
        self._starts, self._ends = enough.starts[0], np.minimum.accumulate(ends[::-1])[::-1]

    def advance(self, positions: I64) -> I64:
        reached = positions.copy()
        reached[self.rows] = self._ends[self._starts.searchsorted(positions[self.rows].max())]
        return reached

    def fullest(self, first: int = 0, stop: int = NOWHERE) -> Site | None:
        """The placement between two columns that the most rows have."""

        def between(votes: int) -> Candidates:
            found = self._placements.agreed_by(votes)
            found = found.keeping({0: found.starts[0] >= first})
            last = len(found.starts) - 1
            return found.keeping({last: self._placements.ends(found.starts[last]) <= stop})

        levels = range(self._needed, len(self.rows) + 1)
        reached = bisect_left(levels, True, key=lambda votes: not between(votes))
        return between(levels[reached - 1]).first() if reached else None

    def sites(self, placement: Site | None) -> I32:
        if placement is None:
            return Sites.none([self.band], len(self._alignment))[0]
        return sites_at(self.band, placement, self._alignment)


def sites_beside(band: Band, rows: Sequence[int], sites: I32, alignment: Alignment) -> I32:
    """`[segment, row]`: every row's site in the columns where these `rows` have these `sites`."""
    held, allowed = replace(band.held_to(rows, sites), stated=frozenset(rows)), {}
    where = alignment.column_of, alignment.sequences.offsets, alignment.width
    for segment, starts in enumerate(held.candidates.starts):
        low, high = _gaps(sites[segment, :1] + np.int64(rows[0] * ROW_STRIDE), *where)
        lows, highs = _gaps(starts, *where)
        allowed[segment] = (lows <= high) & (low <= highs)
    held = replace(held, candidates=held.candidates.keeping(allowed))
    placed = PlacedBand(held, alignment, len(rows))
    return placed.sites(placed.fullest())


@dataclass(eq=False, repr=False)
class Located:
    sites: Sites
    """For a band that is not met: the sites in the columns where the most rows have it."""
    met: list[bool]


def locate(alignment: Alignment, constraints: ConstraintSet) -> Located:
    """Meets as many required bands as fit in an allowed order, and then as many of the others."""
    placed = [PlacedBand(band, alignment, band.rows_needed) for band in constraints.bands]
    ranked = tuple(replace(band, level=_rank(band)) for band in constraints.bands)
    count = len(alignment)
    (order,) = Arranger(ConstraintSet(ranked, unordered=constraints.unordered), count, placed).best(
        1
    )
    reached = [np.zeros(count, np.int64)]
    for index in order:
        reached.append(placed[index].advance(reached[-1]))
    sites: dict[int, I32] = {}
    stops = np.full(count, NOWHERE)
    for index, firsts in zip(order[::-1], reached[-2::-1], strict=True):
        rows = placed[index].rows
        placement = placed[index].fullest(int(firsts[rows].max()), int(stops[rows].min()))
        assert placement is not None
        sites[index], stops[rows] = placed[index].sites(placement), placement[0]
    met = []
    for index, band in enumerate(constraints.bands):
        pinned = int((sites[index][0] != FREE).sum()) if index in sites else 0
        met.append(pinned >= band.rows_needed)
        if index not in sites:
            nearest = PlacedBand(replace(band, stated=frozenset()), alignment, 1)
            sites[index] = nearest.sites(nearest.fullest() if band.rows_needed else None)
    return Located(Sites.of([sites[index] for index in range(len(met))], count), met)


def _rank(band: Band) -> int:
    if band.level is not None:
        return band.level
    return NOWHERE if band.optional or not band.rows_needed else -1
