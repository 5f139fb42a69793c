"""The tables of `cmsa stats`, but for that of the rows."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cmsa.aligner.rating import rated_sample
from cmsa.core import limits
from cmsa.core.alignment import CONFIDENCE, GAP, Alignment
from cmsa.core.arrays import F64, I32, I64
from cmsa.core.columns import ColumnCounts
from cmsa.core.errors import LimitError
from cmsa.core.resources import Progress, Resources
from cmsa.core.result import Result
from cmsa.report.differences import PairCounts

_DECIMALS = 6
"""Enough to tell genomes apart that differ in one base."""


class Summary(NamedTuple):
    alignment: str
    rows: int
    columns: int
    variable: int
    informative: int
    missing: float | None
    identity: float | None


class Column(NamedTuple):
    column: int
    position: int | None
    consensus: str | None
    occupancy: float
    identity: float | None
    entropy: float | None
    confidence: float | None


class Pair(NamedTuple):
    sequence: str
    other: str
    identity: float | None
    similarity: float | None
    compared: int
    gaps: int


def summary(alignment: Alignment, name: str) -> Summary:
    """The identity is that of all pairs of rows together, which the counts give in linear time."""
    counts, cells = ColumnCounts.of(alignment), len(alignment) * alignment.width
    parts = cells - (counts.residues + counts.gaps).sum(), sum(map(_pairs, counts.table.T))
    missing, identity = _shares(np.array(parts), np.array([cells, _pairs(counts.residues)]))
    variable, informative = int(counts.is_variable.sum()), int(counts.is_informative.sum())
    return Summary(name, len(alignment), alignment.width, variable, informative, missing, identity)


def _pairs(counts: I32 | I64) -> int:
    return int((counts.astype(np.int64) * (counts - 1)).sum()) // 2


def by_column(alignment: Alignment, reference: int, resources: Resources) -> Iterator[Column]:
    counts, has_residue = ColumnCounts.of(alignment), alignment.cells(reference) != ord(GAP)
    rated = alignment if CONFIDENCE in alignment.per_residue else rated_sample(alignment, resources)
    confidence = Result(rated, counts.alphabet.name).column_confidence
    assert confidence is not None
    is_known = counts.residues > 0
    return map(
        Column,
        range(1, alignment.width + 1),
        (position or None for position in (has_residue.cumsum() * has_residue).tolist()),
        (None if letter == GAP else letter for letter in counts.commonest),
        counts.occupancy.round(_DECIMALS).tolist(),
        _shares(counts.table.max(axis=1), counts.residues),
        _shares(counts.entropy, is_known),
        _shares(confidence.round(3), is_known),
    )


def check_pairs(alignment: Alignment) -> None:
    rows, width = len(alignment), alignment.width
    if rows > limits.MAX_PAIRED_ROWS or rows * (rows - 1) // 2 * width > limits.MAX_PAIRED_CELLS:
        raise LimitError(
            f"--by pair takes up to {limits.MAX_PAIRED_ROWS:,} rows, and pairs times columns up to "
            f"{limits.MAX_PAIRED_CELLS:.0e}; this is {rows:,} rows of {width:,} columns. "
            "--by row compares each with the consensus or a --reference, at any size"
        )


def by_pair(alignment: Alignment, progress: Progress) -> Iterator[Pair]:
    counts, names = PairCounts(alignment), alignment.names
    for row, name in enumerate(names):
        later = slice(row + 1, None)
        compared = counts.compared(row, later)
        yield from map(
            Pair,
            [name] * len(compared),
            names[later],
            _shares(counts.identical(row, later), compared),
            _shares(counts.similar(row, later), compared),
            compared.tolist(),
            counts.gaps(row, later).tolist(),
        )
        progress("Comparing the pairs", len(names) ** 2 - len(compared) ** 2, len(names) ** 2)


def identity_matrix(
    alignment: Alignment, progress: Progress
) -> Iterator[tuple[str | float | None, ...]]:
    counts, every = PairCounts(alignment), slice(None)
    for row, name in enumerate(alignment.names):
        yield name, *_shares(counts.identical(row, every), counts.compared(row, every))
        progress("Comparing the pairs", row + 1, len(alignment))


def _shares(parts: I32 | I64 | F64, wholes: np.ndarray) -> list[float | None]:
    """None where there is nothing to take a share of."""
    shares = (parts / np.maximum(wholes, 1)).round(_DECIMALS)
    return np.where(wholes > 0, shares.astype(object), np.array(None)).tolist()
