"""A constraint as the user stated it, before it has met any sequence."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

from cmsa.constraints.keys import Keys
from cmsa.constraints.search import Matches, Search
from cmsa.core.positions import Number


class Motif(Protocol):
    """What a kind of constraint must provide. Its `repr` tells a batch whether it has changed."""

    def find(self, search: Search) -> Matches:
        """Every occurrence in the family."""

    def near_misses(self, search: Search) -> Iterator[str]:
        """For one sequence that has no occurrence: what comes close, and how to allow it."""


@runtime_checkable
class Stranded(Protocol):
    """A motif that takes `strand=`."""

    def reverse_complement(self) -> Motif: ...


@dataclass(frozen=True)
class AnchoredRange:
    """Inclusive. `in_record_positions` turns a structure's numbers into the record's."""

    sequence: str
    first: Number
    last: Number
    letter: str = ""


@dataclass(frozen=True)
class Anchoring:
    ranges: tuple[AnchoredRange, ...]


@dataclass(frozen=True)
class Pinning:
    """A type or accession of features, which give their anchors once there is a first alignment."""

    word: str


@dataclass(frozen=True)
class Named:
    """An accession or ID of PROSITE, which `as_constraints` replaces with its pattern."""

    word: str


@dataclass(frozen=True)
class Constraint:
    """One band or one anchor."""

    pattern: Motif | Anchoring | Pinning | Named
    keys: Keys
    label: str
    """Its name, unless `keys` has one; `{}` stands for its number among the constraints."""
    place: str = field(default="", repr=False, compare=False)
    """Where it was written, for messages."""

    @property
    def name(self) -> str:
        return self.keys.name or self.label
