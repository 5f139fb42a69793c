"""Spaced words, whose sharing is the quickest sign that long sequences are related."""

import math
from dataclasses import dataclass

import numpy as np

from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import I32, U8
from cmsa.kernels.seeds import hash_words


@dataclass(frozen=True)
class WordShape:
    """Two letters out of every three, which passes over the loose third base of codons."""

    alphabet: Alphabet
    weight: int
    """How many letters count."""

    @classmethod
    def rarer_than(cls, alphabet: Alphabet, count: int) -> "WordShape":
        """The lightest shape that has more than `count` different words."""
        return cls(alphabet, max(2, math.ceil(math.log(count + 1) / math.log(alphabet.core))))

    @property
    def span(self) -> int:
        return self.weight + (self.weight - 1) // 2

    def words(self, codes: U8) -> I32:
        core = self.alphabet.core
        bits = (core - 1).bit_length()
        mask = sum((1 << bits) - 1 << bits * k for k in range(self.span) if k % 3 < 2)
        words = np.empty(len(codes), np.int32)
        hash_words(codes, len(codes), core, bits, mask, self.span, words)
        return words
