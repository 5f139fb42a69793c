"""How likely each residue is to share its column with its homologues."""

import numpy as np

from cmsa.core.arrays import F32, I32, Floats
from cmsa.hmm.library import Library
from cmsa.hmm.model import PairHMM


def residue_confidence(table: Library, place: I32, model: PairHMM) -> F32:
    """From the mean posterior of each residue with the others of its column, its `place`."""
    elsewhere, here = table.sums_by_agreement(place).T
    fellows = np.bincount(place)[place] - 1
    support = here / np.maximum(np.maximum(fellows, here + elsewhere), 1)
    return calibrated(support, model)


def calibrated(support: Floats, model: PairHMM) -> F32:
    """Consistency makes posteriors too modest; a curve fitted to references undoes that."""
    return np.interp(support, *model.parameters.curve).astype(np.float32)
