"""What will run, and why. Every rule about options is here."""

from dataclasses import replace
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from cmsa.aligner.by_hmm.costs import (
    BLOCK_SAMPLE,
    WINDOW,
    backbone_size,
    consistency_bytes,
    suits_consistency,
)
from cmsa.aligner.plan import Fixed, Plan, free_rows
from cmsa.constraints.candidates import ConstraintSet
from cmsa.core.alignment import SHARED_STRUCTURE
from cmsa.core.arrays import median
from cmsa.core.brackets import has_brackets
from cmsa.core.errors import UsageError
from cmsa.core.features import CDS
from cmsa.core.limits import MAX_UNORDERED_EXACT
from cmsa.core.log import Log
from cmsa.core.options import OPTIONS, SCORING_OPTIONS, Options, flag
from cmsa.core.resources import Resources
from cmsa.core.sequences import CHAIN, STRUCTURE, Sequences
from cmsa.core.units import to_points
from cmsa.model.evidence import TABLES
from cmsa.model.model import PairHMM
from cmsa.model.posteriors import table_bytes
from cmsa.scoring.scheme import Scheme, build_scheme
from cmsa.scoring.search import search_scheme


class Method(NamedTuple):
    preset: dict[str, Any]
    """Its fields of the plan."""
    takes: tuple[str, ...]
    """Of the options that not every method takes."""
    site_choices: tuple[str, ...] = ("homology",)


_BY_SCORE = ("engine", *SCORING_OPTIONS)
_BY_TREE = ("guide_tree", "order")
EVIDENCE = {"plm": "plm.embeddings", "structures": "structure.inform", "fold": "rna.inform"}
"""For each option that informs the pair HMM, the module of `cmsa.evidence` with its `inform`."""
METHODS = {
    "consistency": Method({"matcher": "library"}, (*EVIDENCE, *_BY_TREE)),
    "pairwise": Method({"route": "pair"}, (*_BY_SCORE, *_BY_TREE), ("score",)),
    "progressive": Method({}, (*_BY_SCORE, *_BY_TREE), ("homology", "score")),
    "center-star": Method({"route": "center_star"}, _BY_SCORE, ("score",)),
    "exact": Method({"route": "exact"}, SCORING_OPTIONS, ("score",)),
    "large": Method({"matcher": "library"}, (*EVIDENCE, "order")),
    "genomes": Method({"seeded": True}, (*_BY_SCORE, *_BY_TREE)),
}
_CLASHES = (
    ("keep_aligned", "keep_length", "whole columns of the input would be lost"),
    ("keep_aligned", "strand", "an aligned row cannot be turned"),
    ("keep_aligned", "circular", "an aligned row cannot be rotated"),
    ("keep_length", "plm", "the profile of the old alignment has no use for the model"),
    ("add_to", "guide_tree", "the old alignment has no tree"),
    ("add_to", "order", "the old alignment has no tree"),
    ("codons", "fold", "codons are aligned as protein, which forms no base pairs"),
    ("fold", "structures", "one is for RNA, and the other for proteins"),
    *((evidence, option, "the first informs the pair HMM, which has its own scores")
      for evidence in EVIDENCE for option in _BY_SCORE),
)  # fmt: skip
_ADDING_METHODS = ("auto", "consistency", "progressive", "large", "genomes")
_FEW = 20
"""Of more long sequences, a window is refined against a sample of this size."""
_MANY = 100
_SHORT = 1000
_LONG = 5000
"""Past this length the pair HMM's table is too large to be worth its accuracy."""


