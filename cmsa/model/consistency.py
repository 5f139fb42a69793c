"""The posteriors of all pairs of a family, made consistent with each other."""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from cmsa.core.arrays import F32, F64, I32, I64, Bools, ranges, split_at
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.jit.vector import buffer
from cmsa.kernels.banded_hmm import SAME
from cmsa.kernels.sparse import Round, relax
from cmsa.model.banded import BandedHMM
from cmsa.model.evidence import TABLES
from cmsa.model.informed import informed_with
from cmsa.model.library import Entries, Library
from cmsa.model.network import Neighbourhood, described, neighbourhoods, second_pass
from cmsa.model.posteriors import posteriors_with, table_bytes
from cmsa.model.profile import POSTERIOR_FLOOR, Queries
from cmsa.model.stems import Stems, worth_folding

# These were chosen on the fitting half of BAliBASE.
FEW = 24
ROUNDS_FOR_FEW, ROUNDS_FOR_MANY = (0.03, 0.03), (0.25,)
"""The weakest posterior that each round follows. With many sequences a second round blurs."""
MOST_INTERMEDIATES = 24
DIRECT = 2.0
_ALONE = 0.5
"""Scales the gaps of a pair that has no third sequence. Training doubled them for consistency."""
_FIRST_PARTNERS = 100
"""Of each sequence in the first pass. With 24, BAliBASE and balifam lose a little, by the draw."""
_DISBELIEF = 2
"""Chosen on simulated fragments."""
THROUGH_EVIDENCE, _WEAKEST_THROUGH_EVIDENCE = 2.0, 0.1
"""The vote of a row that has evidence; both were chosen on the fitting half of `structures`."""


class Blocks(NamedTuple):
    """Runs of queries that are aligned already."""

    of_query: I64
    columns: I32
    """[position]: its column in its block."""


@dataclass(eq=False, repr=False)
class Pairs:
    table: Library
    """Symmetric, over the queries' joined positions."""
    similarity: F64
    """For two queries, about the share of the shorter that is expected to align rightly."""


def consistent_pairs(
    hmm: BandedHMM, rows: I64, queries: Queries, resources: Resources,
    blocks: Blocks | None = None,
) -> Pairs:  # fmt: skip
    """`queries` are these rows of the whole family, as the first pass is to see them. The table has
    no pair from one block."""
    hmm = hmm.take(rows)
    queries, at_first = second_queries(hmm.sequences, queries, resources, blocks)
    if len(rows) == 2:
        queries = replace(queries, gap_factor=queries.gap_factor * np.float32(_ALONE**0.5))
    pairs, identity = all_pairs(queries, resources, blocks, rows)
    evidence = queries.model.evidence
    known = evidence.known[rows] if evidence else np.zeros(len(rows), bool)
    at_first = pairs.similarity if at_first is None else at_first
    at_first = np.where(np.isnan(at_first) | np.outer(known, known), pairs.similarity, at_first)
    # The second pass believes the first, and so makes a chance likeness look sure.
    table, similarity = pairs.table, np.sqrt(pairs.similarity * at_first)
    del pairs
    chances = overlap_chances(at_first, queries.lengths)
    # Where only some rows have evidence, the others' pairs would outvote theirs.
    if is_mixed := 2 <= known.sum() <= len(known) - 2:
        chances *= _beside_evidence(similarity, known)
    _discount(table, queries, chances)
    usual = _intermediates(similarity)
    rounds = [(usual, each) for each in (ROUNDS_FOR_FEW if len(rows) < FEW else ROUNDS_FOR_MANY)]
    rounds = _through_evidence(similarity, known) + rounds if is_mixed else rounds
    size, parts = len(table), [] if len(rows) > 2 else [table.part(queries.span(0))]
    for weights, weakest in rounds if len(rows) > 2 else ():
        table = Library.symmetric(parts, size, resources) if parts else table
        parts = relaxed(table, queries, weights, weakest, resources)
        del table

    # After consistency, or far rows would outvote what two near ones plainly show.
    of_query = np.arange(len(rows)) if blocks is None else blocks.of_query
    shares = (of_query[:, None] != of_query).astype(np.float32)
    near = np.argwhere(np.tril(shares * identity > hmm.identities.remote))
    if evidence:
        near = near[[not evidence.relates(a, b) for a, b in rows[near].tolist()]]
    found, pair, facts = hmm.posteriors(near, resources)
    trust = hmm.trust(facts, similarity[*near.T] * queries.lengths[near].min(axis=1))
    found.values[:] *= (trust * chances[*near.T])[pair]
    shares[*near.T[::-1]] = 1 - trust
    for query in np.flatnonzero(np.triu(shares < 1, 1).any(axis=1)).tolist():
        parts[query].values[:] *= shares[query][queries.owners][parts[query].columns]
    parts.append(found)
    return Pairs(Library.symmetric(parts, size, resources), similarity)


