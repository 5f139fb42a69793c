"""What every kind of constraint becomes: candidate sites in each sequence.

From here on nothing knows about letters or patterns. Positions are 0-based, and scores are in
thousandths.

A site is a row of gap-free *pieces*, which share their columns across rows, with *spacers*
between them that are aligned by score:

    HRD                 one piece of width 3
    C-x(2,4)-C-x(3)-H   pieces of widths 1 and 5
    (AB|C)+             two pieces of width 0, which only mark where the band starts and ends
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import islice
from math import ceil

import numpy as np

from cmsa.core.arrays import I64, Bools

_WITNESSES = 3

Site = tuple[int, ...]
"""The start of each piece of one occurrence."""

Sites = list[list[Site | None]]
"""`sites[band][sequence]`, or None where that sequence is not pinned."""


@dataclass(frozen=True, slots=True, eq=False)
class Links:
    """Which starts of one piece may be followed by which starts of the next.

    `source` and `target` index the two pieces' starts, sorted by source and then by target.
    """

    source: I64
    target: I64
    score: I64


@dataclass(frozen=True, slots=True, eq=False)
class Candidates:
    """All sites of one constraint in one sequence, as the paths through a layered graph.

    The graph stays small where the number of paths would not. Each piece's starts are sorted and
    distinct, and each lies on a whole path. A site's score is the sum over its links.
    """

    starts: tuple[I64, ...]
    links: tuple[Links, ...] = ()

    def __bool__(self) -> bool:
        return len(self.starts[0]) > 0

    @classmethod
    def only(cls, site: Site | None, pieces: int) -> "Candidates":
        """Just this site, without a score, or none at all."""
        zero = np.zeros(int(site is not None), np.int64)
        starts = (zero + start for start in site or (0,) * pieces)
        return cls(tuple(starts), (Links(zero, zero, zero),) * (pieces - 1))

    @property
    def size(self) -> int:
        return sum(len(link.source) for link in self.links) or len(self.starts[0])

    def keeping(self, allowed: Mapping[int, Bools]) -> "Candidates":
        """The sites whose starts are allowed, for each piece that has a say."""
        alive = [allowed.get(k, np.ones(len(starts), bool)) for k, starts in enumerate(self.starts)]
        for piece, link in enumerate(self.links):
            reached = np.bincount(link.target, alive[piece][link.source], len(alive[piece + 1]))
            alive[piece + 1] = alive[piece + 1] & (reached > 0)
        for piece, link in reversed(list(enumerate(self.links))):
            leads_on = np.bincount(link.source, alive[piece + 1][link.target], len(alive[piece]))
            alive[piece] = alive[piece] & (leads_on > 0)
        numbers = [np.cumsum(mask) - 1 for mask in alive]
        links = []
        for piece, link in enumerate(self.links):
            kept = alive[piece][link.source] & alive[piece + 1][link.target]
            source, target = numbers[piece][link.source], numbers[piece + 1][link.target]
            links.append(Links(source[kept], target[kept], link.score[kept]))
        starts = tuple(own[mask] for own, mask in zip(self.starts, alive, strict=True))
        return Candidates(starts, tuple(links))

    def first(self) -> Site:
        """The site that ends first, and among those starts first."""
        nodes = [0]
        for link in reversed(self.links):
            nodes.append(int(link.source[link.target == nodes[-1]][0]))
        return tuple(int(own[node]) for own, node in zip(self.starts, nodes[::-1], strict=True))

    def score(self, site: Site) -> int | None:
        """A site's score, or None if it is not among these."""
        nodes = []
        for own, start in zip(self.starts, site, strict=True):
            nodes.append(node := bisect_left(own, start))
            if node == len(own) or own[node] != start:
                return None
        total = 0
        for piece, link in enumerate(self.links):
            scores = link.score[(link.source == nodes[piece]) & (link.target == nodes[piece + 1])]
            if not len(scores):
                return None
            total += int(scores[0])
        return total


@dataclass(frozen=True, eq=False)
class Band:
    """One constraint, with its candidates in every sequence."""

    name: str
    widths: tuple[int, ...]
    candidates: Sequence[Candidates]
    excepted: frozenset[int] = frozenset()
    """The sequences that are free of it; they have no candidates."""
    stated: frozenset[int] = frozenset()
    """The sequences in which the user said where it starts."""
    quorum: Fraction | None = None
    weighted: bool = False
    """Whether `gain` or `penalty` was given, even as zero."""
    gain: int = 0
    penalty: int = 0
    level: int | None = None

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
        return [row for row in range(len(self.candidates)) if row not in self.excepted]

    @property
    def rows_needed(self) -> int:
        """How many sequences must have it pinned, if it is to count as met."""
        share = 1 if self.quorum is None else self.quorum
        return ceil(share * (len(self.candidates) - len(self.excepted)))

    def end(self, site: Site) -> int:
        """The position just after a site."""
        return site[-1] + self.widths[-1]

    def held_to(self, sites: Mapping[int, Site | None]) -> "Band":
        """This band, with no choice left in these sequences; None frees a sequence of it."""
        candidates = list(self.candidates)
        for row, site in sites.items():
            starts = zip(candidates[row].starts, site or (-1,) * len(self.widths), strict=True)
            allowed = {piece: own == start for piece, (own, start) in enumerate(starts)}
            candidates[row] = candidates[row].keeping(allowed)
        freed = {row for row, site in sites.items() if site is None}
        return replace(
            self, candidates=candidates, excepted=self.excepted | freed, stated=self.stated - freed
        )

    def subset(self, members: Sequence[int]) -> "Band":
        return replace(
            self,
            candidates=[self.candidates[member] for member in members],
            excepted=frozenset(k for k, member in enumerate(members) if member in self.excepted),
            stated=frozenset(k for k, member in enumerate(members) if member in self.stated),
        )


@dataclass(frozen=True, eq=False)
class Anchor:
    """`width` residues from each start share their columns, without gaps."""

    name: str
    starts: Mapping[int, int]
    width: int = 1


@dataclass(frozen=True, eq=False)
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
            having = (row for row, own in enumerate(band.candidates) if own)
            rows.update(sorted(band.stated)[:_WITNESSES], islice(having, _WITNESSES))
        return rows

    def selecting(self, chosen: Sequence[int]) -> "ConstraintSet":
        """These bands alone, in this order, and none of them optional."""
        bands = (self.bands[index] for index in chosen)
        plain = (replace(band, weighted=False, gain=0, penalty=0, level=None) for band in bands)
        return ConstraintSet(tuple(plain), self.anchors)

    def subset(self, members: Sequence[int]) -> "ConstraintSet":
        """The same demands of these sequences alone, numbered anew."""
        number = {member: index for index, member in enumerate(members)}
        anchors = (
            replace(
                anchor, starts={number[r]: at for r, at in anchor.starts.items() if r in number}
            )
            for anchor in self.anchors
        )
        bands = (band.subset(members) for band in self.bands)
        return replace(self, bands=tuple(bands), anchors=tuple(anchors))
