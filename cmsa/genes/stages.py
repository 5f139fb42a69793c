"""The pipeline's stages for nucleotides. A job of proteins imports no more of this package."""

from cmsa.aligner.job import Job


def orient(job: Job) -> None:
    if not job.sequences.alphabet.is_protein:
        from cmsa.genes.strand import put_on_one_strand

        put_on_one_strand(job)


def rotate(job: Job) -> None:
    if job.options.circular:
        from cmsa.genes.circular import begin_at_one_origin

        begin_at_one_origin(job)
    elif not job.sequences.alphabet.is_protein:
        from cmsa.genes.rotation import warn_of_rotation

        kept = len(job.existing[0]) if job.existing else 0
        warn_of_rotation(job.sequences, kept, job.reference, job.log)


def translate(job: Job) -> None:
    if job.options.codons:
        from cmsa.genes.codons import read_as_codons

        read_as_codons(job)
