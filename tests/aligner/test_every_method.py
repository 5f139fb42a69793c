"""What all methods promise: feasible input aligns, and the rows meet the constraints."""

from itertools import product

import pytest
from hypothesis import given

import cmsa
from tests.backbones import backbones_of
from tests.oracles.cases import Case, random_anchor, random_case, random_texts, randoms
from tests.oracles.enumeration import claimed, columns_of, is_met, optimum, worth

METHODS = [
    {"method": "consistency"},
    {"method": "progressive"},
    {"method": "progressive", "site_choice": "score", "guide_tree": "mst"},
    {"method": "large"},
    {"method": "genomes"},
]
each_method = pytest.mark.parametrize("method", METHODS, ids=lambda own: "-".join(own.values()))


_small_backbones = backbones_of(2)


def no_scoring(random):
    return {}


@each_method
@given(randoms)
def test_tiny_input_aligns_exactly_when_some_alignment_is_feasible(method, random):
    case = random_case(random, 3, (1, 3), 2, 0.3, 0.4, 0.3, 0.3, scoring=no_scoring)
    result, best = case.align(**method), optimum(case)
    assert (result is None) == (best is None)
    if result:
        assert is_met(case, result)
        assert claimed(case, result)[0] == best[0]
        assert claimed(case, result) <= worth(case, result.rows)


@each_method
@given(randoms)
def test_larger_input_meets_its_constraints(method, random):
    case = random_case(
        random, random.randint(3, 7), (8, 25), 3, 0.2, 0.4, 0.2, 0.2, scoring=no_scoring
    )
    result = case.align(**method)
    assert (result is not None) == cmsa.scan(
        case.texts, case.constraints, type="dna", **case.options
    ).feasible
    if result:
        assert is_met(case, result)
        assert cmsa.check(result, case.constraints, type="dna", **case.options).satisfied


def random_rows(random, texts):
    width = max(map(len, texts)) + 3
    places = [sorted(random.sample(range(width), len(text))) for text in texts]
    return [{column: at for at, column in enumerate(own)} for own in places], width


@each_method
@given(randoms)
def test_anchors_that_one_alignment_meets_always_align(method, random):
    texts = random_texts(random, random.randint(3, 8), (4, 12))
    rows, width = random_rows(random, texts)
    anchors = [
        {
            row: own[column]
            for row, own in enumerate(rows)
            if column in own and random.random() < 0.5
        }
        for column in random.choices(range(width), k=8)
    ]
    case = Case(texts, [], [anchor for anchor in anchors if len(anchor) > 1])
    assert is_met(case, case.align(**method))


@given(randoms)
def test_anchors_are_refused_exactly_when_they_cross(random):
    texts = random_texts(random, 3, (2, 3))
    case = Case(texts, [], [random_anchor(random, texts) for _ in range(3)])
    assert (case.align() is None) == (optimum(case) is None)


@each_method
@given(randoms)
def test_quorums_on_different_rows_never_clash(method, random):
    texts = random_texts(random, random.randint(3, 7), (5, 20))
    motifs = [f"regex {random.choice(['AC', 'CA+', 'G', 'A.{0,2}G'])} quorum=0" for _ in range(3)]
    method = method | {"site_choice": "homology"}
    result = cmsa.align(texts, motifs, type="dna", **method)
    columns = columns_of(result.rows)
    for constraint in result.constraints:
        assert len(constraint.sites) + len(constraint.missing) == len(texts)
        for one, other in product(constraint.sites, repeat=2):
            own = columns[int(other.sequence[3:]) - 1]
            assert other.start == 1 or own[other.start - 2] + 1 < one.first_column


@each_method
def test_the_rows_do_not_depend_on_the_threads(method, kinases, monkeypatch):
    monkeypatch.setattr("cmsa.core.resources._STEPS_WORTH_A_THREAD", 0)
    one, two = (
        cmsa.align(
            kinases,
            "regex DFG quorum=0.5" if "site_choice" not in method else "residues D",
            threads=n,
            **method,
        )
        for n in (1, 3)
    )
    assert one.rows == two.rows


@each_method
@pytest.mark.parametrize(
    "texts", [["MKV"], ["W", "W", "W"], ["MKVLA", "MKVLA", "PPPPPPPP"], ["XXXX", "XX", "X*"]]
)
def test_odd_families_keep_their_residues(method, texts):
    result = cmsa.align(texts, type="protein", **method)
    assert [row.replace("-", "") for row in result.rows] == texts


@each_method
def test_a_fragment_goes_to_the_middle(method, rnases):
    whole = rnases["Seq1"]
    rows = cmsa.align(rnases | {"part": whole[50:75]}, **method).rows
    assert columns_of(rows)[-1] == columns_of(rows)[0][50:75]


def test_a_deep_ladder_of_near_copies(rnases):
    text, count = rnases["Seq1"][:50], 1100
    texts = [text[: 5 + row % 40] + "W" + text[6 + row % 40 :] for row in range(count)]
    ladder = "(" * (count - 1) + "seq1" + "".join(f",seq{row + 1})" for row in range(1, count))
    assert cmsa.align(texts, guide_tree=ladder + ";").rows == cmsa.align(texts).rows == texts
