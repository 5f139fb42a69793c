"""Aligned FASTA, the one format that keeps every header exactly."""

from collections.abc import Iterator

import numpy as np

from cmsa.core.alignment import GAP
from cmsa.core.arrays import ranges
from cmsa.core.result import Result
from cmsa.io.blocks import row_order

LINE_WIDTH = 60
_CELLS_AT_ONCE = 1 << 18


def write(result: Result) -> Iterator[str]:
    alignment, order = result.alignment, np.array(row_order(result))
    family = alignment.sequences
    # Each column's place in the text of a row. The spare cell at its end takes LEFT_OUT.
    places = np.arange(alignment.width) * (LINE_WIDTH + 1) // LINE_WIDTH
    size = int(places[-1]) + 2
    blank, places = np.full(size + 1, ord("\n"), np.uint8), np.append(places, size)
    blank[places] = ord(GAP)
    step = max(_CELLS_AT_ONCE // size, 1)
    for rows in np.split(order, range(step, len(order), step)):
        owners, residues = ranges(family.offsets[rows], family.offsets[rows + 1])
        cells = np.tile(blank, len(rows))
        cells[owners * len(blank) + places[alignment.column_of[residues]]] = family.letters[
            residues
        ]
        text, starts = str(cells.data, "ascii"), range(0, len(cells), len(blank))
        yield "".join(
            f">{family.headers[row]}\n{text[start : start + size]}"
            for row, start in zip(rows.tolist(), starts, strict=True)
        )


def wrapped(row: str) -> str:
    """One row in lines, for the formats that are laid out like this one."""
    return "".join(f"{row[at : at + LINE_WIDTH]}\n" for at in range(0, len(row), LINE_WIDTH))
