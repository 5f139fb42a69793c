"""`--site-choice score`: each merge takes the occurrences that score best, as MuSiC does.

A group's candidates are the columns in which all of its rows have the motif. They include those
that its last merge chose, so later merges always have a feasible choice.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from cmsa.aligner.groups import Group, Groups
from cmsa.aligner.job import Job
from cmsa.aligner.plan import Solution
from cmsa.aligner.trees.guide import quick_tree
from cmsa.aligner.trees.tree import Tree
from cmsa.by_score.fragments import align_by_score
from cmsa.by_score.matcher import ScoreMatcher
from cmsa.by_score.profile import Precision, profile_problem
from cmsa.constraints.anchored import within_anchors
from cmsa.constraints.candidates import Band, Candidates, ConstraintSet, PairScores
from cmsa.constraints.locate import Placements, sites_at
from cmsa.constraints.pins import Pins, Sites
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I32, offsets_of, split_at
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.pairwise.problem import Path, Problem
from cmsa.pairwise.solve import solve
from cmsa.scoring.scheme import Scheme


def align(job: Job) -> Solution:
    family, constraints, plan, resources = job.sequences, job.constraints, job.plan, job.resources
    tree = quick_tree(plan.guide_tree, family, resources)
    matcher = ScoreMatcher.of(family, plan, resources)
    if not constraints.bands:
        sites = Sites.none(constraints.bands, len(family))
    elif (
        tree.merges
        and not constraints.anchors
        and not any(band.excepted for band in constraints.bands)
    ):
        merged = _choosing_as_it_merges(constraints.bands, tree, matcher)
        # The table that chooses sites has no long gaps, and the one that has scores all letters.
        if not plan.scheme.long_gaps or any(band.inside_free for band in constraints.bands):
            return merged
        sites = merged.sites
    else:
        # Bands of different rows could end up in an order that a later row cannot follow.
        choose = partial(_from_neighbours, family, tree, plan.objective, resources)
        sites = within_anchors(constraints, len(family), choose)
    sites = replace(sites, confidence=None)
    alignment, tree, engine = align_by_score(family, sites.pins(constraints), plan, resources)
    return Solution(alignment, sites, tree, engine)


def _choosing_as_it_merges(bands: Sequence[Band], tree: Tree, matcher: ScoreMatcher) -> Solution:
    count, resources = len(matcher.family), matcher.resources
    groups = Groups(matcher.family.offsets, Pins.none(count))
    candidates = {row: [band.row(row) for band in bands] for row in range(count)}
    for done, (left, right) in enumerate(tree.merges, 1):
        a, b = groups[left], groups[right]
        pairs = list(zip(candidates.pop(left), candidates.pop(right), strict=True))
        scales = [1 / (len(side.members) * Precision.of(matcher.scheme).unit) for side in (a, b)]
        joined = (
            replace(
                Band.of_rows(band.name, band.widths, list(map(_rescaled, pair, scales))),
                inside_free=band.inside_free,
                pairs=_between(band.pairs, (a, b), pair, matcher, scales[0] / len(b.members)),
            )
            for band, pair in zip(bands, pairs, strict=True)
        )
        problem = profile_problem(matcher.profile(a), matcher.profile(b), matcher.scheme)
        problem = replace(problem, constraints=ConstraintSet(tuple(joined)))
        path = solve(problem, matcher.engine, resources.inner())
        candidates[groups.replace(left, right, a.beside(b, path.columns, {}))] = [
            _shared(band, pair, path) for band, pair in zip(bands, pairs, strict=True)
        ]
        resources.progress("Joining profiles", done, len(tree.merges))
    alignment, sites = Alignment(matcher.family, *groups.columns()[:2]), []
    for band, (own_site, other_site) in zip(bands, path.sites, strict=True):
        placement = tuple(
            int(path.columns[0][x])
            if width
            else max(_after(path.columns[0], x), _after(path.columns[1], y))
            for x, y, width in zip(own_site or (), other_site or (), band.widths, strict=True)
        )
        sites.append(sites_at(band, placement, alignment))
    return Solution(alignment, Sites.of(sites, count), tree, path.engine)


def _after(columns: I32, position: int) -> int:
    return int(columns[position - 1]) + 1 if position else 0


def _rescaled(candidates: Candidates, scale: float) -> Candidates:
    links = (
        replace(link, score=np.rint(link.score * scale).astype(np.int64))
        for link in candidates.links
    )
    return replace(candidates, links=tuple(links))


def _between(
    pairs: PairScores, groups: tuple[Group, Group], candidates: tuple[Candidates, Candidates],
    matcher: ScoreMatcher, scale: float,
) -> PairScores:  # fmt: skip
    """For two groups' candidates: the sum of the scores of their rows' pairs, times `scale`."""
    if not len(pairs.score):
        return pairs
    sides, starts = {}, {}
    for side, (group, of_group) in enumerate(zip(groups, candidates, strict=True)):
        by_row = split_at(group.columns, offsets_of(matcher.family.lengths[list(group.members)]))
        for row, columns in zip(group.members, by_row, strict=True):
            sides[row], starts[row] = side, columns.searchsorted(of_group.starts[0])
    sums = np.zeros([len(side.starts[0]) for side in candidates], np.int64)
    for a, x, b, y, score in np.array(pairs).T.tolist():
        if {sides.get(a), sides.get(b)} == {0, 1}:
            (sums.T if sides[a] else sums)[np.ix_(starts[a] == x, starts[b] == y)] += score
    left, right = np.nonzero(sums)
    return PairScores(
        np.zeros_like(left), candidates[0].starts[0][left], np.ones_like(left),
        candidates[1].starts[0][right], np.rint(sums[left, right] * scale).astype(np.int64),
    )  # fmt: skip


def _shared(band: Band, pair: tuple[Candidates, Candidates], path: Path) -> Candidates:
    """The placements that both sides have, of those whose segments no new gap has split."""
    both, offsets = Band.of_rows(band.name, band.widths, pair), offsets_of(map(len, path.columns))
    placements = Placements(both, np.concatenate(path.columns), offsets, path.width, 2)
    return placements.unbroken(placements.agreed_by(2), band.widths)


def _from_neighbours(
    family: Sequences, tree: Tree, scheme: Scheme, resources: Resources, bands: Sequence[Band]
) -> Sites:
    """Each row's best sites against its neighbour in the tree, whose own are already chosen."""
    order, sites = tree.leaf_order(), Sites.none(bands, len(family))
    for earlier, row in pairwise(order if len(order) > 1 else order * 2):
        pair = [band.take([earlier, row]) for band in bands]
        if earlier != order[0]:
            pair = [
                b.held_to([0], chosen[:, [earlier]]) for b, chosen in zip(pair, sites, strict=True)
            ]
        binding = [index for index, band in enumerate(pair) if band.bound]
        binding_bands = ConstraintSet(tuple(pair[index] for index in binding))
        problem = Problem.of_sequences(family.row(earlier), family.row(row), scheme, binding_bands)
        found = Sites.listed(
            binding_bands.bands, solve(problem, "auto", resources.inner()).sites, 2
        )
        for index, both in zip(binding, found, strict=True):
            sites[index][:, [earlier, row]] = both
    return sites
