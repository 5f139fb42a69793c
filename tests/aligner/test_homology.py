"""The aligner for homology as a whole, on families whose right rows are known by construction."""

from io import StringIO
from unittest import mock

import numpy as np
import pytest
from Bio import Phylo
from hypothesis import example, given, settings
from hypothesis import strategies as st

import cmsa
from cmsa.aligner import placing, windows
from cmsa.aligner.trees.tree import Tree
from cmsa.core.alignment import CONFIDENCE, Alignment
from cmsa.core.alphabet import PROTEIN
from cmsa.core.errors import InfeasibleError
from tests import running
from tests.aligner.test_close_relatives import blocks, mismatches
from tests.oracles.relatives import mutated, random_text

AMINO_ACIDS = PROTEIN.letters[: PROTEIN.core]
seeds = st.integers(0, 10**6)


def column_of(row, position):
    return [column for column, letter in enumerate(row) if letter != "-"][position]


def test_two_proteins_lie_their_share_of_differences_apart(tmp_path):
    one = random_text(np.random.default_rng(0), 100, AMINO_ACIDS)
    other = "".join(
        AMINO_ACIDS[AMINO_ACIDS.index(letter) - 1] if 8 <= k < 92 and k % 3 == 0 else letter
        for k, letter in enumerate(one)
    )
    tree, records = tmp_path / "tree.nwk", f">a\n{one}\n>b\n{other}\n"
    running.cmsa("align", "-", "--guide-tree-out", tree, stdin=records).succeeded()
    assert Phylo.read(StringIO(tree.read_text()), "newick").distance("a", "b") == pytest.approx(
        0.28
    )


def test_heights_go_by_the_longest_rows_and_never_fall():
    rows = ["MKVLHEDWQE--", "MKVLHEFWXX--", "MKVLHE------", "----------PP"]
    heights = Tree(((0, 1), (2, 4), (5, 3))).heights(Alignment.from_rows("abcd", rows))
    assert heights == [0, 0, 0, 0, 1 / 16, 1 / 16, 1 / 2]


def test_many_close_rows_are_the_same_on_one_thread_and_two():
    rng = np.random.default_rng(0)
    texts = [random_text(rng, 90, "ACGT")]
    while len(texts) < 700:
        texts.append(mutated(rng, texts[rng.integers(len(texts))], "ACGT", 0.02, len(texts) % 2, 3))
    one, two = (cmsa.align(texts, threads=threads) for threads in (1, 2))
    assert one.rows == two.rows
    assert np.array_equal(*(each.alignment.per_residue[CONFIDENCE] for each in (one, two)))


@pytest.mark.parametrize("way", ["auto", "large", "add_to"])
@settings(max_examples=15)
@given(seed=seeds)
@example(seed=27572)  # one row has SNW for SWL, whose two gaps must not be taken for a repeat
def test_one_indel_lies_in_one_place_in_all_carriers(way, seed):
    rng, letters = np.random.default_rng(seed), (AMINO_ACIDS, "ACGT")[seed % 2]
    root, place, size = random_text(rng, 240, letters), rng.integers(40, 190), rng.integers(1, 13)
    # A substitution beside the gap could make another place the better one for its row.
    head, site, tail = root[: place - 8], root[place - 8 : place + 20], root[place + 20 :]
    texts = {
        f"s{row}": mutated(rng, head, letters, 0.03) + site + mutated(rng, tail, letters, 0.03)
        for row in range(16)
    }
    short = rng.choice(list(texts)[1:], rng.integers(2, 14), replace=False).tolist()
    texts |= {name: texts[name][:place] + texts[name][place + size :] for name in short}
    options = {"add_to": {"s0": texts.pop("s0")}} if way == "add_to" else {"method": way}
    result = cmsa.align(texts, threads=1, **options)
    rows = dict(zip(result.alignment.names, result.rows, strict=True))
    [(first, second)] = {tuple(blocks(rows[name])) for name in short}
    assert (len(rows["s0"]), second[0] - first[1] - 1) == (240, size)


