"""Log odds of homology that suit a family's own mix of letters."""

import numpy as np

from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import I32, U8
from cmsa.core.options import Options
from cmsa.core.sequences import Sequences
from cmsa.core.units import SCALE
from cmsa.scoring.scheme import build_scheme

_NATS_PER_BLOSUM_POINT = 0.32
"""BLOSUM62's lambda without gaps (Karlin and Altschul 1990)."""
_NATS_PER_BASE_POINT = 0.19
"""The same for +5 and -4 on even bases."""
_UNKNOWN = -SCALE // 10
"""A little below zero, so that no gap-free run crosses a long stretch of N. A guess."""


def log_odds(family: Sequences, either_strand: bool = False) -> I32:
    return log_odds_of(family.codes, family.alphabet, either_strand)


def log_odds_of(codes: U8, alphabet: Alphabet, either_strand: bool = False) -> I32:
    """The default matrix in thousandths of a nat, indexed by codes.

    It is scaled until each letter's mean odds against these letters are one. Unrelated
    sequences then reach a score of s with a chance near exp(-s), however rich in A and T they are.
    """
    core, size = alphabet.core, len(alphabet.letters)
    counts = np.array([np.count_nonzero(codes == code) + 1 for code in range(core)])
    counts += counts[::-1] * either_strand
    shares = counts / counts.sum()
    points = build_scheme(Options(), alphabet).matrix[:core, :core] / SCALE
    odds = np.exp(
        points * (_NATS_PER_BLOSUM_POINT if alphabet.is_protein else _NATS_PER_BASE_POINT)
    )
    for _ in range(20):
        mean = np.sqrt((odds * shares).sum(axis=1))
        odds /= np.outer(mean, mean)
    table = np.full((size, size), _UNKNOWN, np.int32)
    table[:core, :core] = np.rint(np.log(odds) * SCALE)
    return table
