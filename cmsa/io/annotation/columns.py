"""What the tables of features share: cells as a program or a spreadsheet saves them."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import dropwhile

from cmsa.core.errors import InputError
from cmsa.core.wording import quoted

Cells = Sequence[str]
_SEPARATORS = "\t,;|"
_POSITION = re.compile(
    r"""[<>?]? (?: (?P<plain> [0-9]{1,12} | [0-9]{1,3} (?: [,'\ ] [0-9]{3} ){1,3} ) (?: [.,]00? )?
    | (?P<exponent> [0-9] (?: \.[0-9]{1,11} )? [eE]\+0[0-9] ) )  # R writes 1e+05
    | [.?]""",
    re.VERBOSE,
)
_SOUGHT_LINES = 1000
"""The first record is looked for among so many lines that are no comments."""


def separator_of(text: str, is_record: Callable[[Cells], bool]) -> str | None:
    """The one under which an early line is a record."""
    for _, (_, line) in zip(range(_SOUGHT_LINES), _lines(text), strict=False):
        for separator in _SEPARATORS:
            if is_record(_cells(line, separator)):
                return separator
    return None


def rows_of(text: str, separator: str) -> Iterator[tuple[int, Cells]]:
    """The number and the cells of each line, but for blanks, comments, a title and headings."""
    rows = ((number, _cells(line, separator)) for number, line in _lines(text))
    filled = ((number, cells) for number, cells in rows if any(cells))
    # Every record has a start and an end.
    return dropwhile(lambda row: sum(map(is_position, row[1][1:])) < 2, filled)


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(re.finditer(r"(?m)^.*$", text), 1):
        if not line[0].lstrip(_SEPARATORS + '" ').startswith("#"):
            yield number, line[0].replace("\xa0", " ")


def _cells(line: str, separator: str) -> Cells:
    is_quoted = '"' in line and len(line) < csv.field_size_limit()
    reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
    return [cell.strip() for cell in (next(reader) if is_quoted else line.split(separator))]


def is_position(cell: str) -> bool:
    return bool(_POSITION.fullmatch(cell))


def position_of(cell: str) -> int | None:
    found = _POSITION.fullmatch(cell)
    if found and found["exponent"]:
        return round(float(found["exponent"]))
    return int(re.sub(r"\D", "", found["plain"])) if found and found["plain"] else None


def interval_of(start: str, end: str, place: str) -> tuple[int | None, int | None]:
    """1-based and inclusive; None for an end that is marked as unknown."""
    first, last = position_of(start), position_of(end)
    is_reversed = first and last and first > last
    if not (is_position(start) and is_position(end)) or 0 in (first, last) or is_reversed:
        raise InputError(
            f"{place}: {quoted(start)} to {quoted(end)} is no interval; give whole numbers that "
            "count from 1, the start first"
        )
    return first, last
