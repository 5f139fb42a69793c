"""The main route: align a backbone of rows with each other, and place the others against it.

The methods are presets of it: `consistency` takes all rows and matches by library; `large` takes a
sample, and places every row by a profile HMM; `progressive` and `genomes` take all rows and match
by score. With `--add-to`, the old alignment is either joined with the rest or is the backbone.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.pins import UNPINNED, Pins, Sites
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F32, F64, I32, I64, sums_by
from cmsa.core.errors import UsageError
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.hmm.confidence import residue_confidence
from cmsa.hmm.consistency import Pairs, consistent_pairs
from cmsa.hmm.decoding import Decoder
from cmsa.hmm.library import Entries, Library
from cmsa.hmm.model import PairHMM
from cmsa.hmm.posteriors import posteriors
from cmsa.hmm.profile import Queries
from cmsa.hmm.profile_hmm import ProfileHMM
from cmsa.msa.costs import BLOCK_SAMPLE, consistency_bytes
from cmsa.msa.groups import Groups
from cmsa.msa.matchers import LibraryMatcher, ScoreMatcher
from cmsa.msa.plan import Fixed, Plan, Solution, fixed_rows, free_rows
from cmsa.msa.progressive import progressive
from cmsa.msa.sites.by_profile import by_profile, key_columns
from cmsa.msa.sites.choose import choose_sites, fits_pair_hmm, judge_for
from cmsa.msa.sites.graph import SiteGraph
from cmsa.msa.stacking import MatchColumns
from cmsa.trees.guide import guide_tree, quick_tree, upgma
from cmsa.trees.sample import Sample, nearest_of, representatives, spread
from cmsa.trees.tree import Tree

_PROFILE_ROWS = 200
"""Of an old alignment, its profile HMM is built from at most so many rows: a guess."""
RELATIVES = 20


class Joined(NamedTuple):
    alignment: Alignment
    places: I32
    """Each pin's column."""
    tree: Tree
    engine: str | None = None
    similarity: F64 | None = None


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


def align(
    family: Sequences, wanted: ConstraintSet, plan: Plan, resources: Resources, fixed: Fixed = ()
) -> Solution:
    backbone = None
    judge = judge_for(family, wanted, plan.plain_model, resources)
    if fixed:
        backbone = _kept(family, wanted, fixed, plan, resources)
    elif plan.backbone is not None:
        sample = representatives(family, plan.backbone, resources)
        rows = sample.members.tolist()
        rows += sorted(wanted.witnesses().difference(rows))
        few, theirs = family.take(rows), wanted.take(rows)
        sites = choose_sites(few, theirs, judge_for(few, theirs, plan.plain_model, resources))
        backbone = _sampled(family, wanted, sample, rows, sites, plan, resources)
    if backbone:
        judge = partial(_against, backbone, family, wanted, plan, resources)
    sites = choose_sites(family, wanted, judge, fixed)
    pins = sites.pins(wanted)
    if backbone is None or plan.backbone is None:
        joined = align_backbone(family, pins, fixed, plan, resources)
        return Solution(joined.alignment, sites, None if fixed else joined.tree, joined.engine)
    if fixed:
        _refuse_loose_anchors(wanted, backbone.first)
    elif not _can_follow(pins, backbone.places):
        rows += sorted(set(pins.unlike_rows()).difference(rows))
        backbone = _sampled(family, wanted, sample, rows, sites.take(rows), plan, resources)
    alignment, engine = place(family, backbone, pins, plan, resources)
    return Solution(alignment, sites, backbone.tree, engine)


