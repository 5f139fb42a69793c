"""The heaviest chain through sparse match weights: maximum expected accuracy."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import F32, F64, I32, I64
from cmsa.jit.kernel import kernel
from cmsa.jit.signature import SCRATCH
from cmsa.kernels.sparse import Rows


class Left(NamedTuple):
    problems: int
    bounds: Annotated[I64, "problems + 1"]
    item_starts: Annotated[I64, "bounds[problems] + 1"]
    items: Annotated[I64, "item_starts[bounds[problems]]"]
    low: Annotated[I32, "bounds[problems]"]
    high: Annotated[I32, "bounds[problems]"]


class Chain(NamedTuple):
    partner: Annotated[I32, "left.bounds[left.problems]"]
    """For each left column, its right column or -1."""
    support: Annotated[F32, "left.bounds[left.problems]"]
    """The weight of that match."""


class _Work(NamedTuple):
    sums: Annotated[F64, "width"]
    touched: Annotated[I32, "width + 1"]
    best: Annotated[F64, "width + 1"]
    best_link: Annotated[I32, "width + 1"]
    ends: Annotated[I32, "3 * room"]
    link_weights: Annotated[F64, "2 * room"]


@kernel
def heaviest_chains(
    table: Rows, left: Left, place: Annotated[I32, "1"], weights: Annotated[F32, "1"],
    width: int, room: int, chain: Chain, work: _Work = SCRATCH,
) -> int:  # fmt: skip
    """Match left columns x with right columns y, both increasing, for the greatest total weight.

    Left column x holds the table rows `items[item_starts[x] : item_starts[x + 1]]`. An entry of
    such a row counts towards y = `place[its column]`, if that lies in x's window, times the weights
    of its row and its column. Each range of `bounds` is a problem of its own. `best` is a Fenwick
    tree of the heaviest chain that ends at or before each y.
    """
    _, starts, columns, values = table
    problems, bounds, item_starts, items, low, high = left
    sums, touched, best, best_link, ends, link_weights = work
    for problem in range(problems):
        for y in range(width + 1):
            best[y], best_link[y] = 0.0, -1
        links, last, heaviest = 0, -1, 0.0
        for x in range(bounds[problem], bounds[problem + 1]):
            chain.partner[x], chain.support[x] = -1, 0.0
            seen = 0
            for item in range(item_starts[x], item_starts[x + 1]):
                row = items[item]
                for entry in range(starts[row], starts[row + 1]):
                    y = place[columns[entry]]
                    if low[x] <= y < high[x]:
                        touched[seen] = y
                        seen += sums[y] == 0
                        sums[y] += values[entry] * weights[row] * weights[columns[entry]]
            if links + seen > room:
                return 0
            for link in range(links, links + seen):
                y = node = touched[link - links]
                before, previous = 0.0, -1
                while node > 0:
                    if best[node] > before:
                        before, previous = best[node], best_link[node]
                    node &= node - 1
                ends[3 * link], ends[3 * link + 1], ends[3 * link + 2] = x, y, previous
                link_weights[2 * link], link_weights[2 * link + 1] = before + sums[y], sums[y]
                sums[y] = 0
            for link in range(links, links + seen):
                weight, node = link_weights[2 * link], ends[3 * link + 1] + 1
                while node <= width and weight > best[node]:
                    best[node], best_link[node] = weight, link
                    node += node & -node
                if weight > heaviest:
                    heaviest, last = weight, link
            links += seen
        while last >= 0:
            x = ends[3 * last]
            chain.partner[x], chain.support[x] = ends[3 * last + 1], link_weights[2 * last + 1]
            last = ends[3 * last + 2]
    return 1
