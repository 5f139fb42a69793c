"""Fits the weights of the structural match odds, on the fitting half of `structures`.

The pair HMM is a conditional random field. The gradient for a weight is its term summed over the
posteriors with the reference's pairs favoured, less the same sum over the free posteriors.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.bench import Bench
from benchmarks.references import ABSENT, Reference, reference_set
from benchmarks.structures import files_of
from cmsa.core.arrays import F32, F64, Bools
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.evidence.structure.odds import WEIGHTS, Pair, Weights
from cmsa.evidence.structure.trace import Trace
from cmsa.io.structures import read_structures
from cmsa.model.consistency import second_queries
from cmsa.model.evidence import Run
from cmsa.model.model import PairHMM
from cmsa.model.posteriors import log_odds, posteriors_given
from cmsa.model.profile import Queries

PAIRS, EPOCHS = 2, 3
FAVOUR = 2.0
"""In nats. A small one fits expected accuracy, and a large one likelihood, which did worse."""
FLANK, FLANK_COST = 70, 0.2
"""Trimmed domains would teach that everything aligns, so every third pair gets unrelated flanks."""
_FLOOR = 1e-4


class Protein(NamedTuple):
    residues: str
    positions: F32


class Example(NamedTuple):
    pair: Pair
    run: Run
    favour: F32
    """[n, m]: to be added to the log odds."""


def _proteins(family: Reference) -> list[Protein]:
    chains = (read_structures(str(path)).chains[0] for path in files_of(family))
    return [Protein(chain.residues, chain.positions) for chain in chains]


def _flanked(own: Protein, other: Protein) -> Protein:
    flank = other.positions[:FLANK]
    moved = flank - flank.mean(axis=0) + own.positions.max(axis=0) + 10
    return Protein(own.residues + other.residues[:FLANK], np.vstack((own.positions, moved)))


def _example(one: Protein, other: Protein, is_right: Bools) -> Example:
    family = Sequences.of(("one", "other"), (one.residues, other.residues))
    plain = Queries.of(family, PairHMM.default(family.alphabet))
    queries, _ = second_queries(family, plain, Resources())
    queries = replace(queries, floors=np.full_like(queries.floors, _FLOOR))
    target = queries.target(1)
    letters = log_odds(target, queries, 0)
    run = partial(posteriors_given, target=target, queries=queries, query=0)
    first, second = (Trace(p.positions, np.ones(len(p.residues), np.float32)) for p in (one, other))
    favour = np.full(letters.shape, -FLANK_COST, np.float32)
    favour[: len(is_right), : is_right.shape[1]] = FAVOUR * is_right
    return Example(Pair(first, second, letters, WEIGHTS), run, favour)


def _examples(families: list[Reference]) -> Iterator[Example]:
    proteins = [*map(_proteins, families)]
    for k, (family, own) in enumerate(zip(families, proteins, strict=True)):
        for row in range(min(PAIRS, len(own) - 1)):
            one, other = own[row : row + 2]
            cells = family.core[row : row + 2]
            is_right = np.zeros((len(one.residues), len(other.residues)), bool)
            is_right[tuple(cells[:, (cells != ABSENT).all(axis=0)])] = True
            if (k + row) % 3 == 0:
                one, other = (
                    _flanked(one, proteins[k - 31][0]),
                    _flanked(other, proteins[k - 57][0]),
                )
            yield _example(one, other, is_right)


def _descend(
    examples: list[Example], start: F64, rate: float, terms: Callable[[Example, F64], list[F32]]
) -> F64:
    """By Adam. `terms` gives the table [n, m] that each weight multiplies."""
    random, weights = np.random.default_rng(0), start.copy()
    order = np.concatenate([random.permutation(len(examples)) for _ in range(EPOCHS)])
    pace, size = np.zeros((2, len(weights)))
    for step, example in enumerate((examples[k] for k in order), 1):
        tables = np.array(terms(example, weights))
        odds = np.tensordot(weights.astype(np.float32), tables, 1)
        favoured, free = (
            tables[:, found.rows, found.columns] @ found.values
            for found in (example.run(odds + example.favour), example.run(odds))
        )
        gradient = (favoured - free) / len(odds)
        pace, size = 0.9 * pace + 0.1 * gradient, 0.99 * size + 0.01 * gradient**2
        weights += rate * (1 - step / len(order)) * pace / np.sqrt(size / (1 - 0.99**step) + 1e-12)
    return weights


def _start_terms(example: Example, _: F64) -> list[F32]:
    pair = example.pair
    unlike = abs(pair.first.shape[:, :, None] - pair.second.shape[:, None])
    return [np.ones_like(pair.letters), pair.letters, *-unlike]


def _later_terms(example: Example, weights: F64) -> list[F32]:
    pair, run, _ = example
    agree, placed = pair.compared(run(pair.start()))
    agree, placed = pair.compared(run(pair.log_odds(agree, placed, weights.tolist())))
    return [pair.log_odds(agree, placed, unit) for unit in np.eye(len(weights)).tolist()]


def _rounded(weights: F64) -> tuple[float, ...]:
    return tuple(weights.round(2).tolist())


def fit(bench: Bench) -> None:
    """Starts from the present weights, and prints those to put in `evidence/structure/odds.py`."""
    examples = list(_examples(reference_set(bench.data / "structures", "fitting")))
    first = _descend(examples, np.array([*WEIGHTS.start, *WEIGHTS.shape]), 0.015, _start_terms)
    weights = Weights(_rounded(first[2:].clip(0)), _rounded(first[:2]), WEIGHTS.terms)
    examples = [own._replace(pair=replace(own.pair, weights=weights)) for own in examples]
    terms = _descend(examples, np.array(weights.terms), 0.06, _later_terms)
    print(weights._replace(terms=_rounded(terms)))
