"""Close relatives beside MAFFT, on simulated families whose true alignment and tree are known."""

import shutil
from pathlib import Path

from Bio.Seq import translate

from benchmarks import tools
from benchmarks.bench import Bench, header, mean, row
from benchmarks.fasta import Rows, read_rows, write_rows
from benchmarks.references import Reference, reference_set
from benchmarks.trees import branches, fast_tree

_KINDS, _DEPTHS = ("dna", "protein", "codon"), ("close", "middle", "far", "dense")


def _aligned(bench: Bench, tool: str, family: Reference, kind: str) -> tuple[Rows, float]:
    """The rows and their CPU seconds. MAFFT aligns the translations of genes."""
    output = bench.scratch / f"{family.name}.out"
    if kind != "codon" or tool == "cmsa":
        cost = tools.TOOLS[tool].run(family.input, output, *["--codons"] * (kind == "codon"))
        return read_rows(output), cost.cpu
    proteins = {name: translate(gene).replace("*", "X") for name, gene in family.sequences.items()}
    cost = tools.TOOLS[tool].run(write_rows(bench.scratch / family.name, proteins), output)
    rows = {}
    for name, protein in read_rows(output).items():
        gene = family.sequences[name]
        codons = (gene[start : start + 3] for start in range(0, len(gene), 3))
        rows[name] = "".join("---" if letter == "-" else next(codons) for letter in protein)
    return rows, cost.cpu


def _tree_distance(rows: Rows, family: Reference, is_protein: bool, folder: Path) -> float | None:
    """The share of the true tree's inner branches that FastTree misses."""
    if not shutil.which("FastTree"):
        return None
    truth = branches((family.folder / "tree" / family.name).read_text())
    return len(truth - branches(fast_tree(rows, is_protein, folder))) / len(truth)


def run(bench: Bench) -> None:
    (folder := bench.out / "trees").mkdir(exist_ok=True)
    header("set", "tool", "SP", "TC", "length over true", "branches missed", "CPU s")
    for kind in _KINDS:
        for depth in _DEPTHS:
            families = reference_set(bench.data / "simulated" / f"{kind}-{depth}")
            for tool in bench.tools("cmsa", "MAFFT auto"):

                def measured(
                    family: Reference, tool: str = tool, kind: str = kind
                ) -> tuple[float | None, ...]:
                    rows, seconds = _aligned(bench, tool, family, kind)
                    length = len(next(iter(rows.values()))) / family.core.shape[1]
                    missed = _tree_distance(rows, family, kind == "protein", folder)
                    return *family.accuracy(rows)[:2], length, missed, seconds

                *figures, seconds = zip(*bench.map(measured, families), strict=True)
                row(f"{kind}-{depth}", tool, *map(mean, figures), f"{sum(seconds):.1f}")


def speed(bench: Bench) -> None:
    """Beside MAFFT's quick default; the two take turns."""
    names = bench.tools("cmsa", "MAFFT")
    header("CPU s", *names)
    for depth in ("close", "middle", "dense"):
        families = reference_set(bench.data / "simulated" / f"dna-{depth}")
        costs = [[_aligned(bench, tool, family, "dna")[1] for tool in names] for family in families]
        row(f"dna-{depth}", *(f"{sum(seconds):.1f}" for seconds in zip(*costs, strict=True)))
