"""Each row's residue at each site, also where it lost the site."""

import pytest

import cmsa
from tests.running import cmsa as command

ROWS = {
    "a": "MKHWDFGAS",
    "b": "-KHWDFGAS",
    "lost": "MKAWDLGAS",
    "deleted": "MK--D-GAS",
    "piece": "---WDFG--",
    "=formula": "mkhwdfgas",
}


@pytest.fixture
def aligned(tmp_path):
    (path := tmp_path / "rows.afa").write_text("".join(f">{n}\n{row}\n" for n, row in ROWS.items()))
    return path


def table(*arguments):
    ending = command(*arguments, "--site-table", "-", "-o", "/dev/null")
    return [line.split("\t") for line in ending.succeeded().splitlines()]


@pytest.mark.parametrize("more", [[], ["--columns", "1..2"]])
def test_cells_say_what_stands_in_a_sites_columns(aligned, more):
    constraints = ["--residues", "H", "--fragment", "DFG except=b,lost", "--regex", "YY level=1"]
    assert table("view", aligned, *constraints, *more) == [
        ["sequence", "H1", "DFG", "YY"],
        ["a", "H3", "DFG5", ""],
        ["b", "H2", "DFG4", ""],
        ["lost", "A3*", "DLG5*", ""],
        ["deleted", "gap", "DG3*", ""],
        ["piece", "not covered", "DFG2", ""],
        ["'=formula", "H3", "DFG5", ""],
    ]


def test_positions_take_the_place_of_constraints(aligned):
    found = table(
        "view", aligned, "--position", "b:2,8", "--position", "piece:3", "--residues", "W"
    )
    assert found[0] == ["sequence", "b:2", "b:8", "piece:3"]
    assert found[3:6] == [
        ["lost", "A3", "S9", "L6"],
        ["deleted", "gap", "S6", "gap"],
        ["piece", "not covered", "not covered", "F3"],
    ]
    assert command("view", aligned, "--position", "a:3,9").out.startswith("sequence\ta:3\ta:9\n")


def test_align_batch_and_python_agree(data, rnases, tmp_path):
    source, asked = data / "chin_set0.fasta", ("--position", "Seq1:12,41,119")
    found = table("align", source, *asked)
    assert found[1] == ["Seq1", "H12", "K41", "H119"]
    assert found == list(map(list, cmsa.align(rnases, position=asked[1]).site_table))
    command("batch", source, "--out-dir", tmp_path, "--site-table", *asked).succeeded()
    written = (tmp_path / "chin_set0.site-table.tsv").read_text()
    assert [line.split("\t") for line in written.splitlines()] == found


def test_a_residue_that_keep_length_left_out_has_no_partner():
    old = {"a": "MKHWCDEFGHIKLMNPQ", "b": "MRHWCDEFGHIKLMNPQ"}
    options = {"add_to": old, "keep_length": True, "position": ["new:8", "a:17"]}
    result = cmsa.align({"new": "MKHWCDEYYYFGHIKLMNPQ"}, **options)
    assert list(result.site_table)[2:] == [("b", "gap", "Q17"), ("new", "Y8", "Q20")]


def test_idle_and_malformed_requests_are_named(aligned):
    assert "only with --site-table" in command("align", aligned, "--position", "a:1").refused(2)
    assert "positions 1 to 9" in command("view", aligned, "--position", "a:3,10").refused(2)
    assert "Seq1:12,41,119" in command("view", aligned, "--position", "a").refused(2)
    for name in ("align", "view"):
        assert "no sites" in command(name, aligned, "--site-table", "/dev/null").err
