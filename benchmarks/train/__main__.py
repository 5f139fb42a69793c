"""Rebuilds the weights in `cmsa/model/weights`: `python -m benchmarks.train DATA [MODEL ...]`."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import torch

from benchmarks.train import distance, fitting, heads
from cmsa.core.alphabet import DNA, PROTEIN

MODELS: dict[str, Callable[[Path], None]] = {
    "protein_by_distance": partial(distance.train, alphabet=PROTEIN),
    "nucleotide_by_distance": partial(distance.train, alphabet=DNA),
    "protein": partial(fitting.train, recipe=fitting.PROTEINS),
    "nucleotide": partial(fitting.train, recipe=fitting.NUCLEOTIDES),
    **{name: partial(heads.train, name=name) for name in heads.DEPTHS},
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.train", description=__doc__)
    parser.add_argument("data", type=Path, help="see docs/benchmarks.md")
    parser.add_argument("models", nargs="*", help=f"any of {', '.join(MODELS)}")
    given = parser.parse_args()
    if unknown := set(given.models) - set(MODELS):
        parser.error(f"there is no model {min(unknown)}")
    # Sums in another order would lead to other weights.
    torch.set_num_threads(1)
    for name in given.models or MODELS:
        torch.manual_seed(0)
        MODELS[name](given.data)


main()
