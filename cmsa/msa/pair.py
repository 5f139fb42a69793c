"""The exact optimum for two sequences."""

import numpy as np

from cmsa.core.alignment import Alignment
from cmsa.msa.job import Draft, Job
from cmsa.pairwise.problem import Problem
from cmsa.pairwise.solve import solve
from cmsa.trees.guide import guide_tree


def align(job: Job, most_cells: int | None = None) -> Draft:
    """Unlike the other methods, this one takes optional and unordered bands as they are."""
    family = job.family
    problem = Problem.of_sequences(family.codes[0], family.codes[1], job.scheme, job.wanted)
    path = solve(problem, job.options.engine, job.resources, most_cells)
    alignment = Alignment(family.records, path.columns, path.width)
    matched = path.partner >= 0
    same = (family.codes[0][matched] == family.codes[1][path.partner[matched]]).sum()
    distance = 1 - same / family.lengths.min()
    tree = guide_tree(job.options.guide_tree, family, lambda: distance * (1 - np.eye(2)))
    return Draft(alignment, path.sites, optimal=True, engine=path.engine, tree=tree)
