"""Start-up, genomes and batches, each beside its yardstick."""

import json
import sys
from pathlib import Path

import cmsa
from benchmarks import tools
from benchmarks.bench import Bench, header, row
from benchmarks.fasta import read_rows
from benchmarks.measure import CMSA, measure
from benchmarks.references import reference_set


def start_up(bench: Bench) -> None:
    command = (*CMSA, "align", bench.data / "real" / "chin_set0.fasta", "--residues", "HKH")
    cache = {"CMSA_CACHE_DIR": str(bench.scratch / "cold")}
    cold = measure(command, environment=cache)
    runs = [
        (
            measure(command, environment=cache),
            measure((sys.executable, "-c", "import numpy, click")),
        )
        for _ in range(15)
    ]
    warm, bare = (min(own, key=lambda cost: cost.wall) for own in zip(*runs, strict=True))
    header("chin_set0", "first run s", "warm s", "warm / import numpy, click", "MB")
    row(
        "--residues HKH",
        f"{cold.wall:.1f}",
        f"{warm.wall:.2f}",
        f"{warm.wall / bare.wall:.2f}",
        f"{warm.megabytes:.0f}",
    )


def cpus(bench: Bench) -> None:
    """Kernels compiled for older x86 CPUs, and run on this one."""
    real, output = bench.data / "real", bench.scratch / "out"
    inputs = {
        "kinases": Path(__file__).parents[1] / "data" / "kinases.fasta",
        "ten genomes": real / "cov_genomes_10.fasta",
        "two genomes": real / "cov_genomes_2.fasta",
    }
    header("input", "CPU s", "ivybridge / native", "generic / native", "same rows")
    for name, source in inputs.items():
        command, seconds, rows = (*CMSA, "align", source, "--threads", "1"), [], set()
        for target in ({}, {"NUMBA_CPU_NAME": "ivybridge"}, {"NUMBA_CPU_NAME": "generic"}):
            seconds.append(min(measure(command, output, target).cpu for _ in range(3)))
            rows.add(output.read_text())
        ratios = (f"{own / seconds[0]:.1f}" for own in seconds[1:])
        row(name, f"{seconds[0]:.1f}", *ratios, "yes" if len(rows) == 1 else "no")


def genomes(bench: Bench) -> None:
    source, output = bench.data / "real" / "cov_genomes_10.fasta", bench.scratch / "out"
    report = bench.scratch / "report.json"
    pinned = ("--fragment", "TTTAAAC", "--fragment", "GGAAGAGC", "--report", str(report))
    tools.cmsa(*pinned).run(source, output)
    sites = json.loads(report.read_text())["constraints"][0]["sites"]
    print("\nTTTAAAC starts at", ", ".join(f"{site['sequence']}:{site['start']}" for site in sites))
    header("ten genomes", "sum of pairs", "CPU s", "MB")
    for name in bench.tools("cmsa", "Kalign 3", "MAFFT auto"):
        cost = tools.TOOLS[name].run(source, output, *(pinned if name == "cmsa" else ()))
        row(
            name,
            f"{cmsa.compare(read_rows(output)).score:,}",
            f"{cost.cpu:.1f}",
            f"{cost.megabytes:.0f}",
        )


def batch(bench: Bench) -> None:
    inputs = [family.input for family in reference_set(bench.data / "bralibase")]
    ours = measure(
        (*CMSA, "batch", *inputs, "--out-dir", bench.scratch / "batch", "--threads", "1")
    )
    header(f"{len(inputs)} RNA families", "CPU s")
    row("cmsa batch", f"{ours.cpu:.1f}")
    for name in bench.tools("MUSCLE 5"):
        seconds = sum(tools.TOOLS[name].run(source, bench.scratch / "out").cpu for source in inputs)
        row(f"a loop of {name}", f"{seconds:.1f}")
