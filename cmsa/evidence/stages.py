"""The pipeline's stages for what is known of residues beyond their letters."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from cmsa.aligner.job import Job
from cmsa.core.alignment import SHARED_STRUCTURE, Alignment
from cmsa.core.brackets import has_brackets
from cmsa.core.log import Kind, Log
from cmsa.core.names import reference_row
from cmsa.core.options import Options
from cmsa.core.result import ConstraintResult
from cmsa.core.sequences import CHAIN, STRUCTURE, Sequences
from cmsa.core.view import View
from cmsa.model.evidence import TABLES
from cmsa.model.posteriors import table_bytes

if TYPE_CHECKING:
    from cmsa.constraints.model import Constraint
    from cmsa.evidence.features.pins import FeaturePins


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
        from cmsa.evidence.structure.odds import with_structures

        model = with_structures(model, job)
    if options.fold or (is_carried and not is_protein):
        from cmsa.evidence.rna.odds import with_base_pairs

        model = with_base_pairs(model, job)
    if model.evidence and job.plan.route == "homology":
        longest = np.sort(job.sequences.lengths)[-2:].tolist()
        work = "aligning the two longest by structure"
        job.resources.require(TABLES * table_bytes(*longest), work)
    job.plan = replace(job.plan, model=model)


def conclude(job: Job) -> None:
    plan = job.plan
    if not plan.model.evidence:
        return
    concluded, findings = plan.model.evidence.conclusions(job.solution.alignment)
    written: Alignment = concluded if job.view.source is None else job.result.alignment
    job.result = replace(job.result, alignment=written, **findings)
    if (plan.route != "homology" or plan.banded) and len(job.sequences) > 1:
        job.log.warn(
            f"the method {plan.method} does not use the input's structures. It ran because "
            f"{plan.reason}; consistency and large do use them",
            kind=Kind.EVIDENCE,
        )


def annotated(
    family: Sequences, options: Options, log: Log, is_translation: bool = False, existing: int = 0
) -> Sequences:
    """With the features of `--annotation`. Under `--codons`, proteins' go to the translation.

    The first rows are those of an `existing` alignment.
    """
    if not options.annotation and not (existing and family.features):
        return family
    from cmsa.evidence.features.attach import describes_proteins, with_annotation

    files = options.annotation
    if options.codons:
        files = tuple(file for file in files if describes_proteins(file) == is_translation)
    reference = reference_row(family.names, options.reference)
    if reference is None and 1 in (existing, len(family)):
        reference = 0
    return with_annotation(family, files, reference, log)


def feature_pins(constraints: Sequence["Constraint"], view: View, log: Log) -> "FeaturePins | None":
    from cmsa.constraints.model import Pinning

    if not any(isinstance(constraint.pattern, Pinning) for constraint in constraints):
        return None
    from cmsa.evidence.features.pins import FeaturePins

    return FeaturePins(constraints, view, log)


def in_order(
    constraints: Sequence["Constraint"],
    by_name: Mapping[str, ConstraintResult],
    pinned: Mapping[str, Sequence[ConstraintResult]],
) -> tuple[ConstraintResult, ...]:
    """As the constraints were given; a `pin` stands for all that it has `pinned`."""
    names = (constraint.name for constraint in constraints)
    return tuple(r for name in names for r in (pinned[name] if name in pinned else [by_name[name]]))
