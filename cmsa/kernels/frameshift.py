"""Aligns a gene's bases to a profile of codons, across frameshifts."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import I32, I64, U8
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.signature import SCRATCH

UNKNOWN = 4
"""The code of a base that is ambiguous, or that a broken codon lacks."""
CODONS = 125
"""A codon's number is its three codes in base five."""
NO_COLUMN = -1
BEGINS = 4
"""Added to the place, 0 to 2, of the first base of each codon."""
NEVER = 1 << 50

START, WHOLE, TWO, ONE, EXTRA_TWO, EXTRA_ONE, INSERTED, DELETED = range(8)
MOVE, INSERTION_GOES_ON, DELETION_GOES_ON = 7, 8, 16


class Gene(NamedTuple):
    """Once i bases are read, from `low[i]` to less than `high[i]` columns are; both must rise."""

    length: int
    bases: Annotated[U8, "length"]
    low: Annotated[I64, "length + 1"]
    high: Annotated[I64, "length + 1"]
    cells_before: Annotated[I64, "length + 2"]


class CodonProfile(NamedTuple):
    """Log odds for each codon: in each column, and between columns."""

    width: int
    matched: Annotated[I32, "width * CODONS"]
    inserted: Annotated[I32, "CODONS"]


class Costs(NamedTuple):
    frameshift: int
    gap_open: int
    gap_extend: int
    partial: int
    """For an end of the gene that is no whole codon."""
    overhang: int
    """For an end where either the gene or the profile goes on,"""
    local: int
    """and for one where both do."""


@inline
def better(score: int, move: int, rival: int, its_move: int) -> tuple[int, int]:
    return (rival, its_move) if rival > score else (score, move)


@inline
def end_cost(bases_left: int, columns_left: int, costs: Costs) -> int:
    unaligned = (bases_left >= 3) + (columns_left > 0)
    cost = costs.local if unaligned == 2 else costs.overhang * unaligned
    return cost + costs.partial * (bases_left % 3 > 0)


@inline
def broken_codon(bases: U8, end: int, size: int, choice: int) -> int:
    """The `size` bases before `end`: two that lack the place `choice`, or one in that place."""
    last = bases[end - 1]
    if size == 1:
        weight = 25 if choice == 0 else 5 if choice == 1 else 1
        return CODONS - 1 - weight * (UNKNOWN - last)
    first = bases[end - 2]
    if choice == 2:
        return 25 * first + 5 * last + UNKNOWN
    return (25 * UNKNOWN + 5 * first if choice == 0 else 25 * first + 5 * UNKNOWN) + last


@inline
def best_broken(
    bases: U8, end: int, size: int, profile: CodonProfile, column: int
) -> tuple[int, int]:
    """The best odds of a broken codon in a column, and the choice that gives them."""
    best, chosen = -NEVER, 0
    for choice in range(3):
        odds = profile.matched[column * CODONS + broken_codon(bases, end, size, choice)]
        if odds > best:
            best, chosen = odds, choice
    return best, chosen


@inline
def trace_back(
    gene: Gene, profile: CodonProfile, moves: U8, i: int, j: int, places: U8, columns: I32
) -> int:
    for base in range(i, gene.length):
        place = (base - i) % 3
        places[base], columns[base] = place + BEGINS * (place == 0), NO_COLUMN
    gap = START
    while True:
        cell = moves[gene.cells_before[i] + j - gene.low[i]]
        move = gap if gap else cell & MOVE
        if move == START:
            break
        if move == DELETED:
            gap, j = DELETED if cell & DELETION_GOES_ON else START, j - 1
            continue
        gap = INSERTED if move == INSERTED and cell & INSERTION_GOES_ON else START
        size = 3 if move == WHOLE or move == INSERTED else 2 - move % 2  # noqa: SIM109
        in_column = move <= ONE
        choice = 2 if size == 2 else 0
        if in_column and size < 3:
            choice = best_broken(gene.bases, i, size, profile, j - 1)[1]
        i, j = i - size, j - in_column
        for k in range(size):
            place = choice if size == 1 else k + (size == 2 and k >= choice)
            places[i + k] = place + BEGINS * (k == 0)
            columns[i + k] = j if in_column else NO_COLUMN
    for base in range(i):
        place = (base + 2 * i) % 3
        places[base], columns[base] = place + BEGINS * (place == 0 or base == 0), NO_COLUMN
    return 1


