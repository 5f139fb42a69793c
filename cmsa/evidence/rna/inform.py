"""The pair HMM under `--fold`, or with base pairs that the input gives."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from cmsa.core.alignment import Alignment
from cmsa.core.errors import LimitError, UsageError
from cmsa.core.limits import MAX_FOLD_LENGTH
from cmsa.core.log import Log
from cmsa.core.options import Options
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.evidence.rna.folding import vienna_version
from cmsa.evidence.rna.odds import BasePairEvidence
from cmsa.evidence.rna.pairs import given_partners
from cmsa.model.model import PairHMM


def inform(
    model: PairHMM, family: Sequences, fixed: Sequence[Alignment], options: Options,
    resources: Resources, log: Log,
) -> tuple[PairHMM, dict[str, Any]]:  # fmt: skip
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
    facts = {"viennarna": vienna_version()} if options.fold else {}
    evidence = BasePairEvidence(family, given_partners(family, fixed, log.warn), options.fold)
    return replace(model, evidence=evidence), facts
