"""Picks the method that suits a job, and runs it."""

from functools import partial
from importlib import import_module

import numpy as np

from cmsa.core.errors import LimitError
from cmsa.core.limits import MAX_UNORDERED_EXACT
from cmsa.msa.costs import BLOCK_SAMPLE, suits_consistency
from cmsa.msa.job import Draft, Job
from cmsa.msa.registry import METHODS
from cmsa.msa.selection import align_best_selection

_FEW = 20
_SHORT = 1000
_LONG = 5000
"""Past this length the pair HMM's table is too large to be worth its accuracy."""
_MOST_PAIRWISE_CELLS = 10**11


def run_method(job: Job) -> tuple[str, Draft]:
    """The method's name, and its alignment."""
    if _wants_the_optimum(job) and not _binds_each_row_alone(job):
        from cmsa.msa import pair

        may_give_up = job.options.engine == "auto" or job.wanted.unordered
        try:
            return "pairwise", pair.align(job, _MOST_PAIRWISE_CELLS if may_give_up else None)
        except LimitError:
            if not may_give_up:
                raise
        if job.wanted.unordered and len(job.wanted.bands) > MAX_UNORDERED_EXACT:
            return "pairwise", align_best_selection(job, pair.align)
    name = _choose(job)
    if job.blocks:
        from cmsa.msa import adding

        name = "large" if job.options.keep_length and name == "consistency" else name
        return name, align_best_selection(job, partial(adding.align, method=name))
    align = import_module(f"cmsa.msa.{METHODS[name].module}").align
    return name, align_best_selection(job, align, exhaustive=name == "exact")


def _binds_each_row_alone(job: Job) -> bool:
    """Such bands have no order between them, which the layered table cannot express."""
    return len({row for band in job.wanted.bands for row in band.excepted}) == 2


def _wants_the_optimum(job: Job) -> bool:
    options = job.options
    needs_homology = options.plm or options.site_choice == "homology"
    has_quorum = any(band.quorum is not None for band in job.wanted.bands)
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
