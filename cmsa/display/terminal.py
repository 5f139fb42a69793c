"""The starred format with colours and tracks, as wide as the terminal allows."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache

import numpy as np
from rich.color import ColorSystem
from rich.style import Style as Look

from cmsa.core.arrays import F64
from cmsa.core.columns import ColumnCounts
from cmsa.core.errors import UsageError
from cmsa.core.result import Result
from cmsa.display.colours import band_colour
from cmsa.display.composition import Composition
from cmsa.display.painting import Paint, Painter
from cmsa.display.style import COLUMN_TRACKS, CONSENSUS, CONSERVATION, NONE, Style
from cmsa.io.blocks import blocks, position_ranges, row_order
from cmsa.io.marks import Label, label_lanes, ruler_lines, star_line
from cmsa.io.names import labels, padded, printable, screen_width, shortened

_STEP = 10  # blocks are a multiple of this wide
_MIN_NAME_WIDTH = 8  # by eye
_BOLD = Look(bold=True)
_DIM = Look(dim=True)
_BARS = " \u2581\u2582\u2583\u2584\u2585\u2586\u2587\u2588"


def show(result: Result, screen_columns: int, style: Style, in_colour: bool) -> Iterator[str]:
    """Each row ends with the position of its last residue."""

    def styled(text: str, look: Look) -> str:
        return look.render(text, color_system=ColorSystem.EIGHT_BIT) if in_colour else text

    def lane_of(lane: Iterable[Label]) -> Iterator[str]:
        end = 0
        for label in lane:
            yield " " * (label.offset - end)
            yield styled(label.text, _look(Paint(band_colour(label.constraint), True)))
            end = label.end

    tracks = _tracks(result, style.tracks or ())
    room = max(screen_columns // 3, _MIN_NAME_WIDTH)
    whole_names = labels(result.alignment)
    names = [shortened(whole_names[index], room) for index in row_order(result)]
    margin = max(map(screen_width, [*names, *tracks])) + 2
    digits = len(str(result.alignment.sequences.lengths.max()))
    width = max((screen_columns - margin - digits - 1) // _STEP, 1) * _STEP
    painter = Painter(result, style.colour)
    stars, rulers = star_line(result), ruler_lines(result, width)
    for block, ranges in zip(blocks(result, width), position_ranges(result, width), strict=True):
        if block.start:
            yield "\n"
        if ruler := next(rulers):
            yield " " * margin + styled(ruler, _DIM) + "\n"
        for lane in reversed(label_lanes(result, block.span, width)):
            yield " " * margin + "".join(lane_of(lane)) + "\n"
        if "*" in stars[block.span]:
            yield " " * margin + styled(stars[block.span].rstrip(), _BOLD) + "\n"
        for name, row, (_, last) in zip(names, painter.rows(block), ranges, strict=True):
            residues = "".join(styled(part.text, _look(part.paint)) for part in row)
            position = styled(f" {last:{digits}}", _DIM) if last else ""
            yield f"{padded(name, margin)}{residues}{position}\n"
        for name, line in tracks.items():
            yield styled(padded(name, margin), _DIM) + line[block.span].rstrip() + "\n"
    if style.colour == "confidence":
        key = (styled(f" {name} ", _look(Paint(tint))) for name, tint in painter.key)
        yield f"\nconfidence {''.join(key)}\n"


def _tracks(result: Result, names: Sequence[str]) -> dict[str, str]:
    """By name, a character for each column."""
    lines = {}
    for name in () if [*names] == [NONE] else names:
        if name == CONSENSUS:
            lines[name] = Composition.of(result).consensus
        elif name == CONSERVATION:
            lines[name] = _bars(ColumnCounts.of(result.alignment).conservation)
        elif name in COLUMN_TRACKS and (confidence := result.column_confidence) is not None:
            lines[name] = _bars(confidence)
        else:
            raise UsageError(
                f"--tracks: text cannot show {printable(name)}; choose from "
                f"{', '.join(COLUMN_TRACKS)}, or name the output as in figure.svg"
            )
    return lines


def _bars(shares: F64) -> str:
    """Rounded down, so that only a share of 1 is a full bar."""
    return "".join(map(_BARS.__getitem__, (shares * (len(_BARS) - 1)).astype(np.int64).tolist()))


@cache
def _look(paint: Paint) -> Look:
    """Wherever the background is set the ink is too, so that dark and light themes both work."""
    if paint.fill is None:
        return Look.null()
    if paint.is_doubtful:
        return Look(color=paint.fill, bgcolor="#ffffff", bold=True, underline=True)
    ink = "#ffffff" if paint.is_pinned else "#000000"
    return Look(color=ink, bgcolor=paint.fill, bold=paint.is_pinned)
