"""A backbone, sampled or kept from `--add-to`, and the rows that are placed against it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from cmsa.aligner.by_hmm.all_pairs import align_by_pairs, rated
from cmsa.aligner.by_hmm.copies import Copies
from cmsa.aligner.by_hmm.insertions import align_insertions
from cmsa.aligner.by_hmm.representatives import enriched, whole_tree
from cmsa.aligner.plan import Fixed, Plan, free_rows
from cmsa.aligner.sites.by_profile import by_profile, key_columns
from cmsa.aligner.sites.choose import choose_sites, fits_pair_hmm, judge_for
from cmsa.aligner.sites.graph import SiteGraph
from cmsa.aligner.stacking import MatchColumns
from cmsa.aligner.trees.guide import overlap_tree
from cmsa.aligner.trees.sample import Sample, nearest_among, representatives
from cmsa.aligner.trees.tree import Tree
from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.pins import UNPINNED, Pins, Sites
from cmsa.core.alignment import CONFIDENCE, Alignment
from cmsa.core.arrays import F32, F64, I32, I64
from cmsa.core.errors import UsageError
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.model.decoding import Decoder, least_bytes
from cmsa.model.profile import Queries
from cmsa.model.profile_hmm import ProfileHMM

_PROFILE_ROWS = 200
"""Of an old alignment, its profile HMM is built from at most so many rows: a guess."""


class _Members(NamedTuple):
    """Of a sampled backbone."""

    sample: Sample
    rows: I64
    """In the family: the sample's, and then those that constraints or evidence call for."""
    pins: Pins


@dataclass(frozen=True, eq=False)
class Backbone:
    """Aligned rows, against which the family's rows from `first` on are placed one by one."""

    alignment: Alignment
    places: I32
    keys: list[set[int]]
    """For each piece of a band, the columns that stand for it."""
    decoder: Callable[[], Decoder]
    first: int = 0
    tree: Tree | None = None
    members: _Members | None = None


def backbone_for(
    family: Sequences, wanted: ConstraintSet, fixed: Fixed, plan: Plan, resources: Resources
) -> Backbone:
    if fixed:
        return _kept(family, wanted, fixed, plan, resources)
    assert plan.backbone is not None
    resources.require(least_bytes(family), f"aligning {len(family):,} sequences to a profile")
    sample = representatives(family, plan.backbone, resources)
    rows = sample.members.tolist()
    rows += sorted(wanted.witnesses().difference(rows))
    rows += _with_evidence(family, rows, plan, resources)
    few, theirs, model = family.take(rows), wanted.take(rows), plan.plain_model.among(rows)
    sites = choose_sites(few, theirs, judge_for(few, theirs, model, resources))
    return _sampled(family, wanted, sample, rows, sites, plan, resources)


def place(
    family: Sequences, wanted: ConstraintSet, sites: Sites, backbone: Backbone, plan: Plan,
    resources: Resources,
) -> tuple[Alignment, Tree | None, str | None]:  # fmt: skip
    """The whole family's alignment, its tree if it has one, and the engine if one was used."""
    pins = sites.pins(wanted)
    if backbone.members is None:
        _refuse_loose_anchors(wanted, backbone.first)
    elif not _can_follow(pins, backbone.places):
        sample, rows = backbone.members.sample, backbone.members.rows.tolist()
        rows += sorted(set(pins.unlike_rows()).difference(rows))
        backbone = _sampled(family, wanted, sample, rows, sites.take(rows), plan, resources)
    first, confidence, engine = backbone.first, None, None
    columns = MatchColumns(
        backbone.alignment.width, backbone.places, pins.take(range(first, len(family)))
    )
    if plan.matcher == "library":
        partners, confidence = _partners_by_profile(backbone, columns.pins, plan)
    else:
        by_row, engine = _partners_by_score(family, backbone, columns.pins, plan, resources)
        partners = np.concatenate(by_row)
    kept, width = backbone.alignment.column_of[: family.offsets[first]], columns.width
    if not plan.keep_length:
        if confidence is not None:
            columns, moved = align_insertions(
                backbone.decoder().family, partners, confidence, columns, plan.model, resources
            )
            kept = moved[kept]
        offsets = family.offsets[first:] - family.offsets[first]
        partners, moved, width = columns.stack(partners, offsets, resources, whole=first > 0)
        kept = moved[kept]
    alignment = Alignment(family, np.concatenate((kept, partners)) if first else partners, width)
    return alignment if confidence is None else rated(alignment, confidence), backbone.tree, engine


def _with_evidence(
    family: Sequences, rows: list[int], plan: Plan, resources: Resources
) -> list[int]:
    """Further rows for a backbone, until it has as many with evidence as were sampled, or all."""
    if plan.model.evidence is None or plan.backbone is None:
        return []
    known = plan.model.evidence.known
    others, room = np.setdiff1d(np.flatnonzero(known), rows), plan.backbone - known[rows].sum()
    if len(others) > room > 0:
        others = others[representatives(family.take(others), room, resources).members]
    return others.tolist() if room > 0 else []


