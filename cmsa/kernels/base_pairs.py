"""What base pairs add to the match odds of two RNAs. Tables are [n, m], for the first's n bases."""

import math
from typing import Annotated, NamedTuple

from cmsa.core.arrays import F32, F64, I32, I64, U8
from cmsa.jit.kernel import kernel
from cmsa.jit.signature import SCRATCH
from cmsa.kernels.folding import BASES
from cmsa.kernels.sparse import Cells, Rows


class Pairing(NamedTuple):
    """Base b's possible partners lie from `starts[2b]`, the later ones from `starts[2b + 1]`."""

    length: int
    starts: Annotated[I64, "2 * length + 1"]
    partners: Annotated[I32, "starts[2 * length]"]
    weights: Annotated[F32, "starts[2 * length]"]


class Helices(NamedTuple):
    """Helix h pairs `lengths[h]` bases from `opens[h]` with as many from `closes[h]`, reversed."""

    size: int
    opens: Annotated[I32, "size"]
    closes: Annotated[I32, "size"]
    lengths: Annotated[I32, "size"]


@kernel
def add_shared_pairs(
    first: Pairing, second: Pairing, matches: Cells, room: int, scale: float,
    log_odds: Annotated[F32, "first.length * second.length"],
) -> int:  # fmt: skip
    """A likely match (k, l) supports (i, j) where i may pair with k, and j with l, the same way.

    log_odds(i,j) += scale * sum of P(k,l) weight(i,k) weight(j,l)
    """
    for match in range(room):
        row, column, value = matches.rows[match], matches.columns[match], matches.values[match]
        for side in range(2):
            low, high = second.starts[2 * column + side], second.starts[2 * column + side + 1]
            for mine in range(first.starts[2 * row + side], first.starts[2 * row + side + 1]):
                line, weight = first.partners[mine] * second.length, first.weights[mine]
                for theirs in range(low, high):
                    gain = scale * value * weight * second.weights[theirs]
                    log_odds[line + second.partners[theirs]] += gain
    return 1


@kernel
def shared_pairs_with(
    first: int, stop: int, family: Pairing, table: Rows, weakest: float, floor: float,
    found: Cells, room: int, sums: Annotated[F32, "first"] = SCRATCH,
    reached: Annotated[I32, "first"] = SCRATCH,
) -> int:  # fmt: skip
    """The sums of `add_shared_pairs` that pass the floor, between all of a family's bases before
    `first`, and as columns those from there to `stop`. Returns how many, though room ran out."""
    used = 0
    for base in range(first, stop):
        count = 0
        for side in range(2):
            for own in range(family.starts[2 * base + side], family.starts[2 * base + side + 1]):
                partner = family.partners[own]
                for entry in range(table.starts[partner], table.starts[partner + 1]):
                    if table.columns[entry] >= first or table.values[entry] < weakest:
                        continue
                    back, weight = 2 * table.columns[entry] + 1 - side, family.weights[own]
                    for theirs in range(family.starts[back], family.starts[back + 1]):
                        other = family.partners[theirs]
                        if sums[other] == 0:
                            reached[count] = other
                            count += 1
                        sums[other] += weight * table.values[entry] * family.weights[theirs]
        for k in range(count):
            value, sums[reached[k]] = sums[reached[k]], 0
            if value > floor and used < room:
                found.rows[used], found.columns[used] = reached[k], base - first
                found.values[used] = value
            used += value > floor
    return used


@kernel
def add_helices(
    helices: Helices, n: int, bases: Annotated[U8, "m"], m: int,
    pair_odds: Annotated[F32, "BASES * BASES"], posteriors: Annotated[F32, "n * m"], scale: float,
    log_odds: Annotated[F32, "n * m"], expected: Annotated[F64, "m"] = SCRATCH,
) -> int:  # fmt: skip
    """Favour the places where the other RNA's `bases` can form the first's helices.

    One step of belief propagation, with a helix as the factor. With Q(l) the mean posterior of
    one strand lying at l, the other strand at j gains, spread over its cells,

        scale * log( 1 - sum of Q(l) + sum of Q(l) * product of the pair odds of j and l )

    Strands that overlap, or lie the wrong way round, have odds of one.
    """
    for strand in range(2 * helices.size):
        length, is_first = helices.lengths[strand // 2], strand % 2 == 0
        opens, closes = helices.opens[strand // 2], helices.closes[strand // 2]
        own, other = (opens, closes) if is_first else (closes, opens)
        places = m - length + 1
        for j in range(places):
            expected[j] = 1
        for place in range(places):
            chance = 0.0
            for step in range(length):
                chance += posteriors[(other + step) * m + place + step] / length
            low, high = (0, place - length + 1) if is_first else (place + length, places)
            for j in range(low, high if chance > 0 else 0):
                odds = 1.0
                for step in range(length):
                    odds *= pair_odds[bases[j + step] * BASES + bases[place + length - 1 - step]]
                expected[j] += chance * (odds - 1)
        for j in range(places):
            gain = scale * math.log(max(expected[j], 1e-4)) / length
            for step in range(length):
                log_odds[(own + step) * m + j + step] += gain
    return 1
