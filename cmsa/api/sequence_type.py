"""Whether sequences are protein, DNA or RNA.

Only E, F, I, J, L, O, P, Q, Z and `*` rule out a nucleotide, and they make up a third of a real
protein. A, C, G and T make up a quarter. N and X say nothing, since they fill failed reads.
"""

from collections.abc import Sequence

import numpy as np

from cmsa.core.alphabet import DNA, PROTEIN, RNA, Alphabet
from cmsa.core.arrays import I64, Bools
from cmsa.core.errors import InputError
from cmsa.core.sequences import Record
from cmsa.core.wording import listed

_CLASSES = {"t": "T", "u": "U", "b": "ACG", "m": "RYKMSWBDHV", "p": "EFIJLOPQZ*"}
_LETTERS = "".join(letters + letters.lower() for letters in _CLASSES.values())
_CLASS_OF = bytes.maketrans(
    _LETTERS.encode(), "".join(key * 2 * len(value) for key, value in _CLASSES.items()).encode()
)
_UNKNOWN = b"NnXx?"

_PURE = 0.9  # this share of plain bases makes a nucleotide sequence
_TELLING_LENGTH = 20  # a peptide this long is next to never so pure by chance
_FEW_BASES = 6


def detect_type(records: Sequence[Record]) -> tuple[Alphabet, list[str]]:
    """The records' alphabet, with a warning where it is a guess. A mixture is refused."""
    thymine, uracil, other_bases, mixed, amino = _count_classes(records).T
    bases = thymine + uracil + other_bases
    known = bases + mixed + amino
    nucleic = (known >= _TELLING_LENGTH) & (bases >= _PURE * known)
    protein = (amino > 0) & ~nucleic
    if protein.any():
        return PROTEIN, _check_among_proteins(records, protein, nucleic)
    alphabet = RNA if uracil.sum() > thymine.sum() else DNA
    if nucleic.any():
        peptides = _names(records, (known >= _FEW_BASES) & (bases < 0.6 * known))
        return alphabet, _doubt(peptides, "peptides", alphabet)
    return _guess(records, alphabet, int(bases.sum()), int(known.sum()), int(known.max()))


def _count_classes(records: Sequence[Record]) -> I64:
    """For each record, how many letters it has of each class."""
    keys = "".join(_CLASSES).encode()
    classes = (record.residues.encode().translate(_CLASS_OF, _UNKNOWN) for record in records)
    counts = (text.count(key) for text in classes for key in keys)
    return np.fromiter(counts, np.int64).reshape(-1, len(keys))


def _check_among_proteins(records: Sequence[Record], protein: Bools, nucleic: Bools) -> list[str]:
    # Repeats of two residues, as in silks and antifreezes, can be pure and still be protein.
    genes = nucleic.copy()
    for index in np.flatnonzero(nucleic).tolist():
        genes[index] = len(set(records[index].residues.upper()) & set("ACGTU")) > 2
    if not genes.any():
        return _doubt(_names(records, nucleic), "nucleotides", PROTEIN)
    odd, kind, usual = genes, "nucleotides", "proteins"
    if genes.sum() > protein.sum():
        odd, kind, usual = protein, "protein", "nucleotides"
    example = _names(records, (protein | genes) & ~odd)[0]
    raise InputError(
        f"the input mixes types: there are {usual}, such as {example}, but the letters of "
        f"{listed(_names(records, odd))} look like {kind}; remove or translate what does not "
        "belong, or give --type protein if all are proteins"
    )


def _guess(
    records: Sequence[Record], nucleotide: Alphabet, bases: int, known: int, longest: int
) -> tuple[Alphabet, list[str]]:
    """Choose for sequences that are all short or ambiguous, and fit either alphabet."""
    if known == 0:
        is_nucleotide = any("N" in record.residues.upper() for record in records)
    else:
        # The longer a sequence goes without a letter of proteins alone, the less it is one.
        is_nucleotide = bases / known >= (0.75 if longest < 2 * _TELLING_LENGTH else 0.4)
    alphabet = nucleotide if is_nucleotide else PROTEIN
    if known >= _FEW_BASES and bases >= _PURE * known:
        return alphabet, []
    return alphabet, [
        "the letters fit both proteins and nucleotides, and were taken for "
        f"{alphabet.name}; settle it with --type protein, dna or rna"
    ]


def _doubt(names: Sequence[str], other_kind: str, alphabet: Alphabet) -> list[str]:
    if not names:
        return []
    return [
        f"the letters of {listed(names)} may be {other_kind}, but were taken for "
        f"{alphabet.name} like the rest; --type {alphabet.name} confirms it"
    ]


def _names(records: Sequence[Record], chosen: Bools) -> list[str]:
    return [records[index].name for index in np.flatnonzero(chosen).tolist()]
