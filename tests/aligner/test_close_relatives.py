"""Orthologs, variants and isoforms: real cases, each with the rows that are right."""

import re
from itertools import combinations
from pathlib import Path
from random import Random

import pytest

import cmsa
from benchmarks.fasta import read_rows
from benchmarks.scaling import simulated

FAULTS = Path(__file__).parents[1] / "data" / "faults"
each_type = pytest.mark.parametrize("protein", [True, False], ids=["protein", "dna"])


def aligned(sequences, **options):
    sequences = FAULTS / f"{sequences}.fa" if isinstance(sequences, str) else sequences
    result = cmsa.align(sequences, threads=1, **options)
    return dict(zip(result.alignment.names, result.rows, strict=True))


def pairwise(one, other):
    """Without the columns that both lack."""
    columns = [pair for pair in zip(one, other, strict=True) if pair != ("-", "-")]
    return ["".join(side) for side in zip(*columns, strict=True)]


def mismatches(one, other):
    return sum(a != b and "-" not in (a, b) for a, b in zip(one, other, strict=True))


def gaps(row):
    return [len(run) for run in re.findall("-+", row.strip("-"))]


def blocks(row):
    return [(found.start() + 1, found.end()) for found in re.finditer("[^-]+", row)]


def islands(row):
    return len(re.findall(r"(?:^|(?<=^-)|(?<=^--)|(?<=---))[^-]{1,2}(?=---|-*$)", row))


def test_a_deletion_in_a_spike_invents_no_substitution():
    rows, true = aligned("spike_variants"), read_rows(FAULTS / "spike_variants.true.afa")
    assert "CASY-----SPRR" in rows["dQTQTN"]
    for a, b in combinations(rows, 2):
        assert mismatches(rows[a], rows[b]) <= mismatches(true[a], true[b])


def test_one_exon_has_one_set_of_columns():
    rows = aligned("p53_isoforms").values()
    starts = {row.index("DQTSFQKENC") for row in rows if "DQTSFQKENC" in row.replace("-", "")}
    assert len(starts) == 1
    assert all(mismatches(a, b) == 0 for a, b in combinations(rows, 2))


def test_identical_stretches_of_two_species_share_columns():
    rows, places = aligned("kif1b_transcripts"), {}
    for row in rows.values():
        text, columns = row.replace("-", ""), [k for k, letter in enumerate(row) if letter != "-"]
        words = [text[k : k + 16] for k in range(len(text) - 15)]
        for k, word in enumerate(words):
            if text.count(word) == 1:
                places.setdefault(word, set()).add(columns[k + 8])
    assert [word for word, columns in places.items() if len(columns) > 1] == []


def test_two_whole_kinases_share_their_domain():
    result = cmsa.align(FAULTS / "pair_ERBB4_PRKG1.fa")
    assert cmsa.compare(result, FAULTS / "pair_ERBB4_PRKG1.ref.afa").sp > 0.9
    assert not result.optimal


def test_a_short_tail_lies_behind_a_long_gap():
    *others, short = sorted(aligned("bfib_three").values(), key=lambda row: row.count("-"))
    assert max(gaps(pairwise(short, others[-1])[0])) > 300
    tail = slice(blocks(short)[-1][0] - 1, blocks(short)[-1][1])
    assert min(mismatches(short[tail], other[tail]) for other in others) <= 2


def test_zinc_fingers_lie_under_their_own_copies():
    result = cmsa.align(FAULTS / "znf_fingers_deleted.fa")
    assert cmsa.compare(result, FAULTS / "znf_fingers_deleted.true.afa").sp > 0.985


def test_the_last_residues_of_a_row_are_not_torn_off():
    assert gaps(next(row for name, row in aligned("incretin").items() if "GLP2" in name)) == []


def test_loops_with_nothing_in_common_are_not_scattered():
    assert sum(map(islands, aligned("aminergic_gpcrs").values())) <= 40


@pytest.mark.parametrize("name", ["staircase_protein", "staircase_dna"])
def test_overlapping_deletions_each_lie_in_their_place(name):
    rows = aligned(name)
    full = rows.pop("full")
    assert [(gaps(row), mismatches(row, full)) for row in rows.values()] == [([30], 0)] * 5


