"""`cmsa realign`: aligns ranges of columns again, and leaves all others as they are."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from cmsa.aligner.job import Job
from cmsa.aligner.plan import Plan
from cmsa.constraints.anchored import first_crossing
from cmsa.constraints.candidates import ROW_STRIDE, Anchor, Band, Candidates, ConstraintSet
from cmsa.constraints.diagnosis import fits, require_feasible
from cmsa.constraints.model import Constraint
from cmsa.constraints.resolve import resolve
from cmsa.constraints.verify import row_faults, verify
from cmsa.core.alignment import (
    CHARSETS,
    CONFIDENCE,
    SHARED_STRUCTURE,
    STATED_COLUMN_CONFIDENCE,
    STATED_CONFIDENCE,
    Alignment,
)
from cmsa.core.arrays import I64, Bools, offsets_of, ranges
from cmsa.core.brackets import without_broken_pairs
from cmsa.core.errors import InfeasibleError, UsageError
from cmsa.core.log import Kind, Log
from cmsa.core.options import in_sections
from cmsa.core.resources import Progress
from cmsa.core.result import ConstraintResult, Result
from cmsa.core.sequences import Sequences
from cmsa.core.wording import counted, listed
from cmsa.edit.given import GivenAlignment
from cmsa.edit.ranges import column_ranges, within
from cmsa.edit.view import shown
from cmsa.evidence.stages import gather_evidence
from cmsa.io.inputs import RowsLike
from cmsa.pipeline.finished import require_quorums
from cmsa.pipeline.options import check_engine, options_of
from cmsa.pipeline.plan import choose_method, search_of
from cmsa.pipeline.stages import align_rows

OPTIONS = (
    *in_sections("constraints", "type", "scores", "running"),
    *("codons", "genetic_code", "method", "engine", "guide_tree", "site_choice"),
)


@dataclass(frozen=True, eq=False)
class Region:
    """The columns `start:stop`, which hold the positions `firsts[r]:stops[r]` of row r.

    Where a row goes on past an edge, one unknown letter stands in for the rest. Those letters share
    a column, so the aligner knows that the rows' ends line up, and that a gap there is no free end.
    """

    whole: Alignment
    start: int
    stop: int
    firsts: I64
    stops: I64

    @classmethod
    def of(cls, whole: Alignment, start: int, stop: int) -> "Region":
        firsts, stops = np.array(
            [columns.searchsorted((start, stop)) for columns in whole.columns]
        ).T
        return cls(whole, start, stop, firsts, stops)

    @property
    def _goes_on(self) -> tuple[Bools, Bools]:
        """Which rows have a placeholder on the left, and on the right. An empty row has both."""
        lengths = self.whole.sequences.lengths
        return (self.firsts > 0) | (lengths == 0), (self.stops < lengths) | (lengths == 0)

    @cached_property
    def _shifts(self) -> I64:
        """What a row's position loses here."""
        return self.firsts - self._goes_on[0]

    @cached_property
    def sequences(self) -> Sequences:
        family = self.whole.sequences
        offsets = offsets_of(self.stops - self._shifts + self._goes_on[1])
        text = np.full(offsets[-1], ord("X"), np.uint8)
        text[self._inner(offsets)] = family.letters[self.residues]
        return Sequences(family.names, text.tobytes(), offsets, family.alphabet)

    @cached_property
    def residues(self) -> I64:
        """Where its residues lie in the whole's flat arrays."""
        origins = self.whole.sequences.offsets[:-1]
        return ranges(origins + self.firsts, origins + self.stops)[1]

    def _inner(self, offsets: I64) -> I64:
        """And where in its own, between the placeholders."""
        origins = offsets[:-1] - self._shifts
        return ranges(origins + self.firsts, origins + self.stops)[1]

    def holds(self, columns: tuple[int, int] | None) -> bool:
        return columns is not None and self.start < columns[0] and columns[1] <= self.stop

    def edges(self) -> Iterator[Anchor]:
        positions = (0 * self.firsts, self.sequences.lengths - 1)
        for side, goes_on, at in zip(("left", "right"), self._goes_on, positions, strict=True):
            rows = np.flatnonzero(goes_on)
            if len(rows) > 1:
                starts = dict(zip(rows.tolist(), at[rows].tolist(), strict=True))
                yield Anchor(f"the range's {side} edge", starts)

    def band(self, band: Band) -> Band:
        """With only the candidates that lie wholly inside."""
        found, last = band.candidates, len(band.widths) - 1
        rows, starts = np.divmod(found.starts[0], ROW_STRIDE)
        found = found.keeping({0: starts >= self.firsts[rows]})
        rows, starts = np.divmod(found.starts[last], ROW_STRIDE)
        found = found.keeping({last: starts + band.widths[last] <= self.stops[rows]})
        shifted = tuple(keys - self._shifts[keys // ROW_STRIDE] for keys in found.starts)
        return replace(band, candidates=Candidates(shifted, found.links))

    def anchors(self, constraint: ConstraintResult, is_band: bool) -> list[Anchor]:
        """Of its sites, what lies inside: a band's by their present columns, others' in step."""
        row_of = {name: row for row, name in enumerate(self.whole.names)}
        together: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for site in constraint.sites:
            row = row_of[site.sequence]
            for at in range(max(site.start - 1, self.firsts[row]), min(site.end, self.stops[row])):
                key = int(self.whole.columns[row][at]) if is_band else at - site.start
                together[key][row] = at - int(self._shifts[row])
        return [Anchor(constraint.name, starts) for starts in together.values() if len(starts) > 1]

    def without_placeholders(self, aligned: Alignment) -> Alignment:
        real = self._inner(self.sequences.offsets)
        used, column_of = np.unique(aligned.column_of[real], return_inverse=True)
        is_real = np.bincount(real, minlength=len(aligned.column_of)) > 0
        return Alignment(aligned.sequences.keeping(is_real), column_of.astype(np.int32), len(used))


def realigned(
    rows: RowsLike, columns: str, constraints: str | Iterable[str | Constraint] = (),
    progress: Progress | None = None, **options: Any,
) -> Result:  # fmt: skip
    given = GivenAlignment.read(rows, constraints, options_of(options, OPTIONS), progress)
    seen, log, before = given.seen, given.log, given.checked(given.seen)
    resolved = resolve(given.constraints, seen.sequences, given.options, Log())
    check_engine(resolved, given.options)
    require_feasible(given.constraints, resolved, seen.sequences, given.options)
    met = within(map(given.as_written, before.constraints), given.written.width)
    chosen = column_ranges(columns, given.written, met, log.warn)
    regions = [_region(given, first, last) for first, last in chosen]

    parts = []
    for region, share in zip(regions, _shares(regions, resolved, before.constraints), strict=True):
        plan, part = _aligned(given, region, share)
        parts.append(part)
    aligned = _spliced(seen, regions, parts)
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
    regions: Sequence[Region], constraints: ConstraintSet, before: Sequence[ConstraintResult]
) -> list[ConstraintSet]:
    """What each region must meet, in its own positions.

    A motif goes to the region that has it now, or failing that to the one where most rows could.
    Whatever is met outside, or across an edge, is held where it is.
    """
    band_of = {band.name: band for band in constraints.bands}
    bands: list[list[Band]] = [[] for _ in regions]
    anchors: list[list[Anchor]] = [[] for _ in regions]
    for now in before:
        is_placed = now.satisfied and now.columns is not None
        homes = [
            k for k, region in enumerate(regions) if not is_placed or region.holds(now.columns)
        ]
        if now.name in band_of and homes:
            inside = {k: regions[k].band(band_of[now.name]) for k in homes}
            home = max(inside, key=lambda k: int(inside[k].occurs.sum()))
            if inside[home].occurs.any():
                bands[home].append(inside[home])
        else:
            for held, region in zip(anchors, regions, strict=True):
                held += region.anchors(now, is_band=now.name in band_of)
    return [
        replace(constraints, bands=tuple(inside), anchors=(*held, *region.edges()))
        for region, inside, held in zip(regions, bands, anchors, strict=True)
    ]


def _aligned(
    given: GivenAlignment, region: Region, constraints: ConstraintSet
) -> tuple[Plan, Alignment]:
    family, span = region.sequences, given.view.span
    place = f"columns {region.start * span + 1}..{min(region.stop * span, given.written.width)}"
    if first_crossing(constraints.anchors, len(family)) or not fits(constraints, len(family)):
        lacking = [
            f"{band.name} does not occur there in {listed(names)}"
            for band in constraints.bands
            if (names := [family.names[row] for row in band.bound if not band.occurs[row]])
        ]
        raise InfeasibleError(
            f"the constraints cannot be met within {place}: "
            f"{listed(lacking, 3, '; ') or 'they would cross each other'}. Widen --columns, or "
            "free those rows with except= or quorum="
        )
    options = replace(given.options, structures=())  # they have only numbered the positions
    job = Job(family, (), given.constraints, options, given.resources, given.log, constraints)
    for stage in (choose_method, gather_evidence, align_rows):
        stage(job)
    plan, solution = job.plan, job.solution
    require_quorums(family, constraints, solution.sites)
    part = region.without_placeholders(solution.alignment)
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
    return _with_annotation_of(old, new, moved, given.log)


def _spliced(whole: Alignment, regions: Sequence[Region], parts: Sequence[Alignment]) -> Alignment:
    """With each region, from left to right, replaced by its part. Only the parts are rated."""
    column_of, width = whole.column_of.copy(), whole.width
    confidence = np.zeros(len(column_of), np.float32)
    for region, part in zip(regions, parts, strict=True):
        growth = part.width - (region.stop - region.start)
        column_of[region.residues] = part.column_of + (region.start + width - whole.width)
        column_of[whole.column_of >= region.stop] += growth
        confidence[region.residues] = part.per_residue.get(CONFIDENCE, np.nan)
        width += growth
    return Alignment(whole.sequences, column_of, width).with_confidence(confidence)


def _with_annotation_of(old: Alignment, new: Alignment, moved: I64, log: Log) -> Alignment:
    """`moved` has the new place of each old column, or -1 if it was aligned again.

    Then its marks follow most of its residues, if those are still together.
    """
    is_redone = moved[old.column_of] < 0
    tracks = dict(old.per_residue)
    if CONFIDENCE in tracks:
        tracks[CONFIDENCE] = np.where(is_redone, new.per_residue[CONFIDENCE], tracks[CONFIDENCE])
        if np.isnan(tracks[CONFIDENCE]).any():
            del tracks[CONFIDENCE]
    if STATED_CONFIDENCE in tracks:
        tracks[STATED_CONFIDENCE] = tracks[STATED_CONFIDENCE] * ~is_redone
    moved = _followed(old, new, moved, is_redone) if old.per_column else moved
    per_column, is_kept = {}, moved >= 0
    for tag, marks in old.per_column.items():
        if tag == SHARED_STRUCTURE and not old.sequences.alphabet.is_protein:
            marks = without_broken_pairs(marks, is_kept)
        per_column[tag] = np.zeros(new.width, marks.dtype)
        per_column[tag][moved[is_kept]] = marks[is_kept]
    per_column.pop(STATED_COLUMN_CONFIDENCE, None)
    # A new column continues the charsets before it.
    if (tags := [tag for tag in per_column if tag != CHARSETS]) and not is_kept.all():
        lost = counted(int((~is_kept).sum()), "old column")
        log.warn(
            f"the marks of {lost} ({listed(tags)}) are dropped, as those broke up", kind=Kind.OUTPUT
        )
    sequences = replace(old.sequences, per_residue=tracks)
    return Alignment(sequences, new.column_of, new.width, per_column)


def _followed(old: Alignment, new: Alignment, moved: I64, is_redone: Bools) -> I64:
    moves = old.column_of[is_redone].astype(np.int64) * new.width + new.column_of[is_redone]
    moves, counts = np.unique(moves, return_counts=True)
    before, after = np.divmod(moves, new.width)
    is_most = 2 * counts > np.bincount(old.column_of, minlength=old.width)[before]
    before, after = before[is_most], after[is_most]
    in_order = after > np.maximum.accumulate(np.append(-1, after))[:-1]
    followed = moved.copy()
    followed[before[in_order]] = after[in_order]
    return followed
