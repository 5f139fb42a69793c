"""The posteriors of all pairs of a family, made consistent with each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmsa.core.arrays import F32, F64, I32
from cmsa.core.resources import Resources
from cmsa.hmm.library import Entries, Library
from cmsa.hmm.posteriors import posteriors_with, table_bytes
from cmsa.hmm.profile import POSTERIOR_FLOOR, Queries
from cmsa.jit.vector import buffer
from cmsa.kernels.sparse import Round, relax

FEW = 24
ROUNDS_FOR_FEW, ROUNDS_FOR_MANY = (0.03, 0.03), (0.1,)
"""The weakest posterior that each round follows. With many sequences a second round blurs."""
MOST_INTERMEDIATES = 32
DIRECT = 2.0

Blocks = Sequence[Mapping[int, I32]]
"""Runs of queries that are aligned already, each query with its columns."""


@dataclass(frozen=True, eq=False)
class Pairs:
    table: Library
    """Symmetric, over the queries' joined positions."""
    similarity: F64
    """For two queries, about the share of the shorter that is expected to align rightly."""


def consistent_pairs(queries: Queries, resources: Resources, blocks: Blocks = ()) -> Pairs:
    pairs = all_pairs(queries, resources, blocks)
    if len(queries) < 3:
        return pairs
    if queries.model.parameters.borrowed > 0:
        queries = second_look(queries, pairs)
        del pairs
        pairs = all_pairs(queries, resources, blocks)
    table, similarity = pairs.table, pairs.similarity
    del pairs
    weights = _intermediates(similarity)
    for weakest in ROUNDS_FOR_FEW if len(queries) < FEW else ROUNDS_FOR_MANY:
        parts = relaxed(table, queries, weights, weakest, resources)
        del table
        table = Library.symmetric(parts, int(queries.offsets[-1]), resources)
    return Pairs(table, similarity)


def all_pairs(queries: Queries, resources: Resources, blocks: Blocks = ()) -> Pairs:
    count, lengths, owners = len(queries), queries.lengths, queries.owners
    similarity = np.eye(count)

    def against(target: int) -> Entries:
        own = next((block for block in blocks if target in block), {})
        found = posteriors_with(queries, target, range(min(own, default=target)))
        if own and target > min(own):
            found = Entries.joined([found, _as_aligned(queries, target, own)])
        sure = np.bincount(owners[found.rows], found.values**2, target)
        similarity[target, :target] = sure / np.minimum(lengths[:target], lengths[target])
        return found

    longest = int(lengths.max())
    costs = (queries.offsets[:-1] * lengths)[1:].tolist()
    sharing = resources.sharing(table_bytes(longest, longest))
    parts = sharing.map(against, range(1, count), "Comparing pairs", costs)
    table = Library.symmetric(parts, int(queries.offsets[-1]), resources)
    return Pairs(table, np.maximum(similarity, similarity.T))


def _as_aligned(queries: Queries, target: int, block: Mapping[int, I32]) -> Entries:
    """Certain matches with the earlier rows of a block."""
    earlier = np.concatenate([block[row] for row in range(min(block), target)])
    position = block[target].searchsorted(earlier).clip(0, len(block[target]) - 1)
    rows = np.flatnonzero(block[target][position] == earlier)
    cells = rows + queries.offsets[min(block)], position[rows] + queries.offsets[target]
    return Entries(
        cells[0].astype(np.int32), cells[1].astype(np.int32), np.ones(len(rows), np.float32)
    )


def second_look(queries: Queries, pairs: Pairs) -> Queries:
    """The queries, with each residue seen as a mix of itself and its likely partners."""
    model = queries.model
    p = model.parameters
    weights = (p.borrowed * sequence_weights(pairs.similarity))[queries.owners, None]
    own = queries.letter_frequencies
    counts = own + pairs.table.times(weights * own)
    second = replace(p, sharpness=p.second_sharpness, shift=p.second_shift)
    frequencies = counts / counts.sum(axis=1, keepdims=True)
    return replace(queries, model=replace(model, parameters=second)).mixed(frequencies)


def sequence_weights(similarity: F64) -> F64:
    """One for a sequence that is like no other, and less for each of a close group."""
    return 1 / (similarity**4).sum(axis=1)


def _intermediates(similarity: F64) -> F64:
    """Weights for the sequences that others are compared through: a spread of them, if many."""
    if len(similarity) <= MOST_INTERMEDIATES:
        return np.ones(len(similarity))
    weights, covered = np.zeros(len(similarity)), np.zeros(len(similarity))
    for _ in range(MOST_INTERMEDIATES):
        gain = np.maximum(similarity, covered).sum(axis=1)
        best = np.where(weights > 0, -1, gain).argmax()
        weights[best], covered = 1, np.maximum(covered, similarity[best])
    return weights


def relaxed(
    table: Library, queries: Queries, weights: F64, weakest: float, resources: Resources
) -> list[Entries]:
    """One round of consistency, as each query's entries with the later ones."""
    size, owners = len(table), queries.owners
    through: F32 = weights[owners].astype(np.float32)

    def of(query: int) -> Entries:
        row, stop = queries.offsets[query : query + 2].tolist()
        scales, sums = buffer(size, np.float32), buffer(size, np.float32)
        scales[:size] = 1 / (DIRECT + weights.sum() - weights[query] - through)
        room = size + 2 * int(table.starts[stop] - table.starts[row])
        parts, count = [], np.zeros(1, np.int64)
        terms = Round(stop, DIRECT, through, scales, weakest, POSTERIOR_FLOOR, sums)
        while row < stop:
            found = Entries.empty(room)
            row = relax(table.rows, row, stop, terms, found, room, count)
            parts.append(found.head(int(count[0])))
        return Entries.joined(parts)

    costs = ((size - queries.offsets[1:]) * queries.lengths)[:-1].tolist()
    return resources.map(of, range(len(queries) - 1), "Making pairs consistent", costs)
