"""How well `cmsa motifs` finds known motifs, and `--pin` groups homologous features."""

import random
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import cmsa
from benchmarks.bench import Bench, header, row
from benchmarks.fasta import Rows, read_rows
from benchmarks.references import ABSENT, Reference, reference_set
from cmsa import motifs
from cmsa.core.features import Feature, Features
from cmsa.core.sequences import Sequences

_PROTEASES = Path(__file__).parent.parent / "tests/data/faults/proteases22.fa"
_POCKET = {"catalytic loop": (slice(67, 75), "..D....N"), "DFG": (slice(80, 83), "DFG")}
"""Among the 85 columns of the KLIFS pocket, with what a row must have there."""
_RECOVERY_FAMILIES = 43
"""Drawn at random, to save time."""
_STRANGERS = (2, 2, 3, 3, 4, 4, 6, 8, 12, 20)

Residues = set[tuple[str, int]]
"""By name and position, from 0."""


def _lines(family: Rows) -> list[str]:
    found = motifs(Sequences.of(family, list(family.values())), threads=1)
    return list(found.lines())[1:]


def _covered(family: Rows) -> Residues:
    """What the motifs pin when they are given to `align`."""
    result = cmsa.align(family, _lines(family), threads=1)
    sites = (site for each in result.constraints for site in each.sites)
    return {(site.sequence, at) for site in sites for at in range(site.start - 1, site.end)}


def _widest(covered: Residues) -> int:
    return max(Counter(name for name, _ in covered).values(), default=0)


def sites(bench: Bench) -> None:
    header("family", "site", "rows that have it", "covered", "most residues of a row")
    family = read_rows(_PROTEASES)
    covered, table = _covered(family), cmsa.align(family, position="TRY1:63,107,200").site_table
    names, *columns = zip(*list(table or ())[1:], strict=True)
    for letter, cells in zip("HDS", columns, strict=True):
        own = {(n, int(c[1:]) - 1) for n, c in zip(names, cells, strict=True) if c[0] == letter}
        row("proteases22", letter, len(own), len(own & covered), _widest(covered))
    for kinases in reference_set(bench.data / "kinome"):
        if len(kinases.rows) in (16, 32):
            covered = _covered(kinases.sequences)
            for title, having in _pocket_sites(kinases):
                whole = sum(own <= covered for own in having)
                row(kinases.name, title, len(having), whole, _widest(covered))


def _pocket_sites(kinases: Reference) -> Iterator[tuple[str, list[Residues]]]:
    pocket = kinases.core[:, (kinases.core != ABSENT).any(axis=0)]
    assert pocket.shape[1] == 85
    for title, (columns, letters) in _POCKET.items():
        rows = zip(kinases.rows, pocket[:, columns].tolist(), strict=True)
        yield title, [
            {(name, at) for at in own}
            for name, own in rows
            if re.fullmatch(letters, "".join(kinases.sequences[name][at] for at in own if at >= 0))
        ]  # fmt: skip


def _recovered(family: Reference) -> list[bool]:
    """For each known motif: whether half of its residues, over all rows, are pinned."""
    covered, shares = _covered(family.sequences), []
    for columns in family.motif_columns:
        rows = zip(family.rows, family.core[:, columns].tolist(), strict=True)
        shares.append(np.mean([(n, at) in covered for n, own in rows for at in own if at >= 0]))
    return [bool(share >= 0.5) for share in shares]


def _held_out(bench: Bench) -> list[Reference]:
    """The constants were chosen on every fourth family that has motifs; these are the others."""
    families = [each for each in reference_set(bench.data / "balibase") if each.motif_file]
    return [each for index, each in enumerate(families) if index % 4]


def recovery(bench: Bench) -> None:
    header("balibase", "families", "motifs", "recovered")
    families = _held_out(bench)
    random.Random(0).shuffle(families)
    found = bench.map(_recovered, families[:_RECOVERY_FAMILIES])
    row("held out", len(found), sum(map(len, found)), sum(map(sum, found)))


def chance(bench: Bench) -> None:
    draw, families = random.Random(1), reference_set(bench.data / "balibase")
    # The other references of BAliBASE repeat the families of RV11 and RV12.
    apart = [next(iter(f.sequences.values())) for f in families if f.name.startswith("BB12")]
    strangers = [
        dict(zip(map(str, range(n)), draw.sample(apart, n), strict=True)) for n in _STRANGERS * 2
    ]
    shuffled = [
        {name: "".join(draw.sample(own, len(own))) for name, own in family.sequences.items()}
        for family in (*families[::8], *reference_set(bench.data / "bralibase")[::14])
    ]
    header("input", "families", "with a motif")
    for title, inputs in (
        ("shuffled", shuffled),
        ("one protein each of several families", strangers),
    ):
        row(title, len(inputs), sum(map(bool, bench.map(_lines, inputs))))


def annotated(family: Reference) -> tuple[Sequences, dict[tuple[str, int], int]]:
    """Three conserved columns as features, and a decoy in every second row; each with its group."""
    draw, names = random.Random(family.name), list(family.rows)
    truth = {(n, draw.randrange(len(family.sequences[n]))): -k for k, n in enumerate(names[::2], 1)}
    conserved = []
    for column in family.core.T.tolist():
        letters = {
            (n, at): family.sequences[n][at] for n, at in zip(names, column, strict=True) if at >= 0
        }
        for usual, count in Counter(letters.values()).most_common(1):
            if count >= 0.6 * len(names):
                conserved.append([residue for residue, own in letters.items() if own == usual])
    for group, residues in enumerate(draw.sample(conserved, min(3, len(conserved)))):
        truth |= dict.fromkeys(residues, group)
    features = {
        number: [Feature("site", ((at, at + 1),)) for own, at in truth if own == name]
        for number, name in enumerate(names)
    }
    bare = Sequences.of(names, [family.sequences[name] for name in names])
    return replace(bare, features=Features.of(features)), truth


def _together(family: Reference) -> Counter[str]:
    (sequences, truth), counts = annotated(family), Counter[str]()
    for title, constraints in (("plain", []), ("pinned", ["pin site"])):
        result = cmsa.align(sequences, constraints, threads=1)
        columns = dict(zip(sequences.names, result.alignment.columns, strict=True))
        placed = [(group, int(columns[name][at])) for (name, at), group in truth.items()]
        for group in {group for group, _ in placed if group >= 0}:
            [(usual, count)] = Counter(c for own, c in placed if own == group).most_common(1)
            counts[title] += count
            counts[f"{title} decoys"] += sum(own < 0 and c == usual for own, c in placed)
    return counts + Counter("sites" if group >= 0 else "decoys" for group in truth.values())


def pins(bench: Bench) -> None:
    titles = "sites", "plain", "pinned", "decoys", "plain decoys", "pinned decoys"
    header("balibase, up to 12 rows", *titles)
    families = [replace(each, most=12) for each in _held_out(bench)[::2]]
    counts = sum(bench.map(_together, families), Counter[str]())
    row(f"{len(families)} held out", *(counts[title] for title in titles))
