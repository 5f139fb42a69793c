"""The pair HMM under `--fold`, or with base pairs that the input gives."""

from dataclasses import replace

from cmsa.aligner.job import Job
from cmsa.core.errors import LimitError, UsageError
from cmsa.core.limits import MAX_FOLD_LENGTH
from cmsa.evidence.rna.folding import vienna_version
from cmsa.evidence.rna.odds import BasePairEvidence
from cmsa.evidence.rna.pairs import given_partners
from cmsa.model.model import PairHMM


def with_base_pairs(model: PairHMM, job: Job) -> PairHMM:
    family, options = job.sequences, job.options
    if family.alphabet.is_protein:
        raise UsageError(
            "--fold is for RNA, but the input is protein; drop it, or give --structures"
        )
    longest = int(family.lengths.argmax())
    if options.fold and family.lengths[longest] > MAX_FOLD_LENGTH:
        raise LimitError(
            f"{family.names[longest]} has {family.lengths[longest]:,} bases, but --fold takes up "
            f"to {MAX_FOLD_LENGTH:,}; cut out the structured region, or drop --fold"
        )
    if options.fold:
        job.parameters["viennarna"] = vienna_version()
    evidence = BasePairEvidence(
        family, given_partners(family, job.existing, job.log.warn), options.fold
    )
    return replace(model, evidence=evidence)
