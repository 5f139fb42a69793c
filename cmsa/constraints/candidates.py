"""What every kind of constraint becomes: candidate sites in each sequence.

From here on nothing knows about letters or patterns. Positions are 0-based, and scores are in
thousandths.

A site is a row of gap-free *pieces*, which share their columns across rows, with *spacers*
between them that are aligned by score:

    HRD                 one piece of width 3
    C-x(2,4)-C-x(3)-H   pieces of widths 1 and 5
    (AB|C)+             two pieces of width 0, which only mark where the band starts and ends
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from cmsa.arrays import I64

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
        zero = np.zeros(site is not None, np.int64)
        starts = (zero + start for start in site or (0,) * pieces)
        return cls(tuple(starts), (Links(zero, zero, zero),) * (pieces - 1))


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

    def end(self, site: Site) -> int:
        """The position just after a site."""
        return site[-1] + self.widths[-1]

    def held_to(self, sites: Mapping[int, Site | None]) -> "Band":
        """This band, with no choice left in these sequences; None frees a sequence of it."""
        candidates = list(self.candidates)
        for row, site in sites.items():
            candidates[row] = Candidates.only(site, len(self.widths))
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
class Demands:
    """All that the alignment of one family is asked to meet."""

    bands: tuple[Band, ...] = ()
    anchors: tuple[Anchor, ...] = ()
    unordered: bool = False
    max_skipped: int | None = None

    def subset(self, members: Sequence[int]) -> "Demands":
        """The same demands of these sequences alone, numbered anew."""
        number = {member: index for index, member in enumerate(members)}
        anchors = (
            replace(anchor, starts={number[r]: at for r, at in anchor.starts.items() if r in number})
            for anchor in self.anchors
        )
        bands = (band.subset(members) for band in self.bands)
        return replace(self, bands=tuple(bands), anchors=tuple(anchors))
