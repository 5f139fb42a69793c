"""Aligns rows with each other by the consistent posteriors of all their pairs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cmsa.aligner.by_hmm.costs import BLOCK_SAMPLE, consistency_bytes
from cmsa.aligner.groups import Group, Groups, Windows
from cmsa.aligner.plan import Fixed, Plan, fixed_rows, free_rows
from cmsa.aligner.progressive import progressive
from cmsa.aligner.trees.guide import guide_tree, overlap_tree
from cmsa.aligner.trees.hosts import NO_HOST, hosts_of_pieces
from cmsa.aligner.trees.sample import spread
from cmsa.aligner.trees.tree import Tree
from cmsa.constraints.pins import Pins
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F32, F64, I32, I64, Bools, offsets_of
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.model.confidence import residue_confidence
from cmsa.model.consistency import consistent_pairs
from cmsa.model.holes import Side, close_holes, fill_missing
from cmsa.model.library import Entries, Library
from cmsa.model.profile import Queries


class Joined(NamedTuple):
    alignment: Alignment
    places: I32
    """Each pin's column."""
    tree: Tree
    similarity: F64


def align_by_pairs(
    family: Sequences, rows: I64, pins: Pins, fixed: Fixed, plan: Plan, resources: Resources,
    frequencies: F64 | None = None,
) -> Joined:  # fmt: skip
    """These `rows`, whose `pins` are given. `frequencies` may hold a richer view of them."""
    few = family.take(rows)
    # The fixed rows' own columns stand in for their posteriors, and a sample speaks for them.
    free = free_rows(fixed, len(few))
    samples = [spread(few, own, BLOCK_SAMPLE, resources) for own in fixed_rows(fixed)]
    heard = [*(row for sample in samples for row in sample), *free]
    work = f"comparing all pairs of {len(heard):,} sequences"
    resources.require(consistency_bytes(few.lengths[heard]), work, "use --method auto")
    known = [columns for block in fixed for columns in block.columns]
    blocks = [{heard.index(row): known[row] for row in sample} for sample in samples]
    speakers, old = few.take(heard), len(heard) - len(free)
    queries = Queries.of(speakers, plan.model, pins.take(heard))
    queries = queries if frequencies is None else queries.mixed(frequencies)
    hosts = hosts_of_pieces(speakers)
    hosts.rows[~hosts.is_close] = hosts.rows[:old] = NO_HOST
    pairs = consistent_pairs(family, rows[heard], queries, resources, blocks, hosts.rows)

    leaves = [*map(min, blocks), *range(old, len(heard))]
    similarity = np.maximum.reduceat(np.maximum.reduceat(pairs.similarity, leaves), leaves, axis=1)
    if plan.guide_tree is None:
        tree = overlap_tree(similarity)
    else:
        tree = guide_tree(plan.guide_tree, few, lambda: 1 - similarity)
    groups, residues = Groups(few, pins, fixed), few.indices(heard)
    library = _over(pairs.table, residues, len(few.text), resources) if fixed else pairs.table
    progressive(tree, groups, LibraryMatcher(library, plan.model.is_missing[few.codes], resources))
    alignment, places = groups.alignment()
    if free:
        confidence = residue_confidence(
            pairs.table, alignment.column_of[residues], queries, hosts.rows
        )
        alignment = rated(alignment, confidence[-int(few.lengths[free.start :].sum()) :])
    return Joined(alignment, places, tree, similarity)


class LibraryMatcher:
    """For the greatest expected accuracy, given the chance that any two residues match."""

    def __init__(self, library: Library, missing: Bools, resources: Resources) -> None:
        """`missing` marks the residues that are missing data."""
        self._library, self._missing, self._resources = library, missing, resources
        self._place = np.full(len(library), -1, np.int32)
        self._weights = np.ones(len(library), np.float32)

    def allotted(self) -> Resources:
        return replace(self._resources, threads=1)  # all matches share `_place`

    def swaps(self, left: Group, right: Group) -> bool:
        """The work grows with the entries of the left group alone."""
        return len(left.residues) > len(right.residues)

    def match(self, left: Group, right: Group, windows: Windows) -> tuple[I32, None]:
        self._place[right.residues] = right.columns
        items = left.residues[np.argsort(left.columns, kind="stable")]
        starts = offsets_of(np.bincount(left.columns, minlength=left.width))
        bounds, low, high = np.array([0, left.width]), windows.low, windows.high
        chain = self._library.chains(items, starts, bounds, self._place, self._weights, low, high)
        self._place[right.residues] = -1
        partner = chain.partner
        partner[windows.forced] = low[windows.forced]
        partner = close_holes(partner, low, high)
        if self._missing[left.residues].any() or self._missing[right.residues].any():
            partner = fill_missing(partner, low, high, self._side(left), self._side(right))
        return partner, None

    def _side(self, group: Group) -> Side:
        depth = np.bincount(group.columns, minlength=group.width)
        missing = np.bincount(group.columns, self._missing[group.residues], group.width)
        return Side(depth / len(group.members), missing == depth)


def rated(alignment: Alignment, last: F32) -> Alignment:
    """With this confidence for its last residues. Those before them are taken as given."""
    given = len(alignment.column_of) - len(last)
    return alignment.with_confidence(np.pad(last, (given, 0), constant_values=1) if given else last)


def _over(table: Library, residues: I64, size: int, resources: Resources) -> Library:
    """A sample's library, with its residues numbered as in the whole family."""
    rows, columns, values = table.entries()
    numbers = residues.astype(np.int32)
    return Library.of([Entries(numbers[rows], numbers[columns], values)], size, resources)
