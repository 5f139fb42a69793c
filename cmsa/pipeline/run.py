"""Carries out a plan."""

from functools import partial
from importlib import import_module

from cmsa.aligner.plan import Fixed, Plan, Solution
from cmsa.constraints.candidates import ConstraintSet
from cmsa.core.alignment import CONFIDENCE
from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_UNORDERED_EXACT
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences


def run(
    family: Sequences, wanted: ConstraintSet, fixed: Fixed, plan: Plan, resources: Resources
) -> tuple[Plan, Solution]:
    """The plan that was followed in the end, and its alignment."""
    package = "aligner" if plan.route == "backbone" else "published"
    route = import_module(f"cmsa.{package}.{plan.route}").align
    align = partial(route, fixed=fixed) if fixed else route
    # The table for two sequences settles optional bands and their order by itself.
    has_too_many_orders = wanted.unordered and len(wanted.bands) > MAX_UNORDERED_EXACT
    try:
        if wanted.settled or (plan.route == "pair" and not has_too_many_orders):
            found = align(family, wanted, plan, resources)
        else:
            from cmsa.aligner.settle import best_selection

            found = best_selection(family, wanted, plan, resources, align, whole=bool(fixed))
    except LimitError:
        if plan.otherwise is None:
            raise
        return run(family, wanted, fixed, plan.otherwise, resources)
    if wanted.bands and CONFIDENCE in found.alignment.per_residue:
        from cmsa.aligner.sites.around import with_doubts, with_whole_bands

        whole = with_whole_bands(found.alignment, wanted, found.sites, sum(map(len, fixed)))
        rated = with_doubts(whole, wanted, found.sites, plan.plain_model, resources)
        found = found._replace(alignment=rated)
    return plan, found
