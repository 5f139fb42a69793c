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
    knots = (0, *model.parameters.calibration, 1)
    return np.interp(support, knots, np.linspace(0, 1, len(knots))).astype(np.float32)
