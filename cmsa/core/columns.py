"""What each column of an alignment holds. N, X and ? are missing data, and no residues here."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmsa.core.alignment import GAP, LEFT_OUT, Alignment
from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import F64, I32, I64, Bools, Floats

MAJORITY = 0.5
_ROUNDING = 1e-6  # of sums of thirds, and of a share times a count
_RESIDUES_AT_ONCE = 1 << 18
"""A guess: their indices take 2 MB, which stays in a core's cache."""


@dataclass(eq=False, repr=False)
class ColumnCounts:
    """Every array is [column] unless it says otherwise. Rows are not weighted."""

    alphabet: Alphabet
    rows: int
    table: I32
    """[column, code], for every letter of the alphabet but that of missing data, which has 0."""
    missing: I32
    spanning: I64
    """The rows that begin at or before the column, and end at or after it."""

    @classmethod
    def of(cls, alignment: Alignment, rows: Sequence[int] | I64 | None = None) -> "ColumnCounts":
        """Over these rows, or all."""
        family, width = alignment.sequences, alignment.width
        chosen = np.arange(len(family)) if rows is None else np.asarray(rows, np.int64)
        # By letter first, so that one that never occurs touches no memory.
        table = np.zeros((len(family.alphabet.letters), width), np.int32)
        ends = np.zeros(width + 1, np.int64)
        batch_of = family.lengths[chosen].cumsum() // _RESIDUES_AT_ONCE
        for batch in np.split(chosen, np.flatnonzero(np.diff(batch_of)) + 1):
            residues, edges = family.indices(batch), np.append(0, family.lengths[batch].cumsum())
            columns = alignment.column_of[residues]
            if columns.min(initial=0) == LEFT_OUT:
                placed = np.flatnonzero(columns != LEFT_OUT)
                residues, columns = residues[placed], columns[placed]
                edges = placed.searchsorted(edges)
            cells = family.codes[residues] * np.int64(width) + columns
            np.add.at(table.reshape(-1), cells, np.int32(1))
            filled = np.flatnonzero(np.diff(edges))
            np.add.at(ends, columns[edges[filled]], 1)
            np.add.at(ends, columns[edges[filled + 1] - 1] + 1, -1)
        missing = table[family.alphabet.unknown].copy()
        table[family.alphabet.unknown] = 0
        return cls(family.alphabet, len(chosen), table.T, missing, ends.cumsum()[:-1])

    @property
    def standard(self) -> I32:
        """[column, standard letter]: without ambiguity codes, stops and rare amino acids."""
        return self.table[:, : self.alphabet.core]

    @cached_property
    def residues(self) -> I64:
        return self.table.sum(axis=1)

    @property
    def gaps(self) -> I64:
        """Within rows. Those beyond a row's ends are missing data."""
        return self.spanning - self.residues - self.missing

    @property
    def is_empty(self) -> Bools:
        return self.residues + self.missing == 0

    @property
    def occupancy(self) -> F64:
        return self.residues / self.rows

    @property
    def is_variable(self) -> Bools:
        """Whether it has two different standard letters."""
        return np.count_nonzero(self.standard, axis=1) > 1

    @property
    def is_informative(self) -> Bools:
        """For parsimony: whether two standard letters occur twice each."""
        return np.count_nonzero(self.standard > 1, axis=1) > 1

    @property
    def commonest(self) -> str:
        """Each column's commonest letter, the alphabet's first in a tie, or else a gap."""
        letters = self.alphabet.decode(self.table.argmax(axis=1))
        return np.where(self.residues > 0, letters, np.uint8(ord(GAP))).tobytes().decode()

    def consensus(self, threshold: float = MAJORITY) -> str:
        """The letter that this share of each column's residues has, or else a code for several.

        That is X, or the IUPAC code of the fewest bases that reach the share. A column gets a gap
        if it is empty, or has more gaps than residues.
        """
        alphabet = self.alphabet
        # An ambiguous base votes for each that it may be.
        votes: Floats = (
            self.table * 1.0 if alphabet.is_protein else self.table @ alphabet.frequencies
        )
        ranked = -np.sort(-votes, axis=1)
        is_enough = ranked.cumsum(axis=1) >= threshold * self.residues[:, None] - _ROUNDING
        least = np.take_along_axis(ranked, is_enough.argmax(axis=1)[:, None], axis=1)
        needed = votes >= least - _ROUNDING
        if alphabet.is_protein:
            codes = np.where(needed.sum(axis=1) == 1, needed.argmax(axis=1), alphabet.unknown)
        else:
            bits = 1 << np.arange(alphabet.core)
            codes = np.argsort((alphabet.frequencies > 0) @ bits)[needed @ bits - 1]
        is_absent = self.is_empty | (self.gaps > self.residues)
        return np.where(is_absent, np.uint8(ord(GAP)), alphabet.decode(codes)).tobytes().decode()

    @property
    def conservation(self) -> F64:
        """The share of all rows that have the commonest letter."""
        return self.table.max(axis=1) / self.rows

    @property
    def entropy(self) -> F64:
        """Shannon's, of the residues, in bits."""
        bits = np.zeros(len(self.table))
        for counts in self.table.T:
            seen = np.flatnonzero(counts)
            shares = counts[seen] / self.residues[seen]
            bits[seen] -= shares * np.log2(shares)
        return bits
