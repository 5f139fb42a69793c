"""One call of `align()`, as the steps that wrap each other pass it on."""

from collections.abc import Callable
from dataclasses import dataclass

from cmsa.alignment import Alignment
from cmsa.constraints.model import Constraint
from cmsa.options import Options
from cmsa.resources import Resources
from cmsa.result import Result
from cmsa.sequences import Family


@dataclass(frozen=True, eq=False)
class Request:
    """`family` holds every row of the result: those of `old` first, and then the input's."""

    family: Family
    constraints: tuple[Constraint, ...]
    options: Options
    resources: Resources
    old: Alignment | None = None
    """The alignment to add to."""
    given: Alignment | None = None
    """The input's own columns, under `keep_aligned`."""


Step = Callable[[Request], Result]
