"""Gives each record a trace from the chains that fit it, and an account of every chain."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cmsa.core.arrays import F32
from cmsa.core.chain import Chain, StructureUse
from cmsa.core.chain_fits import SAME_PROTEIN, Fit, Matcher, by_file
from cmsa.core.sequences import CHAIN, Sequences
from cmsa.core.wording import counted, listed
from cmsa.evidence.structure.trace import Trace, plddt_of, trust_of

_MOSTLY_NEW = 0.8
"""A further chain is taken if this share of it is not covered yet: another domain, not a copy.
A guess."""
_APART = 2000.0
"""Å between chains from different files, whose frames have nothing to do with each other."""


class Assigned(NamedTuple):
    traces: list[Trace | None]
    uses: list[StructureUse]


class _Offer(NamedTuple):
    fit: Fit
    plddt: F32 | None

    @property
    def trust(self) -> F32:
        return (
            np.ones(len(self.fit.atoms), np.float32) if self.plddt is None else trust_of(self.plddt)
        )


def assign(chains: Sequence[Chain], sequences: Sequences, warn: Callable[[str], None]) -> Assigned:
    """`chains` come file by file. Records that were read from a structure bring their own."""
    matcher, offers = Matcher(sequences), defaultdict(list)
    brought = enumerate(sequences.per_row.get(CHAIN, ()))
    fits = [
        fit for row, chain in brought if chain and (fit := matcher.fit(chain, row, is_named=True))
    ]
    unmatched = []
    for file in by_file(chains):
        found = matcher.fits(file)
        fits += found
        unmatched += [] if found else [file[0].file]
        _check_name(file, found, matcher, warn)
    for fit in fits:
        plddt = plddt_of(fit.chain)
        offers[fit.row].append(_Offer(fit, None if plddt is None else plddt[fit.atoms]))
    traces: list[Trace | None] = [None] * len(sequences)
    uses = []
    for row in sorted(offers):
        length = int(sequences.lengths[row])
        traces[row], taken = _trace(offers[row], length)
        uses += [_use(offer, sequences.names[row], length, is_used) for offer, is_used in taken]
    placed = {fit.chain for fit in fits}
    uses += [StructureUse(chain.file, chain.label) for chain in chains if chain not in placed]
    _warn_of_unused(uses, unmatched, warn)
    return Assigned(traces, uses)


def _trace(offers: list[_Offer], length: int) -> tuple[Trace, list[tuple[_Offer, bool]]]:
    """The best chain, and any others that cover what it lacks; and which were taken."""
    positions, trust = np.zeros((length, 3), np.float32), np.zeros(length, np.float32)
    covered, files, taken = np.zeros(length, bool), [], []
    for offer in sorted(offers, key=_rank):
        chain, atoms, residues = offer.fit.chain, offer.fit.atoms, offer.fit.residues
        new = ~covered[residues]
        taken.append((offer, bool(new.mean() >= _MOSTLY_NEW)))
        if taken[-1][1]:
            files += [chain.file] * (chain.file not in files)
            positions[residues[new]] = chain.positions[atoms[new]] + _APART * files.index(
                chain.file
            )
            trust[residues[new]], covered[residues] = offer.trust[new], True
    return Trace(positions, trust), taken


def _rank(offer: _Offer) -> tuple[bool, float, float]:
    certainty = 100 if offer.plddt is None else float(offer.plddt.mean())
    return not offer.fit.is_named, -float(offer.trust.sum()) * offer.fit.identity, -certainty


def _use(offer: _Offer, name: str, length: int, is_used: bool) -> StructureUse:
    fit, plddt = offer
    return StructureUse(
        fit.chain.file, fit.chain.label, name, round(len(fit.atoms) / length, 4),
        round(fit.identity, 4), None if plddt is None else round(float(plddt.mean()), 1), is_used,
    )  # fmt: skip


def _check_name(
    file: Sequence[Chain], fits: Sequence[Fit], matcher: Matcher, warn: Callable[[str], None]
) -> None:
    names, path = matcher.sequences.names, file[0].file
    named = [fit for fit in fits if fit.is_named]
    if named and (fit := max(named, key=lambda fit: fit.identity)).identity < SAME_PROTEIN:
        warn(
            f"{path} is only {fit.identity:.0%} identical to {names[fit.row]}, whose name it has; "
            "it was mapped to that record by alignment"
        )
    elif fits and not named and (row := matcher.named_row(file[0])) is not None:
        warn(
            f"{path} does not fit {names[row]}, whose name it has; it was given to "
            f"{listed([names[fit.row] for fit in fits])}, by its sequence"
        )


def _warn_of_unused(
    uses: Sequence[StructureUse], unmatched: Sequence[str], warn: Callable[[str], None]
) -> None:
    if unmatched:
        warn(
            f"{counted(len(unmatched), 'structure fits', 'structures fit')} no record, and "
            f"went unused: {listed(unmatched)}; a chain needs {SAME_PROTEIN:.0%} identity to a "
            "record, or a file named for it"
        )
    used = {use.file for use in uses if use.used}
    if spare := list(dict.fromkeys(u.file for u in uses if u.record and u.file not in used)):
        warn(
            f"{counted(len(spare), 'structure')} went unused, since another covers the same record "
            f"at least as well: {listed(spare)}"
        )
