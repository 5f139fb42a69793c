"""The reported score: the sum of pairs, with gains, penalties and the candidates' own scores."""

from math import comb

from cmsa.msa.job import Draft, Job
from cmsa.scoring.sum_of_pairs import sum_of_pairs


def reported_score(job: Job, draft: Draft) -> int:
    """In thousandths. A band counts as met if the draft has pinned it."""
    rows = len(job.family)
    score = sum_of_pairs(draft.alignment, job.family, job.scheme)
    for band, sites in zip(job.wanted.bands, draft.sites, strict=True):
        pinned = [(row, site) for row, site in enumerate(sites) if site is not None]
        met = len(pinned) == rows - len(band.excepted)
        score += comb(rows, 2) * (band.gain if met else -band.penalty)
        if len(band.widths) > 1:
            score += (rows - 1) * sum(band.candidates[row].score(site) or 0 for row, site in pinned)
    return score
