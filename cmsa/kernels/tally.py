"""Sums the rows of a group into a profile, in one pass and without the GIL."""

from cmsa.core.arrays import F64, I32, I64, U8
from cmsa.jit.kernel import kernel


@kernel(
    lambda rows, stops, width, letters: {
        "starts": rows, "stops": rows, "weights": rows, "columns": stops[rows - 1],
        "residues": stops[rows - 1], "codes": 1, "frequencies": width * letters,
        "unbroken": width + 1,
    }
)  # fmt: skip
def tally_rows(
    starts: I64, stops: I64, weights: F64, rows: int, columns: I32, residues: I64, codes: U8,
    width: int, letters: int, frequencies: F64, unbroken: F64,
) -> int:  # fmt: skip
    """Add each row's weight to its letters' `frequencies`, and to each boundary between two.

    A row runs from its start to its stop in `columns` and in `residues`, which index `codes`.
    """
    for row in range(rows):
        for at in range(starts[row], stops[row]):
            column = columns[at]
            frequencies[column * letters + codes[residues[at]]] += weights[row]
            if at > starts[row] and column == columns[at - 1] + 1:
                unbroken[column] += weights[row]
    return 1
