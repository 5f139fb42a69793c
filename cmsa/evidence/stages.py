"""The pipeline's stages for what is known of residues beyond their letters."""

from dataclasses import replace

import numpy as np

from cmsa.aligner.job import Job
from cmsa.core.alignment import SHARED_STRUCTURE, Alignment
from cmsa.core.brackets import has_brackets
from cmsa.core.log import Kind
from cmsa.core.sequences import CHAIN, STRUCTURE
from cmsa.evidence.features.entry import annotated
from cmsa.model.evidence import TABLES
from cmsa.model.posteriors import table_bytes


def annotate(job: Job) -> None:
    job.rewrite(annotated(job.sequences, job.options, job.log, existing=job.existing_rows))


def annotate_translation(job: Job) -> None:
    if job.options.codons:
        proteins = annotated(job.sequences, job.options, job.log, is_translation=True)
        job.adopt(replace(job.view, aligned=proteins))


def carries_structures(job: Job) -> bool:
    """Whether the input brings along 3D structures or base pairs, which need no option."""
    if job.sequences.alphabet.is_protein:
        return CHAIN in job.sequences.per_row
    marks = (
        job.sequences.per_residue.get(STRUCTURE),
        *(block.per_column.get(SHARED_STRUCTURE) for block in job.existing),
    )
    return any(track is not None and has_brackets(track) for track in marks)


def gather_evidence(job: Job) -> None:
    options, model = job.options, job.plan.model
    is_protein, is_carried = job.sequences.alphabet.is_protein, carries_structures(job)
    if options.plm:
        from cmsa.evidence.plm.embeddings import with_language_model

        model = with_language_model(model, job)
    if options.structures or (is_carried and is_protein):
        from cmsa.evidence.structure.inform import with_structures

        model = with_structures(model, job)
    if options.fold or (is_carried and not is_protein):
        from cmsa.evidence.rna.inform import with_base_pairs

        model = with_base_pairs(model, job)
    if model.evidence and job.plan.matcher == "library":
        longest = np.sort(job.sequences.lengths)[-2:].tolist()
        work = "aligning the two longest by structure"
        job.resources.require(TABLES * table_bytes(*longest), work)
    job.plan = replace(job.plan, model=model)


def conclude(job: Job) -> None:
    plan = job.plan
    if not plan.model.evidence:
        return
    annotated, findings = plan.model.evidence.conclusions(job.solution.alignment)
    written: Alignment = annotated if job.view.source is None else job.result.alignment
    job.result = replace(job.result, alignment=written, **findings)
    if plan.matcher == "score" and len(job.sequences) > 1:
        job.log.warn(
            f"the method {plan.method} does not use the input's structures. It ran because "
            f"{plan.reason}; consistency and large do use them",
            kind=Kind.EVIDENCE,
        )
