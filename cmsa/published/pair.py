"""The exact optimum for two sequences."""

import numpy as np

from cmsa.aligner.job import Job
from cmsa.aligner.plan import Solution
from cmsa.aligner.trees.guide import guide_tree
from cmsa.constraints.pins import Sites
from cmsa.core.alignment import Alignment
from cmsa.pairwise.problem import Problem
from cmsa.pairwise.solve import solve


def align(job: Job) -> Solution:
    """Unlike the other routes, this one takes optional and unordered bands as they are."""
    family, constraints, plan = job.sequences, job.constraints, job.plan
    a, b = family.row(0), family.row(1)
    path = solve(Problem.of_sequences(a, b, plan.scheme, constraints), plan.engine, job.resources)
    alignment = Alignment(family, np.concatenate(path.columns), path.width)
    matched = path.partner >= 0
    distance = 1 - (a[matched] == b[path.partner[matched]]).sum() / family.lengths.min()
    tree = guide_tree(plan.guide_tree, family, lambda: distance * (1 - np.eye(2)))
    return Solution(
        alignment, Sites.listed(constraints.bands, path.sites, 2), tree, path.engine, True
    )
