"""Simulated genes with frameshifts, whose true columns are known."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from random import Random

from Bio.Seq import translate

_AMINO_ACID = {codon: translate(codon) for codon in map("".join, product("ACGT", repeat=3))}
_SENSE = [codon for codon, letter in _AMINO_ACID.items() if letter != "*"]

Base = tuple[str, tuple[int, int] | None]
"""A letter, and its codon and place in the ancestor; None for one that was inserted."""


@dataclass(frozen=True)
class Gene:
    bases: list[Base]
    frameshifts: list[int]
    """The 1-based position of each."""

    @property
    def text(self) -> str:
        return "".join(letter for letter, _ in self.bases)


def simulate(
    random: Random, count: int, codons: int, identity: float, most_frameshifts: int = 2
) -> list[Gene]:
    """Descendants of one gene, each two with about this share of their bases alike.

    Each has up to two indels of whole codons, and frameshifts of 1 or 2 bases anywhere between
    its first and its last codon. The family keeps from a fifth to all changes of amino acid.
    """
    ancestor, tolerance = ["ATG", *random.choices(_SENSE, k=codons - 2)], random.uniform(0.2, 1)
    genes = []
    for _ in range(count):
        changed = _mutated(random, ancestor, 1 - identity**0.5, tolerance)
        own: list[list[Base]] = [
            [(letter, (number, place)) for place, letter in enumerate(codon)]
            for number, codon in enumerate([*changed, "TAA"])
        ]
        for _ in range(random.randint(0, 2)):
            at, size = random.randrange(5, len(own) - 10), random.randint(1, 4)
            if random.random() < 0.5:
                del own[at : at + size]
            else:
                own[at:at] = [[(c, None) for c in random.choice(_SENSE)] for _ in range(size)]
        bases = [base for codon in own for base in codon]
        genes.append(_shifted(random, bases, random.randint(0, most_frameshifts)))
    return genes


def _mutated(random: Random, ancestor: list[str], share: float, tolerance: float) -> list[str]:
    codons, changed = list(ancestor), set[tuple[int, int]]()
    while len(changed) < share * 3 * len(codons):
        number, place = random.randrange(1, len(codons)), random.randrange(3)
        old = codons[number]
        new = old[:place] + random.choice("ACGT".replace(old[place], "")) + old[place + 1 :]
        is_kept = _AMINO_ACID[new] == _AMINO_ACID[old] or random.random() < tolerance
        if is_kept and _AMINO_ACID[new] != "*" and (number, place) not in changed:
            codons[number] = new
            changed.add((number, place))
    return codons


def _shifted(random: Random, bases: list[Base], count: int) -> Gene:
    positions, moved = [], 0
    for at in sorted(random.sample(range(3, len(bases) - 5), count)):
        at, size = at + moved, random.choice((-2, -1, -1, 1, 1, 2))
        bases[at : at + max(-size, 0)] = [(random.choice("ACGT"), None) for _ in range(size)]
        positions.append(at + 1)
        moved += size
    return Gene(bases, positions)


def in_true_columns(genes: list[Gene], rows: list[str]) -> tuple[int, int]:
    """The inherited bases that lie in the column of most of their homologues, and all of them."""
    columns: dict[tuple[int, int], Counter[int]] = {}
    for gene, row in zip(genes, rows, strict=True):
        filled = (column for column, letter in enumerate(row) if letter != "-")
        for (_, origin), column in zip(gene.bases, filled, strict=True):
            if origin:
                columns.setdefault(origin, Counter())[column] += 1
    return sum(max(own.values()) for own in columns.values()), sum(
        own.total() for own in columns.values()
    )


def found_within(true: list[int], reported: Sequence[int], bases: int = 9) -> int:
    """How many frameshifts have a report of their own within this many bases."""
    spare = list(reported)
    for position in true:
        near = [each for each in spare if abs(each - position) <= bases]
        if near:
            spare.remove(near[0])
    return len(reported) - len(spare)
