"""The letters of proteins and nucleotides, and the small integers that kernels see."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmsa.core.arrays import F64, U8, Ints

NO_CODE = 255


@dataclass(eq=False, repr=False)
class Alphabet:
    """A letter's code is its index in `letters`; the first `core` letters are the standard ones.

    The IUPAC tables are spelled out because importing Biopython's would slow every start.
    """

    name: str
    letters: str
    core: int
    ambiguous: Mapping[str, str]
    synonyms: Mapping[str, str]

    @property
    def is_protein(self) -> bool:
        return self.name == "protein"

    @property
    def unknown(self) -> int:
        """The code of missing data: N, or X in proteins."""
        return self.letters.index("X" if self.is_protein else "N")

    @cached_property
    def _table(self) -> U8:
        table = np.full(256, NO_CODE, np.uint8)
        for letter in (*self.letters, *self.synonyms):
            code = self.letters.index(self.synonyms.get(letter, letter))
            table[ord(letter)] = table[ord(letter.lower())] = code
        return table

    def encode(self, text: str | bytes) -> U8:
        """One code per character, whatever its case; `NO_CODE` for a foreign one."""
        if isinstance(text, str) and not text.isascii():
            return self._table[[min(ord(character), 255) for character in text]]
        letters = bytearray(text.encode() if isinstance(text, str) else text)
        return np.frombuffer(letters.translate(self._table.data), np.uint8)

    def decode(self, codes: Ints | U8) -> U8:
        """Each code's capital letter, in ASCII."""
        letters = self.letters.replace("T", "U") if self.name == "rna" else self.letters
        return np.frombuffer(letters.encode(), np.uint8)[codes]

    def meaning(self, letter: str) -> frozenset[str]:
        """The plain letters that `letter` stands for."""
        letter = self.synonyms.get(letter.upper(), letter.upper())
        return frozenset(self.ambiguous.get(letter, letter))

    @cached_property
    def frequencies(self) -> F64:
        """For each code, equal shares of the standard letters that it may be."""
        standard = self.letters[: self.core]
        may_be = np.array([[s in self.meaning(c) for s in standard] for c in self.letters], float)
        may_be[~may_be.any(axis=1)] = 1
        return may_be / may_be.sum(axis=1, keepdims=True)


_AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
_MIXED_BASES = {
    "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC",
    "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT",
}  # fmt: skip
_BASES = "ACGT" + "".join(_MIXED_BASES)
_COMPLEMENTS = str.maketrans("ACGTURYKMBVDHacgturykmbvdh", "TGCAAYRMKVBHDtgcaayrmkvbhd")
_BASE_SYNONYMS = {"U": "T", "X": "N", "?": "N"}

PROTEIN = Alphabet(
    "protein",
    _AMINO_ACIDS + "BZJUOX*",
    len(_AMINO_ACIDS),
    {"B": "DN", "Z": "EQ", "J": "IL", "X": _AMINO_ACIDS + "UO"},
    {"?": "X"},
)
DNA = Alphabet("dna", _BASES, 4, _MIXED_BASES, _BASE_SYNONYMS)
RNA = Alphabet("rna", _BASES, 4, _MIXED_BASES, _BASE_SYNONYMS)

ALPHABETS = {alphabet.name: alphabet for alphabet in (PROTEIN, DNA, RNA)}


def reverse_complement(bases: str) -> str:
    """Of IUPAC codes, with T for the complement of A. Other signs are only reversed."""
    return bases.translate(_COMPLEMENTS)[::-1]
