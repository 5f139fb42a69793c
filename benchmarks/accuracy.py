"""Accuracy and CPU time on the reference sets, one process for each family."""

import json

from benchmarks.bench import Bench, header, mean, row
from benchmarks.fasta import is_alignment_of, read_rows
from benchmarks.measure import Cost, RunFailedError
from benchmarks.references import Accuracy, Reference, reference_set, remote_proteins
from benchmarks.tools import LANGUAGE_MODELS, TOOLS

PEERS = {
    "balibase": (
        "cmsa progressive",
        "MUSCLE 5",
        "MAFFT L-INS-i",
        "Clustal Omega",
        "FAMSA",
        "Kalign 3",
        "Kalign 4",
    ),
    "bralibase": ("MUSCLE 5", "MAFFT G-INS-i"),
    "rfam": ("MUSCLE 5",),
    "rrna": ("MAFFT auto",),
    "homstrad": (),
    "kinome": ("FAMSA",),
    "balifam100": ("FAMSA", "Kalign 4"),
    "balifam1000": ("FAMSA", "Kalign 4"),
    "balifam10000": ("FAMSA",),
}
_YARDSTICK = "MUSCLE 5", False
"""The plot gives times over this one's in the same run."""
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


def _table(
    bench: Bench, name: str, families: list[Reference], runs: list[tuple[str, bool]]
) -> None:
    """The runs take turns on each family, so that a busy spell slows them all alike."""
    header(
        name, "SP", "TC", "TC-out", "motifs", "held-out SP", "held-out TC", "CPU s", "MB", "failed"
    )

    def each_on(family: Reference) -> dict[tuple[str, bool], tuple[Accuracy, Cost]]:
        return {own: _run(bench, *own, family) for own in runs if family.motif_file or not own[1]}

    done = list(zip(families, bench.map(each_on, families), strict=True))
    yardstick = sum(own[_YARDSTICK][1].cpu for _, own in done if _YARDSTICK in own)
    for run in runs:
        if outcomes := [(family, *own[run]) for family, own in done if run in own]:
            _line(bench, name, run[0] + " with motifs" * run[1], outcomes, yardstick)


def _line(
    bench: Bench, name: str, label: str, outcomes: list[tuple[Reference, Accuracy, Cost]],
    yardstick: float,
) -> None:  # fmt: skip
    families, found, costs = zip(*outcomes, strict=True)
    held_out = [own for own, f in zip(found, families, strict=True) if f.half == "held-out"]
    seconds = sum(cost.cpu for cost in costs)
    figures = [mean(column) for column in zip(*found, strict=True)]
    row(
        label, *figures, mean([own.sp for own in held_out]), mean([own.tc for own in held_out]),
        f"{seconds:.1f}", f"{max(cost.megabytes for cost in costs):.0f}",
        sum(own is _FAILED for own in found),
    )  # fmt: skip
    if yardstick:
        summary = {"tool": label, "tc": float(figures[1]), "time": seconds / yardstick}
        (bench.out / f"{name}.{label}.json").write_text(json.dumps(summary))


def run(name: str, bench: Bench) -> None:
    tools = bench.tools("cmsa", *PEERS[name])
    runs = [(tool, motifs) for tool in tools for motifs in (False, True)[: 1 + (tool == "cmsa")]]
    _table(bench, name, reference_set(bench.data / name), runs)


def remote(bench: Bench, tools: tuple[str, ...] = ("cmsa", "MUSCLE 5")) -> None:
    """On the held-out parts alone."""
    runs = [(tool, False) for tool in bench.tools(*tools)]
    for name, families in remote_proteins(bench.data, "held-out").items():
        _table(bench, name, families, runs)


def language_models(bench: Bench) -> None:
    remote(bench, tuple(f"cmsa --plm, {size}" for size in LANGUAGE_MODELS))
