"""Rebuilds the weights in `cmsa/model/weights`: `python -m benchmarks.train DATA [STEP ...]`."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import torch

from benchmarks.tools import LANGUAGE_MODELS
from benchmarks.train import confidence, distance, fitting, heads, stems, teaching
from cmsa.core.alphabet import DNA, PROTEIN


def steps(data: Path, swiss_prot: Path, taught: Path) -> dict[str, Callable[[], None]]:
    """In order. `teaching` leaves the teacher's weights, which the last two steps replace."""
    return {
        "protein_by_distance": partial(distance.train, data, PROTEIN),
        "nucleotide_by_distance": partial(distance.train, data, DNA),
        "stems": partial(stems.train, data),
        "nucleotide": partial(fitting.train, data, fitting.NUCLEOTIDES),
        **{name: partial(heads.train, data, name) for name in LANGUAGE_MODELS.values()},
        "teaching": partial(teaching.teach, data, swiss_prot, taught),
        "protein": partial(fitting.train, data, fitting.PROTEINS, taught),
        "confidence": partial(confidence.train, data),
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.train", description=__doc__)
    parser.add_argument("data", type=Path, help="see docs/benchmarks.md")
    parser.add_argument("steps", nargs="*", help="only these; see docs/model.md")
    parser.add_argument("--swiss-prot", type=Path, metavar="FASTA", default="swiss-prot.fasta")
    parser.add_argument("--taught", type=Path, metavar="FOLDER", default="build/taught")
    given = parser.parse_intermixed_args()
    known = steps(given.data, given.swiss_prot, given.taught)
    if unknown := set(given.steps) - set(known):
        parser.error(f"there is no step {min(unknown)}; choose from {', '.join(known)}")
    if "teaching" in (given.steps or known) and not given.swiss_prot.is_file():
        parser.error(f"there is no {given.swiss_prot}; docs/model.md says how to make it")
    # Sums in another order would lead to other weights.
    torch.set_num_threads(1)
    for name in given.steps or known:
        torch.manual_seed(0)
        known[name]()


main()
