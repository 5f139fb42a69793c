"""How well an alignment keeps the distances within its structures."""

from collections.abc import Sequence

import numpy as np

from cmsa.core.arrays import I32
from cmsa.evidence.structure.trace import Trace
from cmsa.kernels.structure import kept_distances

MOST_PARTNERS = 30
"""Each structure is compared with an even spread of the others, to keep the time linear."""


def alignment_lddt(
    traces: Sequence[Trace | None], columns: Sequence[I32], width: int
) -> float | None:
    """The mean LDDT (Mariani et al. 2013) of ordered pairs of rows; None if no two overlap."""
    known = [(trace, columns[row]) for row, trace in enumerate(traces) if trace is not None]
    steps = np.linspace(1, len(known) - 1, min(max(len(known) - 1, 0), MOST_PARTNERS)).round()
    scores = []
    for index, (other, theirs) in enumerate(known):
        residue_in = np.full(width + 1, -1, np.int32)
        residue_in[theirs] = np.arange(len(other))
        residue_in[width] = -1  # where residues that were left out point
        for step in steps.astype(int):
            trace, own = known[index - step]
            sums = np.zeros(2)
            kept_distances(trace.contacts, trace.trust, residue_in[own], other.placed, sums)
            if sums[1] > 0:
                scores.append(sums[0] / sums[1])
    return float(np.mean(scores)) if scores else None
