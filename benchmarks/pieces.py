"""Pieces, masks and whole proteins, on simulated families with known truth and on real kinases."""

import random
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

import cmsa
from benchmarks import tools
from benchmarks.bench import Bench, header, mean, row
from benchmarks.fasta import Rows, read_rows, write_rows
from benchmarks.references import ABSENT, Reference, reference_set
from benchmarks.simulate import Simulated, Simulator, named, pairs_right, share_right, texts

Family = dict[str, Simulated]
Aligner = Callable[[Rows], Rows]
Adder = Callable[[Rows, Rows], Rows]

_ADDERS = {
    "cmsa": tools.cmsa("--add-to"),
    "MAFFT auto": tools.program("mafft --quiet --anysymbol --addfragments IN"),
    "Clustal Omega": tools.program("clustalo --threads 1 -i IN --p1"),
}


class Pieces(NamedTuple):
    wholes: Family
    """The source is `s0`."""
    pieces: Family


def cut_families(substitutions: float, seed: int = 0) -> Iterator[Pieces]:
    """Protein and DNA, 3 to 300 pieces, with and without relatives; an indel for ten changes."""
    for number, (protein, count, wholes) in enumerate(product((True, False), (3, 30, 300), (1, 6))):
        simulator, shortest = Simulator(100 * seed + number, protein), 30 if protein else 80
        family = simulator.family(simulator.unrelated(18 * shortest), wholes, 0.15, 0.015)
        pieces = (simulator.piece(family[0], shortest, 4 * shortest) for _ in range(count))
        changed = (simulator.mutated(own, substitutions, substitutions / 10) for own in pieces)
        yield Pieces(named(family), named(changed, "p"))


def placed(case: Pieces, rows: Rows) -> list[float]:
    """For each piece, the share of its residues that lie under their own in the source."""
    found = (pairs_right(case.wholes | case.pieces, rows, name, "s0") for name in case.pieces)
    return [right / possible for right, possible in found]


def masked_genomes() -> Iterator[Rows]:
    for length, count in product((1000, 3000, 10_000), (3, 8)):
        simulator = Simulator(length + count, protein=False)
        first, *copies = simulator.family(simulator.unrelated(length), count, 0.005)
        masked = (simulator.masked(own, 4, length // 10, ends=True) for own in copies)
        yield texts(named([first, *masked]))


def whole_proteins() -> Iterator[Family]:
    """A shared domain between unrelated flanks, in every third with a decayed copy."""
    for seed in range(12):
        simulator = Simulator(seed, protein=True)
        domains = simulator.family(simulator.unrelated(200), 4 + seed, 0.35, 0.02)
        domains[::3] = [simulator.repeated(own, 0.8) for own in domains[::3]]
        yield named(simulator.flanked(own, 600) for own in domains)


def _run(bench: Bench, tool: tools.Tool, sequences: Rows, old: Rows | None = None) -> Rows:
    source, output = write_rows(bench.scratch / "in.fa", sequences), bench.scratch / "out.fa"
    tool.run(source, output, *([write_rows(bench.scratch / "old.fa", old)] if old else []))
    return read_rows(output)


def run(bench: Bench) -> None:
    header(
        "tool", "exact pieces whole", "added", "changed pieces' residues", "added",
        "masked sets without a gap", "whole proteins' SP",
    )  # fmt: skip
    for name in bench.tools(*_ADDERS):
        align, cells = partial(_run, bench, tools.TOOLS[name]), []
        for rate in 0, 0.1:
            afresh, added = [], []
            for case in cut_families(rate):
                afresh += placed(case, align(texts(case.pieces | case.wholes)))
                old = align(texts(case.wholes)) if len(case.wholes) > 1 else texts(case.wholes)
                added += placed(case, _run(bench, _ADDERS[name], texts(case.pieces), old))
            cells += [
                mean(own if rate else [share == 1 for share in own]) for own in (afresh, added)
            ]
        gapless = [not any("-" in text for text in align(own).values()) for own in masked_genomes()]
        shares = [share_right(own, align(texts(own))) for own in whole_proteins()]
        row(name, *cells, f"{sum(gapless)} of {len(gapless)}", mean(shares))


def sets_of_four(family: Reference, align: Aligner, count: int = 60) -> tuple[float, float]:
    """The mean SP of random sets of four whole proteins, and of the same cut to their domains."""
    random, names, found = np.random.default_rng(0), list(family.rows), []
    for _ in range(count):
        whole, cut = {}, {}
        for number in random.choice(len(names), 4, replace=False):
            name, core = names[number], family.core[number]
            sites = -2 - np.arange(len(family.sequences[name])) * len(names) - number
            sites[core[core != ABSENT]] = np.flatnonzero(core != ABSENT)
            whole[name] = Simulated(family.sequences[name], sites)
            # A kinase domain runs on for about a hundred residues after its pocket.
            cut[name] = whole[name][max(core[core != ABSENT].min() - 15, 0) : core.max() + 110]
        found.append([share_right(own, align(texts(own))) for own in (whole, cut)])
    return tuple(np.mean(found, axis=0))


_PAIRS = 600


def kinases(bench: Bench) -> None:
    largest = max(reference_set(bench.data / "kinome"), key=lambda family: len(family.rows))
    header("sets of four kinases", "SP, whole", "SP, cut to their domains")
    for name in bench.tools("cmsa"):
        found = sets_of_four(largest, partial(_run, bench, tools.TOOLS[name]))
        row(name, *(f"{share:.3f}" for share in found))
    draw, names = random.Random(0), list(largest.rows)
    pairs = [draw.sample(range(len(names)), 2) for _ in range(_PAIRS)]
    shares = np.array([_pair_right(largest, names, pair) for pair in pairs])
    header(f"{_PAIRS} pairs of kinases", "mean SP", "under 0.1")
    row("cmsa", f"{shares.mean():.3f}", f"{(shares < 0.1).mean():.1%}")


def _pair_right(family: Reference, names: list[str], pair: list[int]) -> float:
    columns = cmsa.align([family.sequences[names[k]] for k in pair], threads=1).alignment.columns
    core = family.core[pair][:, (family.core[pair] != ABSENT).all(axis=0)]
    return float((columns[0][core[0]] == columns[1][core[1]]).mean())
