"""The stages that carry out the plan."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmsa.aligner.job import Job
from cmsa.aligner.plan import Route, Solution
from cmsa.core.alignment import CONFIDENCE
from cmsa.core.arrays import split_at
from cmsa.core.limits import MAX_UNORDERED_EXACT
from cmsa.core.sequences import Sequences


@contextmanager
def in_canonical_order(job: Job) -> Iterator[Job]:
    """The job with its free rows sorted, so that ties fall alike whatever the input's order."""
    order = job.sequences.canonical_order(first=job.existing_rows)
    yield (sorted_job := job.take(order))
    job.solution = _in_input_order(sorted_job.solution, order, job.sequences)


def follow_plan(job: Job) -> None:
    constraints, align = job.constraints, _aligner(job.plan.route)
    # The table for two sequences settles optional bands and their order by itself.
    has_too_many_orders = constraints.unordered and len(constraints.bands) > MAX_UNORDERED_EXACT
    if len(job.existing) == 1 and job.existing_rows == len(job.sequences):  # no record to add
        from cmsa.constraints.locate import locate

        sites = locate(job.existing[0], constraints).sites
        unknown = np.full(sites.pinned.shape, np.nan)
        job.solution = Solution(job.existing[0].unrated(), replace(sites, confidence=unknown))
    elif constraints.settled or (job.plan.route == "pair" and not has_too_many_orders):
        job.solution = align(job)
    else:
        from cmsa.aligner.settle import best_selection

        job.solution = best_selection(job, align)


def close_segments(job: Job) -> None:
    if job.constraints.bands and CONFIDENCE in job.solution.alignment.per_residue:
        from cmsa.aligner.sites.around import with_closed_segments

        job.solution = job.solution._replace(alignment=with_closed_segments(job))


def rate_doubtful_sites(job: Job) -> None:
    if job.constraints.bands and CONFIDENCE in job.solution.alignment.per_residue:
        from cmsa.aligner.sites.around import with_lowered_confidence

        job.solution = job.solution._replace(alignment=with_lowered_confidence(job))


def _in_input_order(solution: Solution, order: list[int], sequences: Sequences) -> Solution:
    """Row k of the solution is row `order[k]` of `sequences`."""
    found, tree, back = solution.alignment, solution.tree, np.argsort(order).tolist()

    def restored(by_residue: NDArray[Any]) -> NDArray[Any]:
        by_row = split_at(by_residue, found.sequences.offsets)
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
        case "homology":
            from cmsa.aligner.homology import align
        case "by_score":
            from cmsa.by_score.align import align
        case "pair":
            from cmsa.published.pair import align
        case "progressive":
            from cmsa.published.progressive import align
        case "center_star":
            from cmsa.published.center_star import align
        case "exact":
            from cmsa.published.exact import align
    return align
