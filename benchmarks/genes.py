"""`--codons` on simulated genes, `--circular` on genomes, and strands on the reference sets."""

import time
from collections.abc import Callable
from functools import partial
from itertools import product
from random import Random

import numpy as np
from Bio.Seq import reverse_complement, translate

import cmsa
from benchmarks.bench import Bench, header, row
from benchmarks.coding import found_within, in_true_columns, simulate
from benchmarks.fasta import read_rows
from cmsa.core.alphabet import DNA
from cmsa.core.sequences import Sequences
from cmsa.genes.orientation import orient

_CODONS = 300
_FAMILIES = ((2, 0.8, 60), (3, 0.8, 60), (8, 0.8, 40), (8, 0.9, 20), (100, 0.8, 4), (8, 0.65, 20))
"""Genes in a family, their identity, and how many families."""


def frameshifts(_: Bench) -> None:
    header("genes", "identity", "bases in true columns", "frameshifts found", "other reports",
           "genes without one that get a report")  # fmt: skip
    for count, identity, families in _FAMILIES:
        right = bases = found = true = reports = clean = accused = 0
        for seed in range(families):
            genes = simulate(Random(seed), count, _CODONS, identity)
            result = cmsa.align([gene.text for gene in genes], codons=True, threads=1)
            placed = in_true_columns(genes, result.rows)
            right, bases = right + placed[0], bases + placed[1]
            for name, gene in zip(result.alignment.names, genes, strict=True):
                reported = result.frameshifts.get(name, ())
                found += found_within(gene.frameshifts, reported)
                true, reports = true + len(gene.frameshifts), reports + len(reported)
                clean += not gene.frameshifts
                accused += bool(reported and not gene.frameshifts)
        row(count, identity, f"{right / bases:.2%}", f"{found / true:.1%} of {true}",
            reports - found, f"{accused} of {clean}")  # fmt: skip


def clean_genes(_: Bench) -> None:
    header("clean genes", "CPU time over translating and aligning")
    for count, repeats in ((5, 15), (30, 5), (500, 2)):
        genes = [gene.text for gene in simulate(Random(1), count, 400, 0.8, 0)]
        routes = partial(_as_codons, genes), partial(_by_translation, genes)
        runs = [[_timed(route) for route in routes] for _ in range(repeats)]
        ours, plain = map(min, zip(*runs, strict=True))
        row(count, f"{ours[0] / plain[0]:.2f}")


def _timed(route: Callable[[], list[str]]) -> tuple[float, list[str]]:
    start = time.process_time()
    rows = route()
    return time.process_time() - start, rows


def _as_codons(genes: list[str]) -> list[str]:
    return cmsa.align(genes, codons=True, threads=1).rows


def _by_translation(genes: list[str]) -> list[str]:
    rows = cmsa.align([translate(gene) for gene in genes], type="protein", threads=1).rows
    codons = [iter([gene[at : at + 3] for at in range(0, len(gene), 3)]) for gene in genes]
    return [
        "".join("---" if letter == "-" else next(own) for letter in protein)
        for protein, own in zip(rows, codons, strict=True)
    ]


def circular(bench: Bench) -> None:
    genomes = list(read_rows(bench.data / "real" / "mito_genomes_6.fasta").values())
    uncut = cmsa.align(genomes, threads=1)
    header("mitochondria, cut and turned", "columns", "score over that of the uncut")
    for seed in range(5):
        random, mixed = Random(seed), genomes[:1]
        for genome in genomes[1:]:
            cut = random.randrange(len(genome))
            rotated = genome[cut:] + genome[:cut]
            mixed.append(reverse_complement(rotated) if random.random() < 0.5 else rotated)
        result = cmsa.align(mixed, circular=True, strand="auto", threads=1)
        assert result.score
        assert uncut.score
        row(f"seed {seed}", result.alignment.width, f"{result.score / uncut.score:.3f}")


def strands(bench: Bench) -> None:
    """Each family as it is, and with one row reversed; then what turning and rotating cost."""
    header("set", "--strand", "families", "reversed rows turned", "right rows turned")
    for name, is_auto in product(("rfam", "bralibase", "simulated/dna-far"), (False, True)):
        random, paths = Random(1), sorted((bench.data / name / "in").iterdir())
        found = false = 0
        for rows in map(read_rows, paths):
            family = Sequences.of(rows, list(rows.values()), DNA)
            planted = np.arange(len(family)) == random.randrange(len(family))
            turn = orient(family.turned(planted), 0, None, is_expected=is_auto)[0]
            false += int(
                turn[~planted].sum() + orient(family, 0, None, is_expected=is_auto)[0].sum()
            )
            found += int(turn[planted].sum())
        row(name, "auto" if is_auto else "clear", len(paths), found, false)
    random = Random(1)
    circle = random.choices("ACGT", k=3000)
    plain = [
        "".join(base if random.random() > 0.02 else random.choice("ACGT") for base in circle)
        for _ in range(1000)
    ]
    cuts = [0, *(random.randrange(3000) for _ in plain[1:])]
    mixed = [text[cut:] + text[:cut] for text, cut in zip(plain, cuts, strict=True)]
    mixed[1::3] = map(reverse_complement, mixed[1::3])
    without, _ = _timed(lambda: cmsa.align(plain, threads=1).rows)
    ours, _ = _timed(lambda: cmsa.align(mixed, circular=True, strand="auto", threads=1).rows)
    header("1,000 genomes of 3 kb", "CPU s", "cut, a third turned, --circular --strand auto")
    row("", f"{without:.1f}", f"{ours / without:.2f} times that")
