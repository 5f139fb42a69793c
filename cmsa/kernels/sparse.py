"""Sparse tables of match probabilities, whose rows and columns are a family's joined residues."""

from cmsa.arrays import F32, I32, I64
from cmsa.jit.kernel import kernel


@kernel(
    lambda count, cursor, size: {
        "rows": count, "columns": count, "values": count, "cursor": 1, "out_columns": size,
        "out_values": size,
    }
)  # fmt: skip
def scatter(
    rows: I32, columns: I32, values: F32, count: int, cursor: I64, out_columns: I32,
    out_values: F32, size: int,
) -> int:  # fmt: skip
    """Append each entry to its row, at that row's cursor."""
    for entry in range(count):
        slot = cursor[rows[entry]]
        out_columns[slot], out_values[slot] = columns[entry], values[entry]
        cursor[rows[entry]] = slot + 1
    return 1


@kernel(
    lambda starts, size, room: {
        "starts": size + 1, "columns": starts[size], "values": starts[size], "weights": size,
        "scales": size, "sums": size, "touched": size + 1, "found_rows": room,
        "found_columns": room, "found_values": room, "found": 1,
    }
)  # fmt: skip
def relax(
    starts: I64, columns: I32, values: F32, size: int, first: int, stop: int, own_weight: float,
    weights: F32, scales: F32, weakest: float, floor: float, sums: F32, touched: I32,
    found_rows: I32, found_columns: I32, found_values: F32, room: int, found: I64,
) -> int:  # fmt: skip
    """One round of consistency (Do et al. 2005) for rows `first` to `stop` of one sequence.

        P'(r,c) = scales(c) [ (own_weight + weights(c)) P(r,c) + sum of weights(k) P(r,k) P(k,c) ]

    for the columns c of later sequences. Each row lists its entries sequence by sequence. Steps
    P(r,k) under `weakest` are passed over. `sums` is zero before and after. Returns the first
    row that there was no room for, and the number of entries in `found`.
    """
    count = 0
    for row in range(first, stop):
        seen = 0
        for entry in range(starts[row], starts[row + 1]):
            middle, value = columns[entry], values[entry]
            if middle >= stop:
                touched[seen] = middle
                seen += sums[middle] == 0
                sums[middle] += (own_weight + weights[middle]) * value
            if value < weakest or weights[middle] == 0:
                continue
            value *= weights[middle]
            onward, last = starts[middle + 1] - 1, starts[middle]
            while onward >= last and columns[onward] >= stop:
                column = columns[onward]
                before = sums[column]
                touched[seen] = column
                seen += before == 0
                sums[column] = before + value * values[onward]
                onward -= 1
        full = count + seen > room
        for index in range(seen):
            column = touched[index]
            if not full:
                found_rows[count], found_columns[count] = row, column
                found_values[count] = sums[column] * scales[column]
                count += found_values[count] >= floor
            sums[column] = 0
        if full:
            found[0] = count
            return row
    found[0] = count
    return stop
