"""What trimming does to a tree: the true branches that FastTree misses, on simulated families.

Each family is aligned by cmsa as it is, and again with random letters over a stretch of three rows.
"""

import hashlib
import io
import random
import shutil
import subprocess
from pathlib import Path
from typing import Any

from Bio import Phylo

import cmsa
from benchmarks.bench import Bench, header, row
from benchmarks.fasta import Rows, read_rows

SETTINGS: dict[str, dict[str, Any]] = {
    "untrimmed": {},
    "--for-tree": {"for_tree": True},
    "--min-occupancy 0.5": {"min_occupancy": 0.5},
    "--min-confidence 0.9": {"min_confidence": 0.9},
}
_SETS = ("dna-middle", "dna-far", "protein-middle", "protein-far")
_WRONG_ROWS, _WRONG_SHARE = 3, (0.1, 0.4)


def with_wrong_stretches(family: Rows, seed: str) -> Rows:
    draw, letters, spoilt = random.Random(seed), "".join(family.values()), dict(family)
    for name in draw.sample(sorted(family), _WRONG_ROWS):
        text = family[name]
        length = int(len(text) * draw.uniform(*_WRONG_SHARE))
        start = draw.randrange(len(text) - length + 1)
        spoilt[name] = (
            text[:start] + "".join(draw.choices(letters, k=length)) + text[start + length :]
        )
    return spoilt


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


def _fast_tree(result: cmsa.Result, folder: Path) -> str:
    """Kept by the alignment's digest, since one that trimming left alone has the same tree."""
    named = zip(result.alignment.names, result.rows, strict=True)
    text = "".join(f">{name}\n{cells}\n" for name, cells in named)
    path = folder / hashlib.sha256(text.encode()).hexdigest()
    if not path.exists():
        model = ("-lg",) if result.type == "protein" else ("-nt", "-gtr")
        command = ("FastTree", "-quiet", "-nosupport", *model)
        path.write_text(
            subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
        )
    return path.read_text()


def run(bench: Bench) -> None:
    if not shutil.which("FastTree"):
        print("FastTree is not installed, and is left out")
        return
    (folder := bench.out / "trees").mkdir(exist_ok=True)
    titles = [*SETTINGS]
    header("set", "true branches", *titles, "residues that `--for-tree` masks")
    for is_planted in (False, True):
        # Dropping columns is judged on the clean families alone, which halves the time.
        for name in _SETS:
            missed = dict.fromkeys(titles[: 2 if is_planted else None], 0)
            count = masked = residues = 0
            for path in sorted((bench.data / "simulated" / name / "in").iterdir()):
                family = read_rows(path)
                if is_planted:
                    family = with_wrong_stretches(family, f"{name} {path.name}")
                truth = branches((path.parent.parent / "tree" / path.name).read_text())
                aligned = cmsa.align(family, threads=1, strand="given")
                count, residues = count + len(truth), residues + sum(map(len, family.values()))
                for title in missed:
                    try:
                        trimmed = cmsa.trim(aligned, threads=1, **SETTINGS[title])
                    except cmsa.InputError:  # no column is left
                        missed[title] += len(truth)
                        continue
                    missed[title] += len(truth - branches(_fast_tree(trimmed, folder)))
                    stretches = (trimmed.dropped or {}).get("stretches", ())
                    masked += sum(each["end"] - each["start"] + 1 for each in stretches)
            cells = (missed.get(title, "") for title in titles)
            row(name + ", wrong stretches" * is_planted, count, *cells, f"{masked / residues:.2%}")
