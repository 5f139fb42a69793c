"""The main route: align a backbone of rows with each other, and place the others against it.

The methods are presets of it: `consistency` takes all rows and matches by library; `large` takes a
sample, and places the rest by a profile HMM; `progressive` and `genomes` take all rows and match
by score. With `--add-to`, the old alignment is either joined with the rest or is the backbone.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from cmsa.aligner.by_hmm.all_pairs import align_by_pairs
from cmsa.aligner.by_hmm.copies import Copies
from cmsa.aligner.by_hmm.costs import LONG, suits_consistency
from cmsa.aligner.by_hmm.representatives import whole_tree
from cmsa.aligner.groups import Groups
from cmsa.aligner.job import Job
from cmsa.aligner.plan import Fixed, Plan, Solution, free_rows
from cmsa.aligner.progressive import progressive
from cmsa.aligner.ties import leftmost
from cmsa.aligner.trees.guide import upgma
from cmsa.aligner.trees.tree import Tree
from cmsa.constraints.pins import Pins, Sites
from cmsa.core.alignment import Alignment
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.model.model import PairHMM
from cmsa.scoring.search import search_scheme


def align_plainly(
    sequences: Sequences, resources: Resources, plan: Plan | None = None
) -> Alignment:
    """Without constraints or options, for a stage that needs an alignment of its own."""
    if plan is None:
        scheme, model = search_scheme(sequences.alphabet), PairHMM.default(sequences.alphabet)
        plan = Plan("genomes", "", scheme, scheme, model, seeded=True)
        if sequences.lengths.max() <= LONG and suits_consistency(sequences.lengths, resources):
            plan = Plan("consistency", "", scheme, scheme, model, matcher="library")
    job = Job(sequences, resources=resources)
    job.plan = plan
    return align(job).alignment


def align(job: Job) -> Solution:
    family, wanted, fixed = job.sequences, job.constraints, job.existing
    plan, resources = job.plan, job.resources
    sites = replace(Sites.none((), len(family)), confidence=np.empty((0, len(family))))
    backbone, judge = None, None
    if fixed or plan.backbone is not None:
        from cmsa.aligner.against import backbone_for, judged_against, place

        backbone = backbone_for(family, wanted, fixed, plan, resources)
        judge = partial(judged_against, backbone, family, wanted, plan, resources)
    if wanted.bands or wanted.anchors:
        from cmsa.aligner.sites.choose import choose_sites, judge_for
        from cmsa.aligner.sites.copies import in_best_copies

        usual = judge_for(family, wanted, plan.plain_model, resources)
        sites = choose_sites(family, wanted, judge or usual, fixed)
        sites = in_best_copies(family, wanted, sites, plan.plain_model, resources)
    pins = sites.pins(wanted)
    tree: Tree | None
    if backbone is None or plan.backbone is None:
        alignment, tree, engine = align_backbone(family, pins, fixed, plan, resources)
    else:
        alignment, tree, engine = place(family, wanted, sites, backbone, plan, resources)
    if plan.matcher == "library":
        # Posteriors spread a gap evenly over its ties. The routes by score settle their own.
        alignment = leftmost(alignment, pins, sum(map(len, fixed)), plan.keep_length)
    return Solution(alignment, sites, None if fixed else tree, engine)


def align_backbone(
    family: Sequences, pins: Pins, fixed: Fixed, plan: Plan, resources: Resources
) -> tuple[Alignment, Tree, str | None]:
    """Align all rows with each other. Also gives the tree, and the engine if one was used."""
    if plan.matcher == "score" and not fixed:
        from cmsa.aligner.by_score.pieces import align_by_score

        return align_by_score(family, pins, plan, resources)
    if plan.matcher == "score":
        from cmsa.aligner.by_score.matcher import ScoreMatcher

        groups, tree = Groups(family, pins, fixed), upgma(1 - np.eye(2))
        engine = progressive(tree, groups, ScoreMatcher.of(family, plan, resources))
        return groups.alignment()[0], tree, engine
    # A tree that is asked for has a leaf for every row.
    alone = len(family) if plan.guide_tree else free_rows(fixed, len(family)).start
    copies = Copies.of(family, pins, plan.model, alone)
    rows = copies.distinct
    aligned, _, tree, _ = align_by_pairs(
        family, rows, pins.take(rows.tolist()), fixed, plan, resources
    )
    if not fixed:
        tree = whole_tree(tree, rows, copies.original, np.zeros(len(family), np.float32))
    return copies.restored(family, aligned), tree, None
