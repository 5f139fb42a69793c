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


def warn_of_rearrangements(job: Job) -> None:
    if not job.sequences.alphabet.is_protein:
        from cmsa.genes.rearranged import name_rearranged_rows

        name_rearranged_rows(job)


def translate(job: Job) -> None:
    if job.options.codons:
        from cmsa.genes.codons import read_as_codons

        read_as_codons(job)
