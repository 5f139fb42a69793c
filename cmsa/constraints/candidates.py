"""What every kind of constraint becomes: candidate sites in each sequence.

From here on nothing knows about letters or patterns. Positions are 0-based, and scores are in
thousandths.

A site is a row of gap-free *segments*, which share their columns across rows, with *spacers*
between them that are aligned by score:

    HRD                 one segment of width 3
    C-x(2,4)-C-x(3)-H   segments of widths 1 and 5
    (AB|C)+             two segments of width 0, which only mark where the band starts and ends
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cmsa.core.arrays import I32, I64, Bools, Ints, offsets_of, ranges

if TYPE_CHECKING:
    from fractions import Fraction

_WITNESSES = 3
"""Rows that have a band, which any sample of the family includes; a guess."""

Site = tuple[int, ...]
"""The start of each segment of one occurrence."""

FREE = -1
"""The start of a site in a row that has none."""
ROW_STRIDE = 1 << 32
"""In the candidates of a whole family, a start is its position plus this times its row."""


@dataclass(eq=False, repr=False)
class Links:
    """Which starts of one segment may be followed by which starts of the next.

    `source` and `target` index the two segments' starts, sorted by source and then by target.
    """

    source: I64
    target: I64
    score: I64


@dataclass(eq=False, repr=False)
class Candidates:
    """All sites of one constraint, as the paths through a layered graph.

    The graph stays small where the number of paths would not. Each segment's starts are sorted and
    distinct, and each lies on a whole path. A site's score is the sum over its links.
    """

    starts: tuple[I64, ...]
    links: tuple[Links, ...] = ()

    def __bool__(self) -> bool:
        return len(self.starts[0]) > 0

    @classmethod
    def only(cls, sites: Ints) -> "Candidates":
        """A family's, in which each row has just its site of `sites[segment, row]`, or none."""
        rows = np.flatnonzero(sites[0] != FREE)
        each = np.arange(len(rows))
        links = (Links(each, each, np.zeros_like(each)),) * (len(sites) - 1)
        return cls(tuple(sites[:, rows] + rows * ROW_STRIDE), links)

    @classmethod
    def stacked(cls, parts: Sequence["Candidates"], first_rows: Iterable[int]) -> "Candidates":
        """A family's, from parts whose rows start at these."""
        lifts = [row * ROW_STRIDE for row in first_rows]
        by_segment = list(zip(*(part.starts for part in parts), strict=True))
        firsts = [offsets_of(map(len, parts_of)) for parts_of in by_segment]

        def joined(arrays: Iterable[I64], shifts: Iterable[int]) -> I64:
            return np.concatenate([array + by for array, by in zip(arrays, shifts, strict=False)])

        links = (
            Links(
                joined((link.source for link in links_of), firsts[segment]),
                joined((link.target for link in links_of), firsts[segment + 1]),
                np.concatenate([link.score for link in links_of]),
            )
            for segment, links_of in enumerate(zip(*(part.links for part in parts), strict=True))
        )
        return cls(tuple(joined(parts_of, lifts) for parts_of in by_segment), tuple(links))

    @property
    def size(self) -> int:
        return sum(len(link.source) for link in self.links) or len(self.starts[0])

    def keeping(self, allowed: Mapping[int, Bools]) -> "Candidates":
        """The sites whose starts are allowed, for each segment that has a say."""
        alive = [allowed.get(k, np.ones(len(starts), bool)) for k, starts in enumerate(self.starts)]
        for segment, link in enumerate(self.links):
            reached = np.bincount(link.target, alive[segment][link.source], len(alive[segment + 1]))
            alive[segment + 1] = alive[segment + 1] & (reached > 0)
        for segment, link in reversed(list(enumerate(self.links))):
            leads_on = np.bincount(
                link.source, alive[segment + 1][link.target], len(alive[segment])
            )
            alive[segment] = alive[segment] & (leads_on > 0)
        numbers = [np.cumsum(mask) - 1 for mask in alive]
        links = []
        for segment, link in enumerate(self.links):
            kept = alive[segment][link.source] & alive[segment + 1][link.target]
            source, target = numbers[segment][link.source], numbers[segment + 1][link.target]
            links.append(Links(source[kept], target[kept], link.score[kept]))
        starts = tuple(
            segment_starts[mask] for segment_starts, mask in zip(self.starts, alive, strict=True)
        )
        return Candidates(starts, tuple(links))

    def leading_to(self, nodes: I64) -> I64:
        """`[segment, k]`: the earliest site that ends in each of these last nodes."""
        path = [nodes]
        for link, starts in zip(self.links[::-1], self.starts[::-1], strict=False):
            earliest = np.full(len(starts), ROW_STRIDE)
            np.minimum.at(earliest, link.target, link.source)
            path.append(earliest[path[-1]])
        return np.array(
            [segment_starts[at] for segment_starts, at in zip(self.starts, path[::-1], strict=True)]
        )

    def first(self) -> Site:
        """The site that ends first, and among those starts first."""
        return tuple(self.leading_to(np.zeros(1, np.int64))[:, 0].tolist())

    def scores(self, sites: I64) -> tuple[Bools, I64]:
        """For each of `sites[segment, k]`: whether it is among these, and if so its score."""
        found, totals = np.ones(sites.shape[1], bool), np.zeros(sites.shape[1], np.int64)

        def look_up(keys: I64, constraints: I64) -> I64:
            at = keys.searchsorted(constraints)
            np.logical_and(found, np.append(keys, -2)[at] == constraints, out=found)
            return at

        nodes = list(map(look_up, self.starts, sites))
        for link, here, there in zip(self.links, nodes, nodes[1:], strict=False):
            at = look_up(link.source * ROW_STRIDE + link.target, here * ROW_STRIDE + there)
            totals += np.append(link.score, 0)[at]
        return found, totals * found


