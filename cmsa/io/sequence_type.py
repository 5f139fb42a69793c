"""Whether records are proteins, DNA or RNA, by their letters."""

from collections.abc import Sequence
from itertools import repeat

import numpy as np

from cmsa.core.alphabet import DNA, PROTEIN, RNA, Alphabet
from cmsa.core.arrays import I64, Bools
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.sequences import Sequences, first_word
from cmsa.core.wording import listed

_CLASSES = {"t": "T", "u": "U", "b": "ACG", "m": "RYKMSWBDHV", "p": "EFIJLOPQZ*"}
"""T, U, the other bases, mixed bases, and the letters that only proteins have."""
_LETTERS = "".join(letters + letters.lower() for letters in _CLASSES.values())
_CLASS_OF = bytes.maketrans(
    _LETTERS.encode(), "".join(key * 2 * len(value) for key, value in _CLASSES.items()).encode()
)

# All are guesses.
_PURE = 0.9  # this share of plain bases makes a nucleotide sequence
_TELLING_LENGTH = 20  # a peptide this long is next to never so pure by chance
_FEW_BASES = 6  # fewer letters say nothing
_PEPTIDE_BELOW = 0.6  # the share of plain bases under which a record among genes is suspect
_NUCLEOTIDE_FROM_SHORT, _NUCLEOTIDE_FROM_LONG = 0.75, 0.4  # the same share, where no record is pure


def detect_type(family: Sequences, log: Log) -> Alphabet:
    """The records' alphabet, with a warning where it is a guess. A mixture is refused."""
    thymine, uracil, other_bases, mixed, amino = _count_classes(family)
    bases = thymine + uracil + other_bases
    known = bases + mixed + amino
    nucleic = (known >= _TELLING_LENGTH) & (bases >= _PURE * known)
    protein = (amino > 0) & ~nucleic
    if protein.any():
        log.warn(*_check_among_proteins(family, protein, nucleic))
        return PROTEIN
    alphabet = RNA if uracil.sum() > thymine.sum() else DNA
    if nucleic.any():
        peptides = _names(family, (known >= _FEW_BASES) & (bases < _PEPTIDE_BELOW * known))
        log.warn(*_may_be(peptides, "peptides", alphabet))
        return alphabet
    return _guess(family, alphabet, int(bases.sum()), int(known.sum()), int(known.max()), log)


def _count_classes(family: Sequences) -> I64:
    """`[class, row]`: how many letters of each class each row has."""
    classes = family.text.translate(_CLASS_OF)
    counts = np.zeros((len(_CLASSES), len(family)), np.int64)
    starts, stops = family.offsets[:-1].tolist(), family.offsets[1:].tolist()
    for by_row, key in zip(counts, "".join(_CLASSES).encode(), strict=True):
        if key in classes:
            by_row[:] = list(map(classes.count, repeat(key), starts, stops))
    return counts


def _check_among_proteins(family: Sequences, protein: Bools, nucleic: Bools) -> list[str]:
    # Repeats of two residues, as in silks and antifreezes, can be pure and still be protein.
    genes = nucleic.copy()
    for index in np.flatnonzero(nucleic).tolist():
        genes[index] = len(set(family.residues(index).upper()) & set("ACGTU")) > 2
    if not genes.any():
        return _may_be(_names(family, nucleic), "nucleotides", PROTEIN)
    odd, kind, usual = genes, "nucleotides", "proteins"
    if genes.sum() > protein.sum():
        odd, kind, usual = protein, "protein", "nucleotides"
    example = _names(family, (protein | genes) & ~odd)[0]
    raise InputError(
        f"the input mixes types: there are {usual}, such as {example}, but the letters of "
        f"{listed(_names(family, odd))} look like {kind}; remove or translate what does not "
        "belong, or give --type protein if all are proteins"
    )


def _guess(
    family: Sequences, nucleotide: Alphabet, bases: int, known: int, longest: int, log: Log
) -> Alphabet:
    """Choose for sequences that are all short or ambiguous, and fit either alphabet."""
    if known == 0:
        is_nucleotide = b"N" in family.text.upper()
    else:
        # The longer a sequence goes without a letter of proteins alone, the less it is one.
        least = _NUCLEOTIDE_FROM_SHORT if longest < 2 * _TELLING_LENGTH else _NUCLEOTIDE_FROM_LONG
        is_nucleotide = bases / known >= least
    alphabet = nucleotide if is_nucleotide else PROTEIN
    if known < _FEW_BASES or bases < _PURE * known:
        log.warn(
            "the letters fit both proteins and nucleotides, and were taken for "
            f"{alphabet.name}; settle it with --type protein, dna or rna"
        )
    return alphabet


def _may_be(names: Sequence[str], other_kind: str, alphabet: Alphabet) -> list[str]:
    if not names:
        return []
    return [
        f"the letters of {listed(names)} may be {other_kind}, but were taken for "
        f"{alphabet.name} like the rest; --type {alphabet.name} confirms it"
    ]


def _names(family: Sequences, chosen: Bools) -> list[str]:
    return [first_word(family.headers[index]) for index in np.flatnonzero(chosen).tolist()]
