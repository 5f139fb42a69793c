"""Which method runs, and why: the stage that turns the options and the input into a plan."""

from dataclasses import replace
from typing import Any

import numpy as np

from cmsa.aligner.costs import (
    BLOCK_SAMPLE,
    LONG,
    backbone_size,
    consistency_bytes,
    suits_consistency,
)
from cmsa.aligner.job import Job
from cmsa.aligner.plan import Plan
from cmsa.constraints.candidates import ConstraintSet
from cmsa.core.arrays import I64, median
from cmsa.core.errors import UsageError
from cmsa.core.features import CDS
from cmsa.core.limits import MAX_UNORDERED_EXACT
from cmsa.core.options import flag
from cmsa.core.units import to_points
from cmsa.evidence.stages import carries_structures
from cmsa.model.model import PairHMM
from cmsa.pipeline.options import BY_SCORE, evidence_given
from cmsa.scoring.scheme import Scheme, build_scheme
from cmsa.scoring.search import search_scheme

_PRESETS: dict[str, dict[str, Any]] = {
    "consistency": {},
    "large": {},
    "genomes": {"banded": True, "seeded": True},
    "progressive": {"route": "by_score"},
    "pairwise": {"route": "pair"},
    "center-star": {"route": "center_star"},
    "exact": {"route": "exact"},
    "like": {},
}
"""Each method's fields of the plan."""
_JUDGED, _MOSTLY, _NEAR_COPY = 32, 0.75, 0.07
"""Of so many added rows, this share must lie within this distance of an old one; guesses."""
_MANY_ADDED = 3_000_000
"""Residues: a little under the size from which a file is streamed, so that both give the same."""
_SHORT = 1000
"""Residues; a guess. Up to it `exact` takes a pair, and a reference is no genome."""
_MOST_PAIR_CELLS = 10**11
"""About a minute's work, as measured. Past it a pair gets a heuristic, unless the user insists."""


def choose_method(job: Job) -> None:
    options, alphabet = job.options, job.sequences.alphabet
    if needy := _needs_engines(job.constraints):
        _require_engines(needy, job)
    scheme = build_scheme(options, alphabet)
    method, reason = _method_for(job, scheme)
    plan = Plan(
        method, reason, scheme, scheme, PairHMM.default(alphabet), guide_tree=options.guide_tree,
        engine=options.engine, keep_length=options.keep_length, **_PRESETS[method],
    )  # fmt: skip
    if plan.route in ("homology", "by_score"):
        plan = _with_search(plan, job)
    if plan.route not in ("homology", "by_score"):
        _refuse_quorum(job.constraints, method)
    if options.method == "consistency" and not job.existing:
        work = f"--method consistency on these {len(job.sequences):,} sequences"
        job.resources.require(consistency_bytes(job.sequences.lengths), work, "use --method auto")
    if options.method == "auto" and options.scoring_given and len(job.sequences) > 2:
        usual, _ = _by_size(job)
        is_the_only_cause = _asking_for_score(job) == options.scoring_given
        if usual in ("consistency", "large") and is_the_only_cause:
            job.log.note(
                f"{flag(options.scoring_given[0])} leads to the method {method}, which is less "
                f"accurate than {usual}; that one has scores of its own, and runs if none are given"
            )
    job.plan = plan


def _method_for(job: Job, scheme: Scheme) -> tuple[str, str]:
    """A method's name, and the reason for it."""
    asked, count = job.options.method, len(job.sequences)
    if job.options.like is not None:
        return "like", "--like gives the columns"
    if count == 1:
        return "progressive", "there is only one sequence"
    if asked == "pairwise" and count > 2:
        raise UsageError(f"--method pairwise takes two sequences, not {count:,}; drop it")
    # Bands that bind one row each have no order between them, which the table cannot express.
    binds_each_alone = len({row for band in job.constraints.bands for row in band.excepted}) == 2
    if asked == "pairwise" and binds_each_alone:
        return "exact", "each of the two is excepted from a constraint"
    if asked != "auto":
        return asked, "--method asks for it"
    if not _wants_the_optimum(job):
        return _heuristic_for(job)
    if binds_each_alone:
        is_short = job.options.engine == "auto" and job.sequences.lengths.max() <= _SHORT
        if is_short and not _needs_engines(job.constraints):
            return "exact", "two short sequences can be searched whole"
        return _heuristic_for(job)
    if _may_take_the_table(job, scheme):
        return "pairwise", "two sequences have an exact optimum"
    method, reason = _heuristic_for(job)
    return method, f"the exact table for the two is too large, and {reason}"


