"""`--columns` and `--reference`."""

import json
from pathlib import Path

import pytest

from tests.running import cmsa

ROWS = ">MN1.3\nAC--GTACGGTTCA\n>sp|Q2|B_C\nACTTGTAC-GTTCA\n"
MOTIFS = ("--fragment", "GTAC name=F1", "--fragment", "GAA strand=minus name=R2")


def cut(columns, *more):
    return cmsa("view", "-", "--columns", columns, *more, stdin=ROWS)


@pytest.mark.parametrize(
    ("columns", "rows"),
    [
        ("2..5", ["C--G", "CTTG"]),
        ("1,3..4, 14", ["A--A", "ATTA"]),
        ("MN1:2..3", ["C--G", "CTTG"]),
        ("Q2:8..9,MN1.3:12", ["CGGA", "C-GA"]),
        ("F1..R2", ["GTACGGTTC", "GTAC-GTTC"]),
        ("1..F1", ["AC--GTAC", "ACTTGTAC"]),
        ("R2", ["TTC", "TTC"]),
    ],
)
def test_each_form_of_range_cuts_its_columns(columns, rows):
    ending = cut(columns, *MOTIFS)
    assert (ending.succeeded().split()[1::2], ending.err) == (rows, "")


def test_a_pattern_with_dots_and_commas_serves_as_a_name():
    ending = cut("G..C..T{1,2}C,14", "--regex", "G..C", "--regex", "T{1,2}C")
    assert ending.succeeded().split()[1] == "GTACGGTTCA"


def test_ranges_out_of_order_draw_a_warning():
    ending = cut("13..14,1..2,2")
    assert ending.succeeded().split()[1] == "ACCA"
    assert "in the alignment's order" in ending.err


@pytest.mark.parametrize(
    ("status", "columns", "words"),
    [
        (2, "5..2", "within 1..14"),
        (2, "0..2", "within 1..14"),
        (2, "MN1:3..13", "within 1..12, the positions of MN1.3"),
        (2, "mn1:1..3", "did you mean MN1.3"),
        (2, "R2..F1", "swap them"),
        (2, "F1..R3", "no constraint is named 'R3'"),
        (2, "3..", "160..215"),
        (2, "", "160..215"),
        (3, "F1..absent", "does not meet absent"),
    ],
)
def test_a_bad_range_is_refused(status, columns, words):
    assert words in cut(columns, *MOTIFS, "--regex", "AAAA name=absent").refused(status)


def test_the_reference_must_exist_and_is_reported():
    assert "--reference MN2: " in cmsa("view", "-", "--reference", "MN2", stdin=ROWS).refused(2)
    assert "--reference MN2: " in cmsa("align", "-", "--reference", "MN2", stdin=ROWS).refused(2)
    cmsa("align", "-", "--reference", "Q2", "--report", "r.json", stdin=ROWS).succeeded()
    assert json.loads(Path("r.json").read_text())["reference"] == "sp|Q2|B_C"


def test_the_ruler_counts_by_the_reference_and_a_format_without_one_says_so():
    shown = cut("2..14", "--reference", "MN1", "-f", "starred")
    ruler, row, _ = shown.succeeded().splitlines()
    assert (ruler.split(), row[len(ruler) - 1 :], shown.err) == (["10"], "TCA", "")
    assert "--reference has no effect: fasta" in cut("2..14", "--reference", "MN1").err
