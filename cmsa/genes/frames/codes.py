"""Whether another genetic code fits the genes clearly better, as their stop codons tell.

A frameshift and untranslated ends bring stops too, and any code with fewer stop codons would seem
to explain those. So stops count only if no frameshift avoids them, and if they cut the gene short.
"""

import math
from collections.abc import Sequence

import numpy as np

from cmsa.core.arrays import I64, U8
from cmsa.core.genetic_code import GeneticCode, genetic_codes
from cmsa.genes.frames.profile import STOP_NATS, read_by_stops
from cmsa.genes.frames.reading import stops_from

# Guesses.
_FEWEST_FLAWS = 3
"""One or two are frameshifts, selenocysteine, read-through or a mutation."""
_TELLING_ALONE = 10
"""So many, if another code leaves none, tell even in one gene of many."""


def better_codes(genes: Sequence[U8], code: GeneticCode) -> list[GeneticCode]:
    """Those that fit best, if they fit clearly better. They differ only in amino acids."""
    doubtful = [gene for gene in genes if stops_from(gene, code)[:-3:3].sum() >= _FEWEST_FLAWS]
    flaws, longest = _fit(doubtful, code)
    if not (flaws >= _FEWEST_FLAWS).any():
        return []
    alike: dict[bytes, list[GeneticCode]] = {}
    for other in genetic_codes().values():
        if other.is_stop.any():
            alike.setdefault(other.is_stop.tobytes(), []).append(other)
    best, most = [], -math.inf
    for codes in alike.values():
        left, opened = _fit(doubtful, codes[0])
        votes = (flaws >= _FEWEST_FLAWS) & (3 * left <= flaws) & (opened >= 2 * longest)
        if 2 * votes.sum() > len(genes) or (votes & (flaws >= _TELLING_ALONE) & (left == 0)).any():
            # A stop codon that the genes avoid speaks for a code, and one they use against it.
            avoided = -sum(map(len, doubtful)) / 3 * math.log1p(-codes[0].is_stop.sum() / 64)
            if (evidence := avoided - STOP_NATS * left.sum()) > most:
                best, most = codes, evidence
    return best


def _fit(genes: Sequence[U8], code: GeneticCode) -> tuple[I64, I64]:
    """For each gene: the stops and frameshifts of its best reading, and its longest run of none."""
    fits = np.zeros((2, len(genes)), np.int64)
    for index, gene in enumerate(genes):
        reading = read_by_stops(gene, code, may_shift=True)
        flaws = np.sort(np.concatenate((reading.broken, reading.inner_stops(code))))
        fits[:, index] = len(flaws), np.diff(flaws, prepend=0, append=len(reading.sizes)).max()
    return fits[0], fits[1]
