"""Rows that are scored one at a time score as they do together."""

from hypothesis import given

from cmsa.core.alphabet import DNA
from cmsa.core.options import Options
from cmsa.scoring.scheme import build_scheme
from cmsa.scoring.sum_of_pairs import RunningScore
from tests.oracles.cases import random_scoring, randoms
from tests.oracles.rows import rows_score


@given(randoms)
def test_the_running_score_is_the_sum_of_pairs(random):
    rows = ["".join(random.choices("ACN---", k=9)) for _ in range(random.randint(1, 6))]
    scheme, score = build_scheme(Options(**random_scoring(random)), DNA), RunningScore(9, DNA)
    for row in rows:
        score.add(row.encode())
    assert score.total(scheme) == rows_score(rows, DNA, scheme)
