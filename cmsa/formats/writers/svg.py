"""A figure for a paper.

Each letter is placed by itself and styled by attributes, which every drawing program honours.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from html import escape

from cmsa.core.alignment import GAP
from cmsa.core.arrays import F64
from cmsa.core.result import Result
from cmsa.formats.blocks import blocks, position_ranges, row_order
from cmsa.formats.colours import CONFIDENCE, MUTED, RESIDUE_CLASSES, band_colour
from cmsa.formats.marks import Label, label_lanes, ruler_ticks, starred_runs
from cmsa.formats.names import labels, screen_width
from cmsa.formats.painting import Painter, Stretch

BLOCK_WIDTH = 60
_WIDEST_SINGLE_BLOCK = 80
_MANY_CELLS = 200_000

# In pixels.
_CELL, _LINE, _BASELINE, _BORDER = 10, 15, 11.5, 12
_LETTER, _SMALL_LETTER = 7.3, 6.1  # how far a character advances in the two sizes of type
_FONT = "'DejaVu Sans Mono', Menlo, 'Liberation Mono', 'Courier New', monospace"
_SMALL = f'font-size="10" fill="{MUTED}"'
_CONFIDENCE_TITLE = "confidence"
_MIN_LEGEND_WIDTH = 300


@dataclass(frozen=True)
class _Margins:
    """The room on either side of the cells, whose left edge is x = 0."""

    left: int
    right: int


def write(result: Result) -> Iterator[str]:
    columns = result.alignment.width
    width = columns if columns <= _WIDEST_SINGLE_BLOCK else BLOCK_WIDTH
    whole_names = labels(result.alignment)
    names = [whole_names[index] for index in row_order(result)]
    margins = _margins(result, names)
    spans = (slice(start, start + width) for start in range(0, columns, width))
    lanes = [label_lanes(result, span, width) for span in spans]
    confidence = result.column_confidence
    block_lines = len(names) + 2 + (confidence is not None)
    room = max(margins.left + width * _CELL + margins.right, _MIN_LEGEND_WIDTH)
    legend, legend_lines = _legend(result, room)
    lines = sum(len(above) + block_lines for above in lanes) + legend_lines
    yield _opening(room + 2 * _BORDER, lines * _LINE + 2 * _BORDER)

    painter, line = Painter(result), 0
    parts = zip(blocks(result, width), lanes, position_ranges(result, width), strict=True)
    for block, above, ranges in parts:
        for lane in reversed(above):
            yield _line(line, margins.left, _labels(lane))
            line += 1
        yield _line(line, margins.left, _ruler(result, block.span))
        rows = zip(names, painter.rows(block), ranges.tolist(), strict=True)
        for number, (name, stretches, (first, last)) in enumerate(rows, line + 1):
            content = _text(-margins.left, name, 'text-anchor="start"') + _cells(stretches)
            if first:
                content += _text(-5, first, f'{_SMALL} text-anchor="end"')
                content += _text(block.width * _CELL + 5, last, f'{_SMALL} text-anchor="start"')
            yield _line(number, margins.left, content)
        if confidence is not None:
            yield _line(line + len(names) + 1, margins.left, _bars(confidence[block.span], margins))
        line += block_lines
    yield _line(line, 0, legend)
    yield "</svg>\n"


def warnings(result: Result) -> list[str]:
    rows, columns = len(result.alignment), result.alignment.width
    if rows * columns <= _MANY_CELLS:
        return []
    return [
        f"a figure of {rows:,} rows and {columns:,} columns will be slow to open; "
        "cut out a part with `cmsa view --columns`, or use -f html"
    ]


def _margins(result: Result, names: Sequence[str]) -> _Margins:
    longest = result.alignment.sequences.lengths.max()
    numbers = round(len(str(longest)) * _SMALL_LETTER) + 6
    titles = max(max(map(screen_width, names)) * _LETTER + numbers, 60)
    return _Margins(round(titles) + 8, numbers)


def _opening(width: int, height: int) -> str:
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="{_FONT}" font-size="12" '
        'text-anchor="middle" shape-rendering="crispEdges">\n'
        f'<rect width="{width}" height="{height}" fill="#fff"/>\n'
    )


def _line(number: int, left: int, content: str) -> str:
    """`content` with y = 0 on the baseline of this line."""
    x, y = _BORDER + left, _BORDER + number * _LINE + _BASELINE
    return f'<g transform="translate({x} {y})">{content}</g>\n'


def _text(x: float, text: object, attributes: str) -> str:
    return f'<text x="{x:g}" {attributes}>{escape(str(text))}</text>'


def _box(x: float, top: float, width: float, height: float, fill: str) -> str:
    """`top` counts from the top of the line."""
    y = top - _BASELINE
    return f'<rect x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}" fill="{fill}"/>'


def _cells(stretches: Sequence[Stretch]) -> str:
    pieces = []
    for offset, text, paint in stretches:
        if paint.fill:
            pieces.append(_box(offset * _CELL, 0, len(text) * _CELL, _LINE, paint.fill))
        ink = ' fill="#fff" font-weight="bold"' if paint.is_pinned else ""
        for at, letter in enumerate(text, offset):
            look = ' fill="#aaa"' if letter == GAP else ink
            pieces.append(f'<text x="{at * _CELL + _CELL // 2}"{look}>{letter}</text>')
    return "".join(pieces)


def _labels(lane: Sequence[Label]) -> str:
    look = 'text-anchor="start" font-weight="bold" fill="{}"'
    return "".join(
        _text(label.offset * _CELL, label.text, look.format(band_colour(label.constraint)))
        for label in lane
    )


def _ruler(result: Result, span: slice) -> str:
    """Column numbers, and a bar over the columns of each constraint."""
    pieces = []
    for offset, number in ruler_ticks(result, span):
        pieces.append(_text((offset + 0.5) * _CELL, number, f'y="-3" {_SMALL}'))
        pieces.append(_box((offset + 0.5) * _CELL - 0.5, _LINE - 4, 1, 3, MUTED))
    for index, constraint in enumerate(result.constraints):
        for start, stop in starred_runs(constraint):
            start, stop = max(start, span.start) - span.start, min(stop, span.stop) - span.start
            if start < stop:
                width = (stop - start) * _CELL
                pieces.append(_box(start * _CELL, _LINE - 4, width, 3, band_colour(index)))
    return "".join(pieces)


def _bars(confidence: F64, margins: _Margins) -> str:
    heights = (confidence * (_LINE - 3)).round(1).tolist()
    return _text(-margins.left, _CONFIDENCE_TITLE, f'{_SMALL} text-anchor="start"') + "".join(
        _box(at * _CELL, _LINE - height, _CELL - 1, height, CONFIDENCE)
        for at, height in enumerate(heights)
    )


def _legend(result: Result, room: int) -> tuple[str, int]:
    """The key to the tints, and how many lines it takes."""
    pieces, x, line = [], 0, 0
    for kind in RESIDUE_CLASSES[result.type]:
        width = _CELL + 4 + round(len(kind.name) * _SMALL_LETTER)
        if x + width > room:
            x, line = 0, line + 1
        pieces.append(_box(x, line * _LINE + 3, _CELL, _CELL, kind.tint))
        look = f'y="{line * _LINE}" {_SMALL} text-anchor="start"'
        pieces.append(_text(x + _CELL + 4, kind.name, look))
        x += width + _CELL
    return "".join(pieces), line + 1
