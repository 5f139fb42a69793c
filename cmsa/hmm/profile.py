"""The two sides of the pair HMM: one target profile, and the queries that are run against it."""

from dataclasses import dataclass, replace

import numpy as np

from cmsa.constraints.pins import Pins
from cmsa.core.arrays import F32, F64, I32, I64, Floats
from cmsa.core.sequences import Sequences
from cmsa.hmm.model import PairHMM

POSTERIOR_FLOOR = 0.01
"""Smaller posteriors are dropped."""


@dataclass(frozen=True, eq=False)
class Target:
    """Odds and gap weights by column. Gap arrays hold a row each for short and long gaps."""

    odds: Floats
    """`odds[letter, column]`."""
    insert: F64
    """Opens a run of unmatched query residues after the column."""
    delete: F64
    """Opens a run of unmatched columns after it."""
    stay: F64
    """Carries such a run on, from this column to the next."""
    begin: F64
    end: F64
    """The first, or last, match lies in this column."""
    floors: F32
    pins: I32
    embeddings: F32 | None = None

    def __len__(self) -> int:
        return len(self.begin)


def plain_target(model: PairHMM, odds: Floats, gap_factor: F32, floors: F32, pins: I32) -> Target:
    """A profile with the model's own gap weights."""
    p, length = model.parameters, len(gap_factor)
    opens = np.outer((p.short_open, p.long_open), gap_factor)
    stay = np.outer((p.short_extend, p.long_extend), np.ones(length))
    begin: F64 = np.append(p.end_open, np.full(length - 1, p.end_extend)).cumprod()
    begin[0] = 1
    return Target(odds, opens, opens, stay, begin, begin[::-1], floors, pins)


@dataclass(frozen=True, eq=False)
class Queries:
    """Sequences, or profiles, end to end. A posterior is kept if it passes both sides' floors."""

    model: PairHMM
    offsets: I64
    letters: I32
    gap_factor: F32
    floors: F32
    pins: Pins
    frequencies: F32 | None = None
    """Each position's mix of the standard letters, where it is more than one residue."""
    embeddings: F32 | None = None
    """A vector for each position, from `PairHMM.embeddings`."""

    @classmethod
    def of(cls, family: Sequences, model: PairHMM, pins: Pins | None = None) -> "Queries":
        gap_factor = model.gap_factor(model.letter_effect(family.codes), family.offsets)
        floors = np.full(len(gap_factor), POSTERIOR_FLOOR, np.float32)
        pins = Pins.none(len(family)) if pins is None else pins
        embeddings = model.embeddings(family) if model.embeddings else None
        letters = family.codes.astype(np.int32)
        return cls(model, family.offsets, letters, gap_factor, floors, pins, None, embeddings)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> I64:
        return np.diff(self.offsets)

    @property
    def owners(self) -> I64:
        """The query that each position belongs to."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @property
    def letter_frequencies(self) -> Floats:
        return (
            self.model.frequencies[self.letters] if self.frequencies is None else self.frequencies
        )

    def span(self, query: int) -> slice:
        return slice(self.offsets[query], self.offsets[query + 1])

    def mixed(self, frequencies: Floats) -> "Queries":
        """The same positions, each seen as this mix of the standard letters."""
        gap_factor = self.model.gap_factor(frequencies @ self.model.letter_gap_effect, self.offsets)
        return replace(self, frequencies=frequencies.astype(np.float32), gap_factor=gap_factor)

    def profile(self, query: int) -> Target:
        """One of the queries, as a target for the others."""
        span, model = self.span(query), self.model
        if self.frequencies is None:
            odds = model.code_odds[:, self.letters[span]]
        else:
            odds = model.core_odds @ self.frequencies[span].T
        pins = self.pins.positions[query]
        plain = plain_target(model, odds, self.gap_factor[span], self.floors[span], pins)
        return (
            plain if self.embeddings is None else replace(plain, embeddings=self.embeddings[span])
        )
