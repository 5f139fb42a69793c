"""Every pair of options works, or is refused with a reason. None is ignored."""

import json
import shlex
from itertools import combinations
from pathlib import Path

import pytest

from tests.running import cmsa

GENES = {
    "a": "ATGAAACATTGGTGCGATGAATTTGGCCATAAA",
    "b": "ATGAAGCACTGGTGTGAATTTGGGCATAAG",
    "c": "ATGCGTCATTGGTGCGACGAATTCGGCCATCGT",
}
OLD = ">old1\nATGAAACATTGGTGCGATGAATTTGGCCATAAA\n>old2\nATGAAACATTGGTGC---GAATTTGGCCATAAA\n"

BY_HMM = {"consistency", "large"}
BY_SCORE = {"progressive", "center-star", "exact", "genomes"}
METHODS = BY_HMM | BY_SCORE
SCORES = {"gap-open", "end-gaps", "match-score"}
ENGINES = {"full-table", "weighted"}
ADDING = {"add-to", "keep-aligned", "keep-length"}
OPTIONAL = {"gain", "level", "max-skipped"}

# Each option's words, and what shows in the report that it was heeded.
OPTIONS = {
    **{
        name: (f"--method {name}", lambda r, name=name: r["method"] == name)
        for name in sorted(METHODS)
    },
    **{
        name: (f"--engine {name}", lambda r, name=name: r["engine"] == name)
        for name in sorted(ENGINES)
    },
    "gap-open": (
        "--gap-open 3",
        lambda r: r["parameters"]["gap_open"] == 3 and r["method"] in BY_SCORE,
    ),
    "end-gaps": ("--end-gaps penalized", lambda r: r["method"] in BY_SCORE),
    "match-score": (
        "--match-score 2",
        lambda r: r["parameters"]["matrix"] == "2/-4" and r["method"] in BY_SCORE,
    ),
    "mst": ("--guide-tree mst", lambda r: r["method"] in {"consistency", "progressive", "genomes"}),
    "by-score": ("--site-choice score", lambda r: r["method"] in BY_SCORE),
    "by-homology": (
        "--site-choice homology",
        lambda r: r["constraints"][0]["sites"][-1]["confidence"] > 0,
    ),
    "tree-order": ("--order tree", lambda r: r["method"] not in {"center-star", "exact"}),
    "add-to": ("--add-to old.fa", lambda r: r["sequences"] == 5),
    "keep-aligned": ("--add-to old.fa --keep-aligned", lambda r: r["sequences"] == 5),
    "keep-length": ("--add-to old.fa --keep-length", lambda r: r["columns"] == 33),
    "codons": ("--codons", lambda r: r["constraints"][0]["columns"][0] % 3 == 1),
    "strand": ("--strand auto", lambda r: r["parameters"]["strand"] == "auto"),
    "circular": ("--circular", lambda r: r["parameters"]["circular"]),
    "anchor": (
        "--anchor a:1,b:1,c:1",
        lambda r: any(c["name"].startswith("anchor") for c in r["constraints"]),
    ),
    "unordered": ("--residues G --unordered", lambda r: r["parameters"]["unordered"]),
    "quorum": (
        "--residues 'G quorum=0.3'",
        lambda r: r["constraints"][0]["sites"][-1]["confidence"] > 0,
    ),
    "gain": (
        "--residues 'WWWW gain=1'",
        lambda r: not all(c["satisfied"] for c in r["constraints"]),
    ),
    "level": (
        "--residues 'WWWW level=1'",
        lambda r: not all(c["satisfied"] for c in r["constraints"]),
    ),
    "max-skipped": (
        "--regex WW --max-skipped 1",
        lambda r: not all(c["satisfied"] for c in r["constraints"]),
    ),
}

CLASHES = [
    (BY_HMM, SCORES | ENGINES | {"by-score"}),
    ({"exact"}, ENGINES),
    ({"center-star", "exact"}, ADDING | {"mst", "tree-order", "by-homology", "quorum"}),
    ({"large"}, {"mst", "keep-aligned"}),
    ({"genomes", "quorum"}, {"by-score"}),
    ({"full-table"}, OPTIONAL),
    (ADDING, {"mst", "tree-order", "by-score"}),
    ({"keep-length"}, {"consistency", "keep-aligned", "anchor"}),
    ({"keep-aligned"}, {"strand", "circular"}),
]
SAME_FLAG = [METHODS, ENGINES, {"by-score", "by-homology"}]
PAIRS = [
    pair for pair in combinations(OPTIONS, 2) if not any(set(pair) <= own for own in SAME_FLAG)
]


@pytest.mark.parametrize("pair", PAIRS, ids="+".join)
def test_a_pair_works_or_is_refused(pair):
    Path("old.fa").write_text(OLD)
    rows = (gene if name != "b" else gene[:15] + "---" + gene[15:] for name, gene in GENES.items())
    Path("new.fa").write_text(
        "".join(f">{name}\n{row}\n" for name, row in zip(GENES, rows, strict=True))
    )
    words = [word for name in pair for word in shlex.split(OPTIONS[name][0])]
    ending = cmsa("align", "new.fa", "--regex", "C name=first", *words, "--report", "r.json")
    if any(
        one in left and other in right
        for left, right in CLASHES
        for one, other in (pair, pair[::-1])
    ):
        assert "-" in ending.refused(2)
    else:
        ending.succeeded()
        report = json.loads(Path("r.json").read_text())
        assert all(OPTIONS[name][1](report) for name in pair)