@kernel
def read_codons(
    gene: Gene, profile: CodonProfile, costs: Costs,
    places: Annotated[U8, "gene.length"], columns: Annotated[I32, "gene.length"],
    moves: Annotated[U8, "gene.cells_before[gene.length + 1]"] = SCRATCH,
    best: Annotated[I64, "4 * profile.width + 8"] = SCRATCH,
    inserting: Annotated[I64, "4 * profile.width + 8"] = SCRATCH,
) -> int:  # fmt: skip
    """The best score of any reading; and for each base, its place in its codon and its column.

    With i bases and j columns read:

        I(i, j) = max(I(i-3, j), H(i-3, j) - open) - extend + inserted(codon)
        D(i, j) = max(D(i, j-1), H(i, j-1) - open) - extend
        H(i, j) = max(- end_cost(i, j), I(i, j), D(i, j),
                      H(i-3, j-1) + matched(j, codon),
                      H(i-k, j-1) + matched(j, broken codon) - frameshift, for k = 1, 2,
                      H(i-k, j) - frameshift, for k = 1, 2)

    Bases outside the alignment keep the frame of its ends. `best` and `inserting` hold the last
    four rows of H and I, each behind a spare cell.
    """
    bases, stride = gene.bases, profile.width + 2
    for cell in range(4 * stride):
        best[cell] = inserting[cell] = -NEVER
    top, top_i, top_j = -NEVER, 0, 0
    for i in range(gene.length + 1):
        here, back1 = i % 4 * stride + 1, (i + 3) % 4 * stride + 1
        back2, back3 = (i + 2) % 4 * stride + 1, (i + 1) % 4 * stride + 1
        if i >= 4:
            for j in range(gene.low[i - 4], gene.high[i - 4]):
                best[here + j] = inserting[here + j] = -NEVER
        codon = 25 * bases[i - 3] + 5 * bases[i - 2] + bases[i - 1] if i >= 3 else 0
        deleting = -NEVER
        for j in range(gene.low[i], gene.high[i]):
            score, move = -end_cost(i, j, costs), START
            if j:
                whole = best[back3 + j - 1] + profile.matched[(j - 1) * CODONS + codon]
                score, move = better(score, move, whole, WHOLE)
            for size in range(min(i, 2), 0, -1):
                back = (back2 if size == 2 else back1) + j
                if j:
                    broken = best[back - 1] + best_broken(bases, i, size, profile, j - 1)[0]
                    score, move = better(score, move, broken - costs.frameshift, ONE + 1 - size)
                extra = best[back] - costs.frameshift
                score, move = better(score, move, extra, EXTRA_ONE + 1 - size)
            opened, longer = best[back3 + j] - costs.gap_open, inserting[back3 + j]
            inserting[here + j] = max(opened, longer) + profile.inserted[codon] - costs.gap_extend
            score, move = better(score, move, inserting[here + j], INSERTED)
            skipped = best[here + j - 1] - costs.gap_open
            goes_on = INSERTION_GOES_ON * (longer > opened) + DELETION_GOES_ON * (
                deleting > skipped
            )
            deleting = max(deleting, skipped) - costs.gap_extend
            score, move = better(score, move, deleting, DELETED)
            best[here + j] = score
            moves[gene.cells_before[i] + j - gene.low[i]] = move + goes_on
            ended = score - end_cost(gene.length - i, profile.width - j, costs)
            if ended > top:
                top, top_i, top_j = ended, i, j
    trace_back(gene, profile, moves, top_i, top_j, places, columns)
    return top
