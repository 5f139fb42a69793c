"""Slides each row's gaps to the left for as long as that changes nothing but their place."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import I32, I64, U8
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.signature import SCRATCH

NO_LETTER = -1
_NEARLY_ALL = 0.9
"""So that a few sequencing errors in a deep column do not hold a gap back. A guess."""
_DEEP = 4
"""So many residues of one letter are seldom chance."""


class Columns(NamedTuple):
    """As they were before any gap slid, so that all carriers of one indel decide alike."""

    width: int
    letter: Annotated[I32, "width"]
    """The one that nearly all its residues are, or `NO_LETTER`."""
    depth: Annotated[I32, "width"]
    fixed_depth: Annotated[I32, "width"]
    """Of the rows that do not move."""


class Rows(NamedTuple):
    first: int
    """The rows before it do not move."""
    stop: int
    offsets: Annotated[I64, "stop + 1"]
    codes: Annotated[U8, "offsets[stop]"]
    frozen: Annotated[U8, "offsets[stop]"]
    column_of: Annotated[I32, "offsets[stop]"]
    """Negative for a residue that has no column."""


@kernel
def describe_columns(
    rows: Rows, columns: Columns, unknown: int, lead: Annotated[I32, "columns.width"] = SCRATCH,
    known: Annotated[I32, "columns.width"] = SCRATCH,
) -> int:  # fmt: skip
    """Fill in `columns`, which start as zeros. The vote of Boyer and Moore (1991) finds the only
    letter that can have a majority, with no count for each letter."""
    for residue in range(rows.offsets[rows.stop]):
        column, code = rows.column_of[residue], rows.codes[residue]
        if column >= 0:
            columns.depth[column] += 1
            columns.fixed_depth[column] += residue < rows.offsets[rows.first]
        if column >= 0 and code != unknown:
            if not lead[column]:
                columns.letter[column] = code
            lead[column] += 1 if columns.letter[column] == code else -1
            known[column] += 1
    for column in range(columns.width):
        lead[column] = 0
    for residue in range(rows.offsets[rows.stop]):
        column, code = rows.column_of[residue], rows.codes[residue]
        if column >= 0 and code != unknown and columns.letter[column] == code:
            lead[column] += 1
    for column in range(columns.width):
        if lead[column] < max(_NEARLY_ALL * known[column], 1):
            columns.letter[column] = NO_LETTER
    return 1


@inline
def _judge_gap(columns: Columns, before: int, after: int) -> tuple[bool, bool]:
    """Whether the gap between these columns is one event, and whether no other row shares it.

    A gap over several rows' unlike insertions is no tie: some of those rows could not follow.
    """
    is_even = is_one_letter = is_private = True
    for column in range(before + 1, after):
        if columns.fixed_depth[column] < columns.fixed_depth[before]:
            return False, False
        is_even &= columns.depth[column] == columns.depth[after - 1]
        is_one_letter &= columns.letter[column] == columns.letter[before]
        is_private &= columns.depth[column] >= columns.depth[before] - 1
    return is_even or is_one_letter, is_private


@kernel
def slide_gaps(rows: Rows, columns: Columns, unknown: int) -> int:
    """Move residues across the gap that follows them, from the last of a row to its first."""
    column_of, moved = rows.column_of, 0
    for row in range(rows.first, rows.stop):
        may_slide = is_private = False
        was = column_of[rows.offsets[row + 1] - 1] if rows.offsets[row + 1] else 0
        for residue in range(rows.offsets[row + 1] - 2, rows.offsets[row] - 1, -1):
            here, there = column_of[residue], column_of[residue + 1] - 1
            if here < 0 or was < 0:
                may_slide = False
            elif was > here + 1:
                may_slide, is_private = _judge_gap(columns, here, was)
            was = here
            if there > here and may_slide and not rows.frozen[residue]:
                is_tie = NO_LETTER != columns.letter[here] == columns.letter[there]
                # Posteriors that are spread over ties can strand a residue short of its letter.
                is_home = columns.letter[there] == rows.codes[residue] != columns.letter[here]
                is_home &= columns.depth[there] >= max(_DEEP, columns.depth[here] // 2)
                if is_tie or is_home or (is_private and rows.codes[residue] == unknown):
                    column_of[residue] = there
                    moved += 1
    return moved
