"""The stage that verifies the finished rows, and reads their sites as `cmsa check` would."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from cmsa.aligner.job import Job
from cmsa.aligner.trees.tree import Tree
from cmsa.constraints.candidates import FREE, Band, Candidates, ConstraintSet
from cmsa.constraints.outcome import in_input, outcomes
from cmsa.constraints.pins import Sites
from cmsa.constraints.verify import existing_faults, overlap, row_faults, site_faults, verify
from cmsa.core.alignment import CONFIDENCE, Alignment
from cmsa.core.arrays import I32
from cmsa.core.errors import InfeasibleError
from cmsa.core.log import Log
from cmsa.core.options import OPTIONS, Options, as_reported
from cmsa.core.positions import positions_of
from cmsa.core.result import Result, SiteTable
from cmsa.core.sequences import Sequences
from cmsa.core.units import to_points
from cmsa.core.wording import listed
from cmsa.evidence.stages import in_order
from cmsa.pipeline.plan import scores_of, search_of
from cmsa.scoring.scheme import Scheme
from cmsa.scoring.sum_of_pairs import reported_score

if TYPE_CHECKING:
    from cmsa.constraints.model import Constraint


def verify_rows(job: Job) -> None:
    """Makes the result. The solution becomes what is read back from the rows to write."""
    view, options, plan, solution = job.view, job.options, job.plan, job.solution
    written = view.lift(solution.alignment, job.given_existing)
    seen = view.read_back(written).with_confidence(solution.alignment.per_residue.get(CONFIDENCE))
    verify(row_faults(written, view.written))
    verify(existing_faults(written, job.given_existing))
    verify(view.faults(written, seen))

    shown, rules, sites = as_written(seen, job.rules, job.constraints, solution.sites, options)
    sites = with_chance_rows(shown, rules, sites)
    sites = with_chance_bands(shown, rules, sites, plan.objective)
    require_quorums(job.sequences, rules, sites)
    verify(site_faults(shown, rules, sites))

    by_name = outcomes(shown, rules, sites, view.span)
    if shown is not seen:
        by_name = {k: in_input(v, shown.sequences, job.sequences) for k, v in by_name.items()}
    results, tree = in_order(job.rules, by_name, job.feature_sites), solution.tree
    job.solution = solution._replace(alignment=seen, sites=sites)
    job.result = Result(
        written,
        view.written.alphabet.name,
        results,
        score=to_points(reported_score(shown, rules, sites, plan.objective)),
        optimal=solution.optimal,
        method=plan.method,
        engine=solution.engine,
        _newick=partial(_newick, tree, seen) if tree else None,
        order=tuple(tree.leaf_order()) if tree and options.order == "tree" else None,
        parameters=_parameters(job),
        reason=plan.reason,
        search=search_of(plan),
        site_table=SiteTable(seen, results, positions_of(options, job.sequences, job.log)),
        reference=job.reference,
        translation=seen if options.codons else None,
        **job.findings,
    )


def _parameters(job: Job) -> dict[str, Any]:
    """The options, with the defaults filled in; a file goes by its name. Threads decide nothing."""
    given = {name: as_reported(getattr(job.options, name)) for name in OPTIONS if name != "threads"}
    if job.options.guide_tree not in (None, *OPTIONS["guide_tree"].names):
        given["guide_tree"] = "file"
    given["type"] = job.view.written.alphabet.name
    return given | scores_of(job.plan.objective) | job.parameters


def _newick(tree: Tree, alignment: Alignment) -> str:
    from cmsa.aligner.trees.newick import to_newick

    return to_newick(tree, alignment.names, tree.heights(alignment))


def as_written(
    whole: Alignment, rules: Sequence["Constraint"], constraints: ConstraintSet, sites: Sites,
    options: Options,
) -> tuple[Alignment, ConstraintSet, Sites]:  # fmt: skip
    """Without the residues that were left out, and without the sites that they took with them."""
    if not (constraints.bands or constraints.anchors) or (shown := whole.shown()) is whole:
        return whole, constraints, sites

    offsets, family = whole.sequences.offsets[:-1], shown.sequences
    kept, by_name = np.flatnonzero(whole.column_of >= 0), {each.name: each for each in rules}

    def moved(starts: I32, rows: slice | list[int]) -> I32:
        positions = kept.searchsorted(offsets[rows] + starts) - family.offsets[:-1][rows]
        return np.where(starts == FREE, FREE, positions).astype(np.int32)

    bands, left = [], replace(sites, starts=moved(sites.starts, slice(None)))
    spare = (constraints.max_skipped or 0) - sum(
        band.hard and not pinned.any()
        for band, pinned in zip(constraints.bands, sites.pinned, strict=True)
    )
    for band, old, new in zip(constraints.bands, sites, left, strict=True):
        bands.append(_found_again(by_name[band.name], band, old, new, family, options))
        lost = np.flatnonzero((new[0] != FREE) & ~bands[-1].scores(new)[0])
        spare -= band.hard and len(lost) > 0
        if spare < 0:
            raise InfeasibleError(
                f"--keep-length leaves out residues that {band.name} needs in "
                f"{listed([family.names[row] for row in lost])}, since the old alignment has no "
                "columns for them; drop --keep-length, or free those rows with except= or quorum="
            )
        new[:, lost if band.quorum is not None or not len(lost) else slice(None)] = FREE
    anchors = []
    for anchor in constraints.anchors:
        starts = moved(np.array(list(anchor.starts.values())), list(anchor.starts))
        anchors.append(
            replace(anchor, starts=dict(zip(anchor.starts, starts.tolist(), strict=True)))
        )
    return shown, replace(constraints, bands=tuple(bands), anchors=tuple(anchors)), left


def _found_again(
    constraint: "Constraint", band: Band, old: I32, new: I32, family: Sequences, options: Options
) -> Band:
    if not getattr(constraint.pattern, "is_positional", False):
        from cmsa.constraints.resolve import resolve

        keys = replace(constraint.keys, at=())
        [found] = resolve([replace(constraint, keys=keys)], family, options, Log()).bands
        free = sorted(band.excepted)
        return replace(
            band, candidates=found.held_to(free, np.full((len(new), len(free)), FREE)).candidates
        )
    # A table's interval is whatever lies there, and keeps its score.
    only, scores = Candidates.only(new), band.scores(old)[1][new[0] != FREE]
    links = [replace(link, score=scores) for link in only.links]
    return replace(band, candidates=replace(only, links=tuple(links)))


def with_chance_rows(alignment: Alignment, constraints: ConstraintSet, sites: Sites) -> Sites:
    """A row that a quorum left free has the band all the same if it matches in those columns."""
    offsets, confidence = alignment.sequences.offsets, alignment.per_residue.get(CONFIDENCE)
    for k, (band, pinned) in enumerate(zip(constraints.bands, sites.pinned, strict=True)):
        if not pinned.any() or not (band.occurs & ~pinned).any():
            continue
        from cmsa.constraints.locate import sites_beside

        rows = np.flatnonzero(pinned).tolist()
        found = sites_beside(band, rows, sites[k][:, rows], alignment)
        added = np.flatnonzero((found[0] != FREE) & ~pinned)
        assert sites.confidence is not None  # a quorum needs it
        rated = sites.confidence.copy()
        fuller = Sites(sites.starts.copy(), sites.first_segment, rated)
        fuller[k][:, added] = found[:, added]
        for row in added.tolist():
            span = slice(*offsets[row] + (found[0, row], found[-1, row] + band.widths[-1]))
            rated[k, row] = np.nan if confidence is None else confidence[span].mean()
        fuller[k][:, overlap(constraints, fuller) & ~pinned] = FREE
        sites = fuller
    return sites


def require_quorums(family: Sequences, constraints: ConstraintSet, sites: Sites) -> None:
    for band, has_site in zip(constraints.bands, sites.pinned, strict=True):
        if band.quorum is not None and (pinned := int(has_site.sum())) < band.rows_needed:
            free = [family.names[row] for row in band.bound if not has_site[row]]
            raise InfeasibleError(
                f"{band.name} has a likely site in only {pinned} of {len(band.bound)} sequences, "
                f"short of quorum={float(band.quorum):g}; it is absent or doubtful in "
                f"{listed(free)}. Lower it to quorum={100 * pinned // len(band.bound) / 100:g}, "
                "or say where it starts in one sequence with at="
            )


def with_chance_bands(
    alignment: Alignment, constraints: ConstraintSet, sites: Sites, scheme: Scheme
) -> Sites:
    """A band that was skipped may be met all the same, and then counts as met."""
    bands, is_pinned = constraints.bands, [pinned.any() for pinned in sites.pinned]
    skipped = [k for k, band in enumerate(bands) if not is_pinned[k] and band.quorum is None]
    if not skipped:
        return sites
    from cmsa.constraints.locate import locate

    held = {
        k: replace(band.held_to(range(band.count), sites[k]), level=-1)
        for k, band in enumerate(bands)
        if is_pinned[k]
    }
    held = dict(sorted((held | {k: replace(bands[k], level=1) for k in skipped}).items()))
    located = locate(
        alignment, ConstraintSet(tuple(held.values()), unordered=constraints.unordered)
    )
    fuller = replace(sites, starts=sites.starts.copy())
    for band, starts, is_met in zip(held, located.sites, located.met, strict=True):
        if is_met and not is_pinned[band]:
            fuller[band][:] = starts
    if np.array_equal(fuller.starts, sites.starts) or any(
        site_faults(alignment, constraints, fuller)
    ):
        return sites
    return max(
        (fuller, sites), key=lambda choice: reported_score(alignment, constraints, choice, scheme)
    )
