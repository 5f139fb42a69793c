"""Picks the method that suits a job, and runs it."""

from functools import partial
from importlib import import_module

import numpy as np

from cmsa.errors import LimitError
from cmsa.job import Draft, Job
from cmsa.limits import MAX_UNORDERED_EXACT
from cmsa.methods.costs import BLOCK_SAMPLE, suits_consistency
from cmsa.methods.selection import align_best_selection
from cmsa.methods.table import METHODS

_FEW = 20
_SHORT = 1000
_LONG = 5000
"""Past this length the pair HMM's table is too large to be worth its accuracy."""
_MOST_PAIRWISE_CELLS = 10**11


def run_method(job: Job) -> tuple[str, Draft]:
    """The method's name, and its alignment."""
    if _wants_the_optimum(job) and not _binds_each_row_alone(job):
        from cmsa.methods import pairwise

        may_give_up = job.options.engine == "auto" or job.demands.unordered
        try:
            return "pairwise", pairwise.align(job, _MOST_PAIRWISE_CELLS if may_give_up else None)
        except LimitError:
            if not may_give_up:
                raise
        if job.demands.unordered and len(job.demands.bands) > MAX_UNORDERED_EXACT:
            return "pairwise", align_best_selection(job, pairwise.align)
    name = _choose(job)
    if job.blocks:
        from cmsa.methods import adding

        name = "large" if job.options.keep_length and name == "consistency" else name
        return name, align_best_selection(job, partial(adding.align, method=name))
    align = import_module(f"cmsa.methods.{METHODS[name].module}").align
    return name, align_best_selection(job, align, exhaustive=name == "exact")


def _binds_each_row_alone(job: Job) -> bool:
    """Such bands have no order between them, which the layered table cannot express."""
    return len({row for band in job.demands.bands for row in band.excepted}) == 2


def _wants_the_optimum(job: Job) -> bool:
    options = job.options
    needs_homology = options.plm or options.site_choice == "homology"
    has_quorum = any(band.quorum is not None for band in job.demands.bands)
    is_pair = len(job.family) == 2 and not job.blocks
    return is_pair and options.method == "auto" and not (needs_homology or has_quorum)


def _choose(job: Job) -> str:
    options, lengths = job.options, job.family.lengths
    if len(lengths) == 1:
        return "progressive"
    if options.method != "auto":
        return options.method
    if _wants_the_optimum(job) and options.engine == "auto" and lengths.max() <= _SHORT:
        return "exact"
    is_long = np.sort(lengths)[-2] > _LONG
    if options.engine != "auto" or options.scoring_given or options.site_choice == "score":
        is_past_exact = len(lengths) == 2 and is_long and options.site_choice is None
        return "genomes" if is_past_exact else "progressive"
    if is_long and not options.plm and np.median(lengths) > _LONG / 2:
        return "genomes"
    if job.blocks:
        added = lengths[sum(map(len, job.blocks)) :]
        lengths = np.append(lengths[: len(lengths) - len(added)][:BLOCK_SAMPLE], added)
    if suits_consistency(lengths, job.resources):
        return "consistency"
    if options.guide_tree is not None or options.keep_aligned:
        return "consistency" if options.plm else "progressive"
    return "large" if len(lengths) > _FEW or options.plm else "progressive"
