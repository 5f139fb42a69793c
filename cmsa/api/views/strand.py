"""`--strand`: turns the sequences that clearly fit better reversed, or warns of them."""

from dataclasses import replace

import numpy as np

from cmsa.api.request import Request, Step
from cmsa.constraints.feasibility import NOWHERE, Reach
from cmsa.constraints.model import Anchoring
from cmsa.constraints.resolve import resolve
from cmsa.core.arrays import Bools
from cmsa.core.result import Result
from cmsa.core.sequences import Sequences
from cmsa.core.wording import listed
from cmsa.msa.strand import orient


def on_one_strand(step: Step) -> Step:
    def wrapped(request: Request) -> Result:
        family, options = request.family, request.options
        fixed = len(request.old) if request.old else 0
        turn, groups = orient(family, fixed, request.resources)
        if options.strand != "auto":
            return _with_warnings(step(request), _not_turned(family, turn))
        if not options.codons:
            turn ^= _forced_by_constraints(request, turn, groups, fixed)
        result = step(replace(request, family=_turned(family, turn)))
        names = tuple(family.names[row] for row in np.flatnonzero(turn))
        return _with_warnings(replace(result, reversed=names), _turned_notes(request, names))

    return wrapped


def _with_warnings(result: Result, warnings: list[str]) -> Result:
    return replace(result, warnings=(*warnings, *result.warnings))


def _turned(family: Sequences, turn: Bools) -> Sequences:
    is_rna = family.alphabet.name == "rna"
    records = zip(family.records, turn.tolist(), strict=True)
    return Sequences(
        tuple(r.reverse_complement(is_rna) if turns else r for r, turns in records), family.alphabet
    )


def _forced_by_constraints(request: Request, turn: Bools, groups: np.ndarray, fixed: int) -> Bools:
    """The groups of sequences whose hard constraints fit only their other strand."""
    fails = _fails(request, turn)
    if not fails[fixed:].any():
        return np.zeros_like(turn)
    must_stay = _fails(request, ~turn)
    must_stay[:fixed] = True
    return np.isin(groups, np.setdiff1d(groups[fails], groups[must_stay]))


def _fails(request: Request, turn: Bools) -> Bools:
    motifs = [each for each in request.constraints if not isinstance(each.pattern, Anchoring)]
    wanted, _ = resolve(motifs, _turned(request.family, turn), request.options)
    ends = np.zeros(len(turn), np.int64)
    fails = ends > 0
    for band in (band for band in wanted.bands if band.hard):
        ends = Reach(band).advance(0 * ends if wanted.unordered else ends)
        fails |= ends == NOWHERE
    return fails


def _not_turned(family: Sequences, turn: Bools) -> list[str]:
    names = [family.names[row] for row in np.flatnonzero(turn)]
    if not names:
        return []
    return [
        f"the other strand of {listed(names, 8)} fits the rest clearly better; --strand auto "
        "would turn it"
    ]


def _turned_notes(request: Request, names: tuple[str, ...]) -> list[str]:
    """A turned row is no longer the input's text, which must not go unsaid."""
    if not names:
        return []
    note = f"--strand auto reverse-complemented {listed(names, 8)}"
    return [
        note + ("; positions there count along the turned strand" if request.constraints else "")
    ]
