"""What each column is made of: its commonest letter and class, and its stack in a logo."""

from functools import cached_property
from math import log2

import numpy as np

from cmsa.core.alignment import GAP, LEFT_OUT
from cmsa.core.alphabet import ALPHABETS
from cmsa.core.arrays import F64, I32, I64, Bools
from cmsa.core.records import record
from cmsa.core.result import Result
from cmsa.display.colours import RESIDUE_CLASSES

_LOWEST_LETTER = 0.01  # of a logo's height; a lower letter is under half a pixel


@record
class Composition:
    type: str
    rows: int
    letters: str
    """The standard ones."""
    counts: I32
    """[column, letter]; one more letter stands for X, N and all others."""

    @classmethod
    def of(cls, result: Result) -> "Composition":
        alignment, alphabet = result.alignment, ALPHABETS[result.type]
        counts = np.zeros((alignment.width, alphabet.core + 1), np.int32)
        for row, columns in enumerate(alignment.columns):
            codes = np.minimum(alphabet.encode(alignment.sequences.residues(row)), alphabet.core)
            placed = columns != LEFT_OUT
            counts[columns[placed], codes[placed]] += 1
        letters = alphabet.letters[: alphabet.core]
        letters = letters.replace("T", "U") if result.type == "rna" else letters
        return cls(result.type, len(alignment), letters, counts)

    @property
    def occupancy(self) -> F64:
        """[column]: the share of rows that have a residue there."""
        return self.counts.sum(axis=1) / self.rows

    @property
    def is_variable(self) -> Bools:
        """[column]: whether it has two different standard letters."""
        return np.count_nonzero(self.counts[:, :-1], axis=1) > 1

    @property
    def consensus(self) -> str:
        standard = self.counts[:, :-1]
        commonest = np.frombuffer(self.letters.encode(), np.uint8)[standard.argmax(axis=1)]
        return np.where(standard.any(axis=1), commonest, np.uint8(ord(GAP))).tobytes().decode()

    @property
    def majority(self) -> I64:
        """[column]: the class of residue that most rows have, from 1; or 0."""
        classes = RESIDUE_CLASSES[self.type]
        members = np.array([[each in kind.letters for kind in classes] for each in self.letters])
        counts = self.counts[:, :-1] @ members
        return np.where(2 * counts.max(axis=1) > self.rows, counts.argmax(axis=1) + 1, 0)

    @property
    def most_bits(self) -> float:
        return log2(len(self.letters))

    @cached_property
    def heights(self) -> F64:
        """[column, letter], in shares of `most_bits` (Schneider and Stephens 1990).

        A gap counts as an equal share of every letter, so that a lone insertion has no stack.
        """
        counts = self.counts[:, :-1]
        known = counts.sum(axis=1, keepdims=True)
        frequencies = (counts + (self.rows - known) / len(self.letters)) / self.rows
        entropy = -(frequencies * np.log2(np.where(frequencies, frequencies, 1))).sum(axis=1)
        return counts / np.maximum(known, 1) * (1 - entropy / self.most_bits)[:, None]

    def stack(self, column: int) -> list[tuple[float, str]]:
        """The heights and letters of a logo's column, from the bottom."""
        pairs = zip(self.heights[column].tolist(), self.letters, strict=True)
        return sorted(pair for pair in pairs if pair[0] >= _LOWEST_LETTER)
