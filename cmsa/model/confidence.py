"""How likely each residue is to share its column with its homologues."""

from functools import cache
from typing import Literal

import numpy as np

from cmsa.core.arrays import F32, F64, I32, Floats
from cmsa.model.library import Library
from cmsa.model.model import PairHMM, Weights, read_weights

KNOTS = (0, 0.01, 0.04, 0.12, 0.28, 0.5, 0.72, 0.88, 0.96, 1)
"""The supports at which a fitted curve gives the share that is right."""


def support_in(table: Library, place: I32, within: I32 | None = None) -> tuple[F64, F64]:
    """For each residue: its mean posterior with the others of its column, its `place`; and the sum
    of all its posteriors. Those that share its place `within` a clade do not count."""
    elsewhere, here = table.sums_by_agreement(place).T
    # Missing data has no posteriors, and is no fellow.
    is_fellow = np.diff(table.starts) > 0
    fellows = np.bincount(place, is_fellow)[place]
    fellows -= 1 if within is None else np.bincount(within, is_fellow)[within]
    return here / np.maximum(np.maximum(fellows, 1), here + elsewhere), here + elsewhere


@cache
def fitted_curves() -> Weights:
    """Each is [2, knot]: for a pair, and for many rows, whose consistency dilutes the support."""
    return read_weights("confidence")


def calibrated(support: Floats, model: PairHMM, rows: int, evenness: float) -> F32:
    """The chance that a residue is right, after the consistency of so many rows."""
    curves = fitted_curves()
    plain = curves[f"{model.embedder.name if model.embedder else model.name}.consistency"]
    plain = plain + evenness * (curves[f"{model.name}.even"] - plain)
    full = curves[f"{model.name}.evidence"]
    # Where only some rows have a structure, further rounds of consistency dilute the support.
    half = curves.get(f"{model.name}.half_evidence", (plain + full) / 2)
    known = model.evidence.known.mean() if model.evidence else 0
    end = full if known > 0.5 else plain
    return _for_rows(support, half + abs(2 * known - 1) * (end - half), rows)


def calibrated_on(
    route: Literal["added", "profile"], support: Floats, model: PairHMM, rows: int
) -> F32:
    """The same beside an existing alignment, or against a profile."""
    return _for_rows(support, fitted_curves()[f"{model.name}.{route}"], rows)


def shares_of_curves(rows: int) -> F64:
    """Of a pair's curve, and of that for many rows."""
    return np.array([1, rows - 2]) / (rows - 1)


def _for_rows(support: Floats, curves: Floats, rows: int) -> F32:
    shares = (shares_of_curves(rows)[:, None] * curves).sum(axis=0)
    return along_curve(support, np.array((KNOTS, shares)))


def along_curve(support: Floats, curve: Floats) -> F32:
    """`curve` is [2, point]. It is looked up, since a family may have 1e8 residues."""
    steps = np.interp(np.linspace(0, 1, 1024), *curve).astype(np.float32)
    return steps[(support.clip(0, 1) * 1023 + 0.5).astype(np.int16)]
