"""The way in for what is known of pairs of residues beyond their letters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F32, I64, Bools
from cmsa.model.library import Entries

Run = Callable[[F32], Entries]
"""Forward-backward for one pair under its pins: from log odds [n, m] to sparse posteriors."""
TABLES = 5
"""How many times the memory of a plain pair one with evidence takes, for its dense tables."""


class Evidence(Protocol):
    @property
    def known(self) -> Bools:
        """[row]: those that it has something to say of. A backbone prefers them."""

    def relates(self, row: int, other: int) -> bool:
        """Whether it has anything to say of this pair."""

    def posteriors(self, row: int, other: int, log_odds: F32, run: Run) -> Entries:
        """For such a pair, given the log odds [n, m] of its letters: one of `run`'s results."""

    def conclusions(self, alignment: Alignment) -> tuple[Alignment, Mapping[str, Any]]:
        """The finished alignment with any annotation that it gains, and fields for the result."""


@dataclass(eq=False, repr=False)
class Among:
    """The evidence for some of the family's rows, numbered from zero."""

    whole: Evidence
    rows: I64

    @property
    def known(self) -> Bools:
        return self.whole.known[self.rows]

    def relates(self, row: int, other: int) -> bool:
        return self.whole.relates(int(self.rows[row]), int(self.rows[other]))

    def posteriors(self, row: int, other: int, log_odds: F32, run: Run) -> Entries:
        return self.whole.posteriors(int(self.rows[row]), int(self.rows[other]), log_odds, run)

    def conclusions(self, alignment: Alignment) -> tuple[Alignment, Mapping[str, Any]]:
        return alignment, {}
