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
from dataclasses import dataclass
from fractions import Fraction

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