def banded_pairs(
    hmm: BandedHMM, partners: int, resources: Resources, of_query: I64 | None = None
) -> Pairs:
    """For sequences that are close, or too long for whole tables: by distance alone."""
    sequences = hmm.sequences
    is_compared = _spread_partners(sequences.lengths, partners)
    if of_query is not None:
        is_compared &= of_query[:, None] != of_query
    pairs, similarity = np.argwhere(np.tril(is_compared, -1)), np.eye(len(sequences))
    found, _, facts = hmm.posteriors(pairs, resources)
    alike = facts[:, SAME] / sequences.lengths[pairs].min(axis=1, initial=1 << 40)
    similarity[*pairs.T] = similarity[*pairs.T[::-1]] = alike
    return Pairs(Library.symmetric([found], len(sequences.codes), resources), similarity)


def second_queries(
    sequences: Sequences, queries: Queries, resources: Resources, blocks: Blocks | None = None
) -> tuple[Queries, F64 | None]:
    """Each residue as the network and any language model describe it. Without such a model, which
    sees further, the first pass's similarities are returned too."""
    embedder = queries.model.embedder
    if embedder and not embedder.powers[0]:
        return described(queries, queries.letter_frequencies, embedder.embed(sequences)), None
    around, stems, similarity = first_pass(queries, resources, blocks)
    if not embedder:
        return second_pass(replace(queries, stems=stems), around, resources), similarity
    # The language model finds better partners, so the network is shown those in turn.
    embedded = embedder.embed(sequences)
    around, _, _ = first_pass(
        queries, resources, blocks, second_pass(queries, around, resources, embedded)
    )
    return second_pass(queries, around, resources, embedded), None


def first_pass(
    queries: Queries, resources: Resources, blocks: Blocks | None = None,
    seen_as: Queries | None = None,
) -> tuple[Neighbourhood, Stems | None, F64]:  # fmt: skip
    """What the network is shown; the stems of RNAs; and the queries' similarities, with NaN for
    pairs that it left out. Partners are found by letters, unless the queries are `seen_as` more."""
    is_compared = _spread_partners(queries.lengths, _FIRST_PARTNERS)
    pairs, _ = all_pairs(seen_as or queries, resources, blocks, is_compared=is_compared)
    _discount(pairs.table, queries, overlap_chances(pairs.similarity, queries.lengths))
    weights = sequence_weights(pairs.similarity)
    around = neighbourhoods(queries, pairs.table, weights, is_compared @ weights - weights)
    stems = None
    if worth_folding(queries.model, queries.lengths):
        stems = Stems.of(split_at(queries.letters, queries.offsets), pairs.table, resources)
    return around, stems, np.where(is_compared, pairs.similarity, np.nan)