@pytest.mark.parametrize("name", ["kinases.fasta", "16s.fasta"])
@settings(max_examples=15)
@given(seed=seeds)
def test_planted_indels_invent_no_substitution(read, name, seed):
    rng, whole = np.random.default_rng(seed), next(iter(read(name).values()))[:600]
    texts = [whole]
    for place in rng.permutation(range(25, len(whole) - 40, 40))[:5]:
        size = rng.integers(1, 16)
        texts.append(whole[:place] + whole[place + size :])
        if rng.random() < 0.5:
            texts[-1] = whole[:place] + random_text(rng, size, sorted(set(whole))) + whole[place:]
    first, *others = cmsa.align(texts, threads=1).rows
    assert [mismatches(first, row) for row in others] == [0] * len(others)


@pytest.mark.parametrize("lost", range(3))
def test_bases_settle_a_gap_that_the_translation_leaves_open(lost):
    rng, serines = np.random.default_rng(0), ["TCT", "AGC", "TCG"]
    sense = ["GCT", "GAA", "AAA", "CTG", "TTC", "GGT", "CAC", "ATC", "CCG", "TGG", "GAC", "CGT"]
    head, tail = "ATG" + random_text(rng, 40, sense), random_text(rng, 40, sense)
    whole = head + "".join(serines) + tail
    serines[lost] = "---"
    expected = head + "".join(serines) + tail
    rows = cmsa.align([whole, whole, expected.replace("-", "")], codons=True, threads=1).rows
    assert list(rows) == [whole, whole, expected]


def test_long_remote_rows_meet_a_motif_and_an_anchor_through_windows():
    rng, motif = np.random.default_rng(0), "GATTACAGATTACA"
    root = random_text(rng, 5200, "ACGT")
    sides = [
        [mutated(rng, side, "ACGT", 0.3, 4) for side in (root[:1500], root[1500:3000])]
        for _ in range(3)
    ]
    texts = [a + motif + b + mutated(rng, root[3000:], "ACGT", 0.3) for a, b in sides]
    # The anchor is 20 bases off the homology, so that only it can put them in one column.
    one, other = len(texts[0]) - 1000, len(texts[1]) - 1020
    rules = [f"regex {motif}", f"anchor a:{one + 1},b:{other + 1}"]
    with mock.patch.object(windows, "windowed_pairs", wraps=windows.windowed_pairs) as windowed:
        a, b, c = cmsa.align(dict(zip("abc", texts, strict=True)), rules, threads=1).rows
    windowed.assert_called_once()
    assert a.index(motif) == b.index(motif) == c.index(motif)
    assert column_of(a, one) == column_of(b, other)
    for back in (-1900, -1500, -500):
        assert column_of(a, back) == column_of(b, back) == column_of(c, back)


def test_a_backbone_is_joined_with_what_its_relatives_show():
    """All rows have W or Y at one place, so there each representative must come to hold both."""
    rng = np.random.default_rng(0)
    root = random_text(rng, 80, AMINO_ACIDS)
    texts = [mutated(rng, root, AMINO_ACIDS, 0.35) for _ in range(600)]
    texts = [text[:40] + "WY"[row % 2] + text[41:] for row, text in enumerate(texts)]
    with mock.patch.object(placing, "join", wraps=placing.join) as join:
        cmsa.align(texts, method="large", threads=1)
    *_, members, frequencies = join.call_args.args
    shares = frequencies.reshape(len(members), 80, -1)[:, 40, PROTEIN.encode("WY")]
    assert shares.sum(axis=1).min() > 0.8
    assert (shares.min(axis=1) > 0.05).mean() > 0.25


def test_anchors_that_cross_by_way_of_an_existing_alignment_are_refused():
    old = {"a": "MKVLHRDWQE", "b": "MKVLHRDWQE"}
    with pytest.raises(InfeasibleError, match="they would cross"):
        cmsa.align({"c": "MKVLHRDWQE"}, ["anchor a:8,c:2", "anchor b:3,c:6"], add_to=old)
