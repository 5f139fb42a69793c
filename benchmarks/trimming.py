"""`cmsa trim` on MAFFT's alignments of BAliBASE: the columns that it keeps, and the rows it drops.

A core column of the reference is right if one of MAFFT's columns holds it whole, and it is kept if
the column that holds most of its residues is. Choose a threshold on the fitting half.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.bench import Bench, header, row
from benchmarks.references import ABSENT, HALVES, Reference, reference_set
from benchmarks.tools import TOOLS
from cmsa.aligner.rating import rated_sample
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F64, Bools
from cmsa.core.log import Log
from cmsa.core.resources import Resources
from cmsa.core.result import Result
from cmsa.io.inputs import typed_alignment
from cmsa.scoring.outliers import find_outliers

THRESHOLDS = (0.7, 0.85, 0.9, 0.95, 0.96, 0.97)
_PEER = "MAFFT auto"


class CoreColumns(NamedTuple):
    confidence: F64
    is_right: Bools


def _by_mafft(bench: Bench, family: Reference) -> Alignment:
    """Kept in the output folder, since MAFFT takes longer than all the rest."""
    path = bench.out / "mafft" / family.folder.name / family.name
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        TOOLS[_PEER].run(family.input, unfinished := path.with_name(f"{path.name}.part"))
        unfinished.rename(path)
    return typed_alignment(path, "protein", Log())


def core_columns(family: Reference, alignment: Alignment) -> CoreColumns:
    by_column = Result(rated_sample(alignment, Resources()), "protein").column_confidence
    assert by_column is not None
    rows = map(alignment.names.index, family.rows)
    found = np.array(
        [alignment.columns[r][core] for r, core in zip(rows, family.core, strict=True)]
    )
    trusted = family.core != ABSENT
    places = [at[is_core] for at, is_core in zip(found.T, trusted.T, strict=True) if is_core.any()]
    return CoreColumns(
        by_column[[np.bincount(at).argmax() for at in places]],
        np.array([at.min() == at.max() for at in places]),
    )


def run(bench: Bench) -> None:
    if not bench.tools(_PEER):
        return
    header("right / wrong columns kept", *map(str, THRESHOLDS), "outliers")
    for half in HALVES:
        families = reference_set(bench.data / "balibase", half)
        alignments = bench.map(partial(_by_mafft, bench), families)
        parts = bench.map(lambda pair: core_columns(*pair), zip(families, alignments, strict=True))
        confidence, is_right = map(np.concatenate, zip(*parts, strict=True))
        kept = (confidence >= threshold for threshold in THRESHOLDS)
        outliers = sum(len(find_outliers(alignment)) for alignment in alignments)
        row(
            half, *(f"{mask[is_right].mean():.0%} / {mask[~is_right].mean():.0%}" for mask in kept),
            f"{outliers} of {sum(map(len, alignments)):,} rows",
        )  # fmt: skip
