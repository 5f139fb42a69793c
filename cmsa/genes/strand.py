"""`--strand`: turns the sequences that clearly fit better reversed, or warns of them."""

from collections.abc import Iterator, Sequence

import numpy as np

from cmsa.aligner.job import Job
from cmsa.core.arrays import I64, Bools
from cmsa.core.log import Kind, Log
from cmsa.core.names import Names
from cmsa.core.wording import listed
from cmsa.genes.orientation import orient


def put_on_one_strand(job: Job) -> None:
    """The rows of `--add-to` and the reference stay as they are, and the others follow them."""
    family, options = job.sequences, job.options
    existing = len(job.existing[0]) if job.existing else 0
    turn, groups = orient(family, existing, job.reference, options.codons, options.strand == "auto")
    stays, advice = np.zeros(len(family), bool), "--strand auto would turn it"
    if options.strand == "auto":
        turn ^= _turned_by_motifs(job, turn, groups)
    elif options.keep_aligned:
        stays[:], advice = True, "--keep-aligned cannot turn it, so drop that"
    elif options.strand == "given":
        stays[:] = True
    elif turn.any():
        stays = _with_positions(job) | (_fails(job, turn) > _fails(job, stays))
        advice = f"it stays, since an option or a constraint rests on it as given, but {advice}"
    if left := [family.names[row] for row in np.flatnonzero(turn & stays)]:
        job.log.warn(
            f"the other strand of {listed(left, 8)} fits the rest clearly better; {advice}",
            kind=Kind.HOMOLOGY,
        )
    if names := tuple(family.names[row] for row in np.flatnonzero(turn & ~stays)):
        job.log.warn(
            *turned_rows(names, options.strand == "auto" and bool(job.rules)), kind=Kind.TURNED
        )
        job.rewrite(family.turned(turn & ~stays))
        job.findings["reversed"] = names


def turned_rows(names: Sequence[str], has_positions: bool = False) -> Iterator[str]:
    """The warning of them, if there are any: such a row is no longer the input's text."""
    if names:
        counting = ", and positions there count along the turned strand" * has_positions
        yield (
            f"reverse-complemented {listed(names, 8)} to fit the rest{counting}; --strand given "
            "turns nothing"
        )


def _with_positions(job: Job) -> Bools:
    """The rows in which the user has named a position, or by which positions are counted."""
    options = job.options
    names = [text.rpartition(":")[0] for text in options.position] + [options.reference or ""]
    for rule in job.rules:
        names += [name for name, _ in rule.keys.at]
        places = getattr(rule.pattern, "ranges", getattr(rule.pattern, "intervals", ()))
        names += [place.sequence for place in places]
    has_position = np.full(len(job.sequences), options.occurrence_pairs is not None)
    rows = map(Names(job.sequences.names).find, set(names))
    has_position[[row for row in rows if row is not None]] = True
    return has_position


def _turned_by_motifs(job: Job, turn: Bools, groups: I64) -> Bools:
    """The rows of the groups whose hard constraints fit only their other strand."""
    fails = _fails(job, turn)
    if not fails[job.existing_rows :].any():
        return np.zeros_like(turn)
    must_stay = _fails(job, ~turn)
    must_stay[: job.existing_rows] = True
    must_stay[[] if job.reference is None else job.reference] = True
    return np.isin(groups, np.setdiff1d(groups[fails], groups[must_stay]))


def _fails(job: Job, turn: Bools) -> Bools:
    """The rows that lack a hard motif once these are turned. Under `--codons` it is too early."""
    from cmsa.constraints.feasibility import NOWHERE, Reach
    from cmsa.constraints.model import Anchoring
    from cmsa.constraints.resolve import resolve

    options, ends, fails = job.options, np.zeros(len(turn), np.int64), np.zeros_like(turn)
    motifs = [rule for rule in job.rules if not isinstance(rule.pattern, Anchoring)]
    if motifs and not options.codons:
        for band in resolve(motifs, job.sequences.turned(turn), options, Log()).bands:
            if band.hard:
                ends = Reach(band).advance(
                    0 * ends if options.unordered or options.circular else ends
                )
                fails |= ends == NOWHERE
    return fails
