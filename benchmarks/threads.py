"""What a second thread gains, for each method that suits large work."""

from pathlib import Path

import numpy as np

from benchmarks.bench import Bench, header, row
from benchmarks.fasta import Rows, write_rows
from benchmarks.measure import CMSA, measure
from benchmarks.scaling import MOTIFS, simulated

_ROUNDS = 3


def simulated_genomes(count: int, length: int) -> Rows:
    """Each is a copy of an earlier one, with 3% of its bases drawn anew and a few indels."""
    random = np.random.default_rng(count)
    bases = np.frombuffer(b"ACGT", np.uint8)
    family = [random.choice(bases, length)]
    while len(family) < count:
        parent = family[random.integers(len(family))]
        size = len(parent)
        child = np.where(random.random(size) < 0.03, random.choice(bases, size), parent)
        family.append(child.repeat(random.choice(3, size, p=(0.002, 0.996, 0.002))))
    return {f"g{number}": genome.tobytes().decode() for number, genome in enumerate(family)}


def _line(bench: Bench, title: str, source: Path, *options: str) -> None:
    outputs = {count: bench.scratch / f"threads{count}" for count in ("1", "2")}
    # The best of several rounds, since a busy spell on either core delays a whole run.
    rounds = [
        [
            measure((*CMSA, "align", source, *options, "--threads", count), output).wall
            for count, output in outputs.items()
        ]
        for _ in range(_ROUNDS)
    ]
    one, two = map(min, zip(*rounds, strict=True))
    same = len(set(map(Path.read_bytes, outputs.values()))) == 1
    row(title, f"{one:.1f}", f"{one / two:.2f}", same)


def run(bench: Bench) -> None:
    header("input", "one thread s", "one / two threads", "same rows")
    for name in ("balifam100", "balifam1000", "balifam10000"):
        largest = max((bench.data / name / "in").iterdir(), key=lambda path: path.stat().st_size)
        _line(bench, largest.name, largest)
    _line(bench, f"{largest.name}, progressive", largest, "--method", "progressive")
    source = bench.scratch / "simulated.fa"
    _line(bench, "100,000 proteins", write_rows(source, simulated(100_000)), *MOTIFS)
    _line(bench, "250 genomes", write_rows(source, simulated_genomes(250, 30_000)))