def _spread_partners(lengths: I64, partners: int) -> Bools:
    """[n, n]: for each query, itself, the longest, and others spread evenly over the family."""
    count = len(lengths)
    steps = np.arange(partners // 2 + 1) * max(count / (partners + 1), 1)
    is_step = np.zeros(count, bool)
    is_step[steps.astype(int) % count] = is_step[-steps.astype(int) % count] = True
    is_compared = is_step[np.subtract.outer(np.arange(count), np.arange(count))]
    is_compared[lengths.argmax()] = is_compared[:, lengths.argmax()] = True
    return is_compared


def all_pairs(
    queries: Queries, resources: Resources, blocks: Blocks | None = None, rows: I64 | None = None,
    is_compared: Bools | None = None,
) -> tuple[Pairs, F64]:  # fmt: skip
    """Given the queries' `rows` in the whole family, the model's evidence counts too, and each
    query's identity [n, n] with the earlier ones is measured where they likely match."""
    count, lengths, owners = len(queries), queries.lengths, queries.owners
    similarity, known = np.eye(count), np.maximum(np.bincount(owners, ~queries.missing), 1)
    identity = np.zeros((count, count))
    is_informed = rows is not None and queries.model.evidence is not None
    compare = partial(informed_with, rows=rows) if is_informed else posteriors_with

    def against(target: int) -> Entries:
        earlier = (
            np.arange(target) if is_compared is None else is_compared[target, :target].nonzero()[0]
        )
        first = target if blocks is None else blocks.of_query.searchsorted(blocks.of_query[target])
        found = compare(queries, target, earlier[earlier < first])
        if blocks and len(aligned := earlier[earlier >= first]):
            found = Entries.joined([found, _as_aligned(queries, target, aligned, blocks.columns)])
        sure = np.bincount(owners[found.rows], found.values**2, target)
        if rows is not None:
            likely = np.flatnonzero(found.values > 0.5)
            one, other = found.rows[likely], found.columns[likely]
            kinds = 2 * owners[one] + (queries.letters[one] == queries.letters[other])
            unlike, same = np.bincount(kinds, minlength=2 * target).reshape(-1, 2).T
            identity[target, :target] = same / np.maximum(same + unlike, 1)
        similarity[target, :target] = sure / np.minimum(known[:target], known[target])
        return found

    longest = int(lengths.max())
    costs = (queries.offsets[:-1] * lengths)[1:].tolist()
    sharing = resources.sharing(table_bytes(longest, longest) * (TABLES if is_informed else 1))
    parts = sharing.map(against, range(1, count), "Comparing pairs", costs)
    table = Library.symmetric(parts, int(queries.offsets[-1]), resources)
    return Pairs(table, np.maximum(similarity, similarity.T).clip(max=1)), identity


def overlap_chances(similarity: F64, lengths: I64) -> F64:
    """[n, n]: how far to believe that two sequences overlap at all.

    Two that both lie in a longer one are as similar as that implies, unless they lie apart.
    """
    implied = np.zeros_like(similarity)
    for own, length in zip(similarity, lengths, strict=True):
        within = own * (lengths < length)
        np.maximum(implied, np.outer(within, within), out=implied)
    return np.minimum((similarity + 1e-9) / (implied + 1e-9), 1) ** _DISBELIEF


def _discount(table: Library, queries: Queries, chances: F64) -> None:
    """Scale each pair's posteriors, in place."""
    starts = table.starts[queries.offsets]
    for query in np.flatnonzero(chances.min(axis=1) < 1).tolist():
        own = slice(starts[query], starts[query + 1])
        table.values[own] *= chances[query].astype(np.float32)[queries.owners][table.columns[own]]


def _as_aligned(queries: Queries, target: int, earlier: I64, columns: I32) -> Entries:
    """Certain matches with these earlier rows of its block."""
    residues = ranges(queries.offsets[earlier], queries.offsets[earlier + 1])[1]
    places, targets = columns[residues], columns[queries.span(target)]
    position = targets.searchsorted(places).clip(0, len(targets) - 1)
    rows = np.flatnonzero(targets[position] == places)
    cells = residues[rows], position[rows] + queries.offsets[target]
    is_known = ~(queries.missing[cells[0]] | queries.missing[cells[1]])
    rows, columns = (own[is_known].astype(np.int32) for own in cells)
    return Entries(rows, columns, np.ones(len(rows), np.float32))


def sequence_weights(similarity: F64) -> F64:
    """Weights [n] from similarities [n, n] in 0..1, so that near copies share one vote."""
    return 1 / (similarity**4).sum(axis=1)


def _beside_evidence(similarity: F64, known: Bools) -> F64:
    """[n, n]: how far to believe a pair, beside the way through each one's nearest known row."""
    nearest = np.flatnonzero(known)[similarity[:, known].argmax(axis=1)]
    near = similarity[np.arange(len(known)), nearest]
    through = np.outer(near, near) * similarity[np.ix_(nearest, nearest)]
    return np.minimum((similarity + 1e-9) / (through + 1e-9), 1) ** _DISBELIEF


def _through_evidence(similarity: F64, known: Bools) -> list[tuple[F64, float]]:
    """It takes two rounds to get from a row to its known relative, across, and on to another."""
    weights = np.zeros(len(known))
    weights[known] = THROUGH_EVIDENCE * _intermediates(similarity[np.ix_(known, known)])
    return [(weights, _WEAKEST_THROUGH_EVIDENCE)] * 2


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
    """One round of consistency, as each query's entries with the later ones.

    A residue's votes are shared among the sequences that cover it: a fragment abstains elsewhere.
    """
    size = len(table)
    through: F32 = weights[queries.owners].astype(np.float32)
    covering = buffer(size, np.float32) + 1
    # Less one, for the other sequence of the pair.
    covering[:size] = DIRECT + np.maximum(table.times(through[:, None])[:, 0] - 1, 0)

    def of(query: int) -> Entries:
        row, stop = queries.offsets[query : query + 2].tolist()
        room = size + 2 * int(table.starts[stop] - table.starts[row])
        parts, count, sums = [], np.zeros(1, np.int64), buffer(size, np.float32)
        terms = Round(stop, DIRECT, through, covering, weakest, POSTERIOR_FLOOR, sums)
        while row < stop:
            found = Entries.empty(room)
            row = relax(table.rows, row, stop, terms, found, room, count)
            parts.append(found.head(int(count[0])))
        return parts[0] if len(parts) == 1 else Entries.joined(parts)

    costs = ((size - queries.offsets[1:]) * queries.lengths)[:-1].tolist()
    return resources.map(of, range(len(queries) - 1), "Making pairs consistent", costs)
