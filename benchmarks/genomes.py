"""Genomes as a surveillance programme has them, onto one reference, beside minimap2."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import tools
from benchmarks.bench import Bench, header, row
from benchmarks.fasta import read_rows, write_rows

_LINEAGES = 50
_AMPLICON = 400
_MINIMAP2 = tools.program("minimap2 -a -x asm20 -t 1")


def outbreak(reference: str, count: int, seed: int = 0) -> Iterator[str]:
    """Each is of a lineage with 50 substitutions and up to six indels, has ten substitutions of its
    own, lacks or masks its ends, and has lost a few amplicons to N."""
    random = np.random.default_rng(seed)

    def changed(bases: bytearray, substitutions: int) -> bytearray:
        bases = bases.copy()
        for place in random.integers(len(bases), size=substitutions):
            bases[place] = b"ACGT"[random.integers(4)]
        return bases

    lineages = [changed(bytearray(reference, "ascii"), 50) for _ in range(_LINEAGES)]
    for lineage in lineages:
        for _ in range(random.integers(7)):
            place, size = random.integers(len(lineage)), random.choice([1, 3, 3, 6, 9, 9, 26])
            if random.random() < 0.8:
                del lineage[place : place + size]
            else:
                lineage[place:place] = changed(bytearray(b"A" * size), 2 * size)
    for _ in range(count):
        genome = changed(lineages[random.integers(_LINEAGES)], 10)
        for start in random.integers(len(genome) - _AMPLICON, size=random.poisson(3)):
            size = random.integers(_AMPLICON // 2, _AMPLICON)
            genome[start : start + size] = b"N" * size
        head, tail = random.integers(1, 120, 2)
        mask = b"N" * int(random.random() < 0.5)
        yield (mask * head + genome[head:-tail] + mask * tail).decode()


def _annotated(path: Path, name: str, bases: str) -> None:
    """As a GenBank record whose genes are its long open reading frames."""
    genes: dict[int, int] = {}
    for found in re.finditer(r"(?=(ATG(?:(?!TAA|TAG|TGA)...){100,}))", bases):
        genes.setdefault(found.end(1) + 3, found.start() + 1)
    features = "".join(f"     CDS             {start}..{end}\n" for end, start in genes.items())
    lines = "".join(f"{at + 1:9} {bases[at : at + 60]}\n" for at in range(0, len(bases), 60))
    path.write_text(
        f"LOCUS       {name:16} {len(bases):11} bp    RNA     linear   VRL 01-JAN-2020\n"
        f"FEATURES             Location/Qualifiers\n{features}ORIGIN\n{lines}//\n"
    )


def run(bench: Bench, counts: tuple[int, ...] = (2000, 20_000)) -> None:
    name, bases = next(iter(read_rows(bench.data / "real" / "cov_genomes_2.fasta").items()))
    plain, record, source, output = (
        bench.scratch / file for file in ("ref.fa", "ref.gb", "genomes.fa", "out")
    )
    write_rows(plain, {name: bases})
    _annotated(record, name, bases)
    header("genomes", "tool", "CPU s", "over minimap2's", "MB")
    for count in counts:
        with source.open("w") as file:
            file.writelines(f">g{k}\n{text}\n" for k, text in enumerate(outbreak(bases, count)))
        costs = {"cmsa": tools.cmsa("--keep-length", "--add-to").run(source, output, plain)}
        peer = None
        if count == counts[0]:
            costs["cmsa, with CDS"] = tools.cmsa("--keep-length", "--add-to").run(
                source, output, record
            )
            if _MINIMAP2.installed:
                peer = costs["minimap2"] = _MINIMAP2.run(source, output, plain, source)
        for tool, cost in costs.items():
            ratio = f"{cost.cpu / peer.cpu:.2f}" if peer else ""
            row(f"{count:,}", tool, f"{cost.cpu:.1f}", ratio, f"{cost.megabytes:.0f}")
