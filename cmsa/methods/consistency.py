"""Pair-HMM posteriors given the pins, consistency, and maximum expected accuracy."""

from cmsa.constraints.pins import pins_of
from cmsa.hmm.confidence import residue_confidence
from cmsa.hmm.joining import join_along
from cmsa.hmm.pairs import consistent_pairs
from cmsa.hmm.profile import Queries
from cmsa.job import Draft, Job
from cmsa.methods.costs import consistency_bytes
from cmsa.profiles.assembly import Assembly
from cmsa.sites.choice import choose_sites
from cmsa.trees.choice import guide_tree


def align(job: Job) -> Draft:
    family = job.family
    job.resources.require(
        consistency_bytes(family.lengths),
        f"--method consistency on these {len(family):,} sequences",
        "use --method auto",
    )
    choice = choose_sites(job)
    pins = pins_of(job.demands, choice.sites, len(family))
    pairs = consistent_pairs(Queries.of(family, job.model, pins), job.resources)
    tree = guide_tree(job.options.guide_tree, family, lambda: 1 - pairs.likeness)
    assembly = Assembly(family, pins)
    join_along(tree, pairs.table, assembly)
    alignment = assembly.alignment()
    return Draft(
        alignment,
        choice.sites,
        tree=tree,
        site_confidence=choice.confidence,
        residue_confidence=residue_confidence(pairs.table, alignment, job.model),
    )
