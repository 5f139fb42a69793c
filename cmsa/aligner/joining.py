"""Joins clades by the consistent posteriors of all pairs of their representatives."""

from dataclasses import replace

import numpy as np

from cmsa.aligner.clades import Clades, Layout
from cmsa.aligner.costs import (
    BANDED_PARTNERS,
    BLOCK_SAMPLE,
    banded_bytes,
    consistency_bytes,
    suits_windows,
)
from cmsa.aligner.groups import Group, Groups, Windows
from cmsa.aligner.job import Job
from cmsa.aligner.progressive import progressive
from cmsa.aligner.trees.guide import guide_tree, upgma
from cmsa.aligner.trees.sample import spread
from cmsa.aligner.trees.tree import Tree
from cmsa.core.arrays import F64, I32, I64, Bools, offsets_of, split_at, sums_by
from cmsa.core.resources import Resources
from cmsa.model.confidence import calibrated, calibrated_on, support_in
from cmsa.model.consistency import Blocks, Pairs, banded_pairs, consistent_pairs
from cmsa.model.holes import Side, close_ends, close_holes, fill_missing
from cmsa.model.library import Library, gap_weights
from cmsa.model.profile import Queries

_CHANCE_OVERLAP = 20
"""Two sides stay apart if only their tips meet, with fewer right matches to expect: a guess."""


def representatives(job: Job, clades: Clades) -> I64:
    """The rows that add something to their clades; of a large clade, a spread of those."""
    if job.plan.banded:
        return clades.heads
    family, most = job.sequences, BLOCK_SAMPLE
    rows = np.flatnonzero(candidates(job, clades))
    rows = rows[np.argsort(clades.of_row[rows], kind="stable")]
    by_clade = split_at(rows, offsets_of(np.bincount(clades.of_row[rows])))
    return np.concatenate(
        [spread(family, few, most, job.resources) if len(few) > most else few for few in by_clade]
    )


def candidates(job: Job, clades: Clades) -> Bools:
    """[row]: those that may stand for their clades, of which each has one at least."""
    is_candidate = ~clades.is_redundant
    is_candidate[clades.heads] = True
    return is_candidate | job.plan.model.evidence.known if job.plan.model.evidence else is_candidate


def join(job: Job, clades: Clades, rows: I64, frequencies: F64 | None = None) -> Layout:
    """Join the clades of these rows, which come clade by clade. Other clades get no columns.

    `frequencies` [residue of those rows, letter] may hold a richer view of them.
    """
    family = job.sequences
    firsts = np.flatnonzero(np.diff(clades.of_row[rows], prepend=-1))
    chosen, residues = clades.of_row[rows[firsts]], family.indices(rows)
    pairs, within = _compare(job, clades, rows, frequencies), clades.column_of[residues]
    tree = _tree(job, pairs.similarity, firsts)
    columns = clades.columns_of(chosen)
    groups = Groups(offsets_of(np.diff(clades.offsets)[chosen]), clades.pins.take(chosen.tolist()))
    is_missing = family.codes == family.alphabet.unknown
    blanks = np.bincount(clades.column_of[is_missing], minlength=clades.offsets[-1])[columns]
    matcher = LibraryMatcher(
        pairs.table, offsets_of(family.lengths[rows]), columns.searchsorted(within),
        clades.depths[columns], blanks, job,
    )  # fmt: skip
    progressive(tree, groups, matcher)
    found, width, places = groups.columns()

    size, links = clades.offsets[-1], tree.links(rows[firsts])
    none = np.zeros(size, np.float32)
    layout = Layout(np.full(size, -1, np.int32), width, places, none, none.copy(), links)
    layout.columns[columns] = found
    support, mass = support_in(pairs.table, layout.columns[within], within)
    depth = np.maximum(np.bincount(within, minlength=clades.offsets[-1]), 1)
    if job.existing:
        chances = calibrated_on("added", support, job.plan.model, len(rows))
    else:
        chances = calibrated(support, job.plan.model, len(rows), clades.hmm.evenness)
    layout.support[:] = sums_by(within, chances, len(depth)) / depth
    # Each representative of another clade stands for as many rows as any other.
    outside = (len(family) - np.bincount(clades.of_row)[chosen]) / np.maximum(
        len(rows) - np.diff(firsts, append=len(rows)), 1
    )
    layout.homologues[:] = sums_by(within, mass, len(depth)) / depth
    layout.homologues[columns] *= np.repeat(outside, np.diff(clades.offsets)[chosen])
    return layout


