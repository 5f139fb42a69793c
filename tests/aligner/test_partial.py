"""Pieces, masks and whole proteins under the pair HMM: real cases, and their simulated kinds."""

import re
from itertools import product
from pathlib import Path

import pytest

import cmsa
from benchmarks.fasta import read_rows
from benchmarks.simulate import Simulator, named, pairs_right, share_right, texts
from tests.backbones import backbones_of

FAULTS = Path(__file__).parents[1] / "data" / "faults"
each_route = pytest.mark.parametrize("method", ["consistency", "large"])
each_type = pytest.mark.parametrize("protein", [True, False], ids=["protein", "dna"])
each_seed = pytest.mark.parametrize("seed", range(3))


_small_backbones = backbones_of(4)


def aligned(sequences, **options):
    result = cmsa.align(sequences, threads=1, **options)
    return dict(zip(result.alignment.names, result.rows, strict=True))


def blocks(row):
    return [(found.start() + 1, found.end()) for found in re.finditer("[^-]+", row)]


def is_under(family, rows, piece, source):
    right, possible = pairs_right(family, rows, piece, source)
    return right == possible


@each_route
@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("piece", {"piece": (51, 110)}),
        ("reads", {"read1": (1, 200), "read2": (151, 330), "read3": (301, 600)}),
        ("halves", {"full0": (1, 248), "amp0_0": (1, 124), "amp1_124": (125, 248)}),
        ("two_pieces", {"amp0_20": (21, 120), "amp1_130": (131, 230)}),
    ],
)
def test_a_real_piece_is_one_block(method, name, expected):
    rows = aligned(FAULTS / f"{name}.fa", method=method)
    assert {own: blocks(rows[own]) for own in expected} == {k: [v] for k, v in expected.items()}


@each_route
def test_amplicons_lie_under_their_parents(method):
    rows = aligned(FAULTS / "16s_v4.fa", method=method)
    for name in ("S000128390", "S000569921"):
        assert re.fullmatch(rows[f"v4_{name}"].replace("-", "."), rows[name])


@pytest.mark.parametrize("keep_length", [False, True])
def test_added_pieces_are_one_block(keep_length):
    rows = aligned(FAULTS / "added.fa", add_to=FAULTS / "added.old.afa", keep_length=keep_length)
    assert (blocks(rows["new1"]), blocks(rows["new2"])) == ([(101, 200)], [(1, 150)])


@each_route
def test_kinase_domains_at_opposite_ends_of_their_proteins_meet(method):
    result = cmsa.align(FAULTS / "offset_domains.fa", method=method)
    assert cmsa.compare(result, FAULTS / "offset_domains.ref.afa").tc > 0.9


@each_route
def test_masked_genes_keep_just_their_deletions(method):
    rows = aligned(FAULTS / "spikes.fa", method=method).values()
    assert {len(row) for row in rows} == {3822}
    assert sum(len(blocks(row)) - 1 for row in rows) == 5


@each_route
def test_a_spacer_of_the_wrong_length_takes_one_gap(method):
    row = aligned(FAULTS / "spacer.fa", method=method)["scaffold"]
    assert len(blocks(row)) == 2
    assert len(re.findall("N+", row)) == 1


@each_route
def test_gaps_in_a_homopolymer_go_leftmost(method):
    rows = aligned(FAULTS / "homopolymer.fa", method=method)
    assert rows["allele1"].index("-") == rows["allele2"].index("-") == 40


@pytest.mark.parametrize("how", ["consistency", "large", "added", "kept"])
@each_type
def test_exact_pieces_lie_under_their_source(how, protein):
    found, shortest = [], 30 if protein else 80
    options = {"type": "protein" if protein else "dna"}
    for seed, (wholes, count) in enumerate(product((1, 2, 4), (2, 5, 12, 20))):
        simulator = Simulator(seed, protein)
        whole = named(simulator.family(simulator.unrelated(8 * shortest), wholes, 0.1, 0.01))
        cut = (simulator.piece(whole["s0"], shortest, 3 * shortest) for _ in range(count))
        pieces = named(cut, "p")
        if how in ("added", "kept"):
            old = aligned(texts(whole), **options)
            rows = aligned(texts(pieces), add_to=old, keep_length=how == "kept", **options)
        else:
            rows = aligned(texts(pieces | whole), method=how, **options)
        found += [is_under(pieces | whole, rows, name, "s0") for name in pieces]
    assert sum(found) >= 0.98 * len(found)


