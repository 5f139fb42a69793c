"""What the tables of features share: columns parted by tabs, with a start and an end."""

import re
from collections.abc import Iterator

from cmsa.core.errors import InputError
from cmsa.core.wording import quoted

_POSITION = re.compile(r"[<>?]?([0-9]{1,12})(?:\.0)?|[.?]")


def cells_of(text: str) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each line that is neither blank nor a comment."""
    for number, line in enumerate(text.split("\n"), 1):
        # A spreadsheet puts quotes around a cell that holds a comma.
        cells = [cell.strip().strip('"') for cell in line.split("\t")]
        if any(cells) and not cells[0].startswith("#"):
            yield number, cells


def interval_of(start: str, end: str, place: str) -> tuple[int | None, int | None]:
    """1-based and inclusive; None for an end that is marked as unknown."""
    found = [_POSITION.fullmatch(cell) for cell in (start, end)]
    first, last = (int(each[1]) if each and each[1] else None for each in found)
    if not all(found) or 0 in (first, last) or (first and last and first > last):
        raise InputError(
            f"{place}: {quoted(start)} to {quoted(end)} is no interval; give whole numbers that "
            "count from 1, the start first"
        )
    return first, last
