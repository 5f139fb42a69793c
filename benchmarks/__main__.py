"""cmsa beside its peers in one run: `python -m benchmarks DATA [SUITE ...]`."""

import argparse
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks import (
    accuracy,
    adding,
    calibration,
    close,
    editing,
    fit_structures,
    genes,
    genomes,
    knowledge,
    page,
    pairs,
    pieces,
    plots,
    rna,
    scaling,
    speed,
    structures,
    threads,
    trees,
    trimming,
)
from benchmarks.bench import Bench

Suite = Callable[[Bench], None]

USUAL: dict[str, Suite] = {
    "start-up": speed.start_up,
    "cpus": speed.cpus,
    "pairs": pairs.run,
    **{name: partial(accuracy.run, name) for name in accuracy.PEERS},
    "remote": accuracy.remote,
    "simulated": close.run,
    "close-speed": close.speed,
    "plot": plots.accuracy_plot,
    "calibration": calibration.run,
    "trimming": trimming.run,
    "for-tree": trees.run,
    "editing": editing.growth,
    "partial": pieces.run,
    "kinases": pieces.kinases,
    "adding": adding.run,
    "structures": structures.run,
    "mustang": structures.beside_mustang,
    "fold": rna.folding,
    "seeds": rna.seeds,
    "genomes": speed.genomes,
    "reference": genomes.run,
    "frameshifts": genes.frameshifts,
    "clean-genes": genes.clean_genes,
    "motif-sites": knowledge.sites,
    "motif-recovery": knowledge.recovery,
    "motif-chance": knowledge.chance,
    "pins": knowledge.pins,
    "circular": genes.circular,
    "strands": genes.strands,
    "scaling": scaling.run,
    "threads": threads.run,
    "batch": speed.batch,
    "page": page.run,
}
SUITES = USUAL | {
    "fit-structures": fit_structures.fit,
    "editing-large": editing.large,
    "million": scaling.million,
    "plm": accuracy.language_models,
    "plm-calibration": calibration.language_models,
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("data", type=Path, help="see docs/benchmarks.md")
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}")
    parser.add_argument("--only", action="append", default=[], help="run just this tool; repeats")
    parser.add_argument("--jobs", type=int, default=1, help="families at a time")
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"))
    given = parser.parse_intermixed_args()
    if unknown := set(given.suites) - set(SUITES):
        parser.error(f"there is no suite {min(unknown)}")
    given.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for name in given.suites or USUAL:
            SUITES[name](Bench(given.data, given.out, Path(scratch), given.jobs, tuple(given.only)))


main()
