"""An alignment in blocks of columns, never as a whole table; and the numbers beside them.

Columns and residues keep the numbers that they had before any cut.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cmsa.core.alignment import LEFT_OUT
from cmsa.core.arrays import I32, I64, U8
from cmsa.core.result import Result

# Rows are built for many blocks at once, since each visit to a row costs some microseconds.
# Both sizes are guesses.
_SLAB_CELLS = 1 << 25
_SLAB_COLUMNS = 600


@dataclass(eq=False, repr=False)
class Block:
    """The characters of some columns, from the 0-based `start`, for every row in writing order."""

    start: int
    cells: U8

    @property
    def width(self) -> int:
        return int(self.cells.shape[1])

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + self.width)

    def rows(self) -> Iterator[str]:
        text, width = self.cells.tobytes().decode(), self.width
        return (text[start : start + width] for start in range(0, len(text), width))


def row_order(result: Result) -> Sequence[int]:
    return range(len(result.alignment)) if result.order is None else result.order


def blocks(result: Result, width: int) -> Iterator[Block]:
    alignment = result.alignment
    slab_width = max(max(_SLAB_CELLS // len(alignment), _SLAB_COLUMNS) // width, 1) * width
    for start in range(0, alignment.width, slab_width):
        slab = _slab(result, start, min(start + slab_width, alignment.width))
        for offset in range(0, slab.shape[1], width):
            yield Block(start + offset, slab[:, offset : offset + width].copy())
        del slab


def _slab(result: Result, start: int, end: int) -> U8:
    alignment = result.alignment
    slab = np.empty((len(alignment), end - start), np.uint8)
    for cells, index in zip(slab, row_order(result), strict=True):
        cells[:] = alignment.cells(index, start, end)
    return slab


def position_ranges(result: Result, width: int) -> I32:
    """`[block, row]` holds the positions of the first and last residue there, or zeros."""
    edges = np.arange(0, result.alignment.width + width, width)
    ranges = np.zeros((len(edges) - 1, len(result.alignment), 2), np.int32)
    for row, index in enumerate(row_order(result)):
        columns = result.alignment.columns[index]
        placed = np.flatnonzero(columns != LEFT_OUT)
        before = columns[placed].searchsorted(edges)
        filled = np.diff(before) > 0
        positions = residue_positions(result, index)[placed]
        ranges[filled, row, 0] = positions[before[:-1][filled]]
        ranges[filled, row, 1] = positions[before[1:][filled] - 1]
    return ranges


_MOST_CUTS = 12
"""More come from trimming, and would break a figure into slivers. A guess."""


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
