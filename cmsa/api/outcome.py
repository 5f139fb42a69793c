"""How finished rows stand with each constraint, in the terms that users see."""

import math

import numpy as np

from cmsa.constraints.candidates import Anchor, Band, ConstraintSet, Site, Sites
from cmsa.constraints.verify import anchor_holds
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.arrays import F64
from cmsa.core.result import ConstraintResult, PinnedSite


def outcomes(
    alignment: Alignment,
    stated: ConstraintSet,
    held: ConstraintSet,
    sites: Sites,
    confidence: F64 | None = None,
) -> dict[str, ConstraintResult]:
    """By name. `sites` go with the `held` bands, which may free more rows than were `stated`."""
    as_stated = {band.name: band for band in stated.bands}
    results = [_of_anchor(alignment, anchor, confidence is not None) for anchor in held.anchors]
    for index, (band, own) in enumerate(zip(held.bands, sites, strict=True)):
        is_met = len(own) - own.count(None) >= band.rows_needed
        chances = [math.nan] * len(own) if confidence is None else confidence[index].tolist()
        results.append(of_band(alignment, as_stated[band.name], own, is_met, chances))
    return {result.name: result for result in results}


def _pinned(alignment: Alignment, row: int, start: int, end: int, chance: float) -> PinnedSite:
    columns = alignment.columns[row][start:end].tolist()
    placed = [column for column in columns if column != LEFT_OUT] or [LEFT_OUT]
    return PinnedSite(
        alignment.names[row], start + 1, end, alignment.records[row].residues[start:end],
        placed[0] + 1, placed[-1] + 1, None if math.isnan(chance) else chance,
    )  # fmt: skip


def _extent(pinned: tuple[PinnedSite, ...]) -> tuple[int, int] | None:
    placed = [site for site in pinned if site.first_column]
    if not placed:
        return None
    return min(site.first_column for site in placed), max(site.last_column for site in placed)


def of_band(
    alignment: Alignment, band: Band, sites: list[Site | None], is_met: bool, chances: list[float]
) -> ConstraintResult:
    found = {row: site for row, site in enumerate(sites) if site is not None}
    pinned = tuple(
        _pinned(alignment, row, s[0], band.end(s), chances[row]) for row, s in found.items()
    )
    if any(band.widths):
        pieces = [
            (row, at, at + width)
            for row in list(found)[:1]
            for at, width in zip(found[row], band.widths, strict=True)
        ]
    else:
        pieces = [(row, site[0], site[-1]) for row, site in found.items()]
    starred = {
        column + 1 for row, a, b in pieces for column in alignment.columns[row][a:b].tolist()
    }
    return ConstraintResult(
        band.name,
        is_met,
        _extent(pinned),
        pinned,
        tuple(alignment.names[row] for row in band.bound if row not in found),
        tuple(sorted(starred - {0})) if is_met else (),
        not band.optional,
    )


def _of_anchor(alignment: Alignment, anchor: Anchor, is_rated: bool) -> ConstraintResult:
    chance = 1.0 if is_rated else math.nan
    starts = sorted(anchor.starts.items())
    pinned = tuple(_pinned(alignment, row, at, at + anchor.width, chance) for row, at in starts)
    holds, (row, at) = anchor_holds(anchor, alignment), starts[0]
    starred = np.asarray(alignment.columns[row][at : at + anchor.width * holds]) + 1
    return ConstraintResult(
        anchor.name, holds, _extent(pinned), pinned, (), tuple(starred.tolist())
    )
