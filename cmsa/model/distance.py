"""The pair HMM's odds and gap weights as they depend on how far apart a pair is.

Letters change by a reversible rate matrix, at rates that vary between sites. Each weight of a
transition is a power of the distance. `python -m benchmarks.train` fits both.
"""

from functools import cache
from itertools import product

import numpy as np

from cmsa.core.alphabet import PROTEIN, Alphabet
from cmsa.core.arrays import F64
from cmsa.core.sequences import UNKNOWN_CODON
from cmsa.kernels.band import NAT, Seeding
from cmsa.kernels.banded_hmm import Model
from cmsa.model.model import Weights, read_weights

DISTANCES = 0.002 * 1.4 ** np.arange(22)
"""The model's steps, in substitutions per site. Finer ones gained nothing on simulated families."""
USUAL_DISTANCE = 0.2
"""Where each power of the distance is one."""
_MISSING = 1.05
"""The odds of N or X: just over one, so that a mask lies over what it stands for. A guess."""
_SEED_DISTANCE = 0.6
"""Shared words are extended under the odds of this distance: a guess."""


def substitutions(exchanges: F64, background: F64, distances: F64, shape: float) -> F64:
    """[distance, letter, letter]: odds over chance, with site rates from a gamma of this shape."""
    rates = exchanges * background * (1 - np.eye(len(background)))
    rates -= np.diag(rates.sum(axis=1))
    root = np.sqrt(background)
    values, vectors = np.linalg.eigh(
        rates * root[:, None] / root / -(background @ rates.diagonal())
    )
    decay = (1 - np.minimum(values, 0) * distances[:, None] / shape) ** -shape
    vectors = vectors / root[:, None]
    return np.maximum((vectors * decay[:, None, :]) @ vectors.T, 1e-9)


def distance_model(
    weights: Weights, lines: F64, alphabet: Alphabet, amino_acids: str | None = None
) -> Model:
    """`lines` [weight, 2] hold each one's log at the usual distance, and its power of the distance.

    With `amino_acids`, those of the 64 codons, its letters are codons and `UNKNOWN_CODON`.
    """
    values = np.exp(lines[:, 0] + np.log(DISTANCES / USUAL_DISTANCE)[:, None] * lines[:, 1])
    transitions, (conserved, variable, shape) = values[:, :-3], values[:, -3:].T
    exchanges, background = weights["exchanges"].astype(float), weights["background"].astype(float)
    times = np.concatenate((DISTANCES, conserved, variable, [_SEED_DISTANCE]))
    odds = substitutions(exchanges, background, times, shape[0])
    scores, same = _for_codes(odds[-1], alphabet.frequencies * background), np.eye(len(background))
    shares = alphabet.frequencies * background
    if amino_acids:
        exchanges, background, shares, same = _codons(weights, amino_acids)
        odds = substitutions(exchanges, background, weights["codon_clock"] * times, shape[0])
    steps = len(DISTANCES)
    differences = 1 - (odds[:steps] * same * np.outer(background, background)).sum(axis=(1, 2))
    by_step = _for_codes(np.stack((odds[steps : 2 * steps], odds[2 * steps : -1]), axis=1), shares)
    unknown = UNKNOWN_CODON if amino_acids else alphabet.unknown
    by_step[:, 0, unknown] = by_step[:, 0, :, unknown] = _MISSING
    bounds = np.append(np.sqrt(differences[1:] * differences[:-1]), 1)
    scores = np.rint(NAT * np.log(scores)).astype(np.int32)
    scores[alphabet.unknown] = scores[:, alphabet.unknown] = -NAT // 10
    # Rounded, because the last bits depend on the instruction set.
    transitions, bounds = (own.astype(np.float32).astype(float) for own in (transitions, bounds))
    seeding = Seeding(alphabet.core, len(scores), scores)
    table = np.ascontiguousarray(by_step, np.float32)
    return Model(steps, len(shares), table, np.ascontiguousarray(transitions), bounds, seeding)


@cache
def trained_weights(alphabet: Alphabet) -> Weights:
    return read_weights(f"{'protein' if alphabet.is_protein else 'nucleotide'}_by_distance")


@cache
def trained_model(alphabet: Alphabet, evenness: float, amino_acids: str | None = None) -> Model:
    weights = trained_weights(alphabet)
    lines = evenness * weights["even"].astype(float) + (1 - evenness) * weights["patchy"]
    return distance_model(weights, lines, alphabet, amino_acids)


def _for_codes(odds: F64, shares: F64) -> F64:
    """`shares` [code, standard letter] are in proportion to the chance that a code is each."""
    shares = shares / shares.sum(axis=1, keepdims=True)
    return shares @ odds @ shares.T


def _codons(weights: Weights, amino_acids: str) -> tuple[F64, F64, F64, F64]:
    """Exchanges as in Goldman and Yang (1994); the background; shares; and how alike two are."""
    transition, selection, power, several = weights["codon"].tolist()
    bases = np.array(list(product(range(4), repeat=3)))
    changed = bases[:, None] != bases
    is_transition = (bases[:, None] ^ bases) == 2
    exchanges = transition ** is_transition.sum(axis=2) * several ** (changed.sum(axis=2) - 1.0)
    codes = PROTEIN.encode(amino_acids)
    is_stop, codes = codes >= PROTEIN.core, np.minimum(codes, PROTEIN.core - 1)
    is_silent = (codes[:, None] == codes) & (is_stop[:, None] == is_stop)
    between = weights["exchanges"].astype(float) + np.eye(PROTEIN.core)
    exchanges *= np.where(is_silent, 1, selection * (between**power)[np.ix_(codes, codes)])
    background = np.where(is_stop, 0.02, 1)
    background /= background.sum()
    return exchanges, background, np.vstack((np.eye(64), background)), (np.eye(64) + is_silent) / 2
