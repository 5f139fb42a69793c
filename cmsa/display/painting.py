"""Which cells of a block the terminal view and the figure paint, and in what colour."""

from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from cmsa.core.arrays import I64
from cmsa.core.result import Result
from cmsa.display.colours import RESIDUE_CLASSES, band_colour
from cmsa.io.blocks import Block, row_order
from cmsa.io.marks import marks_by_row


class Paint(NamedTuple):
    fill: str | None = None
    is_pinned: bool = False
    is_doubtful: bool = False


class Stretch(NamedTuple):
    """Neighbouring cells of one paint, `offset` cells from the left edge of a block."""

    offset: int
    text: str
    paint: Paint


class Painter:
    """A pinned residue takes its constraint's colour.

    Any other takes its class's tint only where most rows have that class, so that the eye finds
    what is conserved.
    """

    def __init__(self, result: Result) -> None:
        classes = RESIDUE_CLASSES[result.type]
        self._class_of = np.zeros(128, np.int64)
        for number, kind in enumerate(classes, 1):
            self._class_of[list((kind.letters + kind.letters.lower()).encode())] = number
        self._first_band = len(classes) + 1
        self._paints = [
            Paint(),
            *(Paint(kind.hue.tint) for kind in classes),
            *(
                Paint(band_colour(index), True, is_doubtful)
                for index in range(len(result.constraints))
                for is_doubtful in (False, True)
            ),
        ]
        marks = marks_by_row(result)
        self._marks = [marks[index] for index in row_order(result)]

    def rows(self, block: Block, lines: range | None = None) -> Iterator[list[Stretch]]:
        """All rows in writing order, or those on some lines."""
        rows = zip(block.rows(), self._tints(block), self._marks, strict=True)
        for text, keys, marks in rows if lines is None else islice(rows, lines.start, lines.stop):
            for mark in marks:
                start, stop = (max(edge - block.start, 0) for edge in (mark.start, mark.stop))
                keys[start:stop] = self._first_band + 2 * mark.constraint + mark.is_doubtful
            edges = [0, *(np.flatnonzero(keys[1:] != keys[:-1]) + 1).tolist(), block.width]
            yield [Stretch(at, text[at:end], self._paints[keys[at]]) for at, end in pairwise(edges)]

    def _tints(self, block: Block) -> I64:
        keys = self._class_of[block.cells]
        for number in range(1, self._first_band):
            members = keys == number
            keys[members & (2 * members.sum(axis=0) <= len(keys))] = 0
        return keys
