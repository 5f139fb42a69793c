"""An alignment of a few rows, as profile HMMs that any number of sequences can be aligned to."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmsa.constraints.pins import UNPINNED
from cmsa.core.arrays import F64, I32, Bools
from cmsa.kernels import states as tally
from cmsa.model.holes import Side
from cmsa.model.profile import POSTERIOR_FLOOR, Queries, Target
from cmsa.scoring.weights import row_weights

# These were chosen by adding half of each family of BAliBASE's fitting half to its other half.
_LEAST_OCCUPANCY = 0.05
_GAP_PSEUDOCOUNTS = 0.3
"""How many unrelated rows the model's own gap weights count as."""
_NEIGHBOURHOOD = 0.1
"""In a row's own profile, another row's weight falls by e with this much less similarity."""
_AS_SEEN, _HALF_DEPTH = 0.4, 4
"""In a deep column, this share of the odds comes from its letters, with no substitution."""
_LONG_GAPS = 0.3
"""Scales the weight of a long gap, since a profile already knows where its family has those."""


@dataclass(eq=False, repr=False)
class Profile:
    columns: I32
    """Those of the alignment that are its states: the well filled ones, and the needed ones."""
    target: Target
    side: Side


class ProfileHMM:
    def __init__(
        self, rows: Queries, columns: I32, width: int, places: I32, needed: Iterable[int] = ()
    ) -> None:
        """`columns` holds the column of each of the rows' positions; `places` that of each pin."""
        self.width, self.places, self._rows, self._columns = width, places, rows, columns
        self.lengths = rows.lengths
        letters = len(rows.model.frequencies)
        cells = columns.astype(np.int64) * letters + rows.letters
        weights = row_weights(cells, rows.lengths, letters)
        self._weights = weights / weights.sum()
        self._is_needed = np.zeros(width, bool)
        self._is_needed[places[~rows.pins.is_cut & (places != UNPINNED)]] = True
        self._is_needed[list(needed)] = True
        known = (rows.letter_frequencies * ~rows.missing[:, None]).astype(np.float32)
        self._aligned = tally.AlignedRows(len(rows), rows.offsets, columns, known.shape[1], known)

    def columns_of(self, row: int) -> I32:
        return self._columns[self._rows.span(row)]

    @cached_property
    def similarity(self) -> F64:
        """The identity of each two rows, over the length of the shorter."""
        rows, same = self._rows, []
        for row in range(len(rows)):
            span, letter_at = rows.span(row), np.full(self.width, -1, np.int32)
            letter_at[self._columns[span]] = rows.letters[span]
            agrees = letter_at[self._columns] == rows.letters
            same.append(np.add.reduceat(agrees, rows.offsets[:-1], dtype=np.int32))
        return np.array(same) / np.minimum.outer(rows.lengths, rows.lengths)

    @cached_property
    def general(self) -> Profile:
        return self._profile(self._weights, self._is_needed)

    def near(self, row: int) -> Profile:
        """The profile that suits the relatives of one row.

        Its states include those of the general profile, and all of that row's columns.
        """
        similarity = self.similarity[row].copy()
        similarity[row] = np.delete(similarity, row).max(initial=0) + _NEIGHBOURHOOD
        # Rounded, because the last bit of a power depends on the instruction set.
        weights = self._weights * np.exp(similarity / _NEIGHBOURHOOD).astype(np.float32)
        weights /= weights.sum()
        is_needed = self._is_needed.copy()
        is_needed[self.general.columns] = is_needed[self._columns[self._rows.span(row)]] = True
        return self._profile(weights, is_needed)

    def _profile(self, weights: F64, is_needed: Bools) -> Profile:
        model, t = self._rows.model, self._rows.model.first.transitions
        occupancy = np.bincount(self._columns, weights[self._rows.owners], self.width)
        is_state = is_needed | (occupancy >= min(_LEAST_OCCUPANCY, occupancy.max()))
        columns = np.flatnonzero(is_state).astype(np.int32)
        state_of = np.where(is_state, np.cumsum(is_state) - 1, -1).astype(np.int32)
        # The number of unrelated rows that would say as much.
        counts = weights / (weights * (weights * self.similarity**2).sum(axis=1)).sum()
        states = len(columns)
        seen, events = np.zeros((states, model.alphabet.core)), np.zeros((states, tally.EVENTS))
        tally.tally_states(self._aligned, counts, state_of, states, seen, events)

        depth = seen.sum(axis=1)
        frequencies = seen.T / np.maximum(depth, 1e-9)
        as_seen = _AS_SEEN * np.maximum(depth - 1, 0) / (depth + _HALF_DEPTH)
        related = (1 - as_seen) * (model.first.odds @ frequencies)
        related += as_seen * frequencies / model.background[:, None]
        odds = model.frequencies @ related
        odds[model.is_missing] = odds[:, depth == 0] = 1
        goes_on, insert, delete, stay = self._transitions(events)
        filled = occupancy[columns].clip(1e-3)
        length, before = float(max(filled.sum(), 1)), np.cumsum(filled) - filled
        begin, end = (
            t.ends(passed.clip(0), length) for passed in (before, length - before - filled)
        )
        # A row seldom starts or stops in a state that few rows fill.
        begin, end = begin * filled, end * filled
        long_open = np.full(states, _LONG_GAPS * t.long_open)
        long_stay = t.long_extend ** np.roll(filled, -1)
        pins = np.where(self.places == UNPINNED, UNPINNED, columns.searchsorted(self.places))
        target = Target(
            odds * goes_on, np.array([insert, long_open]), np.array([delete, long_open]),
            np.array([stay, long_stay]), begin, end / goes_on,
            np.full(states, POSTERIOR_FLOOR, np.float32), pins.astype(np.int32), length,
        )  # fmt: skip
        return Profile(columns, target, Side(filled, depth == 0))

    def _transitions(self, events: F64) -> tuple[F64, F64, F64, F64]:
        """A match's chance to go on, and the weights of short gaps.

        The kernel returns from a gap at weight one, so the chance of that is folded into the rest.
        """
        t, prior = self._rows.model.first.transitions, _GAP_PSEUDOCOUNTS
        onward, inserting, deleting, skipping, returning = events.T
        onward = onward + prior
        goes_on = onward / (onward + inserting + deleting)
        insert = inserting * (1 - t.short_extend) + prior * t.short_open
        delete = deleting + prior * t.short_open / (1 - t.short_extend)
        returns = (returning + prior * (1 - t.short_extend)) / (skipping + prior)
        next_returns = np.roll(returns, -1)
        return (
            goes_on,
            insert / onward,
            delete / onward * next_returns,
            (1 - returns) * next_returns / returns,
        )
