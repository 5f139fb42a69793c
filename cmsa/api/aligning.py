"""`align()` and the other functions that take sequences or constraints."""

from collections.abc import Iterable
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any

from cmsa.api.result import Result
from cmsa.core.errors import UsageError
from cmsa.core.log import Log
from cmsa.core.options import in_sections
from cmsa.core.resources import Progress, no_progress
from cmsa.io.inputs import RowsLike, SequencesLike, as_sequences, typed
from cmsa.pipeline.options import options_of
from cmsa.pipeline.stages import run
from cmsa.pipeline.start import job_of

if TYPE_CHECKING:
    from cmsa.constraints.model import Constraint
    from cmsa.discovery.finder import Motifs
    from cmsa.pipeline.checking import Check
    from cmsa.pipeline.scanning import Scan
    from cmsa.published.lcs import Subsequence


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


def check(
    rows: RowsLike, constraints: "str | Iterable[str | Constraint]", **options: Any
) -> "Check":
    """Find the columns in which aligned rows meet each constraint."""
    from cmsa.pipeline import checking

    return checking.check(rows, constraints, **options)


def scan(
    sequences: SequencesLike, constraints: "str | Iterable[str | Constraint]", **options: Any
) -> "Scan":
    """Find every occurrence of each constraint."""
    from cmsa.constraints.parse import as_constraints
    from cmsa.pipeline.scanning import scanned

    settings, log = options_of(options, in_sections("constraints", "type")), Log()
    rules = as_constraints(constraints, settings.prosite_file)
    family = typed(as_sequences(sequences, log, settings.input_format), settings.type, log)
    return scanned(family, rules, settings, log)


def motifs(
    sequences: RowsLike, count: int | None = None, *, progress: Progress | None = None,
    **options: Any,
) -> "Motifs":  # fmt: skip
    """The family's conserved motifs: all, or the best `count`."""
    from cmsa.constraints.prosite_file import or_from_environment
    from cmsa.discovery.finder import find_motifs

    known = (*in_sections("type", "running"), "prosite_file", "strand")
    settings, log = options_of(options, known), Log()
    if count is not None and not (isinstance(count, Integral) and count > 0):
        raise UsageError(f"--count takes a whole number from 1 on, not {count!r}")
    prosite_file = or_from_environment(settings.prosite_file)
    family = as_sequences(sequences, log, settings.input_format)
    options |= {"prosite_file": None, "input_format": None}
    aligner = partial(align, **options)
    return find_motifs(family, aligner, count, prosite_file, progress or no_progress, log)


def lcs(
    a: str,
    b: str,
    residues: str | Iterable[str] = (),
    *,
    max_skipped: int | None = None,
    longest_first: bool = False,
    words: bool = False,
) -> "Subsequence":
    """The longest common subsequence of two literal texts that includes `residues` in order.

    Each of `residues` is some letters, or words, and may end with `level=N`. With `longest_first`
    the length comes before any constraint (Peng et al. 2010).
    """
    from cmsa.published.lcs import constrained_lcs

    values = [residues] if isinstance(residues, str) else residues
    return constrained_lcs(a, b, values, max_skipped, longest_first, words)
