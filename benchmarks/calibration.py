"""Whether a residue's confidence is the chance that it is right.

A core residue is right in the share of its reference column's other residues that it is aligned
with. The line in `Parameters.calibration` is fitted on the fitting half; the table and the plot
show the held-out half as the present parameters rate it.
"""

import numpy as np

import cmsa
from benchmarks.bench import Bench, header, row
from benchmarks.plots import calibration_plot
from benchmarks.references import ABSENT, Half, Reference, reference_set
from cmsa.arrays import F64
from cmsa.hmm.model import NUCLEOTIDE, PROTEIN

_SETS = {"balibase": PROTEIN, "bralibase": NUCLEOTIDE}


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


def _line(confidence: F64, right: F64) -> F64:
    """The slope and the offset of a logistic regression on the log odds, by Newton's method."""
    clipped = confidence.clip(1e-4, 1 - 1e-4)
    terms, line = np.array([np.log(clipped / (1 - clipped)), np.ones(len(right))]), np.zeros(2)
    for _ in range(20):
        chance = 1 / (1 + np.exp(-line @ terms))
        line += np.linalg.solve(terms * chance * (1 - chance) @ terms.T, terms @ (right - chance))
    return line


def _of_half(bench: Bench, name: str, half: Half) -> F64:
    return np.hstack(bench.map(_confidence_and_truth, reference_set(bench.data / name, half)))


def fit(bench: Bench) -> None:
    for name, parameters in _SETS.items():
        slope, offset = _line(*_of_half(bench, name, "fitting"))
        old_slope, old_offset = parameters.calibration
        print(f"{name}: calibration=({slope * old_slope:.2f}, {slope * old_offset + offset:.2f})")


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
