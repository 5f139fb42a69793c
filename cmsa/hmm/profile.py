"""The two sides of the pair HMM: one target profile, and the queries that are run against it."""

from dataclasses import dataclass, replace

import numpy as np

from cmsa.arrays import F32, F64, I32, I64, Floats
from cmsa.constraints.pins import Pins
from cmsa.hmm.model import Model
from cmsa.sequences import Family

POSTERIOR_FLOOR = 0.01
"""Smaller posteriors are dropped."""


@dataclass(frozen=True, eq=False)
class Profile:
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
    features: F32 | None = None

    def __len__(self) -> int:
        return len(self.begin)


def plain_profile(model: Model, odds: Floats, loose: F32, floors: F32, pins: I32) -> Profile:
    """A profile with the model's own gap weights."""
    p, length = model.parameters, len(loose)
    opens = np.outer((p.short_open, p.long_open), loose)
    stay = np.outer((p.short_extend, p.long_extend), np.ones(length))
    begin: F64 = np.append(p.end_open, np.full(length - 1, p.end_extend)).cumprod()
    begin[0] = 1
    return Profile(odds, opens, opens, stay, begin, begin[::-1], floors, pins)


@dataclass(frozen=True, eq=False)
class Queries:
    """Sequences, or profiles, end to end. A posterior is kept if it passes both sides' floors."""

    model: Model
    offsets: I64
    letters: I32
    loose: F32
    floors: F32
    pins: Pins
    shares: F32 | None = None
    """Each position's mix of the standard letters, where it is more than one residue."""
    features: F32 | None = None
    """A vector for each position, from `Model.features`."""

    @classmethod
    def of(cls, family: Family, model: Model, pins: Pins | None = None) -> "Queries":
        loose = model.looseness(model.letter_effect(family.joined), family.offsets)
        floors = np.full(len(loose), POSTERIOR_FLOOR, np.float32)
        pins = Pins.none(len(family)) if pins is None else pins
        features = model.features(family) if model.features else None
        letters = family.joined.astype(np.int32)
        return cls(model, family.offsets, letters, loose, floors, pins, None, features)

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
    def letter_shares(self) -> Floats:
        return self.model.shares[self.letters] if self.shares is None else self.shares

    def span(self, query: int) -> slice:
        return slice(self.offsets[query], self.offsets[query + 1])

    def mixed(self, shares: Floats) -> "Queries":
        """The same positions, each seen as this mix of the standard letters."""
        loose = self.model.looseness(shares @ self.model.letter_looseness, self.offsets)
        return replace(self, shares=shares.astype(np.float32), loose=loose)

    def profile(self, query: int) -> Profile:
        """One of the queries, as a target for the others."""
        span, model = self.span(query), self.model
        if self.shares is None:
            odds = model.code_odds[:, self.letters[span]]
        else:
            odds = model.core_odds @ self.shares[span].T
        pins = self.pins.positions[query]
        plain = plain_profile(model, odds, self.loose[span], self.floors[span], pins)
        return plain if self.features is None else replace(plain, features=self.features[span])
