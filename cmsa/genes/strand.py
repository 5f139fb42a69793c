"""`--strand`: turns the sequences that clearly fit better reversed, or warns of them."""

from collections.abc import Iterator, Sequence

import numpy as np

from cmsa.aligner.job import Job
from cmsa.constraints.feasibility import NOWHERE, Reach
from cmsa.constraints.model import Anchoring, Constraint
from cmsa.constraints.resolve import resolve
from cmsa.core.arrays import Bools
from cmsa.core.log import Kind, Log
from cmsa.core.options import Options
from cmsa.core.sequences import Sequences
from cmsa.core.wording import listed
from cmsa.genes.orientation import orient


def put_on_one_strand(job: Job) -> None:
    """The rows of `--add-to` and the reference stay as they are, and the others follow them."""
    family, constraints, options, resources = job.sequences, job.rules, job.options, job.resources
    kept, reference, log = len(job.existing[0]) if job.existing else 0, job.reference, job.log
    turn, groups = orient(family, kept, resources, None if kept else reference)
    if options.strand == "auto" and not options.codons:
        fails = _fails(family.turned(turn), constraints, options)
        if fails[kept:].any():  # turn the groups whose hard constraints fit only their other strand
            must_stay = _fails(family.turned(~turn), constraints, options)
            must_stay[:kept] = True
            must_stay[[] if reference is None else reference] = True
            turn ^= np.isin(groups, np.setdiff1d(groups[fails], groups[must_stay]))
    if not (names := tuple(family.names[row] for row in np.flatnonzero(turn))):
        return
    if options.strand != "auto":
        log.warn(
            f"the other strand of {listed(names, 8)} fits the rest clearly better; --strand auto "
            "would turn it"
        )
        return
    log.warn(*turned_rows(names, bool(constraints)), kind=Kind.TURNED)
    job.rewrite(family.turned(turn))
    job.findings["reversed"] = names


def turned_rows(names: Sequence[str], has_positions: bool = False) -> Iterator[str]:
    """The warning of them, if there are any: such a row is no longer the input's text."""
    if names:
        counting = "; positions there count along the turned strand" * has_positions
        yield f"--strand auto reverse-complemented {listed(names, 8)}{counting}"


def _fails(family: Sequences, constraints: Sequence[Constraint], options: Options) -> Bools:
    motifs = [each for each in constraints if not isinstance(each.pattern, Anchoring)]
    wanted = resolve(motifs, family, options, Log())
    ends = np.zeros(len(family), np.int64)
    fails = ends > 0
    for band in (band for band in wanted.bands if band.hard):
        ends = Reach(band).advance(0 * ends if wanted.unordered or options.circular else ends)
        fails |= ends == NOWHERE
    return fails
