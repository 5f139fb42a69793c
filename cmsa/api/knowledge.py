"""Applies a job's constraints to its family. A job without any imports none of this."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from cmsa.api.annotation.entry import feature_pins
from cmsa.api.plan import check_engine
from cmsa.api.views.view import View
from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.diagnosis import require_feasible
from cmsa.constraints.model import Constraint
from cmsa.constraints.primers import misread
from cmsa.constraints.resolve import resolve
from cmsa.core.log import Log
from cmsa.core.options import Options
from cmsa.core.resources import Resources
from cmsa.msa.plan import Fixed

if TYPE_CHECKING:
    from cmsa.api.annotation.pins import FeaturePins


class Knowledge(NamedTuple):
    stated: ConstraintSet
    wanted: ConstraintSet
    """With the rows of an old alignment held to the sites that they have."""
    features: "FeaturePins | None"


def applied(
    constraints: Sequence[Constraint], view: View, fixed: Fixed, options: Options,
    resources: Resources, log: Log,
) -> Knowledge:  # fmt: skip
    """Refuses constraints that cannot be met."""
    family = view.aligned
    stated = wanted = resolve(constraints, family, options, log)
    features = feature_pins(constraints, view, log)
    check_engine(stated, options)
    if fixed:
        from cmsa.msa.sites.existing import bound_to_fixed

        wanted = bound_to_fixed(family, stated, fixed, options.keep_length, resources, log)
    require_feasible(constraints, wanted, family, options)
    log.warn(*misread(constraints, stated, family, options))
    return Knowledge(stated, wanted, features)
