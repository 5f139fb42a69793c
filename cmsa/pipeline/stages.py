"""All that runs for one alignment. Each stage is a function that changes the job.

A stage that has nothing to do returns at once, and imports its machinery only when it has.
"""

from collections.abc import Callable

from cmsa.aligner.job import Job
from cmsa.core.result import Result
from cmsa.evidence.stages import annotate, annotate_translation, conclude, gather_evidence
from cmsa.genes.stages import orient, rotate, translate, warn_of_rearrangements
from cmsa.pipeline.aligning import align_rows, pin_features
from cmsa.pipeline.cautions import (
    warn_of_constraints,
    warn_of_disjoint_rows,
    warn_of_options,
    warn_of_outliers,
)
from cmsa.pipeline.constraining import find_alternatives, find_candidates
from cmsa.pipeline.empty_rows import restore_empty_rows, set_empty_rows_aside
from cmsa.pipeline.finished import verify_rows
from cmsa.pipeline.options import check_input
from cmsa.pipeline.plan import choose_method

STAGES: tuple[Callable[[Job], None], ...] = (
    # Prepare `job.sequences`.
    check_input,  # refuse options that do not suit these sequences
    set_empty_rows_aside,
    annotate,  # --annotation: give the records their features
    orient,  # --strand: turn the rows that lie on the other strand
    rotate,  # --circular: begin each record where the reference does
    warn_of_rearrangements,  # rows that are rotated or partly inverted
    translate,  # --codons: find the frames, and align the proteins; --like: lay them out
    annotate_translation,
    # Decide on `job.constraints` and `job.plan`.
    find_candidates,  # search the sequences for each rule; refuse what cannot be met
    choose_method,
    gather_evidence,  # --plm, --structures, --fold: inform the plan's model
    # Make `job.solution`. A stage that refines it goes last in this group.
    align_rows,  # choose the sites, and align with them pinned
    pin_features,  # --pin: anchor homologous features; align again if that moves any
    # Make `job.result`. From here on no residue moves.
    verify_rows,  # check rows and sites, by code that shares nothing with the aligners
    find_alternatives,  # other places where a motif would fit about as well
    warn_of_constraints,
    warn_of_options,
    warn_of_outliers,
    warn_of_disjoint_rows,
    conclude,  # what the evidence says of the finished rows
    restore_empty_rows,  # as rows of gaps
)


def run(job: Job) -> Result:
    for stage in STAGES:
        stage(job)
    return job.result.with_messages(job.log)
