"""What the probabilistic methods would cost, from the sequences' lengths alone."""

import numpy as np

from cmsa.core.arrays import I64
from cmsa.core.resources import Resources

BLOCK_SAMPLE = 60
"""How many rows of an existing alignment take part in consistency."""
REPRESENTATIVES = 100
_SAMPLE_CELLS = 2e9
_MOST_SEQUENCES = 250
_MOST_CELLS = 6e9
_BYTES_PER_PARTNER = 170
"""For each residue and each other sequence; measured on large, divergent families."""


def pair_cells(lengths: I64) -> float:
    """The cells of the tables of all pairs."""
    return (float(lengths.sum()) ** 2 - float((lengths**2.0).sum())) / 2


def consistency_bytes(lengths: I64) -> float:
    forward_table = 8 * float(np.prod(np.sort(lengths)[-2:] + 40.0))
    return forward_table + _BYTES_PER_PARTNER * float(lengths.sum()) * (len(lengths) - 1)


def suits_consistency(lengths: I64, resources: Resources) -> bool:
    is_small = len(lengths) <= _MOST_SEQUENCES and pair_cells(lengths) <= _MOST_CELLS
    return is_small and resources.fits(consistency_bytes(lengths))


def sample_size(lengths: I64, resources: Resources) -> int:
    """Of the backbone of a large family."""
    length = float(np.median(lengths))
    size = int(np.clip(np.sqrt(2 * _SAMPLE_CELLS) / length, 10, REPRESENTATIVES))
    while size > 10 and not resources.fits(2 * consistency_bytes(np.full(size, length))):
        size -= 10
    return size
