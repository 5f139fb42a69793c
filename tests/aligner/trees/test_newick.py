from io import StringIO

import numpy as np
import pytest
from Bio import Phylo
from hypothesis import given
from hypothesis import strategies as st

from cmsa.aligner.trees.guide import guide_tree, upgma
from cmsa.aligner.trees.newick import from_newick, to_newick
from cmsa.aligner.trees.tree import Tree
from cmsa.core.alphabet import DNA
from cmsa.core.errors import InputError
from cmsa.core.sequences import Sequences


def named(*headers):
    return Sequences.of(headers, ["A"] * len(headers), DNA)


def nested(tree):
    nodes = list(range(tree.leaves))
    for left, right in tree.merges:
        nodes.append((nodes[left], nodes[right]))
    return nodes[-1]


@pytest.mark.parametrize(
    "text",
    [
        "((a,c),b);",
        "((a,c),b)",
        "\ufeff(\r\n(\r\na:0.1,\r\nc:1e-05)\r\n:0.2,\r\nb:-0.3);\r\n\r\n",
        "[&R] ((a[&x=1,y=(2)]:1.,'c':[&z]2)95/100:.5, \"b\" : 1)root:0;",
        "(((a,(c)),(stranger,other)),b);",
        "(a,c,b);",
        '"((a,c),b);"',
        "((\u2018a\u2019,\u201cc\u201d),b);",
        "((a first sequence:1,'c (third)'),b);",
        "((1_a,3_c),2_b);",
    ],
)
def test_trees_are_read_as_people_save_them(text):
    assert nested(from_newick(text, named("a", "b", "c"))) == ((0, 2), 1)


@pytest.mark.parametrize(
    ("header", "tip"),
    [
        ("chr1:100", "chr1:100"),
        ("chr1:100-200", "chr1:100-200:0.5"),
        ("sp|P1|X_Y(2)", "sp_P1_X_Y_2_"),
        ("5'UTR", "5'UTR"),
        ("5'UTR", "'5''UTR'"),
        ("x Homo sapiens", "x_Homo_sapiens"),
        ("n" * 40, "n" * 30),
        ("12", "12:3"),
    ],
)
def test_a_tip_may_be_spelled_as_other_programs_do(header, tip):
    assert nested(from_newick(f"(a,({tip},b));", named(header, "a", "b"))) == (1, (0, 2))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(a,b);", "no tip for c;"),
        ("((a,b),cc);", "no tip for c, and its tips cc"),
        ("((a,b),(c,a));", "more than one tip for a"),
        ("((a,b),c", "2 open and 1 close"),
        ("(a,b),c);", "parentheses"),
        ("((a,b)(c));", "comma is missing"),
        ("((a,b),c);\n((a,c),b);", "2 trees"),
        ("#NEXUS\nbegin trees;", "a NEXUS file"),
        ("", "expected Newick"),
        ("nj", "found 'nj'"),
    ],
)
def test_a_bad_tree_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        from_newick(text, named("a", "b", "c"))


def test_records_that_share_a_name_need_their_numbers():
    assert nested(from_newick("((a#2,b),a#1);", named("a", "a", "b"))) == ((1, 2), 0)
    with pytest.raises(InputError, match="no tip for a#1, a#2"):
        from_newick("((a,b),a);", named("a", "a", "b"))


@given(st.text("ab(),:;'\"[] 1.\n", max_size=25))
def test_any_text_gives_a_whole_tree_or_a_message(text):
    try:
        tree = from_newick("(" + text, named("a", "b"))
    except InputError as error:
        message = str(error)
    else:
        assert sorted(tree.leaf_order()) == [0, 1]
        return
    assert message.startswith("--guide-tree")


@given(st.lists(st.text("ab_1:|(),;'\"[]#é", min_size=1, max_size=5), min_size=2, max_size=7))
def test_a_written_tree_reads_back(headers):
    family = named(*headers)
    points = np.random.default_rng(len(headers)).random(len(headers))
    tree = upgma(abs(points[:, None] - points))
    read = from_newick(to_newick(tree, family.names, [0] * (2 * len(family) - 1)), family)
    assert nested(read) == nested(tree)


def test_biopython_reads_a_written_tree():
    names = ["sp|P1|a", "chr1:5-9", "it's"]
    text = to_newick(Tree(((0, 1), (3, 2))), names, (0, 0, 0, 1, 3))
    read = Phylo.read(StringIO(text), "newick")
    assert [(tip.name, read.distance(tip)) for tip in read.get_terminals()] == [
        (name, 3) for name in names
    ]


def test_a_deep_ladder_is_written_and_read():
    count = 5000
    family = named(*(f"s{row}" for row in range(count)))
    merges = ((0, 1), *((count + step, step + 2) for step in range(count - 2)))
    text = to_newick(Tree(merges), family.names, [0] * (2 * count - 1))
    assert guide_tree(text, family, distances=None).merges == merges
