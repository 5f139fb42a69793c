"""The tally of a profile's states, against reading its rows one column at a time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cmsa.core.arrays import offsets_of
from cmsa.kernels import states as tally


@given(st.integers(0, 10**6))
def test_events_equal_a_reading_of_the_rows(seed):
    rng = np.random.default_rng(seed)
    filled, is_state = rng.random((4, 12)) < 0.6, rng.random(12) < 0.7
    states, weights = np.flatnonzero(is_state), rng.random(4)
    columns = np.nonzero(filled)[1].astype(np.int32)
    letters = rng.random((len(columns), 3), np.float32)
    rows = tally.AlignedRows(4, offsets_of(filled.sum(axis=1)), columns, 3, letters)
    seen, events = np.zeros((len(states), 3)), np.zeros((len(states), tally.EVENTS))
    state_of = np.where(is_state, np.cumsum(is_state) - 1, -1).astype(np.int32)
    tally.tally_states(rows, weights, state_of, len(states), seen, events)

    expected = np.zeros_like(events)
    for row, weight in zip(filled, weights, strict=True):
        has = row[states]
        for k, column in enumerate(states):
            if not has[k + 1 :].any() or not has[: k + 1].any():
                continue
            if not has[k]:
                expected[k, tally.SKIPPING] += weight
                expected[k, tally.RETURNING] += weight * has[k + 1]
            elif not has[k + 1]:
                expected[k, tally.DELETING] += weight
            else:
                inserts = row[column + 1 : states[k + 1]].any()
                expected[k, tally.INSERTING if inserts else tally.ONWARD] += weight
    assert events == pytest.approx(expected)
    table = np.zeros((4, 12, 3))
    table[filled] = letters
    assert seen == pytest.approx(np.einsum("r,rcl->cl", weights, table)[states])
