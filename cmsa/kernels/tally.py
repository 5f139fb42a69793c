"""Sums the rows of a group into a profile, in one pass and without the GIL."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import F64, I32, I64, U8
from cmsa.jit.kernel import kernel


class Members(NamedTuple):
    """A row runs from its start to its stop in `columns` and in `residues`, which index `codes`."""

    rows: int
    starts: Annotated[I64, "rows"]
    stops: Annotated[I64, "rows"]
    weights: Annotated[F64, "rows"]
    columns: Annotated[I32, "stops[rows - 1]"]
    residues: Annotated[I64, "stops[rows - 1]"]


@kernel
def tally_rows(
    members: Members, codes: Annotated[U8, "1"], width: int, letters: int,
    frequencies: Annotated[F64, "width * letters"], unbroken: Annotated[F64, "width + 1"],
) -> int:  # fmt: skip
    """Add each row's weight to its letters' `frequencies`, and to each boundary between two."""
    rows, starts, stops, weights, columns, residues = members
    for row in range(rows):
        for at in range(starts[row], stops[row]):
            column = columns[at]
            frequencies[column * letters + codes[residues[at]]] += weights[row]
            if at > starts[row] and column == columns[at - 1] + 1:
                unbroken[column] += weights[row]
    return 1
