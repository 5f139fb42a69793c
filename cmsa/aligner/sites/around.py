"""What posteriors do not know of pins: that a segment has no gaps, and that a pin may be wrong."""

from dataclasses import replace

import numpy as np

from cmsa.aligner.job import Job
from cmsa.aligner.sites.choose import fits_pair_hmm
from cmsa.aligner.sites.graph import TRUSTED
from cmsa.constraints.candidates import FREE
from cmsa.constraints.verify import site_faults
from cmsa.core.alignment import CONFIDENCE, Alignment
from cmsa.core.arrays import F32, I32, I64, sums_by
from cmsa.core.result import SURE
from cmsa.model.model import PairHMM
from cmsa.model.posteriors import posteriors_with, table_bytes
from cmsa.model.profile import Queries

_STRONG, _FLANK = 0.8, 8
"""An insertion inside a band needs this mean confidence in so many residues on both its sides.
Guesses."""
_JUDGES, _ROWS_AT_ONCE = 4, 256
"""Rows that a doubtful one is compared with, and doubtful rows in one task; guesses."""


def with_closed_segments(job: Job) -> Alignment:
    """Free rows insert into a gap-free segment only on strong evidence; else beside it.

    The greatest expected accuracy has no cost for gaps, so one remote row would open dozens of
    columns in a motif for the faintest gain. The existing rows stay as they are.
    """
    alignment, sites, constraints = job.solution.alignment, job.solution.sites, job.constraints
    widths, offsets = (
        [w for band in constraints.bands for w in band.widths],
        alignment.sequences.offsets,
    )
    for starts, width in zip(sites.starts, widths, strict=True):
        row = int(starts.argmax())
        first = offsets[row] + starts[row]
        segment = alignment.column_of[first : first + width]
        if starts[row] != FREE and width > 1 and segment[-1] - segment[0] >= width:
            closed = _closed(alignment, segment, job.existing_rows)
            alignment = alignment if any(site_faults(closed, constraints, sites)) else closed
    return alignment


def _closed(alignment: Alignment, segment: I32, kept: int) -> Alignment:
    column_of, offsets = alignment.column_of, alignment.sequences.offsets
    confidence = alignment.per_residue[CONFIDENCE].copy()
    inside = np.flatnonzero((segment[0] <= column_of) & (column_of <= segment[-1]))
    owners, is_inserted = (
        offsets.searchsorted(inside, "right") - 1,
        ~np.isin(column_of[inside], segment),
    )
    residues, places = [], []  # a place counts the segment's own columns, and may lie outside them
    for row in sorted(set(owners[is_inserted & (owners >= kept)].tolist())):
        span = slice(*owners.searchsorted((row, row + 1)))
        in_band, (first, last) = inside[span], inside[span][is_inserted[span]][[0, -1]]
        flanks = (
            confidence[max(first - _FLANK, offsets[row]) : first],
            confidence[last + 1 : min(last + 1 + _FLANK, offsets[row + 1])],
        )
        left, right = (flank.sum() / _FLANK for flank in flanks)
        if min(left, right) >= _STRONG:
            continue
        # The surer side stays, and the rest follows on from it.
        if left >= right:
            moved = in_band[in_band >= first]
            start = segment.searchsorted(column_of[first - 1], "right") if first > in_band[0] else 0
        else:
            moved = in_band[in_band <= last]
            stop = segment.searchsorted(column_of[last + 1]) if last < in_band[-1] else len(segment)
            start = stop - len(moved)
        residues.append(moved)
        places.append(start + np.arange(len(moved)))
        confidence[moved] = np.minimum(confidence[moved], min(left, right))
    if not residues:
        return alignment
    moved, place = np.concatenate(residues), np.concatenate(places)
    stays = is_inserted & ~np.isin(inside, moved)
    sizes = np.ones(alignment.width, np.int64)
    sizes[column_of[moved]], sizes[segment], sizes[column_of[inside[stays]]] = 0, 1, 1
    before, after = max(-place.min(), 0), max(place.max() + 1 - len(segment), 0)
    sizes[segment[0]] += before
    ends = np.cumsum(sizes)
    ends[segment[-1] + 1 :] += after
    new = (ends - 1).astype(np.int32)[column_of]
    nearest = place.clip(0, len(segment) - 1)
    new[moved] = ends[segment[nearest]] - 1 + place - nearest
    width = int(sizes.sum() + after)
    return replace(alignment, column_of=new, width=width).with_confidence(confidence)


def with_lowered_confidence(job: Job) -> Alignment:
    """Posteriors were found given the pins, so near a doubtful one they are too sure.

    If its site is wrong, a residue is right only as far as it would be without the pin. The pin
    drags its neighbours along, up to where the free posteriors agree with the rows again.
    """
    alignment, sites, constraints = job.solution.alignment, job.solution.sites, job.constraints
    model, resources = job.plan.plain_model, job.resources
    assert sites.confidence is not None
    family, chances = alignment.sequences, np.where(sites.pinned, sites.confidence, 1)
    least = chances.min(axis=0, initial=1)
    if not len(rows := np.flatnonzero(least < TRUSTED)):
        return alignment
    confidence = alignment.per_residue[CONFIDENCE].copy()
    surest = np.lexsort((-least, -(sites.pinned * chances).sum(axis=0)))[:_JUDGES]
    can_compare = fits_pair_hmm(family, resources)

    def lower(batch: I64) -> None:
        doubted = family.take(batch)
        free = _free_support(alignment, batch, surest, model) if can_compare else None
        for k, row in enumerate(batch.tolist()):
            support = (
                np.zeros(doubted.lengths[k], np.float32) if free is None else free[doubted.span(k)]
            )
            agrees, cells = support >= SURE, confidence[family.span(row)]
            held = {
                band: (
                    sites[band][0, row],
                    sites[band][-1, row] + constraints.bands[band].widths[-1],
                )
                for band in np.flatnonzero(sites.pinned[:, row]).tolist()
            }
            for band, (start, end) in held.items():
                agrees[start:end] = chances[band, row] >= TRUSTED
            stops = np.concatenate(([-1], np.flatnonzero(agrees), [len(agrees)]))
            for band, (start, end) in held.items():
                if (chance := chances[band, row]) < TRUSTED:
                    at = stops.searchsorted(start)
                    span = slice(stops[at - 1] + 1, stops[at]) if can_compare else slice(start, end)
                    cells[span] = np.minimum(cells[span], chance + (1 - chance) * support[span])
                    cells[start:end] = np.minimum(cells[start:end], chance)

    longest = int(family.lengths.max())
    batches = np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE))
    resources.sharing(table_bytes(longest, longest)).map(lower, batches)
    return alignment.with_confidence(confidence)


def _free_support(alignment: Alignment, rows: I64, judges: I64, model: PairHMM) -> F32:
    """Each residue's mean posterior, without any pin, with the judges' residues in its column."""
    few = alignment.select(np.concatenate((judges, rows)))
    queries, size = Queries.of(few.sequences, model), len(few.column_of)
    sums, voters = np.zeros(size), np.zeros(size)
    for k, judge in enumerate(judges.tolist()):
        others = len(judges) + np.flatnonzero(rows != judge)
        found = posteriors_with(queries, k, others)
        agrees = few.column_of[found.rows] == few.column_of[found.columns]
        sums += sums_by(found.rows, found.values * agrees, size)
        voters[few.sequences.indices(others)] += 1
    return (sums / voters.clip(1))[few.sequences.offsets[len(judges)] :].astype(np.float32)