def make_plan(
    family: Sequences, wanted: ConstraintSet, fixed: Fixed, options: Options, resources: Resources,
    log: Log,
) -> tuple[Plan, dict[str, Any]]:  # fmt: skip
    """The plan, and what the report's parameters gain from its evidence."""
    if scoring := _scoring_by_candidates(wanted):
        _require_engines(scoring, fixed, options)
        options = replace(options, site_choice="score")
    model, facts = PairHMM.default(family.alphabet), dict[str, Any]()
    for option in dict.fromkeys((*_evidence(options), *_carried(family, fixed))):
        inform = import_module(f"cmsa.evidence.{EVIDENCE[option]}").inform
        model, more = inform(model, family, fixed, options, resources, log)
        facts |= more
    method, reason = _choose_method(family, wanted, fixed, options, resources)
    scheme = build_scheme(options, family.alphabet)
    plain = Plan(
        method=method, reason=reason, scheme=scheme, objective=scheme, model=model,
        guide_tree=options.guide_tree, engine=options.engine, keep_length=options.keep_length,
    )  # fmt: skip
    plan = _filled_in(plain, family, fixed, options, resources)
    # Bands that bind one row each have no order between them, which the table cannot express.
    binds_each_alone = len({row for band in wanted.bands for row in band.excepted}) == 2
    if _wants_the_optimum(family, wanted, fixed, options) and not binds_each_alone:
        has_few_orders = len(wanted.bands) <= MAX_UNORDERED_EXACT
        is_open = has_few_orders if wanted.unordered else options.engine == "auto"
        late = replace(plan, reason=f"the exact table for the two is too large, and {reason}")
        reason = "two sequences have an exact optimum"
        pair = replace(plain, method="pairwise", route="pair", reason=reason)
        return replace(pair, otherwise=late if is_open else None), facts
    if model.evidence and plan.matcher == "library":
        two = np.sort(family.lengths)[-2:].tolist()
        resources.require(TABLES * table_bytes(*two), "aligning the two longest by structure")
    if plan.route != "backbone":
        _refuse_quorum(wanted, method)
    if options.method == "auto" and plan.matcher == "library" and not _evidence(options):
        method_left = "genomes" if family.lengths.max() > _LONG else "progressive"
        late = replace(plain, method=method_left, reason="the pair HMM would not fit in memory")
        plan = replace(plan, otherwise=_filled_in(late, family, fixed, options, resources))
    elif method == "consistency" and not fixed:
        work = f"--method consistency on these {len(family):,} sequences"
        resources.require(consistency_bytes(family.lengths), work, "use --method auto")
    if options.method == "auto" and options.scoring_given and len(family) > 2:
        unscored = Options(**{k: v for k, v in vars(options).items() if k not in SCORING_OPTIONS})
        usual, _ = _choose_method(family, wanted, fixed, unscored, resources)
        if usual in ("consistency", "large"):
            log.note(
                f"{flag(options.scoring_given[0])} leads to the method {method}, which is less "
                f"accurate than {usual}; that one has scores of its own, and runs if none are given"
            )
    return plan, facts


def search_of(plan: Plan) -> dict[str, Any]:
    """The model or the scheme that the plan searches under, for the report."""
    if plan.matcher == "library":
        return {"model": "pair HMM", "matrix": "trained", "backbone": plan.backbone}
    search = {"model": "scores", **scores_of(plan.scheme)}
    if gaps := plan.scheme.long_gaps:
        search["end_gaps"] = "cheap"
        search["long_gaps"] = {name: to_points(cost) for name, cost in gaps._asdict().items()}
    return search | ({"refined_by": search_of(plan.refine)} if plan.refine else {})


def scores_of(scheme: Scheme) -> dict[str, Any]:
    return {
        "matrix": scheme.name,
        "gap_open": to_points(scheme.gap_open),
        "gap_extend": to_points(scheme.gap_extend) if scheme.gap_costs is None else "by residue",
        "end_gaps": "free" if scheme.free_ends else "penalized",
    }


def _evidence(options: Options) -> list[str]:
    return [option for option in EVIDENCE if getattr(options, option)]


def _carried(family: Sequences, fixed: Fixed) -> list[str]:
    """The evidence that the input brings along, which needs no option."""
    if family.alphabet.is_protein:
        return ["structures"] * (CHAIN in family.per_row)
    marks = (
        family.per_residue.get(STRUCTURE),
        *(b.per_column.get(SHARED_STRUCTURE) for b in fixed),
    )
    return ["fold"] * any(own is not None and has_brackets(own) for own in marks)


def _wants_the_optimum(
    family: Sequences, wanted: ConstraintSet, fixed: Fixed, options: Options
) -> bool:
    needs_homology = _evidence(options) or options.site_choice == "homology"
    if _carried(family, fixed) and options.site_choice is None and family.lengths.max() <= _LONG:
        needs_homology = needs_homology or not set(options.given).intersection(_BY_SCORE)
    has_quorum = any(band.quorum is not None for band in wanted.bands)
    by_score = options.site_choice == "score" or set(options.given).intersection(_BY_SCORE)
    is_pair = len(family) == 2 and not fixed and bool(wanted.bands or wanted.anchors or by_score)
    return is_pair and options.method == "auto" and not (needs_homology or has_quorum)


