"""The way in for what is known of pairs of residues beyond their letters."""

from collections.abc import Callable
from typing import Protocol

from cmsa.core.arrays import F32, Bools
from cmsa.hmm.library import Entries

Run = Callable[[F32], Entries]
"""Forward-backward for one pair under its pins: from log odds [n, m] to sparse posteriors."""


class Evidence(Protocol):
    @property
    def known(self) -> Bools:
        """[row]: those that it has something to say of. A backbone prefers them."""

    def posteriors(self, row: int, other: int, log_odds: F32, run: Run) -> Entries | None:
        """For two rows of the whole family, one at least known, given their log odds [n, m].

        Entries count positions from each row's start. None leaves the pair to its letters.
        """
