"""The warnings that a finished alignment draws."""

from collections.abc import Iterator, Sequence

from cmsa.constraints.words import protected
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.result import ConstraintResult
from cmsa.core.wording import counted, listed
from cmsa.msa.job import Draft, Job
from cmsa.msa.sites.graph import SURE

_MOST_NAMED = 8


def cautions(
    job: Job, draft: Draft, method: str, constraints: Sequence[ConstraintResult]
) -> Iterator[str]:
    options = job.options
    met_if_possible = {band.name for band in job.wanted.bands if band.level == 0}
    for constraint in constraints:
        if not constraint.satisfied and (constraint.required or constraint.name in met_if_possible):
            option = "--max-skipped" if constraint.required else "--engine weighted"
            yield f"{constraint.name} is not met, as {option} allows"
        yield from _doubtful_sites(constraint)
    if options.keep_length:
        yield from _left_out(draft.alignment)
    if options.plm and job.blocks and method == "large":
        yield "--plm did not inform the rows: so many sequences are added by the profile alone"
    if options.site_choice and not job.wanted.bands:
        yield "--site-choice has no effect without motifs"
    if options.order == "tree" and draft.tree is None:
        yield f"--order tree has no effect: the method {method} built no tree"


def _doubtful_sites(constraint: ConstraintResult) -> Iterator[str]:
    doubts = [s for s in constraint.sites if s.confidence is not None and s.confidence < SURE]
    if doubts:
        places = [f"{s.sequence} at {s.start} (confidence {s.confidence:.2f})" for s in doubts]
        names = ",".join(protected(site.sequence) for site in doubts)
        is_few = len(doubts) <= _MOST_NAMED and len(doubts) < len(constraint.sites)
        key = f"except={names} or quorum=" if is_few else "quorum=0"
        yield (
            f"{constraint.name} is met, but may not be the homologous site in "
            f"{listed(places, _MOST_NAMED)}; {key} "
            f"would leave {'it' if len(doubts) == 1 else 'them'} free"
        )


def _left_out(alignment: Alignment) -> Iterator[str]:
    counts = [int((columns == LEFT_OUT).sum()) for columns in alignment.columns]
    if names := [name for name, count in zip(alignment.names, counts, strict=True) if count]:
        yield (
            f"--keep-length left out {counted(sum(counts), 'residue')} of {listed(names)}; "
            "--report lists them"
        )
