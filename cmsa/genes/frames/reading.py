"""A reading: how a gene's bases fall into codons, some of which may be broken."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmsa.core.arrays import I32, I64, U8, Bools
from cmsa.core.genetic_code import GeneticCode
from cmsa.kernels.frameshift import BEGINS, UNKNOWN


@dataclass(frozen=True, eq=False)
class Reading:
    bases: U8
    """The gene's codes, with `UNKNOWN` for every ambiguous one."""
    slots: I32
    """For each base, three times its codon's number plus its place in that codon."""

    @classmethod
    def in_frame(cls, bases: U8, first_place: int = 0) -> "Reading":
        return cls(bases, np.arange(first_place, first_place + len(bases), dtype=np.int32))

    @classmethod
    def of_places(cls, bases: U8, places: U8) -> "Reading":
        """From the kernel's output."""
        return cls(bases, 3 * np.cumsum(places >= BEGINS, dtype=np.int32) - 3 + places % BEGINS)

    @classmethod
    def of_columns(cls, bases: U8, columns: I32) -> "Reading":
        """As a row of a codon alignment has it."""
        begins = np.diff(columns // 3, prepend=-1) > 0
        return cls.of_places(bases, (columns % 3 + BEGINS * begins).astype(np.uint8))

    @cached_property
    def sizes(self) -> I64:
        """How many bases each codon has."""
        return np.bincount(self.slots // 3)

    @cached_property
    def triplets(self) -> U8:
        """[codons, 3], with `UNKNOWN` for the bases that broken codons lack."""
        triplets = np.full(3 * len(self.sizes), UNKNOWN, np.uint8)
        triplets[self.slots] = self.bases
        return triplets.reshape(-1, 3)

    @property
    def is_plain(self) -> bool:
        """Whether it is whole codons from the first base to the last."""
        return 3 * len(self.sizes) == len(self.bases)

    @property
    def broken(self) -> I64:
        """The codons that frameshifts broke. One at either end is only partial."""
        return np.flatnonzero(self.sizes[1:-1] < 3) + 1

    @property
    def frameshifts(self) -> I64:
        """The 0-based position of each broken codon's first base."""
        return self.slots.searchsorted(3 * self.broken)

    def inner_stops(self, code: GeneticCode) -> I64:
        """The codons that are stops, apart from the last whole one."""
        last = len(self.sizes) - 1 - (self.sizes[-1:] < 3).sum()
        return np.flatnonzero(code.is_stop[tuple(self.triplets[: max(last, 0)].T)])

    def misplaced_codon(self, code: GeneticCode) -> int | None:
        """One that a gap has broken, and no frameshift: the sign of an alignment by bases."""
        if self.is_plain:
            return None
        if len(halves := self._halves):
            return int(halves[0])
        is_open = not len(Reading.in_frame(self.bases).inner_stops(code))
        is_spoilt = is_open and len(self.inner_stops(code)) > 1
        return int((self.sizes < 3).argmax()) if is_spoilt else None

    def mended(self, code: GeneticCode) -> "Reading":
        """Without a misplaced codon, so that cmsa reads what it writes."""
        reading = self
        while len(halves := reading._halves):
            moved = reading.slots // 3 > halves[0]
            reading = Reading(self.bases, reading.slots - 3 * moved.astype(np.int32))
        is_sound = reading.misplaced_codon(code) is None
        return reading if is_sound else Reading.in_frame(self.bases)

    @property
    def _halves(self) -> I64:
        """The codons that lack their last bases, where the next one has just those."""
        at = np.flatnonzero(np.diff(self.slots) == 4)
        first = self.slots[at] // 3
        return first[(self.slots[at] % 3 < 2) & (self.sizes[first] + self.sizes[first + 1] == 3)]

    def same_as(self, other: "Reading") -> bool:
        return np.array_equal(self.slots, other.slots)


def codon_numbers(triplets: U8) -> U8:
    """As the kernel numbers them."""
    return 25 * triplets[:, 0] + 5 * triplets[:, 1] + triplets[:, 2]


def stops_from(bases: U8, code: GeneticCode) -> Bools:
    """For each base, whether a stop codon starts there, in any frame."""
    numbers = 25 * bases[:-2] + 5 * bases[1:-1] + bases[2:]
    return np.append(code.is_stop.ravel()[numbers], (False, False))[: len(bases)]
