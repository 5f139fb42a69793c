"""`cmsa concat`, and the programs that read what it writes."""

import random
import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cmsa as library
from cmsa.io import blocks
from cmsa.outputs import FORMATS
from tests.report.test_diff import fasta
from tests.running import cmsa, needs, process


def locus(names, width, letters="ACGT"):
    draw = random.Random(width)
    parent = draw.choices(letters, k=width)
    return {
        name: "".join(c if draw.random() < 0.8 else draw.choice(letters + "-") for c in parent)
        for name in names
    }


@pytest.fixture
def loci(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "cox1.afa": locus("abcde", 60),
        "uce-7; x=1.afa": locus("edcf", 45),
        "rbcL.afa": locus("abcdef", 50, "ACDEFGHIKLMNPQRSTVWY"),
    }
    for name, rows in files.items():
        (tmp_path / name).write_text(fasta(rows))
    return [*files]


@given(st.lists(st.lists(st.sampled_from("abcd"), min_size=1, unique=True), min_size=1, max_size=4))
def test_rows_are_matched_by_name_and_absent_ones_are_gaps(names):
    given = [locus(own, 9 + k) for k, own in enumerate(names)]
    result = library.concat(given, type="dna")
    assert result.alignment.names == (*dict.fromkeys(name for own in names for name in own),)
    assert result.rows == [
        "".join(rows.get(name, "-" * (9 + k)) for k, rows in enumerate(given))
        for name in result.alignment.names
    ]
    assert [last - first + 1 for _, first, last, _ in result.partitions] == [
        9 + k for k in range(len(names))
    ]


@pytest.mark.parametrize("name", ["fasta", "phylip", "nexus", "clustal", "stockholm", "a2m"])
def test_packed_rows_are_written_as_any_others(name, monkeypatch):
    monkeypatch.setattr(blocks, "_SLAB_CELLS", 1)
    monkeypatch.setattr("cmsa.edit.concat._BYTES_IN_MEMORY", 100)
    result = library.concat([locus("abc", 4100), locus("cd", 70)])
    with monkeypatch.context() as wide:
        wide.setattr("cmsa.io.formats.fasta._CELLS_AT_ONCE", 4000)
        packed = "".join(FORMATS[name].write(result))
    assert "".join(FORMATS[name].write(result)) == packed
    FORMATS[name].warnings(result)
    assert name not in ("fasta", "phylip", "nexus") or "column_of" not in vars(result.alignment)
    plain = replace(result, alignment=replace(result.alignment))
    assert "".join(FORMATS[name].write(plain)) == packed


def test_both_forms_of_partitions(loci, tmp_path):
    ending = cmsa("concat", *loci, "-o", "all.phy", "--partitions", "all.txt")
    assert "'uce-7; x=1' as uce-7__x_1" in ending.err
    assert "filled 3 absent rows" in ending.err
    assert (tmp_path / "all.txt").read_text() == (
        "DNA, cox1 = 1-60\nDNA, uce-7__x_1 = 61-105\nLG, rbcL = 106-155\n"
    )
    text = cmsa("concat", loci[0], loci[0], "-f", "nexus", "--partitions", "all.nex").succeeded()
    sets = "begin sets;\n  charset cox1 = 1-60;\n  charset cox1_2 = 61-120;\nend;\n"
    assert (tmp_path / "all.nex").read_text() == f"#NEXUS\n\n{sets}"
    assert text.endswith(sets)


@needs("iqtree2")
@pytest.mark.parametrize(
    "files", [("all.phy", "parts.nex"), ("all.fasta", "parts.txt"), ("all.nex", "all.nex")]
)
def test_iqtree_reads_the_partitions(loci, files):
    sides = ("--partitions", files[1]) * (files[0] != files[1])
    cmsa("concat", *loci[:2], "-o", files[0], *sides).succeeded()
    options = ("-s", files[0], "-p", files[1], "-m", "JC", "-fast", "-nt", 1)
    log = process("iqtree2", *options).succeeded()
    found = re.findall(r"(?m)^\d\t\w*\t(\d+)\t(\d+)\t.*\t(\S+)$", log)
    assert found == [("5", "60", "cox1"), ("4", "45", "uce-7__x_1")]


@needs("mb")
def test_mrbayes_reads_proteins_beside_nucleotides(loci):
    cmsa("concat", loci[0], loci[2], "-o", "all.nex").succeeded()
    log = process("mb", "all.nex").succeeded()
    assert "Error" not in log
    assert re.findall(r"Data for partition \d is (\w+)", log) == ["Dna", "Protein"]


@pytest.mark.parametrize(
    "options", ["-o a.fa", "-o a.phy --partitions a.nex", "-o a.sto --partitions p"]
)
def test_protein_beside_dna_needs_a_format_that_can_say_so(loci, options, tmp_path):
    assert "rbcL is protein and cox1 is nucleotides" in cmsa(
        "concat", *loci, *options.split()
    ).refused(1)
    assert len([*tmp_path.iterdir()]) == 3


def test_in_python_too(loci):
    with pytest.raises(library.InputError, match="cannot hold both"):
        library.concat(map(Path, loci)).write("all.phy")


def test_a_name_twice_in_one_locus_is_refused(loci):
    text = ">Homo sapiens\nACGTACGT\n>Homo erectus\nACGTACGA\n"
    assert "-: two rows are named Homo" in cmsa("concat", loci[0], "-", stdin=text).refused(1)
    assert "would overwrite" in cmsa("concat", *loci[:2], "--partitions", loci[1]).refused(2)


def test_names_that_fail_to_match_draw_a_warning():
    first = {"Mus_musculus COX1": "ACGTACGT", "Rattus COX1": "ACGTACGA"}
    result = library.concat({"a": first, "b": {"mus-musculus": "ACGTAC", "Rattus ND1": "ACGTAC"}})
    assert [own.split(" are ")[0] for own in result.warnings] == ["Mus_musculus and mus-musculus"]
    assert result.alignment.sequences.headers == ["Mus_musculus COX1", "Rattus", "mus-musculus"]
    [warning] = library.concat({"a": first, "b": first, "c": {"NC_005089": "ACGTAC"}}).warnings
    assert "no name in c is in any other" in warning
