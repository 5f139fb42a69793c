"""Splits each reference in two, and puts the halves together again."""

from functools import partial

from benchmarks import tools
from benchmarks.bench import Bench, header, mean, row
from benchmarks.fasta import Rows, read_rows, without_gaps, write_rows
from benchmarks.references import Accuracy, Reference, reference_set

_WAYS = {
    "cmsa --add-to": (tools.cmsa("--add-to"), False),
    "mafft --add": (tools.program("mafft --quiet --anysymbol --add IN"), False),
    "cmsa --add-to --keep-aligned": (tools.cmsa("--keep-aligned", "--add-to"), True),
    "clustalo --p1 --p2": (tools.program("clustalo --threads 1 --p2 IN --p1"), True),
}


def _half(rows: Rows, first: int) -> Rows:
    """Every other row, without the columns that only the rest fill."""
    names = list(rows)[first::2]
    columns = [
        own for own in zip(*(rows[name] for name in names), strict=True) if set(own) != {"-"}
    ]
    return {
        name: "".join(own).upper()
        for name, own in zip(names, zip(*columns, strict=True), strict=True)
    }


def _run(bench: Bench, way: str, family: Reference) -> tuple[Accuracy, float]:
    tool, is_aligned = _WAYS[way]
    old, new, output = (bench.scratch / f"{family.name}.{part}" for part in ("old", "new", "out"))
    write_rows(old, _half(family.rows, 0))
    write_rows(new, _half(family.rows, 1) if is_aligned else without_gaps(_half(family.rows, 1)))
    cost = tool.run(new, output, old)
    return family.accuracy(read_rows(output)), cost.cpu


def run(bench: Bench) -> None:
    families = reference_set(bench.data / "balibase")
    header("halves of balibase", "SP", "TC", "CPU s")
    for way in (way for way, (tool, _) in _WAYS.items() if tool.installed):
        found, seconds = zip(*bench.map(partial(_run, bench, way), families), strict=True)
        row(
            way,
            mean([own.sp for own in found]),
            mean([own.tc for own in found]),
            f"{sum(seconds):.0f}",
        )
