"""The two sides of the pair HMM: one target profile, and the queries that are run against it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cmsa.constraints.pins import Pins
from cmsa.core.arrays import F32, F64, I32, I64, U8, Bools, Floats
from cmsa.core.sequences import Sequences
from cmsa.kernels.dense import BLOCK
from cmsa.model.library import Library
from cmsa.model.model import PairHMM, Pass, gap_factors
from cmsa.model.stems import Stems

POSTERIOR_FLOOR = 0.01
"""Smaller posteriors are dropped, as in ProbCons (Do et al. 2005)."""
NEVER = 2.0
"""A floor that no posterior passes."""
_IN_MISSING = 1e-6
"""Scales a gap that opens inside missing data, so that a run of the wrong length takes one."""


@dataclass(eq=False, repr=False)
class Target:
    """Odds and gap weights by column. Gap arrays hold a row each for short and long gaps."""

    odds: Floats
    """[letter, column]; for queries with vectors, what each of their numbers is multiplied by."""
    insert: F64
    """Opens a run of unmatched query residues after the column."""
    delete: F64
    """Opens a run of unmatched columns after it."""
    stay: F64
    """Carries such a run on, from this column to the next."""
    begin: Floats
    end: Floats
    """The first, or last, match lies in this column."""
    floors: F32
    pins: I32
    length: float
    """How many residues a whole relative would have."""
    boosts: Library | None = None
    """[position, column]: factors for single odds. Needs queries with vectors."""

    def __len__(self) -> int:
        return len(self.begin)


@dataclass(eq=False, repr=False)
class Queries:
    """Sequences, or profiles, end to end. A posterior is kept if it passes both sides' floors."""

    model: PairHMM
    weighing: Pass
    offsets: I64
    letters: I32
    gap_factor: F32
    begin: F32
    end: F32
    floors: F32
    pins: Pins
    frequencies: F32 | None = None
    """[position, standard letter], where a position is more than one residue."""
    context: F32 | None = None
    """[position, width]: the dot product of two is added to their log odds. Needs frequencies."""
    stems: Stems | None = None
    """Of RNAs. They count between a target and the queries before it."""

    @classmethod
    def of(cls, sequences: Sequences, model: PairHMM, pins: Pins | None = None) -> "Queries":
        return cls.of_codes(sequences.codes, sequences.offsets, model, pins)

    @classmethod
    def of_codes(
        cls, codes: U8, offsets: I64, model: PairHMM, pins: Pins | None = None
    ) -> "Queries":
        """As the first pass sees them: by their letters."""
        missing = model.is_missing[codes]
        gap_factor = _outside(missing, gap_factors(model.code_effect(codes), offsets))
        floors = np.where(missing, np.float32(NEVER), np.float32(POSTERIOR_FLOOR))
        pins = Pins.none(len(offsets) - 1) if pins is None else pins
        ends = _ends(model.first, offsets)
        return cls(
            model, model.first, offsets, codes.astype(np.int32), gap_factor, *ends, floors, pins
        )

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def lengths(self) -> I64:
        return np.diff(self.offsets)

    @cached_property
    def owners(self) -> I64:
        """The query that each position belongs to."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @cached_property
    def missing(self) -> Bools:
        return self.model.is_missing[self.letters]

    @property
    def letter_frequencies(self) -> Floats:
        own = self.frequencies
        return self.model.frequencies[self.letters] if own is None else own

    def span(self, query: int) -> slice:
        return slice(self.offsets[query], self.offsets[query + 1])

    def mixed(self, frequencies: Floats) -> "Queries":
        """The same positions, each seen as this mix of the standard letters."""
        gap_factor = gap_factors(frequencies @ self.model.gap_effect, self.offsets)
        return replace(
            self,
            frequencies=frequencies.astype(np.float32),
            gap_factor=_outside(self.missing, gap_factor),
        )

    def described(self, frequencies: Floats, context: F32, factors: Floats) -> "Queries":
        """For the second pass. `factors` [position, 3] scale gaps, first and last matches."""
        weighing, known = self.model.second, ~self.missing[:, None]
        factors = np.where(known, factors, 1).astype(np.float32)
        begin, end = _ends(weighing, self.offsets)
        return replace(
            self,
            weighing=weighing,
            frequencies=frequencies.astype(np.float32),
            context=context * known,
            gap_factor=_outside(self.missing, factors[:, 0]),
            begin=begin * factors[:, 1],
            end=end * factors[:, 2],
        )

    @cached_property
    def vectors(self) -> F32:
        """[position + BLOCK, depth + width]. Two numbers after the frequencies make the odds of
        missing data exactly one."""
        if self.frequencies is None:
            return np.empty((0, 0), np.float32)
        missing = self.missing[:, None]
        parts = [self.frequencies * ~missing, ~missing, missing]
        vectors = np.hstack(parts if self.context is None else [*parts, self.context])
        return np.vstack((vectors, np.zeros((BLOCK, vectors.shape[1]), np.float32)))

    @property
    def depth(self) -> int:
        return 0 if self.frequencies is None else self.frequencies.shape[1] + 2

    def target(self, query: int) -> Target:
        """One of the queries, as a target for the others."""
        span, t = self.span(query), self.weighing.transitions
        if self.frequencies is None:
            odds = self.model.code_odds[:, self.letters[span]]
        else:
            own, core = self.vectors[span].T, self.depth - 2
            letters = self.weighing.odds @ own[:core]
            odds = np.vstack((letters, own[core + 1], np.ones(own.shape[1]), own[core + 2 :]))
        length = odds.shape[1]
        opens = np.outer((t.short_open, t.long_open), self.gap_factor[span])
        stay = np.outer((t.short_extend, t.long_extend), np.ones(length))
        ends = self.begin[span], self.end[span]
        pins, boosts = self.pins.positions[query], self.stems.boosts(span) if self.stems else None
        return Target(odds, opens, opens, stay, *ends, self.floors[span], pins, length, boosts)


def _outside(missing: Bools, gap_factor: F32) -> F32:
    return np.where(missing, np.float32(_IN_MISSING), gap_factor)


def _ends(weighing: Pass, offsets: I64) -> tuple[F32, F32]:
    t, lengths = weighing.transitions, np.diff(offsets)
    # Looked up, since a power for each residue would be slow.
    lined_up = t.ends(np.arange(lengths.max(), dtype=np.float64), np.inf).astype(np.float32)
    local = np.repeat((t.local / lengths).astype(np.float32), lengths)
    before = np.arange(offsets[-1]) - np.repeat(offsets[:-1], lengths)
    return lined_up[before] + local, lined_up[np.repeat(lengths - 1, lengths) - before] + local
