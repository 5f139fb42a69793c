"""Positions with a letter, as a range, and in a structure's numbers."""

import pytest

import cmsa
from tests.running import cmsa as command
from tests.structures import TRYPSINS, pdb_text, trypsin

FILES = [TRYPSINS / f"{name}.pdb.gz" for name in ("1ABI_H", "1CHO_E")]
RECORDS = {"thrombin": "MKL" + trypsin("1ABI_H").residues, "other": trypsin("1CHO_E").residues}


@pytest.fixture(scope="module")
def aligned(tmp_path_factory):
    path = tmp_path_factory.mktemp("numbering") / "two.afa"
    cmsa.align(RECORDS).write(path)
    return path


def table(*words):
    return [line.split("\t") for line in command(*words).succeeded().splitlines()]


def test_a_record_that_was_read_from_a_structure_has_its_numbers(tmp_path):
    rule = "HDS at=1ABI_H:pdb57,pdb102,PDB195"
    words = "align", *FILES, "-o", tmp_path / "o.afa", "--site-table", "-"
    assert table(*words, "--residues", rule)[1] == ["1ABI_H", "H43", "D99", "S198"]
    assert table(*words, "--position", "1ABI_H:pdb195,pdb60A")[:2] == [
        ["sequence", "1ABI_H:pdb195", "1ABI_H:pdb60A"],
        ["1ABI_H", "S198", "Y47"],
    ]


def test_so_has_one_that_a_structure_is_given_for():
    anchor = "anchor thrombin:pdb193..195,other:pdb193..pdb195"
    [result] = cmsa.align(RECORDS, anchor, structures=FILES).constraints
    assert [site.text for site in result.sites] == ["GDS", "GDS"]
    assert result.sites[0].start == 199


@pytest.mark.parametrize("name", ["check", "scan", "view", "trim", "realign"])
def test_the_commands_that_read_an_alignment_take_them(aligned, name):
    words = (
        name,
        aligned,
        "--structures",
        FILES[0],
        *["--columns", "190..220"] * (name == "realign"),
    )
    assert "warning" not in (ending := command(*words, "--regex", "GDS at=thrombin:pdb193")).err
    assert ending.succeeded() == command(*words, "--regex", "GDS at=thrombin:199").succeeded()
    assert "--structures has no effect" in command(*words, "--regex", "GDSGG").err


def test_a_position_may_have_its_letter_or_be_a_range(aligned):
    def shown(text):
        return table("view", aligned, "--position", f"thrombin:{text}")

    assert shown("S201") == shown("s201") == shown("201")
    assert shown("199..201") == shown("G199-201") == shown("199,200,201")
    assert shown("201") == table(
        "view", aligned, "--position", "thrombin:pdb195", "--structures", FILES[0]
    )


@pytest.mark.parametrize(
    ("position", "said"),
    [
        ("thrombin:R201", "has S at 201, not R"),
        ("thrombin:250..260", "has positions 1 to 255"),
        ("thrombin:9..3", "write a name and positions"),
        ("thrombin:pdb999", "numbers 999; they run from 16 to"),
        ("other:pdb195", "other has none; give it with --structures"),
    ],
)
def test_a_position_that_is_not_there_is_refused(aligned, position, said):
    words = "view", aligned, "--structures", FILES[0], "--position", position
    assert said in command(*words).refused(2)


def test_files_that_number_a_record_differently_are_named(aligned, tmp_path):
    (tmp_path / "from_one.pdb").write_text(pdb_text(trypsin("1ABI_H")))
    words = "--structures", FILES[0], "--structures", tmp_path / "from_one.pdb"
    said = command("view", aligned, *words, "--position", "thrombin:pdb195").refused(2)
    assert "201 by" in said
    assert "198 by" in said
