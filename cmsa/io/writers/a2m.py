"""A2M: capitals and `-` in the match columns, and lower case and `.` between them."""

from collections.abc import Iterator

import numpy as np

from cmsa.core.alignment import GAP, LEFT_OUT, MATCH_COLUMNS
from cmsa.core.arrays import Bools
from cmsa.core.result import Result
from cmsa.core.wording import listed
from cmsa.io.blocks import row_order
from cmsa.io.markup import HHSUITE_TRACKS, as_text

_NO_LETTER = np.frombuffer(b"\0.-_~", np.uint8)
_INSERTED = str.maketrans(GAP + "*?", ".xx")


def write(result: Result, padding: str = ".") -> Iterator[str]:
    alignment, is_match = result.alignment, match_columns(result)

    def record(header: str, row: str) -> str:
        upper, lower = row.upper(), row.lower().translate(_INSERTED)
        cells = np.where(is_match, *(np.frombuffer(t.encode(), np.uint8) for t in (upper, lower)))
        return f">{header}\n{cells.tobytes().decode().replace('.', padding)}\n"

    for tag in filter(alignment.per_column.__contains__, HHSUITE_TRACKS):
        marks = np.where(is_match, alignment.per_column[tag], 0)
        yield record(tag, as_text(marks).replace(".", GAP))
    for row in row_order(result):
        yield record(alignment.sequences.headers[row], alignment.row(row))


def warnings(result: Result) -> list[str]:
    alignment = result.alignment
    has_no_case = np.isin(alignment.sequences.letters, np.frombuffer(b"*?", np.uint8))
    is_inserted = (alignment.column_of != LEFT_OUT) & ~match_columns(result)[alignment.column_of]
    rows = alignment.sequences.offsets.searchsorted(
        np.flatnonzero(has_no_case & is_inserted), "right"
    )
    if not len(rows):
        return []
    names = [alignment.names[row - 1] for row in np.unique(rows).tolist()]
    return [f"* and ? have no lower case, so where {listed(names)} inserts one it is written as x"]


def match_columns(result: Result) -> Bools:
    """Those of the reference if there is one; else those that RF marks; else the first row's."""
    alignment, reference = result.alignment, result.reference
    if reference is None and MATCH_COLUMNS in alignment.per_column:
        return ~np.isin(alignment.per_column[MATCH_COLUMNS], _NO_LETTER)
    columns = alignment.columns[row_order(result)[0] if reference is None else reference]
    return np.bincount(columns[columns != LEFT_OUT], minlength=alignment.width) > 0
