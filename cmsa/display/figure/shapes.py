"""What a figure is made of. Lengths are in units, with y running down; all type is fixed-width."""

from collections.abc import Iterable
from typing import NamedTuple

from cmsa.io.names import screen_width

ADVANCE, CAPITAL = 0.60205, 0.729
"""A letter's width and a capital's height in DejaVu Sans Mono, as shares of the type size."""
CELL, LINE = 8, 15
"""These, like all lengths of the figure that state no source, were chosen by eye."""
LETTER_SIZE, LABEL_SIZE = CELL / ADVANCE, 11
_STROKE = 0.7


class Box(NamedTuple):
    """Boxes lie behind all other shapes."""

    x: float
    y: float
    width: float
    height: float
    fill: str


class Polygon(NamedTuple):
    points: list[tuple[float, float]]
    fill: str


class Text(NamedTuple):
    x: float
    baseline: float
    text: str
    fill: str
    size: float = LABEL_SIZE
    is_bold: bool = False


class Letters(NamedTuple):
    """One to a cell, in `LETTER_SIZE`."""

    x: float
    baseline: float
    text: str
    fill: str
    is_bold: bool = False


class Glyph(NamedTuple):
    """A bold capital, stretched to fill one cell's width and this height."""

    x: float
    baseline: float
    height: float
    letter: str
    fill: str


Shape = Box | Polygon | Text | Letters | Glyph


class Sheet(NamedTuple):
    width: float
    height: float
    scale: float
    """Points in a unit."""
    margin: float
    """How far the shapes' origin lies from the top and the left edge."""
    shapes: Iterable[Shape]
    """From the back to the front. They are made as they are read, and only once."""


def text_width(text: str, size: float = LABEL_SIZE) -> float:
    return screen_width(text) * size * ADVANCE


def centred(x: float, baseline: float, text: str, fill: str, is_bold: bool = False) -> Text:
    return Text(x - text_width(text) / 2, baseline, text, fill, is_bold=is_bold)


def flush_right(x: float, baseline: float, text: str, fill: str) -> Text:
    return Text(x - text_width(text), baseline, text, fill)


def hollow(x: float, y: float, width: float, height: float, stroke: str) -> list[Box]:
    across = (Box(x, top, width, _STROKE, stroke) for top in (y, y + height - _STROKE))
    down = (Box(left, y, _STROKE, height, stroke) for left in (x, x + width - _STROKE))
    return [*across, *down]
