"""Gap costs by residue, bands whose inside is free, and scores for pairs of candidates."""

from dataclasses import replace
from random import Random

import pytest
from hypothesis import example, given

import cmsa
from cmsa.core.alphabet import DNA
from tests.oracles.cases import (
    random_case,
    random_gap_costs,
    random_scoring,
    randoms,
    with_pair_scores,
)
from tests.oracles.enumeration import claimed, is_met, optimum, worth
from tests.oracles.plain_table import plain_optimum
from tests.oracles.rows import rows_score
from tests.pairwise.test_engines import OPEN, small_strips
from tests.running import ROOT
from tests.running import cmsa as command

CHUNG = ROOT / "examples/papers"
PAIRS = "constraint\tsequence\tstart\tother\tother_start\tscore\n"
MATRIX = "  A C G T -\nA 1\nC -1 1\nG -1 -1 1\nT -1 -1 -1 1\n- -1 -5 -3 -3 0\n"


def general_case(random, **shape):
    scoring = random.choice([random_gap_costs, random_scoring])
    case = random_case(random, unscored=0.5, scoring=scoring, **shape)
    return with_pair_scores(random, case) if random.random() < 0.6 else case


@given(randoms)
def test_the_plain_table_and_the_written_rows_equal_enumeration(random):
    case = general_case(random, lengths=(1, 4), **OPEN)
    result = case.align()
    assert plain_optimum(case) == optimum(case) == claimed(case, result)
    assert result is None or worth(case, result.rows) == optimum(case)


@given(randoms)
@example(Random(297)).via("a set of bands that each side reaches in another order")
def test_the_engines_score_as_the_plain_table(random):
    engine = random.choice(["full-table", "divide-and-conquer", "auto"])
    shape = OPEN if engine == "auto" else {"anchors": 0.15}
    case = general_case(random, lengths=(3, 16), motifs=3, **shape)
    with small_strips(random):
        result = case.align(engine=engine)
    assert claimed(case, result) == plain_optimum(case)
    assert result is None or (result.optimal and is_met(case, result))


@given(randoms)
def test_the_exact_method_pays_each_residues_own_gap_cost(random):
    case = random_case(random, 3, (1, 3), motifs=1, scoring=random_gap_costs)
    assert claimed(case, case.align(method="exact")) == optimum(case)


@pytest.mark.parametrize("method", ["auto", "center-star"])
@given(randoms)
def test_a_familys_score_is_that_of_its_rows_and_sites(method, random):
    case = general_case(random, count=3, lengths=(3, 7), motifs=2)
    if (result := case.align(method=method)) is not None:
        assert is_met(case, result)
        # A pattern with a spacer may have several sites with the reported ends.
        own = [
            replace(motif, sites={
                row: {s: v for s, v in motif.sites[row].items()
                      if (s[0] + 1, s[-1] + motif.widths[-1]) == (site.start, site.end)}
                for row, site in enumerate(constraint.sites)
            })
            for motif, constraint in zip(case.motifs, result.constraints, strict=True)
        ]  # fmt: skip
        assert claimed(case, result) == worth(replace(case, motifs=own), result.rows)


@pytest.mark.parametrize("method", ["auto", "progressive", "center-star"])
def test_the_scores_of_pairs_steer_a_family(method, tmp_path):
    family = dict.fromkeys("abc", "GGACATTTTTACAGG")
    (path := tmp_path / "pairs.tsv").write_text(
        PAIRS + "ACA\ta\t3\tc\t11\t900\nACA\tc\t11\tb\t3\t900\n"
    )
    result = cmsa.align(family, "fragment ACA", occurrence_pairs=path, method=method)
    assert [site.start for site in result.constraints[0].sites] == [3, 3, 11]


def test_the_cheaper_residue_goes_opposite_the_gap(tmp_path):
    (path := tmp_path / "matrix").write_text(MATRIX)
    options = {"matrix": path, "gap_open": 0, "end_gaps": "penalized", "type": "dna"}
    assert cmsa.align(["TTCATT", "TTGTT"], **options).rows == ["TTCATT", "TTG-TT"]
    assert cmsa.align(["TTACTT", "TTGTT"], **options).score == 4 - 1 - 1
    assert cmsa.align(["TTNTT", "TTTT"], **options).score == 4 - 3
    for method in ("progressive", "genomes"):
        rows = cmsa.align(["TTCATT", "TTCATT", "TTGTT"], method=method, **options).rows
        assert rows[2] == "TTG-TT"


@given(randoms)
def test_compare_scores_any_rows_by_their_gap_costs(random):
    case = random_case(random, 4, (2, 9), motifs=0, scoring=random_gap_costs)
    rows = cmsa.align(case.texts, type="dna", gap_open=1).rows
    score = cmsa.compare(rows, type="dna", **case.options).score
    assert round(1000 * score) == rows_score(rows, DNA, case.scheme)


@pytest.mark.parametrize(
    ("status", "arguments", "stdin", "message"),
    [
        (2, "--occurrence-pairs - --method exact", PAIRS + "P1 S1 3 S2 3 1", "--method exact"),
        (2, "--occurrence-pairs - --site-choice homology", PAIRS + "P1 S1 3 S2 3 1", "homology"),
        (2, "--occurrence-pairs -", PAIRS + "P3 S1 3 S2 3 1", "the motifs are P1, P2"),
        (1, "--occurrence-pairs -", PAIRS + "P1 S1 4 S2 3 1", "line 2: no candidate of P1"),
        (1, "--occurrence-pairs -", PAIRS + "P1 S1 3 S1 7 1", "both candidates are in S1"),
        (1, "--occurrence-pairs -", PAIRS + "P1 S1 3 S2 3 1\nP1 S2 3 S1 3 2", "line 3: an earlier"),
        (1, "--occurrence-pairs -", PAIRS + "P1 S1 3 S2 3", "score is blank"),
        (2, "--constraints - --method large", "regex T$ inside=free", "--method large"),
        (2, "--constraints -", "regex CT inside=free except=S1", "does not combine with except"),
        (2, "--matrix - --gap-extend 2", MATRIX, "replaces --gap-extend"),
        (1, "--matrix -", MATRIX.replace("-5", "5"), "C/- scores above zero"),
    ],
)
def test_what_cannot_be_honoured_is_refused(status, arguments, stdin, message):
    stdin = stdin.replace(" ", "\t") if stdin.startswith(PAIRS) else stdin
    given = CHUNG / "chung.fasta", "--occurrences", CHUNG / "chung.tsv", *arguments.split()
    assert message in command("align", *given, stdin=stdin).refused(status)
