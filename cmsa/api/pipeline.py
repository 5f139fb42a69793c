"""The heart of `align()`: candidates, feasibility, a method, the proof, and the result."""

from dataclasses import replace
from functools import partial
from typing import Any

from cmsa.api.cautions import cautions
from cmsa.api.outcome import outcomes
from cmsa.api.request import Request
from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.diagnosis import require_feasible
from cmsa.constraints.resolve import resolve
from cmsa.constraints.verify import faults, verify
from cmsa.core.errors import InfeasibleError, UsageError
from cmsa.core.result import Result
from cmsa.core.units import to_points
from cmsa.core.wording import listed
from cmsa.msa.job import Draft, Job
from cmsa.msa.objective import reported_score
from cmsa.msa.run import run_method
from cmsa.scoring.scheme import build_scheme
from cmsa.trees.newick import to_newick


def align_family(request: Request) -> Result:
    family, options = request.family, request.options
    scheme = build_scheme(options, family.alphabet)
    stated, warnings = resolve(request.constraints, family, options)
    if stated.may_skip and options.engine not in ("auto", "weighted"):
        raise UsageError(
            f"--engine {options.engine} meets every constraint, so it takes no gain=, penalty=, "
            "level= or --max-skipped; use --engine weighted"
        )
    blocks = tuple(block for block in (request.old, request.given) if block is not None)
    job = Job(family, stated, scheme, options, request.resources, blocks=blocks)
    if blocks:
        from cmsa.msa.sites.existing import bound_to_blocks

        wanted, said = bound_to_blocks(job)
        job, warnings = replace(job, wanted=wanted), warnings + said
    require_feasible(request.constraints, job.wanted, family, options)
    parameters = _parameters(job)
    if options.plm:
        job, parameters["plm_model"], parameters["plm_revision"] = _with_language_model(job)

    method, draft = run_method(job)
    _require_quorums(job, draft)
    draft = _with_chance_sites(job, draft)
    verify(draft.alignment, family, job.wanted, draft.sites)

    by_name = outcomes(draft.alignment, stated, job.wanted, draft.sites, draft.site_confidence)
    constraints = tuple(by_name[constraint.name] for constraint in request.constraints)
    return Result(
        draft.alignment,
        family.alphabet.name,
        constraints,
        to_points(reported_score(job, draft)),
        draft.optimal,
        method,
        draft.engine,
        (*warnings, *cautions(job, draft, method, constraints)),
        draft.residue_confidence,
        partial(to_newick, draft.tree, family.names) if draft.tree else None,
        tuple(draft.tree.leaf_order()) if draft.tree and options.order == "tree" else None,
        parameters=parameters,
    )


def _parameters(job: Job) -> dict[str, Any]:
    """All that decides the rows, with the defaults filled in; the threads do not."""
    options, scheme = job.options, job.scheme
    parameters = vars(options) | {"matrix": scheme.name}
    del parameters["threads"]
    is_newick = options.guide_tree not in (None, "upgma", "mst")
    return parameters | {
        "type": job.family.alphabet.name,
        "guide_tree": "file" if is_newick else options.guide_tree,
        "gap_open": to_points(scheme.gap_open),
        "gap_extend": to_points(scheme.gap_extend),
        "end_gaps": "free" if scheme.free_ends else "penalized",
    }


def _with_language_model(job: Job) -> tuple[Job, str, str | None]:
    if not job.family.alphabet.is_protein:
        raise UsageError(
            f"--plm is for proteins, but the input is {job.family.alphabet.name.upper()}; "
            "drop it, or add --codons if this is coding DNA"
        )
    from cmsa.evidence.plm.embeddings import model_with
    from cmsa.evidence.plm.model import load_model

    loaded = load_model(job.options.plm_model)
    return (
        replace(job, custom_model=model_with(loaded, job.resources)),
        loaded.name,
        loaded.revision,
    )


def _require_quorums(job: Job, draft: Draft) -> None:
    for band, sites in zip(job.wanted.bands, draft.sites, strict=True):
        pinned = len(sites) - sites.count(None)
        if band.quorum is not None and pinned < band.rows_needed:
            free = [job.family.names[row] for row in band.bound if sites[row] is None]
            raise InfeasibleError(
                f"{band.name} has a likely site in only {pinned} of {len(band.bound)} sequences, "
                f"short of quorum={float(band.quorum):g}; it is absent or doubtful in "
                f"{listed(free)}. Lower it to quorum={100 * pinned // len(band.bound) / 100:g}, "
                "or say where it starts in one sequence with at="
            )


def _with_chance_sites(job: Job, draft: Draft) -> Draft:
    """A band that was skipped may be met all the same, and then counts as met."""
    bands = job.wanted.bands
    skipped = [
        not any(own) and band.quorum is None for band, own in zip(bands, draft.sites, strict=True)
    ]
    if not any(skipped) or job.options.keep_length:
        return draft
    from cmsa.constraints.locate import locate

    held = tuple(
        replace(band, level=1)
        if is_skipped
        else replace(band.held_to(dict(enumerate(own))), level=-1)
        for band, own, is_skipped in zip(bands, draft.sites, skipped, strict=True)
        if is_skipped or any(own)
    )
    located = locate(draft.alignment, ConstraintSet(held, unordered=job.wanted.unordered))
    found = {
        b.name: own for b, own, met in zip(held, located.sites, located.met, strict=True) if met
    }
    sites = [
        found.get(band.name, own) if is_skipped else own
        for band, own, is_skipped in zip(bands, draft.sites, skipped, strict=True)
    ]
    fuller = replace(draft, sites=sites)
    if sites == draft.sites or any(faults(draft.alignment, job.family, job.wanted, sites)):
        return draft
    return fuller if reported_score(job, fuller) >= reported_score(job, draft) else draft
