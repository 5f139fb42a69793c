"""What the display makes of a column's counts: its commonest class, and its stack in a logo."""

from dataclasses import dataclass
from functools import cached_property
from math import log2

import numpy as np

from cmsa.core.alignment import GAP
from cmsa.core.arrays import F64, I64
from cmsa.core.columns import ColumnCounts
from cmsa.core.result import Result
from cmsa.display.colours import RESIDUE_CLASSES

_LOWEST_LETTER = 0.01  # of a logo's height; a lower letter is under half a pixel


@dataclass(frozen=True, eq=False)
class Composition:
    type: str
    counts: ColumnCounts

    @classmethod
    def of(cls, result: Result) -> "Composition":
        return cls(result.type, ColumnCounts.of(result.alignment))

    @cached_property
    def letters(self) -> str:
        """The standard ones."""
        alphabet = self.counts.alphabet
        return alphabet.decode(np.arange(alphabet.core)).tobytes().decode()

    @property
    def consensus(self) -> str:
        """As `cmsa consensus` has it, with gaps; but for X, the commonest letter in lower case."""
        pairs = zip(self.counts.consensus(), self.counts.commonest, strict=True)
        return "".join(top.lower() if sure == "X" and top != GAP else sure for sure, top in pairs)

    @cached_property
    def majority(self) -> I64:
        """[column]: the class of residue that most rows have, from 1; or 0."""
        classes = RESIDUE_CLASSES[self.type]
        members = np.array([[each in kind.letters for kind in classes] for each in self.letters])
        counts = self.counts.standard @ members
        return np.where(2 * counts.max(axis=1) > self.counts.rows, counts.argmax(axis=1) + 1, 0)

    @property
    def most_bits(self) -> float:
        return log2(len(self.letters))

    @cached_property
    def heights(self) -> F64:
        """[column, letter], in shares of `most_bits` (Schneider and Stephens 1990).

        A gap counts as an equal share of every letter, so that a lone insertion has no stack.
        """
        counts, rows = self.counts.standard, self.counts.rows
        known = counts.sum(axis=1, keepdims=True)
        frequencies = (counts + (rows - known) / len(self.letters)) / rows
        entropy = -(frequencies * np.log2(np.where(frequencies, frequencies, 1))).sum(axis=1)
        return counts / np.maximum(known, 1) * (1 - entropy / self.most_bits)[:, None]

    def stack(self, column: int) -> list[tuple[float, str]]:
        """The heights and letters of a logo's column, from the bottom."""
        pairs = zip(self.heights[column].tolist(), self.letters, strict=True)
        return sorted(pair for pair in pairs if pair[0] >= _LOWEST_LETTER)
