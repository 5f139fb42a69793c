"""A record without residues is a row of gaps, and changes nothing else."""

import json
from pathlib import Path

import pytest

import cmsa as package
from tests.io.test_dialects import FAULTS, rows_of
from tests.running import cmsa

FULL = {"a": "MKHWCDEFGHLLIVQQPTE", "b": "MRHWCEFGHKLLIVQPTE", "c": "MKHWCDEFGLLIVQQPSE"}
MIXED = {"first": "", "a": FULL["a"], "gaps": "---", "b": FULL["b"], "c": FULL["c"], "last": ""}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("x.fa").write_text("".join(f">{name}\n{text}\n" for name, text in MIXED.items()))


def test_an_absent_locus():
    ending = cmsa("align", FAULTS / "absent_locus.fa", "-q")
    rows = dict(rows_of(ending.succeeded()))
    assert list(rows) == ["has_locus_1", "lacks_locus", "has_locus_2", "empty"]
    assert rows["lacks_locus"] == rows["empty"] == "-" * 16
    [warning] = ending.err.splitlines()
    assert "lacks_locus, empty" in warning


@pytest.mark.parametrize(
    ("stated", "plain"),
    [
        ("", ""),
        ("regex HWC", "regex HWC"),
        ("regex HWC quorum=1 except=gaps at=last:3", "regex HWC quorum=1"),
        ("anchor a:3,gaps:3,b:4", "anchor a:3,b:4"),
    ],
)
def test_no_constraint_binds_it_and_the_other_rows_are_the_same(stated, plain):
    options = {"reference": "b", "order": "tree", "position": "c:3"}
    result, full = package.align(MIXED, stated, **options), package.align(FULL, plain, **options)
    rows = dict(zip(result.alignment.names, result.rows, strict=True))
    assert [rows[name] for name in FULL] == full.rows
    assert {rows[name] for name in MIXED if name not in FULL} == {"-" * full.alignment.width}
    assert (result.constraints, result.reference) == (full.constraints, 3)
    assert sorted(result.order) == list(range(6))
    assert set(result.site_table) - set(full.site_table) == {
        (name, "not covered") for name in ("first", "gaps", "last")
    }
    checked = package.check(result, stated)
    assert checked.satisfied
    assert not any(constraint.missing for constraint in checked.constraints)


@pytest.mark.parametrize(
    "words",
    [
        "view out.afa",
        "trim out.afa --min-occupancy 0.3",
        "realign out.afa --columns 2..12",
        "align new.fa --add-to out.afa",
        "align none.fa --add-to out.afa --keep-length",
    ],
)
def test_every_command_takes_what_align_wrote(words):
    cmsa("align", "x.fa", "-o", "out.afa").succeeded()
    Path("new.fa").write_text(f">d\n{FULL['a']}\n")
    Path("none.fa").write_text(">d\n")
    ending = cmsa(*words.split(), "--regex", "HWC", "-q")
    assert [name for name, row in rows_of(ending.succeeded())[:6] if not row.strip("-")] == [
        "first", "gaps", "last",
    ]  # fmt: skip
    assert ending.err.count("warning") == 1


def test_motifs_are_those_of_the_other_records(rnases):
    found, expected = (package.motifs(family) for family in ({"none": "", **rnases}, rnases))
    assert list(found.lines()) == list(expected.lines())


def test_in_a_batch_of_genes():
    Path("g.fa").write_text(">a\n>a\nATGAAATGGCAT\n>b\nATGTGGCAT\n")
    sides = ("--protein-out", "--report", "--regex", "WH")
    cmsa("batch", "g.fa", "--out-dir", "out", "--codons", *sides).succeeded()
    assert rows_of(Path("out/g.protein.fasta").read_text())[:2] == [("a", "----"), ("a", "MKWH")]
    [constraint] = json.loads(Path("out/g.report.json").read_text())["constraints"]
    assert [site["sequence"] for site in constraint["sites"]] == ["a#2", "b"]


def test_what_needs_residues_is_refused():
    assert "no residues" in cmsa("align", "x.fa", "--reference", "gaps").refused(2)
    assert "no record has residues" in cmsa("align", "-", stdin=">a\n>b\n--\n").refused(1)
