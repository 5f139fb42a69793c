"""A job's sites, from the judge that suits it."""

from dataclasses import replace
from functools import partial

import numpy as np

from cmsa.aligner.job import Job
from cmsa.constraints.pins import Sites
from cmsa.core.errors import UsageError


def chosen_sites(job: Job) -> Sites:
    family, constraints, model = job.sequences, job.constraints, job.plan.plain_model
    if not (constraints.bands or constraints.anchors):
        return replace(Sites.none((), len(family)), confidence=np.empty((0, len(family))))
    from cmsa.aligner.sites.choose import choose_sites, fits_pair_hmm, judge_for
    from cmsa.aligner.sites.copies import in_best_copies

    judge = judge_for(family, constraints, model, job.resources)
    if job.existing and not fits_pair_hmm(family, job.resources):
        from cmsa.aligner.sites.by_columns import by_columns

        anchors = Sites.none(constraints.bands, len(family)).pins(constraints)
        judge = partial(by_columns, family, anchors, model, job.resources, existing=job.existing)
    elif job.existing or (job.plan.backbone is not None and not job.plan.banded):
        from cmsa.aligner.sites.by_profile import by_backbone

        judge = partial(by_backbone, job)
    sites = choose_sites(family, constraints, judge, job.existing)
    if job.existing and job.plan.backbone is not None:
        _refuse_loose_anchors(job)
    return in_best_copies(family, constraints, sites, model, job.resources)


def _refuse_loose_anchors(job: Job) -> None:
    for anchor in job.constraints.anchors:
        if min(anchor.starts) >= job.existing_rows:
            raise UsageError(
                f"{anchor.name} names no row of --add-to, but here each sequence is added on "
                "its own; name an old row too, or add the anchored sequences first"
            )