def _choose_method(
    family: Sequences, wanted: ConstraintSet, fixed: Fixed, options: Options, resources: Resources
) -> tuple[str, str]:
    """A method's name, and the reason for it."""
    lengths, informed = family.lengths, bool(_evidence(options))
    if len(lengths) == 1:
        return "progressive", "there is only one sequence"
    if options.method == "pairwise" and len(lengths) > 2:
        raise UsageError(f"--method pairwise takes two sequences, not {len(lengths):,}; drop it")
    if options.method != "auto":
        return options.method, "--method asks for it"
    if scoring := _scoring_by_candidates(wanted):
        return "progressive", f"{scoring} needs sites that are chosen by score"
    is_short = options.engine == "auto" and lengths.max() <= _SHORT
    if _wants_the_optimum(family, wanted, fixed, options) and is_short:
        return "exact", "two short sequences can be searched whole"
    is_long, long = np.sort(lengths)[-2] > _LONG, f"the sequences are over {_LONG:,} long"
    by_score = [name for name in options.given if name in _BY_SCORE]
    if by_score := by_score + ["site_choice"] * (options.site_choice == "score"):
        if len(lengths) == 2 and is_long and options.site_choice is None:
            return "genomes", long
        return "progressive", f"{flag(by_score[0])} needs a method that searches by score"
    is_bulk = not family.alphabet.is_protein or median(lengths) > _LONG / 2
    if is_long and is_bulk and not informed:
        return "genomes", long
    if fixed and not informed and (reason := _suits_a_reference(family, fixed, options)):
        return "genomes", reason
    if options.keep_length:
        return "large", "--keep-length places each sequence on its own"
    first_free = free_rows(fixed, len(family)).start
    added = len(lengths) - first_free
    heard = np.append(lengths[:first_free][:BLOCK_SAMPLE], lengths[first_free:])
    few = "consistency", f"{len(heard):,} sequences are few enough to compare all pairs"
    costly = f"comparing all pairs of {len(heard):,} sequences would take too long or not fit"
    if options.guide_tree is not None or options.keep_aligned:
        option = "--keep-aligned" if options.keep_aligned else "--guide-tree"
        if informed or suits_consistency(heard, resources):
            return "consistency", f"{option} rules out a sample"
        return "progressive", f"{costly}, and {option} rules out a sample"
    if added <= backbone_size(heard, resources) and suits_consistency(heard, resources):
        return few
    return "large", costly


def _suits_a_reference(family: Sequences, fixed: Fixed, options: Options) -> str | None:
    """Why nucleotides of any length are best added by score, if they are."""
    if family.alphabet.is_protein or options.keep_aligned:
        return None
    if any(feature.kind == CDS for feature in fixed[0].sequences.features.items):
        return "the reference has coding sequences, whose frames this method keeps"
    if fixed[0].width < _SHORT or not (options.keep_length or len(family) - len(fixed[0]) > _MANY):
        return None
    from cmsa.aligner.by_score.hosts import are_near_copies

    is_near = are_near_copies(family, len(fixed[0]))
    return "the sequences are near copies of rows of --add-to" if is_near else None


def _filled_in(
    plan: Plan, family: Sequences, fixed: Fixed, options: Options, resources: Resources
) -> Plan:
    """With the preset of its method."""
    plan = replace(plan, **METHODS[plan.method].preset)
    if plan.route != "backbone":
        return plan
    if plan.matcher == "score" and not options.scoring_given:
        plan = _for_homology(plan, family, options, resources)
    if options.site_choice == "score":
        return replace(plan, route="progressive")
    if fixed:
        places_each = plan.method != "consistency" and bool(free_rows(fixed, len(family)))
        return replace(plan, backbone=len(fixed[0]) if places_each else None, refine=None)
    is_sampled = plan.method == "large"
    return replace(plan, backbone=backbone_size(family.lengths, resources) if is_sampled else None)


