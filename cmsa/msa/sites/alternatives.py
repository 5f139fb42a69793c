"""Other places for a band that the family supports about as well as the chosen one."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

import numpy as np

from cmsa.constraints.candidates import FREE, Band, ConstraintSet
from cmsa.constraints.locate import PlacedBand
from cmsa.constraints.pins import Sites
from cmsa.core.alignment import CONFIDENCE, Alignment
from cmsa.core.arrays import I32
from cmsa.core.resources import Resources
from cmsa.core.result import SURE
from cmsa.hmm.model import PairHMM
from cmsa.msa.sites.copies import other_copies

_MOST_LINKS = 20_000
_AS_MANY = 0.9
"""Other columns rival the chosen ones if this share as many rows have the motif there: a guess."""


class Place(NamedTuple):
    """Either other columns for one band in many rows, or another copy of a domain in one row."""

    bands: list[int]
    rows: list[int]
    starts: I32
    """`[band, k]`: where every band would start in each of these rows, or FREE."""


def alternatives(
    alignment: Alignment, wanted: ConstraintSet, sites: Sites, model: PairHMM, resources: Resources
) -> Iterator[Place]:
    """For the bands that were placed by homology alone."""
    is_open = np.array([not band.stated for band in wanted.bands]) & sites.pinned.any(axis=1)
    known, firsts = set[tuple[int, int]](), sites.first_piece[:-1]
    for place in _other_columns(alignment, wanted, sites, np.flatnonzero(is_open).tolist()):
        known.update(zip(place.rows, place.starts[place.bands[0]].tolist(), strict=True))
        yield place
    if is_open.all() and not any(map(_is_loose, wanted.bands)):
        for copy in other_copies(alignment.sequences, wanted, sites, model, resources):
            starts = copy.starts[firsts]
            bands = np.flatnonzero(sites.pinned[:, copy.row] & (starts != FREE)).tolist()
            if bands and not any((copy.row, starts[band]) in known for band in bands):
                yield Place(bands, [copy.row], starts[:, None])


def _is_loose(band: Band) -> bool:
    """A pattern that matches in most places, at many lengths, has no few places worth naming."""
    return band.candidates.size > max(_MOST_LINKS, 3 * len(band.candidates.starts[0]))


def _other_columns(
    alignment: Alignment, wanted: ConstraintSet, sites: Sites, bands: list[int]
) -> Iterator[Place]:
    """The fullest on either side of each band, short of its neighbours."""
    column_of, offsets, pinned = alignment.column_of, alignment.sequences.offsets, sites.pinned
    confidence, extents = alignment.per_residue.get(CONFIDENCE), {}
    for k, (band, own) in enumerate(zip(wanted.bands, sites, strict=True)):
        if pinned[k].any():
            firsts, lasts = (offsets[:-1] + own[[0, -1]])[:, pinned[k]]
            stop = int(column_of[lasts + band.widths[-1] - 1].max()) + 1
            extents[k] = int(column_of[firsts].min()), stop
    for k in bands:
        band, needed, (start, stop) = wanted.bands[k], ceil(_AS_MANY * pinned[k].sum()), extents[k]
        if needed < 2 or (np.diff(band.firsts[0]) > pinned[k]).sum() < needed:
            continue
        if _is_loose(band):
            continue
        before = max((end for _, end in extents.values() if end <= start), default=0)
        after = min((at for at, _ in extents.values() if at >= stop), default=alignment.width)
        placed = PlacedBand(band, alignment, needed)
        for placement in filter(None, (placed.fullest(before, start), placed.fullest(stop, after))):
            other = placed.sites(placement)[0]
            rows = np.flatnonzero(other != FREE)
            residues = offsets[rows] + other[rows]
            if len(rows) >= needed and (confidence is None or confidence[residues].mean() >= SURE):
                starts = sites.starts[sites.first_piece[:-1]][:, rows]
                starts[k] = other[rows]
                yield Place([k], rows.tolist(), starts)
