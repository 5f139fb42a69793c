"""The exact optimum for two sequences."""

import numpy as np

from cmsa.aligner.plan import Plan, Solution
from cmsa.aligner.trees.guide import guide_tree
from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.pins import Sites
from cmsa.core.alignment import Alignment
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.pairwise.problem import Problem
from cmsa.pairwise.solve import solve

_MOST_CELLS = 10**11
"""Past about a minute's work, the plan's other way is taken."""


def align(family: Sequences, wanted: ConstraintSet, plan: Plan, resources: Resources) -> Solution:
    """Unlike the other routes, this one takes optional and unordered bands as they are."""
    a, b = family.row(0), family.row(1)
    problem = Problem.of_sequences(a, b, plan.scheme, wanted)
    path = solve(problem, plan.engine, resources, _MOST_CELLS if plan.otherwise else None)
    alignment = Alignment(family, np.concatenate(path.columns), path.width)
    matched = path.partner >= 0
    distance = 1 - (a[matched] == b[path.partner[matched]]).sum() / family.lengths.min()
    tree = guide_tree(plan.guide_tree, family, lambda: distance * (1 - np.eye(2)))
    return Solution(alignment, Sites.listed(wanted.bands, path.sites, 2), tree, path.engine, True)
