"""The best ordered choice of sites in each sequence."""

from math import inf
from typing import Annotated, NamedTuple

from cmsa.core.arrays import F64, I32, I64
from cmsa.jit.kernel import kernel
from cmsa.jit.signature import SCRATCH


class Bands(NamedTuple):
    size: int
    first_segment: Annotated[I64, "size + 1"]
    widths: Annotated[I64, "first_segment[size]"]
    skips: Annotated[F64, "size * count"]


class Graph(NamedTuple):
    first_node: Annotated[I64, "bands.first_segment[bands.size] * count + 1"]
    starts: Annotated[I64, "first_node[-1]"]
    scores: Annotated[F64, "first_node[-1]"]
    first_link: Annotated[I64, "len(first_node)"]
    sources: Annotated[I64, "first_link[-1]"]
    targets: Annotated[I64, "first_link[-1]"]
    link_scores: Annotated[F64, "first_link[-1]"]


class _Work(NamedTuple):
    reached: Annotated[F64, "len(graph.starts)"]
    came_from: Annotated[I32, "len(graph.starts)"]
    best: Annotated[F64, "lengths.max() + 1"]
    best_node: Annotated[I32, "lengths.max() + 1"]


@kernel
def best_site_chains(
    count: int, lengths: Annotated[I64, "count"], bands: Bands, graph: Graph,
    chosen: Annotated[I32, "len(bands.widths) * count"], totals: Annotated[F64, "count"],
    work: _Work = SCRATCH,
) -> int:  # fmt: skip
    """For each sequence, the path of nodes with the greatest score, whose bands do not overlap.

    A node is a start of one segment in one sequence. Nodes, and the links that lead to them, are
    listed segment by segment and then sequence by sequence. `best[p]` is the best score of the
    bands so far with all of them ending by position p. A band may be left out for its score in
    `skips`. `chosen[segment, sequence]` becomes a node, or stays as it is.
    """
    band_count, first_segment, widths, skips = bands
    first_node, starts, scores, first_link, sources, targets, link_scores = graph
    reached, came_from, best, best_node = work
    for sequence in range(count):
        length = lengths[sequence]
        for position in range(length + 1):
            best[position], best_node[position] = 0.0, -1
        for band in range(band_count):
            last = first_segment[band + 1] - 1
            for segment in range(first_segment[band], last + 1):
                slot = segment * count + sequence
                for node in range(first_node[slot], first_node[slot + 1]):
                    reached[node] = -inf
                    if segment == first_segment[band]:
                        reached[node] = best[starts[node]] + scores[node]
                        came_from[node] = best_node[starts[node]]
                for link in range(first_link[slot], first_link[slot + 1]):
                    source = first_node[slot - count] + sources[link]
                    node = first_node[slot] + targets[link]
                    if reached[source] + link_scores[link] + scores[node] > reached[node]:
                        reached[node] = reached[source] + link_scores[link] + scores[node]
                        came_from[node] = source
            slot = last * count + sequence
            node, stop = first_node[slot], first_node[slot + 1]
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
        for segment in range(first_segment[band_count] - 1, -1, -1):
            if node >= first_node[segment * count + sequence]:
                chosen[segment * count + sequence], node = node, came_from[node]
    return 1
