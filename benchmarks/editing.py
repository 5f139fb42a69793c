"""How the commands that read an alignment grow, at ten times the rows and ten times the length."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.bench import Bench, header, row
from benchmarks.measure import CMSA, Command, Cost, measure

_BASES = np.frombuffer(b"ACGT", np.uint8)
_SHAPES = (500, 2_000), (5_000, 2_000), (500, 20_000)
_FEW_ROWS = (40, 600), (400, 600), (40, 6_000)
"""For what runs the pair HMM, or draws each cell."""
_TASKS = {
    "view -f clustal": _SHAPES,
    "view --colour residue": _FEW_ROWS,
    "view -f svg": _FEW_ROWS,
    "trim --for-tree --ends 0.5": _SHAPES,
    "trim --min-confidence 0.5 --threads 1": _FEW_ROWS,
    "realign --columns 201..300 --threads 1": _SHAPES,
    "stats": _SHAPES,
    "consensus": _SHAPES,
}


def _records(count: int, width: int, changes: float, seed: int = 0) -> Iterator[bytes]:
    """Aligned copies of the first, each with this share of changes, a deletion and a run of N."""
    random = np.random.default_rng(seed)
    parent = random.choice(_BASES, width)
    sites = random.choice(width, width // 10, replace=False)
    yield b">s0\n%b\n" % parent.tobytes()
    for number in range(1, count):
        copy, changed = parent.copy(), random.choice(sites, int(changes * width))
        copy[changed] = random.choice(_BASES, len(changed))
        deleted, unknown = random.choice(sites[:200], 2)
        copy[deleted : deleted + 6], copy[unknown : unknown + width // 100] = ord("-"), ord("N")
        yield b">s%d\n%b\n" % (number, copy.tobytes())


def _written(path: Path, count: int, width: int, changes: float = 0.05, seed: int = 0) -> Path:
    with path.open("wb") as file:
        file.writelines(_records(count, width, changes, seed))
    return path


def _cost(*command: str | Path) -> Cost:
    return measure((*CMSA, *command))


def growth(bench: Bench) -> None:
    header("CPU s / MB", "rows x columns", "as given", "ten times the rows", "ten times the length")
    for title, shapes in _TASKS.items():
        command, *options = title.split()
        paths = [_written(bench.scratch / f"{n}x{width}.fa", n, width) for n, width in shapes]
        _cost(command, paths[0], *options)  # compiles
        costs = (_cost(command, path, *options) for path in paths)
        cells = (f"{cost.cpu:.1f} / {cost.megabytes:.0f}" for cost in costs)
        row(f"`{title}`", "{:,} x {:,}".format(*shapes[0]), *cells)
    large(bench, 10)


def large(bench: Bench, fewer: int = 1) -> None:
    """300,000 columns, 2,000 loci and 100,000 genomes, or so many times fewer."""

    def report(title: str, inputs: list[Path], command: Command) -> None:
        size, cost = sum(path.stat().st_size for path in inputs) / 2**20, _cost(*command)
        row(title, f"{size:,.0f}", f"{cost.cpu:.1f}", f"{cost.megabytes:,.0f}")

    header("task", "input, MB", "CPU s", "memory, MB")
    width = 300_000 // fewer
    long = _written(bench.scratch / "long.fa", 10, width, changes=0.03)
    for task in ("align", "trim --min-confidence 0.9"):
        report(f"`{task}` of 10 rows of {width:,}", [long], (*task.split(), long, "--threads", "1"))
    count = 2_000 // fewer
    loci = [_written(bench.scratch / f"locus{k}.fa", 100, 1_000, seed=k) for k in range(count)]
    for name in ("fasta", "phylip", "nexus"):
        command = ("concat", *loci, "-f", name, "--partitions", bench.scratch / "parts.nex")
        report(f"`concat` of {count:,} loci of 100 x 1,000, as {name}", loci, command)
    count = 100_000 // fewer
    genomes = _written(bench.scratch / "genomes.fa", count, 30_000, changes=0.001)
    for name in ("tsv", "vcf"):
        report(
            f"`diff` of {count:,} genomes of 30 kb, as {name}",
            [genomes],
            ("diff", genomes, "-f", name),
        )
