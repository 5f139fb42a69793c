"""The proteins of genes whose readings and genetic codes are known."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from cmsa.core.alphabet import DNA, PROTEIN
from cmsa.core.arrays import I64, U8, Bools, median, offsets_of
from cmsa.core.genetic_code import GeneticCode
from cmsa.core.sequences import CODON, UNKNOWN_CODON, Sequences
from cmsa.core.view import View
from cmsa.genes.frames.reading import Reading

Readings = Mapping[int, Reading]
"""By row, those that are not whole codons from the first base to the last."""

# Guesses.
_WHOLE = 0.8
"""A gene that is shorter than this share of the usual length is a fragment."""
_CONTEXT, _RELATIVES = 6, 50
"""So is one whose first residues lie inside one of so many of the longest proteins."""


def translated(genes: Sequences, readings: Readings, codes: Sequence[GeneticCode]) -> View:
    """Each row by its code. A broken or partial codon is X."""
    counts = genes.lengths // 3
    counts[list(readings)] = [len(reading.sizes) for reading in readings.values()]
    offsets = offsets_of(counts)
    # For each base: three times its residue's index, plus its place in the codon.
    slots = np.arange(len(genes.text)) + np.repeat(
        (3 * offsets - genes.offsets)[:-1], genes.lengths
    )
    for row, reading in readings.items():
        slots[genes.span(row)] = 3 * offsets[row] + reading.slots
    codons = np.full((offsets[-1], 3), DNA.unknown, np.uint8)
    codons.ravel()[slots] = genes.codes
    letters, starts = np.empty(len(codons), np.uint8), []
    numbers = np.array([code.number for code in codes]) * (counts > 0)
    for code in dict.fromkeys(codes):
        rows = np.flatnonzero(numbers == code.number)
        has_it = np.repeat(numbers == code.number, counts)
        letters[has_it] = code.translate(codons[has_it])
        firsts, lasts = offsets[rows], offsets[rows + 1] - 1
        ends = _are_among(codons[lasts], code.final_stops)
        letters[lasts[ends]] = ord("*")
        starts += rows[ends & _are_among(codons[firsts], code.starts)].tolist()
    for row, reading in readings.items():
        letters[offsets[row] + np.flatnonzero(reading.sizes < 3)] = ord("X")
    letters[offsets[_whole_genes(letters, offsets, np.array(starts, np.int64))]] = ord("M")
    first, second, third = codons.T
    spelled = np.where(first | second | third < 4, 16 * first + 4 * second + third, UNKNOWN_CODON)
    proteins = Sequences(
        genes.headers, letters.tobytes(), offsets, PROTEIN, per_row=genes.per_row,
        per_residue={CODON: spelled.astype(np.int8)},
    )  # fmt: skip
    source, slot = np.divmod(slots, 3)
    return View(genes, proteins, 3, source, slot.astype(np.int8))


def _are_among(codons: U8, spelled: Sequence[str]) -> Bools:
    listed = DNA.encode("".join(spelled)).reshape(-1, 3)
    return (codons[:, None] == listed).all(axis=2).any(axis=1)


def _whole_genes(letters: U8, offsets: I64, rows: I64) -> list[int]:
    """Of the rows that run from a start codon to a stop: those that lack only their M."""
    lengths = np.diff(offsets)
    rows = rows[(letters[offsets[rows]] != ord("M")) & (lengths[rows] >= _WHOLE * median(lengths))]
    if not len(rows):
        return []
    proteins = [letters[start:end].tobytes() for start, end in pairwise(offsets.tolist())]
    longest = sorted(set(proteins), key=lambda protein: (-len(protein), protein))[:_RELATIVES]
    inner = b" ".join(protein[1:] for protein in longest)
    return [row for row in rows.tolist() if proteins[row][:_CONTEXT] not in inner]
