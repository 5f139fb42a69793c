"""Sequences as the user gave them, and a family of them ready to align."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import I64, U8, offsets_of, pieces


@dataclass(frozen=True, slots=True)
class Record:
    """A whole header and its residues, without gaps, in their own letter case."""

    header: str
    residues: str

    @property
    def name(self) -> str:
        """The header's first word."""
        return next(iter(self.header.split(maxsplit=1)), "")

    def reverse_complement(self, is_rna: bool = False) -> "Record":
        """It keeps its own T or U; `is_rna` decides for a record that has neither."""
        from Bio.Seq import reverse_complement, reverse_complement_rna

        letters = set(self.residues.upper())
        as_rna = "T" not in letters and ("U" in letters or is_rna)
        text = self.residues
        return Record(
            self.header, reverse_complement_rna(text) if as_rna else reverse_complement(text)
        )


def unique_names(records: Sequence[Record]) -> tuple[str, ...]:
    """Each record's name; those that share one become NAME#1, NAME#2, ..."""
    names = [record.name for record in records]
    uses = Counter(names)
    numbers: Counter[str] = Counter()
    for index, name in enumerate(names):
        if uses[name] > 1 or not name:
            numbers[name] += 1
            while f"{name}#{numbers[name]}" in uses:
                numbers[name] += 1
            names[index] = f"{name}#{numbers[name]}"
    return tuple(names)


@dataclass(frozen=True, eq=False)
class Sequences:
    """Records of one alphabet, whose letters are known to belong to it."""

    records: tuple[Record, ...]
    alphabet: Alphabet

    def __len__(self) -> int:
        return len(self.records)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return unique_names(self.records)

    @cached_property
    def offsets(self) -> I64:
        """Where each sequence starts in `joined`, and where the last ends."""
        return offsets_of(len(record.residues) for record in self.records)

    @cached_property
    def lengths(self) -> I64:
        return np.diff(self.offsets)

    @cached_property
    def joined(self) -> U8:
        """The codes of all sequences, end to end."""
        return self.alphabet.encode("".join(record.residues for record in self.records))

    @cached_property
    def codes(self) -> tuple[U8, ...]:
        return tuple(pieces(self.joined, self.offsets))

    def subset(self, members: Iterable[int]) -> "Sequences":
        return Sequences(tuple(self.records[member] for member in members), self.alphabet)
