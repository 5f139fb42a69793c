"""Anchors against each other and against bands: what each forces in the other sequences."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from cmsa.constraints.candidates import Anchor, Band, ConstraintSet, Site
from cmsa.constraints.feasibility import no_alignment
from cmsa.constraints.pins import PinOrder, Sites, anchor_pins
from cmsa.core.arrays import I64


def first_crossing(anchors: Sequence[Anchor], count: int) -> list[Anchor]:
    """A few anchors that cannot all be met, with none to spare; nothing if all can."""

    def crossed(chosen: Sequence[Anchor]) -> bool:
        return anchor_pins(chosen, count).crossed()

    if not crossed(anchors):
        return []
    culprits: list[Anchor] = []
    while not crossed(culprits):
        last = bisect_left(
            range(len(anchors)), True, key=lambda k: crossed([*anchors[: k + 1], *culprits])
        )
        culprits.insert(0, anchors[last])
        anchors = anchors[:last]
    return culprits


class _Floors:
    """For each anchored column, the least position of whatever lies in or after it, by row."""

    def __init__(self, anchors: tuple[Anchor, ...], count: int) -> None:
        self.rows = sorted({row for anchor in anchors for row in anchor.starts})
        pins = anchor_pins(anchors, count).take(self.rows)
        order = PinOrder(pins.is_cut)
        places = [pins.places(index) for index in range(len(self.rows))]
        for places_in_row in places:
            order.add(places_in_row)
        self._stops = [
            sorted({(at, order.leader(pin)) for pin, at in row_places.items()})
            for row_places in places
        ]
        before = order.sorted()
        residues = {column: np.full(len(self.rows), -1) for column in before}
        for index, stops in enumerate(self._stops):
            for position, column in stops:
                residues[column][index] = position
        self._in: dict[int, I64] = {}
        self._after: dict[int, I64] = {}
        for column, earlier in before.items():
            passed = [self._after[each] for each in earlier]
            self._in[column] = np.max([residues[column].clip(0), *passed], axis=0)
            self._after[column] = np.maximum(self._in[column], residues[column] + 1)

    def forced_by(self, index: int, start: int, width: int) -> tuple[I64, I64]:
        """Given one row's start of a segment: every row's least start, and least position after."""
        stops = self._stops[index]
        first, stop = bisect_left(stops, (start,)), bisect_left(stops, (start + width,))
        passed = [np.zeros(len(self.rows), np.int64)]
        passed += [self._after[column] for _, column in stops[max(first - 1, 0) : first]]
        inside = stops[first:stop]
        least = np.max(passed + [self._in[column] - (at - start) for at, column in inside], axis=0)
        return least, np.max(passed + [self._after[column] for _, column in inside], axis=0)


def sites_within_anchors(constraints: ConstraintSet, count: int) -> Sites | None:
    """The earliest sites of settled bands that cross no anchor, if there are any.

    A site that lies past an anchor in one sequence must do so in all, so sites are pushed right
    until none pushes another. A band with a quorum is placed only where it was stated.
    """
    floors = _Floors(constraints.anchors, count)
    ends = np.zeros(count, np.int64)
    passed = np.zeros((count, len(floors.rows)), np.int64)  # the floors behind each row's last site
    lists = []
    for band in constraints.bands:
        rows = band.bound if band.quorum is None else sorted(band.stated)
        least = np.tile(ends, (len(band.widths), 1))
        behind = passed[rows].max(axis=0, initial=0)
        least[:, floors.rows] = np.maximum(least[:, floors.rows], behind)
        if (settled := _settle(band, rows, least, floors, behind)) is None:
            return None
        chosen, passed[rows] = settled
        lists.append([chosen.get(row) for row in range(count)])
        ends[rows] = [chosen[row][-1] + band.widths[-1] for row in rows]
    sites = Sites.listed(constraints.bands, lists, count)
    return None if sites.pins(constraints).crossed() else sites


def _settle(
    band: Band, rows: list[int], least: I64, floors: _Floors, behind: I64
) -> tuple[dict[int, Site], I64] | None:
    """The band's earliest sites, and the floors behind them."""
    pending = [(least, behind)]
    while pending:
        least, behind = pending.pop()
        if (chosen := _pushed(band, rows, least, floors, behind)) is None:
            continue
        # The site that ends first need not start first; then either may be the one that fits.
        row = next(
            (r for r in floors.rows if r in chosen and (least[:, r] < chosen[r]).any()), None
        )
        if row is None:
            return chosen, behind
        later, same = least.copy(), least.copy()
        later[-1, row], same[:, row] = chosen[row][-1] + 1, chosen[row]
        pending += [(later, behind.copy()), (same, behind)]
    return None


def _pushed(
    band: Band, rows: list[int], least: I64, floors: _Floors, behind: I64
) -> dict[int, Site] | None:
    """Raise `least` and `behind` as far as is forced, and give each row's first site from there."""
    chosen: dict[int, Site] = {}
    index_of = {row: index for index, row in enumerate(floors.rows)}
    done = np.full_like(least, -1)
    while pending := [row for row in rows if (least[:, row] > done[:, row]).any()]:
        for row in pending:
            candidates = band.row(row)
            candidates = candidates.keeping(
                {k: starts >= least[k, row] for k, starts in enumerate(candidates.starts)}
            )
            if not candidates:
                return None
            chosen[row] = candidates.first()
            done[:, row] = least[:, row] = [starts[0] for starts in candidates.starts]
            for segment, width in enumerate(band.widths if row in index_of else ()):
                starts, after = floors.forced_by(index_of[row], done[segment, row], width)
                least[segment, floors.rows] = np.maximum(least[segment, floors.rows], starts)
                least[segment + 1 :, floors.rows] = np.maximum(
                    least[segment + 1 :, floors.rows], after
                )
                np.maximum(behind, after, out=behind)
    return chosen


def within_anchors(
    constraints: ConstraintSet, count: int, choose: Callable[[Sequence[Band]], Sites]
) -> Sites:
    """If the sites cross an anchor, choose again with the anchored rows held where they cannot."""

    def crosses(sites: Sites) -> bool:
        return bool(constraints.anchors) and sites.pins(constraints).crossed()

    sites = (
        choose(constraints.bands)
        if constraints.bands
        else Sites.of([], count, np.empty((0, count)))
    )
    if not crosses(sites):
        return sites
    if (feasible := sites_within_anchors(constraints, count)) is None:
        raise no_alignment()
    rows = sorted({row for anchor in constraints.anchors for row in anchor.starts})
    held = [
        b.held_to(rows, allowed[:, rows])
        for b, allowed in zip(constraints.bands, feasible, strict=True)
    ]
    if not crosses(sites := choose(held)):
        return sites
    same = np.logical_and.reduceat(feasible.starts == sites.starts, sites.first_segment[:-1])
    confidence = None if sites.confidence is None else sites.confidence * same
    return replace(feasible, confidence=confidence)
