"""Other places for a band that the family supports about as well as the chosen one."""

from collections.abc import Iterator
from itertools import product
from math import ceil
from typing import NamedTuple

import numpy as np

from cmsa.aligner.sites.copies import other_copies
from cmsa.constraints.candidates import FREE, Band, ConstraintSet
from cmsa.constraints.locate import PlacedBand
from cmsa.constraints.pins import Sites
from cmsa.core.alignment import CONFIDENCE, Alignment
from cmsa.core.arrays import I32, Bools
from cmsa.core.resources import Resources
from cmsa.core.result import SURE
from cmsa.model.model import PairHMM

_MOST_LINKS = 20_000
"""A pattern with more ways to match gets no alternatives; a guess."""
_AS_MANY = 0.9
"""Other columns rival the chosen ones if this share as many rows have the motif there: a guess."""
_FEWEST, _MOST_MOVED = 0.5, 3
"""Of up to so many bands that move together, one may keep only this share of its rows: guesses."""


class Place(NamedTuple):
    """Either other columns for a few bands in many rows, or another copy of a domain in one row."""

    bands: list[int]
    rows: list[int]
    starts: I32
    """`[band, k]`: where every band would start in each of these rows, or FREE."""


def alternatives(
    alignment: Alignment,
    constraints: ConstraintSet,
    sites: Sites,
    model: PairHMM,
    resources: Resources,
) -> Iterator[Place]:
    """For the bands that were placed by homology alone."""
    is_open = np.array([not band.stated for band in constraints.bands]) & sites.pinned.any(axis=1)
    known, firsts = set[tuple[int, int]](), sites.first_segment[:-1]
    for place in _Columns(alignment, constraints, sites, is_open).places():
        known.update(zip(place.rows, place.starts[place.bands[0]].tolist(), strict=True))
        yield place
    if is_open.all() and not any(map(_is_loose, constraints.bands)):
        for copy in other_copies(alignment.sequences, constraints, sites, model, resources):
            starts = copy.starts[firsts]
            bands = np.flatnonzero(sites.pinned[:, copy.row] & (starts != FREE)).tolist()
            if bands and not any((copy.row, starts[band]) in known for band in bands):
                yield Place(bands, [copy.row], starts[:, None])


def _is_loose(band: Band) -> bool:
    """A pattern that matches in most places, at many lengths, has no few places worth naming."""
    return band.candidates.size > max(_MOST_LINKS, 3 * len(band.candidates.starts[0]))


class _Columns:
    """Other columns of the finished alignment in which many rows have a band."""

    def __init__(
        self, alignment: Alignment, constraints: ConstraintSet, sites: Sites, is_open: Bools
    ) -> None:
        self._alignment, self._bands, self._sites = alignment, constraints.bands, sites
        self._counts, self._placed = sites.pinned.sum(axis=1), dict[int, PlacedBand]()
        self._extents = {
            k: self._extent(k, starts) for k, starts in enumerate(sites) if self._counts[k]
        }
        self._order = sorted(self._extents, key=self._extents.__getitem__)
        for k in np.flatnonzero(is_open).tolist():
            band, least = constraints.bands[k], max(ceil(_FEWEST * self._counts[k]), 2)
            if (np.diff(band.firsts[0]) > sites.pinned[k]).sum() >= least and not _is_loose(band):
                self._placed[k] = PlacedBand(band, alignment, least)

    def places(self) -> Iterator[Place]:
        """The fullest on either side of each band: short of its neighbour, or else pushing it."""
        named, blocked = set[tuple[int, int]](), []
        for k, way in product(self._placed, (-1, 1)):
            bands = self._order[self._order.index(k) :: way]
            far = self._edge(bands[1], -way) if bands[1:] else None
            if place := self._place({k: self._fullest(k, way, self._edge(k, way), far)}):
                named.add((k, way))
                yield place
            elif bands[1:]:
                blocked.append((bands, way))
        for bands, way in blocked:
            moved = self._pushed(bands, way)
            moves = {(k, way) for k in moved}
            if named.isdisjoint(moves) and (place := self._place(moved)):
                named |= moves
                yield place

    def _pushed(self, bands: list[int], way: int) -> dict[int, I32]:
        """The first band's fullest sites this way, and those of each band that it pushes."""
        moved, near = dict[int, I32](), self._edge(bands[0], way)
        for k in bands[: _MOST_MOVED + 1]:
            if moved and way * (self._edge(k, -way) - near) >= 0:
                return moved
            if (
                k not in self._placed
                or not ((fullest := self._fullest(k, way, near)) != FREE).any()
            ):
                return {}
            moved[k], near = fullest, self._extent(k, fullest)[way > 0]
        return moved if len(moved) <= _MOST_MOVED else {}

    def _fullest(self, k: int, way: int, near: int, far: int | None = None) -> I32:
        """[segment, row]: the sites between two columns; `way` is -1 if `far` is the left one."""
        placed, end = self._placed[k], self._alignment.width * (way > 0)
        return placed.sites(placed.fullest(*(near, end if far is None else far)[::way]))

    def _place(self, moved: dict[int, I32]) -> Place | None:
        """If these sites rival the chosen ones."""
        bands, starts = sorted(moved), self._sites.starts[self._sites.first_segment[:-1]]
        for k in bands:
            starts[k] = moved[k][0]
        has = starts[bands] != FREE
        rows = np.flatnonzero(has.all(axis=0))
        if not bands or len(rows) < 2 or has.sum() < _AS_MANY * self._counts[bands].sum():
            return None
        needed = [0 if (band := self._bands[k]).quorum is None else band.rows_needed for k in bands]
        if (has.sum(axis=1) < needed).any():  # picking it would fail the quorum
            return None
        confidence = self._alignment.per_residue.get(CONFIDENCE)
        residues = self._alignment.sequences.offsets[rows] + starts[bands][:, rows]
        if confidence is not None and confidence[residues].mean(axis=1).min() < SURE:
            return None
        return Place(bands, rows.tolist(), starts[:, rows])

    def _edge(self, k: int, way: int) -> int:
        return self._extents[k][way > 0]

    def _extent(self, k: int, sites: I32) -> tuple[int, int]:
        """The first column of these sites, and the one after their last."""
        column_of, offsets = self._alignment.column_of, self._alignment.sequences.offsets
        firsts, lasts = (offsets[:-1] + sites[[0, -1]])[:, sites[0] != FREE]
        stop = int(column_of[lasts + self._bands[k].widths[-1] - 1].max()) + 1
        return int(column_of[firsts].min()), stop
