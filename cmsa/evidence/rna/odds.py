"""Match odds from base pairs: a match is likelier if the two bases' partners are matched too."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cmsa.aligner.job import Job
from cmsa.core.alignment import SHARED_STRUCTURE, Alignment
from cmsa.core.arrays import F32, I32, Bools
from cmsa.core.brackets import UNPAIRED, has_brackets
from cmsa.core.errors import LimitError, UsageError
from cmsa.core.limits import MAX_FOLD_LENGTH
from cmsa.core.sequences import Sequences
from cmsa.evidence.rna.folding import pair_chances, vienna_version
from cmsa.evidence.rna.pairs import (
    CAN_PAIR,
    as_entries,
    bases_of,
    consensus,
    given_partners,
    helices_of,
    spelled,
)
from cmsa.kernels.base_pairs import Pairing, add_helices, add_shared_pairs
from cmsa.kernels.sparse import Cells
from cmsa.model.evidence import Run
from cmsa.model.library import Entries
from cmsa.model.model import PairHMM
from cmsa.model.stems import pairing_of


class Weights(NamedTuple):
    """In nats. Chosen from small grids on the fitting half of `rfam`; `same_side` is a guess."""

    shared: float = 0.55
    """For a pair that both rows have, beyond what the model's own stems give."""
    power: float = 0.4
    """A predicted pair counts as its chance to this power: the true one is often unlikely."""
    same_side: float = 1.5
    """Where both structures are given: for two bases that both open, close, or form no pair."""
    paired_letters: float = 0.7
    """Where one is: the two letters of a pair change together, so each says less."""
    helix: float = 0.7
    mismatch: float = -2.0
    """The log odds of two bases that cannot pair; A-U and G-C have 1.2, and G-U none."""


WEIGHTS = Weights()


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


@dataclass(frozen=True, eq=False)
class BasePairEvidence:
    sequences: Sequences
    given: Mapping[int, I32]
    """By row, each base's partner."""
    fold: bool
    """Whether to predict the pairs of the other rows."""
    _pairings: dict[int, Pairing] = field(default_factory=dict)

    @cached_property
    def known(self) -> Bools:
        known = np.full(len(self.sequences), self.fold)
        known[list(self.given)] = True
        return known

    def relates(self, row: int, other: int) -> bool:
        return bool(self.known[row] or self.known[other])

    def conclusions(self, alignment: Alignment) -> tuple[Alignment, Mapping[str, Any]]:
        """An old alignment's SS_cons stands, if it has any pair."""
        tracks = alignment.per_column
        is_stated = SHARED_STRUCTURE in tracks and has_brackets(tracks[SHARED_STRUCTURE])
        if is_stated or not self.known.any():
            return alignment, {}
        marks = consensus(alignment, self.given, self.fold)
        return replace(alignment, per_column={**tracks, SHARED_STRUCTURE: marks}), {}

    def posteriors(self, row: int, other: int, log_odds: F32, run: Run) -> Entries:
        w, mine, theirs = WEIGHTS, self.given.get(row), self.given.get(other)
        if mine is None and theirs is not None:
            found = self._threaded(other, row, log_odds.T, lambda odds: run(odds.T).transposed())
            return found.transposed()
        if mine is not None and theirs is None:
            return self._threaded(row, other, log_odds, run)
        log_odds = log_odds.copy()
        if mine is not None and theirs is not None:
            alike = _sides(mine)[:, None] == _sides(theirs)
            log_odds += w.same_side * (alike - np.float32(0.5))
        found = run(log_odds)
        first, second = self._pairing(row), self._pairing(other)
        add_shared_pairs(first, second, Cells(*found), len(found.rows), w.shared, log_odds)
        return run(log_odds)

    def _threaded(self, row: int, other: int, log_odds: F32, run: Run) -> Entries:
        """`other` has no given structure, and is laid on that of `row`."""
        w, partners, (n, m) = WEIGHTS, self.given[row], log_odds.shape
        letters = np.where(partners == UNPAIRED, 1, w.paired_letters)
        log_odds = np.ascontiguousarray(letters[:, None] * log_odds, np.float32)
        found, posteriors = run(log_odds), np.zeros((n, m), np.float32)
        posteriors[found.rows, found.columns] = found.values
        helices = helices_of(partners, bases_of(self.sequences, row))
        bases = bases_of(self.sequences, other)
        add_helices(helices, n, bases, m, self._pair_odds, posteriors, w.helix, log_odds)
        return run(log_odds)

    @cached_property
    def _pair_odds(self) -> F32:
        log_odds = np.where(CAN_PAIR, 1.2, WEIGHTS.mismatch)
        log_odds[2, 3] = log_odds[3, 2] = log_odds[-1] = log_odds[:, -1] = 0
        return np.exp(log_odds).astype(np.float32)

    def _pairing(self, row: int) -> Pairing:
        if row not in self._pairings:
            given, bases = self.given.get(row), bases_of(self.sequences, row)
            pairs = pair_chances(spelled(bases)) if given is None else as_entries(given)
            pairs = pairs._replace(values=pairs.values**WEIGHTS.power)
            self._pairings[row] = pairing_of(pairs, len(bases))
        return self._pairings[row]


def _sides(partners: I32) -> I32:
    """One for a base that opens a pair, minus one for one that closes it, and else zero."""
    return np.sign(partners - np.arange(len(partners))) * (partners != UNPAIRED)
