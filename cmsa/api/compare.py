"""`compare()`: how much of a reference alignment another one reproduces."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.arrays import I64
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.options import in_sections
from cmsa.core.units import to_points
from cmsa.core.wording import listed
from cmsa.io.inputs import RowsLike, as_alignment, typed_alignment
from cmsa.pipeline.options import options_of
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


def compare(test: RowsLike, reference: "RowsLike | None" = None, **options: Any) -> Comparison:
    """Rows are matched by name. In a reference of mixed case, only upper case counts."""
    settings, log = options_of(options, in_sections("scores", "type")), Log()
    alignment = typed_alignment(test, settings.type, log, settings.input_format)
    family = alignment.sequences
    scheme = build_scheme(settings, family.alphabet)
    score = to_points(sum_of_pairs(alignment, scheme))
    if reference is None:
        return Comparison(None, None, score, None, tuple(log.warnings))
    truth = typed_alignment(as_alignment(reference, log), family.alphabet.name, Log())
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
    wanted = truth.column_of.astype(np.int64)[counts]
    placed = found[counts] != LEFT_OUT
    cells, together = np.unique((wanted << 32 | found[counts])[placed], return_counts=True)
    pairs = _pairs(np.bincount(wanted, minlength=truth.width))
    kept = np.bincount(cells >> 32, _pairs(together), truth.width)
    if not pairs.any():
        return None, None
    return float(kept.sum() / pairs.sum()), float((kept == pairs)[pairs > 0].mean())


def _pairs(counts: I64) -> I64:
    return counts * (counts - 1) // 2