def _compare(job: Job, clades: Clades, rows: I64, frequencies: F64 | None) -> Pairs:
    family, few, of_row = job.sequences, job.sequences.take(rows), clades.of_row[rows]
    work = f"comparing {len(rows):,} sequences in pairs"
    blocks = Blocks(of_row, clades.column_of[family.indices(rows)])
    if job.plan.banded and suits_windows(few.lengths, job.resources):
        from cmsa.aligner.windows import windowed_pairs

        return windowed_pairs(clades.hmm.take(rows), blocks, job.resources)
    if job.plan.banded:
        job.resources.require(banded_bytes(few.lengths), work)
        return banded_pairs(clades.hmm.take(rows), BANDED_PARTNERS, job.resources, of_row)
    job.resources.require(consistency_bytes(few.lengths), work, "use --method auto")
    queries = Queries.of(few, job.plan.model, clades.hmm.pins.take(rows.tolist()))
    queries = queries if frequencies is None else queries.mixed(frequencies)
    return consistent_pairs(clades.hmm, rows, queries, job.resources, blocks)


def _tree(job: Job, similarity: F64, firsts: I64) -> Tree:
    """UPGMA in which a pair counts by its similarity, so that fragments that do not overlap have no
    say, and join the sequence that they share before they join each other."""
    if job.plan.guide_tree is not None:
        return guide_tree(job.plan.guide_tree, job.sequences, lambda: 1 - similarity)
    votes = similarity + 1e-6
    votes, sums = (
        np.add.reduceat(np.add.reduceat(each, firsts), firsts, axis=1)
        for each in (votes, votes * (1 - similarity))
    )
    return upgma(sums / votes, votes)


class LibraryMatcher:
    """For the greatest expected accuracy. The groups' residues are the columns of clades."""

    def __init__(
        self, library: Library, offsets: I64, within: I64, depths: I32, blanks: I64,
        job: Job,
    ) -> None:  # fmt: skip
        """`offsets` part the library's residues into rows, and `within` holds the clade's column of
        each. Of those columns, `depths` counts the residues and `blanks` the missing data."""
        self._library, self._within, self._resources = library, within, job.resources
        self._opening = job.plan.model.opening
        self._depths, self._blanks, self._gap_weights = depths, blanks, gap_weights(offsets)

    def allotted(self) -> Resources:
        return replace(self._resources, threads=1)  # joins are brief beside Python's part in them

    def swaps(self, left: Group, right: Group) -> bool:
        """The work grows with the entries of the left group alone."""
        return len(left.residues) > len(right.residues)

    def match(self, left: Group, right: Group, windows: Windows) -> tuple[I32, None]:
        columns, low, high = self._columns_in(left), windows.low, windows.high
        items = np.flatnonzero(columns >= 0)
        items = items[np.argsort(columns[items], kind="stable")]
        starts = offsets_of(np.bincount(columns[items], minlength=left.width))
        place = self._columns_in(right)
        partner, support = self._library.chain(
            items, starts, place, right.width, low, high, self._gap_weights, self._opening
        )
        matched = np.flatnonzero(partner >= 0)
        pairs = (
            np.diff(starts)[matched]
            * np.bincount(place[place >= 0], minlength=right.width)[partner[matched]]
        )
        is_tip = 4 * len(matched) < min(left.width, right.width)
        if is_tip and (support[matched] / pairs).sum() < _CHANCE_OVERLAP:
            partner[:] = -1
        partner[windows.forced] = low[windows.forced]
        partner = close_ends(close_holes(partner, low, high), low, high, right.width)
        if self._blanks[left.residues].any() or self._blanks[right.residues].any():
            partner = fill_missing(partner, low, high, self._side(left), self._side(right))
        return partner, None

    def _columns_in(self, group: Group) -> I32:
        """For each of the library's residues; -1 if it is in another group."""
        columns = np.full(len(self._depths), -1, np.int32)
        columns[group.residues] = group.columns
        return columns[self._within]

    def _side(self, group: Group) -> Side:
        depth, blanks = (
            np.bincount(group.columns, each[group.residues], group.width)
            for each in (self._depths, self._blanks)
        )
        return Side(depth / depth.max(), (blanks == depth) & (depth > 0))
