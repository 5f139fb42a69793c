"""How time and memory grow with the number of sequences, on simulated proteins."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.bench import Bench, header, row
from benchmarks.fasta import Rows, write_rows
from benchmarks.measure import CMSA, Command, measure

_LETTERS = list("ACDEFGHIKLMNPQRSTVWY")
MOTIFS = ("--regex", "HRDLK", "--regex", "DFG")


def simulated(count: int) -> Rows:
    """Each protein is a changed copy of an earlier one: 200 residues, with two fixed motifs."""
    random = np.random.default_rng(count)

    def changed(text: str) -> str:
        letters = list(text)
        for place in random.integers(len(letters), size=random.poisson(0.05 * len(letters))):
            letters[place] = _LETTERS[random.integers(20)]
        place, chance = random.integers(len(letters)), random.random()
        letters[place] = (
            "" if chance < 0.1 else letters[place] * 2 if chance < 0.2 else letters[place]
        )
        return "".join(letters)

    family = [["".join(random.choice(_LETTERS, 64)) for _ in range(3)]]
    while len(family) < count:
        family.append(list(map(changed, family[random.integers(len(family))])))
    return {f"p{number}": "{}HRDLK{}DFG{}".format(*parts) for number, parts in enumerate(family)}


def _growth(title: str, sizes: tuple[int, int], command: Callable[[int], Command]) -> None:
    small, large = (measure((*CMSA, *command(size))) for size in sizes)
    row(
        title,
        *(f"{size:,}" for size in sizes),
        f"{small.cpu:.1f}",
        f"{large.cpu:.1f}",
        f"{large.cpu / small.cpu:.1f}",
        f"{large.megabytes:.0f}",
    )


def run(bench: Bench) -> None:
    def fasta(size: int) -> Path:
        path = bench.scratch / f"{size}.fa"
        return path if path.exists() else write_rows(path, simulated(size))

    def aligned(size: int) -> Path:
        return bench.scratch / f"{size}.afa"

    def aligning(size: int) -> Command:
        return "align", fasta(size), *MOTIFS, "--threads", "1", "-o", aligned(size)

    everything = list(simulated(10_100).items())
    old = write_rows(bench.scratch / "old.fa", dict(everything[:100]))
    measure((*CMSA, "align", old), aligned(100))

    def adding(size: int) -> Command:
        new = write_rows(bench.scratch / "new.fa", dict(everything[-size:]))
        return "align", new, "--add-to", aligned(100), *MOTIFS, "--threads", "1"

    header("task", "sequences", "ten times as many", "CPU s", "CPU s", "ratio", "MB")
    sizes = 10_000, 100_000
    _growth("align, with two motifs", sizes, aligning)
    _growth("read and scan", sizes, lambda size: ("scan", fasta(size), *MOTIFS))
    _growth("read and check", sizes, lambda size: ("check", aligned(size), *MOTIFS))
    _growth("read and write Clustal", sizes, lambda size: ("view", aligned(size), "-f", "clustal"))
    _growth("add to 100", (1000, 10_000), adding)


def million(bench: Bench) -> None:
    source = write_rows(bench.scratch / "million.fa", simulated(1_000_000))
    cost = measure((*CMSA, "align", source, "--threads", "2"))
    header("a million proteins", "seconds", "CPU s", "MB")
    row("two threads", *(f"{own:,.0f}" for own in (cost.wall, cost.cpu, cost.megabytes)))