class PairScores(NamedTuple):
    """What matching two candidates earns, by their starts. `row` is less than `other`."""

    row: I64
    start: I64
    other: I64
    other_start: I64
    score: I64

    def take(self, rows: Sequence[int]) -> "PairScores":
        """Those among these rows, numbered anew."""
        if not len(self.score):
            return self
        number = {row: index for index, row in enumerate(rows)}
        kept = [
            (*min(ends := ((number[a], x), (number[b], y))), *max(ends), score)
            for a, x, b, y, score in np.array(self).T.tolist()
            if a in number and b in number
        ]
        return PairScores(*np.array(kept, np.int64).reshape(-1, 5).T)

    def total(self, starts: I32) -> int:
        """For the sites that have these starts, by row."""
        are_met = (starts[self.row] == self.start) & (starts[self.other] == self.other_start)
        return sum(self.score[are_met].tolist())


_NO_PAIRS = PairScores(*np.empty((5, 0), np.int64))


@dataclass(eq=False, repr=False)
class Band:
    """One constraint, with its candidates in every sequence."""

    name: str
    widths: tuple[int, ...]
    candidates: Candidates
    count: int
    """Of sequences."""
    excepted: frozenset[int] = frozenset()
    """The sequences that are free of it; they have no candidates."""
    stated: frozenset[int] = frozenset()
    """The sequences in which the user said where it starts."""
    quorum: "Fraction | None" = None
    weighted: bool = False
    """Whether `gain` or `penalty` was given, even as zero."""
    gain: int = 0
    penalty: int = 0
    level: int | None = None
    inside_free: bool = False
    """Whether it counts as one column that has no score but its candidates'."""
    pairs: PairScores = _NO_PAIRS
    lacking: frozenset[int] = frozenset()
    """Those of `excepted` that the user did not name: existing rows that have no site."""

    @classmethod
    def of_rows(cls, name: str, widths: tuple[int, ...], rows: Sequence[Candidates]) -> "Band":
        return cls(name, widths, Candidates.stacked(rows, range(len(rows))), len(rows))

    @cached_property
    def firsts(self) -> I64:
        """`[segment, row]`: the row's first node, and after the last row the number of nodes."""
        origins = np.arange(self.count + 1) * ROW_STRIDE
        return np.array([starts.searchsorted(origins) for starts in self.candidates.starts])

    @property
    def occurs(self) -> Bools:
        """Whether each row has a candidate."""
        return np.diff(self.firsts[0]) > 0

    @property
    def optional(self) -> bool:
        """Whether it may be skipped, for all rows at once."""
        return self.weighted or self.level is not None

    @property
    def hard(self) -> bool:
        return not self.optional and self.quorum is None

    @property
    def bound(self) -> list[int]:
        """The sequences that are not free of it."""
        return [row for row in range(self.count) if row not in self.excepted]

    @property
    def rows_needed(self) -> int:
        """How many sequences must have it pinned, if it is to count as met."""
        share = 1 if self.quorum is None else self.quorum
        return ceil(share * (self.count - len(self.excepted)))

    def row(self, row: int) -> Candidates:
        """One sequence's candidates."""
        return self._of_rows(np.array([row]))

    def first_sites(self) -> I32:
        """`[segment, row]`: each row's site that ends first."""
        sites, occurs = np.full((len(self.widths), self.count), FREE, np.int32), self.occurs
        sites[:, occurs] = self.candidates.leading_to(self.firsts[-1, :-1][occurs]) % ROW_STRIDE
        return sites

    def scores(self, sites: I32) -> tuple[Bools, I64]:
        """For `sites[segment, row]`: whether each is a candidate, and if so its score."""
        return self.candidates.scores(sites + np.arange(self.count) * ROW_STRIDE)

    def held_to(self, rows: Sequence[int], sites: Ints) -> "Band":
        """This band, with no choice left in these rows but `sites[segment, k]`; FREE frees one."""
        chosen = np.array(rows, np.int64)
        is_held, table = np.zeros(self.count, bool), np.zeros((len(sites), self.count), np.int64)
        is_held[chosen], table[:, chosen] = True, sites
        places = (np.divmod(starts, ROW_STRIDE) for starts in self.candidates.starts)
        allowed = {k: ~is_held[row] | (at == table[k, row]) for k, (row, at) in enumerate(places)}
        freed = frozenset(chosen[sites[0] == FREE].tolist())
        band = replace(self, candidates=self.candidates.keeping(allowed))
        return replace(band, excepted=self.excepted | freed, stated=self.stated - freed)

    def take(self, rows: Sequence[int]) -> "Band":
        return replace(
            self,
            candidates=self._of_rows(np.array(rows, np.int64)),
            count=len(rows),
            pairs=self.pairs.take(rows),
            excepted=frozenset(k for k, row in enumerate(rows) if row in self.excepted),
            stated=frozenset(k for k, row in enumerate(rows) if row in self.stated),
            lacking=frozenset(k for k, row in enumerate(rows) if row in self.lacking),
        )

    def followed_by(self, other: "Band") -> "Band":
        """With the rows of another after its own."""
        return replace(
            self,
            candidates=Candidates.stacked((self.candidates, other.candidates), (0, self.count)),
            count=self.count + other.count,
            excepted=self.excepted.union(row + self.count for row in other.excepted),
            stated=self.stated.union(row + self.count for row in other.stated),
        )

    def _of_rows(self, rows: I64) -> Candidates:
        firsts, stops = self.firsts[:, rows], self.firsts[:, rows + 1]
        shifts = np.cumsum(stops - firsts, axis=1) - stops
        starts, links = [], []
        for segment, segment_starts in enumerate(self.candidates.starts):
            owners, nodes = ranges(firsts[segment], stops[segment])
            starts.append(segment_starts[nodes] % ROW_STRIDE + owners * ROW_STRIDE)
        for segment, link in enumerate(self.candidates.links):
            owners, kept = ranges(*link.source.searchsorted((firsts[segment], stops[segment])))
            source = link.source[kept] + shifts[segment, owners]
            target = link.target[kept] + shifts[segment + 1, owners]
            links.append(Links(source, target, link.score[kept]))
        return Candidates(tuple(starts), tuple(links))


