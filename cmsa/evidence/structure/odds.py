"""Match odds from two structures: by local shape at first, then by the matches found so far."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from cmsa.aligner.job import Job
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F32, Bools
from cmsa.core.chain import StructureUse
from cmsa.core.errors import UsageError
from cmsa.core.log import Kind
from cmsa.core.wording import listed
from cmsa.evidence.structure.assign import assign
from cmsa.evidence.structure.superposition import alignment_lddt, superposed
from cmsa.evidence.structure.trace import Trace
from cmsa.jit.vector import buffer
from cmsa.kernels.sparse import Cells
from cmsa.kernels.structure import Placed, agreement, compare_shapes, structural_odds
from cmsa.model.evidence import Run
from cmsa.model.library import Entries
from cmsa.model.model import PairHMM


class Weights(NamedTuple):
    """In nats."""

    shape: tuple[float, ...]
    """For the rows of `Trace.shape`."""
    start: tuple[float, ...]
    """The constant and the letters' weight, beside shape alone."""
    terms: tuple[float, ...]
    """For `kernels.structure.structural_odds`."""


# Rounded from gradient fits on the fitting half of `structures`. The suite `fit-structures` starts
# from them; keep what it prints only if TC on that half rises.
WEIGHTS = Weights(
    (0.06, 0.05, 0.06, 0.2, 0.35, 0.6, 0.14),
    (2.0, 0.4),
    (1.2, 0.3, 1.0, 0.8, 1.0, 0.6, 0.8, 1.5, 1.0),
)
# Guesses.
MOST_ROUNDS = 3
_SETTLED = 0.03
"""A round that moves less than this share of the posteriors is the last."""
_CONVINCING = 0.45
"""Of agreement for each residue. Most relatives pass it, and so need no second start."""
_WEAKEST = 0.05
"""Weaker matches cost as much to follow as strong ones, and change nothing."""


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


@dataclass(frozen=True, eq=False)
class StructureEvidence:
    traces: Sequence[Trace | None]
    uses: tuple[StructureUse, ...]

    @cached_property
    def known(self) -> Bools:
        return np.array([trace is not None and trace.trust.any() for trace in self.traces])

    def relates(self, row: int, other: int) -> bool:
        return bool(self.known[row] and self.known[other])

    def conclusions(self, alignment: Alignment) -> tuple[Alignment, Mapping[str, Any]]:
        lddt = alignment_lddt(self.traces, alignment.columns, alignment.width)
        return alignment, {"structures": self.uses, "lddt": lddt}

    def posteriors(self, row: int, other: int, log_odds: F32, run: Run) -> Entries:
        first, second = self.traces[row], self.traces[other]
        assert first is not None
        assert second is not None
        pair = Pair(first, second, np.ascontiguousarray(log_odds), WEIGHTS)
        worth, found = pair.settled(run(pair.start()), run)
        if worth < _CONVINCING * min(first.trust.sum(), second.trust.sum()):
            # Letters that are alike by chance may have led astray: start again without them.
            blind = replace(pair, letters=np.zeros_like(pair.letters))
            _, by_shape = blind.refined(run(blind.start()), run)
            other_worth, other_found = pair.settled(by_shape, run)
            found = other_found if other_worth > worth else found
        return found


@dataclass(frozen=True, eq=False)
class Pair:
    """Its tables are [n, m]."""

    first: Trace
    second: Trace
    letters: F32
    weights: Weights

    @cached_property
    def unlike(self) -> F32:
        """How much two residues' surroundings differ in shape."""
        (n, m), scale = self.letters.shape, np.array(self.weights.shape, np.float32)[:, None]
        theirs, unlike = buffer(len(scale) * m, np.float32), buffer(n * m, np.float32)
        theirs[: len(scale) * m] = (scale * self.second.shape).ravel()
        compare_shapes(scale * self.first.shape, theirs, len(scale), n, m, unlike)
        return unlike[: n * m].reshape(n, m)

    def start(self) -> F32:
        constant, letters = self.weights.start
        change = constant + (letters - 1) * self.letters - self.unlike
        return self.letters + change * self.first.trust[:, None] * self.second.trust

    def settled(self, found: Entries, run: Run) -> tuple[float, Entries]:
        for _ in range(MOST_ROUNDS):
            before, (worth, found) = found, self.refined(found, run)
            if _moved(before, found, len(self.first)) < _SETTLED:
                break
        return worth, found

    def refined(self, found: Entries, run: Run) -> tuple[float, Entries]:
        """The next posteriors, after their worth: the sum of their agreement."""
        agree, placed = self.compared(found)
        found = run(self.log_odds(agree, placed, self.weights.terms))
        return float((found.values * agree[found.rows, found.columns]).sum(dtype=float)), found

    def compared(self, found: Entries) -> tuple[F32, Placed]:
        """Given these posteriors: how well distances agree, and the first trace superposed."""
        first, second = self.first, self.second
        values = found.values * first.trust[found.rows] * second.trust[found.columns]
        kept = values > _WEAKEST
        rows, columns, values = found.rows[kept], found.columns[kept], values[kept]
        agree = np.zeros(self.letters.shape, np.float32)
        agreement(first.contacts, second.contacts, Cells(rows, columns, values), len(rows), agree)
        sound = Entries(rows, columns, values * agree[rows, columns] ** 2)
        return agree, superposed(first, second, sound)

    def log_odds(self, agree: F32, placed: Placed, terms: Sequence[float]) -> F32:
        log_odds, weights = np.empty_like(agree), np.array(terms, np.float32)
        structural_odds(
            placed, self.second.placed, weights, self.letters, self.unlike, agree, log_odds
        )
        return log_odds


def _moved(before: Entries, after: Entries, length: int) -> float:
    """The share of the residues whose expected partner has shifted by half a residue."""
    old, new = (
        np.bincount(found.rows, found.values * (found.columns - found.rows), length)
        / np.bincount(found.rows, found.values, length).clip(0.5)
        for found in (before, after)
    )
    return float(np.mean(abs(old - new) > 0.5))
