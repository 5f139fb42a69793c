"""Which record a chain goes to, and which of its residues each atom is."""

import json
from dataclasses import replace

import numpy as np
import pytest

import cmsa
from cmsa.core.sequences import Sequences
from cmsa.evidence.structure.assign import assign
from cmsa.evidence.structure.trace import Trace, plddt_of
from tests.running import cmsa as command
from tests.structures import FAULTS, NAMES, part, trypsin

CHAIN = replace(trypsin("1TRN_A"), file="x.pdb", stem="x")
OWN, OTHER = CHAIN.residues, trypsin("1HNE_E").residues


def assigned(records, *chains):
    warnings = []
    return *assign(chains, Sequences.of(records, list(records.values())), warnings.append), warnings


def named(stem, chain=CHAIN):
    return replace(chain, file=f"{stem}.pdb", stem=stem)


def mutated(text, every):
    return "".join("W" if k % every == 3 else letter for k, letter in enumerate(text))


@pytest.mark.parametrize("stem", ["P07477", "AF-P07477-F1-model_v4", "try1_human"])
def test_a_name_wins_over_an_equal_sequence(stem):
    traces, [use], warnings = assigned({"twin": OWN, "sp|P07477|TRY1_HUMAN": OWN}, named(stem))
    assert (traces[0], use.record, warnings) == (None, "sp|P07477|TRY1_HUMAN", [])


def test_by_sequence_a_chain_goes_to_the_best_records_and_their_copies():
    records = {"far": OTHER, "near": mutated(OWN, 50), "own": "MKL" + OWN.lower(), "twin": OWN}
    _, uses, warnings = assigned(records, CHAIN)
    assert ([use.record for use in uses], warnings) == (["own", "twin"], [])
    assert uses[0].coverage == pytest.approx(len(OWN) / (len(OWN) + 3), abs=1e-4)


def test_tags_mutations_and_unresolved_loops_leave_every_atom_on_its_residue():
    # The second break has a glycine on each side, which letters alone cannot tell apart.
    glycines = OWN.index("GDSGG")
    kept = np.r_[0:40, 52 : glycines + 1, glycines + 4 : len(OWN) - 5]
    tagged = replace(CHAIN, residues="HHHHHH" + mutated(OWN, 60)[6:], numbers=np.arange(len(OWN)))
    [trace], [use], _ = assigned({"own": "MNPLL" + OWN}, part(tagged, kept))
    assert np.flatnonzero(trace.trust).tolist() == (kept[6:] + 5).tolist()
    assert np.array_equal(trace.positions[kept[6:] + 5], CHAIN.positions[kept[6:]])
    assert 0.95 < use.identity < 1


def test_one_chain_serves_records_that_are_its_domains():
    traces, _, _ = assigned({"first": OWN[:120], "second": OWN[130:]}, CHAIN)
    assert np.array_equal(traces[1].positions, CHAIN.positions[130:])
    assert traces[0].trust.all()


def test_pieces_join_and_a_lesser_copy_is_passed_over():
    pieces = [part(CHAIN, own) for own in (slice(100), slice(10, 80), slice(100, None))]
    [trace], uses, [warning] = assigned({"own": OWN}, *map(named, "abc", pieces))
    assert trace.trust.all()
    assert trace.contacts.others[: trace.contacts.starts[200]].max() == 99
    assert [use.file for use in uses if not use.used] == ["b.pdb"]
    assert "b.pdb" in warning


def test_the_other_chain_of_a_complex_finds_its_own_record():
    second = named("own", replace(CHAIN, label="B", residues=mutated(OWN, 5)))
    _, uses, _ = assigned({"own": OWN, "other": second.residues}, named("own"), second)
    assert [(use.chain, use.record) for use in uses] == [("A", "own"), ("B", "other")]


@pytest.mark.parametrize(
    ("stem", "records", "record", "said"),
    [
        ("x", {"far": OTHER}, None, "1 structure fits no record, and went unused: x.pdb"),
        ("kin", {"kin": mutated(OWN, 4)}, "kin", "identical to kin, whose name it has"),
        ("wrong", {"wrong": "MKVLAAGIT" * 9, "own": OWN}, "own", "does not fit wrong"),
    ],
)
def test_doubts_draw_a_warning(stem, records, record, said):
    _, [use], [warning] = assigned(records, named(stem))
    assert use.record == record
    assert said in warning


@pytest.mark.parametrize("name", NAMES)
def test_without_a_header_plddt_is_told_from_b_factors_by_burial(name):
    chain = trypsin(name)
    burial = np.diff(Trace(chain.positions, np.ones(len(chain), "f4")).contacts.starts[::2])
    predicted = replace(chain, b_factors=(40 + burial / 2).clip(0, 98).astype("f4"))
    assert plddt_of(chain) is None
    assert np.array_equal(plddt_of(predicted), predicted.b_factors)
    assert plddt_of(replace(predicted, origin="experiment")) is None


@pytest.mark.parametrize("atoms", ["ATOM", " CA "])
@pytest.mark.parametrize("name", ["poor_model_unrelaxed_rank_001.pdb", "anything.pdb"])
def test_a_poor_model_without_a_header_does_not_mislead(tmp_path, name, atoms):
    lines = (FAULTS / "poor_model_unrelaxed_rank_001.pdb").read_text().splitlines(keepends=True)
    (tmp_path / name).write_text("".join(line for line in lines if atoms in line))
    structures = [tmp_path / name, FAULTS / "poor_model_known.pdb"]
    result = cmsa.align(FAULTS / "poor_model.fa", structures=structures)
    assert not any("-" in row.rstrip("-") for row in result.rows)
    assert {use.plddt for use in result.structures} == {30.2, None}


@pytest.mark.parametrize("name", ["crystal_method_loop.cif", "crystal_no_expdta.pdb"])
def test_a_crystal_that_began_from_a_prediction_has_no_plddt(tmp_path, name):
    report = tmp_path / "r.json"
    command("align", FAULTS / name, FAULTS / "crystal_partner.pdb", "--report", report).succeeded()
    found = json.loads(report.read_text())
    assert [use["plddt"] for use in found["structures"]] == [None, None]
    assert found["lddt"] == pytest.approx(0.82, abs=0.01)
