"""Comparing two proteins by their C-alpha atoms. Tables are [n, m], for the first's n residues."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import F32, F64, I32, I64
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.signature import SCRATCH
from cmsa.jit.vector import at, load, maximum, splat, store
from cmsa.kernels.sparse import Cells

RADIUS = 15.0
"""Å within which residues are neighbours, as in LDDT (Mariani et al. 2013)."""
TOLERANCE = 1.5
"""Å by which two distances may differ and still agree by half."""
NEAR = 4.0
"""Å at which two superposed residues count as half near: about one step along the chain."""
# What `weights` holds.
CONSTANT, LETTERS, SHAPE, AGREE, NEARNESS, HEADING, BOTH, BEST_AGREE, BEST_NEAR, TERMS = range(10)


class Contacts(NamedTuple):
    """Residue r's neighbours lie from `starts[2r]`, the later ones from `starts[2r + 1]`."""

    length: int
    starts: Annotated[I64, "2 * length + 1"]
    others: Annotated[I32, "starts[2 * length]"]
    distances: Annotated[F32, "starts[2 * length]"]


class Placed(NamedTuple):
    """Residues in the frame of a superposition, as three rows each, for x, y and z."""

    length: int
    positions: Annotated[F32, "3 * length"]
    headings: Annotated[F32, "3 * length"]
    trust: Annotated[F32, "length"]


@kernel
def find_contacts(
    positions: Annotated[F32, "3 * length"], trust: Annotated[F32, "length"], length: int,
    starts: Annotated[I64, "2 * length + 1"], others: Annotated[I32, "room"],
    distances: Annotated[F32, "room"], room: int,
) -> int:  # fmt: skip
    """Among the trusted residues of [length, 3]. Returns how many, even if there was no room."""
    count = 0
    for i in range(length):
        starts[2 * i] = starts[2 * i + 1] = count
        for k in range(length if trust[i] > 0 else 0):
            square = 0.0
            for axis in range(3):
                square += (positions[3 * i + axis] - positions[3 * k + axis]) ** 2
            if k == i:
                starts[2 * i + 1] = count
            elif square < RADIUS * RADIUS and trust[k] > 0:
                if count < room:
                    others[count], distances[count] = k, square**0.5
                count += 1
    starts[2 * length] = count
    return count


@kernel
def compare_shapes(
    first: Annotated[F32, "depth * n"], second: Annotated[F32, "depth * m + 16"], depth: int,
    n: int, m: int, unlike: Annotated[F32, "n * m + 16"],
) -> int:  # fmt: skip
    """The L1 distances between the columns of [depth, n] and those of [depth, m]."""
    for i in range(n):
        for j in range(0, m, 16):
            total = splat(unlike, 0)
            for row in range(depth):
                apart = load(second, row * m + j) - first[row * n + i]
                total = total + maximum(apart, apart * -1.0)
            store(unlike, i * m + j, total)
    return 1


@inline
def _around(contacts: Contacts, matched: F32, sums: F32) -> None:
    for i in range(contacts.length):
        for entry in range(contacts.starts[2 * i], contacts.starts[2 * i + 2]):
            sums[i] += matched[contacts.others[entry]]


@kernel
def agreement(
    first: Contacts, second: Contacts, matches: Cells, room: int,
    agree: Annotated[F32, "first.length * second.length"],
    matched: Annotated[F32, "first.length + second.length"] = SCRATCH,
    around: Annotated[F32, "first.length + second.length"] = SCRATCH,
) -> int:  # fmt: skip
    """How well matching i with j keeps their distances to the likely matches (k, l) near them.

        agree(i,j) = sum of P(k,l) / (1 + ((d_ik - d_jl) / TOLERANCE)^2) / (2 + (W_i + W_j) / 2)

    over k and l that both come before, or both after, i and j. W is the weight of the matches
    among a residue's neighbours. It needs no superposition. `agree` starts as zeros.
    """
    n, m = first.length, second.length
    for match in range(room):
        row, column, weight = matches.rows[match], matches.columns[match], matches.values[match]
        matched[row] += weight
        matched[n + column] += weight
        for side in range(2):
            low, high = second.starts[2 * column + side], second.starts[2 * column + side + 1]
            for mine in range(first.starts[2 * row + side], first.starts[2 * row + side + 1]):
                line, distance = first.others[mine] * m, first.distances[mine]
                for theirs in range(low, high):
                    off = distance - second.distances[theirs]
                    agree[line + second.others[theirs]] += (
                        weight * TOLERANCE**2 / (TOLERANCE**2 + off * off)
                    )
    _around(first, matched, around)
    _around(second, at(matched, n), at(around, n))
    for i in range(n):
        for j in range(m):
            agree[i * m + j] /= 2 + (around[i] + around[n + j]) / 2
    return 1


