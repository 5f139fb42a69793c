"""Aligning by structure: accuracy with all, half and none of the structures, and beside MUSTANG."""

import gzip
from collections.abc import Callable
from pathlib import Path

import cmsa
from benchmarks.bench import Bench, header, mean, row
from benchmarks.fasta import read_rows
from benchmarks.measure import measure
from benchmarks.references import Accuracy, Reference, reference_set
from benchmarks.tools import TOOLS

TIMED = slice(None, None, 8)
"""MUSTANG takes minutes for the whole set."""


def files_of(family: Reference) -> list[Path]:
    return [family.folder / "pdb" / family.name / f"{name}.pdb.gz" for name in family.sequences]


def accuracy_line(
    label: str, families: list[Reference], align: Callable[[Reference], cmsa.Result]
) -> None:
    """SP and TC of all the families, and of the held-out ones."""
    found = [
        family.accuracy(dict(zip(result.alignment.names, result.rows, strict=True)))
        for family, result in zip(families, map(align, families), strict=True)
    ]
    held_out = [own for own, f in zip(found, families, strict=True) if f.half == "held-out"]
    row(label, *_means(found), *_means(held_out))


def _means(found: list[Accuracy]) -> tuple[str, str]:
    return mean([own.sp for own in found]), mean([own.tc for own in found])


def run(bench: Bench) -> None:
    families = reference_set(bench.data / "structures")
    header("structures", "SP", "TC", "held-out SP", "held-out TC")
    accuracy_line("all", families, lambda f: cmsa.align(f.input, structures=files_of(f), threads=1))
    accuracy_line(
        "of every second row", families,
        lambda f: cmsa.align(f.input, structures=files_of(f)[::2], threads=1),
    )  # fmt: skip
    accuracy_line("none", families, lambda f: cmsa.align(f.input, method="consistency", threads=1))


def beside_mustang(bench: Bench) -> None:
    """One process for each family, the two tools in turn."""
    tools = {"cmsa": _cmsa, "MUSTANG": _mustang}
    names, families = bench.tools(*tools), reference_set(bench.data / "structures")[TIMED]
    runs = [[tools[name](family, bench.scratch) for name in names] for family in families]
    header(f"{len(families)} families", "SP", "TC", "CPU s")
    for name, own in zip(names, zip(*runs, strict=True), strict=True):
        row(name, *_means([found for found, _ in own]), f"{sum(cpu for _, cpu in own):.1f}")


def _cmsa(family: Reference, scratch: Path) -> tuple[Accuracy, float]:
    output = scratch / "cmsa.afa"
    cost = TOOLS["cmsa"].run(family.input, output, "--structures", files_of(family)[0].parent)
    return family.accuracy(read_rows(output)), cost.cpu


def _mustang(family: Reference, scratch: Path) -> tuple[Accuracy, float]:
    """It reads no compressed files, and names its rows for them."""
    plain = [scratch / packed.stem for packed in files_of(family)]
    for path, packed in zip(plain, files_of(family), strict=True):
        path.write_bytes(gzip.decompress(packed.read_bytes()))
    cost = measure([*TOOLS["MUSTANG"].words, "-o", scratch / "mustang", "-i", *plain])
    rows = read_rows(scratch / "mustang.afasta").values()
    return family.accuracy(dict(zip(family.sequences, rows, strict=True))), cost.cpu
