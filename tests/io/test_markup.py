"""Stockholm's annotation and A3M's insertions survive, and follow their columns."""

import gzip
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cmsa.edit.view import view
from tests.io.test_dialects import FAULTS, rows_of, viewed
from tests.io.test_writers import needs
from tests.running import cmsa, process

PKINASE = Path(__file__).parent.parent / "data" / "Pkinase.sto.gz"
HAIRPIN = """# STOCKHOLM 1.0
#=GF ID hairpin
#=GF SQ 2
#=GS a DE first
#=GS a DE of two
#=GS b AC X1

a            GGGAC.
#=GR a SS    <<<...
#=GR a PP    *9876.
b            GGCACU
#=GR b PP    ****50
#=GC SS_cons <<<...
#=GC RF      xxxxx.

a            AACCC
#=GR a SS    ..>>>
#=GR a PP    *****
b            AAGCC
#=GR b PP    *****
#=GC SS_cons ..>>>
#=GC RF      xxxxx
//
"""


def lines_of(text):
    """The last word of each line of a one-block file, by the words before it."""
    return {" ".join(words[:-1]): words[-1] for line in text.split("\n") if (words := line.split())}


def test_pfam_keeps_every_line():
    def markup(text):
        return sorted(line.split() for line in text.split("\n") if line.startswith("#="))

    ending = cmsa("view", PKINASE, "-f", "stockholm")
    assert markup(ending.out) == markup(gzip.decompress(PKINASE.read_bytes()).decode())
    assert not ending.err


def test_blocks_are_joined_and_a_second_pass_changes_nothing():
    text = cmsa("view", "-", "-f", "stockholm", stdin=HAIRPIN).succeeded()
    lines = lines_of(text)
    assert (lines["#=GR a SS"], lines["#=GR b PP"]) == ("<<<.....>>>", "****50*****")
    assert "#=GS a DE first of two\n#=GS b AC X1\n" in text
    assert "#=GR b SS" not in lines
    assert cmsa("view", "-", "-f", "stockholm", stdin=text).succeeded() == text


def test_stated_confidence_is_read(tmp_path):
    (path := tmp_path / "x.sto").write_text(HAIRPIN)
    assert view(path).confidence[0][:5].tolist() == pytest.approx([0.975, 0.9, 0.8, 0.7, 0.6])
    path.write_text(re.sub("#=GR b PP.*\n", "", HAIRPIN))
    assert view(path).confidence is None
    assert lines_of(cmsa("view", path, "-f", "stockholm").out)["#=GR a PP"] == "*9876.*****"


def test_a_cut_unpairs_the_bases_whose_partners_go():
    lines = lines_of(cmsa("view", "-", "--columns", "2..11", "-f", "stockholm", stdin=HAIRPIN).out)
    assert (lines["#=GC SS_cons"], lines["#=GR a SS"]) == ("<<.....>>.", "<<.....>>.")


@pytest.fixture
def added(tmp_path):
    (tmp_path / "old.sto").write_text(HAIRPIN)
    new, out = ">c\nGGGACUAAUUCCC\n", tmp_path / "out.sto"
    anchors = ("--anchor", "b:1-8,c:1-8", "--anchor", "b:9-11,c:11-13")
    cmsa("align", "-", "--add-to", tmp_path / "old.sto", *anchors, "-o", out, stdin=new).succeeded()
    return out


def test_annotation_follows_the_columns_when_rows_are_added(added):
    lines = lines_of(added.read_text())
    assert (lines["b"], lines["#=GC RF"]) == ("GGCACUAA--GCC", "xxxxx.xx..xxx")
    assert (lines["#=GC SS_cons"], lines["#=GR b PP"]) == ("<<<.......>>>", "****50**..***")
    assert lines["#=GC PP_cons"][5] in "012345"  # the old row has 0 there
    assert (lines["#=GF SQ"], lines["#=GF ID"], lines["#=GS b AC"]) == ("3", "hairpin", "X1")


@needs("hmmbuild")
def test_hmmbuild_takes_the_marked_columns(added, tmp_path):
    process("hmmbuild", "--rna", "--hand", tmp_path / "hmm", added).succeeded()
    assert re.search(r"LENG +10\n", (tmp_path / "hmm").read_text())


def test_a_fresh_alignment_keeps_what_belongs_to_residues():
    ending = cmsa("align", "-", "-f", "stockholm", stdin=HAIRPIN)
    lines = lines_of(ending.out)
    pairs = zip(lines["a"], lines["#=GR a SS"], strict=True)
    assert "".join(mark for base, mark in pairs if base != "-") == "<<<....>>>"
    assert "#=GC RF" not in lines
    assert "(((" in lines["#=GC SS_cons"].replace("<", "(")  # made anew from the rows' own
    assert "****50" not in ending.out
    assert "SS_cons, RF" in ending.err


