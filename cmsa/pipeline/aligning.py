"""The stages that carry out the plan."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmsa.aligner.job import Job
from cmsa.aligner.plan import Route, Solution
from cmsa.constraints.verify import anchor_holds
from cmsa.core.alignment import CONFIDENCE
from cmsa.core.arrays import pieces
from cmsa.core.limits import MAX_UNORDERED_EXACT
from cmsa.core.sequences import Sequences
from cmsa.evidence.stages import feature_pins


def align_rows(job: Job) -> None:
    """The aligners meet the free rows in one order, whatever the input's, so ties fall alike."""
    if job.options.like is not None:
        from cmsa.genes.like import with_sites

        job.solution = with_sites(job)
        return
    order = job.sequences.canonical_order(first=job.existing_rows)
    job.solution = _in_input_order(_solved(job.take(order)), order, job.sequences)


def pin_features(job: Job) -> None:
    if not (job.rules and (features := feature_pins(job.rules, job.view, job.log))):
        return
    anchors = features.anchors(job)
    job.constraints = replace(job.constraints, anchors=job.constraints.anchors + anchors)
    if not all(anchor_holds(anchor, job.solution.alignment) for anchor in anchors):
        align_rows(job)
    job.feature_sites = features.results(job.solution.alignment)


def _solved(job: Job) -> Solution:
    constraints, align = job.constraints, _aligner(job.plan.route)
    # The table for two sequences settles optional bands and their order by itself.
    has_too_many_orders = constraints.unordered and len(constraints.bands) > MAX_UNORDERED_EXACT
    if len(job.existing) == 1 and job.existing_rows == len(job.sequences):  # no record to add
        from cmsa.constraints.locate import locate

        sites = locate(job.existing[0], constraints).sites
        unknown = np.full(sites.pinned.shape, np.nan)
        solution = Solution(job.existing[0].unrated(), replace(sites, confidence=unknown))
    elif constraints.settled or (job.plan.route == "pair" and not has_too_many_orders):
        solution = align(job)
    else:
        from cmsa.aligner.settle import best_selection

        solution = best_selection(job, align)
    if constraints.bands and CONFIDENCE in solution.alignment.per_residue:
        from cmsa.aligner.sites.around import with_doubts, with_whole_bands

        whole = with_whole_bands(solution.alignment, constraints, solution.sites, job.existing_rows)
        rated = with_doubts(whole, constraints, solution.sites, job.plan.plain_model, job.resources)
        solution = solution._replace(alignment=rated)
    return solution


def _in_input_order(solution: Solution, order: list[int], sequences: Sequences) -> Solution:
    """Row k of the solution is row `order[k]` of `sequences`."""
    found, tree, back = solution.alignment, solution.tree, np.argsort(order).tolist()

    def restored(by_residue: NDArray[Any]) -> NDArray[Any]:
        by_row = pieces(by_residue, found.sequences.offsets)
        return np.concatenate([by_row[row] for row in back])

    alignment = replace(found, sequences=sequences, column_of=restored(found.column_of))
    confidence = found.per_residue.get(CONFIDENCE)
    alignment = alignment.with_confidence(None if confidence is None else restored(confidence))
    if tree:
        node = [*order, *range(len(order), 2 * len(order) - 1)]
        tree = replace(tree, merges=tuple((node[left], node[right]) for left, right in tree.merges))
    return solution._replace(alignment=alignment, sites=solution.sites.take(back), tree=tree)


def _aligner(route: Route) -> Callable[[Job], Solution]:
    match route:
        case "backbone":
            from cmsa.aligner.backbone import align
        case "pair":
            from cmsa.published.pair import align
        case "progressive":
            from cmsa.published.progressive import align
        case "center_star":
            from cmsa.published.center_star import align
        case "exact":
            from cmsa.published.exact import align
    return align
