"""The base-pair kernels against their formulas, and the text form of a structure."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cmsa.core.brackets import partners_of, unmatched, wuss
from cmsa.evidence.rna.pairs import helices_of
from cmsa.kernels.base_pairs import Helices, add_helices, add_shared_pairs
from cmsa.kernels.sparse import Cells
from cmsa.model.library import Entries
from cmsa.model.stems import pairing_of
from tests.oracles import structure as oracle

seeds, lengths = st.integers(0, 10**6), st.integers(1, 16)


def marks(text):
    return np.frombuffer(text.encode(), np.uint8)


def sparse(random, *shape):
    return random.random(shape, np.float32) * (random.random(shape) < 0.3)


def entries(table):
    rows, columns = np.nonzero(table)
    return Entries(rows.astype(np.int32), columns.astype(np.int32), table[rows, columns])


@given(seeds, lengths, lengths)
def test_shared_pairs(seed, n, m):
    random = np.random.default_rng(seed)
    first, second = (np.triu(sparse(random, size, size), 1) for size in (n, m))
    posteriors, found = sparse(random, n, m), np.ones((n, m), np.float32)
    matches = Cells(*entries(posteriors))
    mine, theirs = pairing_of(entries(first), n), pairing_of(entries(second), m)
    add_shared_pairs(mine, theirs, matches, len(matches.rows), 2.0, found)
    assert found == pytest.approx(1 + 2 * oracle.shared_pairs(first, second, posteriors), abs=1e-4)


@given(seeds, lengths)
def test_helices(seed, m):
    random, helices = np.random.default_rng(seed), [(0, 9, 3), (4, 7, 1)]
    bases, odds = random.integers(5, size=m, dtype=np.uint8), 3 * random.random((5, 5), np.float32)
    posteriors, found = sparse(random, 12, m) / 4, np.zeros((12, m), np.float32)
    packed = Helices(2, *np.array(helices, np.int32).T.copy())
    add_helices(packed, 12, bases, m, odds + odds.T, posteriors, 0.5, found)
    expected = oracle.helix_gains(helices, bases, odds + odds.T, posteriors) / 2
    assert found == pytest.approx(expected, abs=1e-3)


def test_helices_end_at_a_bulge_and_at_a_pair_that_cannot_form():
    bases = np.array(["ACGU".index(base) for base in "GGAGAGAAACACCC"], np.uint8)
    found = helices_of(partners_of(marks("((.(((...)))))")), bases)
    assert np.array(found[1:]).T.tolist() == [[0, 12, 2], [3, 11, 1], [5, 9, 1]]


@pytest.mark.parametrize("text", ["((.[[.)).]]", "<<,AA_>>:aa", "{(~<<-)}.>>"])
def test_every_way_to_write_a_pseudoknot_reads_alike(text):
    assert partners_of(marks(text)).tolist() == [7, 6, -1, 10, 9, -1, 1, 0, -1, 4, 3]


def test_brackets_without_a_partner_are_found():
    assert unmatched(marks(")(.)x<")) == [0, 5]


def test_the_longer_helix_of_a_pseudoknot_gets_the_brackets():
    assert wuss(partners_of(marks("((.[[[.))]]]"))).tobytes() == b"AA.(((.aa)))"


@given(seeds, st.integers(0, 20))
def test_any_set_of_pairs_survives_being_written(seed, count):
    ends = np.random.default_rng(seed).permutation(45)[: 2 * count].reshape(2, -1)
    partners = np.full(45, -1, np.int32)
    partners[ends] = ends[::-1]
    assert partners_of(wuss(partners)).tolist() == partners.tolist()
