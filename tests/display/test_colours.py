"""`--colour`, and the tracks below the rows, in text and in figures."""

import re

import pytest

from cmsa.display.colours import BAR, BLUE, CONFIDENCE_TINTS, RED
from tests.display.test_figures import places, svg_of
from tests.running import cmsa

ROWS = ">a\nMDEWXAGP\n>b\nmDEWX-GP\n>c\nMKEWXAGC\n>d\nMDEFXAGH\n"


def shown(*options, command="view"):
    return cmsa(command, "-", *options, stdin=ROWS).succeeded()


def fills(*options):
    return {box.get("fill") for box in svg_of("-", *options, stdin=ROWS).findall("{*}rect")}


@pytest.mark.parametrize("command", ["view", "trim"])
def test_a_dot_stands_for_the_references_residue_but_never_for_missing_data(command):
    rows = [
        line.split()[1] for line in shown("--colour", "difference", command=command).splitlines()
    ]
    assert rows == ["MDEWXAGP", "....X-..", ".K..X..C", "...FX..H"]


def test_any_row_may_be_the_reference():
    lines = shown("--color", "difference", "--reference", "c").splitlines()
    assert [line.split()[1] for line in lines] == [".D..X..P", ".D..X-.P", "MKEWXAGC", ".D.FX..H"]
    svg = svg_of("-", "--colour", "difference", "--tracks", "none", stdin=ROWS)
    assert sum(text.text == "." for text in svg.iter()) == 16


def test_each_scheme_paints_what_it_says():
    def painted(scheme):
        row = shown("--colour", scheme).splitlines()[2]
        return "".join(re.findall(r"48;5;\d+m([A-Z]+)", row))

    assert [*map(painted, ("residue", "conservation", "confidence"))] == [
        "MKEWAGC", "MEWAG", "MKEWXAGC",
    ]  # fmt: skip
    assert "\x1b" not in shown("--colour", "none")
    assert fills("--colour", "none").isdisjoint({BLUE.tint, RED.tint})
    assert CONFIDENCE_TINTS[0] in fills("--colour", "confidence")


def test_the_consensus_and_conservation_stand_below_the_rows():
    assert shown("--tracks", "consensus,conservation").splitlines()[4:] == [
        "consensus     MDEWXAGP",
        "conservation  \u2588\u2586\u2588\u2586 \u2586\u2588\u2584",
    ]
    svg = svg_of("-", "--tracks", "consensus,conservation", stdin=ROWS)
    words = places(svg)
    assert words["d"][0][1] < words["consensus"][0][1] < words["conservation"][0][1]
    bars = [float(box.get("height")) for box in svg.findall("{*}rect") if box.get("fill") == BAR]
    assert bars == [12, 9, 12, 9, 9, 12, 6]


def test_a_format_without_colours_or_tracks_refuses_them():
    assert "--colour is for" in cmsa("align", "-", "--colour", "none", "-f", "fasta").refused(2)
    assert "text cannot show logo" in cmsa("view", "-", "--tracks", "logo", stdin=ROWS).refused(2)
