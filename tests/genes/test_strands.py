"""Rows on the other strand, and the warnings of what cannot lie whole beside the rest."""

from itertools import permutations
from pathlib import Path
from random import Random

import numpy as np
import pytest
from Bio.Seq import reverse_complement
from hypothesis import given, settings

import cmsa
from cmsa.core.alphabet import DNA
from cmsa.core.sequences import Sequences
from cmsa.genes.matches import SPARSE, Guide, strand_odds
from cmsa.genes.orientation import orient
from tests.genes.test_nucleotides import relatives
from tests.oracles.cases import randoms
from tests.running import cmsa as command


def noise(random, length):
    return "".join(random.choices("ACGT", k=length))


def family_of(texts):
    return Sequences.of(map(str, range(len(texts))), texts, DNA)


def turned(texts, existing=0):
    return np.flatnonzero(orient(family_of(texts), existing, None)[0]).tolist()


@pytest.fixture(scope="module")
def genes():
    a, b, c = relatives(Random(1), 3, 150, change=0.03)
    return {"a": a, "b": b, "c": reverse_complement(c)}


def test_a_reversed_row_is_turned_by_default(fault):
    result = cmsa.align(fault("reversed_with_hairpins.fa"))
    assert (result.alignment.width, result.reversed) == (996, ("mouse_reversed",))
    assert ["reverse-complemented mouse_reversed" in each for each in result.warnings] == [True]


def test_as_given_it_is_blamed_on_its_strand_alone(fault):
    result = cmsa.align(fault("reversed_with_hairpins.fa"), strand="given")
    assert "the other strand of mouse_reversed" in result.warnings[0]
    assert not result.reversed
    assert not any("rotated" in each or "inverted" in each for each in result.warnings)


@pytest.mark.parametrize(
    ("constraint", "options"),
    [
        ("anchor a:5,c:9", {}),
        ("regex . at=c:3", {}),
        ("occurrences hits.tsv", {}),
        ((), {"position": "c:4"}),
    ],
)
def test_a_row_with_a_named_position_stays(genes, constraint, options):
    lines = (f"hit\t{name}\t3\t4\n" for name in genes)
    Path("hits.tsv").write_text("constraint\tsequence\tstart\tend\n" + "".join(lines))
    result = cmsa.align(genes, constraint, **options)
    assert result.reversed == ()
    assert "the other strand of c" in result.warnings[0]
    assert cmsa.align(genes, constraint, strand="auto", **options).reversed == ("c",)


def test_a_position_in_another_row_holds_none(genes):
    assert cmsa.align(genes, "anchor a:5,b:5").reversed == ("c",)


def test_a_row_is_not_turned_out_of_its_motif(genes):
    tagged = {name: text + "GGGCCCAAAGGGAC" for name, text in genes.items()}
    assert cmsa.align(tagged, "fragment GGGCCCAAAGGGAC").reversed == ()


def test_given_suits_every_input_and_an_aligned_row_stays(genes):
    assert cmsa.align(["MKWHE", "MKWHE"], strand="given", type="protein").rows == ["MKWHE"] * 2
    for options in ({}, {"strand": "given"}):
        result = cmsa.align({"c": genes["c"]}, add_to=[genes["a"]], keep_aligned=True, **options)
        assert "--keep-aligned cannot turn it" in result.warnings[0]


def test_of_two_the_first_stays_unless_the_reading_frame_tells(fault):
    gene, other = list(fault("coi.fa").values())[:2]
    pair = {"antisense": reverse_complement(gene), "sense": other}
    assert cmsa.align(pair).reversed == ("sense",)
    assert cmsa.align(pair, codons=True).reversed == ("antisense",)


def test_the_order_of_the_rows_decides_nothing():
    random = Random(5)
    texts = [*relatives(random, 4, 90, change=0.15), noise(random, 90)]
    texts[2] = reverse_complement(texts[2])
    for order in list(permutations(range(5)))[::7]:
        assert turned([texts[row] for row in order]) == [order.index(2)]