@each_route
@each_type
@each_seed
def test_masked_copies_get_no_gap(method, seed, protein):
    simulator = Simulator(seed, protein)
    copies = simulator.family(simulator.unrelated(1000), 3 + 2 * seed, 0.01)
    masked = [copies[0], *(simulator.masked(copy, 3, 150, ends=True) for copy in copies[1:])]
    family = texts(named(masked))
    assert aligned(family, method=method, type="protein" if protein else "dna") == family


@each_route
@pytest.mark.parametrize("repeat", [False, True])
@each_seed
def test_a_domain_is_found_among_flanks_and_decayed_copies(method, seed, repeat):
    simulator = Simulator(seed, True)
    domains = simulator.family(simulator.unrelated(150), 6, 0.2, 0.01)
    if repeat:
        domains[::3] = [simulator.repeated(domain, 0.6) for domain in domains[::3]]
    family = named(simulator.flanked(domain, 500) for domain in domains)
    assert share_right(family, aligned(texts(family), method=method)) > 0.9


@each_route
def test_copies_get_the_same_row_unless_their_pins_differ(method, rnases):
    family = rnases | {"again": rnases["Seq2"], "apart": rnases["Seq2"]}
    anchors = ["anchor apart:3,Seq1:30", "anchor Seq2:20,again:20,Seq1:20"]
    result = cmsa.align(family, anchors, method=method)
    rows = dict(zip(family, result.rows, strict=True))
    assert rows["again"] == rows["Seq2"] != rows["apart"]


def test_identical_sequences_are_sure_of_each_other(rnases):
    result = cmsa.align([rnases["Seq1"]] * 3)
    assert min(own.min() for own in result.confidence) == 1


@pytest.mark.parametrize(("method", "sp", "tc"), [("consistency", 0.86, 0.45), ("large", 0.7, 0.2)])
def test_the_kinases_keep_their_accuracy(method, sp, tc, kinases, data):
    found = cmsa.compare(
        cmsa.align(kinases, method=method), read_rows(data / "kinases.curated.afa")
    )
    assert found.sp >= sp
    assert found.tc >= tc


@each_type
@each_seed
def test_an_insertion_that_the_old_rows_lack_is_aligned(seed, protein):
    simulator = Simulator(seed, protein)
    root, options = simulator.unrelated(200), {"type": "protein" if protein else "dna"}
    old = aligned(texts(named(simulator.family(root, 3, 0.05))), **options)
    loop = simulator.unrelated(90)
    loops = loop, loop[:25] + loop[32:], loop[:50] + loop[54:]
    new = named((root[:100] + own + root[100:] for own in loops), "new")
    rows = aligned(texts(new), add_to=old, method="large", **options)
    assert share_right(new, rows) > 0.97


@each_type
@pytest.mark.parametrize(("wholes", "pieces"), [(20, 1), (8, 12), (1, 12), (1, 2)])
def test_a_piece_is_as_sure_as_its_source(protein, wholes, pieces):
    simulator = Simulator(wholes, protein)
    family = simulator.family(simulator.unrelated(400), wholes, 0.15, 0.005)
    cut = [simulator.piece(family[0], 150, 250) for _ in range(pieces)]
    result = cmsa.align(texts(named([*family, *cut])), method="consistency")
    assert min(own.mean() for own in result.confidence[wholes:]) > 0.8


def test_a_piece_stays_sure_where_its_source_is_masked():
    simulator = Simulator(0, protein=True)
    source, *others = (own.text for own in simulator.family(simulator.unrelated(300), 8, 0.1))
    masked = source[:100] + "X" * 15 + source[115:]
    assert cmsa.align([masked, *others, source[50:170]]).confidence[-1][50:65].min() > 0.8
