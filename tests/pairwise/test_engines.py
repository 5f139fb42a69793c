"""The chain of trust: enumeration checks the plain table, and the plain table the engines."""

from dataclasses import replace
from unittest import mock

import parasail
import pytest
from Bio import Align
from Bio.Align import substitution_matrices
from hypothesis import given

import cmsa
from cmsa.pairwise import solve
from tests.oracles.cases import random_case, randoms
from tests.oracles.enumeration import claimed, is_met, optimum, worth
from tests.oracles.plain_table import plain_optimum

OPEN = {"optional": 0.5, "open_order": 0.3, "anchors": 0.15}


def small_strips(random, most=40):
    return mock.patch.multiple(solve, BASE_CELLS=random.randint(1, most), STRIPS=4, SMALL_TABLE=0)


def swapped(case):
    def renamed(constraint):
        if isinstance(constraint, str):
            return constraint
        other = {"seq1": "seq2", "seq2": "seq1"}
        intervals = tuple(
            i._replace(sequence=other[i.sequence]) for i in constraint.pattern.intervals
        )
        return replace(constraint, pattern=replace(constraint.pattern, intervals=intervals))

    motifs = [
        replace(m, constraint=renamed(m.constraint), sites={0: m.sites[1], 1: m.sites[0]})
        for m in case.motifs
    ]
    anchors = [{0: anchor[1], 1: anchor[0]} for anchor in case.anchors]
    return replace(case, texts=case.texts[::-1], motifs=motifs, anchors=anchors)


@given(randoms)
def test_the_plain_table_equals_enumeration(random):
    case = random_case(random, lengths=(1, 4), **OPEN)
    assert plain_optimum(case) == optimum(case)


@pytest.mark.parametrize("engine", ["full-table", "divide-and-conquer", "auto"])
@given(randoms)
def test_hard_constraints_score_as_in_the_plain_table(engine, random):
    case = random_case(random, lengths=(3, 22), motifs=3, open_order=0.2, anchors=0.15)
    best = plain_optimum(case)
    for own in (case, swapped(case)):
        with small_strips(random):
            result = own.align(engine=engine)
        assert claimed(own, result) == best
        assert result is None or (result.optimal and is_met(own, result))


@given(randoms)
def test_levels_skips_and_orders_score_as_in_the_plain_table(random):
    case = random_case(random, lengths=(2, 18), motifs=3, **OPEN)
    with small_strips(random):
        result = case.align()
    assert claimed(case, result) == plain_optimum(case)
    assert result is None or is_met(case, result)


@given(randoms)
def test_the_written_rows_are_worth_the_reported_score(random):
    case = random_case(random, lengths=(1, 4), motifs=3, excepts=0.4, **OPEN)
    result = case.align()
    assert claimed(case, result) == optimum(case) == (result and worth(case, result.rows))


@given(randoms)
def test_long_strips_score_as_the_full_table_does(random):
    case = random_case(random, lengths=(30, 150), motifs=2, anchors=0.1)
    with small_strips(random, 2000):
        divided = case.align(engine="divide-and-conquer")
    assert claimed(case, divided) == claimed(case, case.align(engine="full-table"))


@given(randoms)
def test_free_pairs_score_as_in_biopython_and_parasail(random):
    a, b = ("".join(random.choices("ACDEFGHIKLMNPQRSTVWY", k=random.randint(1, 90))) for _ in "ab")
    b = b[:5] + a[random.randint(0, 20) :] if random.random() < 0.5 else b
    opening, extension, is_free = random.randint(0, 14), random.randint(1, 3), random.random() < 0.5
    peer = Align.PairwiseAligner(substitution_matrix=substitution_matrices.load("BLOSUM62"))
    peer.open_gap_score, peer.extend_gap_score = -opening - extension, -extension
    ends = "free" if is_free else "penalized"
    if is_free:
        peer.end_gap_score = 0
    score = cmsa.align(
        [a, b], type="protein", gap_open=opening, gap_extend=extension, end_gaps=ends
    ).score
    other = (parasail.sg if is_free else parasail.nw)(
        a, b, opening + extension, extension, parasail.blosum62
    )
    # parasail's semi-global alignment cannot be empty, which scores 0.
    assert score == peer.score(a, b) == max(other.score, 0 if is_free else other.score)


def test_the_weighted_engine_meets_as_many_as_it_can():
    result = cmsa.align(["ACGT", "TGCA"], ["residues ACG", "residues T"], engine="weighted")
    assert sum(constraint.satisfied for constraint in result.constraints) == 1
    assert sum("is not met" in warning for warning in result.warnings) == 3


def test_a_gap_across_a_split_is_opened_once():
    """Lu and Huang's printed algorithm loses on this pair."""
    with mock.patch.multiple(solve, BASE_CELLS=1):
        result = cmsa.align(
            ["CCCCA", "C"], type="dna", engine="divide-and-conquer", end_gaps="penalized"
        )
    assert result.score == 5 - (10 + 4)


@pytest.mark.parametrize("match", [5, 50_000, 999_999_999.999])
def test_scores_past_16_and_32_bits(match):
    text = "ACGTTGCA" * 50
    result = cmsa.align(
        [text, text[:200] + text[201:]], match_score=match, mismatch_score=-1, gap_open=0.001
    )
    assert result.score == pytest.approx(399 * match - 1.001, abs=1e-4, rel=0)


def test_very_dear_gaps_are_still_paid_exactly():
    result = cmsa.align(
        ["ACGTACGT", "ACGACGT"], gap_open=10**9, gap_extend=10**9, end_gaps="penalized"
    )
    assert result.score == 35 - 2 * 10**9


def test_ten_unordered_constraints_are_exact():
    letters = "CDEFHIKMWY"
    pair = ["A".join(letters[::-1]) + "G" + letters, "G" + "AA".join(letters[::-1])]
    result = cmsa.align(pair, f"residues {letters}", unordered=True)
    assert result.optimal
    assert result.score == cmsa.align(pair, f"residues {letters[::-1]}").score


def test_more_unordered_constraints_are_met_by_a_heuristic():
    letters = "CDEFHIKLMNPQWY"
    result = cmsa.align(
        ["A".join(letters[::-1]), "GG".join(letters[::-1])], f"residues {letters}", unordered=True
    )
    assert all(constraint.satisfied for constraint in result.constraints)
    assert not result.optimal
