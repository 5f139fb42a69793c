"""An alignment of a few rows, as profile HMMs that any number of sequences can be aligned to."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmsa.constraints.pins import UNPINNED
from cmsa.core.arrays import F64, I32, I64
from cmsa.hmm.profile import POSTERIOR_FLOOR, Queries, Target
from cmsa.scoring.weights import row_weights


@dataclass(frozen=True)
class ProfileParameters:
    least_occupancy: float = 0.02
    gap_pseudocounts: float = 0.3
    """How many unrelated rows the model's own gap weights count as."""
    neighbourhood: float = 0.15
    """In a row's own profile, another row's weight falls by e with this much less similarity."""


PARAMETERS = ProfileParameters()


class ProfileHMM:
    """Its *states* are the columns that enough rows fill, and those that are needed."""

    def __init__(
        self, rows: Queries, columns: I32, width: int, places: I32, needed: Iterable[int] = ()
    ) -> None:
        """`columns` holds the column of each of the rows' positions; `places` that of each pin."""
        self.width, self.places, self._rows = width, places, rows
        letters = len(rows.model.frequencies)
        weights = row_weights(
            columns.astype(np.int64) * letters + rows.letters, rows.lengths, letters
        )
        self._weights = weights / weights.sum()
        is_state = np.bincount(columns, minlength=width) >= max(
            1, PARAMETERS.least_occupancy * len(rows)
        )
        is_state[places[~rows.pins.is_cut & (places != UNPINNED)]] = True
        is_state[list(needed)] = True
        self.columns = np.flatnonzero(is_state).astype(np.int32)
        """Of each state."""
        # The row, the state and the letters of each position that lies in a state.
        held = np.flatnonzero(is_state[columns])
        self._owners, self._states = rows.owners[held], self.columns.searchsorted(columns[held])
        self._frequencies = np.ascontiguousarray(rows.letter_frequencies[held].T)
        self._position = np.full((len(rows), len(self.columns)), -1)
        self._position[self._owners, self._states] = held

    @cached_property
    def pins(self) -> I32:
        """The places, in states."""
        states = np.where(self.places == UNPINNED, UNPINNED, self.columns.searchsorted(self.places))
        return states.astype(np.int32)

    @cached_property
    def similarity(self) -> F64:
        """The identity of each two rows, over the states of the shorter."""
        letters = np.where(self._position >= 0, self._rows.letters[self._position], -1)
        same = np.array([((letters == row) & (row >= 0)).sum(axis=1) for row in letters])
        return same / np.maximum(np.minimum.outer(same.diagonal(), same.diagonal()), 1)

    @cached_property
    def general(self) -> Target:
        return self._profile(self._weights)

    def near(self, row: int) -> Target:
        """The profile that suits the relatives of one row."""
        similarity = self.similarity[row].copy()
        similarity[row] = np.delete(similarity, row).max(initial=0) + PARAMETERS.neighbourhood
        # Rounded, because the last bit of a power depends on the instruction set.
        weights = self._weights * np.exp(similarity / PARAMETERS.neighbourhood).astype(np.float32)
        return self._profile(weights / weights.sum())

    def _profile(self, weights: F64) -> Target:
        model, present = self._rows.model, self._position >= 0
        # The number of unrelated rows that would say as much.
        counts = weights / (weights * (weights * self.similarity**2).sum(axis=1)).sum()
        states, depth, said = len(self.columns), _sums(counts, present), counts[self._owners]
        seen = np.array(
            [np.bincount(self._states, said * own, states) for own in self._frequencies]
        )
        related = model.core_odds @ (seen + 1e-6 * model.background[:, None]) / (depth + 1e-6)
        odds = model.frequencies @ related

        goes_on, insert, delete, stay = self._transitions(counts)
        p, filled = model.parameters, depth / counts.sum()
        begin, end = (
            p.end_open ** np.minimum(passed, 1) * p.end_extend**passed
            for passed in (np.cumsum(filled) - filled, filled.sum() - np.cumsum(filled))
        )
        long_open, long_stay = np.full(states, p.long_open), p.long_extend ** np.roll(filled, -1)
        return Target(
            odds * goes_on, np.array([insert, long_open]), np.array([delete, long_open]),
            np.array([stay, long_stay]), begin, end / goes_on,
            np.full(states, POSTERIOR_FLOOR, np.float32), self.pins,
        )  # fmt: skip

    def _transitions(self, counts: F64) -> tuple[F64, F64, F64, F64]:
        """A match's chance to go on, and the weights of short gaps.

        The kernel returns from a gap at weight one, so the chance of that is folded into the rest.
        """
        p, prior = self._rows.model.parameters, PARAMETERS.gap_pseudocounts
        here = self._position >= 0
        following = np.roll(here, -1, axis=1) & (np.arange(here.shape[1]) < here.shape[1] - 1)
        has_more = np.cumsum(here, axis=1) < here.sum(axis=1, keepdims=True)
        skipping = ~here & has_more & (np.cumsum(here, axis=1) > 0)
        adjacent = np.roll(self._position, -1, axis=1) == self._position + 1
        onward = _sums(counts, here & following & adjacent) + prior
        inserting = (
            _sums(counts, here & following & ~adjacent) * (1 - p.short_extend)
            + prior * p.short_open
        )
        deleting = _sums(counts, here & has_more & ~following) + prior * p.short_open / (
            1 - p.short_extend
        )
        staying = (_sums(counts, skipping & ~following) + prior * p.short_extend) / (
            _sums(counts, skipping) + prior
        )
        goes_on = onward / (onward + _sums(counts, here & has_more & ~(following & adjacent)))
        returns = np.roll(1 - staying, -1)
        return (
            goes_on,
            inserting / onward,
            deleting / onward * returns,
            staying * returns / (1 - staying),
        )

    def key_states(self, columns: Iterable[int]) -> I64:
        return self.columns.searchsorted(sorted(columns))


def _sums(counts: F64, holds: np.ndarray) -> F64:
    """For each state, the weight of the rows of which something holds."""
    return (counts[:, None] * holds).sum(axis=0)
