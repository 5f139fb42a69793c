"""Sparse tables of match probabilities, whose rows and columns are a family's joined residues."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import F32, I32, I64
from cmsa.jit.kernel import kernel
from cmsa.jit.signature import SCRATCH
from cmsa.jit.vector import bits, lane, load, lowest_bit, maximum, multiply_add, splat, store


class Cells(NamedTuple):
    """Its kernel's `room` says how many."""

    rows: Annotated[I32, "room"]
    columns: Annotated[I32, "room"]
    values: Annotated[F32, "room"]


class Rows(NamedTuple):
    """A square table, whose row r is `columns` and `values` from `starts[r]` to `starts[r + 1]`."""

    size: int
    starts: Annotated[I64, "size + 1"]
    columns: Annotated[I32, "starts[size]"]
    values: Annotated[F32, "starts[size]"]


class Round(NamedTuple):
    later: int
    direct: float
    weights: Annotated[F32, "table.size"]
    covering: Annotated[F32, "table.size + 16"]
    weakest: float
    floor: float
    sums: Annotated[F32, "table.size + 16"]


@kernel
def count_rows(
    rows: Annotated[I32, "count"], count: int, counts: Annotated[I64, "size"], size: int
) -> int:
    for entry in range(count):
        counts[rows[entry]] += 1
    return 1


@kernel
def scatter(cells: Cells, cursor: Annotated[I64, "table.size"], table: Rows, room: int) -> int:
    """Append each entry to its row, at that row's cursor."""
    for entry in range(room):
        slot = cursor[cells.rows[entry]]
        table.columns[slot], table.values[slot] = cells.columns[entry], cells.values[entry]
        cursor[cells.rows[entry]] = slot + 1
    return 1


@kernel
def relax(
    table: Rows, first: int, stop: int, terms: Round, found: Cells, room: int,
    used: Annotated[I64, "1"],
) -> int:  # fmt: skip
    """One round of consistency (Do et al. 2005) for rows `first` to `stop` of one sequence.

        P'(r,c) = [ direct P(r,c) + sum of weights(k) P(r,k) P(k,c) ] / larger of covering(r, c)

    for the columns c from `later` on. Each row lists its entries sequence by sequence. Steps
    P(r,k) under `weakest` are passed over. `sums` is zero before and after. Returns the first row
    that there was no room for, and the number of entries in `used`.
    """
    size, starts, columns, values = table
    later, direct, weights, covering, weakest, floor, sums = terms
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
            summed, whole = load(sums, block), maximum(load(covering, block), covering[row])
            store(sums, block, splat(sums, 0))
            hits = bits(summed >= whole * floor)
            while hits:
                k = lowest_bit(hits)
                hits &= hits - 1
                found.rows[count], found.columns[count] = row, block + k
                found.values[count] = lane(summed, k) / lane(whole, k)
                count += 1
        row += 1
    used[0] = count
    return row


@kernel
def multiply(
    table: Rows, vectors: Annotated[F32, "table.size * depth"], depth: int,
    sums: Annotated[F32, "table.size * depth"],
) -> int:  # fmt: skip
    """The table times a dense one, whose rows are `depth` long, a multiple of 16."""
    size, starts, columns, values = table
    for row in range(size):
        for part in range(0, depth, 16):
            total = splat(sums, 0)
            for entry in range(starts[row], starts[row + 1]):
                total = multiply_add(
                    load(vectors, columns[entry] * depth + part), values[entry], total
                )
            store(sums, row * depth + part, total)
    return 1


@kernel
def sum_by_agreement(
    table: Rows, place: Annotated[I32, "table.size"], sums: Annotated[F32, "2 * table.size"]
) -> int:
    """Each row's sum of the entries whose column has another place, and of those with its own."""
    size, starts, columns, values = table
    for row in range(size):
        for entry in range(starts[row], starts[row + 1]):
            sums[2 * row + (place[columns[entry]] == place[row])] += values[entry]
    return 1


@kernel
def sum_along_diagonals(
    table: Rows, weights: Annotated[F32, "table.size"], sums: Annotated[F32, "2 * table.size"],
    following: Annotated[F32, "table.size + 1"] = SCRATCH,
) -> int:  # fmt: skip
    """For each row r, the weighted sums of P(r,c)^2, and of the lesser of P(r,c) and P(r+1,c+1)."""
    size, starts, columns, values = table
    for row in range(size):
        below = range(starts[row + 1], starts[min(row + 2, size)])
        for entry in below:
            following[columns[entry]] = values[entry]
        squares = unbroken = 0.0
        for entry in range(starts[row], starts[row + 1]):
            column, value = columns[entry], values[entry]
            squares += weights[column] * value * value
            unbroken += weights[column] * min(value, following[column + 1])
        sums[2 * row], sums[2 * row + 1] = squares, unbroken
        for entry in below:
            following[columns[entry]] = 0
    return 1
