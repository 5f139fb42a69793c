"""What trimming does to a tree: the true branches that FastTree misses, on simulated families.

Wrong stretches are random letters over part of three rows. An aligner may lay them over the other
rows or set them apart, so they are planted in a finished alignment, and before MAFFT's or cmsa's.
"""

import hashlib
import io
import random
import shutil
import subprocess
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from Bio import Phylo

import cmsa
from benchmarks.bench import Bench, header, row
from benchmarks.fasta import Rows, read_rows, write_rows
from benchmarks.tools import TOOLS

SETTINGS: dict[str, dict[str, Any]] = {
    "untrimmed": {},
    "--for-tree": {"for_tree": True},
    "--min-occupancy 0.5": {"min_occupancy": 0.5},
    "--min-confidence 0.9": {"min_confidence": 0.9},
}
_SETS = ("dna-middle", "dna-far", "protein-middle", "protein-far")
_CLEAN, _PEER = "none", "MAFFT auto"
_WRONG_ROWS, _WRONG_SHARE = 3, (0.1, 0.4)


def with_wrong_stretches(family: Rows, seed: str) -> Rows:
    """Any gaps stay where they are."""
    draw, spoilt = random.Random(seed), dict(family)
    letters = "".join(family.values()).replace("-", "")
    for name in draw.sample(sorted(family), _WRONG_ROWS):
        cells = list(family[name])
        filled = [column for column, cell in enumerate(cells) if cell != "-"]
        length = int(len(filled) * draw.uniform(*_WRONG_SHARE))
        start = draw.randrange(len(filled) - length + 1)
        for column, letter in zip(filled[start:], draw.choices(letters, k=length), strict=False):
            cells[column] = letter
        spoilt[name] = "".join(cells)
    return spoilt


def _alignments(bench: Bench, family: Rows, seed: str) -> Iterator[tuple[str, Rows]]:
    def by_cmsa(rows: Rows) -> Rows:
        return dict(zip(rows, cmsa.align(rows, threads=1, strand="given").rows, strict=True))

    clean, spoilt = by_cmsa(family), with_wrong_stretches(family, seed)
    yield _CLEAN, clean
    yield "planted in cmsa's rows", with_wrong_stretches(clean, seed)
    source, output = write_rows(bench.scratch / "spoilt.fa", spoilt), bench.scratch / "mafft.fa"
    TOOLS[_PEER].run(source, output)
    yield "planted before MAFFT", {name: text.upper() for name, text in read_rows(output).items()}
    yield "planted before cmsa", by_cmsa(spoilt)


def branches(newick: str) -> set[frozenset[str]]:
    """Each inner branch, as the leaves on the side without the first."""
    tree = Phylo.read(io.StringIO(newick), "newick")  # type: ignore[attr-defined]
    leaves = frozenset(leaf.name for leaf in tree.get_terminals())
    sides = (
        frozenset(leaf.name for leaf in clade.get_terminals()) for clade in tree.get_nonterminals()
    )
    return {
        leaves - side if min(leaves) in side else side
        for side in sides
        if 1 < len(side) < len(leaves) - 1
    }


def fast_tree(rows: Rows, is_protein: bool, folder: Path) -> str:
    """Kept by the alignment's digest, since one that trimming left alone has the same tree."""
    text = "".join(f">{name}\n{cells}\n" for name, cells in rows.items())
    path = folder / hashlib.sha256(text.encode()).hexdigest()
    if not path.exists():
        model = ("-lg",) if is_protein else ("-nt", "-gtr")
        command = ("FastTree", "-quiet", "-nosupport", *model)
        path.write_text(
            subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
        )
    return path.read_text()


def _missed(rows: Rows, setting: str, truth: set[frozenset[str]], folder: Path) -> int:
    try:
        trimmed = cmsa.trim(rows, threads=1, **SETTINGS[setting])
    except cmsa.InputError:  # no column is left
        return len(truth)
    kept = dict(zip(trimmed.alignment.names, trimmed.rows, strict=True))
    return len(truth - branches(fast_tree(kept, trimmed.type == "protein", folder)))


def run(bench: Bench) -> None:
    if not (shutil.which("FastTree") and TOOLS[_PEER].installed):
        print("FastTree or MAFFT is not installed, and the trees are left out")
        return
    (folder := bench.out / "trees").mkdir(exist_ok=True)
    totals: Counter[str] = Counter()
    missed: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for name in _SETS:
        for path in sorted((bench.data / "simulated" / name / "in").iterdir()):
            truth = branches((path.parent.parent / "tree" / path.name).read_text())
            totals[name] += len(truth)
            for case, rows in _alignments(bench, read_rows(path), f"{name} {path.name}"):
                # Dropping columns is judged on the clean families alone, to save time.
                for setting in [*SETTINGS][: None if case == _CLEAN else 2]:
                    missed[case, setting][name] += _missed(rows, setting, truth, folder)
    header("wrong stretches", "trimming", *_SETS, "all")
    for titles, counts in {("true branches", ""): totals, **missed}.items():
        row(*titles, *(counts[name] for name in _SETS), counts.total())
