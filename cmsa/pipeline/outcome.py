"""How finished rows stand with each constraint, in the terms that users see; and the warnings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cmsa.aligner.plan import Plan
from cmsa.aligner.trees.tree import Tree
from cmsa.constraints.candidates import FREE, Anchor, Band, ConstraintSet
from cmsa.constraints.pins import Sites
from cmsa.constraints.verify import anchor_holds
from cmsa.constraints.words import protected
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.arrays import F64, I32, I64, ranges
from cmsa.core.log import Log
from cmsa.core.options import Options
from cmsa.core.result import SURE, ConstraintResult, PinnedSite
from cmsa.core.sequences import Sequences
from cmsa.core.wording import counted, listed

_MOST_NAMED = 8
_MOST_NOTES = 10


def outcomes(
    alignment: Alignment, stated: ConstraintSet, held: ConstraintSet, sites: Sites, span: int = 1
) -> dict[str, ConstraintResult]:
    """By name. `sites` go with the `held` bands, which may free more rows than were `stated`.

    Each column of the alignment is written as `span` columns.
    """
    as_stated, is_rated = {band.name: band for band in stated.bands}, sites.confidence is not None
    results = [_of_anchor(alignment, anchor, is_rated, span) for anchor in held.anchors]
    for index, (band, pinned) in enumerate(zip(held.bands, sites.pinned, strict=True)):
        chances = None if sites.confidence is None else sites.confidence[index]
        own, is_met = as_stated[band.name], bool(pinned.sum() >= band.rows_needed)
        results.append(of_band(alignment, own, sites[index], is_met, chances, span))
    return {result.name: result for result in results}


def of_band(
    alignment: Alignment, band: Band, sites: I32, is_met: bool, chances: F64 | None = None,
    span: int = 1,
) -> ConstraintResult:  # fmt: skip
    rows, offsets = np.flatnonzero(sites[0] != FREE), alignment.sequences.offsets
    starts, ends = sites[0, rows], sites[-1, rows] + band.widths[-1]
    pinned, extent = _pinned(alignment, rows, starts, ends, chances, span)
    if any(band.widths) and len(rows):
        firsts = offsets[rows[0]] + sites[:, rows[0]]
        marked = ranges(firsts, firsts + band.widths)[1]
    else:
        marked = ranges(offsets[rows] + starts, offsets[rows] + ends)[1]
    free = np.flatnonzero(sites[0] == FREE).tolist()
    missing = tuple(alignment.names[row] for row in free if row not in band.excepted)
    starred = _written(alignment.column_of[marked], span) if is_met else ()
    return ConstraintResult(band.name, is_met, extent, pinned, missing, starred, not band.optional)


def in_input(result: ConstraintResult, shown: Sequences, whole: Sequences) -> ConstraintResult:
    """With its sites' positions counted in the sequences from which residues were left out."""
    assert shown.origins is not None
    row_of, sites = {name: row for row, name in enumerate(shown.names)}, []
    for site in result.sites:
        row = row_of[site.sequence]
        first, last = shown.origins[shown.span(row)][[site.start - 1, site.end - 1]].tolist()
        text = whole.residues(row)[first : last + 1]
        sites.append(replace(site, start=first + 1, end=last + 1, text=text))
    return replace(result, sites=tuple(sites))


def _of_anchor(alignment: Alignment, anchor: Anchor, is_rated: bool, span: int) -> ConstraintResult:
    rows, starts = np.array(sorted(anchor.starts.items())).T
    chances, holds = np.ones(len(alignment)) if is_rated else None, anchor_holds(anchor, alignment)
    pinned, extent = _pinned(alignment, rows, starts, starts + anchor.width, chances, span)
    first = alignment.sequences.offsets[rows[0]] + starts[0]
    starred = _written(alignment.column_of[first : first + anchor.width * holds], span)
    return ConstraintResult(anchor.name, holds, extent, pinned, (), starred)


def _written(columns: I32, span: int) -> tuple[int, ...]:
    """The numbers, from 1, of the written columns that these stand for."""
    firsts = np.flatnonzero(np.bincount(columns)) * span  # np.unique would import numpy.ma
    return tuple((firsts[:, None] + np.arange(1, span + 1)).ravel().tolist())


def _pinned(
    alignment: Alignment, rows: I64, starts: I32, ends: I32, chances: F64 | None, span: int
) -> tuple[tuple[PinnedSite, ...], tuple[int, int] | None]:
    """The sites, and the columns from the first to the last of them all."""
    family, column_of = alignment.sequences, alignment.column_of
    firsts, stops = family.offsets[rows] + starts, family.offsets[rows] + ends
    left, right = column_of[firsts], column_of[stops - 1]
    left, right = left * span + 1, (right + 1) * span
    texts = map(family.text.__getitem__, map(slice, firsts.tolist(), stops.tolist()))
    known = np.full(len(rows), np.nan) if chances is None else chances[rows]
    rated = [chance if chance >= 0 else None for chance in known.tolist()]
    pinned = map(
        PinnedSite, map(family.names.__getitem__, rows.tolist()), (starts + 1).tolist(),
        ends.tolist(), map(bytes.decode, texts), left.tolist(), right.tolist(), rated,
    )  # fmt: skip
    return tuple(pinned), (int(left.min()), int(right.max())) if len(rows) else None


def caution(
    alignment: Alignment, wanted: ConstraintSet, constraints: Sequence[ConstraintResult],
    plan: Plan, tree: Tree | None, options: Options, log: Log,
) -> None:  # fmt: skip
    met_if_possible = {band.name for band in wanted.bands if band.level == 0}
    with_quorum = {band.name for band in wanted.bands if band.quorum is not None}
    for constraint in constraints:
        if not constraint.satisfied and (constraint.required or constraint.name in met_if_possible):
            option = "--max-skipped" if constraint.required else "--engine weighted"
            log.warn(f"{constraint.name} is not met, as {option} allows")
        if constraint.name not in with_quorum:
            log.warn(*_doubtful_sites(constraint))
    partly = [each for each in constraints if each.missing and each.sites and each.satisfied]
    for constraint in partly[:_MOST_NOTES]:
        log.note(
            f"{constraint.name} is missing from {len(constraint.missing):,} of "
            f"{counted(len(alignment), 'sequence')}: {listed(constraint.missing)}"
        )
    if more := [each.name for each in partly[_MOST_NOTES:]]:
        log.note(f"some sequences lack {listed(more)} too; --report lists them")
    if options.keep_length:
        log.warn(*left_out(_lost(alignment)))
    if options.plm and plan.backbone and tree is None:
        log.warn("--plm did not inform the rows: so many sequences are added by the profile alone")
    if options.site_choice and not wanted.bands:
        log.warn("--site-choice has no effect without motifs")
    if options.order == "tree" and tree is None:
        log.warn(f"--order tree has no effect: the method {plan.method} built no tree")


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


def _lost(alignment: Alignment) -> dict[str, int]:
    lost = np.flatnonzero(alignment.column_of == LEFT_OUT)
    counts = np.diff(lost.searchsorted(alignment.sequences.offsets))
    return {alignment.names[row]: int(counts[row]) for row in np.flatnonzero(counts).tolist()}


def left_out(lost: Mapping[str, int]) -> Iterator[str]:
    """The warning for so many residues of these rows."""
    if lost:
        residues = counted(sum(lost.values()), "residue")
        yield f"--keep-length left out {residues} of {listed([*lost])}; --report lists them"
