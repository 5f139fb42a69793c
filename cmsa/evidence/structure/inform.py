"""The pair HMM under `--structures`, or with structures as its input."""

from dataclasses import replace
from functools import partial

from cmsa.aligner.job import Job
from cmsa.core.errors import UsageError
from cmsa.core.log import Kind
from cmsa.core.wording import listed
from cmsa.evidence.structure.assign import assign
from cmsa.evidence.structure.odds import StructureEvidence
from cmsa.model.model import PairHMM


def with_structures(model: PairHMM, job: Job) -> PairHMM:
    family, options, log = job.sequences, job.options, job.log
    if not family.alphabet.is_protein:
        raise UsageError(
            f"structures are for proteins, but the input is {family.alphabet.name.upper()}; add "
            "--codons if this is coding DNA, --type protein if it is not DNA, or for RNA use --fold"
        )
    if empty := [name for given in options.structures for name in given.without_protein]:
        log.warn(
            f"there is no protein chain in {listed(empty)}, which went unused", kind=Kind.EVIDENCE
        )
    # A file may be named twice: by itself, and in its folder.
    first: dict[str, object] = {}
    chains = [
        chain
        for given in options.structures
        for chain in given.chains
        if first.setdefault(chain.file, given) is given
    ]
    traces, uses = assign(chains, family, partial(log.warn, kind=Kind.EVIDENCE))
    return replace(model, evidence=StructureEvidence(traces, tuple(uses)))
