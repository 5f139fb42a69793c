"""The heaviest chain through sparse match weights: maximum expected accuracy."""

from cmsa.core.arrays import F32, F64, I32, I64
from cmsa.jit.kernel import kernel


@kernel(
    lambda starts, bounds, problems, item_starts, width, room: {
        "starts": 1, "columns": starts[-1], "values": starts[-1], "place": 1, "weights": 1,
        "bounds": problems + 1, "item_starts": bounds[problems] + 1,
        "items": item_starts[bounds[problems]], "low": bounds[problems], "high": bounds[problems],
        "partner": bounds[problems], "support": bounds[problems], "sums": width,
        "touched": width + 1, "best": width + 1, "best_link": width + 1, "link_ends": 3 * room,
        "link_weights": 2 * room,
    }
)  # fmt: skip
def heaviest_chains(
    starts: I64, columns: I32, values: F32, place: I32, weights: F32, bounds: I64, problems: int,
    item_starts: I64, items: I64, low: I32, high: I32, width: int, partner: I32, support: F32,
    sums: F64, touched: I32, best: F64, best_link: I32, link_ends: I32, link_weights: F64,
    room: int,
) -> int:  # fmt: skip
    """Match left columns x with right columns y, both increasing, for the greatest total weight.

    Left column x holds the table rows `items[item_starts[x] : item_starts[x + 1]]`. An entry of
    such a row counts towards y = `place[its column]`, if that lies in x's window, times the weights
    of its row and its column. Each range of `bounds` is a problem of its own. `best` is a Fenwick
    tree of the heaviest chain that ends at or before each y.
    """
    for problem in range(problems):
        for y in range(width + 1):
            best[y], best_link[y] = 0.0, -1
        links, last, heaviest = 0, -1, 0.0
        for x in range(bounds[problem], bounds[problem + 1]):
            partner[x], support[x] = -1, 0.0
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
                link_ends[3 * link], link_ends[3 * link + 1], link_ends[3 * link + 2] = (
                    x,
                    y,
                    previous,
                )
                link_weights[2 * link], link_weights[2 * link + 1] = before + sums[y], sums[y]
                sums[y] = 0
            for link in range(links, links + seen):
                weight, node = link_weights[2 * link], link_ends[3 * link + 1] + 1
                while node <= width and weight > best[node]:
                    best[node], best_link[node] = weight, link
                    node += node & -node
                if weight > heaviest:
                    heaviest, last = weight, link
            links += seen
        while last >= 0:
            x = link_ends[3 * last]
            partner[x], support[x] = link_ends[3 * last + 1], link_weights[2 * last + 1]
            last = link_ends[3 * last + 2]
    return 1
