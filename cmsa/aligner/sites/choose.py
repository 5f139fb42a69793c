"""Chooses sites by homology, in the way that suits the input, and never across an anchor."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from cmsa.aligner.plan import Existing, free_rows, rows_of
from cmsa.aligner.sites.copies import near_stated
from cmsa.aligner.sites.graph import LARGEST_TABLE, Judge, SiteGraph
from cmsa.constraints.anchored import first_crossing, within_anchors
from cmsa.constraints.candidates import FREE, Band, Candidates, ConstraintSet
from cmsa.constraints.pins import Pins, Sites, anchor_pins
from cmsa.core.arrays import F64, I32
from cmsa.core.errors import InfeasibleError
from cmsa.core.resources import Resources
from cmsa.core.result import SURE
from cmsa.core.sequences import Sequences
from cmsa.core.wording import listed
from cmsa.model.model import PairHMM
from cmsa.model.posteriors import table_bytes


def fits_pair_hmm(family: Sequences, resources: Resources) -> bool:
    needed = table_bytes(*np.sort(np.append(family.lengths, 1))[-2:].tolist())
    return needed <= LARGEST_TABLE and resources.fits(needed)


def judge_for(
    family: Sequences, constraints: ConstraintSet, model: PairHMM, resources: Resources
) -> Judge:
    """For rows that have no backbone to be compared with."""

    def judge(graph: SiteGraph) -> tuple[I32, F64]:
        if fits_pair_hmm(family, resources):
            from cmsa.aligner.sites.by_pairs import by_pairs as weigh
        else:
            from cmsa.aligner.sites.by_columns import by_columns as weigh
        anchors = anchor_pins(constraints.anchors, len(family))
        found = [weigh(family, anchors, model, resources, graph)]
        asked = graph.stated.any(axis=1, keepdims=True) & ~graph.stated
        asked &= graph.rivals[graph.first_segment[:-1]] > 0
        if asked.any() and np.median(graph.confidence(*found[0])[asked]) < SURE:
            # The others may all prefer another copy of the domain in a row that was stated.
            found.append(weigh(near_stated(family, graph), anchors, model, resources, graph))
        return max(found, key=lambda each: graph.confidence(*each).sum())

    return judge


def choose_sites(
    family: Sequences, constraints: ConstraintSet, judge: Judge, existing: Existing = ()
) -> Sites:
    """Sites for settled bands. The rows of `existing` have been held to theirs."""

    def choose(bands: Sequence[Band]) -> Sites:
        graph = SiteGraph(bands, family.offsets)
        return graph.sites(*judge(graph))

    if existing:
        return _beside_existing(constraints, len(family), existing, choose)
    return within_anchors(constraints, len(family), choose)


def _beside_existing(
    constraints: ConstraintSet,
    count: int,
    existing: Existing,
    choose: Callable[[Sequence[Band]], Sites],
) -> Sites:
    """`choose` is given the bands of the whole family."""
    free, known = (
        free_rows(existing, count),
        Sites.of([b.first_sites() for b in constraints.bands], count),
    )
    pins, blocks = known.pins(constraints), zip(existing, rows_of(existing), strict=True)
    places = [pins.take(rows).in_columns(block) for block, rows in blocks]
    rigid, old = (
        _with_blocks_as_rows(constraints, free, places),
        constraints.take(range(free.start)),
    )
    added = range(len(existing), len(existing) + len(free))

    def after(first: Sites, chosen: Sites) -> Sites:
        """Rows whose sites are certain, and then the added rows of `chosen`."""
        assert chosen.confidence is not None
        last, certain = chosen.starts.shape[1] - len(free), np.ones(first.pinned.shape)
        starts = np.hstack((first.starts, chosen.starts[:, last:]))
        return Sites(starts, first.first_segment, np.hstack((certain, chosen.confidence[:, last:])))

    def choose_added(bands: Sequence[Band]) -> Sites:
        of_blocks = Sites.of([band.first_sites() for band in bands], added.stop).take(
            range(len(existing))
        )
        if not free:
            return replace(of_blocks, confidence=np.ones(of_blocks.pinned.shape))
        pairs = zip(old.bands, bands, strict=True)
        return after(
            of_blocks, choose([one.followed_by(other.take(added)) for one, other in pairs])
        )

    if first_crossing(rigid.anchors, added.stop):
        raise _crossing(constraints)
    try:
        chosen = within_anchors(rigid, added.stop, choose_added)
    except InfeasibleError:
        raise _crossing(constraints) from None
    sites = after(known.take(range(free.start)), chosen)
    if Pins(
        np.vstack((*places, sites.pins(constraints).positions[free.start :])), pins.is_cut
    ).crossed():
        raise _crossing(constraints)
    return sites


def _crossing(constraints: ConstraintSet) -> InfeasibleError:
    names = [each.name for each in constraints.anchors] + [each.name for each in constraints.bands]
    return InfeasibleError(
        f"{listed(names, 8)} cannot all be met while the columns of --add-to stay whole: they "
        "would cross; correct or remove an anchor"
    )


def _with_blocks_as_rows(
    constraints: ConstraintSet, free: range, places: list[I32]
) -> ConstraintSet:
    """The constraints, with each block as one row whose positions are its columns."""
    sizes = [max(width, 1) for band in constraints.bands for width in band.widths]
    edges = np.cumsum([0, *sizes, *(anchor.width for anchor in constraints.anchors)]).tolist()
    spans = list(pairwise(edges))
    starts = [_closed_up(block_places, spans)[edges[:-1]].tolist() for block_places in places]
    shift, bands, segment = len(places) - free.start, [], 0
    for band in constraints.bands:
        stop = segment + len(band.widths)
        sites = np.array([block_starts[segment:stop] for block_starts in starts]).T
        lacking = frozenset(np.flatnonzero(sites[0] == FREE).tolist())
        blocks = replace(
            band, candidates=Candidates.only(sites), count=len(places), excepted=lacking,
            stated=frozenset(range(len(places))) - lacking,
        )  # fmt: skip
        bands.append(blocks.followed_by(band.take(free)))
        segment = stop
    anchors = [
        replace(
            anchor,
            starts={
                **{
                    block: block_starts[index]
                    for block, block_starts in enumerate(starts)
                    if block_starts[index] >= 0
                },
                **{row + shift: at for row, at in anchor.starts.items() if row in free},
            },
        )
        for index, anchor in enumerate(constraints.anchors, segment)
    ]
    return ConstraintSet(tuple(bands), tuple(anchors))


def _closed_up(places: I32, spans: list[tuple[int, int]]) -> I32:
    """The places without the columns that free rows have inserted inside a gap-free segment."""
    inserted = [np.setdiff1d(np.arange(places[a], places[b - 1]), places[a:b]) for a, b in spans]
    return places - np.unique(np.concatenate([places[:0], *inserted])).searchsorted(places)
