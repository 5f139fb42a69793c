from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.alphabet import DNA
from cmsa.core.options import Options
from cmsa.scoring.scheme import build_scheme
from cmsa.scoring.sum_of_pairs import sum_of_pairs
from tests.oracles.rows import rows_score


def score(alignment, scheme):
    return sum_of_pairs(
        replace(alignment, sequences=replace(alignment.sequences, alphabet=DNA)), scheme
    )


def of(rows):
    return Alignment.from_rows(["row"] * len(rows), rows)


tables = st.integers(1, 12).flatmap(
    lambda width: st.lists(st.text("--ACN", min_size=width, max_size=width), min_size=1, max_size=7)
)


@given(tables, st.sampled_from(["free", "penalized"]))
def test_equals_the_sum_over_every_pair(rows, ends):
    scheme = build_scheme(Options(gap_open=3.001, gap_extend=0.7, end_gaps=ends), DNA)
    assert score(of(rows), scheme) == rows_score(rows, DNA, scheme)


def test_a_score_past_64_bits_does_not_wrap():
    scheme = build_scheme(Options(match_score=1e9), DNA)
    assert score(of(["ACGT"] * 5000), scheme) == 4 * (5000 * 4999 // 2) * 10**12 > 2**64


def test_residues_that_were_left_out_do_not_count():
    scheme = build_scheme(Options(), DNA)
    whole = of(["ACG", "ATG"])
    cut = replace(whole, column_of=np.array([0, 1, 2, 0, LEFT_OUT, 2], np.int32))
    assert score(cut, scheme) == rows_score(["ACG", "A-G"], DNA, scheme)
