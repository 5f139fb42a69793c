"""How likely each residue is to share its column with its homologues."""

from typing import Literal

import numpy as np

from cmsa.core.arrays import F32, F64, I32, Floats
from cmsa.model.library import Library
from cmsa.model.model import PairHMM

Route = Literal["consistency", "profile"]


def support_in(table: Library, place: I32, within: I32 | None = None) -> tuple[F64, F64]:
    """For each residue: its mean posterior with the others of its column, its `place`; and the sum
    of all its posteriors. Those that share its place `within` a clade do not count."""
    elsewhere, here = table.sums_by_agreement(place).T
    # Missing data has no posteriors, and is no fellow.
    is_fellow = np.diff(table.starts) > 0
    fellows = np.bincount(place, is_fellow)[place]
    fellows -= 1 if within is None else np.bincount(within, is_fellow)[within]
    return here / np.maximum(np.maximum(fellows, 1), here + elsewhere), here + elsewhere


def calibrated(support: Floats, model: PairHMM, route: Route) -> F32:
    """By a curve that was fitted to references: its points' supports, and the shares right."""
    weights = model.embedder.weights if model.embedder else model.weights
    if (curve := weights.get(f"calibration.{route}")) is None:
        return support.astype(np.float32)
    return along_curve(support, curve)


def along_curve(support: Floats, curve: Floats) -> F32:
    """`curve` is [2, point]. It is looked up, since a family may have 1e8 residues."""
    steps = np.interp(np.linspace(0, 1, 1024), *curve).astype(np.float32)
    return steps[(support.clip(0, 1) * 1023 + 0.5).astype(np.int16)]