def test_lines_that_fit_nothing_draw_a_warning():
    text = HAIRPIN.replace("//", "#=GC odd xx\n#=GR nobody SS ...\n//")
    assert "#=GR nobody SS, #=GC odd cannot be kept" in cmsa("view", "-", stdin=text).err


def test_odd_lines_of_markup_do_no_harm():
    text = HAIRPIN.replace("//", "#=GS\n#=GR\n#=GR a confidence 12345.12345\n//")
    ending = cmsa("view", "-", "-f", "stockholm", stdin=text)
    assert ending.out == cmsa("view", "-", "-f", "stockholm", stdin=HAIRPIN).succeeded()
    assert "#=GR a confidence cannot be kept" in ending.err


@pytest.mark.parametrize("rows", [("acg-t", "ac-gt"), ("acg-t", "acggt"), ("MK..W", "MKDEW")])
def test_aligned_fasta_of_one_case_may_be_named_a2m(tmp_path, rows):
    (path := tmp_path / "x.a2m").write_text(">a\n{}\n>b\n{}\n".format(*rows))
    assert view(path).rows == [row.replace(".", "-") for row in rows]


def test_an_indented_a3m_header_keeps_its_dots():
    text = ">a.1\nMKWDE\n >b.1\nMKaWDE\n"
    assert viewed(text, "--input-format", "a3m") == [("a.1", "MK-WDE"), ("b.1", "MKaWDE")]


def test_a_second_prediction_is_not_dropped_in_silence():
    text = ">ss_pred\nCCHHC\n>ss_pred\nCCEEC\n>a\nMKWDE\n"
    assert "more than one ss_pred" in cmsa("view", "-", stdin=text).err


def test_lower_case_is_inserted_in_a3m():
    expected = [("s1", "MKaaVLHAGI--VW"), ("s2", "MK--VLHAGIggVW")]
    text = (FAULTS / "equal.a3m").read_text()
    assert rows_of(cmsa("view", FAULTS / "equal.a3m").succeeded()) == expected
    assert viewed(text + "\0", "--input-format", "a3m") == expected
    assert viewed(text) == rows_of(text)
    assert viewed(text.replace("gg", "g"))[1] == ("s2", "MK--VLHAGIgVW")


def test_predictions_are_annotation():
    text = (FAULTS / "predicted.a3m").read_text()
    assert viewed(text) == [("query", "MKVLH--AGIVWDEKR"), ("hit", "MKVLHaaAGIVWDE-R")]
    stockholm = cmsa("view", "-", "-f", "stockholm", stdin=text).succeeded()
    assert lines_of(stockholm)["#=GC ss_conf"] == "98765..432198765"
    for name in ("a2m", "a3m"):
        there = cmsa("view", "-", "-f", name, stdin=stockholm).succeeded()
        assert cmsa("view", "-", "-f", "a3m", stdin=there).succeeded() == re.sub(" PSI.*", "", text)


def test_rows_that_are_not_a3m_are_refused():
    ending = cmsa("view", "-", "--input-format", "a3m", stdin=">a\nMKHw\n>b\nMKHW\n")
    assert "--input-format fasta" in ending.refused(1)


_CELL = st.tuples(st.text("ack", max_size=2), st.sampled_from("MW-")).map("".join)
_ROW = st.tuples(st.lists(_CELL, min_size=3, max_size=3), st.text("de", max_size=2))


@given(st.lists(_ROW, min_size=1, max_size=4), st.sampled_from(["a2m", "stockholm"]))
def test_a3m_comes_back_as_it_was(rows, through):
    text = "".join(f">r{k}\nL{''.join(cells)}{end}\n" for k, (cells, end) in enumerate(rows))
    protein = ("--type", "protein")
    there = cmsa("view", "-", "--input-format", "a3m", "-f", through, *protein, stdin=text).out
    assert (
        cmsa("view", "-", "--input-format", through, "-f", "a3m", *protein, stdin=there).out == text
    )


def test_the_first_row_gives_the_match_columns():
    text = ">query\nMK--W\n>hit\nM-DEw\n>other\nMKD-W\n"
    assert [row for _, row in rows_of(cmsa("view", "-", "-f", "a2m", stdin=text).out)] == [
        "MK..W", "M-deW", "MKd.W",
    ]  # fmt: skip
