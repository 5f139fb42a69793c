"""Chooses sites in sequences that are too long for the pair HMM.

A quick alignment without the bands shows which candidates lie in or near the same columns. The
pair HMM then judges the chosen sites by their flanks alone.
"""

import numpy as np

from cmsa.aligner.close import rough_columns
from cmsa.aligner.job import Job
from cmsa.aligner.plan import Existing
from cmsa.aligner.sites.graph import NO_NODE, SiteGraph
from cmsa.constraints.pins import Pins
from cmsa.core.arrays import F64, I32, I64
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.model.model import PairHMM
from cmsa.model.posteriors import posteriors_with
from cmsa.model.profile import Queries

_FLANK = 200
"""Residues on each side of a site that the pair HMM judges; a guess."""
_JUDGES = 8
"""Rows that each other one is compared with; a guess."""
_NEAR = 30
"""Within this many columns, a candidate counts towards how conserved another is. A guess."""
_SWEEPS = 3
"""Rounds in which each row moves to the others' columns; a guess."""


def by_columns(
    family: Sequences, anchors: Pins, model: PairHMM, resources: Resources, graph: SiteGraph,
    existing: Existing = (),
) -> tuple[I32, F64]:  # fmt: skip
    job = Job(family, resources=resources)
    job.existing = existing
    residue_columns = rough_columns(job, anchors)
    columns = residue_columns[graph.keys].astype(np.int64)
    path, _ = graph.best_path(_conservation(graph, columns, int(residue_columns.max())))
    for _ in range(_SWEEPS):
        apart = np.abs(columns - _centres(graph, path, columns)[graph.segments])
        path, _ = graph.best_path(1 / (1 + apart))
    return path, _flank_support(family, model, graph, path)


def _conservation(graph: SiteGraph, columns: I64, width: int) -> F64:
    """The share of the rows with a candidate in each one's column; half as much if only near it."""
    keys = graph.segments * (width + 2 * _NEAR) + columns
    ranked = np.sort(keys)
    same, near = (
        ranked.searchsorted(keys + reach, "right") - ranked.searchsorted(keys - reach)
        for reach in (0, _NEAR)
    )
    return ((same + np.minimum(near, graph.count)) / (2 * graph.count)) ** 2


def _centres(graph: SiteGraph, path: I32, columns: I64) -> I64:
    """For each segment, the column of the stated sites, or else the most usual one."""
    centres = []
    for nodes, stated in zip(path, graph.by_segment(graph.stated), strict=True):
        chosen = np.sort(columns[nodes[stated if stated.any() else nodes != NO_NODE]])
        company = chosen.searchsorted(chosen + _NEAR) - chosen.searchsorted(chosen - _NEAR)
        company += chosen.searchsorted(chosen, "right") - chosen.searchsorted(chosen)
        centres.append(chosen[company.argmax()] if len(chosen) else 0)
    return np.array(centres)


def _flank_support(family: Sequences, model: PairHMM, graph: SiteGraph, path: I32) -> F64:
    """Each chosen node's mean posterior with those of a few other rows."""
    support = np.zeros(len(graph.starts))
    for all_nodes, stated in zip(path, graph.by_segment(graph.stated), strict=True):
        nodes = all_nodes[all_nodes != NO_NODE]
        rows = graph.owners[nodes]
        positions = graph.keys[nodes] - family.offsets[rows]
        firsts = (positions - _FLANK).clip(0)
        flanks = [
            family.residues(row)[first : position + _FLANK]
            for row, first, position in zip(rows, firsts, positions, strict=True)
        ]
        if len(flanks) < 2:
            support[nodes] = 1 / graph.rivals[graph.segments[nodes], rows]
            continue
        queries = Queries.of(Sequences.of([""] * len(flanks), flanks, family.alphabet), model)
        keys, everyone = queries.offsets[:-1] + positions - firsts, np.arange(len(nodes))
        judges = everyone[stated[rows]] if stated[rows].any() else everyone
        judges = judges[:: -(-len(judges) // _JUDGES)]
        for judge in judges.tolist():
            found = posteriors_with(queries, judge, np.delete(everyone, judge))
            agrees = found.columns == keys[judge]
            sums = np.bincount(found.rows[agrees], found.values[agrees], queries.offsets[-1])
            support[nodes] += sums[keys] / (len(judges) - np.isin(everyone, judges)).clip(1)
    return support
