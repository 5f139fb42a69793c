"""Pair-HMM posteriors given the pins, consistency, and maximum expected accuracy."""

from cmsa.constraints.pins import pins_of
from cmsa.hmm.confidence import residue_confidence
from cmsa.hmm.consistency import consistent_pairs
from cmsa.hmm.profile import Queries
from cmsa.msa.costs import consistency_bytes
from cmsa.msa.groups import Groups
from cmsa.msa.job import Draft, Job
from cmsa.msa.joining import join_along
from cmsa.msa.sites.choose import choose_sites
from cmsa.trees.guide import guide_tree


def align(job: Job) -> Draft:
    family = job.family
    job.resources.require(
        consistency_bytes(family.lengths),
        f"--method consistency on these {len(family):,} sequences",
        "use --method auto",
    )
    choice = choose_sites(job)
    pins = pins_of(job.wanted, choice.sites, len(family))
    pairs = consistent_pairs(Queries.of(family, job.model, pins), job.resources)
    tree = guide_tree(job.options.guide_tree, family, lambda: 1 - pairs.similarity)
    groups = Groups(family, pins)
    join_along(tree, pairs.table, groups)
    alignment = groups.alignment()
    return Draft(
        alignment,
        choice.sites,
        tree=tree,
        site_confidence=choice.confidence,
        residue_confidence=residue_confidence(pairs.table, alignment, job.model),
    )
