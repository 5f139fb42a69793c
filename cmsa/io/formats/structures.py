"""PDB and mmCIF files as records to align."""

from cmsa.core.chain import Chain
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.sequences import CHAIN
from cmsa.io.parsed import Parsed
from cmsa.io.structures import read_chains
from cmsa.io.textfile import TextFile


def read(file: TextFile, log: Log) -> Parsed:
    """One record for each distinct protein chain: named for the file, and its label if need be."""
    distinct: list[Chain] = []
    for chain in read_chains(file):
        same = next((k for k, other in enumerate(distinct) if _are_copies(chain, other)), None)
        if same is None:
            distinct.append(chain)
        elif len(chain) > len(distinct[same]):
            distinct[same] = chain
    if not distinct:
        raise InputError(
            f"{file.name} holds no protein chain; give the sequences of nucleic acids as FASTA"
        )
    stem = "_".join(distinct[0].stem.split())
    names = [f"{stem}_{chain.label or number}" for number, chain in enumerate(distinct, 1)]
    return Parsed(
        names if len(distinct) > 1 else [stem],
        [chain.sequence for chain in distinct],
        per_row={CHAIN: dict(enumerate(distinct))},
    )


def _are_copies(one: Chain, other: Chain) -> bool:
    """Copies in a crystal often differ in which residues are resolved, but not in their numbers."""
    if one.sequence == other.sequence or (one.deposited and other.deposited):
        return one.sequence == other.sequence
    mine, theirs = (dict(zip(c.numbers.tolist(), c.residues, strict=True)) for c in (one, other))
    shared = mine.keys() & theirs.keys()
    agree = all(mine[number] == theirs[number] for number in shared)
    return agree and 2 * len(shared) > max(len(mine), len(theirs))
