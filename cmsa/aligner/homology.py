"""The aligner for homology, which `consistency`, `large` and `genomes` all run.

1. Choose the sites of the constraints. With the anchors they are the pins of every later step.
2. Join close relatives into clades (`close`).
3. Compare representatives of the clades in all pairs, and join their clades (`joining`).
4. If there are too many clades for that, place the others by a profile HMM (`placing`).

A family of close relatives is one clade, and so ends at the second step.
"""

from dataclasses import replace

import numpy as np

from cmsa.aligner.close import find_clades
from cmsa.aligner.costs import LONG, backbone_size
from cmsa.aligner.job import Job
from cmsa.aligner.plan import Plan, Solution
from cmsa.aligner.sites.stage import chosen_sites
from cmsa.aligner.trees.tree import Tree
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.model.model import PairHMM
from cmsa.scoring.search import search_scheme


def align(job: Job) -> Solution:
    sites = chosen_sites(job)
    pins = sites.pins(job.constraints)
    clades = find_clades(job, pins)
    layout = clades.as_one()
    if len(clades) > 1 and job.plan.backbone is None:
        from cmsa.aligner.joining import join, representatives

        layout = join(job, clades, representatives(job, clades))
    elif len(clades) > 1:
        from cmsa.aligner.placing import place

        layout = place(job, clades)
    alignment = clades.aligned(job, layout)
    if job.plan.keep_length:
        alignment = _in_existing_columns(alignment, job.existing[0])
    links = np.vstack((clades.links, layout.links))
    return Solution(alignment, sites, None if job.existing else Tree.of_links(links))


def align_plainly(sequences: Sequences, resources: Resources) -> Alignment:
    """Without constraints or options, for a stage that needs an alignment of its own."""
    job, lengths = Job(sequences, resources=resources), sequences.lengths
    scheme, model = search_scheme(sequences.alphabet), PairHMM.default(sequences.alphabet)
    is_long, size = bool(lengths.max() > LONG), backbone_size(lengths, resources)
    backbone = None if is_long or size == len(sequences) else size
    job.plan = Plan("", "", scheme, scheme, model, backbone=backbone, banded=is_long)
    return align(job).alignment


def _in_existing_columns(alignment: Alignment, existing: Alignment) -> Alignment:
    was = np.full(alignment.width, LEFT_OUT, np.int32)
    was[alignment.column_of[: len(existing.column_of)]] = existing.column_of
    return replace(alignment, column_of=was[alignment.column_of], width=existing.width)
