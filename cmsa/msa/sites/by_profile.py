"""Chooses each sequence's sites by its posteriors with the columns where a scaffold has them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmsa.constraints.candidates import Band, Sites
from cmsa.constraints.pins import Pins
from cmsa.core.arrays import I32, ranges, sums_by
from cmsa.hmm.decoding import Batch, Decoder
from cmsa.msa.sites.graph import FAINTEST, NEVER, SiteChoice, SiteGraph, key_offsets


def key_columns(bands: Sequence[Band], sites: Sites, columns: Sequence[I32]) -> list[set[int]]:
    """For each piece, the columns of the residues that stand for it in aligned rows."""
    return [
        {
            int(own[np.clip(site[piece] + offset, 0, len(own) - 1)])
            for site, own in zip(chosen, columns, strict=True)
            if site is not None
        }
        for band, chosen in zip(bands, sites, strict=True)
        for piece, offset in enumerate(key_offsets(band.widths))
    ]


def by_profile(
    bands: Sequence[Band], decoder: Decoder, keys: list[set[int]], anchors: Pins
) -> SiteChoice:
    """`anchors` has a place for every pin of the scaffold."""
    hmm, offsets = decoder.hmm, decoder.family.offsets
    graph = SiteGraph(bands, offsets)
    is_key = np.zeros((len(keys), len(hmm.columns)), bool)
    for marks, columns in zip(is_key, keys, strict=True):
        marks[hmm.key_states(columns)] = True
    floors = np.where(is_key.any(axis=0), FAINTEST, NEVER).astype(np.float32)
    by_owner = np.argsort(graph.owners, kind="stable")
    first_node = graph.owners[by_owner].searchsorted(np.arange(graph.count + 1))
    support = np.zeros(len(graph.starts))

    def weigh(batch: Batch) -> None:
        owner, index = ranges(first_node[batch.rows], first_node[batch.rows + 1])
        nodes, size = by_owner[index], len(batch.queries.floors)
        residues = graph.keys[nodes] + (batch.queries.offsets[:-1] - offsets[batch.rows])[owner]
        own_floors = np.full(size, NEVER, np.float32)
        own_floors[residues] = FAINTEST
        general, near = (replace(profile, floors=floors) for profile in batch.profiles)
        narrowed = Batch(batch.rows, replace(batch.queries, floors=own_floors), (general, near))
        for found in narrowed.posteriors():
            for piece, marks in enumerate(is_key):
                sums = sums_by(found.rows, found.values * marks[found.columns], size)
                is_own = graph.pieces[nodes] == piece
                support[nodes[is_own]] += sums[residues[is_own]]

    decoder.map(weigh, anchors, "Choosing sites")
    path, _ = graph.best_path(support)
    return graph.choice(path, graph.confidence(path, support))
