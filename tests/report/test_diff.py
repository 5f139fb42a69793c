"""`cmsa diff`: its table, and its VCF as bcftools reads it."""

import gzip
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cmsa as library
from cmsa.io import parts
from tests.running import cmsa, needs, process, shell


def fasta(rows):
    return "".join(f">{name}\n{row}\n" for name, row in rows.items())


def changes(rows, *options):
    lines = cmsa("diff", "-", *options, stdin=fasta(rows)).succeeded().splitlines()
    assert lines[0] == "sequence\tchange\tkind\tposition\treference\tfound"
    return [line.split("\t") for line in lines[1:]]


def records(text):
    return [line.split("\t") for line in text.splitlines() if not line.startswith("##")]


def test_changes_are_named_as_the_field_names_them():
    rows = {"=alpha": "MFY---DLEPEW-", "wuhan": "MFNHV-DL---WK", "omicron": "mfXHV-D----*K"}
    assert changes(rows, "--reference", "wuhan") == [
        ["'=alpha", "N3Y", "substitution", "3", "N", "Y"],
        ["'=alpha", "del4-5", "deletion", "4", "HV", ""],
        ["'=alpha", "ins7EPE", "insertion", "7", "", "EPE"],
        ["omicron", "del7", "deletion", "7", "L", ""],
        ["omicron", "W8*", "substitution", "8", "W", "*"],
    ]


def test_missing_data_of_either_row_is_no_difference():
    rows = {"a": "--ACNTAC--GT--", "b": "GGACGU?CNNGTGG", "c": "---CNTRC--G---"}
    ending = cmsa("diff", "-", stdin=fasta(rows))
    assert ending.out.splitlines()[1:] == ["c\tA5R\tsubstitution\t5\tA\tR"]
    assert "beyond the ends of a is not compared, in b" in ending.err
    assert "only gaps" in cmsa("diff", "-", stdin=">a\n----\n>b\nMKHW\n").refused(1)


@given(st.lists(st.text("MKW--", min_size=10, max_size=10), min_size=2, max_size=2))
def test_the_changes_rebuild_the_row(inner):
    rows = [f"M{row}K" for row in inner]
    reference, row = (own.replace("-", "") for own in rows)
    for change in reversed([*library.diff(rows)]):
        start = change.position - (change.kind != "insertion")
        assert reference[start:].startswith(change.reference)
        reference = reference[:start] + change.found + reference[start + len(change.reference) :]
    assert reference == row


def test_with_codons_the_protein_changes():
    rows = {"a": "ATGAATCATGTTTGGAAA", "b": "ATGTAT---GTCTGAAAA"}
    assert [line[1] for line in changes(rows, "--codons")][:2] == ["N2Y", "del3"]
    assert [line[1] for line in changes(rows, "--codons", "--genetic-code", 2)] == ["N2Y", "del3"]
    assert "drop --codons" in cmsa("diff", "-", "--codons", "-f", "vcf").refused(2)
    assert "proteins" in cmsa("diff", "-", "-f", "vcf", stdin=">a\nMKHW\n>b\nMKEW\n").refused(2)


def test_a_genotype_is_missing_where_the_row_has_no_base():
    rows = {"ref": "ACGTACGT", "a": "ACTTAC-T", "b": "ACNTACAT", "c": "--CTAC-T", "d": "ACGTACG-"}
    assert records(cmsa("diff", "-", "-f", "vcf", stdin=fasta(rows)).succeeded())[1:] == [
        "ref 3 . G T,C . . AC=1,1;AN=4 GT 0 1 . 2 0".split(),
        "ref 6 . CG C . . AC=2;AN=4 GT 0 1 . 1 0".split(),
        "ref 7 . G A . . AC=1;AN=3 GT 0 . 1 . 0".split(),
    ]


def random_rows(seed, count):
    """So dense in changes that they touch in every way, at the ends too."""
    draw = random.Random(seed)
    reference = draw.choices("ACGT-", k=40)
    reference[: seed % 3] = reference[40 - seed % 3 :] = "-" * (seed % 3)
    rows = {"ref": "".join(reference)}
    for number in range(count):
        row = [c if draw.random() < 0.6 else draw.choice("ACGTR---") for c in reference]
        row[0], row[-1] = draw.choices("ACGT", k=2)
        rows[f"s{number}"] = "".join(row)
    return rows


@needs("bcftools")
@pytest.mark.parametrize("seed", range(3))
def test_bcftools_rebuilds_every_row(seed, tmp_path):
    rows = random_rows(seed, 25)
    bare = {name: row.replace("-", "") for name, row in rows.items()}
    (tmp_path / "ref.fa").write_text(fasta({"ref": bare["ref"]}))
    cmsa("diff", "-", "-o", tmp_path / "all.vcf", stdin=fasta(rows)).succeeded()
    ending = shell(
        "bcftools view -Oz -o all.gz all.vcf; bcftools index all.gz; "
        "for s in $(bcftools query -l all.gz); do bcftools consensus -f ref.fa -s $s all.gz; done",
        cwd=tmp_path,
    )
    found = ["".join(record.split()[1:]) for record in ending.succeeded().split(">")[1:]]
    assert found == [*bare.values()]
    assert {line.split()[0] for line in ending.err.splitlines()} == {"Applied"}


@needs("bcftools")
def test_names_cannot_break_a_vcf(tmp_path):
    rows = {"#r,<1>": "ACGTACGT", "a;b=\x1b": "ACTTACGT", "x one": "ACGTACGT", "x two": "ACGTACGA"}
    ending = cmsa("diff", "-", "-o", tmp_path / "a.vcf", stdin=fasta(rows))
    assert "so it writes _r__1_" in ending.err
    read = process("bcftools", "view", tmp_path / "a.vcf")
    header, first, _ = records(read.succeeded())
    assert (read.err, first[0]) == ("", "_r__1_")
    assert header[9:] == ["#r,<1>", "a;b=\\x1b", "x#1", "x#2"]


def test_a_large_file_is_read_in_parts_with_the_same_result(tmp_path, monkeypatch):
    path, rows = tmp_path / "all.fa.gz", random_rows(1, 30) | {"gaps": "-" * 40}
    path.write_bytes(gzip.compress(fasta(rows).encode()))
    runs = [("diff", path, "--reference", "s28", "-f", form) for form in ("tsv", "vcf")]
    whole = [cmsa(*run).succeeded() for run in runs]
    monkeypatch.setattr(parts, "_PART_BYTES", 70)
    assert [cmsa(*run).succeeded() for run in runs] == whole
    stages = set()
    found = library.diff(path, progress=lambda stage, done, total: stages.add(stage))
    assert [*found]
    assert stages == {"Reading the rows", "Comparing the rows"}
    assert "column_of" not in vars(found._reference.alignment)
    assert "has 39 columns" in cmsa("diff", "-", stdin=fasta(rows | {"z": "A" * 39})).refused(1)
