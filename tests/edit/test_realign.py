"""`cmsa realign` mends its range, and touches nothing else."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cmsa import realign
from tests.io.test_dialects import rows_of
from tests.io.test_markup import lines_of
from tests.running import cmsa

SLIPPED = ">a\nMKHWCDEFGY--PQRST\n>b\nMKH--WCDEFGYPQRST\n>c\nMKHWCD-FGY--PQ-ST\n"


def realigned(*options, text=SLIPPED):
    return [row for _, row in rows_of(cmsa("realign", "-", *options, stdin=text).succeeded())]


@given(
    st.lists(st.text("MKWC---", min_size=12, max_size=12), min_size=1, max_size=5).filter(
        lambda rows: "".join(rows).strip("-")
    ),
    st.lists(st.integers(1, 12), min_size=2, max_size=2).map(sorted),
    st.sampled_from(["auto", "progressive", "large", "center-star"]),
)
def test_every_other_column_stays_as_it_was(rows, edges, method):
    first, last = edges
    result = realign(rows, f"{first}..{last}", type="protein", method=method)
    end = result.alignment.width - (12 - last)
    for old, new in zip(rows, result.rows, strict=True):
        assert (new[: first - 1], new[end:]) == (old[: first - 1], old[last:])
        assert new[first - 1 : end].replace("-", "") == old[first - 1 : last].replace("-", "")


def test_it_mends_the_range():
    expected = ["MKHWCDEFGYPQRST", "MKHWCDEFGYPQRST", "MKHWCD-FGYPQ-ST"]
    assert realigned("--columns", "4..12") == expected
    assert realigned("--columns", "b:3..10", "--gap-open", 8) == expected


def test_each_range_is_aligned_on_its_own():
    text = ">a\nMKHW--C-DEFG--Y\n>b\nM--KHWC-D--EFGY\n"
    assert realigned("--columns", "2..6,10..14", text=text) == ["MKHWC-DEFGY"] * 2


def test_constraints_count_in_the_whole_rows(tmp_path):
    report = tmp_path / "report"
    rows = realigned("--columns", "4..12", "--anchor", "a:W4,b:C5", "--residues", "KYS",
                     "--report", report)  # fmt: skip
    assert rows[0].index("W") == rows[1].index("C")
    assert len({row.index("Y") for row in rows}) == 1
    assert [c["satisfied"] for c in json.loads(report.read_text())["constraints"]] == [True] * 4


def test_a_motif_across_the_edge_is_held():
    text = ">a\nMKHCWDEFG--\n>b\nMKHA--CWDEF\n"
    by_score = ("--columns", "4..11", "--method", "pairwise")
    assert realigned(*by_score, text=text)[0].startswith("MKH-C")
    assert realigned(*by_score, "--regex", "H[CA]", text=text)[0].startswith("MKHC")


def test_a_constraint_that_the_range_cannot_mend_is_refused():
    for columns, words in (("1..3", "widen"), ("4..5", "does not occur there in b")):
        ending = cmsa("realign", "-", "--columns", columns, "--residues", "W", stdin=SLIPPED)
        assert words in ending.refused(3)


def test_codons_stay_whole():
    text = ">a\nATGAAATGGTGT---CAT\n>b\nATG---AAATGGTGTCAT\n"
    assert realigned("--codons", "--columns", "4..15", text=text) == ["ATGAAATGGTGTCAT"] * 2
    ending = cmsa("realign", "-", "--codons", "--columns", "5..14", stdin=text)
    assert "give 4..15" in ending.refused(2)


@pytest.mark.parametrize("method", ["consistency", "progressive"])
def test_annotation_follows(method):
    lines = [
        f"{name} {row}\n#=GR {name} PP {re.sub('[A-Z]', '5', row)}"
        for name, row in rows_of(SLIPPED)
    ]
    text = "\n".join(["# STOCKHOLM 1.0", *lines, "#=GC RF abcdefghijklmnopq", "//"])
    options = ("--columns", "4..12", "--method", method, "-f", "stockholm")
    ending = cmsa("realign", "-", *options, stdin=text)
    found = lines_of(ending.succeeded())
    assert found["#=GC RF"] == "abcdef.hijmnopq"
    assert "the marks of 3 old columns (RF) are dropped" in ending.err
    marks = found["#=GR a PP"]
    assert (marks[:3], marks[10:]) == ("555", "55555")
    assert set(marks[3:10]) <= set("89*" if method == "consistency" else ".")
