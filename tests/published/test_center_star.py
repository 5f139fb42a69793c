from contextlib import suppress
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given

import cmsa
from cmsa.core.alphabet import DNA
from tests.oracles.cases import Case, random_case, randoms
from tests.oracles.enumeration import is_met
from tests.oracles.plain_table import plain_optimum
from tests.oracles.rows import pair_score

UNIT_COST = {
    "match_score": 0,
    "mismatch_score": -1,
    "gap_open": 0,
    "gap_extend": 1,
    "end_gaps": "penalized",
}


def without_scores(case):
    return replace(
        case, motifs=[motif for motif in case.motifs if isinstance(motif.constraint, str)]
    )


def star_sums(case):
    """Of every centre and each of its occurrence lists."""
    for centre, text in enumerate(case.texts):
        for sites in product(*(motif.sites[centre] for motif in case.motifs)):
            arms = [
                plain_optimum(
                    Case(
                        [text, other],
                        [
                            replace(m, sites={0: {s: 0}, 1: m.sites[row]})
                            for m, s in zip(case.motifs, sites, strict=True)
                        ],
                        options=case.options,
                    )
                )
                for row, other in enumerate(case.texts)
                if row != centre
            ]
            if all(arms):
                yield sum(score for _, score in arms)


@given(randoms)
def test_the_rows_hold_the_best_star(random):
    case = without_scores(random_case(random, random.randint(3, 4), (3, 7)))
    result, best = case.align(method="center-star"), max(star_sums(case), default=None)
    assert (result is None) == (best is None)
    if result:
        rows = result.rows
        sums = [
            sum(pair_score(c, r, DNA, case.scheme) for r in rows[:k] + rows[k + 1 :])
            for k, c in enumerate(rows)
        ]
        assert max(sums) == best
        assert is_met(case, result)


@given(randoms)
def test_its_unit_cost_is_within_the_bound(random):
    count = random.randint(3, 4)
    case = random_case(random, count, (3, 8), scoring=lambda _: dict(UNIT_COST))
    case = replace(case, motifs=[m for m in case.motifs if len(m.widths) == 1])
    star, exact = case.align(method="center-star"), case.align(method="exact")
    assert (star is None) == (exact is None)
    assert star is None or -exact.score <= -star.score <= -exact.score * (2 - 2 / count) + 1e-9


@given(randoms)
def test_it_meets_partial_and_optional_constraints_or_says_why_not(random):
    case = random_case(
        random, 4, (6, 14), 3, optional=0.3, excepts=0.3, anchors=0.2, open_order=0.2
    )
    with suppress(cmsa.UsageError):  # no sequence takes part in every constraint
        result = case.align(method="center-star")
        assert (result is None) == (case.align(method="progressive") is None)
        assert result is None or is_met(case, result)


def test_too_many_occurrence_lists_are_refused():
    with pytest.raises(cmsa.LimitError, match="occurrence lists"):
        cmsa.align(["ACGT" * 100] * 3, "residues ACGTA", method="center-star")
