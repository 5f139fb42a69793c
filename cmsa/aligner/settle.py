"""Settles optional and unordered bands, for the routes that need it.

Levels are decided by feasibility alone. What they leave open is decided by aligning the family, or
a sample of it, under each choice and comparing the reported scores.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np

from cmsa.aligner.job import Job
from cmsa.aligner.plan import Solution
from cmsa.aligner.trees.sample import representatives
from cmsa.constraints.candidates import FREE, Band, ConstraintSet
from cmsa.constraints.feasibility import no_alignment
from cmsa.constraints.locate import PlacedBand
from cmsa.constraints.pins import Sites
from cmsa.constraints.selection import Arranger, Selection
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I32
from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_EXACT_SELECTIONS
from cmsa.scoring.sum_of_pairs import reported_score

_MOST_TRIALS = 16
"""Choices of bands that are each aligned; a guess."""
_MOST_THINNINGS = 6
"""Beyond that, the groups in which bands are tried for dropping; a guess."""
_SAMPLE = 40
"""Rows on which the choices are tried; a guess."""


def best_selection(job: Job, align: Callable[[Job], Solution]) -> Solution:
    """Unless there are existing alignments, the choices are tried on a sample of the rows."""
    family, constraints, plan, sample = job.sequences, job.constraints, job.plan, job
    arranger = Arranger(constraints, len(family))
    if not job.existing and len(family) > _SAMPLE:
        drawn = representatives(family, _SAMPLE, job.resources).members.tolist()
        sample = job.take(sorted({*drawn, *constraints.witnesses()}))

    def under(selection: Selection, rows: Job) -> Solution:
        found = align(rows.under(rows.constraints.selecting(selection)))
        sites = _of_all(rows.constraints, selection, found.sites, len(rows.sequences))
        return found._replace(sites=sites)

    @cache
    def tried(selection: Selection) -> tuple[int, Solution]:
        found = under(selection, sample)
        score = reported_score(found.alignment, sample.constraints, found.sites, plan.objective)
        return score, found

    if plan.route == "exact":
        return max(map(tried, _every_selection(arranger)), key=lambda pair: pair[0])[1]
    if constraints.unordered:
        plain = tried(())[1].alignment
        columns = [_usual_column(band, plain) for band in sample.constraints.bands]
        arranger.preference = columns.__getitem__
    if not (selections := arranger.best(_MOST_TRIALS + 1)):
        raise no_alignment()
    best = selections[0]
    if len(selections) > _MOST_TRIALS:
        best = _thinned(constraints, best, tried)
    elif len(selections) > 1:
        best = max(selections, key=lambda selection: tried(selection)[0])
    found = tried(best)[1] if sample is job else under(best, job)
    return found._replace(optimal=False)


def _of_all(constraints: ConstraintSet, selection: Selection, chosen: Sites, count: int) -> Sites:
    """The sites of the selected bands, among none for the others."""
    sites = Sites.none(constraints.bands, count)
    for band, starts in zip(selection, chosen, strict=True):
        sites[band][:] = starts
    if chosen.confidence is None:
        return sites
    confidence = np.full((len(constraints.bands), count), np.nan)
    confidence[list(selection)] = chosen.confidence
    return replace(sites, confidence=confidence)


def _every_selection(arranger: Arranger) -> list[Selection]:
    sets = arranger.best(MAX_EXACT_SELECTIONS + 1)
    every = (order for bands in sets for order in arranger.orders(bands))
    selections = list(islice(every, MAX_EXACT_SELECTIONS + 1))
    if len(selections) > MAX_EXACT_SELECTIONS or arranger.exhausted:
        raise LimitError(
            f"--method exact tries each choice and order of constraints, up to "
            f"{MAX_EXACT_SELECTIONS}; leave fewer of them open, or use --method progressive"
        )
    return selections


def _thinned(
    constraints: ConstraintSet,
    fullest: Selection,
    tried: Callable[[Selection], tuple[int, Solution]],
) -> Selection:
    """Drop bands wherever that is allowed and raises the score, in a few trials however many.

    A band whose sites share a column even without their pins costs nothing. The others are
    tried in groups, those that strain the most for the least gain first.
    """
    bands = constraints.bands
    loose = [k for k in fullest if bands[k].level is None and bands[k].quorum is None]
    loose = [k for k in loose if bands[k].optional or constraints.max_skipped]
    bare = tuple(k for k in fullest if k not in loose)
    sites, free = tried(fullest)[1].sites, tried(bare)[1].alignment
    strain = {k: _share_apart(bands[k], sites[k], free) for k in loose}
    dear = [k for k in loose if strain[k]]
    dear.sort(key=lambda k: (bands[k].gain + bands[k].penalty + 1) / strain[k])

    def is_allowed(selection: Selection) -> bool:
        skipped = sum(band.hard for band in bands) - sum(bands[k].hard for k in selection)
        return skipped <= (constraints.max_skipped or 0)

    def without(selection: Selection, dropped: Sequence[int]) -> Selection:
        return tuple(k for k in selection if k not in dropped)

    trials, spare = [fullest, bare, without(fullest, dear)], constraints.max_skipped or 0
    best, is_capped = fullest, not is_allowed(trials[-1])
    tested = dear[: _MOST_THINNINGS * max(spare, 1)] if is_capped else dear
    size = 1 if not tested else -(-len(tested) // _MOST_THINNINGS)
    for stop in range(size, len(tested) + size, size):
        # Bands that strain together gain little by going singly, so all so far go too.
        fewer, so_far = without(best, tested[stop - size : stop]), without(fullest, tested[:stop])
        best = max(filter(is_allowed, (best, fewer, so_far)), key=lambda each: tried(each)[0])
    return max(filter(is_allowed, (best, *trials)), key=lambda each: tried(each)[0])


def _share_apart(band: Band, sites: I32, alignment: Alignment) -> float:
    """Of the pinned rows, the share whose sites do not lie in the most usual columns."""
    rows, offsets = np.flatnonzero(sites[0] != FREE), alignment.sequences.offsets
    ends = offsets[rows] + (sites[0, rows], sites[-1, rows] + band.widths[-1] - 1)
    places = Counter(zip(*alignment.column_of[ends].tolist(), strict=True))
    return 1 - max(places.values(), default=1) / max(len(rows), 1)


def _usual_column(band: Band, alignment: Alignment) -> int:
    """Where the most rows have the band, in an alignment that was made without it."""
    placement = PlacedBand(replace(band, stated=frozenset()), alignment, 1).fullest()
    return placement[0] if placement else alignment.width
