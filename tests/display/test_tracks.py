"""What the page and the figures show above the rows."""

from dataclasses import replace
from math import log2

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cmsa.core.features import Feature, Features
from cmsa.display.composition import Composition
from cmsa.display.tracks import feature_tracks, structure_track
from cmsa.edit.view import cut, view


def annotated(rows, kind="protein", structure="", features=None):
    result = view(rows, type=kind)
    sequences = replace(result.alignment.sequences, features=Features.of(features or {}))
    per_column = {"SS_cons": np.frombuffer(structure.encode(), np.uint8)} if structure else {}
    return replace(
        result, alignment=replace(result.alignment, sequences=sequences, per_column=per_column)
    )


def drawn(track):
    return [
        [(span.start, span.stop, span.shape, span.label) for span in lane] for lane in track.lanes
    ]


@given(st.lists(st.text("ACGTN-", min_size=3, max_size=3), min_size=1, max_size=9))
def test_a_logo_has_the_heights_of_its_definition(rows):
    rows = [f"A{row}" for row in rows]
    heights = Composition.of(annotated(rows, "dna")).heights
    for column, letters in enumerate(zip(*rows, strict=True)):
        known = [letter for letter in letters if letter in "ACGT"]
        shares = [(known.count(base) + (len(rows) - len(known)) / 4) / len(rows) for base in "ACGT"]
        bits = 2 + sum(share * log2(share) for share in shares if share)
        expected = [bits * known.count(base) / (len(known) or 1) for base in "ACGT"]
        assert 2 * heights[column] == pytest.approx(expected)


def test_helices_and_strands_run_through_insertions_but_not_through_the_unknown():
    track = structure_track(annotated(["A" * 16], structure=".EE..ET.HGHXX-E."))
    assert [span[:3] for span in drawn(track)[0]] == [
        (1, 6, "strand"), (6, 8, "loop"), (8, 11, "helix"), (13, 14, "loop"), (14, 15, "strand"),
    ]  # fmt: skip


def test_both_sides_of_a_stem_share_a_hue():
    line = "(<<-<_AA>>>,<_>)aa"
    [spans] = structure_track(annotated(["A" * len(line)], "rna", line)).lanes
    hues = list(dict.fromkeys(span.hue for span in spans))
    numbers = {at: str(hues.index(span.hue)) for span in spans for at in range(*span[:2])}
    assert "".join(numbers.get(at, " ") for at in range(len(line))) == "011 1 22111 3 3022"


def test_the_references_own_structure_wins_over_the_consensus():
    result = annotated(
        ["AAAA-A", "AA-AAA"], structure="EEEEEE", features={1: [Feature("helix", ((1, 4),))]}
    )
    assert drawn(structure_track(result)) == [[(0, 6, "strand", "")]]
    [[_, helix, _]] = structure_track(replace(result, reference=1)).lanes
    assert (helix.start, helix.stop, helix.note) == (1, 5, "helix in seq2")


def test_rows_features_are_merged_unless_the_reference_has_its_own():
    def domain(start, end, label):
        return Feature("domain", ((start, end),), label=label)

    features = {
        0: [domain(0, 8, "Kringle 1"), domain(10, 20, "Protease")],
        1: [domain(0, 7, "Kringle 2"), domain(5, 12, "EGF")],
        2: [domain(2, 9, "Kringle 1"), Feature("domain", ())],
    }
    result = annotated(["A" * 20, "-" + "A" * 19, "A" * 20], features=features)
    assert [drawn(track) for track in feature_tracks(result, ["domain", "cds"])] == [
        [[(1, 8, "bar", "Kringle"), (10, 20, "bar", "Protease")], [(6, 13, "bar", "EGF")]]
    ]
    [track] = feature_tracks(replace(result, reference=2), ["domain"])
    assert drawn(track) == [[(2, 9, "bar", "Kringle 1")]]


def test_a_gene_that_a_window_cuts_has_no_point():
    genes = [Feature("cds", ((0, 4),)), Feature("cds", ((4, 12),))]
    result = cut(annotated(["ACG" * 4], "dna", features={0: genes}), np.arange(12) < 8)
    [track] = feature_tracks(result, ["cds"])
    assert [(span.stop, span.is_blunt) for span in track.lanes[0]] == [(4, False), (8, True)]


def test_bonds_are_numbered_and_genes_point_along_their_strand():
    bonds = [Feature("disulfide", ((a, a + 1), (b, b + 1))) for a, b in ((2, 4), (0, 6))]
    [track] = feature_tracks(annotated(["CACACAC"], features={0: bonds}), ["disulfide"])
    assert [(span.start, span.label) for span in track.lanes[0]] == [
        (0, "1"),
        (2, "2"),
        (4, "2"),
        (6, "1"),
    ]
    gene = Feature("cds", ((6, 9), (0, 3)), -1, "pol")
    [track] = feature_tracks(annotated(["ACG-TACGTA"], "dna", features={0: [gene]}), ["cds"])
    assert drawn(track) == [[(0, 3, "reverse", "pol"), (7, 10, "bar", "pol")]]
