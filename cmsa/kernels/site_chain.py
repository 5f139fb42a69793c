"""The best ordered choice of sites in each sequence."""

from math import inf

from cmsa.core.arrays import F64, I32, I64
from cmsa.jit.kernel import kernel


@kernel(
    lambda count, bands, first_piece, first_node, first_link, longest: {
        "lengths": count, "first_piece": bands + 1, "widths": first_piece[bands],
        "skips": bands * count, "first_node": first_piece[bands] * count + 1,
        "starts": first_node[-1], "scores": first_node[-1],
        "first_link": first_piece[bands] * count + 1, "sources": first_link[-1],
        "targets": first_link[-1], "link_scores": first_link[-1], "reached": first_node[-1],
        "came_from": first_node[-1], "best": longest + 1, "best_node": longest + 1,
        "chosen": first_piece[bands] * count, "totals": count,
    }
)  # fmt: skip
def best_site_chains(
    count: int, lengths: I64, longest: int, bands: int, first_piece: I64, widths: I64, skips: F64,
    first_node: I64, starts: I64, scores: F64, first_link: I64, sources: I64, targets: I64,
    link_scores: F64, reached: F64, came_from: I32, best: F64, best_node: I32, chosen: I32,
    totals: F64,
) -> int:  # fmt: skip
    """For each sequence, the path of nodes with the greatest score, whose bands do not overlap.

    A node is a start of one piece in one sequence. Nodes, and the links that lead to them, are
    listed piece by piece and then sequence by sequence. `best[p]` is the best score of the bands
    so far with all of them ending by position p. A band may be left out for its score in `skips`.
    `chosen[piece, sequence]` becomes a node, or stays as it is.
    """
    for sequence in range(count):
        length = lengths[sequence]
        for position in range(length + 1):
            best[position], best_node[position] = 0.0, -1
        for band in range(bands):
            last = first_piece[band + 1] - 1
            for piece in range(first_piece[band], last + 1):
                slot = piece * count + sequence
                for node in range(first_node[slot], first_node[slot + 1]):
                    reached[node] = -inf
                    if piece == first_piece[band]:
                        reached[node] = best[starts[node]] + scores[node]
                        came_from[node] = best_node[starts[node]]
                for link in range(first_link[slot], first_link[slot + 1]):
                    source = first_node[slot - count] + sources[link]
                    node = first_node[slot] + targets[link]
                    if reached[source] + link_scores[link] + scores[node] > reached[node]:
                        reached[node] = reached[source] + link_scores[link] + scores[node]
                        came_from[node] = source
            node, stop = (
                first_node[last * count + sequence],
                first_node[last * count + sequence + 1],
            )
            top, top_node = -inf, -1
            for position in range(length + 1):
                while node < stop and starts[node] + widths[last] <= position:
                    if reached[node] > top:
                        top, top_node = reached[node], node
                    node += 1
                best[position] += skips[band * count + sequence]
                if top > best[position]:
                    best[position], best_node[position] = top, top_node
        totals[sequence], node = best[length], best_node[length]
        for piece in range(first_piece[bands] - 1, -1, -1):
            if node >= first_node[piece * count + sequence]:
                chosen[piece * count + sequence], node = node, came_from[node]
    return 1
