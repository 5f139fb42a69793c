"""`cmsa realign`: aligns ranges of columns again, and leaves all others as they are."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cmsa.aligner.job import Job
from cmsa.aligner.plan import Plan
from cmsa.constraints.anchored import first_crossing
from cmsa.constraints.candidates import Anchor, Band, ConstraintSet
from cmsa.constraints.diagnosis import fits, require_feasible
from cmsa.constraints.model import Constraint
from cmsa.constraints.resolve import resolve
from cmsa.constraints.verify import row_faults, verify
from cmsa.core.alignment import Alignment
from cmsa.core.errors import InfeasibleError, UsageError
from cmsa.core.log import Log
from cmsa.core.options import in_sections
from cmsa.core.resources import Progress
from cmsa.core.result import ConstraintResult, Result
from cmsa.core.wording import counted, listed
from cmsa.edit.given import GivenAlignment
from cmsa.edit.ranges import column_ranges, within
from cmsa.edit.region import Region, spliced, with_annotation_of
from cmsa.edit.view import shown
from cmsa.evidence.stages import gather_evidence
from cmsa.io.inputs import RowsLike
from cmsa.pipeline.aligning import align_rows
from cmsa.pipeline.finished import require_quorums
from cmsa.pipeline.options import check_engine, options_of
from cmsa.pipeline.plan import choose_method, search_of

OPTIONS = (
    *in_sections("constraints", "type", "scores", "running"),
    *("codons", "genetic_code", "method", "engine", "guide_tree", "site_choice"),
)


def realigned(
    rows: RowsLike, columns: str, constraints: str | Iterable[str | Constraint] = (),
    progress: Progress | None = None, **options: Any,
) -> Result:  # fmt: skip
    given = GivenAlignment.read(rows, constraints, options_of(options, OPTIONS), progress)
    seen, log, before = given.seen, given.log, given.checked(given.seen)
    wanted = resolve(given.constraints, seen.sequences, given.options, Log())
    check_engine(wanted, given.options)
    require_feasible(given.constraints, wanted, seen.sequences, given.options)
    met = within(map(given.as_written, before.constraints), given.written.width)
    ranges = column_ranges(columns, given.written, met, log.warn)
    regions = [_region(given, first, last) for first, last in ranges]

    parts = []
    for region, own in zip(regions, _shares(regions, wanted, before.constraints), strict=True):
        plan, part = _aligned(given, region, own)
        parts.append(part)
    aligned = spliced(seen, regions, parts)
    after = given.checked(aligned)
    if after.problem:
        raise InfeasibleError(f"with only --columns {columns} realigned, {after.problem}; widen it")
    log.warn(*after.warnings)
    written = _written(given, aligned, regions, parts)
    verify(row_faults(written, given.written.sequences))
    return Result(
        written, written.sequences.alphabet.name,
        shown(within(map(given.as_written, after.constraints), written.width), Log()),
        method=plan.method, reason=plan.reason, search=search_of(plan),
        parameters={"columns": columns} | given.parameters(OPTIONS),
        warnings=tuple(log.warnings), notes=tuple(log.notes),
    )  # fmt: skip


def _region(given: GivenAlignment, first: int, last: int) -> Region:
    span, width = given.view.span, given.written.width
    if (first - 1) % span or (last % span and last != width):
        whole = f"{(first - 1) // span * span + 1}..{min(-(-last // span) * span, width)}"
        raise UsageError(f"--columns {first}..{last} cuts a codon; with --codons, give {whole}")
    return Region.of(given.seen, (first - 1) // span, -(-last // span))


def _shares(
    regions: Sequence[Region], wanted: ConstraintSet, before: Sequence[ConstraintResult]
) -> list[ConstraintSet]:
    """What each region must meet, in its own positions.

    A motif goes to the region that has it now, or failing that to the one where most rows could.
    Whatever is met outside, or across an edge, is held where it is.
    """
    band_of = {band.name: band for band in wanted.bands}
    bands: list[list[Band]] = [[] for _ in regions]
    anchors: list[list[Anchor]] = [[] for _ in regions]
    for now in before:
        is_placed = now.satisfied and now.columns is not None
        homes = [k for k, own in enumerate(regions) if not is_placed or own.holds(now.columns)]
        if now.name in band_of and homes:
            within = {k: regions[k].band(band_of[now.name]) for k in homes}
            home = max(within, key=lambda k: int(within[k].occurs.sum()))
            if within[home].occurs.any():
                bands[home].append(within[home])
        else:
            for own, region in zip(anchors, regions, strict=True):
                own += region.anchors(now, is_band=now.name in band_of)
    return [
        replace(wanted, bands=tuple(own), anchors=(*held, *region.edges()))
        for region, own, held in zip(regions, bands, anchors, strict=True)
    ]


def _aligned(
    given: GivenAlignment, region: Region, wanted: ConstraintSet
) -> tuple[Plan, Alignment]:
    family, span = region.sequences, given.view.span
    place = f"columns {region.start * span + 1}..{min(region.stop * span, given.written.width)}"
    if first_crossing(wanted.anchors, len(family)) or not fits(wanted, len(family)):
        lacking = [
            f"{band.name} does not occur there in {listed(names)}"
            for band in wanted.bands
            if (names := [family.names[row] for row in band.bound if not band.occurs[row]])
        ]
        raise InfeasibleError(
            f"the constraints cannot be met within {place}: "
            f"{listed(lacking, 3, '; ') or 'they would cross each other'}. Widen --columns, or "
            "free those rows with except= or quorum="
        )
    job = Job(family, (), given.constraints, given.options, given.resources, given.log, wanted)
    for stage in (choose_method, gather_evidence, align_rows):
        stage(job)
    plan, solution = job.plan, job.solution
    require_quorums(family, wanted, solution.sites)
    part = region.without_stand_ins(solution.alignment)
    given.log.note(f"{place} became {counted(part.width * span, 'column')}")
    return plan, part


def _written(
    given: GivenAlignment, aligned: Alignment, regions: Sequence[Region], parts: Sequence[Alignment]
) -> Alignment:
    old, span = given.written, given.view.span
    new = given.view.lift(aligned, [])
    if regions[-1].stop < given.seen.width:  # the last codon may lack its padding
        new = replace(new, width=new.width - (given.seen.width * span - old.width))
    growth = np.zeros(old.width + span, np.int64)
    is_redone = np.zeros(old.width, bool)
    for region, part in zip(regions, parts, strict=True):
        is_redone[region.start * span : region.stop * span] = True
        growth[region.stop * span] = (part.width - (region.stop - region.start)) * span
    moved = np.where(is_redone, -1, np.arange(old.width) + growth.cumsum()[: old.width])
    return with_annotation_of(old, new, moved, given.log)