def align_backbone(
    family: Sequences, pins: Pins, fixed: Fixed, plan: Plan, resources: Resources,
    queries: Queries | None = None,
) -> Joined:  # fmt: skip
    """Align all of these rows with each other. `queries` may hold a richer view of them."""
    groups = Groups(family, pins, fixed)
    if plan.matcher == "score":
        tree = upgma(1 - np.eye(2)) if fixed else quick_tree(plan.guide_tree, family, resources)
        engine = progressive(tree, groups, ScoreMatcher.of(family, plan, resources))
        return Joined(*groups.alignment(), tree, engine)
    # The fixed rows' own columns stand in for their posteriors, and a sample speaks for them.
    free = free_rows(fixed, len(family))
    samples = [spread(family, own, BLOCK_SAMPLE, resources) for own in fixed_rows(fixed)]
    rows = [*(row for sample in samples for row in sample), *free]
    work = f"comparing all pairs of {len(rows):,} sequences"
    resources.require(consistency_bytes(family.lengths[rows]), work, "use --method auto")
    known = [columns for block in fixed for columns in block.columns]
    blocks = [{rows.index(row): known[row] for row in sample} for sample in samples]
    queries = queries or Queries.of(family.take(rows), plan.model, pins.take(rows))
    pairs, residues = consistent_pairs(queries, resources, blocks), family.indices(rows)
    leaves = [*map(min, blocks), *range(len(rows) - len(free), len(rows))]
    similarity = np.maximum.reduceat(np.maximum.reduceat(pairs.similarity, leaves), leaves, axis=1)
    tree = guide_tree(plan.guide_tree, family, lambda: 1 - similarity)
    library = _over(pairs, residues, len(family.text), resources) if fixed else pairs.table
    progressive(tree, groups, LibraryMatcher(library, resources))
    alignment, places = groups.alignment()
    if free:
        confidence = residue_confidence(pairs.table, alignment.column_of[residues], plan.model)
        added = int(family.lengths[free.start :].sum())
        alignment = _rated(alignment, confidence[-added:])
    return Joined(alignment, places, tree, None, similarity)


def place(
    family: Sequences, backbone: Backbone, pins: Pins, plan: Plan, resources: Resources
) -> tuple[Alignment, str | None]:
    """The whole family's alignment, and the engine, if one was used."""
    first, confidence, engine = backbone.first, None, None
    theirs = pins.take(range(first, len(family)))
    columns = MatchColumns(backbone.alignment.width, backbone.places, theirs)
    if plan.matcher == "library":
        partners, confidence = backbone.decoder().decode(columns.pins)
    else:
        by_row, engine = _partners_by_score(family, backbone, columns.pins, plan, resources)
        partners = np.concatenate(by_row)
    kept, width = backbone.alignment.column_of[: family.offsets[first]], columns.width
    if not plan.keep_length:
        offsets = family.offsets[first:] - family.offsets[first]
        partners, moved, width = columns.stack(partners, offsets, resources, whole=first > 0)
        kept = moved[kept]
    alignment = Alignment(family, np.concatenate((kept, partners)) if first else partners, width)
    return alignment if confidence is None else _rated(alignment, confidence), engine


def _sampled(
    family: Sequences, wanted: ConstraintSet, sample: Sample, rows: list[int], sites: Sites,
    plan: Plan, resources: Resources,
) -> Backbone:  # fmt: skip
    """The sample and a few more `rows`, each enriched by its relatives."""
    few, pins, model = family.take(rows), sites.pins(wanted.take(rows)), plan.plain_model
    mixes = resources.map(lambda k: enriched(family, model, sample, k, rows[k]), range(len(rows)))
    queries = Queries.of(few, plan.model, pins).mixed(np.concatenate(mixes))
    aligned, places, _, _, similarity = align_backbone(few, pins, (), plan, resources, queries)
    assert similarity is not None
    keys, drawn = key_columns(wanted.bands, sites, aligned), len(sample.members)
    hmm = ProfileHMM(queries, aligned.column_of, aligned.width, places, set().union(*keys))
    decoder = Decoder(hmm, family, sample.nearest, model, resources)
    tree = whole_tree(upgma(1 - similarity[:drawn, :drawn]), sample)
    return Backbone(aligned, places, keys, lambda: decoder, tree=tree)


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
        rows = spread(family, range(len(old)), _PROFILE_ROWS, resources)
        queries = Queries.of(family.take(rows), model, pins.take(rows))
        hmm = ProfileHMM(queries, old.select(rows).column_of, old.width, places, set().union(*keys))
        nearest = nearest_of(family, rows, resources)[free.start :]
        return Decoder(hmm, family.take(free), nearest, model, resources)

    return Backbone(old, places, keys, decoder, len(old))


