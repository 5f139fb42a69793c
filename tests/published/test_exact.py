import pytest
from hypothesis import given

import cmsa
from tests.oracles.cases import random_case, randoms
from tests.oracles.enumeration import claimed, is_met, optimum


@given(randoms)
def test_it_equals_enumeration(random):
    case = random_case(
        random, 3, (1, 3), 2, optional=0.4, excepts=0.3, anchors=0.15, open_order=0.3
    )
    result = case.align(method="exact")
    assert claimed(case, result) == optimum(case)
    assert result is None or (result.optimal and is_met(case, result))


@given(randoms)
def test_it_equals_the_layered_table_on_pairs(random):
    case = random_case(random, 2, (5, 25), 3, excepts=0.2, anchors=0.15)
    assert claimed(case, case.align(method="exact")) == claimed(case, case.align())


def test_each_pair_keeps_its_own_gap_state():
    result = cmsa.align(["GGTCAT", "AATT", "TG"], method="exact", end_gaps="penalized")
    assert result.score == -43


def test_a_large_family_is_refused_with_what_would_fit(kinases):
    with pytest.raises(cmsa.LimitError, match="would fit"):
        cmsa.align(kinases, method="exact")
