"""Which genetic code the genes have: the one that their files name, or that their stops show.

A frameshift and untranslated ends bring stops too, and any code with fewer stop codons would seem
to explain those. So stops count only if no frameshift avoids them, and if they cut the gene short.
"""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from cmsa.core.alphabet import DNA
from cmsa.core.arrays import I32, I64, U8
from cmsa.core.errors import InputError
from cmsa.core.genetic_code import GeneticCode, genetic_codes
from cmsa.core.sequences import Sequences
from cmsa.genes.frames.profile import STOP_NATS, codon_scores, read_by_stops
from cmsa.genes.frames.reading import stops_from

# Guesses.
_FEWEST_FLAWS = 3
"""One or two are frameshifts, selenocysteine, read-through or a mutation."""
_TELLING_ALONE = 10
"""So many, if another code leaves none, tell even in one gene of many."""
_COMPARED_GENES, _CLEAR_LEAD = 12, 10
"""Codes with the same stops are told apart on so many genes, by so many points of BLOSUM62."""
_IN_A_HEADER = re.compile(r"\[(?:transl_table|gcode)=([0-9]{1,4})\]")

AlignProteins = Callable[[list[str]], Sequence[I32]]
"""Gives the column of each residue of each protein."""


def named_codes(genes: Sequences) -> dict[int, GeneticCode]:
    """By row: that of its CDS's /transl_table, or of NCBI's [transl_table=N] in its header."""
    found = enumerate(map(_IN_A_HEADER.search, genes.headers))
    numbers = {row: int(each[1]) for row, each in found if each}
    features = zip(genes.features.rows.tolist(), genes.features.items, strict=True)
    numbers |= {row: each.genetic_code for row, each in features if each.genetic_code}
    for row, number in numbers.items():
        if number not in genetic_codes():
            raise InputError(
                f"{genes.names[row]} names the genetic code {number}, which is none of NCBI's; "
                "correct it, or give --genetic-code"
            )
    return {row: genetic_codes()[number] for row, number in numbers.items()}


def with_shared_stops(codes: Sequence[GeneticCode]) -> GeneticCode:
    """One under which genes of all these codes are open."""
    shared = np.all([code.is_stop for code in codes], axis=0)
    fitting = (
        code for code in (*codes, *genetic_codes().values()) if (code.is_stop <= shared).all()
    )
    return max(fitting, key=lambda code: code.is_stop.sum())


def likeliest_first(
    codes: Sequence[GeneticCode], genes: Sequence[U8], align: AlignProteins
) -> list[GeneticCode]:
    """Of codes with the same stops: the one under which the genes' differences are clearly the
    most conservative, or else the one that is closest to the standard code."""
    standard = np.array(list(genetic_codes()[1].amino_acids))
    codes = sorted(codes, key=lambda code: np.sum(np.array(list(code.amino_acids)) != standard))
    if len(codes) < 2 or len(genes := genes[:: -(-len(genes) // _COMPARED_GENES)]) < 2:
        return codes
    triplets = [read_by_stops(gene, codes[0], may_shift=False).triplets for gene in genes]
    triplets = [each[(each < DNA.core).all(axis=1)] for each in triplets]
    triplets = [each for each in triplets if len(each)]
    columns = np.concatenate(align([codes[0].translate(t).tobytes().decode() for t in triplets]))
    counts = np.zeros((columns.max() + 1, 64))
    np.add.at(counts, (columns, np.concatenate(triplets) @ np.array([16, 4, 1])), 1)
    changes = counts.T @ counts * (1 - np.eye(64)) / (2 * max(len(triplets) - 1, 1))
    scores = [float((changes * codon_scores(code)).sum()) for code in codes]
    best = int(np.argmax(scores)) * (max(scores) > scores[0] + _CLEAR_LEAD)
    return [codes[best], *codes[:best], *codes[best + 1 :]]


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
