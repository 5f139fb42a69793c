"""Whether a residue's confidence is the chance that it is right.

A core residue is right in the share of its reference column's other residues that it is aligned
with. `benchmarks.train` fits the curves on the fitting half; the suite shows the held-out half.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

import cmsa
from benchmarks.bench import Bench, header, row
from benchmarks.references import ABSENT, Reference, reference_set
from cmsa.core.arrays import F64

Rate = Callable[..., F64]
"""From a family and options: [2, residue], the confidence and the share that is right."""
_POINTS = 25


def _confidence_and_truth(family: Reference, result: cmsa.Result, first: int = 0) -> F64:
    """Of the core residues in the result's rows from `first` on."""
    assert result.confidence is not None
    rows = [result.alignment.names.index(name) for name in family.rows]
    columns, confidence = (
        np.array([own[row][core] for row, core in zip(rows, family.core, strict=True)])
        for own in (result.alignment.columns, result.confidence)
    )
    trusted = family.core != ABSENT
    together = np.array([((columns == own) & trusted).sum(axis=0) - 1 for own in columns])
    right = together / np.maximum(trusted.sum(axis=0) - 1, 1)
    rated = trusted & (np.array(rows) >= first)[:, None]
    return np.array([confidence[rated], right[rated]])


def afresh(family: Reference, **options: Any) -> F64:
    return _confidence_and_truth(family, cmsa.align(family.sequences, threads=1, **options))


def added(family: Reference, method: str = "large", **options: Any) -> F64:
    """Every second sequence is added to cmsa's alignment of the others."""
    old, new = (dict(list(family.sequences.items())[first::2]) for first in (0, 1))
    kept = cmsa.align(old, threads=1, method="consistency", **options)
    result = cmsa.align(new, add_to=kept, threads=1, method=method)
    return _confidence_and_truth(family, result, len(old))


def curve(rate: Rate, families: Iterable[Reference], **options: Any) -> F64:
    return curve_through(np.hstack([rate(family, **options) for family in families]))


def curve_through(rated: F64) -> F64:
    """[2, point]: what uncalibrated weights call confidence, and the share that is right there."""
    said, right = rated
    # Finer at the low end, where the curve is steep and few residues lie.
    edges = np.linspace(0, 1, _POINTS) ** 2
    group = np.digitize(said, np.quantile(said, edges[1:-1]))
    counts = np.bincount(group)
    means = (np.bincount(group, own)[counts > 0] / counts[counts > 0] for own in (said, right))
    # Sorting makes the shares rise.
    return np.array([np.r_[0, np.sort(own), 1] for own in means])


def _line(title: str, rated: F64) -> list[F64]:
    """Prints it, and gives each tenth's mean confidence and share right."""
    tenths = np.minimum(rated[0] * 10, 9).astype(int)
    counts = np.bincount(tenths, minlength=10)
    found = [np.bincount(tenths, values, 10) / counts for values in rated]
    row(title, *(f"{gap:+.2f}" for gap in found[1] - found[0]))
    return found


def run(bench: Bench) -> None:
    from benchmarks.plots import calibration_plot

    header("held out: right less confidence", *(f"{tenth / 10:.1f}" for tenth in range(10)))
    routes: dict[str, Rate] = {
        "": afresh,
        ", added": partial(added, method="consistency"),
        ", placed by profile": added,
    }
    curves = {}
    for kind, names in ("proteins", ["balibase"]), ("RNA", ["rfam", "bralibase"]):
        families = [own for name in names for own in reference_set(bench.data / name, "held-out")]
        for route, rate in routes.items():
            curves[kind + route] = _line(kind + route, np.hstack(bench.map(rate, families)))
    for kind in ("protein", "dna"):
        sets = (bench.data / "simulated" / f"{kind}-{name}" for name in ("close", "middle", "far"))
        families = [family for folder in sets for family in reference_set(folder)]
        curves[f"simulated {kind}"] = _line(
            f"simulated {kind}", np.hstack(bench.map(afresh, families))
        )
    calibration_plot(curves, bench.out / "calibration.svg")
