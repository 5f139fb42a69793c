"""Chooses sites by homology, in the way that suits the input, and never across an anchor."""

from collections.abc import Callable
from dataclasses import replace
from operator import eq

import numpy as np

from cmsa.constraints.anchored import sites_within_anchors
from cmsa.constraints.candidates import Demands
from cmsa.constraints.feasibility import no_alignment
from cmsa.constraints.pins import pins_of
from cmsa.hmm.posteriors import table_bytes
from cmsa.job import Job
from cmsa.sites.graph import SiteChoice
from cmsa.sites.homology import by_posteriors

_LARGEST_TABLE = 200 << 20


def fits_pair_hmm(job: Job) -> bool:
    needed = table_bytes(*np.sort(np.append(job.family.lengths, 1))[-2:].tolist())
    return needed <= _LARGEST_TABLE and job.resources.fits(needed)


def choose_sites(job: Job) -> SiteChoice:
    """Sites for settled bands."""
    choose = by_posteriors
    if not fits_pair_hmm(job):
        from cmsa.sites import long

        choose = long.by_columns
    return within_anchors(
        job.demands, len(job.family), lambda own: choose(replace(job, demands=own))
    )


def within_anchors(
    demands: Demands, count: int, choose: Callable[[Demands], SiteChoice]
) -> SiteChoice:
    """If the sites cross an anchor, choose again with the anchored rows held where they cannot."""

    def crosses(choice: SiteChoice) -> bool:
        return bool(demands.anchors) and pins_of(demands, choice.sites, count).crossed()

    choice = choose(demands) if demands.bands else SiteChoice([], np.empty((0, count)))
    if not crosses(choice):
        return choice
    if (feasible := sites_within_anchors(demands, count)) is None:
        raise no_alignment()
    anchored = {row for anchor in demands.anchors for row in anchor.starts}
    held = (
        band.held_to({row: sites[row] for row in anchored})
        for band, sites in zip(demands.bands, feasible, strict=True)
    )
    if not crosses(choice := choose(replace(demands, bands=tuple(held)))):
        return choice
    same = [list(map(eq, *both)) for both in zip(feasible, choice.sites, strict=True)]
    return SiteChoice(feasible, choice.confidence * same)