def _for_homology(plan: Plan, family: Sequences, options: Options, resources: Resources) -> Plan:
    """A plan by score, under the scheme that knows of pieces."""
    plan = replace(plan, scheme=search_scheme(family.alphabet), weighted=not plan.seeded)
    if not plan.seeded or options.engine != "auto" or options.guide_tree is not None:
        return plan
    if not resources.fits(2 * consistency_bytes(np.full(min(len(family), _FEW), WINDOW))):
        return plan
    backbone = None if len(family) <= _FEW else _FEW
    return replace(plan, refine=replace(plan, matcher="library", backbone=backbone))


def _scoring_by_candidates(wanted: ConstraintSet) -> str | None:
    """The option or the key by which only the engines' tables can weigh a site, if there is one."""
    if any(len(band.pairs.score) for band in wanted.bands):
        return "--occurrence-pairs"
    return "inside=free" if any(band.inside_free for band in wanted.bands) else None


def _require_engines(scoring: str, fixed: Fixed, options: Options) -> None:
    others = [flag(option) for option in _evidence(options)] + ["--add-to"] * bool(fixed)
    others += ["--site-choice homology"] * (options.site_choice == "homology")
    if options.method not in ("auto", "pairwise", "progressive", "center-star"):
        others.append(f"--method {options.method}")
    if others:
        raise UsageError(
            f"{scoring} needs sites that are chosen by the engines, so it does not combine with "
            f"{others[0]}; drop one of them. It works for two sequences, and with --method "
            "progressive or center-star"
        )


def _refuse_quorum(wanted: ConstraintSet, method: str) -> None:
    """For whatever chooses sites by score alone."""
    option = "--site-choice score" if method == "progressive" else f"--method {method}"
    for band in wanted.bands:
        if band.quorum is not None:
            raise UsageError(
                f"{option} cannot honour quorum= on {band.name}, which needs each site's "
                f"confidence; name the sequences that lack it with except=, or drop {option}"
            )


def check_engine(wanted: ConstraintSet, options: Options) -> None:
    if wanted.may_skip and options.engine not in ("auto", "weighted"):
        raise UsageError(
            f"--engine {options.engine} meets every constraint, so it takes no gain=, penalty=, "
            "level= or --max-skipped; use --engine weighted"
        )


def check_combination(options: Options, adds: bool) -> None:
    """Refuse options that make no sense together, which needs no input."""
    given = {*options.given, *["add_to"] * adds}
    for option in options.given:
        if (needed := OPTIONS[option].needs) and needed not in given:
            raise UsageError(
                f"{flag(option)} applies only with {flag(needed)}; add that, or drop it"
            )
    for one, other, reason in _CLASHES:
        if {one, other} <= given:
            raise UsageError(f"{flag(one)} does not combine with {flag(other)}: {reason}")
    if options.site_choice == "score" and (adds or _evidence(options)):
        other = "--add-to" if adds else flag(_evidence(options)[0])
        raise UsageError(
            f"--site-choice score does not combine with {other}, which goes by homology"
        )
    if options.type == "protein" and (nucleic := given & {"circular", "codons", "strand"}):
        raise UsageError(f"{flag(min(nucleic))} is for nucleotides; drop it, or --type protein")
    if options.method != "auto":
        _check_method(options, given)


def _check_method(options: Options, given: set[str]) -> None:
    name, method = options.method, METHODS[options.method]
    for option in (*EVIDENCE, *_BY_SCORE, *_BY_TREE):
        if option in given and option not in method.takes:
            takers = [other for other, known in METHODS.items() if option in known.takes]
            raise UsageError(
                f"--method {name} has no use for {flag(option)}; drop one of them, or choose "
                f"among {', '.join(takers)}"
            )
    if options.site_choice not in (None, *method.site_choices):
        raise UsageError(
            f"--method {name} chooses sites by {method.site_choices[0]}; for --site-choice "
            f"{options.site_choice} use --method progressive"
        )
    if "add_to" in given and name not in _ADDING_METHODS:
        raise UsageError(f"--method {name} cannot keep an alignment whole; with --add-to, drop it")
    if name == "consistency" and options.keep_length:
        how, other = "aligns the new sequences with each other", "--keep-length"
    elif name == "large" and (options.keep_aligned or {"add_to", "plm"} <= given):
        how = "adds single sequences to a profile"
        other = "--keep-aligned" if options.keep_aligned else "--plm"
    else:
        return
    raise UsageError(f"--method {name} {how}, so it does not combine with {other}; drop one")
