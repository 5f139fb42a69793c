"""How much of a reference alignment another one reproduces."""

from dataclasses import dataclass

import numpy as np

from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.arrays import I64
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.options import Options
from cmsa.core.units import to_points
from cmsa.core.wording import listed
from cmsa.scoring.scheme import build_scheme
from cmsa.scoring.sum_of_pairs import sum_of_pairs


@dataclass(frozen=True)
class Comparison:
    sp: float | None
    """The share of the reference's pairs of residues that share a column; None if it has none."""
    tc: float | None
    """The share of its columns of two or more residues that are whole."""
    score: int | float
    reference_score: int | float | None
    """The sum-of-pairs scores, each over all of its own rows."""
    warnings: tuple[str, ...] = ()


def compared(
    alignment: Alignment, truth: Alignment | None, options: Options, log: Log
) -> Comparison:
    family = alignment.sequences
    scheme = build_scheme(options, family.alphabet)
    score = to_points(sum_of_pairs(alignment, scheme))
    if truth is None:
        return Comparison(None, None, score, None, tuple(log.warnings))
    row_of = {name: row for row, name in enumerate(alignment.names)}
    if absent := [name for name in truth.names if name not in row_of]:
        raise InputError(
            f"the test alignment lacks {listed(absent)}, which the reference has; rows are "
            "matched by name"
        )
    rows = [row_of[name] for name in truth.names]
    for own, (name, row) in enumerate(zip(truth.names, rows, strict=True)):
        if not np.array_equal(truth.sequences.row(own), family.row(row)):
            raise InputError(
                f"{name} has different residues in the two alignments; compare alignments of "
                "the same sequences"
            )
    sp, tc = _agreement(truth, alignment.column_of[family.indices(rows)])
    return Comparison(sp, tc, score, to_points(sum_of_pairs(truth, scheme)), tuple(log.warnings))


def _agreement(truth: Alignment, found: np.ndarray) -> tuple[float | None, float | None]:
    letters = truth.sequences.letters
    is_upper = (letters >= ord("A")) & (letters <= ord("Z"))
    counts = (letters < ord("a")) | (not is_upper.any())
    true_columns = truth.column_of.astype(np.int64)[counts]
    placed = found[counts] != LEFT_OUT
    cells, together = np.unique((true_columns << 32 | found[counts])[placed], return_counts=True)
    pairs = _pairs(np.bincount(true_columns, minlength=truth.width))
    kept = np.bincount(cells >> 32, _pairs(together), truth.width)
    if not pairs.any():
        return None, None
    return float(kept.sum() / pairs.sum()), float((kept == pairs)[pairs > 0].mean())


def _pairs(counts: I64) -> I64:
    return counts * (counts - 1) // 2