def test_a_chain_of_overlapping_reads_comes_to_one_strand():
    genome = noise(Random(1), 1300)
    reads = [genome[start : start + 200] for start in range(0, 1101, 100)]
    mixed = [reverse_complement(read) if k % 3 == 1 else read for k, read in enumerate(reads)]
    assert turned(mixed) == [1, 4, 7, 10]
    assert turned([genome, *mixed], existing=1) == [2, 5, 8, 11]


def test_what_unrelated_or_palindromic_rows_share_turns_none(read):
    random = Random(2)
    tails = ("CA" * 14, "TG" * 14, "A" * 25, "T" * 25)
    assert turned([noise(random, 150) + tail for tail in tails]) == []
    for name in ("made1.fasta", "sam.fasta", "16s.fasta"):
        assert turned(list(read(name).values())) == []


@settings(max_examples=15)
@given(randoms)
def test_matches_in_bulk_are_true_and_are_those_of_each_row_alone(random):
    guide, *texts = relatives(random, 5, 200)
    texts[1], texts[2] = reverse_complement(texts[1]), texts[2][: random.randrange(200)]
    family, codes = family_of(texts), DNA.encode(guide)
    index, odds = Guide(codes, strand_odds(codes)), strand_odds(codes)

    def found(rows, stride):
        [matches] = index.matches(family, np.array(rows), stride)
        return [(rows[row], *rest) for row, *rest in zip(*matches, strict=True)]

    for stride in (1, SPARSE):
        assert found(range(4), stride) == [m for row in range(4) for m in found([row], stride)]
    for row, x, y, length, nats, is_reversed in found(range(4), 1):
        other = guide[y : y + length]
        other = DNA.encode(reverse_complement(other) if is_reversed else other)
        # A microsatellite in the guide earns nothing.
        assert nats <= odds[family.row(row)[x : x + length], other].sum() / 1000 + 3


@pytest.mark.parametrize("order", ["abc", "cab"])
def test_an_inverted_stretch_is_named(fault, order):
    result = cmsa.align({name: fault("inv.fa")[name] for name in order})
    assert result.warnings[0].startswith("c:201..400 is inverted against a")
    assert not result.reversed


def test_a_hairpin_is_no_inversion():
    random = Random(3)
    left, arm, loop, right = (noise(random, length) for length in (200, 120, 30, 200))
    hairpin = left + arm + loop + reverse_complement(arm) + right
    for texts in ([hairpin] * 2, [left + arm + right, hairpin], [hairpin, left + arm + right]):
        assert cmsa.align(texts).warnings == ()


def test_rows_that_share_no_column_are_named():
    old = {"a": "ACGTAC--------", "b": "--GTACGG------", "c": "--------TTGCAT"}
    result = cmsa.align({"new": "ACGTAC"}, add_to=old, keep_length=True)
    assert ["c does not overlap the other rows" in each for each in result.warnings] == [True]
    chained = old | {"b": "--GTACGGTT----"}
    assert cmsa.align({"new": "ACGTAC"}, add_to=chained, keep_length=True).warnings == ()


def test_auto_turns_on_less_evidence():
    random = Random(7)
    shared = noise(random, 16)
    a, b = (noise(random, 25) + shared + noise(random, 25) for _ in range(2))
    pair = {"a": a, "b": reverse_complement(b)}
    assert (cmsa.align(pair).reversed, cmsa.align(pair, strand="auto").reversed) == ((), ("b",))


def test_motifs_are_found_on_one_strand_unless_it_is_given(genes):
    lines = (f">{name}\n{text}\n" for name, text in genes.items())
    Path("in.fa").write_text("".join(lines))
    assert "3 of 3 rows" in command("motifs", "in.fa").succeeded()
    assert "the other strand of c" in command("motifs", "in.fa", "--strand", "given").err
