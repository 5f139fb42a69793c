"""The numbers that columns and residues had before the alignment was cut."""

from itertools import pairwise

import numpy as np

from cmsa.core.alignment import LEFT_OUT
from cmsa.core.arrays import I64
from cmsa.core.result import Result

_MOST_CUTS = 12
"""More come from trimming, and would break a figure into slivers."""


def column_numbers(result: Result) -> I64:
    """[column], from 1."""
    origins = result.alignment.origins
    return (np.arange(result.alignment.width) if origins is None else origins.astype(np.int64)) + 1


def residue_positions(result: Result, row: int) -> I64:
    """[residue], from 1."""
    family = result.alignment.sequences
    if family.origins is None:
        return np.arange(family.lengths[row]) + 1
    return family.origins[family.span(row)].astype(np.int64) + 1


def positions_by_column(result: Result, row: int) -> I64:
    """[column]: the position of the row's residue there, or 0 under a gap."""
    columns = result.alignment.columns[row]
    placed = columns != LEFT_OUT
    positions = np.zeros(result.alignment.width, np.int64)
    positions[columns[placed]] = residue_positions(result, row)[placed]
    return positions


def windows(result: Result) -> list[slice]:
    """The runs of columns that were neighbours before the cut."""
    jumps = np.flatnonzero(np.diff(column_numbers(result)) != 1) + 1
    cuts = jumps.tolist() if len(jumps) <= _MOST_CUTS else []
    return [slice(*ends) for ends in pairwise([0, *cuts, result.alignment.width])]
