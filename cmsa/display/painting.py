"""Which cells of a block the terminal view and the figure paint, and in what colour."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cmsa.core.alignment import CONFIDENCE, GAP
from cmsa.core.alphabet import NO_CODE
from cmsa.core.arrays import I64, U8
from cmsa.core.result import Result
from cmsa.display.colours import CONFIDENCE_TINTS, RESIDUE_CLASSES, band_colour
from cmsa.display.composition import Composition
from cmsa.display.style import Colour
from cmsa.io.blocks import Block, row_order
from cmsa.io.marks import marks_by_row

SAME = "."
"""Stands for the reference's residue."""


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
    """A pinned residue takes its constraint's colour, and any other the tint of the scheme."""

    def __init__(self, result: Result, colour: Colour | None) -> None:
        self._result, self._order = result, row_order(result)
        self._colour, self._alphabet = colour or "conservation", result.alignment.sequences.alphabet
        classes = RESIDUE_CLASSES[result.type]
        self._class_of = np.zeros(128, np.int64)
        for number, kind in enumerate(classes, 1):
            self._class_of[list((kind.letters + kind.letters.lower()).encode())] = number
        self.key = [(kind.name, kind.hue.tint) for kind in classes if colour != "none"]
        """What each tint means."""
        if colour == "confidence":
            self.key = [(f"{k / 10:.1f}", tint) for k, tint in enumerate(CONFIDENCE_TINTS)]
            self._rated = result.alignment.shown()
        elif colour == "difference":
            assert result.reference is not None
            self._reference = self._alphabet.encode(result.alignment.row(result.reference))
        elif self._colour == "conservation":
            self._majority = Composition.of(result).majority
        self._paints = [
            Paint(),
            *(Paint(tint) for _, tint in self.key),
            *(
                Paint(band_colour(index), True, is_doubtful)
                for index in range(len(result.constraints))
                for is_doubtful in (False, True)
            ),
        ]
        self._marks = marks_by_row(result)

    def rows(self, block: Block, lines: range | None = None) -> Iterator[list[Stretch]]:
        """All rows in writing order, or those on some lines."""
        for line in range(len(self._order)) if lines is None else lines:
            row, cells = self._order[line], block.cells[line]
            if self._colour == "difference" and row != self._result.reference:
                cells = self._dotted(cells, block.span)
            text, keys = cells.tobytes().decode(), self._tints(row, cells, block.span)
            for mark in self._marks[row]:
                start, stop = (max(edge - block.start, 0) for edge in (mark.start, mark.stop))
                keys[start:stop] = len(self.key) + 1 + 2 * mark.constraint + mark.is_doubtful
            edges = [0, *(np.flatnonzero(keys[1:] != keys[:-1]) + 1).tolist(), block.width]
            yield [Stretch(at, text[at:end], self._paints[keys[at]]) for at, end in pairwise(edges)]

    def _dotted(self, cells: U8, span: slice) -> U8:
        codes, unknown = self._alphabet.encode(cells.tobytes()), self._alphabet.unknown
        is_same = (codes == self._reference[span]) & (codes != NO_CODE) & (codes != unknown)
        return np.where(is_same, np.uint8(ord(SAME)), cells)

    def _tints(self, row: int, cells: U8, span: slice) -> I64:
        """For each cell, its entry in `key`, from 1; or 0."""
        keys, is_reference = self._class_of[cells], row == self._result.reference
        if self._colour == "conservation":
            keys[keys != self._majority[span]] = 0
        elif self._colour == "none" or (self._colour == "difference" and is_reference):
            keys[:] = 0
        elif self._colour == "confidence":
            keys[cells != ord(GAP)] = self._tenths(row, span) + 1
        return keys

    def _tenths(self, row: int, span: slice) -> I64:
        """The confidence of each of the row's residues there."""
        edges = np.array([span.start, span.stop], np.int32)
        start, stop = self._rated.columns[row].searchsorted(edges)
        confidence = self._rated.per_residue[CONFIDENCE][self._rated.sequences.span(row)]
        return (10 * confidence[start:stop] + 0.5).astype(np.int64)