def _wants_the_optimum(job: Job) -> bool:
    """A pair with a constraint or a scoring option does, unless it needs the pair HMM."""
    options, by_score = job.options, _asking_for_score(job)
    if len(job.sequences) != 2 or job.existing or not (job.rules or by_score):
        return False
    if evidence_given(options) or options.site_choice == "homology":
        return False
    if carries_structures(job) and not by_score and job.sequences.lengths.max() <= LONG:
        return False
    return all(band.quorum is None for band in job.constraints.bands)


def _may_take_the_table(job: Job, scheme: Scheme) -> bool:
    """An engine that was named takes it at any size, and refuses by itself what is too large."""
    constraints, engine = job.constraints, job.options.engine
    is_open = (
        len(constraints.bands) <= MAX_UNORDERED_EXACT if constraints.unordered else engine == "auto"
    )
    if not is_open:
        return True
    from cmsa.pairwise.problem import Problem
    from cmsa.pairwise.solve import is_within

    problem = Problem.of_sequences(job.sequences.row(0), job.sequences.row(1), scheme, constraints)
    return is_within(problem, engine, job.resources, _MOST_PAIR_CELLS)


def _asking_for_score(job: Job) -> list[str]:
    """The options that only a search by score can honour."""
    named = [name for name in job.options.given if name in BY_SCORE]
    return named + ["site_choice"] * _chooses_sites_by_score(job)


def _chooses_sites_by_score(job: Job) -> bool:
    return job.options.site_choice == "score" or bool(_needs_engines(job.constraints))


def _heuristic_for(job: Job) -> tuple[str, str]:
    lengths = job.sequences.lengths
    if needy := _needs_engines(job.constraints):
        return "progressive", f"{needy} needs sites that are chosen by score"
    if by_score := _asking_for_score(job):
        if len(lengths) == 2 and lengths.min() > LONG and job.options.site_choice is None:
            return "genomes", f"the sequences are over {LONG:,} long"
        return "progressive", f"{flag(by_score[0])} needs a method that searches by score"
    method, reason = _by_size(job)
    if method == "large" and not evidence_given(job.options) and not _has_room_for_a_sample(job):
        method = "genomes" if lengths.max() > LONG else "progressive"
        return method, "the pair HMM would not fit in memory"
    return method, reason


def _by_size(job: Job) -> tuple[str, str]:
    """The most accurate method that so many sequences of these lengths can afford."""
    options, resources, lengths = job.options, job.resources, job.sequences.lengths
    is_informed = bool(evidence_given(options))
    is_bulk = not job.sequences.alphabet.is_protein or median(lengths) > LONG / 2
    if np.sort(lengths)[-2] > LONG and is_bulk and not is_informed:
        return "genomes", f"the sequences are over {LONG:,} long"
    if job.existing and not is_informed and (reason := _suits_a_reference(job)):
        return "genomes", reason
    if options.keep_length:
        return "large", "--keep-length places each sequence on its own"
    compared = _compared_lengths(job)
    costly = f"comparing all pairs of {len(compared):,} sequences would take too long or not fit"
    if options.guide_tree is not None or options.keep_aligned:
        option = "--keep-aligned" if options.keep_aligned else "--guide-tree"
        if is_informed or suits_consistency(compared, resources):
            return "consistency", f"{option} rules out a sample"
        return "progressive", f"{costly}, and {option} rules out a sample"
    added = len(lengths) - job.existing_rows
    if added <= backbone_size(compared, resources) and suits_consistency(compared, resources):
        return "consistency", f"{len(compared):,} sequences are few enough to compare all pairs"
    return "large", costly


def _compared_lengths(job: Job) -> I64:
    """Of the rows that consistency would compare: the new ones, and a sample of the existing."""
    lengths, first_new = job.sequences.lengths, job.existing_rows
    return np.append(lengths[:first_new][:BLOCK_SAMPLE], lengths[first_new:])


def _has_room_for_a_sample(job: Job) -> bool:
    """Whether `large` fits, should its backbone hold the longest rows."""
    from cmsa.model.decoding import least_bytes

    longest = np.sort(job.sequences.lengths)[-2:]
    return job.resources.fits(least_bytes(job.sequences) + consistency_bytes(longest))


