"""Pieces, masks, long gaps and ties, in every route that aligns by score."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cmsa
from benchmarks.simulate import Simulator, named, pairs_right, share_right, texts
from tests.conftest import read_fasta

FAULTS = Path(__file__).parent.parent / "data" / "faults"
by_score = pytest.mark.parametrize("method", ["progressive", "genomes"])
seeds = st.integers(0, 10**6)


def fault(name, *names):
    records = read_fasta(FAULTS / name)
    return {name: records[name] for name in names or records}


def aligned(sequences, constraints=(), **options):
    result = cmsa.align(sequences, constraints, threads=1, **options)
    return dict(zip(result.alignment.names, result.rows, strict=True))


def blocks(row):
    return [(found.start() + 1, found.end()) for found in re.finditer("[^-]+", row)]


def lies_under(piece, source):
    ((start, _), *_), end = blocks(piece), blocks(piece)[-1][1]
    return piece[start - 1 : end] == source[start - 1 : end]


@by_score
@pytest.mark.parametrize(
    ("name", "places"),
    [
        ("piece.fa", {"piece": [(51, 110)]}),
        ("reads.fa", {"read1": [(1, 200)], "read2": [(151, 330)], "read3": [(301, 600)]}),
        ("halves.fa", {"amp0_0": [(1, 124)], "amp1_124": [(125, 248)]}),
        ("two_pieces.fa", {"amp0_20": [(21, 120)], "amp1_130": [(131, 230)]}),
        ("masked_ends.fa", {"ref": [(1, 5200)], "masked": [(1, 5200)]}),
        ("spacer.fa", {"scaffold": [(1, 150), (251, 500)]}),
        ("late_deletion.fa", {"deleted": [(1, 5150), (5551, 5600)]}),
        ("homopolymer.fa", {"allele1": [(1, 40), (42, 90)], "allele2": [(1, 40), (44, 90)]}),
    ],
)
def test_rows_lie_where_they_came_from_also_as_pairs(name, places, method):
    records = fault(name)
    rows, first = aligned(records, method=method), next(iter(records))
    assert {name: blocks(rows[name]) for name in places} == places
    for own in set(places) - {first}:
        pair = aligned(fault(name, first, own), method="auto" if method == "genomes" else method)
        assert blocks(pair[own]) == places[own]


@pytest.mark.parametrize("method", ["exact", "center-star"])
def test_the_published_methods_place_pieces_and_ties_too(method):
    rows = aligned(fault("homopolymer.fa"), method=method)
    assert [blocks(rows[name])[0] for name in ("allele1", "allele2")] == [(1, 40)] * 2
    assert blocks(aligned(fault("piece.fa"), method=method)["piece"]) == [(51, 110)]
    assert blocks(aligned(fault("halves.fa"), method=method)["amp1_124"]) == [(125, 248)]
    simulator = Simulator(1, protein=False)
    source = simulator.unrelated(300)
    copies = [source.text, *(simulator.masked(source, 2, 90, ends=True).text for _ in "ab")]
    assert cmsa.align(copies, method=method).rows == copies


@by_score
def test_amplicons_lie_under_their_parents(method):
    rows = aligned(fault("16s_v4.fa"), method=method)
    assert all(lies_under(rows[name], rows[name[3:]]) for name in rows if name.startswith("v4_"))


@pytest.mark.parametrize("genomes", [1, 2])
def test_amplicons_of_a_genome_lie_under_it(genomes):
    records = fault("amplicons.fa")
    if genomes == 1:
        del records["AF353511.1"]
    rows = aligned(records, method="genomes")
    columns = {name: np.flatnonzero(np.array(list(row)) != "-") for name, row in rows.items()}
    offsets = {name: int(name.partition("_")[2]) for name in rows if name.startswith("amp")}
    assert len(offsets) == 30
    for name, offset in offsets.items():
        assert columns[name].tolist() == columns["AF304460.1"][offset : offset + 600].tolist()


@by_score
@pytest.mark.parametrize("keep_length", [False, True])
def test_added_pieces_are_whole(method, keep_length):
    old = fault("added.old.afa")
    rows = aligned(fault("added.fa"), add_to=old, keep_length=keep_length, method=method)
    assert [blocks(rows[name]) for name in ("new1", "new2")] == [[(101, 200)], [(1, 150)]]


@pytest.mark.parametrize("options", [{"method": "genomes"}, {"gap_open": 10}])
def test_masked_spikes_have_only_their_deletions(options):
    rows = aligned(fault("spikes.fa"), **options)
    assert len(rows["ref"]) == 3822
    assert sum(len(blocks(row)) - 1 for row in rows.values()) == 5


@pytest.mark.parametrize(
    ("name", "method", "figure", "floor"),
    [("offset_domains", "progressive", "tc", 0.9), ("long", "genomes", "sp", 0.82)],
)
def test_accuracy_against_a_reference(name, method, figure, floor):
    result = cmsa.align(fault(f"{name}.fa"), method=method)
    assert getattr(cmsa.compare(result, fault(f"{name}.ref.afa")), figure) > floor


@by_score
@pytest.mark.parametrize("protein", [False, True])
@settings(max_examples=8)
@given(seeds, st.integers(1, 5), st.booleans())
def test_exact_pieces_lie_wholly_under_their_source(method, protein, seed, relatives, adding):
    simulator = Simulator(seed, protein)
    wholes = named(simulator.family(simulator.unrelated(600), relatives, 0.25, 0.03))
    source = f"s{relatives - 1}"
    shortest = 30 if protein else 80
    pieces = named((simulator.piece(wholes[source], shortest, 300) for _ in range(12)), "p")
    if adding:
        old = aligned(texts(wholes), method="progressive")
        rows = aligned(texts(pieces), add_to=old, method=method, keep_length=seed % 2 == 0)
    else:
        rows = aligned(texts(pieces | wholes), method=method)
    assert all(lies_under(rows[name], rows[source]) for name in pieces)


@settings(max_examples=15)
@given(seeds, st.integers(2, 7), st.sampled_from([1000, 6000]), st.booleans())
def test_masked_copies_get_no_gap(seed, count, length, adding):
    simulator = Simulator(seed, protein=False)
    copies = simulator.family(simulator.unrelated(length), count, 0.02)
    first, *others = (simulator.masked(own, 4, length // 8, ends=True).text for own in copies)
    if adding:
        assert cmsa.align(others, add_to={"ref": first}, method="genomes").rows == [first, *others]
    else:
        method = "auto" if count == 2 else "genomes"
        assert cmsa.align([first, *others], method=method).rows == [first, *others]


def test_masked_copies_of_a_genome_rich_in_a_and_t_get_no_gap():
    simulator = Simulator(3, protein=False)
    genome = simulator.given(fault("amplicons.fa")["AF304460.1"][:12000])
    family = simulator.family(genome, 10, 0.01)
    copies = [simulator.masked(own, 4, 2400, ends=True).text for own in family]
    assert cmsa.align(copies).rows == copies


@by_score
@pytest.mark.parametrize("run", [10, 100, 400])
def test_a_mask_of_the_wrong_length_takes_one_gap(method, run):
    source = Simulator(2, protein=False).unrelated(900).text
    rows = cmsa.align([source, source, source[:300] + "N" * run + source[500:]], method=method).rows
    assert sorted(len(blocks(row)) for row in rows[1:]) == [1, 2]
    assert "N" * run in rows[2]
    assert (rows[2][:300], rows[2][-400:]) == (rows[0][:300], rows[0][-400:])


def test_an_added_row_follows_the_old_carriers_of_its_deletion():
    head, tail = (Simulator(seed, protein=False).unrelated(150).text for seed in (3, 4))
    whole, short = f"{head}CAAAAAAAAG{tail}", f"{head}CAAAAA--AG{tail}"
    changed = whole[:20] + "N" + whole[21:].replace("GG", "GC", 3)
    old = {"whole": changed, "short": short}
    new = changed.replace("CAAAAAAAAG", "CAAAAAAG")
    assert blocks(aligned({"new": new}, add_to=old, method="genomes")["new"]) == blocks(short)


def test_a_shared_domain_is_found_between_unrelated_flanks():
    simulator = Simulator(5, protein=True)
    domains = simulator.family(simulator.unrelated(120), 4, 0.35, 0.01)
    family = named(simulator.flanked(domain, 600) for domain in domains)
    assert share_right(family, aligned(texts(family), method="progressive")) > 0.9


def test_noisy_pieces_follow_their_source():
    simulator = Simulator(6, protein=False)
    family = named(simulator.family(simulator.unrelated(1500), 4, 0.2, 0.02))
    cut = (simulator.piece(family["s2"], 80, 400) for _ in range(30))
    pieces = named((simulator.mutated(piece, 0.1, 0.01) for piece in cut), "p")
    rows = aligned(texts(family | pieces), method="genomes")
    right, possible = np.sum([pairs_right(family | pieces, rows, "s2", p) for p in pieces], axis=0)
    assert right > 0.97 * possible


def test_pieces_keep_their_constraints_and_their_place_in_the_tree():
    records = fault("reads.fa")
    anchor = "anchor ref:20,read2:5"
    result = cmsa.align(records, anchor, method="progressive", order="tree")
    assert result.alignment.columns[0][19] == result.alignment.columns[2][4]
    assert sorted(result.order) == [0, 1, 2, 3]
    assert all(result.guide_tree.count(name) == 1 for name in ("read1", "read2", "read3"))


def test_a_pair_is_aligned_as_three_are_unless_its_best_score_is_asked_for():
    pair = fault("late_deletion.fa", "ref", "deleted")
    chosen = cmsa.align(pair)
    three = cmsa.align(pair | {"copy": pair["ref"]})
    assert (chosen.method, chosen.optimal) == (three.method, False)
    best = cmsa.align(pair, method="pairwise")
    assert (best.method, best.optimal, best.score > chosen.score) == ("pairwise", True, True)
    for asking in ({"gap_open": 10}, {"engine": "full-table"}, {"constraints": "residues A"}):
        asked = cmsa.align(pair, **asking)
        assert (asked.method, asked.optimal, asked.score) == ("pairwise", True, best.score)
    with pytest.raises(cmsa.UsageError, match="takes two sequences, not 3"):
        cmsa.align(["MKH", "MRH", "MH"], method="pairwise")


def test_a_pair_that_does_not_overlap_is_left_apart():
    pair = fault("reads.fa", "read1", "read3")
    assert len(cmsa.align(pair, method="progressive").rows[0]) == 500


def test_missing_data_scores_nothing_unless_the_matrix_says_otherwise():
    assert cmsa.align(["ACGTNNACGT", "ACGTCCACGT"]).score == 8 * 5
    assert cmsa.align(["ACGTNNACGT", "ACGTCCACGT"], matrix="NUC.4.4").score == 8 * 5 - 2 * 2
