"""`--site-choice score`: each merge takes the occurrences that score best, as MuSiC does.

A group's candidates are the columns in which all of its rows have the motif. They include those
that its last merge chose, so later merges always have a feasible choice.
"""

from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from cmsa.constraints.candidates import Band, Candidates, ConstraintSet, Site, Sites
from cmsa.constraints.pins import Pins, pins_of
from cmsa.constraints.placements import Placements, sites_at
from cmsa.core.arrays import I32
from cmsa.msa.groups import Groups
from cmsa.msa.job import Draft, Job
from cmsa.msa.matchers import ScoreMatcher
from cmsa.msa.scored import profile_problem, score_unit
from cmsa.msa.sites.choose import within_anchors
from cmsa.msa.sites.graph import SiteChoice
from cmsa.pairwise.problem import Path, Problem
from cmsa.pairwise.solve import solve
from cmsa.trees.tree import Tree


def align(job: Job, tree: Tree, matcher: ScoreMatcher) -> Draft:
    job.refuse_quorum("--site-choice score")
    wanted = job.wanted
    if tree.merges and not wanted.anchors and not any(band.excepted for band in wanted.bands):
        return _choosing_as_it_merges(job, tree, matcher)
    # Bands of different rows could end up in an order that a later row cannot follow.
    choose = partial(_from_neighbours, job, tree)
    sites = within_anchors(wanted, len(job.family), choose).sites
    alignment, engine = matcher.along(tree, pins_of(wanted, sites, len(job.family)))
    return Draft(alignment, sites, engine=engine, tree=tree)


def _choosing_as_it_merges(job: Job, tree: Tree, matcher: ScoreMatcher) -> Draft:
    bands, count = job.wanted.bands, len(job.family)
    groups = Groups(job.family, Pins.none(count))
    candidates = {row: [band.candidates[row] for band in bands] for row in range(count)}
    for done, (left, right) in enumerate(tree.merges, 1):
        a, b = groups.groups[left], groups.groups[right]
        pairs = list(zip(candidates.pop(left), candidates.pop(right), strict=True))
        scales = [1 / (len(side.members) * score_unit(matcher.scheme)) for side in (a, b)]
        own = (
            Band(band.name, band.widths, list(map(_rescaled, pair, scales)))
            for band, pair in zip(bands, pairs, strict=True)
        )
        problem = profile_problem(matcher.profile(a), matcher.profile(b), matcher.scheme)
        path = solve(
            replace(problem, wanted=ConstraintSet(tuple(own))),
            matcher.engine,
            job.resources.inner(),
        )
        candidates[groups.replace(left, right, a.beside(b, path.columns, {}))] = [
            _shared(band, pair, path) for band, pair in zip(bands, pairs, strict=True)
        ]
        job.resources.progress("Joining profiles", done, len(tree.merges))
    alignment = groups.alignment()
    sites: Sites = []
    for band, (own_site, other_site) in zip(bands, path.sites, strict=True):
        placement = tuple(
            int(path.columns[0][x])
            if width
            else max(_after(path.columns[0], x), _after(path.columns[1], y))
            for x, y, width in zip(own_site or (), other_site or (), band.widths, strict=True)
        )
        sites.append(sites_at(band, placement, alignment.columns))
    return Draft(alignment, sites, engine=path.engine, tree=tree)


def _after(columns: I32, position: int) -> int:
    return int(columns[position - 1]) + 1 if position else 0


def _rescaled(candidates: Candidates, scale: float) -> Candidates:
    links = (
        replace(link, score=np.rint(link.score * scale).astype(np.int64))
        for link in candidates.links
    )
    return replace(candidates, links=tuple(links))


def _shared(band: Band, pair: tuple[Candidates, Candidates], path: Path) -> Candidates:
    """The placements that both sides have, of those whose pieces no new gap has split."""
    placements = Placements(band.widths, list(zip(pair, path.columns, strict=True)), path.width, 2)
    return placements.unbroken(placements.agreed_by(2), band.widths)


def _from_neighbours(job: Job, tree: Tree, wanted: ConstraintSet) -> SiteChoice:
    """Each row's best sites against its neighbour in the tree, whose own are already chosen."""
    family, order = job.family, tree.leaf_order()
    bands = wanted.bands
    chosen: dict[int, list[Site | None]] = {}
    for earlier, row in pairwise(order if len(order) > 1 else order * 2):
        pair = [band.subset([earlier, row]) for band in bands]
        if earlier in chosen:
            pair = [
                band.held_to({0: site}) for band, site in zip(pair, chosen[earlier], strict=True)
            ]
        binding = [index for index, band in enumerate(pair) if band.bound]
        own = ConstraintSet(tuple(pair[index] for index in binding))
        problem = Problem.of_sequences(family.codes[earlier], family.codes[row], job.scheme, own)
        found = dict(zip(binding, solve(problem, "auto", job.resources.inner()).sites, strict=True))
        for side, member in enumerate((earlier, row)):
            chosen[member] = [found[k][side] if k in found else None for k in range(len(bands))]
    sites = [[chosen[row][index] for row in range(len(family))] for index in range(len(bands))]
    return SiteChoice(sites, np.zeros((len(bands), len(family))))
