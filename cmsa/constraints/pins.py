"""Chosen sites and anchors as pins: a partial order over subsets of the sequences."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise, product
from typing import NamedTuple

import numpy as np

from cmsa.constraints.candidates import FREE, Anchor, Band, ConstraintSet, Site
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F64, I32, I64, Bools, Ints, offsets_of, ranges, split_at, within_rows

UNPINNED = -1

Places = Mapping[int, int]
"""For each pin that a sequence or a group of rows takes part in, its position there."""


class Window(NamedTuple):
    """Left column x may be matched with right column y only if `low[x] <= y < high[x]`."""

    low: I32
    high: I32
    forced: Bools
    """Whether it must be."""

    @classmethod
    def open(cls, left: int, right: int) -> "Window":
        """For sides of these widths that nothing binds."""
        return cls(np.zeros(left, np.int32), np.full(left, right, np.int32), np.zeros(left, bool))

    def allows(self, x: Ints, y: Ints) -> Bools:
        return (self.low[x] <= y) & (y < self.high[x])

    def near(self, low: I32, high: I32) -> "Window":
        """The part within these bounds, or where it has none, the part nearest to them."""
        return Window(
            low.clip(self.low, self.high - self.forced),
            high.clip(self.low + self.forced, self.high),
            self.forced,
        )

    def holding(self, partner: I32) -> "Window":
        """With these matches forced too; -1 is none. The window must allow them."""
        held = partner >= 0
        low = np.maximum.accumulate(partner + 1) - held
        high = np.minimum.accumulate(np.where(held, partner, self.high[-1])[::-1])[::-1] + held
        return Window(np.maximum(low, self.low), np.minimum(high, self.high), held | self.forced)


@dataclass(eq=False, repr=False)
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

    def take(self, members: Sequence[int]) -> "Pins":
        return Pins(self.positions[list(members)], self.is_cut)

    def places(self, sequence: int) -> dict[int, int]:
        row = self.positions[sequence].tolist()
        return {pin: position for pin, position in enumerate(row) if position != UNPINNED}

    def in_columns(self, alignment: Alignment) -> I32:
        """Each pin's column in these rows; a cut lies just after the last residue before it."""
        has = (self.positions != UNPINNED) & ~(self.is_cut & (self.positions == 0))
        residues = alignment.sequences.offsets[:-1, None] + self.positions - self.is_cut
        columns = np.where(self.positions == UNPINNED, UNPINNED, 0).astype(np.int32)
        columns[has] = alignment.column_of[residues[has]]
        return (columns + (has & self.is_cut)).max(axis=0)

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


@dataclass(eq=False, repr=False)
class Sites:
    """Where each row meets each band. `sites[band]` is that band's part of `starts`."""

    starts: I32
    """`[segment, row]`, or FREE."""
    first_segment: I64
    """Of each band, and after the last the number of segments."""
    confidence: F64 | None = None
    """`[band, row]`: the chance that a site is the homologous one, if the method can tell."""

    @classmethod
    def of(cls, by_band: Sequence[Ints], count: int, confidence: F64 | None = None) -> "Sites":
        starts = np.concatenate([np.empty((0, count), np.int32), *by_band], dtype=np.int32)
        return cls(starts, offsets_of(map(len, by_band)), confidence)

    @classmethod
    def none(cls, bands: Sequence[Band], count: int) -> "Sites":
        return cls.of([np.full((len(band.widths), count), FREE) for band in bands], count)

    @classmethod
    def listed(
        cls, bands: Sequence[Band], lists: Sequence[Sequence[Site | None]], count: int
    ) -> "Sites":
        """From `lists[band][row]`."""
        tables = [
            np.array([site or (FREE,) * len(band.widths) for site in by_row]).T
            for band, by_row in zip(bands, lists, strict=True)
        ]
        return cls.of(tables, count)

    def __getitem__(self, band: int) -> I32:
        return self.starts[self.first_segment[band] : self.first_segment[band + 1]]

    def __iter__(self) -> Iterator[I32]:
        return iter(split_at(self.starts, self.first_segment))

    @property
    def pinned(self) -> Bools:
        """`[band, row]`."""
        return self.starts[self.first_segment[:-1]] != FREE

    def take(self, rows: Sequence[int]) -> "Sites":
        confidence = None if self.confidence is None else self.confidence[:, list(rows)]
        return Sites(self.starts[:, list(rows)], self.first_segment, confidence)

    def pins(self, constraints: ConstraintSet) -> Pins:
        """The bands' pins in their order, and then the anchors'."""
        anchored = np.full((len(constraints.anchors), self.starts.shape[1]), FREE, np.int32)
        for starts, anchor in zip(anchored, constraints.anchors, strict=True):
            starts[list(anchor.starts)] = list(anchor.starts.values())
        widths = [width for band in constraints.bands for width in band.widths]
        sizes = np.array([*widths, *(anchor.width for anchor in constraints.anchors)], np.int64)
        segment, offset = ranges(np.zeros_like(sizes), np.maximum(sizes, 1))
        starts = np.vstack((self.starts, anchored)).T[:, segment]
        positions = np.where(starts == FREE, UNPINNED, starts + offset.astype(np.int32))
        return Pins(np.ascontiguousarray(positions), sizes[segment] == 0)


def anchor_pins(anchors: Sequence[Anchor], count: int) -> Pins:
    return Sites.of([], count).pins(ConstraintSet(anchors=tuple(anchors)))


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
