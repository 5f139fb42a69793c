"""Structures for tests: the trypsins of data/, and files written from any coordinates."""

from dataclasses import replace
from functools import cache

import numpy as np
from Bio.SeqUtils import seq3

from cmsa.io.structures import read_chains
from cmsa.io.textfile import read_text
from tests.running import ROOT

TRYPSINS = ROOT / "data/trypsins"
FAULTS = ROOT / "tests/data/faults"
NAMES = ("1ABI_H", "1CHO_E", "1HNE_E", "1TRN_A")


@cache
def trypsin(name):
    [chain] = read_chains(read_text(TRYPSINS / f"{name}.pdb.gz"))
    return chain


def part(chain, kept, **changes):
    """The chain with only the residues that `kept` indexes."""
    residues = "".join(np.array(list(chain.residues))[kept])
    arrays = {name: getattr(chain, name)[kept] for name in ("numbers", "positions", "b_factors")}
    texts = {"residues": residues, "insertions": "".join(np.array(list(chain.insertions))[kept])}
    return replace(chain, **{**texts, **arrays, **changes})


def rotation(random):
    turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
    return turn * np.linalg.det(turn)


def atom(residue, number, position, chain="A", kind="ATOM", name=" CA ", alternate=" ",
         insertion=" ", occupancy=1.0, b_factor=0.0):  # fmt: skip
    x, y, z = position
    return (
        f"{kind:6}{1:5} {name}{alternate}{residue:>3} {chain}{number:4}{insertion}   "
        f"{x:8.3f}{y:8.3f}{z:8.3f}{occupancy:6.2f}{b_factor:6.2f}\n"
    )


def pdb_text(chain, label="A"):
    """C-alpha atoms only, numbered from 1."""
    atoms = zip(chain.residues, chain.positions, chain.b_factors, strict=True)
    return "".join(
        atom(seq3(letter).upper(), number, position, label, b_factor=b_factor)
        for number, (letter, position, b_factor) in enumerate(atoms, 1)
    )
