"""The starred format in colour, as wide as the terminal allows."""

from collections.abc import Iterable, Iterator
from functools import cache

from rich.color import ColorSystem
from rich.style import Style

from cmsa.core.result import Result
from cmsa.display.colours import band_colour
from cmsa.display.painting import Paint, Painter
from cmsa.io.blocks import blocks, position_ranges, row_order
from cmsa.io.marks import Label, label_lanes, ruler_lines, star_line
from cmsa.io.names import labels, padded, screen_width, shortened

_STEP = 10  # blocks are a multiple of this wide
_MIN_NAME_WIDTH = 8
_BOLD = Style(bold=True)
_DIM = Style(dim=True)


def show(result: Result, screen_columns: int) -> Iterator[str]:
    """Lines with colour codes. Each row ends with the position of its last residue."""
    room = max(screen_columns // 3, _MIN_NAME_WIDTH)
    whole_names = labels(result.alignment)
    names = [shortened(whole_names[index], room) for index in row_order(result)]
    margin = max(map(screen_width, names)) + 2
    digits = len(str(result.alignment.sequences.lengths.max()))
    width = max((screen_columns - margin - digits - 1) // _STEP, 1) * _STEP
    painter, stars, rulers = Painter(result), star_line(result), ruler_lines(result, width)
    for block, ranges in zip(blocks(result, width), position_ranges(result, width), strict=True):
        if block.start:
            yield "\n"
        if ruler := next(rulers):
            yield " " * margin + _styled(ruler, _DIM) + "\n"
        for lane in reversed(label_lanes(result, block.span, width)):
            yield " " * margin + "".join(_lane(lane)) + "\n"
        if "*" in stars[block.span]:
            yield " " * margin + _styled(stars[block.span].rstrip(), _BOLD) + "\n"
        for name, row, (_, last) in zip(names, painter.rows(block), ranges, strict=True):
            residues = "".join(_styled(part.text, _style(part.paint)) for part in row)
            position = _styled(f" {last:{digits}}", _DIM) if last else ""
            yield f"{padded(name, margin)}{residues}{position}\n"


def _lane(lane: Iterable[Label]) -> Iterator[str]:
    end = 0
    for label in lane:
        yield " " * (label.offset - end)
        yield _styled(label.text, _style(Paint(band_colour(label.constraint), True)))
        end = label.end


@cache
def _style(paint: Paint) -> Style:
    """Wherever the background is set the ink is too, so that dark and light themes both work."""
    if paint.fill is None:
        return Style.null()
    if paint.is_doubtful:
        return Style(color=paint.fill, bgcolor="#ffffff", bold=True, underline=True)
    ink = "#ffffff" if paint.is_pinned else "#000000"
    return Style(color=ink, bgcolor=paint.fill, bold=paint.is_pinned)


def _styled(text: str, style: Style) -> str:
    return style.render(text, color_system=ColorSystem.EIGHT_BIT)