def test_a_short_inner_exon_finds_its_place():
    gene, *transcripts = (rows := aligned("short_inner_exon")).values()
    assert any(abs(a - 2289) <= 2 and b - a == 26 for a, b in blocks(rows["tx_short"]))
    assert [mismatches(row, gene) for row in transcripts] == [0, 0, 0]


def test_a_short_last_exon_lies_at_the_end():
    gene, *transcripts = aligned("short_last_exon").values()
    assert [mismatches(row, gene) for row in transcripts] == [0, 0]
    assert blocks(transcripts[0])[-1][1] == len(gene)


@pytest.mark.parametrize(
    ("name", "expected"), [("flank_right", "HYLAPEIVS-----HKPY"), ("flank_left", "LRGHS------PFRQ")]
)
def test_an_insertion_leaves_its_flanks_whole(name, expected):
    rows = aligned(name)
    assert expected in rows["a"]
    assert blocks(rows["a"]) == blocks(rows["b"]) == blocks(rows["c"])


def test_a_deletion_in_a_peptide_is_a_gap():
    assert cmsa.align(["WCDEFGY", "WCDEFGY", "WCDFGY"]).rows[2] == "WCD-FGY"


def test_added_rows_share_their_duplication():
    rows = aligned("duplication", add_to=FAULTS / "duplication.old.fa")
    assert (gaps(rows["ref"]), len(rows["ref"])) == ([72], 5172)


@pytest.mark.parametrize(("name", "width"), [("disjoint", 600), ("overlap20", 580)])
def test_reads_share_only_what_they_overlap_in(name, width):
    assert {len(row) for row in aligned(name).values()} == {width}


def test_an_inverted_stretch_stands_apart():
    rows = aligned("inv")
    facing = sum("-" not in pair for pair in zip(rows["a"], rows["c"], strict=True))
    assert 390 <= facing <= 410


@each_type
@pytest.mark.parametrize("seed", range(12))
def test_a_fragment_that_ends_in_a_repeat_keeps_to_its_own_copy(protein, seed):
    draw, letters = Random(seed), "ACDEFGHIKLMNPQRSTVWY" if protein else "ACGT"
    before, repeat, between, after = ("".join(draw.choices(letters, k=150)) for _ in range(4))
    whole, inside = before + repeat + between + repeat + after, draw.randint(20, 150)
    for start, stop in (50, 150 + inside), (600 - inside, 700):
        rows = aligned({"whole": whole, "fragment": whole[start:stop]})
        assert rows["whole"] == whole
        assert blocks(rows["fragment"]) == [(start + 1, stop)]


@each_type
@pytest.mark.parametrize("seed", range(12))
def test_a_fragment_of_a_tandem_repeat_lies_under_its_own_copies(protein, seed):
    draw, letters = Random(seed), "ACDEFGHIKLMNPQRSTVWY" if protein else "ACGT"
    unit = draw.choices(letters, k=draw.randint(30, 120))
    whole = "".join(draw.choice(letters) if draw.random() < 0.1 else own for own in unit * 8)
    start = draw.randrange(len(whole) - 150)
    rows = aligned({"whole": whole, "fragment": whole[start : start + 150]})
    assert rows["whole"] == whole
    assert blocks(rows["fragment"]) == [(start + 1, start + 150)]


@pytest.mark.parametrize("seed", range(12))
def test_two_duplications_side_by_side_invent_no_substitution(seed):
    source = "".join(Random(seed).choices("ACGT", k=3000))
    long, short = source[:554] + source[452:], source[:417] + source[399:]
    rows = aligned({"source": source, "long": long, "short": short})
    assert gaps(rows["source"]) == [18, 102]
    assert (
        mismatches(rows["source"], rows["long"]) == mismatches(rows["source"], rows["short"]) == 0
    )


def test_thousands_of_short_insertions_share_their_columns():
    rows = aligned(simulated(5000))  # of 200 residues, with 1,500 insertions among them
    assert len(rows["p0"]) < 700
