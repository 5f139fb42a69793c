import pytest
from Bio.Data.CodonTable import standard_dna_table

import cmsa
from cmsa.evidence.plm.files import PINNED_REVISIONS, find_model
from tests.evidence.plm.reference import SMALL_MODEL
from tests.structures import NAMES, TRYPSINS, trypsin


@pytest.fixture(scope="module")
def plm():
    try:
        find_model(SMALL_MODEL)
    except cmsa.CmsaError as error:
        pytest.skip(str(error))
    return {"plm": True, "plm_model": SMALL_MODEL}


@pytest.mark.parametrize("method", ["auto", "large"])
def test_the_model_changes_the_rows_and_keeps_the_active_site(plm, rnases, method):
    result = cmsa.align(rnases, "residues HKH", method=method, **plm)
    assert [constraint.sites[0].start for constraint in result.constraints] == [12, 41, 119]
    assert result.parameters["plm_revision"] == PINNED_REVISIONS[SMALL_MODEL]
    assert result.rows != cmsa.align(rnases, "residues HKH", method=method).rows


def test_the_sites_are_those_of_the_default(plm, read):
    family = read("chin_set1.fasta")
    ours, default = (cmsa.align(family, "residues HKH", **own).constraints for own in (plm, {}))
    assert [s.start for c in ours for s in c.sites] == [s.start for c in default for s in c.sites]


def test_it_serves_pairs_added_rows_and_codons(plm, rnases):
    a, b, *rest = rnases.values()
    pair = cmsa.align([a, b], **plm)
    assert pair.method == "consistency"
    assert cmsa.align({"c": rest[0]}, "residues HKH", add_to=pair, **plm).constraints[0].satisfied
    genes = ["".join(map(standard_dna_table.back_table.get, protein)) for protein in (a, b)]
    assert cmsa.align(genes, codons=True, **plm).alignment.width == 3 * pair.alignment.width


def test_it_joins_with_structures(plm):
    records = {name: trypsin(name).residues for name in NAMES[1:3]}
    alone = cmsa.align(records, structures=[TRYPSINS / f"{name}.pdb.gz" for name in records])
    both = cmsa.align(records, structures=[TRYPSINS / f"{name}.pdb.gz" for name in records], **plm)
    assert both.lddt == pytest.approx(alone.lddt, abs=0.05)
    assert both.confidence[0].tolist() != alone.confidence[0].tolist()


def test_nucleotides_and_scores_are_refused():
    with pytest.raises(cmsa.UsageError, match="is for proteins"):
        cmsa.align(["ACGTACGT"] * 3, plm=True)
    with pytest.raises(cmsa.UsageError, match="--gap-open"):
        cmsa.align(["MKHW"] * 3, plm=True, gap_open=3)
