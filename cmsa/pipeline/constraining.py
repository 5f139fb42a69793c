"""The stages for the user's rules. A job without any imports none of their machinery."""

from dataclasses import replace

from cmsa.aligner.job import Job
from cmsa.core.log import Kind
from cmsa.core.options import in_sections
from cmsa.core.positions import positions_of
from cmsa.evidence.stages import feature_pins
from cmsa.pipeline.options import check_engine


def find_candidates(job: Job) -> None:
    """Whatever names a row, a position or a feature that is not there is refused now."""
    rules, sequences, options, log = job.rules, job.sequences, job.options, job.log
    positions_of(options, sequences, log)
    if not rules and set(options.given).isdisjoint(in_sections("constraints")):
        return
    from cmsa.constraints.diagnosis import misread, require_feasible
    from cmsa.constraints.resolve import in_record_positions, resolve

    job.rules = rules = in_record_positions(rules, sequences, options)
    job.constraints = stated = resolve(rules, sequences, options, log)
    feature_pins(rules, job.view, log)
    check_engine(stated, options)
    if job.existing:
        from cmsa.aligner.sites.existing import bound_to_existing

        job.constraints = bound_to_existing(
            sequences, stated, job.existing, options.keep_length, job.resources, log
        )
    require_feasible(rules, job.constraints, sequences, options)
    log.warn(*misread(rules, stated, sequences, options), kind=Kind.CONSTRAINT)


def find_alternatives(job: Job) -> None:
    if job.constraints.bands and job.solution.sites.confidence is not None and not job.existing:
        from cmsa.pipeline.alternatives import with_alternatives

        job.result = replace(job.result, constraints=with_alternatives(job))
