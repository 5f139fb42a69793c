"""RNA: what `--fold` gains, and adding to a seed beside Infernal's `cmalign`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import cmsa
from benchmarks.bench import Bench, header, mean, row
from benchmarks.fasta import Rows, read_rows
from benchmarks.measure import measure
from benchmarks.references import ABSENT, Reference, reference_set
from benchmarks.structures import accuracy_line
from benchmarks.tools import TOOLS

Adder = Callable[[Path, Path], Rows]
"""From a seed and new sequences to all their rows."""


def folding(bench: Bench) -> None:
    for name in ("rfam", "bralibase"):
        families = reference_set(bench.data / name)
        header(name, "SP", "TC", "held-out SP", "held-out TC")
        accuracy_line("cmsa", families, lambda f: cmsa.align(f.input, threads=1))
        accuracy_line("cmsa --fold", families, lambda f: cmsa.align(f.input, fold=True, threads=1))


def split_seed(family: Reference, scratch: Path) -> tuple[Path, Path]:
    """A seed without every third row, and those rows unaligned."""
    seed, new = scratch / f"{family.name}.sto", scratch / f"{family.name}.fa"
    names, text = list(family.rows)[1::3], (family.folder / "sto" / family.name).read_text()
    seed.write_text("".join(f"{k}\n" for k in text.splitlines() if k.split()[0] not in names))
    new.write_text("".join(f">{name}\n{family.sequences[name]}\n" for name in names))
    return seed, new


def added_pairs(family: Reference, rows: Rows) -> float:
    """The share of the reference's pairs between an added row and an old one that are aligned."""
    columns = [np.flatnonzero([sign not in "-." for sign in rows[name]]) for name in family.rows]
    found = np.array([own[core] for own, core in zip(columns, family.core, strict=True)])
    is_new, trusted = np.arange(len(found)) % 3 == 1, family.core != ABSENT
    both = trusted[is_new, None] & trusted[~is_new]
    return float((found[is_new, None] == found[~is_new])[both].mean())


def add(seed: Path, new: Path, **options: object) -> Rows:
    result = cmsa.align(new, add_to=seed, threads=1, **options)  # type: ignore[arg-type]
    return dict(zip(result.alignment.names, result.rows, strict=True))


def _without_structure(seed: Path, new: Path) -> Rows:
    bare = seed.with_suffix(".bare")
    bare.write_text("".join(k for k in seed.read_text().splitlines(True) if "SS_cons" not in k))
    return add(bare, new)


def _cmalign(seed: Path, new: Path) -> Rows:
    model, output = seed.with_suffix(".cm"), seed.with_suffix(".afa")
    measure(["cmbuild", "-F", model, seed])
    measure([*TOOLS["cmalign"].words, "--mapali", seed, model, new], output)
    return read_rows(output)


def seeds(bench: Bench) -> None:
    """On the held-out half of `rfam`."""
    adders: dict[str, Adder] = {
        "cmsa, without SS_cons": _without_structure,
        "cmsa": add,
        "cmsa --method large": partial(add, method="large"),
        **dict.fromkeys(bench.tools("cmalign"), _cmalign),
    }
    families = reference_set(bench.data / "rfam", "held-out")
    header("added to a seed", "SP")
    for label, adder in adders.items():
        row(label, mean([added_pairs(f, adder(*split_seed(f, bench.scratch))) for f in families]))
