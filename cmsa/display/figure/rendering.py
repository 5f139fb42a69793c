"""A figure as PDF or PNG, drawn with matplotlib in the font that it ships.

One artist hands every shape to the renderer: an artist for each would take a millisecond a letter.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from io import BytesIO
from pathlib import Path as FilePath
from threading import Lock
from typing import cast
from warnings import catch_warnings, filterwarnings

import matplotlib
import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, get_font
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D

from cmsa.core import limits
from cmsa.core.errors import LimitError
from cmsa.core.result import Result
from cmsa.core.wording import listed
from cmsa.display.figure.layout import sheets
from cmsa.display.figure.shapes import (
    CAPITAL,
    LETTER_SIZE,
    Box,
    Glyph,
    Letters,
    Polygon,
    Shape,
    Sheet,
    Text,
)
from cmsa.display.style import USUAL, Style
from cmsa.io.names import labels
from cmsa.version import __version__

_SETTINGS = {
    "pdf.fonttype": 42,  # TrueType, since many journals refuse Type 3
    "text.hinting": "no_hinting",  # which would round each letter's width, and rows would drift
}
_settings_lock = Lock()


def write_pdf(result: Result, style: Style = USUAL) -> Iterator[bytes]:
    """On as many pages as it takes. Its letters are text in an embedded font."""
    from matplotlib.backends.backend_pdf import PdfPages

    file, pages = BytesIO(), sheets(result, style, may_be_several=True)
    facts = {"Creator": f"cmsa {__version__}", "CreationDate": None}  # no date, so the same bytes
    with _plain_settings(), PdfPages(file, metadata=facts) as document:
        for sheet in pages:
            document.savefig(_figure_of(sheet))
    yield file.getvalue()


def write_png(result: Result, style: Style = USUAL) -> Iterator[bytes]:
    [sheet] = sheets(result, style)
    width, height = (
        int(side * sheet.scale / 72 * style.dpi) for side in (sheet.width, sheet.height)
    )
    if width * height > limits.MAX_FIGURE_PIXELS or max(width, height) > limits.MAX_FIGURE_SIDE:
        raise LimitError(
            f"a picture of {width:,} by {height:,} pixels is past the limit of "
            f"{limits.MAX_FIGURE_SIDE:,} a side and {limits.MAX_FIGURE_PIXELS:,} in all; write a "
            "PDF, which has pages, or give `cmsa view` fewer --columns or a lower --dpi"
        )
    file, facts = BytesIO(), {"Software": f"cmsa {__version__}"}
    with _plain_settings():
        _figure_of(sheet).savefig(file, format="png", dpi=style.dpi, metadata=facts)
    yield file.getvalue()


@contextmanager
def _plain_settings() -> Iterator[None]:
    """Neither the user's matplotlibrc nor another thread may change a figure."""
    with _settings_lock, matplotlib.style.context(["default", _SETTINGS]), catch_warnings():
        filterwarnings("ignore", "Glyph .* missing from")  # `warnings` says it once
        yield


def warnings(result: Result) -> list[str]:
    known = get_font(_font_file(False)).get_charmap()
    names = [*labels(result.alignment), *(each.name for each in result.constraints)]
    if lacking := [name for name in names if not all(ord(each) in known for each in name)]:
        return [f"the figure's font lacks some letters of {listed(lacking)}; -f svg keeps them"]
    return []


def _figure_of(sheet: Sheet) -> Figure:
    figure = Figure((sheet.width * sheet.scale / 72, sheet.height * sheet.scale / 72))
    figure.add_artist(_Drawing(sheet))
    return figure


def _font_file(is_bold: bool) -> FilePath:
    name = "DejaVuSansMono-Bold.ttf" if is_bold else "DejaVuSansMono.ttf"
    return FilePath(matplotlib.get_data_path(), "fonts", "ttf", name)


@cache
def _font(points: float, is_bold: bool) -> FontProperties:
    return FontProperties(fname=_font_file(is_bold), size=points)


@cache
def _capital(letter: str) -> Path:
    return TextPath((0, 0), letter, LETTER_SIZE, _font(LETTER_SIZE, True))


def _outlines(polygons: Sequence[Sequence[tuple[float, float]]]) -> Path:
    """One path for polygons that have as many corners each."""
    return Path.make_compound_path_from_polys(np.array(polygons))


class _Drawing(Artist):
    def __init__(self, sheet: Sheet) -> None:
        super().__init__()
        self._sheet = sheet
        # One path for each colour is quick, and shows no seams between its cells.
        self._boxes: dict[str, list[list[tuple[float, float]]]] = defaultdict(list)
        self._others: list[Shape] = []
        for shape in sheet.shapes:
            if isinstance(shape, Box):
                x, y, width, height, fill = shape
                self._boxes[fill].append(
                    [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
                )
            else:
                self._others.append(shape)

    def draw(self, renderer: RendererBase) -> None:
        sheet, pen = self._sheet, renderer.new_gc()
        dots = cast(float, renderer.points_to_pixels(sheet.scale))
        top = (sheet.height - sheet.margin) * dots
        to_page = Affine2D().scale(dots, -dots).translate(sheet.margin * dots, top)
        page_height = renderer.get_canvas_width_height()[1]
        pen.set_linewidth(0)

        def write(x: float, y: float, text: str, fill: str, size: float, is_bold: bool) -> None:
            x, y = (sheet.margin + x) * dots, top - y * dots
            pen.set_foreground(fill)
            font = _font(size * sheet.scale, is_bold)
            renderer.draw_text(pen, x, page_height - y if renderer.flipy() else y, text, font, 0)

        for fill, boxes in self._boxes.items():
            renderer.draw_path(pen, _outlines(boxes), to_page, to_rgba(fill))
        for shape in self._others:
            match shape:
                case Polygon(points, fill):
                    renderer.draw_path(pen, _outlines([points]), to_page, to_rgba(fill))
                case Glyph(x, baseline, height, letter, fill):
                    stretch = Affine2D().scale(1, -height / (LETTER_SIZE * CAPITAL))
                    place = stretch.translate(x, baseline) + to_page
                    renderer.draw_path(pen, _capital(letter), place, to_rgba(fill))
                case Text():
                    write(*shape)
                case Letters(x, baseline, text, fill, is_bold):
                    write(x, baseline, text, fill, LETTER_SIZE, is_bold)
        pen.restore()
