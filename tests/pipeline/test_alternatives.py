"""Each `at=` that a warning offers can be given back, and picks the place that it names."""

import random
import re

import cmsa

PLAIN = "ADEFGIKLMNPQRSTVY"


def family_of(*marks, names="abcde"):
    """Like rows, with these conserved letters between stretches of others."""
    draw = random.Random(1)
    stretches = ["".join(draw.choices(PLAIN, k=12)) for _ in range(len(marks) + 1)]
    return dict.fromkeys(names, "".join(map("".join, zip(stretches, (*marks, ""), strict=True))))


def offers(family, *constraints):
    warnings = cmsa.align(family, constraints).warnings
    return [warning.partition("; ")[2] for warning in warnings if "as well at" in warning]


def starts(family, *constraints):
    return [each.sites[0].start for each in cmsa.align(family, constraints).constraints]


def test_a_letter_that_is_pinned_nowhere_leaves_no_hole_in_the_key():
    family = family_of("H", "H")
    [offer] = offers(family, "residues HW quorum=0")
    assert re.fullmatch(r"at=a:\d+ picks that place, if you give H1 a --residues of its own", offer)


def test_two_options_that_read_alike_have_a_key_each():
    [offer, *_] = offers(family_of("H", "H", "H"), "residues H", "residues H")
    assert re.match(r"at=a:\d+ ", offer)


def test_bands_that_move_together_have_a_key_each(read):
    family = read("chin_set1.fasta")
    lines = [f"regex {name[0]} name={name} quorum=0.5" for name in ("H1", "K2", "H3")]
    [offer] = offers(family, *lines)
    found = re.fullmatch(r"(at=Seq1:(\d+)) for H1 with (at=Seq1:(\d+)) for K2 picks .*", offer)
    picked = starts(family, f"{lines[0]} {found[1]}", f"{lines[1]} {found[3]}", lines[2])
    assert picked[:2] == [int(found[2]), int(found[4])] != starts(family, *lines)[:2]


def test_a_name_that_no_key_can_hold_is_passed_over():
    family = family_of("H", "H", names=['5"a', "b,c", "d"])
    [offer] = offers(family, "regex H")
    assert offer.startswith('at="b,c":')
    assert starts(family, f"regex H {offer.split()[0]}") != starts(family, "regex H")


def test_a_place_that_would_fail_the_quorum_is_not_offered():
    family = family_of("H", "H", names="abcdefghijkl")
    family["l"] = "A".join(family["l"].rsplit("H", 1))
    assert offers(family, "regex H quorum=0.9")
    assert not offers(family, "regex H quorum=1")
