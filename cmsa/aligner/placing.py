"""For many clades: a backbone of some is joined, and each other is placed by its profile HMM."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cmsa.aligner.clades import Clades, Layout
from cmsa.aligner.job import Job
from cmsa.aligner.joining import candidates, join
from cmsa.aligner.stacking import MatchColumns
from cmsa.aligner.trees.sample import Sample, nearest_of, representatives
from cmsa.constraints.pins import UNPINNED, Pins, Window
from cmsa.core.arrays import F32, F64, I32, I64, Ints, offsets_of, sums_by
from cmsa.core.sequences import Sequences
from cmsa.model.decoding import Decoder, least_bytes
from cmsa.model.library import Entries, Library
from cmsa.model.model import PairHMM
from cmsa.model.posteriors import posteriors
from cmsa.model.profile import Queries
from cmsa.model.profile_hmm import ProfileHMM

_PROFILE_ROWS = 200
"""The profile HMM of an existing alignment is built from at most so many rows: a guess."""
_HELD = 1
"""What a row of the backbone adds to its vote, which is one and its confidence: a guess."""
_COLUMNS_AT_ONCE = 1 << 18
"""Of clades whose votes are counted together, at about 100 bytes each."""
_RELATIVES = 8
"""That enrich a representative. On the balifam sets, 20 took longer and were no more accurate."""


@dataclass(eq=False, repr=False)
class Backbone:
    sample: Sample
    """Its members come clade by clade."""
    layout: Layout
    frequencies: F64 | None
    """[residue of a member, letter]: each mixed with its likely partners in a few relatives."""

    def decoder(self, job: Job, clades: Clades, needed: set[int] | None = None) -> Decoder:
        """Its profile HMM has the well filled columns, and any that are `needed`."""
        family, rows, model = job.sequences, self.sample.members, job.plan.plain_model
        queries = Queries.of(family.take(rows), model, clades.hmm.pins.take(rows.tolist()))
        queries = queries if self.frequencies is None else queries.mixed(self.frequencies)
        columns = self.layout.columns[clades.column_of[family.indices(rows)]]
        hmm = ProfileHMM(queries, columns, self.layout.width, self.layout.places, needed or ())
        return Decoder(hmm, family, self.sample.nearest, model, job.resources, rows)


def place(job: Job, clades: Clades) -> Layout:
    family, sample = job.sequences, draw_sample(job, clades)
    backbone = join_sample(job, clades, sample)
    if not job.existing and not _can_follow(clades.pins, backbone.layout.places):
        sample = sample.adding(clades.heads[clades.pins.unlike_rows()])
        backbone = join_sample(job, clades, sample)
    layout, members = backbone.layout, backbone.sample.members
    is_placed = candidates(job, clades)
    is_placed[members] = False
    if job.existing:
        is_placed[clades.of_row == 0] = False
    if not len(rows := np.flatnonzero(is_placed)):
        return layout
    rows = rows[np.argsort(clades.of_row[rows], kind="stable")]
    held = np.arange(layout.width) if job.existing else clades.column_of[family.indices(members)]
    decoded = backbone.decoder(job, clades).decode(clades.hmm.pins, rows)
    partners, support = _by_vote(job, clades, layout, held, rows, *decoded)
    del decoded
    matches = MatchColumns(layout.width, layout.places, clades.pins)
    columns, _, width = matches.stack(partners, clades.offsets, job.resources)
    heads = clades.heads[layout.columns[clades.offsets[:-1]] < 0]
    heads = heads[np.argsort(sample.distance[heads], kind="stable")]
    links = np.vstack(
        (np.column_stack((members[backbone.sample.nearest[heads]], heads)), layout.links)
    )
    return layout._replace(columns=columns, width=width, support=support, links=links)


def _by_vote(
    job: Job, clades: Clades, layout: Layout, held: Ints, rows: I64, found: I32, confidence: F32
) -> tuple[I32, F32]:
    """For each column of a clade: the backbone's that its rows agree on or -1, and their mean
    confidence in that. The backbone itself has `held` some columns, and the profile has `found` one
    for each residue of these `rows`, which come clade by clade."""
    family, offsets, of_row = job.sequences, clades.offsets, clades.of_row[rows]
    partners, support = np.empty(offsets[-1], np.int32), np.empty(offsets[-1], np.float32)
    starts = offsets_of(family.lengths[rows])
    firsts = np.flatnonzero(np.diff(offsets[:-1] // _COLUMNS_AT_ONCE, prepend=-1))
    for first, stop in pairwise([*firsts.tolist(), len(clades)]):
        (left, right), (top, bottom) = offsets[[first, stop]], of_row.searchsorted([first, stop])
        own, placed = held[(left <= held) & (held < right)], slice(starts[top], starts[bottom])
        within = np.append(own, clades.column_of[family.indices(rows[top:bottom])]) - left
        votes = Entries(
            within.astype(np.int32), np.append(layout.columns[own], found[placed]),
            np.append(layout.support[own], confidence[placed]),
        )  # fmt: skip
        bounds, pins = offsets[first : stop + 1] - left, clades.pins.take(range(first, stop))
        window = pins.window(np.diff(bounds), layout.places, layout.width)
        partners[left:right], support[left:right] = _tally(job, votes, len(own), bounds, window)
    return partners, support


def _tally(job: Job, votes: Entries, held: int, bounds: I64, window: Window) -> tuple[I32, F32]:
    """The first votes are the backbone's, and those of an existing alignment stand."""
    size, (low, high, forced) = int(bounds[-1]), window
    weights = 1 + votes.values
    weights[:held] += _HELD
    is_cast = votes.columns >= 0
    cast = Entries(votes.rows[is_cast], votes.columns[is_cast], weights[is_cast])
    partners, _ = Library.of([cast], size, job.resources).chain_each(bounds, low, high, 0)
    partners[forced] = low[forced]
    if job.existing:
        partners[:held] = votes.columns[:held]
    agreed = sums_by(votes.rows, votes.values * (partners[votes.rows] == votes.columns), size)
    voters = np.maximum(np.bincount(votes.rows, minlength=size), 1)
    return partners, (agreed / voters).astype(np.float32)


