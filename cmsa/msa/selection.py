"""Optional and unordered bands for methods that take only settled ones.

Levels are decided by feasibility alone. What they leave open is decided by aligning the family, or
a sample of it, under each choice and comparing the reported scores.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import islice

import numpy as np

from cmsa.constraints.candidates import ConstraintSet, Sites
from cmsa.constraints.feasibility import no_alignment
from cmsa.constraints.selection import Arranger, Selection
from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_EXACT_SELECTIONS
from cmsa.msa.job import Draft, Job
from cmsa.msa.objective import reported_score
from cmsa.msa.sites.choose import choose_sites
from cmsa.trees.sample import representatives

Align = Callable[[Job], Draft]

_MOST_TRIALS = 16
_SAMPLE = 40


def align_best_selection(job: Job, align: Align, exhaustive: bool = False) -> Draft:
    if job.wanted.settled:
        return align(job)
    arranger = Arranger(job.wanted, len(job.family))
    trial = job if job.blocks or len(job.family) <= _SAMPLE else _sampled(job)

    @cache
    def tried(selection: Selection) -> tuple[int, Draft]:
        draft = _under(selection, trial, align)
        return reported_score(trial, draft), draft

    if exhaustive:
        return max(map(tried, _every_selection(arranger)), key=lambda pair: pair[0])[1]
    if job.wanted.unordered:
        arranger.preference = _usual_positions(trial).__getitem__
    if not (selections := arranger.best(_MOST_TRIALS + 1)):
        raise no_alignment()
    best = selections[0]
    if len(selections) > _MOST_TRIALS:
        best = _thinned(job, best, lambda selection: tried(selection)[0])
    elif len(selections) > 1:
        best = max(selections, key=lambda selection: tried(selection)[0])
    return replace(tried(best)[1] if trial is job else _under(best, job, align), optimal=False)


def _under(selection: Selection, job: Job, align: Align) -> Draft:
    """The alignment that meets these bands, with sites for all of the job's."""
    draft = align(replace(job, wanted=job.wanted.selecting(selection)))
    shape = len(job.wanted.bands), len(job.family)
    chosen = dict(zip(selection, draft.sites, strict=True))
    sites: Sites = [chosen.get(band, [None] * shape[1]) for band in range(shape[0])]
    confidence = None
    if draft.site_confidence is not None:
        confidence = np.full(shape, np.nan)
        confidence[list(selection)] = draft.site_confidence
    return replace(draft, sites=sites, site_confidence=confidence)


def _every_selection(arranger: Arranger) -> list[Selection]:
    sets = arranger.best(MAX_EXACT_SELECTIONS + 1)
    every = (order for bands in sets for order in arranger.orders(bands))
    selections = list(islice(every, MAX_EXACT_SELECTIONS + 1))
    if len(selections) > MAX_EXACT_SELECTIONS or arranger.exhausted:
        raise LimitError(
            f"--method exact tries each choice and order of constraints, up to "
            f"{MAX_EXACT_SELECTIONS}; leave fewer of them open, or use --method progressive"
        )
    return selections


def _thinned(job: Job, selection: Selection, score: Callable[[Selection], int]) -> Selection:
    """Drop one band after another, wherever that is allowed and raises the score."""
    bands = job.wanted.bands
    for index in selection:
        rest = tuple(other for other in selection if other != index)
        skipped = sum(band.hard for other, band in enumerate(bands) if other not in rest)
        is_free = bands[index].level is None and bands[index].quorum is None
        if is_free and skipped <= (job.wanted.max_skipped or 0) and score(rest) > score(selection):
            selection = rest
    return selection


def _sampled(job: Job) -> Job:
    rows = representatives(job.family, _SAMPLE, job.resources).members.tolist()
    return job.subset(sorted({*rows, *job.wanted.witnesses()}))


def _usual_positions(job: Job) -> list[float]:
    """Where along the sequences each band lies, when its sites are chosen on their own."""
    positions = []
    for band in job.wanted.bands:
        alone = replace(band, quorum=Fraction(0)) if not all(band.candidates) else band
        (sites,) = choose_sites(replace(job, wanted=ConstraintSet((alone,)))).sites
        shares = [
            site[0] / size for site, size in zip(sites, job.family.lengths, strict=True) if site
        ]
        positions.append(float(np.median(shares or [1])))
    return positions
