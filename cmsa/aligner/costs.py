"""What the probabilistic methods would cost, from the sequences' lengths alone."""

import numpy as np

from cmsa.core.arrays import I64
from cmsa.core.resources import Resources

BLOCK_SAMPLE = 60
"""How many rows of an existing alignment take part in consistency."""
# A backbone for 100 sequences, and the powers of their number by which it grows. They were chosen
# on the balifam sets, where more rows gained little.
_ROWS, _ROWS_GROWTH, _MOST_ROWS = 50, 0.15, 72
_WORK, _WORK_GROWTH = 2e8, 0.35
_CELLS_PER_RESIDUE = 300
"""What a residue's posteriors with one other sequence cost, in cells of a table."""
LONG = 5000
"""Past this length whole tables are too large to be worth the network's accuracy: a guess."""
BANDED_PARTNERS = 12
"""Each such sequence is compared with so many others: a guess."""
_MOST_IN_WINDOWS, _BYTES_IN_WINDOWS = 16, 120
"""A guess; and for each residue and each other sequence, as measured on coronaviruses."""
_MOST_SEQUENCES = 250
_MOST_CELLS = 6e9
_BYTES_PER_PARTNER = 170
"""For each residue and each other sequence; measured on large, divergent families."""


def pair_cells(lengths: I64) -> float:
    """The cells of the tables of all pairs."""
    return (float(lengths.sum()) ** 2 - float((lengths**2.0).sum())) / 2


def consistency_bytes(lengths: I64) -> float:
    forward_table = 16 * float(np.prod(np.sort(lengths)[-2:] + 40.0))
    return forward_table + _BYTES_PER_PARTNER * float(lengths.sum()) * (len(lengths) - 1)


def banded_bytes(lengths: I64) -> float:
    """For long sequences, each of which is compared with a few others in a band."""
    return BANDED_PARTNERS * 40 * float(lengths.sum())


def suits_windows(lengths: I64, resources: Resources) -> bool:
    """Whether all pairs of these long sequences can be compared by the network."""
    table = _BYTES_IN_WINDOWS * float(lengths.sum()) * (len(lengths) - 1)
    return len(lengths) <= _MOST_IN_WINDOWS and resources.fits(
        table + consistency_bytes(np.full(len(lengths), 1000))
    )


def suits_consistency(lengths: I64, resources: Resources) -> bool:
    is_small = len(lengths) <= _MOST_SEQUENCES and pair_cells(lengths) <= _MOST_CELLS
    return is_small and resources.fits(consistency_bytes(lengths))


def backbone_size(lengths: I64, resources: Resources) -> int:
    """How many of these sequences to align with each other. It grows smoothly with their number."""
    count, length = len(lengths), float(lengths.mean())
    crowd = max(count / 100, 1)
    affordable = np.sqrt(2 * _WORK * crowd**_WORK_GROWTH / (length * (length + _CELLS_PER_RESIDUE)))
    # Long sequences get more than they can afford, since a handful of them would speak for little.
    least = np.clip(40_000 / length, 10, 32)
    size = int(min(max(affordable, least), _ROWS * crowd**_ROWS_GROWTH, _MOST_ROWS, count))
    while size > 4 and not resources.fits(1.5 * consistency_bytes(np.full(size, length))):
        size = size * 4 // 5
    return size
