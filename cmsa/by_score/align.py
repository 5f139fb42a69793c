"""Aligning by score, with sites that are chosen by homology."""

import numpy as np

from cmsa.aligner.groups import Groups
from cmsa.aligner.job import Job
from cmsa.aligner.plan import Solution
from cmsa.aligner.progressive import progressive
from cmsa.aligner.sites.stage import chosen_sites
from cmsa.aligner.stacking import MatchColumns
from cmsa.aligner.trees.tree import Tree
from cmsa.by_score.fragments import align_by_score
from cmsa.by_score.matcher import ScoreMatcher
from cmsa.by_score.placing import added_partners
from cmsa.core.alignment import Alignment


def align(job: Job) -> Solution:
    family, plan, resources, sites = job.sequences, job.plan, job.resources, chosen_sites(job)
    pins, first = sites.pins(job.constraints), job.existing_rows
    if not job.existing:
        alignment, tree, engine = align_by_score(family, pins, plan, resources)
        return Solution(alignment, sites, tree, engine)
    matcher = ScoreMatcher.of(family, plan, resources)
    if first == len(family):
        groups = Groups(family.offsets, pins, job.existing)
        engine = progressive(Tree.of_links(np.array([[0, 1]])), groups, matcher)
        return Solution(Alignment(family, *groups.columns()[:2]), sites, None, engine)
    old, added = job.existing[0], pins.take(range(first, len(family)))
    columns = MatchColumns(old.width, pins.take(range(first)).in_columns(old), added)
    by_row, engine = added_partners(matcher, old, added, columns.places)
    partners, kept, width = np.concatenate(by_row), old.column_of, old.width
    if not plan.keep_length:
        offsets = family.offsets[first:] - family.offsets[first]
        partners, moved, width = columns.stack(partners, offsets, resources, whole=True)
        kept = moved[kept]
    return Solution(Alignment(family, np.concatenate((kept, partners)), width), sites, None, engine)
