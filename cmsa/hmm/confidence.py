"""How likely each residue is to share its column with its homologues."""

import numpy as np

from cmsa.alignment import Alignment
from cmsa.arrays import F32, Floats, offsets_of, pieces
from cmsa.hmm.model import Model
from cmsa.hmm.sparse import Table


def residue_confidence(table: Table, alignment: Alignment, model: Model) -> tuple[F32, ...]:
    """From the mean posterior of each residue with the others of its column."""
    place = np.concatenate(alignment.columns)
    elsewhere, here = table.sums_by_agreement(place).T
    fellows = np.bincount(place)[place] - 1
    support = here / np.maximum(np.maximum(fellows, here + elsewhere), 1)
    offsets = offsets_of(map(len, alignment.columns))
    return tuple(pieces(calibrated(support, model), offsets))


def calibrated(support: Floats, model: Model) -> F32:
    """Consistency makes posteriors too modest; a curve fitted to references undoes that."""
    return np.interp(support, *model.parameters.curve).astype(np.float32)
