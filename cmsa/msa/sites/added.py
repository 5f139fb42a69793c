"""Sites for the rows that are added to existing alignments, whose own sites are known."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cmsa.constraints.candidates import Band, Candidates, ConstraintSet, Site, Sites
from cmsa.constraints.pins import UNPINNED, Pins, pins_of
from cmsa.core.arrays import I32
from cmsa.core.errors import InfeasibleError
from cmsa.core.wording import listed
from cmsa.msa.job import Job
from cmsa.msa.sites.choose import within_anchors
from cmsa.msa.sites.graph import SiteChoice


def block_sites(job: Job) -> Sites:
    """The blocks' own sites, and none yet for the other rows."""
    free = job.free_rows
    return [
        [
            own.first() if own and row not in free else None
            for row, own in enumerate(band.candidates)
        ]
        for band in job.wanted.bands
    ]


def block_places(job: Job, pins: Pins) -> list[I32]:
    """For each block, the place of every pin in its columns."""
    found = (
        pins.subset(rows).in_columns(block.columns)
        for block, rows in zip(job.blocks, job.block_rows, strict=True)
    )
    return [
        np.array([own.get(pin, UNPINNED) for pin in range(len(pins))], np.int32) for own in found
    ]


def choose_added_sites(job: Job, choose: Callable[[Sequence[Band]], SiteChoice]) -> SiteChoice:
    """`choose` is given the bands of the free rows alone."""
    known, free, count = block_sites(job), job.free_rows, len(job.family)
    places = block_places(job, pins_of(job.wanted, known, count))
    rigid, first_free = _with_blocks_as_rows(job, places), len(job.blocks)

    def choose_free(wanted: ConstraintSet) -> SiteChoice:
        choice = SiteChoice([[] for _ in known], np.empty((len(known), 0)))
        if free:
            choice = choose(wanted.subset(range(first_free, first_free + len(free))).bands)
        fixed = [
            [own.first() if own else None for own in b.candidates[:first_free]] for b in rigid.bands
        ]
        sites = [one + other for one, other in zip(fixed, choice.sites, strict=True)]
        return SiteChoice(sites, np.pad(choice.confidence, ((0, 0), (first_free, 0))))

    try:
        choice = within_anchors(rigid, first_free + len(free), choose_free)
    except InfeasibleError:
        raise _crossing(job) from None
    sites = [
        old[: free.start] + new[first_free:] for old, new in zip(known, choice.sites, strict=True)
    ]
    pins = pins_of(job.wanted, sites, count)
    if Pins(np.vstack((*places, pins.positions[free.start :])), pins.is_cut).crossed():
        raise _crossing(job)
    certain = np.ones((len(sites), free.start))
    return SiteChoice(sites, np.hstack((certain, choice.confidence[:, first_free:])))


def _crossing(job: Job) -> InfeasibleError:
    names = [each.name for each in job.wanted.anchors] + [each.name for each in job.wanted.bands]
    return InfeasibleError(
        f"{listed(names, 8)} cannot all be met while the columns of --add-to stay whole: they "
        "would cross; correct or remove an anchor"
    )


def _with_blocks_as_rows(job: Job, places: list[I32]) -> ConstraintSet:
    """The demands, with each block as one row whose positions are its columns."""
    wanted, free = job.wanted, job.free_rows
    sizes = [max(width, 1) for band in wanted.bands for width in band.widths]
    edges = np.cumsum([0, *sizes, *(anchor.width for anchor in wanted.anchors)]).tolist()
    spans = list(pairwise(edges))
    starts = [_closed_up(own, spans)[edges[:-1]].tolist() for own in places]
    shift, bands, piece = len(places) - free.start, [], 0
    for band in wanted.bands:
        stop = piece + len(band.widths)
        sites = [tuple(own[piece:stop]) if own[piece] >= 0 else None for own in starts]
        bands.append(_after_rows_with(sites, band.subset(free)))
        piece = stop
    anchors = [
        replace(
            anchor,
            starts={
                **{block: own[index] for block, own in enumerate(starts) if own[index] >= 0},
                **{row + shift: at for row, at in anchor.starts.items() if row in free},
            },
        )
        for index, anchor in enumerate(wanted.anchors, piece)
    ]
    return ConstraintSet(tuple(bands), tuple(anchors))


def _after_rows_with(sites: Sequence[Site | None], band: Band) -> Band:
    """The band, with more rows in front, each held to one site or free of it."""
    fixed = [Candidates.only(site, len(band.widths)) for site in sites]
    lacking = frozenset(row for row, site in enumerate(sites) if site is None)
    excepted, stated = ({row + len(sites) for row in own} for own in (band.excepted, band.stated))
    return replace(
        band,
        candidates=[*fixed, *band.candidates],
        excepted=lacking | excepted,
        stated=frozenset(range(len(sites))) - lacking | stated,
    )


def _closed_up(places: I32, spans: list[tuple[int, int]]) -> I32:
    """The places without the columns that free rows have inserted inside a gap-free piece."""
    inserted = [np.setdiff1d(np.arange(places[a], places[b - 1]), places[a:b]) for a, b in spans]
    return places - np.unique(np.concatenate([places[:0], *inserted])).searchsorted(places)
