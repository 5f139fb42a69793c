"""Sparse tables of match probabilities, whose rows and columns are a family's joined residues."""

from cmsa.core.arrays import F32, I32, I64
from cmsa.jit.kernel import kernel
from cmsa.jit.vector import bits, lane, load, lowest_bit, multiply_add, splat, store


@kernel(lambda count, size: {"rows": count, "counts": size})
def count_rows(rows: I32, count: int, counts: I64, size: int) -> int:
    for entry in range(count):
        counts[rows[entry]] += 1
    return 1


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
        "scales": size + 16, "sums": size + 16, "found_rows": room, "found_columns": room,
        "found_values": room, "found": 1,
    }
)  # fmt: skip
def relax(
    starts: I64, columns: I32, values: F32, size: int, first: int, stop: int, later: int,
    direct: float, weights: F32, scales: F32, weakest: float, floor: float, sums: F32,
    found_rows: I32, found_columns: I32, found_values: F32, room: int, found: I64,
) -> int:  # fmt: skip
    """One round of consistency (Do et al. 2005) for rows `first` to `stop` of one sequence.

        P'(r,c) = scales(c) [ direct P(r,c) + sum of weights(k) P(r,k) P(k,c) ]

    for the columns c from `later` on. Each row lists its entries sequence by sequence. Steps
    P(r,k) under `weakest` are passed over. `sums` is zero before and after. Returns the first row
    that there was no room for, and the number of entries in `found`.
    """
    count, row = 0, first
    while row < stop and count + size - later <= room:
        for entry in range(starts[row], starts[row + 1]):
            middle, value = columns[entry], values[entry]
            if middle >= later:
                sums[middle] += direct * value
            if value >= weakest and weights[middle] > 0:
                value *= weights[middle]
                onward, last = starts[middle + 1] - 1, starts[middle]
                while onward >= last and columns[onward] >= later:
                    sums[columns[onward]] += value * values[onward]
                    onward -= 1
        for block in range(later, size, 16):
            scaled = load(sums, block) * load(scales, block)
            store(sums, block, splat(sums, 0))
            hits = bits(scaled >= floor)
            while hits:
                k = lowest_bit(hits)
                hits &= hits - 1
                found_rows[count], found_columns[count] = row, block + k
                found_values[count] = lane(scaled, k)
                count += 1
        row += 1
    found[0] = count
    return row


@kernel(
    lambda starts, size, depth: {
        "starts": size + 1, "columns": starts[size], "values": starts[size],
        "vectors": size * depth, "sums": size * depth,
    }
)  # fmt: skip
def multiply(
    starts: I64, columns: I32, values: F32, size: int, vectors: F32, depth: int, sums: F32
) -> int:
    """The table times a dense one, whose rows are `depth` long, a multiple of 16."""
    for row in range(size):
        for part in range(0, depth, 16):
            total = splat(sums, 0)
            for entry in range(starts[row], starts[row + 1]):
                total = multiply_add(
                    load(vectors, columns[entry] * depth + part), values[entry], total
                )
            store(sums, row * depth + part, total)
    return 1


@kernel(
    lambda starts, size: {
        "starts": size + 1, "columns": starts[size], "values": starts[size], "place": size,
        "sums": 2 * size,
    }
)  # fmt: skip
def sum_by_agreement(
    starts: I64, columns: I32, values: F32, size: int, place: I32, sums: F32
) -> int:
    """Each row's sum of the entries whose column has another place, and of those with its own."""
    for row in range(size):
        for entry in range(starts[row], starts[row + 1]):
            sums[2 * row + (place[columns[entry]] == place[row])] += values[entry]
    return 1
