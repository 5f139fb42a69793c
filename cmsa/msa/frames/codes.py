"""Whether another genetic code fits the genes clearly better, as their stop codons tell."""

import math
from collections.abc import Sequence

import numpy as np

from cmsa.core.arrays import I64, U8
from cmsa.core.genetic_code import GeneticCode, genetic_codes
from cmsa.kernels.frameshift import CODONS
from cmsa.msa.frames.profile import STOP_NATS
from cmsa.msa.frames.reading import Reading, codon_numbers

# Guesses. Of a pseudogene's stops a third are TGA and two thirds are not, by chance alone.
_LEFT_OVER = 0.15
"""The share of the inner stops that a better code may leave unexplained."""
_FEWEST_IN_A_GENE = 3
"""One or two are selenocysteine, read-through or a mutation."""
_TELLING_ALONE = 12
"""So many tell even in a few genes of many."""
_MOST_COUNTED = 12
"""One frameshift can bring any number of stops."""


def likelier_code(genes: Sequence[U8], code: GeneticCode) -> GeneticCode:
    """The code to find frames under, before any is known. Each gene counts in its best frame."""
    counts = np.zeros((len(genes), 3, CODONS), np.int64)
    for own, bases in zip(counts, genes, strict=True):
        for frame in range(3):
            whole = bases[frame:][: max((len(bases) - frame) // 3 - 1, 0) * 3]
            own[frame] = np.bincount(codon_numbers(whole.reshape(-1, 3)), minlength=CODONS)
    return next(iter(_better(counts, code)), code)


def better_codes(readings: Sequence[Reading], code: GeneticCode) -> list[GeneticCode]:
    """The codes that explain the inner stops of these readings best."""
    counts = np.zeros((len(readings), 1, CODONS), np.int64)
    for own, reading in zip(counts, readings, strict=True):
        whole = reading.triplets[reading.sizes == 3]
        own[0] = np.bincount(codon_numbers(whole[:-1]), minlength=CODONS)
    return _better(counts, code)


def _better(counts: I64, code: GeneticCode) -> list[GeneticCode]:
    """`counts` are [gene, frame, codon]."""

    def stops(other: GeneticCode) -> I64:
        return counts[:, :, other.is_stop.ravel()].sum(axis=2).min(axis=1)

    given = stops(code)
    many = given >= _FEWEST_IN_A_GENE
    if not (2 * many.sum() > len(given) or (given >= _TELLING_ALONE).any()):
        return []
    left = {other: stops(other) for other in genetic_codes().values() if other.is_stop.any()}
    if min(own.sum() for own in left.values()) > _LEFT_OVER * given.sum():
        return []

    def evidence(other: GeneticCode) -> float:
        """A stop codon that the genes avoid speaks for a code, and one they use against it."""
        avoided = -counts[:, 0].sum() * math.log1p(-other.is_stop.sum() / 64)
        return avoided - STOP_NATS * np.minimum(left[other], _MOST_COUNTED).sum()

    scores = {other: evidence(other) for other in left if 2 * left[other].sum() < given.sum()}
    return [other for other, score in scores.items() if score == max(scores.values())]
