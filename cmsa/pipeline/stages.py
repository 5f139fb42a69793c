"""All that runs for one alignment. Each stage is a function that changes the job.

A stage that has nothing to do returns at once, and imports its machinery only when it has.
"""

from collections.abc import Callable
from dataclasses import replace

from cmsa.aligner.job import Job
from cmsa.constraints.verify import anchor_holds
from cmsa.core.result import Result
from cmsa.evidence.stages import (
    annotate,
    annotate_translation,
    conclude,
    feature_pins,
    gather_evidence,
)
from cmsa.genes.stages import orient, rotate, translate, warn_of_rearrangements
from cmsa.pipeline.aligning import (
    close_segments,
    follow_plan,
    in_canonical_order,
    rate_doubtful_sites,
)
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

Stage = Callable[[Job], None]

ALIGNING: tuple[Stage, ...] = (
    follow_plan,  # choose the sites, and align with them pinned
    # Refinements go here. They keep the pins, and the columns of `job.existing` whole.
    close_segments,  # move weak insertions out of gap-free motifs
    rate_doubtful_sites,  # lower the confidence around a site that may be wrong
)
"""The stages that make `job.solution`. `cmsa realign` runs them on each range of columns."""


def align_rows(job: Job) -> None:
    if job.options.like is not None:
        from cmsa.genes.like import with_sites

        job.solution = with_sites(job)
        return
    with in_canonical_order(job) as sorted_job:
        for stage in ALIGNING:
            stage(sorted_job)


def pin_features(job: Job) -> None:
    """The first alignment shows which features are homologous. They become anchors."""
    if job.rules and (features := feature_pins(job.rules, job.view, job.log)):
        anchors = features.anchors(job)
        job.constraints = replace(job.constraints, anchors=job.constraints.anchors + anchors)
        if not all(anchor_holds(anchor, job.solution.alignment) for anchor in anchors):
            align_rows(job)
        job.feature_sites = features.results(job.solution.alignment)


STAGES: tuple[Stage, ...] = (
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
    # Make `job.solution`.
    align_rows,
    pin_features,  # --pin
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
