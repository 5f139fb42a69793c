"""Applies a job's constraints to its family. A job without any imports none of this."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from cmsa.aligner.plan import Fixed
from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.diagnosis import require_feasible
from cmsa.constraints.model import Constraint
from cmsa.constraints.primers import misread
from cmsa.constraints.resolve import resolve
from cmsa.core.log import Log
from cmsa.core.options import Options
from cmsa.core.resources import Resources
from cmsa.evidence.features.entry import feature_pins
from cmsa.genes.view import View
from cmsa.pipeline.plan import check_engine

if TYPE_CHECKING:
    from cmsa.evidence.features.pins import FeaturePins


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
        from cmsa.aligner.sites.existing import bound_to_fixed

        wanted = bound_to_fixed(family, stated, fixed, options.keep_length, resources, log)
    require_feasible(constraints, wanted, family, options)
    log.warn(*misread(constraints, stated, family, options))
    return Knowledge(stated, wanted, features)
