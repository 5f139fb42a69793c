"""The pair HMM's parameters. `python -m benchmarks.train` writes those in `weights/`."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import F32, F64, I64, U8, Bools
from cmsa.core.sequences import Sequences
from cmsa.model.evidence import Among, Evidence

WEIGHTS = Path(__file__).with_name("weights")
GAP_WINDOW = (0.08, 0.17, 0.25, 0.25, 0.17, 0.08)
"""The weights of the three residues on each side of a gap; a guess."""

Weights = Mapping[str, NDArray[Any]]


def weights_name(alphabet: Alphabet) -> str:
    return "protein" if alphabet.is_protein else "nucleotide"


def read_weights(name: str) -> Weights:
    """A file of `weights/`, which is one record with an array in each field."""
    stored = np.load(WEIGHTS / f"{name}.npy")
    return {field: stored[field] for field in stored.dtype.names}


def write_weights(name: str, weights: Weights) -> None:
    """The large matrices of layers lose nothing that counts by being kept in half the bytes."""
    layout = [
        (field, "<f2" if field.endswith(".weight") else "<f4", array.shape)
        for field, array in weights.items()
    ]
    np.save(WEIGHTS / f"{name}.npy", np.array(tuple(weights.values()), layout))


@dataclass(eq=False, repr=False)
class Transitions:
    """Weights relative to a match that follows a match; they need not sum to one."""

    short_open: float
    short_extend: float
    long_open: float
    long_extend: float
    end_open: float
    end_extend: float
    """These two weigh ends that nearly line up."""
    local: float
    """The weight, shared by all of a sequence's residues, of a homology that starts within it."""
    overhang: float
    """What each start gains in a sequence that is far longer than the other."""
    unrelated: float
    """The weight of matching nothing."""

    def ends(self, passed: F64, lengths: F64 | I64 | float) -> F64:
        """The weight of a first match after so many residues, or a last match before them."""
        lined_up = self.end_open ** np.minimum(passed, 1) * self.end_extend**passed
        return lined_up + self.local / lengths


TRANSITIONS = tuple(field.name for field in fields(Transitions))


@dataclass(eq=False, repr=False)
class Pass:
    """What one run of the HMM over the pairs is weighed by."""

    transitions: Transitions
    odds: F64
    """[standard letter, standard letter]."""

    @classmethod
    def of(cls, weights: Weights, name: str) -> "Pass":
        transitions = Transitions(*weights[f"{name}.transitions"].tolist())
        return cls(transitions, weights[f"{name}.odds"].astype(np.float64))


@dataclass(eq=False, repr=False)
class Embedder:
    """A language model, which describes residues as the network does."""

    embed: Callable[[Sequences], F32]
    """Gives [residue, outputs], laid out as the network's outputs are."""
    name: str
    """Of the weights whose curves of confidence serve it."""
    weights: Weights
    """Holds the pass `second`."""
    powers: tuple[float, float] = (0, 1)
    """Of the network's odds and of its own, which are multiplied. Gap weights take their mean."""

    @property
    def shares(self) -> F64:
        return np.divide(self.powers, sum(self.powers))


@dataclass(eq=False, repr=False)
class PairHMM:
    alphabet: Alphabet
    weights: Weights
    embedder: Embedder | None = None
    evidence: Evidence | None = None
    in_windows: bool = False
    """Whether it sees only parts of long sequences."""

    @classmethod
    @cache
    def default(cls, alphabet: Alphabet) -> "PairHMM":
        return cls(alphabet, read_weights(weights_name(alphabet)))

    @property
    def name(self) -> str:
        return weights_name(self.alphabet)

    @cached_property
    def first(self) -> Pass:
        """For letters alone."""
        return Pass.of(self.weights, "first")

    @cached_property
    def second(self) -> Pass:
        """For residues as the network, or the language model, describes them."""
        if self.embedder is None:
            return Pass.of(self.weights, "second")
        both = self.weights, self.embedder.weights

        def blended(name: str, powers: F64) -> F32:
            logs = np.log([own[f"second.{name}"] for own in both], dtype=float)
            return np.exp(np.tensordot(powers, logs, 1)).astype(np.float32)

        transitions = blended("transitions", self.embedder.shares)
        odds = blended("odds", np.array(self.embedder.powers))
        return Pass(Transitions(*transitions.tolist()), odds.astype(np.float64))

    @property
    def opening(self) -> float:
        """What a gap must gain, in expected right matches for each pair of rows. Without it,
        residues that match nothing well lie scattered. Above it, the references lose accuracy."""
        return 0.06 if self.alphabet.is_protein else 0.02

    def among(self, rows: Sequence[int]) -> "PairHMM":
        """For a family that has only these rows."""
        return (
            replace(self, evidence=Among(self.evidence, np.array(rows))) if self.evidence else self
        )

    @cached_property
    def scores(self) -> F64:
        return substitution_scores(self.alphabet)

    @cached_property
    def frequencies(self) -> F64:
        """[code, standard letter]: the chance that a code stands for each."""
        likely = self.alphabet.frequencies * self.background
        return likely / likely.sum(axis=1, keepdims=True)

    @cached_property
    def background(self) -> F64:
        return self.weights["background"].astype(np.float64)

    @cached_property
    def is_missing(self) -> Bools:
        """[code]: N and X, which are no evidence for a match or against it."""
        return np.arange(len(self.frequencies)) == self.alphabet.encode("X")[0]

    @cached_property
    def code_odds(self) -> F64:
        odds = self.frequencies @ self.first.odds @ self.frequencies.T
        odds[self.is_missing] = odds[:, self.is_missing] = 1
        return odds

    @cached_property
    def gap_effect(self) -> F64:
        """[standard letter]: what it adds to the log odds of a gap near it."""
        return self.weights["first.gap_effect"].astype(np.float64)

    def code_effect(self, codes: U8) -> F64:
        return (self.frequencies @ self.gap_effect)[codes]


def gap_factors(effect: F64, offsets: I64) -> F32:
    """How readily a gap opens after each residue, given the effect of each on those near it."""
    reach = len(GAP_WINDOW) // 2
    # Spaced out, so that one sequence has no effect on the next.
    spaced = np.arange(len(effect)) + reach * np.repeat(
        np.arange(len(offsets) - 1), np.diff(offsets)
    )
    padded = np.zeros(spaced[-1] + 2 * reach)
    padded[spaced + reach - 1] = effect
    around = sum(weight * padded[spaced + k] for k, weight in enumerate(GAP_WINDOW))
    return np.exp(around).astype(np.float32)


def substitution_scores(alphabet: Alphabet) -> F64:
    """Log odds of the standard letters, in nats: PFASUM60 (Keul et al. 2017) for proteins."""
    if not alphabet.is_protein:
        similarity = 1.6 * (np.eye(4) + 0.55 * np.roll(np.eye(4), 2, axis=0))
        return similarity - np.log(np.exp(similarity).mean())
    from scoring_matrices.lib import ScoringMatrix

    matrix = ScoringMatrix.from_name("PFASUM60").shuffle(alphabet.letters[:20])
    return np.array(matrix, np.float64) * math.log(2) / 3
