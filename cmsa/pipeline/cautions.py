"""The stages that warn of what the finished rows show."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from cmsa.aligner.job import Job
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.log import Kind
from cmsa.core.result import SURE, ConstraintResult
from cmsa.core.wording import counted, listed

_MOST_NAMED = 8
_MOST_NOTES = 10


def warn_of_constraints(job: Job) -> None:
    results, bands, log = job.result.constraints, job.constraints.bands, job.log
    met_if_possible = {band.name for band in bands if band.level == 0}
    with_quorum = {band.name for band in bands if band.quorum is not None}
    for result in results:
        if not result.satisfied and (result.required or result.name in met_if_possible):
            option = "--max-skipped" if result.required else "--engine weighted"
            log.warn(f"{result.name} is not met, as {option} allows", kind=Kind.CONSTRAINT)
        if result.name not in with_quorum:
            log.warn(*_doubtful_sites(result), kind=Kind.CONSTRAINT)
    partly = [each for each in results if each.missing and each.sites and each.satisfied]
    let_off = {band.name for band in bands if band.lacking}
    for result in (each for each in partly if each.name in let_off):
        log.warn(
            f"{result.name} is met only in part: {counted(len(result.missing), 'row')} of --add-to "
            f"without it stayed unchanged, so 'cmsa check' needs except= or quorum= for "
            f"{listed(result.missing)}",
            kind=Kind.CONSTRAINT,
        )
    partly = [each for each in partly if each.name not in let_off]
    for result in partly[:_MOST_NOTES]:
        log.note(
            f"{result.name} is missing from {len(result.missing):,} of "
            f"{counted(len(job.sequences), 'sequence')}: {listed(result.missing)}"
        )
    if more := [each.name for each in partly[_MOST_NOTES:]]:
        log.note(f"some sequences lack {listed(more)} too; --report lists them")


def warn_of_options(job: Job) -> None:
    options, plan, has_tree = job.options, job.plan, job.solution.tree is not None
    if options.keep_length:
        job.log.warn(*left_out(_lost(job.result.alignment)), kind=Kind.LEFT_OUT)
    idle = (
        (options.plm and plan.backbone and not has_tree,
         "--plm did not inform the rows: so many sequences are added by the profile alone"),
        (options.site_choice and not job.constraints.bands,
         "--site-choice has no effect without motifs"),
        (options.order == "tree" and not has_tree,
         f"--order tree has no effect: the method {plan.method} built no tree"),
    )  # fmt: skip
    job.log.warn(*(text for applies, text in idle if applies), kind=Kind.IDLE_OPTION)


def warn_of_outliers(job: Job) -> None:
    alignment = job.solution.alignment
    if len(alignment) < 3:
        return
    from cmsa.scoring.outliers import find_outliers

    if names := tuple(alignment.names[row] for row in find_outliers(alignment).tolist()):
        job.result = replace(job.result, outliers=names)
        are, them = ("is", "it") if len(names) == 1 else ("are", "them")
        may_be_turned = job.result.type != "protein" and job.options.strand != "auto"
        strand = " (or on its other strand: try --strand auto)" if may_be_turned else ""
        job.log.warn(
            f"{listed(names, _MOST_NAMED)} {are} probably not of this family{strand}: nothing "
            f"shared with the other rows is above chance. Remove {them}, or use "
            "'cmsa trim --drop-outliers'",
            kind=Kind.HOMOLOGY,
        )


def warn_of_disjoint_rows(job: Job) -> None:
    """Names the rows beyond the largest set that a chain of shared columns holds together."""
    alignment, outliers = job.solution.alignment, set(job.result.outliers)
    rows = np.repeat(np.arange(len(alignment)), alignment.sequences.lengths)
    rows, columns = rows[alignment.column_of >= 0], alignment.column_of[alignment.column_of >= 0]
    if np.bincount(columns).max(initial=0) == len(alignment):
        return
    sets = np.arange(len(alignment))
    while True:  # each row takes the lowest number in any of its columns
        lowest, before = np.full(alignment.width, len(alignment)), sets.copy()
        np.minimum.at(lowest, columns, sets[rows])
        np.minimum.at(sets, before[rows], lowest[columns])
        while (sets[sets] != sets).any():
            sets = sets[sets]
        if np.array_equal(sets, before):
            break
    largest = np.bincount(sets[rows], minlength=1).argmax()
    apart = [alignment.names[row] for row in np.flatnonzero(sets != largest).tolist()]
    if apart := [name for name in apart if name not in outliers]:
        others = [
            alignment.names[row] for row in np.flatnonzero(sets == largest)[: _MOST_NAMED + 1]
        ]
        job.log.warn(
            f"{listed(apart, _MOST_NAMED)} {'does' if len(apart) == 1 else 'do'} not overlap "
            f"{others[0] if len(others) == 1 else 'the other rows'}: they share no column, and "
            "their order from left to right means nothing",
            kind=Kind.HOMOLOGY,
        )


def _doubtful_sites(constraint: ConstraintResult) -> Iterator[str]:
    doubtful = [s for s in constraint.sites if s.confidence is not None and s.confidence < SURE]
    if doubtful:
        from cmsa.constraints.keys import protected

        places = [f"{s.sequence} at {s.start} (confidence {s.confidence:.2f})" for s in doubtful]
        names = ",".join(protected(site.sequence) for site in doubtful)
        is_few = len(doubtful) <= _MOST_NAMED and len(doubtful) < len(constraint.sites)
        key = f"except={names} or quorum=" if is_few else "quorum=0"
        yield (
            f"{constraint.name} is met, but may not be the homologous site in "
            f"{listed(places, _MOST_NAMED)}; {key} "
            f"would leave {'it' if len(doubtful) == 1 else 'them'} free"
        )


def _lost(alignment: Alignment) -> dict[str, int]:
    lost = np.flatnonzero(alignment.column_of == LEFT_OUT)
    counts = np.diff(lost.searchsorted(alignment.sequences.offsets))
    return {alignment.names[row]: int(counts[row]) for row in np.flatnonzero(counts).tolist()}


def left_out(lost: Mapping[str, int]) -> Iterator[str]:
    """The warning for so many residues of these rows."""
    if lost:
        residues = counted(sum(lost.values()), "residue")
        yield f"--keep-length left out {residues} of {listed([*lost])}; --report lists them"
