"""Training families, drawn at random: references, cut into fragments or given flanks.

Trimmed domains alone would teach the model that everything aligns.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.fasta import read_rows
from benchmarks.references import Reference, reference_set
from benchmarks.simulate import Simulated, Simulator
from cmsa.core.alphabet import DNA, PROTEIN, Alphabet
from cmsa.core.arrays import F64, I64, U8, offsets_of

UNKNOWN = -1
"""The site of a residue that its reference does not vouch for."""
_FINE = 0.1
"""In nats, against a match of a residue that has no homologue."""
FLANKED, CUT = 0.2, 0.15
"""The shares of families with flanks, and with fragments."""
_TAUGHT = 0.75
"""The share of the families that a teacher has aligned, where there are such."""
_LONGEST, _LONGEST_TAUGHT = 900, 450
"""With its flanks; time grows as the square."""
_COMPLEMENT = str.maketrans("ACGTU", "TGCAA")
_DISORDER = np.array([9, 1, 5, 9, 2, 8, 2, 2, 7, 6, 2, 4, 10, 6, 6, 12, 6, 4, 0.5, 1.5])
"""Roughly the make-up of disordered protein, in percent."""


@dataclass(frozen=True, eq=False)
class Example:
    alphabet: Alphabet
    members: Sequence[Simulated]
    prize: float
    """In nats, for a match of the reference."""

    @property
    def codes(self) -> U8:
        return self.alphabet.encode("".join(member.text for member in self.members))

    @property
    def offsets(self) -> I64:
        return offsets_of(map(len, self.members))

    def reward(self, one: int, other: int) -> tuple[F64, int]:
        """[n, m]: what each match earns; and how many are right."""
        a, b = self.members[one].sites, self.members[other].sites
        right = (a[:, None] == b) & (a != UNKNOWN)[:, None]
        alone = (a != UNKNOWN) & ~right.any(axis=1), (b != UNKNOWN) & ~right.any(axis=0)
        reward = np.where(alone[0][:, None] | alone[1], np.exp(-_FINE), 1.0)
        reward[right] = np.exp(self.prize)
        return reward, int(right.sum())


def members_of(reference: Reference) -> list[Simulated]:
    """Core columns are numbered below `UNKNOWN`, where no simulated site lies."""
    members = []
    for row in reference.rows.values():
        sites = [UNKNOWN - 1 - k if c.isupper() else UNKNOWN for k, c in enumerate(row) if c != "-"]
        members.append(Simulated(row.replace("-", "").upper(), np.array(sites)))
    return members


def families_of(*references: Sequence[Reference]) -> list[list[list[Simulated]]]:
    sets = (map(members_of, own) for own in references)
    short = ([[row for row in family if len(row) <= _LONGEST] for family in own] for own in sets)
    return [[family for family in own if len(family) > 1] for own in short]


def taught_families(folder: Path) -> list[list[Simulated]]:
    return [members_of(reference) for reference in reference_set(folder)]


class Examples:
    def __init__(self, data: Path, protein: bool, prize: float, seed: int) -> None:
        self._prize, self.taught = prize, list[list[Simulated]]()
        self.alphabet = PROTEIN if protein else DNA
        self.simulator = Simulator(seed, protein)
        self.random = self.simulator.random
        names = ("balibase", "homstrad") if protein else ("rfam", "bralibase")
        self._sets = families_of(*(reference_set(data / name, "fitting") for name in names))
        # Long families are drawn less often, as they take far longer.
        odds = [1 / np.maximum([np.mean([*map(len, f)]) for f in own], 250) for own in self._sets]
        self._odds = [own / own.sum() for own in odds]
        # Of the two sets, and of simulated relatives of a real sequence.
        self._shares = (0.5, 0.45, 0.05) if protein else (0.55, 0.33, 0.12)
        self._roots = [row.text for family in self._sets[1] for row in family]
        if not protein:
            genomes = ("mito_genomes_6.fasta", "cov_genomes_10.fasta")
            self._roots = [t for name in genomes for t in read_rows(data / "real" / name).values()]

    def draw(self, most: int) -> Example:
        """At most so many members of one family, in a random order."""
        if self.taught and self.random.random() < _TAUGHT:
            family = self.taught[self.random.integers(len(self.taught))]
            # Those that the teacher has not seen only lend their letters to the first pass.
            members = [family[k] for k in self.random.permutation(len(family))]
            members.sort(key=lambda member: bool((member.sites == UNKNOWN).all()))
            members = members[: self.random.integers(2, most + 1)]
            return self._varied(members, self.random.random(), _LONGEST_TAUGHT)
        source, count = (
            self.random.choice(3, p=self._shares),
            int(self.random.integers(2, most + 1)),
        )
        if source == len(self._sets):
            divergence = self.random.choice((0.01, 0.05, 0.1, 0.2))
            family = self.simulator.family(self._real(400), count, divergence, divergence / 12)
        else:
            family = self._sets[source][self.random.choice(len(odds := self._odds[source]), p=odds)]
        members = [family[k] for k in self.random.permutation(len(family))[:count]]
        if not self.alphabet.is_protein and source == 0 and self.random.random() < 0.5:
            # The other strand has the same stems and loops, and doubles Rfam's few families.
            members = [
                Simulated(m.text.translate(_COMPLEMENT)[::-1], m.sites[::-1]) for m in members
            ]
        chance = self.random.random() / (2 if source == len(self._sets) else 1)
        return self._varied(members, chance, _LONGEST)

    def _varied(self, members: list[Simulated], chance: float, most: int) -> Example:
        if chance < CUT:
            members = [self._cut(m) if self.random.random() < 0.6 else m for m in members]
        elif chance < CUT + FLANKED:
            members = [self._flank(m, most) + m + self._flank(m, most) for m in members]
        return Example(self.alphabet, members, self._prize)

    def _real(self, longest: int) -> Simulated:
        text = self._roots[self.random.integers(len(self._roots))]
        return self.simulator.piece(self.simulator.given(text), longest // 4, longest)

    def _cut(self, member: Simulated) -> Simulated:
        return self.simulator.piece(member, min(30, len(member)), max(30, len(member) * 2 // 3))

    def _flank(self, member: Simulated, most: int) -> Simulated:
        """Nothing, another family's sequence, or for proteins stretches of a biased make-up."""
        chance, longest = self.random.random(), min(300, max(most - len(member), 0) // 2 + 4)
        if chance < 0.35:
            return member[:0]
        if chance < 0.7 or not self.alphabet.is_protein:
            return self._real(longest)
        letters = list(self.alphabet.letters[:20])
        stretches = (
            "".join(self.random.choice(letters, 40, p=self.random.dirichlet(_DISORDER / 2)))
            for _ in range(longest // 40 + 1)
        )
        return self.simulator.piece(self.simulator.given("".join(stretches)), 1, longest)
