"""For long sequences: progressive, but each merge stays near a chain of shared words."""

from cmsa.job import Draft, Job
from cmsa.methods import progressive


def align(job: Job) -> Draft:
    return progressive.align(job, seeded=True)
