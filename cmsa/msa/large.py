"""For thousands of sequences, in time and memory linear in their number.

A spread of representatives, each enriched by its relatives, is aligned by consistency. That
alignment is the scaffold to which every sequence is then aligned on its own.
"""

from dataclasses import dataclass

import numpy as np

from cmsa.constraints.candidates import ConstraintSet, Sites
from cmsa.constraints.pins import UNPINNED, Pins, pins_of
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F64, I64
from cmsa.hmm.consistency import consistent_pairs
from cmsa.hmm.decoding import Decoder
from cmsa.hmm.posteriors import posteriors
from cmsa.hmm.profile import Queries
from cmsa.hmm.profile_hmm import ProfileHMM
from cmsa.msa.costs import consistency_bytes
from cmsa.msa.groups import Groups
from cmsa.msa.job import Draft, Job
from cmsa.msa.joining import join_along
from cmsa.msa.sites.by_profile import by_profile, key_columns
from cmsa.msa.sites.choose import choose_sites, within_anchors
from cmsa.msa.sites.graph import SiteChoice
from cmsa.msa.stacking import MatchColumns
from cmsa.trees.guide import upgma
from cmsa.trees.sample import Sample, representatives
from cmsa.trees.tree import Tree

REPRESENTATIVES = 100
RELATIVES = 20
_SAMPLE_CELLS = 2e9


@dataclass(frozen=True, eq=False)
class _Core:
    decoder: Decoder
    tree: Tree
    keys: list[set[int]]


def align(job: Job) -> Draft:
    family, wanted = job.family, job.wanted
    sample = representatives(family, _sample_size(job), job.resources)
    drawn = sample.members.tolist()
    rows = drawn + sorted(wanted.witnesses().difference(drawn))
    core = _core(job, sample, rows, choose_sites(job.subset(rows)).sites)

    def choose(held: ConstraintSet) -> SiteChoice:
        unplaced: Sites = [[None] * len(family)] * len(wanted.bands)
        anchors = pins_of(wanted, unplaced, len(family))
        return by_profile(held.bands, core.decoder, core.keys, anchors)

    choice = within_anchors(wanted, len(family), choose)
    pins = pins_of(wanted, choice.sites, len(family))
    if len(pins) and not _can_follow(pins, core.decoder.hmm):
        rows += sorted(set(pins.unlike_rows()).difference(rows))
        core = _core(job, sample, rows, [[sites[row] for row in rows] for sites in choice.sites])
    hmm = core.decoder.hmm
    partners, confidence = core.decoder.decode(pins)
    columns, _, width = MatchColumns(hmm.width, hmm.places, pins).stack(partners, job.resources)
    return Draft(
        Alignment(family.records, tuple(columns), width),
        choice.sites,
        tree=_whole_tree(core.tree, sample),
        site_confidence=choice.confidence,
        residue_confidence=tuple(confidence),
    )


def _sample_size(job: Job) -> int:
    length = float(np.median(job.family.lengths))
    size = int(np.clip(np.sqrt(2 * _SAMPLE_CELLS) / length, 10, REPRESENTATIVES))
    while size > 10 and not job.resources.fits(2 * consistency_bytes(np.full(size, length))):
        size -= 10
    return size


def _core(job: Job, sample: Sample, rows: list[int], sites: Sites) -> _Core:
    few = job.subset(rows)
    job.resources.require(
        consistency_bytes(few.family.lengths), f"aligning {len(rows)} representatives"
    )
    pins = pins_of(few.wanted, sites, len(rows))
    queries = Queries.of(few.family, job.model, pins)
    frequencies = job.resources.map(lambda k: _enriched(job, sample, k, rows[k]), range(len(rows)))
    queries = queries.mixed(np.concatenate(frequencies))
    pairs = consistent_pairs(queries, job.resources)
    groups = Groups(few.family, pins)
    join_along(upgma(1 - pairs.similarity), pairs.table, groups)
    aligned = groups.alignment()
    places = np.array([groups.root.places.get(pin, UNPINNED) for pin in range(len(pins))], np.int32)
    keys = key_columns(few.wanted.bands, sites, aligned.columns)
    columns = np.concatenate(aligned.columns)
    hmm = ProfileHMM(queries, columns, aligned.width, places, set().union(*keys))
    drawn = len(sample.members)
    decoder = Decoder(hmm, job.family, sample.nearest, job.plain_model, job.resources)
    return _Core(decoder, upgma(1 - pairs.similarity[:drawn, :drawn]), keys)


def _enriched(job: Job, sample: Sample, cluster: int, row: int) -> F64:
    """A representative's residues, each mixed with its likely partners in a few relatives."""
    members = np.flatnonzero(sample.nearest == cluster)
    members = members[members != row]
    members = members[np.argsort(sample.distance[members], kind="stable")]
    relatives = members[:: max(1, -(-len(members) // RELATIVES))].tolist()
    model = job.plain_model
    queries = Queries.of(job.family.subset([row, *relatives]), model)
    found = posteriors(queries.profile(0), queries, range(1, len(queries)))
    length, letters = int(queries.lengths[0]), len(model.frequencies)
    cells = found.columns * letters + queries.letters[found.rows]
    counts = (
        np.bincount(cells, found.values, length * letters).reshape(length, letters).astype(float)
    )
    counts[np.arange(length), queries.letters[:length]] += 1
    return counts / counts.sum(axis=1, keepdims=True) @ model.frequencies


def _can_follow(pins: Pins, hmm: ProfileHMM) -> bool:
    """Whether the scaffold has every pin, in an order that suits every sequence."""
    if ((pins.positions != UNPINNED).any(axis=0) & (hmm.places == UNPINNED)).any():
        return False
    return not Pins(np.vstack((pins.positions, hmm.places)), pins.is_cut).crossed()


def _whole_tree(core: Tree, sample: Sample) -> Tree:
    """Each cluster is a ladder from its representative outwards."""
    count = len(sample.nearest)
    merges: list[tuple[int, int]] = []
    heights: list[float] = []
    nodes = sample.members.tolist()
    order: I64 = np.argsort(sample.distance, kind="stable")
    for row, cluster in zip(order.tolist(), sample.nearest[order].tolist(), strict=True):
        if row != sample.members[cluster]:
            merges.append((nodes[cluster], row))
            heights.append(float(sample.distance[row]) / 2)
            nodes[cluster] = count + len(merges) - 1
    top = max(heights, default=0)
    for (left, right), height in zip(core.merges, core.heights, strict=True):
        merges.append((nodes[left], nodes[right]))
        heights.append(top + height)
        nodes.append(count + len(merges) - 1)
    return Tree(tuple(merges), tuple(heights))
