"""Other programs must read what cmsa writes."""

import csv
import io
import json
import re
from xml.etree import ElementTree

import pytest
from Bio import AlignIO

from tests.running import cmsa, needs, process

AWKWARD = [
    "<b>x</b>",
    "[red]",
    "=1+1",
    "sp.P1.a_very_long_name_that_passes_thirty_characters",
    "it's",
    "\u00e9t\u00e9",
]
BIOPYTHON = {
    "fasta": "fasta", "clustal": "clustal", "stockholm": "stockholm", "phylip": "phylip-relaxed",
    "nexus": "nexus", "msf": "msf",
}  # fmt: skip


@pytest.fixture
def awkward(tmp_path, rnases):
    path = tmp_path / "awkward.fa"
    records = zip(AWKWARD, rnases.values(), strict=False)
    path.write_text("".join(f">{name} a description\n{text}\n" for name, text in records), "utf-8")
    return path


def written(source, format_name, *options):
    return cmsa("align", source, "--residues", "HKH", "-f", format_name, *options).succeeded()


@pytest.mark.parametrize("name", BIOPYTHON)
def test_biopython_and_cmsa_read_it_back_whole(awkward, name):
    text, fasta = written(awkward, name), written(awkward, "fasta")
    expected = [(r.id, str(r.seq)) for r in AlignIO.read(io.StringIO(fasta), "fasta")]
    assert [
        (r.id, str(r.seq)) for r in AlignIO.read(io.StringIO(text), BIOPYTHON[name])
    ] == expected
    again = cmsa("view", "-", stdin=text).succeeded()
    assert [(r.id, str(r.seq)) for r in AlignIO.read(io.StringIO(again), "fasta")] == expected
    assert [name for name, _ in expected] == AWKWARD


@needs("hmmbuild")
@pytest.mark.parametrize("name", ["clustal", "stockholm"])
def test_hmmbuild_reads_it(awkward, tmp_path, name):
    if name == "clustal":  # HMMER lines its rows up by bytes, and Biopython by characters
        assert "HMMER cannot read" in cmsa("align", awkward, "-f", name).err
        awkward.write_text(awkward.read_text("utf-8").replace("\u00e9", "e"))
    (tmp_path / "in").write_text(written(awkward, name), "utf-8")
    process("hmmbuild", tmp_path / "out.hmm", tmp_path / "in").succeeded()
    assert re.search(r"NSEQ +6\n", (tmp_path / "out.hmm").read_text())


@needs("FastTree")
@pytest.mark.parametrize("name", ["fasta", "phylip"])
def test_fasttree_reads_it(data, rnases, name):
    tree = process("FastTree", input=written(data / "chin_set0.fasta", name)).succeeded()
    assert set(re.findall(r"Seq\d", tree)) == set(rnases)


def test_stockholm_carries_constraints_and_confidence(awkward):
    alignment = AlignIO.read(io.StringIO(written(awkward, "stockholm")), "stockholm")
    stars = alignment.column_annotations["GC:constraints"]
    assert [alignment[:, column] for column, mark in enumerate(stars) if mark == "*"] == [
        c * 6 for c in "HKH"
    ]
    assert "*" in alignment[0].letter_annotations["posterior_probability"]


def test_stars_stand_above_the_constrained_columns(awkward):
    lines = written(awkward, "starred").splitlines()
    pairs = [(stars, lines[k + 1]) for k, stars in enumerate(lines) if "*" in stars]
    assert [
        row[at] for stars, row in pairs for at, mark in enumerate(stars) if mark == "*"
    ] == list("HKH")


def test_the_figure_keeps_names_as_text(awkward):
    texts = ElementTree.fromstring(written(awkward, "svg")).itertext()
    assert {"<b>x</b>", "[red]", "=1+1", "K2"} <= set(texts)


def test_side_files_agree_and_start_no_formula(awkward, tmp_path):
    names = {kind: tmp_path / kind for kind in ("report", "sites", "features", "guide-tree-out")}
    written(
        awkward, "fasta", *(word for kind, path in names.items() for word in (f"--{kind}", path))
    )
    report = json.loads(names["report"].read_text("utf-8"))
    table = list(csv.DictReader(io.StringIO(names["sites"].read_text("utf-8")), delimiter="\t"))
    assert [int(row["start"]) for row in table] == [
        s["start"] for c in report["constraints"] for s in c["sites"]
    ]
    assert table[2]["sequence"] == "'=1+1"
    assert (report["format"], report["method"], report["optimal"]) == (1, "consistency", False)
    assert "\t[red]\t-1\t15\t15\tH1\n" in names["features"].read_text("utf-8")
    again = tmp_path / "again"
    written(awkward, "fasta", "--guide-tree", names["guide-tree-out"], "--guide-tree-out", again)
    first, second = (
        re.sub(r":\d+\.\d+", "", path.read_text("utf-8"))
        for path in (names["guide-tree-out"], again)
    )
    assert first == second


def test_features_name_and_number_the_rows_as_jalview_does(tmp_path):
    source, features = tmp_path / "in.fa", tmp_path / "features"
    names = ["one/11-16", "two/1-6", "two/21-26", "minus/9-4"]
    source.write_text("".join(f">{name}\nATGAAATGGCAT\n" for name in names))
    cmsa("align", source, "--codons", "--regex", "KW", "--features", features).succeeded()
    lines = [line.split("\t") for line in features.read_text().splitlines()]
    assert [fields[1:5] for fields in lines if len(fields) == 6] == [
        ["one", "-1", "14", "19"],
        ["ID_NOT_SPECIFIED", "1", "4", "9"],
        ["ID_NOT_SPECIFIED", "2", "24", "29"],
        ["minus/9-4", "-1", "4", "9"],
    ]
