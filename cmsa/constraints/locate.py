"""Finds where a finished alignment, from any tool, meets its bands."""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from cmsa.constraints.candidates import Band, Candidates, ConstraintSet, Site, Sites
from cmsa.constraints.feasibility import NOWHERE, earliest_ends
from cmsa.constraints.placements import Placements, sites_at
from cmsa.constraints.selection import Arranger
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I64


class PlacedBand:
    """One band in the columns of one alignment, wherever at least `needed` rows have it."""

    def __init__(self, band: Band, alignment: Alignment, needed: int) -> None:
        self.band, self.rows, self._alignment = band, band.bound, alignment
        self._needed = max(needed, 1)
        rows = [(band.candidates[row], alignment.columns[row]) for row in self.rows]
        self._placements = Placements(band.widths, rows, alignment.width, self._needed)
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

    def sites(self, placement: Site | None) -> list[Site | None]:
        if placement is None:
            return [None] * len(self._alignment)
        return sites_at(self.band, placement, self._alignment.columns)


@dataclass(frozen=True, eq=False)
class Located:
    sites: Sites
    """For a band that is not met: the sites in the columns where the most rows have it."""
    met: list[bool]


def locate(alignment: Alignment, wanted: ConstraintSet) -> Located:
    """Meets as many required bands as fit in an allowed order, and then as many of the others."""
    placed = [PlacedBand(band, alignment, band.rows_needed) for band in wanted.bands]
    ranked = tuple(replace(band, level=_rank(band)) for band in wanted.bands)
    count = len(alignment)
    (order,) = Arranger(ConstraintSet(ranked, unordered=wanted.unordered), count, placed).best(1)
    reached = [np.zeros(count, np.int64)]
    for index in order:
        reached.append(placed[index].advance(reached[-1]))
    sites: dict[int, list[Site | None]] = {}
    stops = np.full(count, NOWHERE)
    for index, firsts in zip(order[::-1], reached[-2::-1], strict=True):
        rows = placed[index].rows
        placement = placed[index].fullest(int(firsts[rows].max()), int(stops[rows].min()))
        assert placement is not None
        sites[index], stops[rows] = placed[index].sites(placement), placement[0]
    met = []
    for index, band in enumerate(wanted.bands):
        pinned = sum(site is not None for site in sites.get(index, ()))
        met.append(pinned >= band.rows_needed)
        if index not in sites:
            nearest = PlacedBand(band, alignment, 1)
            sites[index] = nearest.sites(nearest.fullest() if band.rows_needed else None)
    return Located([sites[index] for index in range(len(met))], met)


def _rank(band: Band) -> int:
    if band.level is not None:
        return band.level
    return NOWHERE if band.optional or not band.rows_needed else -1
