"""The structure kernels against their formulas, on random walks with holes."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cmsa.evidence.structure.odds import WEIGHTS, Pair
from cmsa.evidence.structure.superposition import alignment_lddt, least_squares, superposed
from cmsa.evidence.structure.trace import Trace
from cmsa.kernels.sparse import Cells
from cmsa.kernels.structure import TERMS, agreement
from cmsa.model.library import Entries
from tests.oracles import structure as oracle
from tests.structures import rotation

seeds, lengths = st.integers(0, 10**6), st.integers(1, 24)


def walk(random, length, holes=True):
    steps = random.normal(size=(length, 3))
    positions = np.cumsum(3.8 * steps / np.linalg.norm(steps, axis=1, keepdims=True), axis=0)
    trust = random.choice([0, 0.5, 1, 1, 1], length) if holes else np.ones(length)
    return Trace(positions.astype(np.float32), trust.astype(np.float32))


def diagonal(length):
    cells = np.arange(length, dtype=np.int32)
    return Entries(cells, cells, np.ones(length, np.float32))


@given(seeds, lengths, lengths, st.integers(0, 12))
def test_agreement(seed, n, m, count):
    random = np.random.default_rng(seed)
    first, second = walk(random, n), walk(random, m)
    rows, columns = (random.integers(size, size=count, dtype=np.int32) for size in (n, m))
    matches, found = Cells(rows, columns, random.random(count, np.float32)), np.zeros((n, m), "f4")
    agreement(first.contacts, second.contacts, matches, count, found)
    expected = oracle.agreement(first, second, list(zip(*matches, strict=True)))
    assert found == pytest.approx(expected, abs=1e-5)


@given(seeds, lengths, lengths)
def test_shapes_and_odds(seed, n, m):
    random = np.random.default_rng(seed)
    first, second = walk(random, n), walk(random, m)
    letters, agree = random.random((2, n, m), np.float32)
    pair, terms = Pair(first, second, letters, WEIGHTS), random.normal(size=TERMS)
    unlike = np.tensordot(WEIGHTS.shape, abs(first.shape[:, :, None] - second.shape[:, None]), 1)
    assert pair.unlike == pytest.approx(unlike, abs=1e-4)
    expected = oracle.structural_odds(first, second, terms, letters, unlike, agree)
    assert pair.log_odds(agree, first.placed, terms) == pytest.approx(expected, abs=1e-3)


@given(seeds, lengths, lengths)
def test_lddt(seed, n, m):
    random = np.random.default_rng(seed)
    traces, width = [walk(random, n), None, walk(random, m)], max(n, m) + 3
    columns = [np.sort(random.permutation(width)[:size]).astype(np.int32) for size in (n, 1, m)]
    _, mine, theirs = np.intersect1d(columns[0], columns[2], return_indices=True)
    scores = [
        oracle.lddt(traces[0], traces[2], dict(zip(mine, theirs, strict=True))),
        oracle.lddt(traces[2], traces[0], dict(zip(theirs, mine, strict=True))),
    ]
    scores = [score for score in scores if score is not None]
    expected = pytest.approx(np.mean(scores), abs=1e-5) if scores else None
    assert alignment_lddt(traces, columns, width) == expected


def test_contacts_outgrow_their_first_room():
    crowd = Trace(np.random.default_rng(0).random((200, 3), np.float32), np.ones(200, np.float32))
    assert crowd.contacts.others.tolist() == [k for i in range(200) for k in range(200) if k != i]


@given(seeds)
def test_shape_ignores_the_frame_but_not_a_mirror(seed):
    random = np.random.default_rng(seed)
    trace = walk(random, 20, holes=False)
    moved = Trace((trace.positions @ rotation(random) + 7).astype(np.float32), trace.trust)
    assert moved.shape[:5] == pytest.approx(trace.shape[:5], abs=1e-3)
    assert Trace(-trace.positions, trace.trust).shape[3:5] == pytest.approx(-trace.shape[3:5])


@given(seeds)
def test_a_fit_is_a_rotation_even_onto_a_mirror_image(seed):
    random = np.random.default_rng(seed)
    x, turn = random.normal(size=(9, 3)), rotation(random)
    found, shift = least_squares(x, x @ turn + 5, random.random(9))
    assert (found, shift) == (pytest.approx(turn), pytest.approx([5, 5, 5]))
    assert np.linalg.det(least_squares(x, -x, np.ones(9))[0]) == pytest.approx(1)


def test_each_domain_is_superposed_on_its_own():
    random = np.random.default_rng(1)
    domain = walk(random, 60, holes=False).positions
    whole, moved = (
        np.vstack([domain @ rotation(random) + 100 * k for k in range(3)]).astype(np.float32)
        for _ in range(2)
    )
    trust = np.ones(180, np.float32)
    placed = superposed(Trace(moved, trust), Trace(whole, trust), diagonal(180))
    assert abs(placed.positions.T - whole).max() < 0.1