def _against(
    backbone: Backbone, family: Sequences, wanted: ConstraintSet, plan: Plan, resources: Resources,
    graph: SiteGraph,
) -> tuple[I32, F64]:  # fmt: skip
    """Judge each row's candidates by where the backbone has the sites."""
    anchors = Sites.none(wanted.bands, len(family)).pins(wanted)
    anchors = anchors.take(range(backbone.first, len(family)))
    if not backbone.first or fits_pair_hmm(family, resources):
        return by_profile(backbone.decoder(), backbone.keys, anchors, graph)
    from cmsa.msa.sites.by_columns import near_shared_columns

    partners, _ = _partners_by_score(family, backbone, anchors, plan, resources)
    columns = np.concatenate([backbone.alignment.column_of, *map(np.maximum.accumulate, partners)])
    return near_shared_columns(family, columns, plan.plain_model, graph)


def _partners_by_score(
    family: Sequences, backbone: Backbone, pins: Pins, plan: Plan, resources: Resources
) -> tuple[list[I32], str]:
    """For each added row, its residues' columns in the old alignment or -1; and the engine."""
    old, matcher = backbone.alignment, ScoreMatcher.of(family, plan, resources)
    groups = Groups(family, Pins.none(len(family)), [old])
    profile = matcher.profile(groups[len(family)])

    def partner(row: int) -> tuple[I32, str]:
        own = pins.take([row - len(old)])
        window = own.window(family.lengths[row : row + 1], backbone.places, old.width)
        path = matcher.path(matcher.profile(groups[row]), profile, window)
        return path.partner, path.engine

    found = resources.map(partner, range(len(old), len(family)), "Aligning to the profile")
    return [partner for partner, _ in found], found[-1][1]


def _over(pairs: Pairs, residues: I64, size: int, resources: Resources) -> Library:
    """A sample's library, with its residues numbered as in the whole family."""
    rows, columns, values = pairs.table.entries()
    numbers = residues.astype(np.int32)
    return Library.of([Entries(numbers[rows], numbers[columns], values)], size, resources)


def _rated(alignment: Alignment, last: F32) -> Alignment:
    """With this confidence for its last residues. Those before them are taken as given."""
    given = len(alignment.column_of) - len(last)
    return alignment.with_confidence(np.pad(last, (given, 0), constant_values=1) if given else last)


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


def enriched(family: Sequences, model: PairHMM, sample: Sample, cluster: int, row: int) -> F64:
    """A representative's residues, each mixed with its likely partners in a few relatives."""
    members = np.flatnonzero(sample.nearest == cluster)
    members = members[members != row]
    members = members[np.argsort(sample.distance[members], kind="stable")]
    relatives = members[:: max(1, -(-len(members) // RELATIVES))].tolist()
    queries = Queries.of(family.take([row, *relatives]), model)
    found = posteriors(queries.profile(0), queries, range(1, len(queries)))
    length, letters = int(queries.lengths[0]), len(model.frequencies)
    cells = found.columns * letters + queries.letters[found.rows]
    counts = sums_by(cells, found.values, length * letters).reshape(length, letters)
    counts[np.arange(length), queries.letters[:length]] += 1
    return counts / counts.sum(axis=1, keepdims=True) @ model.frequencies


def whole_tree(backbone: Tree, sample: Sample) -> Tree:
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
    for (left, right), height in zip(backbone.merges, backbone.heights, strict=True):
        merges.append((nodes[left], nodes[right]))
        heights.append(top + height)
        nodes.append(count + len(merges) - 1)
    return Tree(tuple(merges), tuple(heights))
