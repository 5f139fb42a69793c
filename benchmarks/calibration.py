"""Whether a residue's confidence is the chance that it is right.

A core residue is right in the share of its reference column's other residues that it is aligned
with. The curve in `Parameters.calibration` is fitted on the fitting half; the table and the plot
show the held-out half as the present parameters rate it.
"""

import numpy as np

import cmsa
from benchmarks.bench import Bench, header, row
from benchmarks.plots import calibration_plot
from benchmarks.references import ABSENT, Half, Reference, reference_set
from cmsa.core.arrays import F64
from cmsa.hmm.model import NUCLEOTIDE, PROTEIN

_SETS = {"balibase": PROTEIN, "bralibase": NUCLEOTIDE}
_GROUP = 500
"""How many residues give one point of the curve."""


def _confidence_and_truth(family: Reference) -> F64:
    result = cmsa.align(family.sequences, threads=1)
    assert result.confidence is not None
    rows = [result.alignment.names.index(name) for name in family.rows]
    columns, confidence = (
        np.array([own[row][core] for row, core in zip(rows, family.core, strict=True)])
        for own in (result.alignment.columns, result.confidence)
    )
    trusted = family.core != ABSENT
    together = np.array([((columns == own) & trusted).sum(axis=0) - 1 for own in columns])
    right = together / np.maximum(trusted.sum(axis=0) - 1, 1)
    return np.array([confidence[trusted], right[trusted]])


def _crossings(confidence: F64, right: F64, shares: F64) -> F64:
    """The confidences at which the share that is right reaches each of `shares`."""
    groups = np.array_split(np.argsort(confidence), len(confidence) // _GROUP)
    said, found = np.array([(confidence[own].mean(), right[own].mean()) for own in groups]).T
    # Sorting the shares makes them rise, as a curve that can be inverted must.
    return np.interp(shares, np.sort(found), said)


def _of_half(bench: Bench, name: str, half: Half) -> F64:
    return np.hstack(bench.map(_confidence_and_truth, reference_set(bench.data / name, half)))


def fit(bench: Bench) -> None:
    for name, parameters in _SETS.items():
        knots, shares = parameters.curve
        confidence, right = _of_half(bench, name, "fitting")
        supports = np.interp(_crossings(confidence, right, shares[1:-1]), shares, knots)
        print(f"{name}: calibration={tuple(supports.round(3).tolist())}")


def run(bench: Bench) -> None:
    header("held out", *(f"{tenth / 10:.1f}" for tenth in range(10)))
    curves = {}
    for name in _SETS:
        confidence, right = _of_half(bench, name, "held-out")
        tenths = np.minimum(confidence * 10, 9).astype(int)
        counts = np.bincount(tenths, minlength=10)
        curves[name] = [np.bincount(tenths, own, 10) / counts for own in (confidence, right)]
        row(
            f"{name}, right less confidence",
            *(f"{gap:+.2f}" for gap in np.diff(curves[name], axis=0)[0]),
        )
    calibration_plot(curves, bench.out / "calibration.svg")
