"""A figure as PDF, on as many pages as it takes. Its letters are text in an embedded font."""

from collections.abc import Iterator
from io import BytesIO

from matplotlib.backends.backend_pdf import PdfPages

from cmsa.core.result import Result
from cmsa.display.figure.layout import sheets
from cmsa.display.figure.rendering import figure_of, own_settings, warnings
from cmsa.display.style import USUAL, Style
from cmsa.version import __version__

__all__ = ["warnings", "write"]

_FACTS = {"Creator": f"cmsa {__version__}", "CreationDate": None}  # no date, so the same bytes


def write(result: Result, style: Style = USUAL) -> Iterator[bytes]:
    file, pages = BytesIO(), sheets(result, style, may_be_several=True)
    with own_settings(), PdfPages(file, metadata=_FACTS) as document:
        for sheet in pages:
            document.savefig(figure_of(sheet))
    yield file.getvalue()
