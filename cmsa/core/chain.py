"""A protein chain as a PDB or mmCIF file gives it."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from cmsa.core.arrays import F32, I64, Bools

LONGEST_BOND = 4.5
"""Å between consecutive C-alpha atoms: 3.8 in a trans peptide, with room for a poor model."""

Origin = Literal["experiment", "prediction", "unstated"]


@dataclass(eq=False, repr=False)
class Chain:
    """The n residues that have a C-alpha atom."""

    file: str
    stem: str
    """The file's name without its folder and extensions."""
    label: str
    residues: str
    numbers: I64
    """[n]: the author's numbering, in which insertion codes repeat a number."""
    insertions: str
    """[n]: the insertion codes, with a space for none."""
    positions: F32
    """[n, 3], in Å."""
    b_factors: F32
    """[n]. A prediction keeps its pLDDT here."""
    is_by_residue: bool = False
    """Whether the atoms of a residue share one B-factor, as AlphaFold 2 writes them."""
    origin: Origin = "unstated"
    deposited: str = ""
    """The whole sequence, unresolved residues included, if the file states it."""

    def __len__(self) -> int:
        return len(self.residues)

    def number_of(self, atom: int) -> str:
        """As the file has it, with its insertion code."""
        return f"{self.numbers[atom]}{self.insertions[atom].strip().upper()}"

    @property
    def sequence(self) -> str:
        return self.deposited if len(self.deposited) >= len(self) else self.residues


@dataclass(frozen=True)
class StructureUse:
    """What became of one chain."""

    file: str
    chain: str
    record: str | None = None
    coverage: float = 0.0
    """The share of the record's residues that it has coordinates for."""
    identity: float | None = None
    plddt: float | None = None
    """The mean, if it is a prediction."""
    used: bool = False


def bonded(positions: F32) -> Bools:
    """[n - 1]: whether each C-alpha atom of [n, 3] is joined to the next."""
    return np.linalg.norm(np.diff(positions, axis=0), axis=1) < LONGEST_BOND
