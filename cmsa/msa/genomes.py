"""For long sequences: progressive, but each merge stays near a chain of shared words."""

from cmsa.msa import progressive
from cmsa.msa.job import Draft, Job


def align(job: Job) -> Draft:
    return progressive.align(job, seeded=True)
