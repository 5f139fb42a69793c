"""`align()`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from cmsa.api.result import Result
from cmsa.core.resources import Progress
from cmsa.io.inputs import RowsLike
from cmsa.pipeline.options import options_of
from cmsa.pipeline.stages import run
from cmsa.pipeline.start import job_of

if TYPE_CHECKING:
    from cmsa.constraints.model import Constraint


def align(
    sequences: RowsLike,
    constraints: "str | Iterable[str | Constraint]" = (),
    *,
    add_to: "RowsLike | None" = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Align sequences so that they meet the constraints, and verify that they do.

    `sequences` are a `Path`, strings, (header, residues) pairs, a mapping or Biopython records.
    Each constraint is a line of a constraint file, such as `"regex HRD quorum=0.5"`. The options
    are those of `cmsa align`, with `_` for `-`.
    """
    return Result.of(run(job_of(sequences, constraints, add_to, options_of(options), progress)))
