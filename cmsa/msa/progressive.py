"""Profiles along a guide tree (Tang et al. 2003), with bands chosen by homology or by score."""

from dataclasses import replace
from math import log

import numpy as np

from cmsa.constraints.pins import pins_of
from cmsa.core.units import SCALE
from cmsa.msa.job import Draft, Job
from cmsa.msa.matchers import ScoreMatcher
from cmsa.msa.sites import by_score
from cmsa.msa.sites.choose import choose_sites
from cmsa.scoring.scheme import Scheme
from cmsa.trees.guide import quick_tree

_OWN_SHIFT, _OWN_OPEN, _OWN_EXTEND = 1.0, 15.0, 0.75
"""In thirds of a bit, beside PFASUM60."""


def align(job: Job, seeded: bool = False) -> Draft:
    family, options = job.family, job.options
    tree = quick_tree(options.guide_tree, family, job.resources)
    matcher = matcher_for(job, seeded)
    if options.site_choice == "score":
        return by_score.align(job, tree, matcher)
    choice = choose_sites(job)
    alignment, engine = matcher.along(tree, pins_of(job.wanted, choice.sites, len(family)))
    return Draft(alignment, choice.sites, False, engine, tree, choice.confidence)


def matcher_for(job: Job, seeded: bool) -> ScoreMatcher:
    family, options = job.family, job.options
    is_free = not options.scoring_given and len(family) > 2
    scheme = _own_scheme(job) if is_free and family.alphabet.is_protein else job.scheme
    return ScoreMatcher(
        family, scheme, job.resources, options.engine, is_free and not seeded, seeded
    )


def _own_scheme(job: Job) -> Scheme:
    """More accurate on profiles than the scheme of the reported score."""
    frequencies = job.model.frequencies
    points = frequencies @ job.model.scores @ frequencies.T * 3 / log(2) + _OWN_SHIFT
    matrix = np.rint(points.round(2) * SCALE).astype(np.int64)
    costs = {"gap_open": round(_OWN_OPEN * SCALE), "gap_extend": round(_OWN_EXTEND * SCALE)}
    return replace(job.scheme, matrix=matrix, **costs)  # type: ignore[arg-type]
