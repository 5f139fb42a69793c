"""Lines of a table that a spreadsheet shows as text and a program reads back."""

from collections.abc import Iterable

from cmsa.io.names import printable
from cmsa.io.textfile import FORMULA_STARTS


def tsv_line(cells: Iterable[str | float | None]) -> str:
    """Text that a spreadsheet would run gets an apostrophe in front; None is left blank."""
    return "\t".join(map(_cell, cells)) + "\n"


def _cell(value: str | float | None) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = printable(value)
    return "'" + text if text.lstrip().startswith(FORMULA_STARTS) else text