def _suits_a_reference(job: Job) -> str | None:
    """Why nucleotides of any length are best added by score, if they are."""
    sequences, options, old = job.sequences, job.options, job.existing[0]
    if sequences.alphabet.is_protein or options.keep_aligned:
        return None
    if _has_frames(job):
        return "the reference has coding sequences, whose frames this method keeps"
    if old.width < _SHORT or not (options.keep_length or _adds_many(job)):
        return None
    from cmsa.aligner.relatives import nearest_relatives

    first_few = sequences.take(range(min(len(old) + _JUDGED, len(sequences))))
    distances = nearest_relatives(first_few, among_first=len(old)).distances[len(old) :, 0]
    is_near = len(distances) and (distances <= _NEAR_COPY).mean() >= _MOSTLY
    return "the sequences are near copies of rows of --add-to" if is_near else None


def _with_search(plan: Plan, job: Job) -> Plan:
    """With the scheme that it searches under, and the size of its backbone."""
    sequences, options = job.sequences, job.options
    if plan.method == "genomes" and (_asking_for_score(job) or _follows_a_reference(job)):
        plan = replace(plan, route="by_score")
    if plan.route == "by_score" and not options.scoring_given:
        plan = replace(plan, scheme=search_scheme(sequences.alphabet), weighted=not plan.seeded)
    if _chooses_sites_by_score(job):
        return replace(plan, route="progressive")
    if job.existing:
        is_joined = plan.route == "homology" and plan.method != "large"
        places_each = not is_joined and job.existing_rows < len(sequences)
        return replace(plan, backbone=len(job.existing[0]) if places_each else None)
    if plan.method == "large":
        return replace(plan, backbone=backbone_size(sequences.lengths, job.resources))
    return plan


def _follows_a_reference(job: Job) -> bool:
    """Whether long rows are each laid against the existing ones alone, which scores do faster, and
    in the frames of their genes."""
    if not job.existing:
        return job.options.guide_tree is not None
    return job.options.keep_length or _has_frames(job) or _adds_many(job)


def _adds_many(job: Job) -> bool:
    added = len(job.sequences.codes) - job.sequences.offsets[job.existing_rows]
    return job.is_streamed or bool(added > _MANY_ADDED)


def _has_frames(job: Job) -> bool:
    return any(feature.kind == CDS for feature in job.existing[0].sequences.features.items)


def _needs_engines(constraints: ConstraintSet) -> str | None:
    """The option or the key by which only the engines' tables can weigh a site, if there is one."""
    if any(len(band.pairs.score) for band in constraints.bands):
        return "--occurrence-pairs"
    return "inside=free" if any(band.inside_free for band in constraints.bands) else None


def _require_engines(needy: str, job: Job) -> None:
    options = job.options
    others = [flag(option) for option in evidence_given(options)]
    others += ["--add-to"] * bool(job.existing)
    others += ["--site-choice homology"] * (options.site_choice == "homology")
    if options.method not in ("auto", "pairwise", "progressive", "center-star"):
        others.append(f"--method {options.method}")
    if others:
        raise UsageError(
            f"{needy} needs sites that are chosen by the engines, so it does not combine with "
            f"{others[0]}; drop one of them. It works for two sequences, and with --method "
            "progressive or center-star"
        )


def _refuse_quorum(constraints: ConstraintSet, method: str) -> None:
    """For whatever chooses sites by score alone."""
    option = "--site-choice score" if method == "progressive" else f"--method {method}"
    for band in constraints.bands:
        if band.quorum is not None:
            raise UsageError(
                f"{option} cannot honour quorum= on {band.name}, which needs each site's "
                f"confidence; name the sequences that lack it with except=, or drop {option}"
            )


def search_of(plan: Plan) -> dict[str, Any]:
    """The model or the scheme that the plan searches under, for the report."""
    if plan.route == "homology":
        return {"model": "pair HMM", "matrix": "trained", "backbone": plan.backbone}
    search = {"model": "scores", **scores_of(plan.scheme)}
    if gaps := plan.scheme.long_gaps:
        search["end_gaps"] = "cheap"
        search["long_gaps"] = {name: to_points(cost) for name, cost in gaps._asdict().items()}
    return search


def scores_of(scheme: Scheme) -> dict[str, Any]:
    return {
        "matrix": scheme.name,
        "gap_open": to_points(scheme.gap_open),
        "gap_extend": to_points(scheme.gap_extend) if scheme.gap_costs is None else "by residue",
        "end_gaps": "free" if scheme.free_ends else "penalized",
    }
