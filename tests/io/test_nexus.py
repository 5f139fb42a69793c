"""Charsets follow their columns, and MrBayes reads what is written."""

import re

import numpy as np
import pytest
from Bio.Nexus.Nexus import Nexus
from hypothesis import given
from hypothesis import strategies as st

from cmsa.core.alignment import Alignment
from cmsa.io.formats.nexus import sets_block
from tests.io.test_dialects import FAULTS, nexus, viewed
from tests.running import cmsa, needs, process

CHARSETS = FAULTS / "charsets.nex"
MATRIX = nexus("datatype=dna", "a ACGTAC\nb ACGTAA")


def charsets(*arguments, stdin=""):
    text = cmsa(*arguments, "-f", "nexus", stdin=stdin).succeeded()
    return dict(re.findall(r"charset (.*) = (.*);", text))


def test_charsets_follow_a_cut():
    assert charsets("view", CHARSETS) == {"front": "1-30", "back": "31-60"}
    assert charsets("trim", CHARSETS, "--min-occupancy", 0.5) == {"front": "1-24", "back": "25-54"}
    assert charsets("view", CHARSETS, "--columns", "41..50") == {"back": "1-10"}
    assert charsets("realign", CHARSETS, "--columns", "40..50") == charsets("view", CHARSETS)


def test_new_columns_join_the_sets_around_them(tmp_path):
    (old := tmp_path / "old.nex").write_text(
        CHARSETS.read_text().replace("charset back", "charset third = 3-.\\3; charset back")
    )
    cat = viewed(old.read_text())[0][1]
    sets = charsets("align", "-", "--add-to", old, stdin=f">dog\n{cat[:42]}CCCCCC{cat[42:]}\n")
    assert sets == {"front": "1-30", "third": "3-66\\3", "back": "31-66"}


@pytest.mark.parametrize(
    ("block", "written"),
    [
        ("begin mrbayes; CHARSET x=1 3 5-.; end;", "1 3 5-6"),
        ("begin assumptions; charset * x = 2 - 5 \\ 3 [a comment; [nested]]; endblock;", "2-5\\3"),
        ("begin sets; charset 'a b' = 1-2; charset x = a_b 6; end;", "1-2 6"),
        ("begin sets; charset x (vector) = 011 100; end;", "2-4"),
        ("begin sets; charset x = genes.phy:DNA, 1-2, 3; end;", "1-3"),
        ("begin sets; charset x = all; end;", "1-6"),
    ],
)
def test_charsets_as_programs_write_them(block, written):
    assert charsets("view", "-", stdin=MATRIX + block)["x"] == written


def test_what_is_not_kept_is_named():
    text = MATRIX + "begin sets; charset x = 1-9; end; begin trees; tree t = (a,b); end;"
    said = cmsa("view", "-", stdin=text).err
    assert "'x = 1-9' is left out, since the columns run from 1 to 6" in said
    assert "and not tree" in said


@given(st.lists(st.sets(st.integers(0, 29), min_size=1), min_size=1, max_size=3))
def test_biopython_reads_the_sets_that_are_written(sets):
    wanted = {f"s{k}": sorted(columns) for k, columns in enumerate(sets)}
    marked = Alignment.from_rows("a", ["A" * 30]).with_charsets(
        {name: np.array(columns) for name, columns in wanted.items()}
    )
    head = cmsa("view", "-", "-f", "nexus", stdin=f">a\n{'A' * 30}\n").succeeded()
    found = Nexus(head + "".join(sets_block(marked.charsets))).charsets
    assert {name: sorted(columns) for name, columns in found.items()} == wanted


@pytest.mark.parametrize(
    ("declared", "row", "read_as"),
    [
        ('datatype=dna equate="Z={AG} 1=T"', "ZzG1AC", "RrGTAC"),
        ("datatype=dna gap=- equate='N=? .=-' interleave=no", "N.GTAC", "?-GTAC"),
        ('datatype=protein equate = "1=(DN) 2={ D E }"', "12EFGH", "BXEFGH"),
    ],
)
def test_equate(declared, row, read_as):
    assert viewed(nexus(declared, f"a ACGTAC\nb {row}"))[1] == ("b", read_as)


@needs("mb")
def test_mrbayes_reads_names_with_bars_and_the_charsets(tmp_path):
    ending = cmsa("view", FAULTS / "bar_names.afa", "-o", tmp_path / "bar.nex")
    assert "'gb|V00654.1|COX1' as gb_V00654.1_COX1" in ending.err
    cmsa("view", CHARSETS, "-o", tmp_path / "sets.nex").succeeded()
    for name, taxon in (("bar.nex", "gb_V00654.1_COX1"), ("sets.nex", "cow")):
        said = process("mb", name, cwd=tmp_path).succeeded()
        assert f"Taxon 2 -> {taxon}\n" in said
        assert "Error" not in said


def test_the_types_of_mixed_columns_follow_a_cut():
    text = nexus("datatype=mixed(DNA:1-3, Protein:4-6)", "a ACGMEL\nb ACGMEI")
    cut = cmsa("view", "-", "--columns", "2..5", "-f", "nexus", stdin=text).succeeded()
    assert "datatype=mixed(dna:1-2,protein:3-4)" in cut
    assert "#=GC" not in cmsa("view", "-", "-f", "stockholm", stdin=text).succeeded()
