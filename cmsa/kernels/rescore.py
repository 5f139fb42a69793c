"""Counts what the sum-of-pairs score of finished rows is made of, without visiting any pair."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import I32, I64, U8
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.signature import SCRATCH


@inline
def _add_run(tree: I64, width: int, end: int) -> None:
    """Note a run of gaps that stops before column `end`, in a Fenwick tree from the right."""
    node = width + 1 - end
    while node <= width + 1:
        tree[node] += 1
        node += node & -node


@inline
def _runs_reaching(tree: I64, width: int, end: int) -> int:
    count = 0
    node = width + 1 - end
    while node > 0:
        count += tree[node]
        node -= node & -node
    return count


class Placed(NamedTuple):
    rows: int
    width: int
    offsets: Annotated[I64, "rows + 1"]
    codes: Annotated[U8, "offsets[rows]"]
    columns: Annotated[I32, "offsets[rows]"]
    first: Annotated[I64, "width + 2"]


class _Work(NamedTuple):
    sorted_codes: Annotated[U8, "placed.offsets[placed.rows]"]
    next_columns: Annotated[I32, "placed.offsets[placed.rows]"]
    tree: Annotated[I64, "placed.width + 2"]
    tally: Annotated[I64, "letters"]


@kernel
def count_pairs(
    placed: Placed, letters: int, free_ends: bool, pairs: Annotated[I64, "letters**2"],
    gaps: Annotated[I64, "2"], work: _Work = SCRATCH,
) -> int:  # fmt: skip
    """Fill `pairs` with the ordered pairs of letters that share a column, and `gaps` with the
    number of gaps and their summed length, over all pairs of rows.

    A row's run of gaps is one gap against each row that has a residue under it: against all but
    the rows whose own run covers it. A sweep from the left counts those. `first[c]` is the number
    of residues left of column c, and is given one place late, as a counting sort's cursor.
    """
    rows, width, offsets, codes, columns, first = placed
    sorted_codes, next_columns, tree, tally = work
    for row in range(rows):
        for residue in range(offsets[row], offsets[row + 1]):
            slot = first[columns[residue] + 1]
            first[columns[residue] + 1] += 1
            sorted_codes[slot] = codes[residue]
            next_columns[slot] = columns[residue + 1] if residue + 1 < offsets[row + 1] else width
        _add_run(tree, width, columns[offsets[row]] if offsets[row] < offsets[row + 1] else width)
    for row in range(0 if free_ends else rows):
        end = columns[offsets[row]] if offsets[row] < offsets[row + 1] else width
        gaps[0] += rows - _runs_reaching(tree, width, end)
        gaps[1] += first[end]
    for column in range(width):
        for slot in range(first[column], first[column + 1]):
            tally[sorted_codes[slot]] += 1
            if next_columns[slot] > column + 1:
                _add_run(tree, width, next_columns[slot])
        for slot in range(first[column], first[column + 1]):
            end = next_columns[slot]
            if end > column + 1 and not (free_ends and end == width):
                gaps[0] += rows - _runs_reaching(tree, width, end)
                gaps[1] += first[end] - first[column + 1]
        for letter in range(letters):
            if tally[letter]:
                pairs[letter * letters + letter] += tally[letter] * (tally[letter] - 1)
                for other in range(letter + 1, letters):
                    pairs[letter * letters + other] += 2 * tally[letter] * tally[other]
                tally[letter] = 0
    return 1
