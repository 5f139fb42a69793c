"""`align()`: reads its arguments, and hands them to the pipeline."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from cmsa.core.alignment import CONFIDENCE
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.machine import usable_cpus
from cmsa.core.options import Options, options_of
from cmsa.core.resources import Progress, Resources, no_progress
from cmsa.core.result import Result
from cmsa.core.sequences import Sequences
from cmsa.io.inputs import RowsLike, as_alignment, as_sequences, typed
from cmsa.io.textfile import reading_within
from cmsa.pipeline.plan import check_combination
from cmsa.pipeline.stages import pipeline

if TYPE_CHECKING:
    from cmsa.constraints.model import Constraint

_TOO_FEW_FOR_THREADS = 1000  # residues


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
    settings, log = options_of(options), Log()
    check_combination(settings, add_to is not None)
    named: tuple[Constraint, ...] = ()
    if not isinstance(constraints, tuple) or constraints:
        from cmsa.constraints.parse import as_constraints

        named = as_constraints(constraints, settings.prosite_file)
    with reading_within(settings.max_memory):
        kept = [] if add_to is None else [as_alignment(add_to, log).shown()]
        if settings.keep_aligned:
            kept.append(as_alignment(sequences, log, settings.input_format).shown())
        added = (
            [] if settings.keep_aligned else [as_sequences(sequences, log, settings.input_format)]
        )
    family = Sequences.joined([*(block.sequences for block in kept), *added])
    if not family.lengths.all():
        header = family.headers[int(family.lengths.argmin())]
        raise InputError(f"the record {header!r} has no residues; remove it")
    # What an earlier alignment said of these residues does not hold for the new one.
    tracks = {name: own for name, own in family.per_residue.items() if name != CONFIDENCE}
    family = typed(replace(family, per_residue=tracks, origins=None), settings.type, log)
    return pipeline(family, kept, named, settings, resources_for(family, settings, progress), log)


def resources_for(family: Sequences, options: Options, progress: Progress | None) -> Resources:
    is_brief = len(family.text) < _TOO_FEW_FOR_THREADS and not options.plm
    threads = 1 if is_brief else options.threads or usable_cpus()
    return replace(
        Resources.within(options.max_memory), threads=threads, progress=progress or no_progress
    )