@dataclass(eq=False, repr=False)
class Anchor:
    """`width` residues from each start share their columns, without gaps."""

    name: str
    starts: Mapping[int, int]
    width: int = 1


@dataclass(eq=False, repr=False)
class ConstraintSet:
    """All that the alignment of one family is asked to meet."""

    bands: tuple[Band, ...] = ()
    anchors: tuple[Anchor, ...] = ()
    unordered: bool = False
    max_skipped: int | None = None

    @property
    def may_skip(self) -> bool:
        return bool(self.max_skipped) or any(band.optional for band in self.bands)

    @property
    def settled(self) -> bool:
        """Whether it is known which bands are to be met, and in which order."""
        return not (self.may_skip or (self.unordered and len(self.bands) > 1))

    def witnesses(self) -> set[int]:
        """A few sequences for each constraint, without which a sample might know nothing of it."""
        rows = {min(anchor.starts) for anchor in self.anchors if anchor.starts}
        for band in self.bands:
            having = np.flatnonzero(band.occurs)[:_WITNESSES].tolist()
            rows.update(sorted(band.stated)[:_WITNESSES], having)
        return rows

    def selecting(self, chosen: Sequence[int]) -> "ConstraintSet":
        """These bands alone, in this order, and none of them optional."""
        bands = (self.bands[index] for index in chosen)
        plain = (replace(band, weighted=False, gain=0, penalty=0, level=None) for band in bands)
        return ConstraintSet(tuple(plain), self.anchors)

    def take(self, members: Sequence[int]) -> "ConstraintSet":
        """The same constraints on these sequences alone, numbered anew."""
        number = {member: index for index, member in enumerate(members)}
        starts = (
            {number[r]: at for r, at in a.starts.items() if r in number} for a in self.anchors
        )
        anchors = (
            replace(a, starts=renumbered)
            for a, renumbered in zip(self.anchors, starts, strict=True)
        )
        bands = (band.take(members) for band in self.bands)
        return replace(self, bands=tuple(bands), anchors=tuple(anchors))
