"""Whether a residue's confidence is the chance that it is right.

A core residue is right in the share of its reference column's other residues that it is aligned
with. `benchmarks.train` fits the curves on the fitting half; the suite shows the held-out half.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import cmsa
from benchmarks.bench import Bench, header, row
from benchmarks.references import ABSENT, Half, Reference, reference_set, remote_proteins
from benchmarks.structures import files_of
from benchmarks.tools import LANGUAGE_MODELS
from cmsa.core.arrays import F64

Rate = Callable[[Reference], F64]
"""[2, residue]: the confidence, and the share that is right."""


class Case(NamedTuple):
    title: str
    curve: str
    """The one that is fitted to it."""
    rate: Rate
    families: list[Reference]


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


def _by_structures(family: Reference, step: int) -> F64:
    return afresh(family, structures=files_of(family)[::step])


def _with_parts(families: list[Reference]) -> list[Reference]:
    """Each family, and two and three of its rows, so that a curve knows small families too."""
    parts = (replace(own, most=n) for own in families for n in (2, 3) if n < len(own.rows))
    return [*families, *(part for part in parts if (part.core != ABSENT).any())]


def cases(data: Path, half: Half) -> Iterator[Case]:
    def sets(*names: str) -> list[Reference]:
        return [family for name in names for family in reference_set(data / name, half)]

    proteins, rnas = sets("balibase", "homstrad"), sets("rfam", "bralibase")
    for title, name, families in ("proteins", "protein", proteins), ("RNA", "nucleotide", rnas):
        several = [family for family in families if len(family.rows) > 2]
        yield Case(title, f"{name}.consistency", afresh, _with_parts(families))
        yield Case(
            f"{title}, added", f"{name}.added", partial(added, method="consistency"), several
        )
        yield Case(f"{title}, placed by profile", f"{name}.profile", added, several)
    yield Case("--fold", "nucleotide.evidence", partial(afresh, fold=True), _with_parts(rnas))
    structures = sets("structures")
    yield Case("--structures", "protein.evidence", partial(_by_structures, step=1), structures)
    several = [family for family in structures if len(family.rows) > 2]
    yield Case(
        "--structures of every second row",
        "protein.half_evidence",
        partial(_by_structures, step=2),
        several,
    )
    for kind, name in ("protein", "protein"), ("dna", "nucleotide"):
        families = sets(*(f"simulated/{kind}-{name}" for name in ("close", "middle", "far")))
        yield Case(f"simulated {kind}", f"{name}.even", afresh, _with_parts(families))


def language_cases(data: Path, half: Half) -> Iterator[Case]:
    """On remote families alone, which have most of the doubtful residues."""
    families = _with_parts([own for part in remote_proteins(data, half).values() for own in part])
    for size, name in LANGUAGE_MODELS.items():
        rate = partial(afresh, plm=True, plm_model=f"facebook/{name}")
        yield Case(f"--plm, {size}", f"{name}.consistency", rate, families)


def table(bench: Bench, chosen: Iterable[Case]) -> dict[str, F64]:
    """Prints it, and gives [2, tenth] for each case: the mean confidence, and the share right."""
    header("held out: right less confidence", *(f"{tenth / 10:.1f}" for tenth in range(10)), "mean")
    curves = {}
    for title, _, rate, families in chosen:
        rated = np.hstack(bench.map(rate, families))
        tenths = np.minimum(rated[0] * 10, 9).astype(int)
        counts = np.bincount(tenths, minlength=10)
        curves[title] = np.array([np.bincount(tenths, own, 10) / counts.clip(1) for own in rated])
        gaps = curves[title][1] - curves[title][0]
        row(title, *(f"{gap:+.2f}" for gap in gaps), f"{abs(gaps) @ counts / counts.sum():.3f}")
    return curves


def run(bench: Bench) -> None:
    from benchmarks.plots import calibration_plot

    curves = table(bench, cases(bench.data, "held-out"))
    shown = ("proteins", "RNA", "--structures", "--fold")
    calibration_plot({title: curves[title] for title in shown}, bench.out / "calibration.svg")


def language_models(bench: Bench) -> None:
    table(bench, language_cases(bench.data, "held-out"))
