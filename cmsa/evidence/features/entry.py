"""The ways in for the commands. A run without annotation imports no more than this."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from cmsa.core.log import Log
from cmsa.core.names import reference_row
from cmsa.core.options import Options
from cmsa.core.result import ConstraintResult
from cmsa.core.sequences import Sequences
from cmsa.core.view import View

if TYPE_CHECKING:
    from cmsa.constraints.model import Constraint
    from cmsa.evidence.features.pins import FeaturePins


def annotated(
    family: Sequences, options: Options, log: Log, is_translation: bool = False, existing: int = 0
) -> Sequences:
    """With the features of `--annotation`. Under `--codons`, proteins' go to the translation.

    The first rows are those of an `existing` alignment.
    """
    if not options.annotation and not (existing and family.features):
        return family
    from cmsa.evidence.features.attach import describes_proteins, with_annotation

    files = options.annotation
    if options.codons:
        files = tuple(file for file in files if describes_proteins(file) == is_translation)
    reference = reference_row(family.names, options.reference)
    if reference is None and 1 in (existing, len(family)):
        reference = 0
    return with_annotation(family, files, reference, log)


def feature_pins(constraints: Sequence["Constraint"], view: View, log: Log) -> "FeaturePins | None":
    from cmsa.constraints.model import Pinning

    if not any(isinstance(constraint.pattern, Pinning) for constraint in constraints):
        return None
    from cmsa.evidence.features.pins import FeaturePins

    return FeaturePins(constraints, view, log)


def in_order(
    constraints: Sequence["Constraint"],
    by_name: Mapping[str, ConstraintResult],
    pinned: Mapping[str, Sequence[ConstraintResult]],
) -> tuple[ConstraintResult, ...]:
    """As the constraints were given; a `pin` stands for all that it has `pinned`."""
    names = (constraint.name for constraint in constraints)
    return tuple(r for name in names for r in (pinned[name] if name in pinned else [by_name[name]]))
