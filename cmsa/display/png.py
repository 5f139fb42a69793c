"""A figure as PNG."""

from collections.abc import Iterator
from io import BytesIO

from cmsa.core import limits
from cmsa.core.errors import LimitError
from cmsa.core.result import Result
from cmsa.display.figure.layout import sheets
from cmsa.display.figure.rendering import figure_of, own_settings, warnings
from cmsa.display.style import USUAL, Style
from cmsa.version import __version__

__all__ = ["warnings", "write"]


def write(result: Result, style: Style = USUAL) -> Iterator[bytes]:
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
    file = BytesIO()
    with own_settings():
        facts = {"Software": f"cmsa {__version__}"}
        figure_of(sheet).savefig(file, format="png", dpi=style.dpi, metadata=facts)
    yield file.getvalue()
