"""A figure as SVG, which needs no extra.

Each letter is placed by itself and styled by attributes, which every drawing program honours.
"""

from collections.abc import Iterator
from html import escape

from cmsa.core.result import Result
from cmsa.display.colours import INK, WHITE
from cmsa.display.figure.layout import sheets
from cmsa.display.figure.shapes import (
    CAPITAL,
    CELL,
    LETTER_SIZE,
    Box,
    Glyph,
    Letters,
    Polygon,
    Shape,
    Text,
)
from cmsa.display.style import POINTS_PER, USUAL, Style

_MANY_CELLS = 200_000  # a guess at where a browser slows: some 8 MB
_FONT = "'DejaVu Sans Mono', Menlo, 'Liberation Mono', 'Courier New', monospace"


def write(result: Result, style: Style = USUAL) -> Iterator[str]:
    [sheet] = sheets(result, style)
    corner, sides = _number(-sheet.margin), (sheet.width, sheet.height)
    width, height = map(_number, sides)
    # Without a page size it is made for a screen, at a pixel to a unit.
    to_mm = sheet.scale / POINTS_PER["mm"]
    size = [f"{_number(side * to_mm)}mm" for side in sides] if style.page else (width, height)
    yield (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{size[0]}" height="{size[1]}" '
        f'viewBox="{corner} {corner} {width} {height}" font-family="{_FONT}" '
        f'font-size="{_number(LETTER_SIZE)}" fill="{INK}">\n'
        f'<rect x="{corner}" y="{corner}" width="{width}" height="{height}" fill="{WHITE}"/>\n'
    )
    yield from map(_element, sheet.shapes)
    yield "</svg>\n"


def warnings(result: Result) -> list[str]:
    rows, columns = len(result.alignment), result.alignment.width
    if rows * columns <= _MANY_CELLS:
        return []
    return [
        f"a figure of {rows:,} rows and {columns:,} columns will be slow to open; "
        "cut out a part with `cmsa view --columns`, or use -f html"
    ]


def _number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def _look(fill: str, is_bold: bool) -> str:
    return f' fill="{fill}"' * (fill != INK) + ' font-weight="bold"' * is_bold


def _element(shape: Shape) -> str:
    match shape:
        case Box(fill=fill):
            x, y, width, height = map(_number, shape[:4])
            # Neighbouring cells would show a seam if their edges were smoothed.
            crisp = ' shape-rendering="crispEdges"' * (min(shape.width, shape.height) >= CELL)
            return (
                f'<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{fill}"{crisp}/>\n'
            )
        case Polygon(points, fill):
            corners = " ".join(f"{_number(x)},{_number(y)}" for x, y in points)
            return f'<polygon points="{corners}" fill="{fill}"/>\n'
        case Text(left, baseline, text, fill, size, is_bold):
            place = f'x="{_number(left)}" y="{_number(baseline)}" font-size="{_number(size)}"'
            return f"<text {place}{_look(fill, is_bold)}>{escape(text)}</text>\n"
        case Letters(left, baseline, text, fill, is_bold):
            letters = (
                f'<text x="{at * CELL}">{escape(each)}</text>' for at, each in enumerate(text)
            )
            place = f'transform="translate({_number(left)} {_number(baseline)})"'
            return f"<g {place}{_look(fill, is_bold)}>{''.join(letters)}</g>\n"
        case Glyph(left, baseline, tall, letter, fill):
            stretch = f"{tall / (LETTER_SIZE * CAPITAL):.3f}"
            place = f'transform="matrix(1 0 0 {stretch} {_number(left)} {_number(baseline)})"'
            return f"<text {place}{_look(fill, True)}>{letter}</text>\n"
