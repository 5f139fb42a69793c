"""A table built on threads against a stable sort of its entries."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cmsa.core.resources import Resources
from cmsa.hmm.library import Entries, Library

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