def draw_sample(job: Job, clades: Clades) -> Sample:
    """The rows of a backbone: of the existing alignment, or else of the whole family."""
    family, plan, resources = job.sequences, job.plan, job.resources
    resources.require(least_bytes(family), f"aligning {len(family):,} sequences to a profile")
    rows = np.flatnonzero(candidates(job, clades))
    if job.existing:
        old = np.arange(len(job.existing[0]))
        members = old[representatives(job.existing[0].sequences, _PROFILE_ROWS, resources).members]
        return nearest_of(family, np.sort(members), rows[clades.of_row[rows] > 0], resources)
    assert plan.backbone is not None
    # A row that holds fragments, or a family of few clades, should not depend on the draw.
    first = clades.heads if 2 * len(clades) <= plan.backbone else rows[:0]
    sample = representatives(family, plan.backbone, resources, rows, first)
    sample = sample.adding(np.array(sorted(job.constraints.witnesses()), np.int64))
    if plan.model.evidence:
        # Until it has as many rows with evidence as were drawn, or all of them.
        known = plan.model.evidence.known
        others = np.setdiff1d(np.flatnonzero(known), sample.members)
        if (room := plan.backbone - known[sample.members].sum()) > 0 and len(others):
            sample = sample.adding(representatives(family, room, resources, others).members)
    return sample


def join_sample(job: Job, clades: Clades, sample: Sample) -> Backbone:
    if job.existing:
        layout = clades.as_one()
        rest = (0, int(clades.offsets[-1]) - layout.width)
        columns, support = (
            np.pad(layout.columns, rest, constant_values=-1),
            np.pad(layout.support, rest),
        )
        return Backbone(
            sample, layout._replace(columns=columns, support=support, homologues=0 * support), None
        )
    sample = sample.sorted_by(clades.of_row)
    family, model, members = job.sequences, job.plan.plain_model, range(len(sample.members))
    mixes = job.resources.map(lambda member: _enriched(family, model, sample, member), members)
    frequencies = np.concatenate(mixes)
    return Backbone(sample, join(job, clades, sample.members, frequencies), frequencies)


def _enriched(family: Sequences, model: PairHMM, sample: Sample, member: int) -> F64:
    row, relatives = sample.members[member], np.flatnonzero(sample.nearest == member)
    relatives = relatives[relatives != row]
    relatives = relatives[np.argsort(sample.distance[relatives], kind="stable")]
    relatives = relatives[:: max(1, -(-len(relatives) // _RELATIVES))]
    queries = Queries.of(family.take([row, *relatives]), model)
    found = posteriors(queries.target(0), queries, range(1, len(queries)))
    length, letters = int(queries.lengths[0]), len(model.frequencies)
    cells = found.columns * letters + queries.letters[found.rows]
    counts = np.bincount(cells, found.values, length * letters).reshape(length, -1).astype(float)
    counts[np.arange(length), queries.letters[:length]] += 1
    return counts / counts.sum(axis=1, keepdims=True) @ model.frequencies


def _can_follow(pins: Pins, places: I32) -> bool:
    """Whether the backbone has every pin, in an order that suits every clade."""
    if ((pins.positions != UNPINNED).any(axis=0) & (places == UNPINNED)).any():
        return False
    return not Pins(np.vstack((pins.positions, places)), pins.is_cut).crossed()
