"""`--sequence-table`: how each row stands to the rest of an alignment."""

from collections.abc import Collection, Iterator
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from cmsa.aligner.rating import rated
from cmsa.core.alignment import CONFIDENCE, LEFT_OUT, Alignment
from cmsa.core.arrays import F64, Bools, Floats
from cmsa.core.columns import ColumnCounts
from cmsa.core.options import Options
from cmsa.core.resources import Resources
from cmsa.core.result import Result
from cmsa.io.tsv import tsv_line
from cmsa.pipeline.start import resources_for
from cmsa.scoring.outliers import find_outliers


class Row(NamedTuple):
    sequence: str
    length: int
    coverage: float
    identity: float | None
    confidence: float | None
    outlier: Literal["yes", "no"]


def of_result(result: Result, options: Options) -> Iterator[str]:
    resources = resources_for(result.alignment.sequences, options, None)
    return sequence_table(result.alignment, result.reference, resources, result.outliers)


def sequence_table(
    alignment: Alignment, reference: int | None, resources: Resources,
    outliers: Collection[str] | None = None,
) -> Iterator[str]:  # fmt: skip
    lines = by_row(alignment, reference, resources, outliers)
    return chain([tsv_line(Row._fields)], map(tsv_line, lines))


def by_row(
    alignment: Alignment, reference: int | None, resources: Resources,
    outliers: Collection[str] | None = None,
) -> Iterator[Row]:  # fmt: skip
    """An alignment that has no confidence is rated, and its outliers are found if not given."""
    if CONFIDENCE not in alignment.per_residue:
        alignment = rated(alignment, resources)
    names, lengths = alignment.names, alignment.sequences.lengths
    named = {names[row] for row in find_outliers(alignment)} if outliers is None else set(outliers)
    is_known = alignment.sequences.codes < alignment.sequences.alphabet.core
    sure = _row_sums(alignment, alignment.per_residue[CONFIDENCE] * is_known)
    shares = (
        *coverage_and_identity(alignment, reference),
        _share(sure, _row_sums(alignment, is_known)),
    )
    cells = ([None if np.isnan(x) else round(x, 3) for x in share.tolist()] for share in shares)
    verdicts = ("yes" if name in named else "no" for name in names)
    return map(Row._make, zip(names, lengths.tolist(), *cells, verdicts, strict=True))


def coverage_and_identity(alignment: Alignment, reference: int | None) -> tuple[F64, F64]:
    """By row: the share of the consensus that it has known letters for, and of those that agree.

    The consensus is the reference if there is one. Otherwise it has the commonest letter of each
    column that is at least half as full as the fullest.
    """
    family, column_of = alignment.sequences, alignment.column_of
    rows = np.arange(len(family)) if reference is None else np.array([reference])
    counts = ColumnCounts.of(alignment, rows).standard
    depth = counts.sum(axis=1)
    is_core = (depth > 0) & (2 * depth >= depth.max())
    covers = is_core[column_of] & (column_of != LEFT_OUT) & (family.codes < family.alphabet.core)
    agrees = covers & (counts.argmax(axis=1).astype(np.uint8)[column_of] == family.codes)
    covered = _row_sums(alignment, covers)
    return covered / max(is_core.sum(), 1), _share(_row_sums(alignment, agrees), covered)


def _row_sums(alignment: Alignment, values: Bools | Floats) -> F64:
    family, sums = alignment.sequences, np.zeros(len(alignment))
    filled = family.lengths > 0
    sums[filled] = np.add.reduceat(values, family.offsets[:-1][filled], dtype=np.float64)
    return sums


def _share(parts: F64, wholes: np.ndarray) -> F64:
    """NaN where there is nothing to take a share of."""
    return parts / np.where(wholes > 0, wholes, np.nan)
