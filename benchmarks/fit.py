"""Fits the pair HMM's parameters on the fitting half of a set, and reports the other half.

    python -m benchmarks.fit DATA/balibase
    python -m benchmarks.fit DATA/bralibase
    python -m benchmarks.fit DATA/balibase --plm

The search moves one parameter at a time, and keeps a move that raises the mean of SP and TC by
more than noise would. It prints a line to paste into `cmsa/hmm/model.py`.
"""

import argparse
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from multiprocessing import Pool
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.references import HALVES, Reference, reference_set
from cmsa.api.inputs import as_sequences, typed
from cmsa.constraints.candidates import ConstraintSet
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F32
from cmsa.core.log import Log
from cmsa.core.machine import usable_cpus
from cmsa.core.options import Options
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.evidence.plm.embeddings import directions
from cmsa.evidence.plm.model import load_model
from cmsa.hmm.model import WITH_EMBEDDINGS, PairHMM, Parameters
from cmsa.msa import backbone
from cmsa.msa.plan import Plan
from cmsa.scoring.scheme import build_scheme

Move = Callable[[float, float], float]
LEAST_GAIN = 0.0004


def _by(step: float) -> Move:
    return lambda value, direction: value + step * direction


def _times(value: float, direction: float) -> float:
    return value * math.exp(0.5 * direction)


def _odds(value: float, direction: float) -> float:
    odds = _times(value / (1 - value), direction)
    return odds / (1 + odds)


MOVES: dict[str, Move] = {
    "shift": _by(0.1), "sharpness": _by(0.1), "short_open": _times, "short_extend": _odds,
    "long_open": _times, "long_extend": _odds, "end_open": _times, "end_extend": _odds,
    "borrowed": _times, "second_sharpness": _by(0.1), "second_shift": _by(0.1),
}  # fmt: skip
PROTEIN_MOVES = {"hydropathy": _by(0.1), "turn": _by(0.4)}
NUCLEOTIDE_MOVES = {"transition": _by(0.12)}


@cache
def _family(reference: Reference) -> Sequences:
    return typed(as_sequences(reference.sequences, Log()), "auto", Log())


@cache
def _features(reference: Reference) -> F32:
    return directions(load_model().embed(list(reference.sequences.values()), Resources()))


def aligned(parameters: Parameters, reference: Reference) -> Alignment:
    family = _family(reference)
    embeddings = (lambda _: _features(reference)) if parameters.embedding_weight else None
    model, scheme = (
        PairHMM(family.alphabet, parameters, embeddings),
        build_scheme(Options(), family.alphabet),
    )
    plan = Plan(
        method="consistency",
        reason="fitting",
        matcher="library",
        scheme=scheme,
        objective=scheme,
        model=model,
    )
    return backbone.align(family, ConstraintSet(), plan, Resources()).alignment


def _accuracy(parameters: Parameters, reference: Reference) -> tuple[float, float]:
    alignment = aligned(parameters, reference)
    return reference.accuracy_of_columns(
        dict(zip(alignment.names, alignment.columns, strict=True))
    )[:2]


def _with(parameters: Parameters, name: str, value: Any) -> Parameters:
    value = float(f"{value:.3g}")
    return replace(parameters, **{name: value})


def search(
    start: Parameters,
    moves: dict[str, Move],
    merit: Callable[[Parameters], float],
    steps: Sequence[float],
) -> Parameters:
    best, top = start, merit(start)
    for step in steps:
        for name, move in moves.items():
            for direction in (step, -step):
                before = top
                while True:
                    trial = _with(best, name, move(getattr(best, name), direction))
                    if (found := merit(trial)) < top + LEAST_GAIN:
                        break
                    best, top = trial, found
                    print(f"{top:.4f} {name}={getattr(best, name)}", flush=True)
                if top > before:
                    break
    return best


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--plm", action="store_true")
    parser.add_argument(
        "--steps", type=float, nargs="*", default=[1, 0.5], help="one pass for each"
    )
    parser.add_argument("--most", type=int, help="fit on this many sequences of each family")
    arguments = parser.parse_args()
    halves = {half: reference_set(arguments.folder, half) for half in HALVES}
    fitting = [replace(reference, most=arguments.most) for reference in halves["fitting"]]
    alphabet = _family(halves["fitting"][0]).alphabet
    start = WITH_EMBEDDINGS if arguments.plm else PairHMM.default(alphabet).parameters
    moves = MOVES | (PROTEIN_MOVES if alphabet.is_protein else NUCLEOTIDE_MOVES)
    if arguments.plm:
        moves = {"embedding_weight": _by(0.5)} | moves
        for reference in fitting:
            _features(reference)  # before the workers fork, so that they share them
    with Pool(usable_cpus()) as pool:

        def means(parameters: Parameters, references: list[Reference]) -> np.ndarray:
            return np.mean(pool.map(partial(_accuracy, parameters), references, 1), axis=0)

        best = search(start, moves, lambda own: float(means(own, fitting).mean()), arguments.steps)
        print(best)
        for half in () if arguments.most else HALVES:
            print(half, "SP {:.3f} TC {:.3f}".format(*means(best, halves[half])))


if __name__ == "__main__":
    main()
