"""Chosen sites and anchors as pins: a partial order over subsets of the sequences."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise, product
from typing import NamedTuple

import numpy as np

from cmsa.constraints.candidates import ConstraintSet, Sites
from cmsa.core.arrays import I32, I64, Bools, within_rows

UNPINNED = -1

Places = Mapping[int, int]
"""For each pin that a sequence or a group of rows takes part in, its position there."""


class Window(NamedTuple):
    """Left column x may be matched with right column y only if `low[x] <= y < high[x]`."""

    low: I32
    high: I32
    forced: Bools
    """Whether it must be."""


@dataclass(frozen=True, eq=False)
class Pins:
    """`positions[sequence, pin]` is a residue, and the residues of one pin share a column.

    A *cut* pins the boundary before each of its positions instead: whatever lies left of it in one
    sequence stays left of whatever lies right of it in another.
    """

    positions: I32
    is_cut: Bools

    @classmethod
    def none(cls, count: int) -> "Pins":
        return cls(np.empty((count, 0), np.int32), np.empty(0, bool))

    def __len__(self) -> int:
        return len(self.is_cut)

    def subset(self, members: Sequence[int]) -> "Pins":
        return Pins(self.positions[list(members)], self.is_cut)

    def places(self, sequence: int) -> dict[int, int]:
        row = self.positions[sequence].tolist()
        return {pin: position for pin, position in enumerate(row) if position != UNPINNED}

    def in_columns(self, columns: Sequence[I32]) -> dict[int, int]:
        """The places of aligned rows. A cut lies just after the last residue that precedes it."""
        places: dict[int, int] = {}
        for row, own in enumerate(columns):
            for pin, position in self.places(row).items():
                if not self.is_cut[pin]:
                    places[pin] = int(own[position])
                else:
                    places[pin] = max(
                        places.get(pin, 0), int(own[position - 1]) + 1 if position else 0
                    )
        return places

    def window(self, lengths: I64, places: I32, columns: int) -> Window:
        """What the residues of all rows, end to end, may match in a target with these `places`."""
        size, firsts = int(lengths.sum()), np.cumsum(lengths) - lengths
        low, high, pinned = np.zeros(size, np.int64), np.full(size, columns), np.full(size, -1)
        for positions, place, is_cut in zip(self.positions.T, places, self.is_cut, strict=True):
            has, width = (positions != UNPINNED) & (place != UNPINNED), int(not is_cut)
            after = (firsts + positions + width)[has & (positions + width < lengths)]
            before = (firsts + positions - 1)[has & (positions > 0)]
            low[after] = np.maximum(low[after], place + width)
            high[before] = np.minimum(high[before], place)
            pinned[(firsts + positions)[has & ~is_cut]] = place
        low, high = within_rows(low, high, lengths, columns)
        forced = pinned >= 0
        low[forced], high[forced] = pinned[forced], pinned[forced] + 1
        return Window(low.astype(np.int32), high.astype(np.int32), forced)

    @property
    def complete(self) -> bool:
        """Whether every pin holds every sequence."""
        return bool((self.positions != UNPINNED).all())

    def unlike_rows(self) -> list[int]:
        """One sequence for each way in which the pins are ordered."""
        keys = np.where(self.positions < 0, -1, 2 * self.positions + ~self.is_cut)
        order = np.argsort(keys, axis=1, kind="stable").astype(np.int32)
        rises = np.diff(np.take_along_axis(keys, order, axis=1), prepend=np.int32(-1)) > 0
        return list({way.tobytes(): row for row, way in enumerate(2 * order + rises)}.values())

    def crossed(self) -> bool:
        """Whether no alignment can meet all of these pins."""
        order = PinOrder(self.is_cut)
        for sequence in self.unlike_rows() if len(self) else ():
            order.add(self.places(sequence))
        try:
            order.sorted()
        except CycleError:
            return True
        return False


def pins_of(wanted: ConstraintSet, sites: Sites, count: int) -> Pins:
    """The pins of `count` sequences: the bands' in their order, and then the anchors'."""
    columns: list[I32] = []
    is_cut: list[bool] = []

    def add(starts: I32, width: int) -> None:
        columns.extend(np.where(starts < 0, UNPINNED, starts + k) for k in range(max(width, 1)))
        is_cut.extend([width == 0] * max(width, 1))

    for band, chosen in zip(wanted.bands, sites, strict=True):
        absent = (UNPINNED,) * len(band.widths)
        table = np.array([site or absent for site in chosen], np.int32)
        for piece, width in enumerate(band.widths):
            add(table[:, piece], width)
    for anchor in wanted.anchors:
        starts = np.full(count, UNPINNED, np.int32)
        starts[list(anchor.starts)] = list(anchor.starts.values())
        add(starts, anchor.width)
    positions = np.array(columns, np.int32).reshape(len(columns), count).T
    return Pins(np.ascontiguousarray(positions), np.array(is_cut, bool))


def anchor_pins(wanted: ConstraintSet, count: int) -> Pins:
    return pins_of(ConstraintSet(anchors=wanted.anchors), [], count)


class PinOrder:
    """Which pins must precede which, as groups of rows come and go."""

    def __init__(self, is_cut: Bools) -> None:
        self._is_cut: list[bool] = is_cut.tolist()
        self._leader = list(range(len(is_cut)))
        self._steps: Counter[tuple[int, int]] = Counter()

    def leader(self, pin: int) -> int:
        """The one pin that stands for all those in the same column."""
        while self._leader[pin] != pin:
            self._leader[pin] = self._leader[self._leader[pin]]
            pin = self._leader[pin]
        return pin

    def _stops(self, places: Places) -> list[list[int]]:
        """A group's pins from left to right; those at one place are listed together."""

        def place(pin: int) -> tuple[int, bool]:
            return places[pin], not self._is_cut[pin]

        return [list(pins) for _, pins in groupby(sorted(places, key=place), place)]

    @staticmethod
    def _between(stops: list[list[int]]) -> Iterable[tuple[int, int]]:
        return (step for here, there in pairwise(stops) for step in product(here, there))

    def add(self, places: Places) -> None:
        stops = self._stops(places)
        self._steps.update(self._between(stops))
        for first, *others in stops:
            for pin in () if self._is_cut[first] else others:
                self._leader[self.leader(pin)] = self.leader(first)

    def remove(self, places: Places) -> None:
        for step in self._between(self._stops(places)):
            self._steps[step] -= 1
            if not self._steps[step]:
                del self._steps[step]

    def sorted(self) -> dict[int, set[int]]:
        """Each leader with those just before it, in an order that meets these first."""
        before: dict[int, set[int]] = {self.leader(pin): set() for pin in range(len(self._leader))}
        for earlier, later in self._steps:
            before[self.leader(later)].add(self.leader(earlier))
        return {pin: before[pin] for pin in TopologicalSorter(before).static_order()}
