"""How likely each residue is to share its column with its homologues."""

from typing import Literal

import numpy as np

from cmsa.core.arrays import F32, I32, Floats
from cmsa.hmm.library import Library
from cmsa.hmm.model import PairHMM

Route = Literal["consistency", "profile"]


def residue_confidence(table: Library, place: I32, model: PairHMM) -> F32:
    """From the mean posterior of each residue with the others of its column, its `place`."""
    elsewhere, here = table.sums_by_agreement(place).T
    # Missing data has no posteriors, and is no fellow.
    is_known = np.diff(table.starts) > 0
    fellows = np.bincount(place, is_known)[place] - 1
    support = here / np.maximum(np.maximum(fellows, here + elsewhere), 1)
    return calibrated(support, model, "consistency")


def calibrated(support: Floats, model: PairHMM, route: Route) -> F32:
    """By a curve that was fitted to references: its points' supports, and the shares right."""
    weights = model.embedder.weights if model.embedder else model.weights
    curve = weights.get(f"calibration.{route}", ((0, 1), (0, 1)))
    return np.interp(support, *curve).astype(np.float32)
