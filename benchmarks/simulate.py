"""Seeded families with known truth: indels, pieces, masks, unrelated flanks and repeated domains.

Every residue carries the number of the site that it descends from, so two residues are homologous
if their numbers are equal.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cmsa.core.arrays import I64

_AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
# In Swiss-Prot, in percent.
_ABUNDANCE = (
    8.3, 1.4, 5.5, 6.7, 3.9, 7.1, 2.3, 5.9, 5.8, 9.7,
    2.4, 4.1, 4.7, 3.9, 5.5, 6.6, 5.4, 6.9, 1.1, 2.9,
)  # fmt: skip
_ALIKE = ("AGST", "DENQ", "HKR", "ILMV", "FWY", "C", "P"), ("AG", "CT")
"""Half of all substitutions stay within one of these groups, for proteins and for DNA."""


@dataclass(frozen=True, eq=False)
class Simulated:
    text: str
    sites: I64
    """[residue]: the site that it descends from."""

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, span: slice) -> "Simulated":
        return Simulated(self.text[span], self.sites[span])

    def __add__(self, other: "Simulated") -> "Simulated":
        return Simulated(self.text + other.text, np.concatenate((self.sites, other.sites)))


class Simulator:
    def __init__(self, seed: int, protein: bool) -> None:
        self.random, self.protein = np.random.default_rng(seed), protein
        self._letters = np.array(list(_AMINO_ACIDS if protein else "ACGT"))
        abundance = np.array(_ABUNDANCE) if protein else np.ones(4)
        self._frequencies = abundance / abundance.sum()
        self._alike = {letter: group for group in _ALIKE[not protein] for letter in group}
        self._sites = 0

    def given(self, text: str) -> Simulated:
        """A real sequence, as one that is related to no other."""
        self._sites += len(text)
        return Simulated(text, np.arange(self._sites - len(text), self._sites))

    def unrelated(self, length: int) -> Simulated:
        return self.given("".join(self.random.choice(self._letters, length, p=self._frequencies)))

    def mutated(self, parent: Simulated, substitutions: float, indels: float = 0) -> Simulated:
        """A descendant. The rates are per residue; an indel is three residues long on average."""
        letters = list(parent.text)
        for place in np.flatnonzero(self.random.random(len(parent)) < substitutions):
            letters[place] = self._substitute(letters[place])
        child = Simulated("".join(letters), parent.sites)
        for _ in range(self.random.binomial(len(parent), indels) if len(parent) > 1 else 0):
            place, size = self.random.integers(1, len(child)), self.random.geometric(1 / 3)
            if self.random.random() < 0.5:
                child = child[:place] + self.unrelated(size) + child[place:]
            elif place + size < len(child):
                child = child[:place] + child[place + size :]
        return child

    def _substitute(self, letter: str) -> str:
        alike = self._alike.get(letter, "").replace(letter, "")
        if alike and self.random.random() < 0.5:
            return alike[self.random.integers(len(alike))]
        chances = self._frequencies * (self._letters != letter)
        return str(self.random.choice(self._letters, p=chances / chances.sum()))

    def family(
        self, root: Simulated, count: int, substitutions: float, indels: float = 0
    ) -> list[Simulated]:
        """The root, and descendants that each come from a random earlier member."""
        members = [root]
        while len(members) < count:
            parent = members[self.random.integers(len(members))]
            members.append(self.mutated(parent, substitutions, indels))
        return members

    def piece(self, source: Simulated, shortest: int, longest: int) -> Simulated:
        length = min(int(self.random.integers(shortest, longest + 1)), len(source))
        start = int(self.random.integers(len(source) - length + 1))
        return source[start : start + length]

    def masked(self, source: Simulated, runs: int, longest: int, ends: bool = False) -> Simulated:
        """With runs of N or X in place of residues, and with `ends` one at each end too."""
        letters = np.array(list(source.text))
        starts = self.random.integers(len(source), size=runs).tolist()
        unknown = "X" if self.protein else "N"
        for start in starts:
            letters[start : start + self.random.integers(1, longest + 1)] = unknown
        if ends:
            head, tail = self.random.integers(1, longest + 1, 2)
            letters[:head] = letters[-tail:] = unknown
        return Simulated("".join(letters), source.sites)

    def flanked(self, domain: Simulated, longest: int) -> Simulated:
        """Between two stretches that are related to nothing."""
        before, after = self.random.integers(longest + 1, size=2).tolist()
        return self.unrelated(before) + domain + self.unrelated(after)

    def repeated(self, domain: Simulated, substitutions: float) -> Simulated:
        """With a decayed copy before or after it, which counts as related to nothing."""
        copy = self.given(self.mutated(domain, substitutions, substitutions / 10).text)
        first, second = (copy, domain) if self.random.random() < 0.5 else (domain, copy)
        return first + self.unrelated(int(self.random.integers(5, 30))) + second


def named(members: Iterable[Simulated], prefix: str = "s") -> dict[str, Simulated]:
    return {f"{prefix}{number}": member for number, member in enumerate(members)}


def texts(family: Mapping[str, Simulated]) -> dict[str, str]:
    return {name: member.text for name, member in family.items()}


def pairs_right(
    family: Mapping[str, Simulated], rows: Mapping[str, str], one: str, other: str
) -> tuple[int, int]:
    """How many homologous residue pairs of two aligned rows share a column, and of how many."""
    _, own, theirs = np.intersect1d(family[one].sites, family[other].sites, return_indices=True)
    return int((_columns(rows[one])[own] == _columns(rows[other])[theirs]).sum()), len(own)


def share_right(family: Mapping[str, Simulated], rows: Mapping[str, str]) -> float:
    """SP: the share of all homologous residue pairs that share a column."""
    right, possible = np.sum([pairs_right(family, rows, *p) for p in combinations(family, 2)], 0)
    return float(right / possible)


def _columns(row: str) -> I64:
    return np.flatnonzero(np.frombuffer(row.encode(), np.uint8) != ord("-"))
