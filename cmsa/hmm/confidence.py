"""How likely each residue is to share its column with its homologues."""

import numpy as np

from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F32, Floats, offsets_of, pieces
from cmsa.hmm.library import Library
from cmsa.hmm.model import PairHMM


def residue_confidence(table: Library, alignment: Alignment, model: PairHMM) -> tuple[F32, ...]:
    """From the mean posterior of each residue with the others of its column."""
    place = np.concatenate(alignment.columns)
    elsewhere, here = table.sums_by_agreement(place).T
    fellows = np.bincount(place)[place] - 1
    support = here / np.maximum(np.maximum(fellows, here + elsewhere), 1)
    offsets = offsets_of(map(len, alignment.columns))
    return tuple(pieces(calibrated(support, model), offsets))


def calibrated(support: Floats, model: PairHMM) -> F32:
    """Consistency makes posteriors too modest; a curve fitted to references undoes that."""
    return np.interp(support, *model.parameters.curve).astype(np.float32)
