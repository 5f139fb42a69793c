"""One call of `align()`, as the steps that wrap each other pass it on."""

from collections.abc import Callable
from dataclasses import dataclass

from cmsa.constraints.model import Constraint
from cmsa.core.alignment import Alignment
from cmsa.core.options import Options
from cmsa.core.resources import Resources
from cmsa.core.result import Result
from cmsa.core.sequences import Sequences


@dataclass(frozen=True, eq=False)
class Request:
    """`family` holds every row of the result: those of `old` first, and then the input's."""

    family: Sequences
    constraints: tuple[Constraint, ...]
    options: Options
    resources: Resources
    old: Alignment | None = None
    """The alignment to add to."""
    given: Alignment | None = None
    """The input's own columns, under `keep_aligned`."""


Step = Callable[[Request], Result]
