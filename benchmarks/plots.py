"""The two plots of the docs."""

import json
from collections.abc import Mapping
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.bench import Bench
from cmsa.core.arrays import F64

_OURS, _PEERS = "#0072b2", "#6b6b6b"


def _save(figure: Figure, path: Path) -> None:
    figure.axes[0].spines[["top", "right"]].set_visible(False)
    with rc_context({"svg.hashsalt": "cmsa", "svg.fonttype": "none"}):
        figure.savefig(path, bbox_inches="tight", metadata={"Date": None, "Creator": None})


def accuracy_plot(bench: Bench) -> None:
    """From the tables that the suite `balibase` has left."""
    figure = Figure((6.4, 3.6))
    axes = figure.subplots()
    for path in sorted(bench.out.glob("balibase.*.json")):
        run = json.loads(path.read_text())
        colour, place = (
            _OURS if run["tool"].startswith("cmsa") else _PEERS,
            (run["time"], run["tc"]),
        )
        axes.plot(*place, "o", color=colour)
        axes.annotate(
            run["tool"], place, (0, 6), textcoords="offset points", ha="center", color=colour
        )
    axes.set(
        xscale="log", xlabel="CPU time over MUSCLE 5's, on BAliBASE", ylabel="columns right (TC)"
    )
    axes.margins(0.18, 0.1)
    _save(figure, bench.out / "accuracy.svg")


def calibration_plot(curves: Mapping[str, F64], path: Path) -> None:
    figure = Figure((3.8, 3.6))
    axes = figure.subplots()
    axes.fill_between([0, 1], [-0.05, 0.95], [0.05, 1.05], color="#e6e6e6", label="within 0.05")
    for name, (confidence, right) in curves.items():
        axes.plot(confidence, right, "o-", label=name)
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="confidence", ylabel="share that is right")
    axes.legend(frameon=False)
    _save(figure, path)
