"""Fits the curves that turn a residue's support into the chance that it is right."""

from pathlib import Path

import numpy as np
from scipy.optimize import nnls

from benchmarks.calibration import Case, cases, language_cases
from benchmarks.tools import LANGUAGE_MODELS
from cmsa.core.arrays import F64
from cmsa.model.confidence import KNOTS, fitted_curves, shares_of_curves
from cmsa.model.model import write_weights

_UNCHANGED = np.array([KNOTS, KNOTS])
_TETHER, _STIFFNESS, _KINSHIP = 0.02, 0.5, 2
"""What a knot's change costs, its difference from the next one's, and that from the other curve's.
They are guesses, and hold the knots that few residues reach."""


def reset() -> None:
    """Make every confidence the bare support."""
    routes = ("consistency", "even", "evidence", "added", "profile")
    names = [f"{name}.{route}" for name in ("protein", "nucleotide") for route in routes]
    names += [f"{name}.consistency" for name in LANGUAGE_MODELS.values()] + [
        "protein.half_evidence"
    ]
    write_weights("confidence", dict.fromkeys(names, _UNCHANGED))
    fitted_curves.cache_clear()


def train(data: Path) -> None:
    reset()
    chosen = [*cases(data, "fitting"), *language_cases(data, "fitting")]
    write_weights("confidence", {case.curve: fitted(case) for case in chosen})


def fitted(case: Case) -> F64:
    """[2, knot], by least squares. A family's residues err together, and count as their root."""
    knots = np.eye(len(KNOTS))[1:]  # no support stays no confidence
    steps = np.kron(np.eye(2), np.diff(np.eye(len(knots)), axis=0))
    normal = _TETHER * np.eye(2 * len(knots)) + _STIFFNESS * steps.T @ steps
    normal += _KINSHIP * np.kron([(1, -1), (-1, 1)], np.eye(len(knots)))
    moments = np.zeros(len(normal))
    for family in case.families:
        support, right = case.rate(family)
        near = np.array([np.interp(support, KNOTS, knot) for knot in knots])
        terms = np.kron(shares_of_curves(len(family.sequences))[:, None], near)
        normal += terms @ terms.T / len(support) ** 0.5
        moments += terms @ (right - support) / len(support) ** 0.5
    # Solved for the rise from each knot to the next, none of which may be negative.
    root, rises = np.linalg.cholesky(normal), np.kron(np.eye(2), np.tri(len(knots)))
    wanted = np.linalg.solve(root, moments) + root.T @ _UNCHANGED[:, 1:].ravel()
    shares = rises @ nnls(root.T @ rises, wanted)[0]
    return np.pad(shares.reshape(2, -1), ((0, 0), (1, 0))).clip(max=1)
