"""The scores of one job, in whole thousandths. Higher is better."""

from dataclasses import dataclass

from cmsa.arrays import I64


@dataclass(frozen=True, eq=False)
class Scheme:
    """A gap of length L costs `gap_open + L * gap_extend`.

    With `free_ends`, a gap before a row's first residue or after its last costs nothing.
    """

    name: str
    matrix: I64
    """Symmetric, and indexed by the alphabet's codes."""
    gap_open: int
    gap_extend: int
    free_ends: bool
