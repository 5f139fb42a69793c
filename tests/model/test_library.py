"""Sparse tables, against sorting and dense arithmetic."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cmsa.core.alphabet import DNA
from cmsa.core.resources import Resources
from cmsa.model.consistency import DIRECT, relaxed
from cmsa.model.library import Entries, Library
from cmsa.model.model import PairHMM
from cmsa.model.profile import POSTERIOR_FLOOR, Queries

SIZE = 6


@given(st.lists(st.integers(0, 9), max_size=8), st.integers(1, 5), st.integers(0, 1000))
def test_rows_keep_the_order_of_the_parts_on_any_number_of_threads(counts, threads, seed):
    rng = np.random.default_rng(seed)
    parts = [
        Entries(*rng.integers(SIZE, size=(2, count), dtype=np.int32), rng.random(count, np.float32))
        for count in counts
    ]
    given_entries = Entries.joined(parts)
    order = np.argsort(given_entries.rows, kind="stable")

    table = Library.of(parts, SIZE, Resources(threads))

    assert not parts
    assert len(table) == SIZE
    for found, expected in zip(table.entries(), given_entries, strict=True):
        assert found.tolist() == expected[order].tolist()


@given(st.integers(0, 10**6))
def test_sums_and_consistency_equal_dense_arithmetic(seed):
    rng = np.random.default_rng(seed)
    queries = Queries.of_codes(np.zeros(9, np.uint8), np.array([0, 2, 6, 9]), PairHMM.default(DNA))
    later = queries.owners[:, None] < queries.owners
    dense = (rng.random((9, 9)) * (rng.random((9, 9)) < 0.5) * later).astype(np.float32)
    dense += dense.T
    rows, columns = (own.astype(np.int32) for own in np.nonzero(dense))
    table = Library.of([Entries(rows, columns, dense[rows, columns])], 9, Resources())
    weights = rng.random(3)
    through = weights[queries.owners].astype(np.float32)

    unbroken = np.minimum(dense, np.pad(dense[1:, 1:], (0, 1)))
    expected = np.column_stack((dense**2 @ through, unbroken @ through))
    assert table.sums_along_diagonals(through) == pytest.approx(expected, abs=1e-5)

    covering = DIRECT + np.maximum(dense @ through - 1, 0)
    expected = (DIRECT * dense + dense * through @ dense) / np.maximum.outer(covering, covering)
    found, entries = (
        np.zeros((9, 9)),
        Entries.joined(relaxed(table, queries, weights, 0, Resources())),
    )
    found[entries.rows, entries.columns] = entries.values
    assert found == pytest.approx(expected * later * (expected >= POSTERIOR_FLOOR), abs=1e-5)
