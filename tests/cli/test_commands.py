import json
from pathlib import Path

import pytest

from cmsa.outputs import FORMATS
from tests.running import cmsa


@pytest.fixture
def aligned():
    cmsa("align", "x.fa", "--residues", "HKH", "-o", "x.sto.gz").succeeded()
    return "x.sto.gz"


def test_constraints_keep_their_order_across_options():
    Path("middle.txt").write_text("prosite C-K-x(2)-N-T-F\n")
    options = (
        "--residues",
        "H",
        "--constraints",
        "middle.txt",
        "--regex",
        "PVH",
        "--report",
        "r.json",
    )
    cmsa("align", "x.fa", *options).succeeded()
    report = json.loads(Path("r.json").read_text())
    assert [each["name"] for each in report["constraints"]] == ["H1", "C-K-x(2)-N-T-F", "PVH"]


def test_status_3_writes_the_report_and_keeps_the_older_alignment():
    Path("out.fa").write_text("older")
    cmsa("align", "x.fa", "--fragment", "WWW", "-o", "out.fa", "--report", "r.json").refused(3)
    assert json.loads(Path("r.json").read_text())["constraints"][0]["satisfied"] is False
    assert Path("out.fa").read_text() == "older"


def test_too_little_memory_is_said_with_the_estimate():
    assert "needs about" in cmsa(
        "align", "x.fa", "--method", "consistency", "--max-memory", "50M"
    ).refused(4)


def test_a_scan_can_be_given_back_as_occurrences():
    Path("sites.tsv").write_text(table := cmsa("scan", "x.fa", "--residues", "HKH").succeeded())
    assert "H1\tSeq1\t12\t12\tH\n" in table
    assert "# placements\tSeq1\t29\n" in table
    assert cmsa("align", "x.fa", "--occurrences", "sites.tsv") == cmsa(
        "align", "x.fa", "--residues", "HKH"
    )


def test_a_scan_that_finds_no_way_ends_with_status_3():
    ending = cmsa("scan", "x.fa", "--residues", "WWWW")
    assert (ending.status, ending.out.splitlines()[-1]) == (3, "# feasible\tno")


def test_check_passes_and_fails(aligned):
    assert "K2\tyes\t46\t46\t7" in cmsa("check", aligned, "--residues", "HKH").succeeded()
    ending = cmsa("check", aligned, "--regex", "PVH", "--regex", "CK")
    assert ending.status == 3
    assert "--unordered" in ending.err
    cmsa("check", aligned, "--regex", "PVH", "--regex", "CK", "--unordered").succeeded()


def test_compare_gives_both_scores(aligned):
    lines = cmsa("compare", aligned, aligned).succeeded().splitlines()
    assert lines[:2] == ["SP\t1.0000", "TC\t1.0000"]
    assert lines[2].split()[1] == lines[3].split()[1]


def test_view_cuts_columns_and_lists_a_position(aligned):
    assert (
        cmsa("view", aligned, "--columns", "15..16")
        .succeeded()
        .startswith(">Seq1\nQH\n>Seq2\nQH\n")
    )
    assert "Seq2\t15\tH\t16\n" in cmsa("view", aligned, "--position", "Seq1:12").succeeded()
    assert "within 1.." in cmsa("view", aligned, "--columns", "1..999").refused(2)


def test_rows_that_are_all_gaps_can_be_viewed_and_checked(aligned):
    cmsa("view", aligned, "--columns", "1..4", "-o", "cut.fa").succeeded()
    for format_name in FORMATS:
        cmsa("view", "cut.fa", "--regex", "PP quorum=0", "-f", format_name, "-o", "out").succeeded()
    assert cmsa("compare", "cut.fa", "cut.fa").succeeded().startswith("SP\t1.0000")
    assert cmsa("align", "x.fa", "--add-to", "cut.fa").succeeded().count(">") == 14


def test_lcs_prints_the_subsequence_first():
    assert cmsa("lcs", "problem", "algorithm", "--residues", "l").succeeded().startswith("lm\n")


def test_clustalw_keeps_its_habits():
    cmsa("clustalw", "-InFile=x.fa", "--residues", "HKH").succeeded()
    rows = [line.split()[0] for line in Path("x.aln").read_text().splitlines() if line[:3] == "Seq"]
    tree = Path("x.dnd").read_text()
    assert rows[:7] == sorted(rows[:7], key=tree.index) != sorted(rows[:7])
    cmsa("clustalw", "x.aln", "-convert", "-output=fasta", "-outfile=y.fa").succeeded()
    cmsa(
        "clustalw", "x.fa", "-usetree=x.dnd", "-gapopen=10", "-matrix=gonnet", "-outfile=z.fa"
    ).succeeded()
    assert Path("z.fa").read_text().startswith("CLUSTAL")
    cmsa("clustalw", "-profile1=x.aln", "-profile2=y.fa", "-outfile=both.aln").succeeded()
    assert "Seq1#2" in Path("both.aln").read_text()
    assert "-KTUPLE" in cmsa("clustalw", "x.fa", "-ktuple=2").refused(2)
