"""`cmsa stats` and `cmsa consensus`, against counting by hand."""

import csv
import io
from itertools import combinations

import pytest
from Bio.Align import substitution_matrices
from hypothesis import given
from hypothesis import strategies as st

import cmsa as library
from cmsa.core import limits
from tests.running import cmsa

SMALL = ">a\nACGTAC-T\n>b\nACGTTCGT\n>=c\n--GNTC-A\n>d\nGCGTAC--\n"
BLOSUM62 = substitution_matrices.load("BLOSUM62")
families = st.lists(st.text("KkRDIVX?--", min_size=9, max_size=9), min_size=2, max_size=6).filter(
    lambda rows: "".join(rows).strip("-")
)


def table(*arguments, stdin=SMALL):
    text = cmsa("stats", *arguments, stdin=stdin).succeeded()
    return list(csv.reader(io.StringIO(text), delimiter="\t"))


def with_missing(row):
    """In capitals, and with X for all missing data."""
    inner = row.rstrip("-").ljust(len(row), "X").lstrip("-").rjust(len(row), "X")
    return inner.upper().replace("?", "X")


def share(part, whole):
    return pytest.approx(part / whole, abs=1e-6) if whole else None


@given(families)
def test_pairs_and_the_summary_agree_with_a_plain_count(rows):
    plain, pairs = [*map(with_missing, rows)], [*library.stats(rows, "pair", type="protein")]
    matrix = [*library.stats(rows, matrix=True, type="protein")]
    same_in_all = compared_in_all = 0
    for pair, (i, j) in zip(pairs, combinations(range(len(rows)), 2), strict=True):
        known = [cells for cells in zip(plain[i], plain[j], strict=True) if "X" not in cells]
        both = [cells for cells in known if "-" not in cells]
        same, similar = sum(a == b for a, b in both), sum(BLOSUM62[own] > 0 for own in both)
        assert pair == (
            f"seq{i + 1}", f"seq{j + 1}", share(same, len(both)), share(similar, len(both)),
            len(both), sum(cells.count("-") == 1 for cells in known),
        )  # fmt: skip
        assert matrix[i][j + 1] == matrix[j][i + 1] == pair.identity
        same_in_all, compared_in_all = same_in_all + same, compared_in_all + len(both)
    [summary] = library.stats(rows, type="protein")
    assert summary.identity == share(same_in_all, compared_in_all)
    assert summary.missing == share("".join(plain).count("X"), 9 * len(rows))


def test_a_line_for_each_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "@one.afa").write_text(SMALL)
    (tmp_path / "two.phy").write_text("2 4\na MKHW\nb MRHW\n")
    assert table("@one.afa", "two.phy") == [
        ["alignment", "rows", "columns", "variable", "informative", "missing", "identity"],
        ["'@one.afa", "4", "8", "3", "1", "0.15625", "0.733333"],
        ["two.phy", "2", "4", "1", "0", "0.0", "0.75"],
    ]
    (tmp_path / "two.phy").write_text(">a\n--\n")
    assert cmsa("stats", "@one.afa", "two.phy").refused(1).startswith("two.phy")


def test_a_line_for_each_column():
    header, *lines = table("-", "--by", "column", "--reference", "=c")
    assert header == "column position consensus occupancy identity entropy confidence".split()
    assert [line[:6] for line in lines[3:7]] == [
        ["4", "2", "T", "0.75", "1.0", "0.0"],
        ["5", "3", "A", "1.0", "0.5", "1.0"],
        ["6", "4", "C", "1.0", "1.0", "0.0"],
        ["7", "", "G", "0.25", "1.0", "0.0"],
    ]
    assert float(lines[6][6]) < 0.1 < float(lines[2][6])


def test_rows_are_the_sequence_table_and_names_stay_text():
    text = cmsa("view", "-", "-o", "/dev/null", "--sequence-table", "-", stdin=SMALL).succeeded()
    assert cmsa("stats", "-", "--by", "row", stdin=SMALL).succeeded() == text
    square = table("-", "--by", "pair", "--matrix")
    assert square[0] == ["sequence", "a", "b", "'=c", "d"]
    assert square[3] == ["'=c", "0.5", "0.75", "1.0", "0.666667"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("- --by row --matrix", "--matrix is a form of --by pair"),
        ("- -o stats.CSV.gz", "the table is TSV"),
        ("- --reference a", "--reference applies only"),
        ("- other.afa --by row", "take one alignment"),
        ("- --by column --reference e", "no sequence is named 'e'"),
    ],
)
def test_options_that_make_no_sense_are_refused(arguments, message):
    assert message in cmsa("stats", *arguments.split(), stdin=SMALL).refused(2)


@pytest.mark.parametrize(("limit", "most"), [("MAX_PAIRED_ROWS", 4), ("MAX_PAIRED_CELLS", 48)])
def test_pairs_have_a_limit(limit, most, monkeypatch):
    monkeypatch.setattr(limits, limit, most)
    assert len(table("-", "--by", "pair")) == 7
    monkeypatch.setattr(limits, limit, most - 1)
    assert "--by row" in cmsa("stats", "-", "--by", "pair", stdin=SMALL).refused(4)


@pytest.mark.parametrize("command", ["stats", "diff", "consensus", "concat"])
def test_rows_of_unequal_length_are_refused(command):
    message = cmsa(command, "-", stdin=">a\nMKHW\n>b\nMKH\n>c\nMKHW\n").refused(1)
    assert "'b' has 3 columns" in message


def test_the_consensus_leaves_out_what_most_covering_rows_lack():
    assert cmsa("consensus", "-", stdin=SMALL).succeeded() == ">consensus\nACGTWCT\n"
    options = ("--threshold", 0.9, "--name", "ITS 2")
    assert cmsa("consensus", "-", *options, stdin=SMALL).succeeded() == ">ITS 2\nRCGTWCW\n"
    assert library.consensus(["MKHW----", "--HWDEF-", "----DEFG"]).rows == ["MKHWDEFG"]
    assert "from 0 to 1" in cmsa("consensus", "-", "--threshold", 50, stdin=SMALL).refused(2)
