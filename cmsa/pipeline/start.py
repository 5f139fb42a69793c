"""A job, from whatever a caller has."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

from cmsa.aligner.job import Job
from cmsa.core.alignment import CONFIDENCE
from cmsa.core.log import Log
from cmsa.core.machine import usable_cpus
from cmsa.core.options import Options
from cmsa.core.resources import Progress, Resources, no_progress
from cmsa.core.sequences import Sequences
from cmsa.io.inputs import RowsLike, as_alignment, as_sequences, typed
from cmsa.io.textfile import reading_within
from cmsa.pipeline.options import check_combination

if TYPE_CHECKING:
    from cmsa.constraints.model import Constraint

_TOO_FEW_FOR_THREADS = 1000
"""Residues; a guess."""


def job_of(
    sequences: RowsLike, constraints: "str | Iterable[str | Constraint]",
    add_to: "RowsLike | None", options: Options, progress: Progress | None,
) -> Job:  # fmt: skip
    log = Log()
    check_combination(options, add_to is not None)
    rules: tuple[Constraint, ...] = ()
    if not isinstance(constraints, tuple) or constraints:
        from cmsa.constraints.parse import as_constraints

        rules = as_constraints(constraints, options.prosite_file)
    with reading_within(options.max_memory):
        existing = [] if add_to is None else [as_alignment(add_to, log).shown()]
        if options.keep_aligned:
            existing.append(as_alignment(sequences, log, options.input_format).shown())
        added = [] if options.keep_aligned else [as_sequences(sequences, log, options.input_format)]
    family = Sequences.joined([*(block.sequences for block in existing), *added])
    # What an earlier alignment said of these residues does not hold for the new one.
    tracks = {name: track for name, track in family.per_residue.items() if name != CONFIDENCE}
    family = typed(replace(family, per_residue=tracks, origins=None), options.type, log)
    return Job(family, existing, rules, options, resources_for(family, options, progress), log)


def resources_for(family: Sequences, options: Options, progress: Progress | None) -> Resources:
    is_brief = len(family.text) < _TOO_FEW_FOR_THREADS and not options.plm
    threads = 1 if is_brief else options.threads or usable_cpus()
    return replace(
        Resources.within(options.max_memory), threads=threads, progress=progress or no_progress
    )
