"""NAME may be a part of a name."""

import pytest

import cmsa
from cmsa.core.names import Names

NAMES = (
    "sp|P00750|TPA_HUMAN", "sp|P11214|TPA_MOUSE", "MN908947.3", "MAK_RAT/4-284", "MAK", "Seq10",
    "gi|4505861|ref|NP_000921.1|", "hCoV-19/Wuhan/WIV04/2019|EPI_ISL_402124", "twin#1", "twin#2",
    "x|twin", "RAT|y",
)  # fmt: skip


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("P00750", 0), ("TPA_HUMAN", 0), ("sp|P11214", 1), ("MOUSE", 1), ("MN908947", 2),
        ("MAK_RAT", 3), ("MAK", 4), ("NP_000921", 6), ("NP_000921.1", 6), ("4505861", 6),
        ("WIV04", 7), ("EPI_ISL_402124", 7), ("twin#2", 9), ("RAT", 11),
    ],
)  # fmt: skip
def test_a_part_that_one_record_has_names_it(text, row):
    assert Names(NAMES).row(text) == row


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("TPA", "several names, sp|P00750|TPA_HUMAN, sp|P11214|TPA_MOUSE"),
        ("twin", "write twin#1, twin#2"),
        ("Seq1", "did you mean Seq10"),
        ("p00750", "did you mean sp|P00750"),
        ("3", "no sequence is named"),
        ("|", "no sequence is named"),
    ],
)
def test_a_part_that_might_be_a_mistake_is_refused(text, words):
    with pytest.raises(cmsa.UsageError) as refusal:
        Names(NAMES).row(text)
    assert words in str(refusal.value)


def test_constraints_and_trees_take_parts():
    family = {"sp|P1|A_HUMAN": "MHKHW", "sp|P2|A_MOUSE": "MHKHW", "XP_3.1/5-9": "MAKAW"}
    constraints = ["residues H at=P1:4,A_MOUSE:2 except=XP_3", "anchor XP_3:1,P1:1"]
    result = cmsa.align(family, constraints, guide_tree="((P1,XP_3),A_MOUSE);")
    sites = [(site.sequence, site.start) for site in result.constraints[0].sites]
    assert sites == [("sp|P1|A_HUMAN", 4), ("sp|P2|A_MOUSE", 2)]
    assert any("XP_3.1/5-9 count from its first residue" in each for each in result.warnings)
    with pytest.raises(cmsa.UsageError, match="one sequence twice"):
        cmsa.align(family, "residues H at=P1:4,A_HUMAN:2 except=XP_3")
