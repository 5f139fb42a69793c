"""The pair HMM's parameters."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import F32, F64, I64, U8
from cmsa.core.sequences import Sequences


@dataclass(frozen=True)
class Parameters:
    """Weights relative to a match that follows a match; they need not sum to one."""

    short_open: float
    short_extend: float
    long_open: float
    long_extend: float
    end_open: float
    end_extend: float
    sharpness: float
    shift: float
    """A pair's log odds are `sharpness` times its substitution score in nats, plus `shift`."""
    hydropathy: float = 0.0
    """How much less readily a gap opens among water-shy residues."""
    turn: float = 0.0
    """How much more readily it opens among G, P, D, N and S."""
    transition: float = 0.0
    """The share of a match's score that A-G and C-T earn."""
    borrowed: float = 1.0
    """In the second pass, how much the letters of a residue's likely partners count."""
    second_sharpness: float = 1.0
    second_shift: float = 0.0
    embedding_weight: float = 0.0
    """What the dot product of two residues' features adds to their log odds."""
    calibration: tuple[float, ...] = ()
    """The supports at which a residue is right one time in ten, two times, and so on to nine."""

    @property
    def curve(self) -> tuple[F64, F64]:
        """The calibration with its two ends: supports, and the share that is right at each."""
        supports = np.array((0, *self.calibration, 1), np.float64)
        return supports, np.linspace(0, 1, len(supports))


# From `python -m benchmarks.fit` and the suite `fit-calibration`.
PROTEIN = Parameters(
    0.02, 0.5, 0.008, 0.9, 0.303, 0.97, 1.1, 0.1, turn=1.2,
    calibration=(0.009, 0.018, 0.03, 0.043, 0.08, 0.148, 0.253, 0.329, 0.521),
)  # fmt: skip
WITH_EMBEDDINGS = replace(PROTEIN, sharpness=0.95, shift=0.25, borrowed=0, embedding_weight=3.5)
NUCLEOTIDE = Parameters(
    0.033, 0.321, 0.005, 0.937, 0.0734, 0.809, 1.0, 0.1, transition=0.55,
    calibration=(0.023, 0.044, 0.069, 0.101, 0.186, 0.257, 0.33, 0.419, 0.641),
)  # fmt: skip

_THIRD_BIT = math.log(2) / 3
# Kyte and Doolittle (1982), in the alphabet's order.
_HYDROPATHY = (
    1.8, 2.5, -3.5, -3.5, 2.8, -0.4, -3.2, 4.5, -3.9, 3.8,
    1.9, -3.5, -1.6, -3.5, -4.5, -0.8, -0.7, 4.2, -0.9, -1.3,
)  # fmt: skip
_WINDOW = (0.08, 0.17, 0.25, 0.25, 0.17, 0.08)
"""The weights of the three residues on each side of a gap."""


@dataclass(frozen=True, eq=False)
class PairHMM:
    alphabet: Alphabet
    parameters: Parameters
    embeddings: Callable[[Sequences], F32] | None = None
    """Gives each residue a vector."""

    @classmethod
    def default(cls, alphabet: Alphabet) -> "PairHMM":
        return cls(alphabet, PROTEIN if alphabet.is_protein else NUCLEOTIDE)

    @cached_property
    def scores(self) -> F64:
        """Log odds of the standard letters, in nats: PFASUM60 (Keul et al. 2017) for proteins."""
        if not self.alphabet.is_protein:
            similarity = np.eye(4) + self.parameters.transition * np.roll(np.eye(4), 2, axis=0)
            return 1.6 * similarity - np.log(np.exp(1.6 * similarity).mean())
        from scoring_matrices.lib import ScoringMatrix

        matrix = ScoringMatrix.from_name("PFASUM60").shuffle(self.alphabet.letters[:20])
        return np.array(matrix, np.float64) * _THIRD_BIT

    @cached_property
    def core_odds(self) -> F64:
        return np.exp(self.parameters.sharpness * self.scores + self.parameters.shift)

    @cached_property
    def code_odds(self) -> F64:
        return self.frequencies @ self.core_odds @ self.frequencies.T

    @cached_property
    def background(self) -> F64:
        """The letter frequencies that the scores imply."""
        solved = np.linalg.solve(np.exp(self.scores), np.ones(self.alphabet.core))
        return solved / solved.sum()

    @cached_property
    def frequencies(self) -> F64:
        """For each code, the chance that it is each standard letter."""
        likely = self.alphabet.frequencies * self.background
        return likely / likely.sum(axis=1, keepdims=True)

    @cached_property
    def letter_gap_effect(self) -> F64:
        """What each standard letter adds to the log odds of a gap near it."""
        if not self.alphabet.is_protein:
            return np.zeros(self.alphabet.core)
        turns = np.array([letter in "GPDNS" for letter in self.alphabet.letters[:20]])
        effect = self.parameters.turn * turns - self.parameters.hydropathy * np.array(_HYDROPATHY)
        return effect - effect @ self.background

    def gap_factor(self, effect: F64, offsets: I64) -> F32:
        """How readily a gap opens after each residue, given the effect of each on those near it."""
        reach = len(_WINDOW) // 2
        # Spaced out, so that one sequence has no effect on the next.
        spaced = np.arange(len(effect)) + reach * np.repeat(
            np.arange(len(offsets) - 1), np.diff(offsets)
        )
        padded = np.zeros(spaced[-1] + 2 * reach)
        padded[spaced + reach - 1] = effect
        around = sum(weight * padded[spaced + k] for k, weight in enumerate(_WINDOW))
        return np.exp(around).astype(np.float32)

    def letter_effect(self, codes: U8) -> F64:
        return (self.frequencies @ self.letter_gap_effect)[codes]
