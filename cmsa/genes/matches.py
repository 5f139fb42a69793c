"""Gap-free matches of many rows with one guide, on both of its strands, found in bulk."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cmsa.core.alphabet import DNA, reverse_complement
from cmsa.core.arrays import F64, I32, I64, U8, Bools, offsets_of, sums_by
from cmsa.core.sequences import Sequences
from cmsa.core.units import SCALE
from cmsa.pairwise.seeds import Points, SeedIndex, spread
from cmsa.scoring.odds import log_odds_of

SPARSE = 8
"""A stride that finds near copies in a fraction of the time. It is no multiple of a codon."""
_COMPLEMENT = DNA.encode(reverse_complement(DNA.letters)[::-1])
_SEPARATOR = len(DNA.letters)
"""A code that no match crosses, so that a row's matches do not depend on its neighbours."""
_BLOCK = 1 << 20  # bases at a time, to bound the memory
_LONGEST_UNIT, _REPEATED = 4, 10
"""Bases that repeat those a short unit before them, so many in a row, are a microsatellite. Chance
gives one in 250,000 bases, and unrelated sequences share them on either strand."""


class Matches(NamedTuple):
    """[match], in the order of the rows and then of `x`."""

    row: I64
    x: I64
    """Its start in the row."""
    y: I64
    """Its lowest position in the guide as given."""
    length: I64
    nats: F64
    is_reversed: Bools

    def take(self, chosen: Bools | I64 | slice) -> "Matches":
        return Matches(*(column[chosen] for column in self))  # type: ignore[arg-type]

    def new_share(self) -> F64:
        """How much of each lies beyond those before it in its row, as those of a repeat do not."""
        starts = self.row * (self.x + self.length).max(initial=0) + self.x
        reached = np.maximum.accumulate(np.append(0, starts + self.length))
        return (reached[1:] - np.maximum(reached[:-1], starts)).clip(0) / self.length

    def excess(self, chance: F64) -> F64:
        """[row]: the nats by which its matches beat its `chance`, each base counting once."""
        strong = self.take(self.nats > chance[self.row])
        excess = (strong.nats - chance[strong.row]) * strong.new_share()
        return sums_by(strong.row, excess, len(chance))

    def by_row(self) -> Iterator[tuple[int, "Matches"]]:
        edges = [*np.flatnonzero(np.diff(self.row, prepend=-1)).tolist(), len(self.row)]
        return (
            (int(self.row[start]), self.take(slice(start, end))) for start, end in pairwise(edges)
        )

    def points(self) -> Points:
        """For chaining: those on the strand as given."""
        runs = np.stack((self.x, self.y, self.length, np.rint(self.nats * SCALE).astype(int)), 1)
        return spread(runs[~self.is_reversed])


class Guide:
    def __init__(self, codes: U8, odds: I32) -> None:
        self.length, masked = len(codes), _without_microsatellites(codes)
        both = np.concatenate((masked, np.array([_SEPARATOR], np.uint8), turned(masked)))
        self._index = SeedIndex(both, DNA, np.pad(odds, (0, 1), constant_values=-1000 * SCALE))

    def matches(self, family: Sequences, rows: I64, stride: int = 1) -> Iterator[Matches]:
        """Of these rows, a block of them at a time. `row` counts along `rows`."""
        room = (family.lengths[rows] // stride + 1) * stride
        first = 0
        blocks = np.flatnonzero(np.diff(offsets_of(room)[:-1] // _BLOCK)) + 1
        for block in np.split(np.arange(len(rows)), blocks) if len(rows) else ():
            starts = offsets_of(room[block])
            text = np.full(starts[-1], _SEPARATOR, np.uint8)
            for start, row in zip(starts.tolist(), rows[block].tolist(), strict=False):
                codes = family.row(row)
                text[start : start + len(codes)] = codes
            runs = self._index.runs(text, stride)
            x, y, length, score = runs[np.lexsort((-runs[:, 2], runs[:, 0]))].T
            row_of, is_reversed = starts.searchsorted(x, "right") - 1, y > self.length
            y = np.where(is_reversed, 2 * self.length + 1 - y - length, y)
            yield Matches(row_of + first, x - starts[row_of], y, length, score / SCALE, is_reversed)
            first += len(block)

    def chance(self, lengths: I64) -> F64:
        """The nats that the best match of an unrelated row of each length would have."""
        return np.log1p(lengths * float(self.length))


def strand_odds(codes: U8) -> I32:
    return log_odds_of(codes, DNA, either_strand=True)


def turned(codes: U8) -> U8:
    return _COMPLEMENT[codes[::-1]]


def _without_microsatellites(codes: U8) -> U8:
    masked = codes.copy()
    for unit in range(1, _LONGEST_UNIT + 1):
        changes = np.flatnonzero(np.concatenate(([True], codes[unit:] != codes[:-unit], [True])))
        for at in np.flatnonzero(np.diff(changes) > _REPEATED).tolist():
            masked[changes[at] : changes[at + 1] + unit - 1] = DNA.unknown
    return masked


def longest_first(family: Sequences) -> I64:
    """The rows by their number of known bases, in an order that owes nothing to the input's."""
    order = np.array(family.canonical_order(), np.int64)
    unknown = family.offsets.searchsorted(np.flatnonzero(family.codes >= DNA.core), "right") - 1
    known = family.lengths - np.bincount(unknown, minlength=len(family))
    return order[np.argsort(-known[order], kind="stable")]