@kernel
def structural_odds(
    first: Placed, second: Placed, weights: Annotated[F32, "TERMS"],
    letters: Annotated[F32, "first.length * second.length"],
    unlike: Annotated[F32, "first.length * second.length"],
    agree: Annotated[F32, "first.length * second.length"],
    log_odds: Annotated[F32, "first.length * second.length"],
    best_agree: Annotated[F32, "first.length + second.length"] = SCRATCH,
    best_near: Annotated[F32, "first.length + second.length"] = SCRATCH,
) -> int:  # fmt: skip
    """The weighted sum of the terms, which gives way to `letters` as the residues' trust falls.

    near = 1 / (1 + (d / NEAR)^2); heading is the cosine between the chains' directions; BOTH is
    their product. The BEST terms are the mean of each residue's best value with any partner.
    """
    n, m = first.length, second.length
    for i in range(n):
        for j in range(m):
            square = heading = 0.0
            for axis in range(3):
                square += (first.positions[axis * n + i] - second.positions[axis * m + j]) ** 2
                heading += first.headings[axis * n + i] * second.headings[axis * m + j]
            is_placed = first.trust[i] * second.trust[j] > 0
            near, cell = is_placed * NEAR**2 / (NEAR**2 + square), i * m + j
            log_odds[cell] = (
                weights[CONSTANT] + weights[LETTERS] * letters[cell]
                - weights[SHAPE] * unlike[cell] + weights[AGREE] * agree[cell]
                + weights[NEARNESS] * near + (weights[HEADING] + weights[BOTH] * near) * heading
            )  # fmt: skip
            for residue in (i, n + j):
                best_agree[residue] = max(best_agree[residue], agree[cell])
                best_near[residue] = max(best_near[residue], near)
    for i in range(n):
        for j in range(m):
            cell = i * m + j
            whole = (
                log_odds[cell] + weights[BEST_AGREE] * (best_agree[i] + best_agree[n + j]) / 2
                + weights[BEST_NEAR] * (best_near[i] + best_near[n + j]) / 2
            )  # fmt: skip
            trust = first.trust[i] * second.trust[j]
            log_odds[cell] = letters[cell] + trust * (whole - letters[cell])
    return 1


@kernel
def kept_distances(
    contacts: Contacts, trust: Annotated[F32, "contacts.length"],
    partner: Annotated[I32, "contacts.length"], other: Placed, sums: Annotated[F64, "2"],
) -> int:  # fmt: skip
    """LDDT's numerator and denominator, over the contacts of the residues that have a partner.

    A contact is kept by a quarter for each of 0.5, 1, 2 and 4 Å that its partners' distance is
    within; one whose other end has no partner is lost, so gaps earn nothing.
    """
    m = other.length
    for i in range(contacts.length):
        j = partner[i]
        for entry in range(contacts.starts[2 * i], contacts.starts[2 * i + 2] if j >= 0 else 0):
            k = contacts.others[entry]
            weight = trust[i] * trust[k] * other.trust[j]
            if partner[k] >= 0:
                weight *= other.trust[partner[k]]
                square = 0.0
                for axis in range(3):
                    line = axis * m
                    square += (other.positions[line + j] - other.positions[line + partner[k]]) ** 2
                off = abs(square**0.5 - contacts.distances[entry])
                sums[0] += weight * ((off < 0.5) + (off < 1) + (off < 2) + (off < 4)) / 4
            sums[1] += weight
    return 1
