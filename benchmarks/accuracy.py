"""Accuracy and CPU time on the reference sets, one process for each family."""

import json
from functools import partial

from benchmarks.bench import Bench, header, mean, row
from benchmarks.fasta import is_alignment_of, read_rows
from benchmarks.measure import Cost, RunFailedError
from benchmarks.references import Accuracy, Reference, reference_set
from benchmarks.tools import TOOLS

PEERS = {
    "balibase": (
        "cmsa progressive",
        "MUSCLE 5",
        "MAFFT L-INS-i",
        "Clustal Omega",
        "FAMSA",
        "Kalign 3",
    ),
    "bralibase": ("MUSCLE 5", "MAFFT G-INS-i"),
    "rfam": ("MUSCLE 5",),
    "homstrad": (),
    "kinome": ("FAMSA",),
    "balifam100": ("FAMSA",),
    "balifam1000": ("FAMSA", "Kalign 3"),
    "balifam10000": ("FAMSA",),
}
_FAILED = Accuracy(0, 0, 0, 0)


def _run(bench: Bench, tool: str, motifs: bool, family: Reference) -> tuple[Accuracy, Cost]:
    output = bench.scratch / family.name
    constraints = ("--constraints", str(family.motif_file)) if motifs else ()
    try:
        cost = TOOLS[tool].run(family.input, output, *constraints)
    except RunFailedError as error:
        print(error)
        return _FAILED, error.cost
    rows = read_rows(output)
    return family.accuracy(rows) if is_alignment_of(rows, family.sequences) else _FAILED, cost


def _line(bench: Bench, name: str, families: list[Reference], tool: str, motifs: bool) -> None:
    families = [family for family in families if family.motif_file or not motifs]
    found, costs = zip(*bench.map(partial(_run, bench, tool, motifs), families), strict=True)
    held_out = [own for own, f in zip(found, families, strict=True) if f.half == "held-out"]
    seconds, label = sum(cost.cpu for cost in costs), tool + " with motifs" * motifs
    figures = [mean(column) for column in zip(*found, strict=True)]
    row(
        label, *figures, mean([own.sp for own in held_out]), mean([own.tc for own in held_out]),
        f"{seconds:.0f}", f"{max(cost.megabytes for cost in costs):.0f}",
        sum(own is _FAILED for own in found),
    )  # fmt: skip
    summary = {"tool": label, "tc": float(figures[1]), "seconds": seconds}
    (bench.out / f"{name}.{label}.json").write_text(json.dumps(summary))


def _header(name: str) -> None:
    header(
        name, "SP", "TC", "TC-out", "motifs", "held-out SP", "held-out TC", "CPU s", "MB", "failed"
    )


def run(name: str, bench: Bench) -> None:
    families = reference_set(bench.data / name)
    _header(name)
    for tool in bench.tools("cmsa", *PEERS[name]):
        _line(bench, name, families, tool, motifs=False)
        if tool == "cmsa" and any(family.motif_file for family in families):
            _line(bench, name, families, tool, motifs=True)


def language_model(bench: Bench) -> None:
    """On the held-out half alone."""
    families = reference_set(bench.data / "balibase", "held-out")
    _header("balibase, held out")
    for motifs in (False, True):
        _line(bench, "held-out", families, "cmsa --plm", motifs)
