"""Chooses each sequence's sites by its posteriors with the columns where a backbone has them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cmsa.aligner.close import rows_apart
from cmsa.aligner.job import Job
from cmsa.aligner.placing import draw_sample, join_sample
from cmsa.aligner.sites.choose import choose_sites, judge_for
from cmsa.aligner.sites.graph import FAINTEST, SiteGraph, key_offsets
from cmsa.constraints.candidates import FREE, Band
from cmsa.constraints.pins import Pins, Sites
from cmsa.core.arrays import F64, I32, ranges, sums_by
from cmsa.core.sequences import Sequences
from cmsa.model.decoding import Batch, Decoder
from cmsa.model.profile import NEVER, POSTERIOR_FLOOR


def by_backbone(job: Job, graph: SiteGraph) -> tuple[I32, F64]:
    """Against the existing alignment, or else a sample of the rows whose sites are chosen first."""
    family, constraints, resources = job.sequences, job.constraints, job.resources
    sites = Sites.none(constraints.bands, len(family))
    anchors = sites.pins(constraints)
    sample = draw_sample(job, rows_apart(family, anchors, job.existing[:1]))
    rows = list(range(len(job.existing[0]))) if job.existing else sample.members.tolist()
    few, theirs = family.take(rows), constraints.take(rows)
    if job.existing:
        known = Sites.of([band.first_sites() for band in theirs.bands], len(rows))
    else:
        model = job.plan.plain_model.among(rows)
        known = choose_sites(few, theirs, judge_for(few, theirs, model, resources))
    sites.starts[:, rows] = known.starts
    clades = rows_apart(family, sites.pins(constraints), job.existing[:1])
    backbone = join_sample(job, clades, sample)
    columns = backbone.layout.columns[clades.column_of[family.indices(rows)]]
    keys = _key_columns(constraints.bands, known, few, columns)
    return _by_profile(backbone.decoder(job, clades, set().union(*keys)), keys, anchors, graph, job)


def _key_columns(
    bands: Sequence[Band], sites: Sites, family: Sequences, columns: I32
) -> list[set[int]]:
    """For each segment, the columns of the residues that stand for it in these aligned rows."""
    shifts = np.array([offset for band in bands for offset in key_offsets(band.widths)], np.int64)
    residues = family.offsets[:-1] + (sites.starts + shifts[:, None]).clip(0, family.lengths - 1)
    pairs = zip(residues, sites.starts, strict=True)
    return [set(columns[keys[starts != FREE]].tolist()) for keys, starts in pairs]


def _by_profile(
    decoder: Decoder, keys: list[set[int]], anchors: Pins, graph: SiteGraph, job: Job
) -> tuple[I32, F64]:
    """`anchors` has a place for every pin of the decoder's HMM."""
    hmm, offsets = decoder.hmm, graph.offsets
    is_key = np.zeros((len(keys), hmm.width), bool)
    for marks, columns in zip(is_key, keys, strict=True):
        marks[list(columns)] = True
    # Evidence builds on all the likely matches, and not on the keys' alone.
    elsewhere = POSTERIOR_FLOOR if decoder.model.evidence else NEVER
    floors = np.where(is_key.any(axis=0), FAINTEST, elsewhere).astype(np.float32)
    by_owner = np.argsort(graph.owners, kind="stable")
    first_node = graph.owners[by_owner].searchsorted(np.arange(graph.count + 1))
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
            for segment, marks in enumerate(is_key[:, batch.profiles[0].columns]):
                sums = sums_by(found.rows, found.values * marks[found.columns], size)
                is_own = graph.segments[nodes] == segment
                support[nodes[is_own]] += sums[residues[is_own]]

    added = np.arange(len(job.existing[0]) if job.existing else 0, graph.count)
    decoder.map(weigh, anchors, added, "Choosing sites")
    path, _ = graph.best_path(support)
    return path, support
