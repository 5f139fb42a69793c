"""`align()`: reads its arguments, and wraps the core in the steps for strands and codons."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Unpack

from cmsa.api.combinations import check_combination, options_of
from cmsa.api.inputs import Rows, as_alignment, as_family
from cmsa.api.pipeline import align_family
from cmsa.api.request import Request, Step
from cmsa.constraints.model import Constraint
from cmsa.constraints.parse import as_constraints
from cmsa.core.alignment import Alignment
from cmsa.core.errors import UsageError
from cmsa.core.machine import usable_cpus, usable_memory
from cmsa.core.options import OptionKeywords, Options
from cmsa.core.resources import Progress, Resources, no_progress
from cmsa.core.result import Result
from cmsa.core.sequences import Sequences

_TOO_FEW_FOR_THREADS = 1000  # residues
_machine_memory = cache(usable_memory)


def align(
    sequences: Rows,
    constraints: str | Iterable[str | Constraint] = (),
    *,
    add_to: "Rows | None" = None,
    progress: Progress | None = None,
    **options: Unpack[OptionKeywords],
) -> Result:
    """Align sequences so that they meet the constraints, and verify that they do.

    `sequences` are strings, (header, residues) pairs, a mapping or Biopython records. Each
    constraint is a line of a constraint file, such as `"regex HRD quorum=0.5"`. The options are
    those of `cmsa align`, with `_` for `-`.
    """
    settings = options_of(options)
    check_combination(settings, add_to is not None)
    named = as_constraints(constraints)
    old = None if add_to is None else as_alignment(add_to)
    is_aligned = settings.keep_aligned or isinstance(sequences, Alignment | Result)
    given = as_alignment(sequences) if is_aligned else None
    new = given.records if given else sequences
    assert not isinstance(new, Alignment | Result)
    family, warnings = as_family(new, settings.type, old.records if old else ())
    request = Request(
        family, named, settings, _resources(family, settings, progress), old,
        given if settings.keep_aligned else None,
    )  # fmt: skip
    result = _steps(request)(request)
    return replace(result, warnings=(*warnings, *result.warnings))


def _resources(family: Sequences, options: Options, progress: Progress | None) -> Resources:
    is_brief = len(family.joined) < _TOO_FEW_FOR_THREADS and not options.plm
    threads = 1 if is_brief else options.threads or usable_cpus()
    return Resources(threads, options.max_memory or _machine_memory(), progress or no_progress)


def _steps(request: Request) -> Step:
    options, step = request.options, align_family
    if request.family.alphabet.is_protein:
        if options.codons or options.strand == "auto":
            option = "--codons" if options.codons else "--strand auto"
            raise UsageError(f"{option} is for nucleotides, but the input is protein; drop it")
        return step
    from cmsa.api.views.codons import as_codons
    from cmsa.api.views.strand import on_one_strand

    return on_one_strand(as_codons(step) if options.codons else step)