def _sampled(
    family: Sequences, wanted: ConstraintSet, sample: Sample, rows: list[int], sites: Sites,
    plan: Plan, resources: Resources,
) -> Backbone:  # fmt: skip
    """The sample and a few more `rows`, each enriched by its relatives."""
    pins, model = sites.pins(wanted.take(rows)), plan.plain_model
    mixes = resources.map(lambda k: enriched(family, model, sample, k, rows[k]), range(len(rows)))
    frequencies, chosen = np.concatenate(mixes), np.array(rows)
    aligned, places, _, similarity = align_by_pairs(
        family, chosen, pins, (), plan, resources, frequencies
    )
    keys, drawn = key_columns(wanted.bands, sites, aligned), len(sample.members)
    queries = Queries.of(aligned.sequences, model, pins).mixed(frequencies)
    hmm = ProfileHMM(queries, aligned.column_of, aligned.width, places, set().union(*keys))
    decoder = Decoder(hmm, family, sample.nearest, sample.follows, model, resources, chosen)
    tree = overlap_tree(similarity[:drawn, :drawn])
    tree = whole_tree(tree, sample.members, sample.nearest, sample.distance)
    return Backbone(aligned, places, keys, lambda: decoder, 0, tree, _Members(sample, chosen, pins))


def _kept(
    family: Sequences, wanted: ConstraintSet, fixed: Fixed, plan: Plan, resources: Resources
) -> Backbone:
    """The old alignment, whose rows have been held to their sites."""
    old, free, model = fixed[0], free_rows(fixed, len(family)), plan.plain_model
    theirs = wanted.take(range(len(old)))
    sites = Sites.of([band.first_sites() for band in theirs.bands], len(old))
    pins, keys = sites.pins(theirs), key_columns(wanted.bands, sites, old)
    places = pins.in_columns(old)

    @cache
    def decoder() -> Decoder:
        sample = nearest_among(family, len(old), _PROFILE_ROWS, resources)
        rows = sample.members.tolist()
        queries = Queries.of(family.take(rows), model, pins.take(rows))
        hmm = ProfileHMM(queries, old.select(rows).column_of, old.width, places, set().union(*keys))
        nearest, follows = sample.nearest[free.start :], sample.follows[free.start :]
        return Decoder(hmm, family.take(free), nearest, follows, model, resources, sample.members)

    return Backbone(old, places, keys, decoder, len(old))


def judged_against(
    backbone: Backbone, family: Sequences, wanted: ConstraintSet, plan: Plan, resources: Resources,
    graph: SiteGraph,
) -> tuple[I32, F64]:  # fmt: skip
    """Judge each row's candidates by where the backbone has the sites."""
    anchors = Sites.none(wanted.bands, len(family)).pins(wanted)
    anchors = anchors.take(range(backbone.first, len(family)))
    if not backbone.first or fits_pair_hmm(family, resources):
        return by_profile(backbone.decoder(), backbone.keys, anchors, graph)
    from cmsa.aligner.sites.by_columns import near_shared_columns

    partners, _ = _partners_by_score(family, backbone, anchors, plan, resources)
    columns = np.concatenate([backbone.alignment.column_of, *map(np.maximum.accumulate, partners)])
    return near_shared_columns(family, columns, plan.plain_model, graph)


def _partners_by_profile(backbone: Backbone, pins: Pins, plan: Plan) -> tuple[I32, F32]:
    """For the residues of the rows to place, their columns or -1, and their confidence."""
    decoder, aligned = backbone.decoder(), backbone.alignment
    family, kept = decoder.family, np.empty(0, np.int64)
    copies = Copies.of(family, pins, plan.model)
    originals = copies.distinct[copies.original]
    if backbone.members:
        # A member keeps its columns, unless its sites have changed.
        _, members, theirs = backbone.members
        kept = np.flatnonzero((pins.positions[members] == theirs.positions).all(axis=1))
        is_done = np.isin(copies.distinct, originals[members[kept]], kind="table")
    rows = copies.distinct[~is_done] if backbone.members else copies.distinct
    partners, confidence = decoder.decode(pins, rows)
    if backbone.members:
        source, into = aligned.sequences.indices(kept), family.indices(originals[members[kept]])
        partners[into] = aligned.column_of[source]
        confidence[into] = aligned.per_residue[CONFIDENCE][source]
    later = np.flatnonzero(originals != np.arange(len(family)))
    source, into = family.indices(originals[later]), family.indices(later)
    partners[into], confidence[into] = partners[source], confidence[source]
    return partners, confidence


def _partners_by_score(
    family: Sequences, backbone: Backbone, pins: Pins, plan: Plan, resources: Resources
) -> tuple[list[I32], str]:
    """For each added row, its residues' columns in the old alignment or -1; and the engine."""
    from cmsa.aligner.by_score.matcher import ScoreMatcher
    from cmsa.aligner.by_score.placing import added_partners

    matcher = ScoreMatcher.of(family, plan, resources)
    return added_partners(matcher, backbone.alignment, pins, backbone.places)


def _can_follow(pins: Pins, places: I32) -> bool:
    """Whether the backbone has every pin, in an order that suits every sequence."""
    if ((pins.positions != UNPINNED).any(axis=0) & (places == UNPINNED)).any():
        return False
    return not Pins(np.vstack((pins.positions, places)), pins.is_cut).crossed()


def _refuse_loose_anchors(wanted: ConstraintSet, old_rows: int) -> None:
    for anchor in wanted.anchors:
        if min(anchor.starts) >= old_rows:
            raise UsageError(
                f"{anchor.name} names no row of --add-to, but here each sequence is added on "
                "its own; name an old row too, or add the anchored sequences first"
            )
