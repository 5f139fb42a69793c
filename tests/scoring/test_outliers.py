"""Strays are named, wherever an aligner put them, and true members never are."""

import json
import random
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cmsa
from benchmarks.simulate import Simulator, named, texts
from cmsa.core.log import Log
from cmsa.io.inputs import typed_alignment
from cmsa.kernels.row_scores import (
    ColumnScores,
    LocalProfile,
    PlacedRows,
    best_stretches,
    local_odds,
)
from cmsa.scoring.outliers import find_outliers
from tests import running
from tests.conftest import read_fasta

STRAYS = Path(__file__).parent.parent / "data" / "faults" / "strays.fa"


def outliers(rows):
    """Rows that end early are padded."""
    width = max(map(len, rows.values()))
    padded = {name: row.ljust(width, "-") for name, row in rows.items()}
    alignment = typed_alignment(padded, "auto", Log())
    return [alignment.names[row] for row in find_outliers(alignment)]


@pytest.fixture(scope="module")
def strays():
    return read_fasta(STRAYS)


@pytest.fixture(scope="module")
def proteases(strays):
    members = {name: text for name, text in strays.items() if name not in ("CDK2", "CALM")}
    return dict(zip(members, cmsa.align(members).rows, strict=True))


def test_align_names_them_in_a_warning_and_the_report(tmp_path):
    ending = running.cmsa("align", STRAYS, "--report", tmp_path / "report")
    assert "warning: CDK2, CALM are probably not of this family" in ending.err
    assert json.loads((tmp_path / "report").read_text())["outliers"] == ["CDK2", "CALM"]


def test_they_are_found_when_laid_over_the_rest(strays):
    result = cmsa.align(strays, method="progressive", end_gaps="penalized")
    assert result.outliers == ("CDK2", "CALM")


def test_they_are_found_when_left_beside_the_rest(proteases, strays):
    beside = "-" * len(proteases["TRY1"])
    rows = proteases | {
        "CDK2": beside + strays["CDK2"],
        "CALM": beside + "-" * 300 + strays["CALM"],
    }
    assert outliers(rows) == ["CDK2", "CALM"]


def test_strays_do_not_vouch_for_each_other(proteases, strays):
    assert outliers(proteases | dict.fromkeys("ab", strays["CDK2"])) == ["a", "b"]


def test_a_misplaced_relative_with_other_domains_is_a_member(proteases, strays):
    rows = {name: row for name, row in proteases.items() if name != "KLK3"}
    assert outliers(rows | {"fused": strays["CDK2"] + strays["KLK3"] + strays["CALM"]}) == []


@pytest.mark.parametrize("start", range(0, 380, 45))
def test_an_exact_piece_is_a_member_wherever_it_lies(proteases, strays, start):
    """Hepsin's first 160 residues are in no other row."""
    assert outliers(proteases | {"piece": strays["HEPS"][start : start + 30]}) == []


def test_genomes_masked_tiled_and_foreign():
    draw = random.Random(1)
    genome, foreign = ("".join(draw.choices("ACGT", k=4000)) for _ in range(2))
    rows = dict.fromkeys("abcdefgh", genome[:2000])
    rows |= {"masked": "N" * 1900 + genome[1900:2000], "blank": "N" * 2000}
    rows |= {f"read{at}": "-" * at + genome[at : at + 500] for at in range(1900, 3200, 400)}
    assert outliers(rows) == []
    assert outliers(rows | {"foreign": foreign}) == ["foreign"]


def test_without_a_family_there_is_no_stray(strays):
    assert outliers({name: strays[name] for name in ("TRY1", "CDK2", "CALM")}) == []


def test_remote_kinases_are_members(read):
    assert outliers(read("kinases.curated.afa")) == []


@given(st.lists(st.sampled_from([None, 0, 1, 2]), min_size=1, max_size=9), st.integers(0, 999))
def test_the_best_stretch_is_the_best_of_all(cells, seed):
    draw, width = np.random.default_rng(seed), len(cells)
    scores, filled = draw.normal(1, 2, (width, 2)).astype(np.float32), draw.random(width)
    columns = [column for column, code in enumerate(cells) if code is not None]
    codes = [cells[column] for column in columns]

    def score(first, last):
        own = columns[first : last + 1]
        skipped = [filled[a + 1 : b].sum() for a, b in pairwise(own)]
        earned = sum(float(scores[c, cells[c]]) for c in own if cells[c] < 2)
        return earned - sum(2 * min(gap, 1) + 0.5 * gap for gap in skipped)

    rows = PlacedRows(
        1, np.array([0, len(codes)]), np.array(codes, np.uint8), np.array(columns, np.int32),
        1, np.zeros(1, np.int64), width, 2,
    )  # fmt: skip
    best, known = np.empty(1), np.empty(1, np.int64)
    best_stretches(rows, ColumnScores(scores, np.append(0, filled.cumsum())), 2.0, 0.5, best, known)
    stretches = [score(a, b) for b in range(len(codes)) for a in range(b + 1)]
    assert best[0] == pytest.approx(max([0, *stretches]))
    assert known[0] == sum(code < 2 for code in codes)


@given(st.lists(st.integers(0, 3), min_size=1, max_size=5), st.integers(1, 5), st.integers(0, 999))
def test_the_local_odds_are_the_sum_over_all_alignments(codes, width, seed):
    draw, opens, stays = np.random.default_rng(seed), 0.1, 0.6
    odds, entries, begins = 3 * draw.random((3, width)), draw.random(width), draw.random(len(codes))
    cells = list(product(range(len(codes)), range(width)))

    def onward(at, column):
        total = entries[width - 1 - column]
        for skipped in ((a - at - 1, c - column - 1) for a, c in cells):
            if min(skipped) == 0:
                step = opens * stays ** (max(skipped) - 1) * (1 - stays)
                later = onward(at + 1 + skipped[0], column + 1 + skipped[1])
                total += later * (step if max(skipped) else 1 - 2 * opens)
        return odds[min(codes[at], 2), column] * total

    found, profile = np.empty(1), LocalProfile(width, 2, odds, entries, opens, stays)
    local_odds(np.array(codes, np.uint8), begins, len(codes), profile, np.inf, found)
    assert found[0] == pytest.approx(sum(begins[a] * entries[c] * onward(a, c) for a, c in cells))


def test_a_stray_that_keep_length_leaves_out_is_named():
    simulator = Simulator(0, protein=False)
    reference, *copies = simulator.family(simulator.unrelated(6000), 6, 0.005)
    added = texts(named(copies)) | {"stray": simulator.unrelated(6000).text}
    result = cmsa.align(added, add_to={"reference": reference.text}, keep_length=True)
    assert result.outliers == ("stray",)
