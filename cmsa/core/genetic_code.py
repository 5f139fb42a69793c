"""NCBI's genetic codes, as Biopython lists them."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import Any

import numpy as np

from cmsa.core.alphabet import DNA
from cmsa.core.arrays import U8, Bools
from cmsa.core.errors import UsageError

_LETTERS = len(DNA.letters)


@dataclass(eq=False, repr=False)
class GeneticCode:
    number: int
    _table: Any

    @property
    def name(self) -> str:
        return str(self._table.names[0])

    def amino_acid(self, codon: str) -> str:
        """`*` for a stop, and X where ambiguous bases leave it open."""
        from Bio.Data.CodonTable import TranslationError

        try:
            return str(self._table.forward_table[codon])
        except (KeyError, TranslationError):
            return "*" if codon in self._table.stop_codons else "X"

    def translate(self, codons: U8) -> U8:
        """The amino acids, in ASCII, of the base codes [n, 3]."""
        first, second, third = codons.T
        numbers = (first.astype(np.int16) * _LETTERS + second) * _LETTERS + third
        letters = np.zeros(_LETTERS**3, np.uint8)
        for number in np.flatnonzero(np.bincount(numbers)).tolist():
            codes = number // _LETTERS**2, number // _LETTERS % _LETTERS, number % _LETTERS
            letters[number] = ord(self.amino_acid("".join(DNA.letters[code] for code in codes)))
        return letters[numbers]

    @property
    def starts(self) -> list[str]:
        """The codons that are methionine at the start of a gene."""
        return list(self._table.start_codons)

    @property
    def final_stops(self) -> list[str]:
        """The codons that are stops at the end of a gene. In tables 27, 28 and 31, only there."""
        return list(self._table.stop_codons)

    @cached_property
    def amino_acids(self) -> str:
        """Of the 64 plain codons, from AAA to TTT."""
        return "".join(self.amino_acid("".join(codon)) for codon in product("ACGT", repeat=3))

    @cached_property
    def is_stop(self) -> Bools:
        """[5, 5, 5], by the codes of three bases, of which 4 is any ambiguous one."""
        plain = np.array([letter == "*" for letter in self.amino_acids]).reshape(4, 4, 4)
        return np.pad(plain, (0, 1))


@cache
def genetic_codes() -> dict[int, GeneticCode]:
    from Bio.Data.CodonTable import ambiguous_dna_by_id

    return {number: GeneticCode(number, table) for number, table in ambiguous_dna_by_id.items()}


def genetic_code(number: int | None) -> GeneticCode:
    """The standard code for None."""
    codes, number = genetic_codes(), 1 if number is None else number
    if number not in codes:
        known = ", ".join(map(str, codes))
        raise UsageError(f"there is no --genetic-code {number}; NCBI's tables are {known}")
    return codes[number]
