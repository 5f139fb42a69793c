"""Chooses sites by homology, in the way that suits the input, and never across an anchor."""

from collections.abc import Callable
from dataclasses import replace
from operator import eq

import numpy as np

from cmsa.constraints.anchored import sites_within_anchors
from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.feasibility import no_alignment
from cmsa.constraints.pins import pins_of
from cmsa.hmm.posteriors import table_bytes
from cmsa.msa.job import Job
from cmsa.msa.sites.by_pairs import by_pairs
from cmsa.msa.sites.graph import SiteChoice

_LARGEST_TABLE = 200 << 20


def fits_pair_hmm(job: Job) -> bool:
    needed = table_bytes(*np.sort(np.append(job.family.lengths, 1))[-2:].tolist())
    return needed <= _LARGEST_TABLE and job.resources.fits(needed)


def choose_sites(job: Job) -> SiteChoice:
    """Sites for settled bands."""
    choose = by_pairs
    if not fits_pair_hmm(job):
        from cmsa.msa.sites.by_columns import by_columns

        choose = by_columns
    return within_anchors(job.wanted, len(job.family), lambda own: choose(replace(job, wanted=own)))


def within_anchors(
    wanted: ConstraintSet, count: int, choose: Callable[[ConstraintSet], SiteChoice]
) -> SiteChoice:
    """If the sites cross an anchor, choose again with the anchored rows held where they cannot."""

    def crosses(choice: SiteChoice) -> bool:
        return bool(wanted.anchors) and pins_of(wanted, choice.sites, count).crossed()

    choice = choose(wanted) if wanted.bands else SiteChoice([], np.empty((0, count)))
    if not crosses(choice):
        return choice
    if (feasible := sites_within_anchors(wanted, count)) is None:
        raise no_alignment()
    anchored = {row for anchor in wanted.anchors for row in anchor.starts}
    held = (
        band.held_to({row: sites[row] for row in anchored})
        for band, sites in zip(wanted.bands, feasible, strict=True)
    )
    if not crosses(choice := choose(replace(wanted, bands=tuple(held)))):
        return choice
    same = [list(map(eq, *both)) for both in zip(feasible, choice.sites, strict=True)]
    return SiteChoice(feasible, choice.confidence * same)
