"""Tables: those that users type or export from a spreadsheet, and those that cmsa writes."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from cmsa.core.errors import InputError
from cmsa.io.names import printable

_LONGEST_TITLE = 100  # lines above a header; a guess
_TYPO_SIMILARITY = 0.75  # a guess: `scores` is a slip for `score`, and `source` is none
_FORMULA_STARTS = ("=", "+", "-", "@", "'", '"')
"""A cell that begins with one of these is written behind an apostrophe."""


def tsv_line(cells: Iterable[str | float | None]) -> str:
    """Text that a spreadsheet would run gets an apostrophe in front; None is left blank."""
    return "\t".join(map(_cell, cells)) + "\n"


def _cell(value: str | float | None) -> str:
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = printable(value)
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text


@dataclass(eq=False, repr=False)
class TableRow:
    """One row of a table. A column that is absent or left blank reads as ""."""

    line: int
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        return self.cells[column]


def read_table(
    text: str, origin: str, required: Sequence[str], optional: Sequence[str] = ()
) -> list[TableRow]:
    """The rows of a table whose header names the `required` columns, in any order and case.

    Tabs, semicolons, commas or spaces may part the cells. Titles above the header, comments,
    blank rows and columns of notes are passed over.
    """
    lines, columns = text.split("\n"), (*required, *optional)
    header_line, separator, header = _find_header(lines, origin, required, columns)
    _check_header(header, f"{origin}, line {header_line}", columns)
    rows = []
    for number, cells in _split_rows(lines, header_line, separator, origin):
        if len(cells) == 1 and separator == "\t":  # a row that was typed with spaces
            cells = cells[0].split()
        if not any(cells) or cells[0].startswith("#") or [c.lower() for c in cells] == header:
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{origin}, line {number}: {len(cells)} cells under a header of {len(header)}; "
                "part the cells with tabs, and quote any that holds the separator"
            )
        named = dict(zip(header, cells, strict=False))
        known = {column: _unguarded(named.get(column, "")) for column in columns}
        rows.append(TableRow(number, known))
    return rows


def _find_header(
    lines: Sequence[str], origin: str, required: Sequence[str], columns: Sequence[str]
) -> tuple[int, str, list[str]]:
    """The line that names the required columns. A title or a comment may name them too."""
    candidates = []
    for number, line in enumerate(lines[:_LONGEST_TITLE], 1):
        for separator in "\t;, ":
            _, cells = next(_split_rows([line.lstrip("#")], 0, separator, origin))
            candidates.append((number, separator, [cell.lower() for cell in cells]))

    def fit(candidate: tuple[int, str, list[str]]) -> tuple[int, bool, bool, int]:
        number, separator, header = candidate
        named, is_comment = len(set(required) & set(header)), lines[number - 1].startswith("#")
        return named, separator != " ", not is_comment, -len(set(header) - set(columns))

    number, separator, header = max(candidates, key=fit)
    if len(best := set(required).intersection(header)) == len(required):
        return number, separator, header
    lacking = ", ".join(column for column in required if column not in best)
    problem = f"its header lacks {lacking}" if best else "it has no header"
    raise InputError(
        f"{origin}: {problem}; begin it with a line that names the columns "
        f"{', '.join(required)}, parted by tabs"
    )


def _check_header(header: Sequence[str], place: str, columns: Sequence[str]) -> None:
    from difflib import get_close_matches

    others = [title for title in header if title not in columns]
    for column in columns:
        if header.count(column) > 1:
            raise InputError(f"{place}: two columns are named {column}; remove one")
        if column not in header and (
            near := get_close_matches(column, others, 1, _TYPO_SIMILARITY)
        ):
            raise InputError(f"{place}: there is no column {near[0]!r}; did you mean {column}?")


def _split_rows(
    lines: Sequence[str], skipped: int, separator: str, origin: str
) -> Iterator[tuple[int, list[str]]]:
    """Each row after the first `skipped` lines, with the number of the line where it starts."""
    import csv

    body = lines[skipped:]
    if separator == " ":
        body = [re.sub(r"\s", " ", line).strip() for line in body]
    reader = csv.reader((line + "\n" for line in body), delimiter=separator, skipinitialspace=True)
    number = skipped + 1
    try:
        for cells in reader:
            yield number, [cell.strip().strip("\u200b\ufeff") for cell in cells]
            number = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{origin}, line {number}: {error}; is a quote left open?") from None


def _unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell
