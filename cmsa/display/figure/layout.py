"""Sets windows side by side, wraps them into blocks, and deals the blocks onto sheets."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, groupby
from math import inf
from typing import NamedTuple

import numpy as np

from cmsa.core import limits
from cmsa.core.alignment import GAP, LEFT_OUT
from cmsa.core.errors import LimitError, UsageError
from cmsa.core.result import Result
from cmsa.display.colours import FAINT, INK, MUTED, WHITE, band_colour
from cmsa.display.figure.shapes import (
    CELL,
    LETTER_SIZE,
    LINE,
    Box,
    Letters,
    Shape,
    Sheet,
    Text,
    flush_right,
    hollow,
    text_width,
)
from cmsa.display.figure.strips import Panel, Strip, Strips, span_shapes
from cmsa.display.painting import Painter, Stretch
from cmsa.display.style import POINTS_PER, PageSize, Style, page_size
from cmsa.display.tracks import Span
from cmsa.io.blocks import Block, blocks, residue_positions, row_order, windows
from cmsa.io.marks import is_doubtful
from cmsa.io.names import labels, shortened

_TYPE_SIZES = (8, 7.5, 7, 6.5, 6)
"""Of residues, in points. At the smallest, labels have the 5 points that journals ask for."""
_BLOCK_COLUMNS, _WIDEST_SINGLE_BLOCK = 60, 100  # without a page size
_FEWEST_COLUMNS = 10
_NAME_SIZE, _BASELINE, _BORDER, _GAP = 12, 12.3, 6, 12
_NARROWEST_KEY = 300


class _Part(NamedTuple):
    """Some rows of one block, with what stands above and below them."""

    panels: list[Panel]
    above: list[Strip]
    lines: range
    below: list[Strip]

    @property
    def height(self) -> float:
        return (
            sum(strip.height for strip in self.above + self.below) + len(self.lines) * LINE + _GAP
        )


def sheets(result: Result, style: Style, may_be_several: bool = False) -> list[Sheet]:
    """The largest type that fits on one sheet; or else, if allowed, as many as it takes."""
    rows, columns = len(result.alignment), result.alignment.width
    if rows * columns > limits.MAX_FIGURE_CELLS:
        raise LimitError(
            f"a figure of {rows:,} rows and {columns:,} columns is past the limit of "
            f"{limits.MAX_FIGURE_CELLS:,} cells; write the alignment as Stockholm and cut out a "
            "part with `cmsa view --columns`, or use -f html"
        )
    figure, page = _Figure(result, style), style.page
    if page is None:
        layout = figure.natural()
        page = page_size("a4")
        if not may_be_several or layout.height <= (page.height or inf) / _scale(_TYPE_SIZES[0]):
            return layout.sheets(_scale(_TYPE_SIZES[0]), None)
    fitting = [(size, each) for size in _TYPE_SIZES if (each := figure.on(page, size))]
    if not fitting:
        needed = (figure.narrowest * _scale(_TYPE_SIZES[-1]) + 2 * page.margin) / POINTS_PER["mm"]
        raise UsageError(f"--page-size: this figure needs a width of at least {int(needed) + 1}mm")
    # Smaller type is worth it to keep the windows in one row, and then to keep to one sheet.
    for size, layout in sorted(fitting, key=lambda pair: len(pair[1].blocks) > 1):
        if layout.height * _scale(size) + 2 * page.margin <= (page.height or inf):
            return layout.sheets(_scale(size), page)
    size, layout = fitting[-1]
    if not may_be_several:
        needed = (layout.height * _scale(size) + 2 * page.margin) / POINTS_PER["mm"]
        raise UsageError(
            f"--page-size: this figure needs a height of {int(needed) + 1}mm; give only a width, "
            "take fewer --columns or --tracks, or write a PDF, which can have several pages"
        )
    size, layout = fitting[min(2, len(fitting) - 1)]
    return layout.sheets(_scale(size), page)


def _scale(type_size: float) -> float:
    return type_size / LETTER_SIZE


class _Figure:
    """All that does not depend on the page."""

    def __init__(self, result: Result, style: Style) -> None:
        self.result, self.windows = result, windows(result)
        self.strips, self.painter = Strips(result, style.tracks), Painter(result, style.colour)
        self.order = row_order(result)
        names = labels(result.alignment)
        self.names = [names[row] for row in self.order]
        last = max(int(residue_positions(result, row).max(initial=1)) for row in self.order)
        self.numbers = text_width(str(last)) + 4
        """The room for a position on either side of a panel."""
        self.narrowest = self._beside(_FEWEST_COLUMNS) + _FEWEST_COLUMNS * CELL

    def left(self, name_room: int) -> float:
        """Where a block's first cell stands."""
        titles = self.strips.titles
        longest = max(text_width(name, _NAME_SIZE) for name in self.names)
        names = min(longest, text_width("x" * name_room, _NAME_SIZE)) + 10 + self.numbers
        return max(names, min(max(map(text_width, titles)), text_width("x" * name_room)) + 6)

    def _beside(self, name_room: int) -> float:
        return self.left(name_room) + self.numbers + 2 * _BORDER

    def natural(self) -> "_Layout":
        columns, name_room = self.result.alignment.width, max(map(len, self.names)) * 2 + 24
        between = (len(self.windows) - 1) * (self.numbers + _GAP)
        room = (
            columns * CELL + between if columns <= _WIDEST_SINGLE_BLOCK else _BLOCK_COLUMNS * CELL
        )
        return _Layout(self, name_room, room)

    def on(self, page: PageSize, type_size: float) -> "_Layout | None":
        """Names may take a third of the width. None if too few columns fit."""
        width = (page.width - 2 * page.margin) / _scale(type_size)
        name_room = max(int(width / 3 / text_width("x", _NAME_SIZE)), _FEWEST_COLUMNS)
        room = width - self._beside(name_room)
        return _Layout(self, name_room, room, width) if room >= _FEWEST_COLUMNS * CELL else None

    @cached_property
    def cells(self) -> Block:
        return next(blocks(self.result, self.result.alignment.width))

    def ends(self, line: int, panel: Panel) -> tuple[str, str] | None:
        """The positions of a row's first and last residues in a panel."""
        columns, positions = self._placed[line]
        # With plain integers, every search would convert the whole row.
        inside = positions[slice(*columns.searchsorted(np.array(panel[1:], np.int32)))]
        return (str(inside[0]), str(inside[-1])) if len(inside) else None

    @cached_property
    def _placed(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each line's columns and positions, without the residues that were left out."""
        pairs = (
            (self.result.alignment.columns[row], residue_positions(self.result, row))
            for row in self.order
        )
        return [(at[at != LEFT_OUT], positions[at != LEFT_OUT]) for at, positions in pairs]


class _Layout:
    """The figure at one width. Lengths are in units, and x counts from the left border."""

    def __init__(self, figure: _Figure, name_room: int, room: float, width: float = 0) -> None:
        self.figure, self.name_room = figure, name_room
        self.left = figure.left(name_room)
        self.width = width or max(self.left + room + figure.numbers, _NARROWEST_KEY) + 2 * _BORDER
        lines, strips = range(len(figure.names)), figure.strips
        self.blocks = [
            _Part(
                panels, strips.above(panels, self.width - 2 * _BORDER), lines, strips.below(panels)
            )
            for panels in self._panels(room)
        ]
        baselines = (shape.baseline for shape in self._key(0) if isinstance(shape, Text))
        self.key_height = max(baselines, default=0) + 3
        self.height = sum(part.height for part in self.blocks) + self.key_height + 2 * _BORDER

    def _panels(self, room: float) -> Iterator[list[Panel]]:
        """A window that fits a block is never split; a longer one wraps at round widths."""
        most, right = int(room / CELL + 1e-6), self.left + room + 1e-6
        step = most // 10 * 10 if most >= 40 else most // 5 * 5 or most
        panels: list[Panel] = []
        for window in self.figure.windows:
            start = window.start
            while start < window.stop:
                stop = window.stop if window.stop - start <= most else start + step
                x = (
                    panels[-1].at(panels[-1].stop) + _GAP + self.figure.numbers
                    if panels
                    else self.left
                )
                if panels and (start > window.start or x + (stop - start) * CELL > right):
                    yield panels
                    panels, x = [], self.left
                panels.append(Panel(x, start, stop))
                start = stop
        yield panels

    def sheets(self, scale: float, page: PageSize | None) -> list[Sheet]:
        margin = page.margin / scale if page else 0
        height = page.height / scale if page and page.height else self.height
        room = height - 2 * (margin + _BORDER) - self.key_height + 1e-6
        return [
            Sheet(self.width + 2 * margin, height, scale, margin + _BORDER, self._draw(parts))
            for parts in self._dealt(room)
        ]

    def _dealt(self, room: float) -> Iterator[list[_Part]]:
        """A block stays whole if a sheet can hold it; otherwise its parts repeat its ruler."""
        parts: list[_Part] = []
        free = room
        for block in self.blocks:
            lines = block.lines
            heads = block.height - len(lines) * LINE
            if heads + LINE > room:
                raise UsageError(
                    "--page-size: the tracks leave no room for a row; "
                    "give a greater height, or fewer --tracks"
                )
            while lines:
                fit = int((free - heads) // LINE)
                if parts and fit < (len(lines) if block.height <= room else min(len(lines), 10)):
                    yield parts
                    parts, free = [], room
                    continue
                parts.append(block._replace(lines=lines[:fit]))
                free, lines = free - parts[-1].height, lines[fit:]
        yield parts

    def _draw(self, parts: Sequence[_Part]) -> Iterator[Shape]:
        top = 0.0
        for part in parts:
            yield from self._strips(part.above, top)
            top += sum(strip.height for strip in part.above)
            yield from self._rows(part, top)
            top += len(part.lines) * LINE
            yield from self._strips(part.below, top)
            top += sum(strip.height for strip in part.below) + _GAP
        yield from self._key(top)

    def _strips(self, strips: Iterable[Strip], top: float) -> Iterator[Shape]:
        room = int((self.left - 6) / text_width("x") + 1e-6)
        for strip in strips:
            if strip.title:
                yield Text(
                    0, top + min(strip.height / 2 + 4, 32), shortened(strip.title, room), MUTED
                )
            yield from strip.draw(top)
            top += strip.height

    def _rows(self, part: _Part, top: float) -> Iterator[Shape]:
        figure = self.figure
        for at, line in enumerate(part.lines):
            is_reference = figure.order[line] == figure.result.reference
            name = shortened(figure.names[line], self.name_room)
            yield Text(0, top + at * LINE + _BASELINE - 0.4, name, INK, _NAME_SIZE, is_reference)
        for panel in part.panels:
            block = Block(panel.start, figure.cells.cells[:, panel.start : panel.stop])
            rows = figure.painter.rows(block, part.lines)
            for at, (line, stretches) in enumerate(zip(part.lines, rows, strict=True)):
                y = top + at * LINE
                yield from _cells(stretches, panel.x, y)
                if ends := figure.ends(line, panel):
                    yield flush_right(panel.x - 4, y + _BASELINE - 0.8, ends[0], MUTED)
                    if panel is part.panels[-1]:
                        yield Text(panel.at(panel.stop) + 4, y + _BASELINE - 0.8, ends[1], MUTED)

    def _key(self, top: float) -> Iterator[Shape]:
        result = self.figure.result
        entries: list[tuple[str, str | Span]] = [*self.figure.painter.key]
        spans = (span for track in self.figure.strips.tracks for span in chain(*track.lanes))
        entries += {span.note: span for span in spans if span.shape in ("helix", "strand")}.items()
        doubted = (
            at
            for at, each in enumerate(result.constraints)
            if any(is_doubtful(site.confidence) for site in each.sites)
        )
        entries += [("doubtful site", band_colour(at)) for at in doubted][:1]
        x = 0.0
        for name, sample in entries:
            size = 20 if isinstance(sample, Span) else 10
            if x and x + size + 4 + text_width(name) > self.width - 2 * _BORDER:
                x, top = 0, top + LINE
            if isinstance(sample, Span):
                yield from span_shapes(sample, x, x + size, top + 6)
            elif name == "doubtful site":
                yield from hollow(x, top + 1, size, size, sample)
            else:
                yield Box(x, top + 1, size, size, sample)
            yield Text(x + size + 4, top + 10, name, MUTED)
            x += size + 4 + text_width(name) + 10


def _cells(stretches: Sequence[Stretch], x: float, top: float) -> Iterator[Shape]:
    """A sure site is solid, and a doubtful one hollow."""
    looks: list[tuple[str, bool]] = []
    for offset, text, paint in stretches:
        box = (x + offset * CELL, top, len(text) * CELL, LINE)
        if paint.fill:
            yield from hollow(*box, paint.fill) if paint.is_doubtful else [Box(*box, paint.fill)]
        if paint.is_pinned and not paint.is_doubtful:
            looks += [(WHITE, True)] * len(text)
        else:
            looks += [(FAINT if letter == GAP else INK, False) for letter in text]
    row, start = "".join(stretch.text for stretch in stretches), 0
    for look, run in groupby(looks):
        stop = start + len(list(run))
        yield Letters(x + start * CELL, top + _BASELINE, row[start:stop], *look)
        start = stop
