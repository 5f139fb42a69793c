"""Chooses each sequence's sites by its posteriors with the columns where a backbone has them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmsa.aligner.sites.graph import FAINTEST, SiteGraph, key_offsets
from cmsa.constraints.candidates import FREE, Band
from cmsa.constraints.pins import Pins, Sites
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F64, I32, ranges, sums_by
from cmsa.model.decoding import Batch, Decoder
from cmsa.model.profile import NEVER, POSTERIOR_FLOOR


def key_columns(bands: Sequence[Band], sites: Sites, alignment: Alignment) -> list[set[int]]:
    """For each piece, the columns of the residues that stand for it in aligned rows."""
    family = alignment.sequences
    shifts = np.array([offset for band in bands for offset in key_offsets(band.widths)], np.int64)
    residues = family.offsets[:-1] + (sites.starts + shifts[:, None]).clip(0, family.lengths - 1)
    pairs = zip(residues, sites.starts, strict=True)
    return [set(alignment.column_of[own[starts != FREE]].tolist()) for own, starts in pairs]


def by_profile(
    decoder: Decoder, keys: list[set[int]], anchors: Pins, graph: SiteGraph
) -> tuple[I32, F64]:
    """The decoder's rows are the graph's last. `anchors` has a place for every pin of its HMM."""
    hmm, first = decoder.hmm, graph.count - len(decoder.family)
    offsets = graph.offsets[first:]
    is_key = np.zeros((len(keys), hmm.width), bool)
    for marks, columns in zip(is_key, keys, strict=True):
        marks[list(columns)] = True
    # Evidence builds on all the likely matches, and not on the keys' alone.
    elsewhere = POSTERIOR_FLOOR if decoder.model.evidence else NEVER
    floors = np.where(is_key.any(axis=0), FAINTEST, elsewhere).astype(np.float32)
    by_owner = np.argsort(graph.owners, kind="stable")
    first_node = graph.owners[by_owner].searchsorted(np.arange(first, graph.count + 1))
    support = np.zeros(len(graph.starts))

    def weigh(batch: Batch) -> None:
        owner, index = ranges(first_node[batch.rows], first_node[batch.rows + 1])
        nodes, size = by_owner[index], len(batch.queries.floors)
        residues = graph.keys[nodes] + (batch.queries.offsets[:-1] - offsets[batch.rows])[owner]
        own_floors = np.full(size, elsewhere, np.float32)
        own_floors[residues] = FAINTEST
        profiles = (
            replace(own, target=replace(own.target, floors=floors[own.columns]))
            for own in batch.profiles
        )
        queries = replace(batch.queries, floors=own_floors)
        narrowed = replace(batch, queries=queries, profiles=tuple(profiles))
        for found in narrowed.posteriors():
            for piece, marks in enumerate(is_key[:, batch.profiles[0].columns]):
                sums = sums_by(found.rows, found.values * marks[found.columns], size)
                is_own = graph.pieces[nodes] == piece
                support[nodes[is_own]] += sums[residues[is_own]]

    decoder.map(weigh, anchors, "Choosing sites")
    path, _ = graph.best_path(support)
    return path, support
