"""Paths, types of options, the plan's account of itself, and annotation on its way through."""

import json
from dataclasses import replace

import numpy as np
import pytest

import cmsa
from cmsa.core.features import Feature
from cmsa.core.sequences import Sequences
from cmsa.io.parsed import Parsed
from tests.running import cmsa as command


def test_files_go_in_and_out(data, rnases, tmp_path):
    result = cmsa.align(data / "chin_set0.fasta", "residues HKH")
    assert result.rows == cmsa.align(rnases, "residues HKH").rows
    assert result.write(tmp_path / "a.aln") == result.write(tmp_path / "b", "stockholm") == []
    assert (tmp_path / "a.aln").read_text().startswith("CLUSTAL")
    assert cmsa.check(tmp_path / "a.aln", "residues HKH").satisfied
    assert cmsa.compare(tmp_path / "a.aln", tmp_path / "b").tc == 1
    with pytest.raises(cmsa.UsageError, match="no format"):
        result.write(tmp_path / "c", "word")
    assert len(repr(result)) < 100


@pytest.mark.parametrize(
    "options",
    [{"gap_open": "3"}, {"unordered": "no"}, {"threads": 1.5}, {"matrix": 62}, {"type": ["dna"]}],
    ids=str,
)
def test_a_wrong_type_of_option_is_a_usage_error(options):
    with pytest.raises(cmsa.UsageError, match="takes"):
        cmsa.align(["MKV", "MRV"], **options)


def test_the_report_has_what_was_searched_under(data, tmp_path):
    def report(*words):
        ending = command("align", data / "chin_set0.fasta", *words, "--report", tmp_path / "r")
        return json.loads((tmp_path / "r").read_text()), ending.err

    own, quiet = report("--method", "progressive")
    assert (own["parameters"]["matrix"], own["search"]["gap_open"]) == ("BLOSUM62", 15)
    given, said = report("--gap-open", "11")
    assert (given["search"]["matrix"], given["search"]["gap_open"]) == ("BLOSUM62", 11)
    assert "--gap-open" in given["reason"]
    assert "less accurate" in said
    assert "less accurate" not in quiet


def annotated():
    parsed = Parsed(["a", "b"], ["ATG---AAACAT", "ATG---AAGCAC"])
    parsed.features = {1: [Feature("cds", ((0, 9),))]}
    parsed.per_residue = {"SS": {0: "((....))..xy"}}
    parsed.per_row = {"AC": {1: "X1"}}
    parsed.per_column = {"RF": "abcdefghijkl"}
    parsed.per_file = [("ID", "family")]
    return parsed.alignment("test")


def test_annotation_follows_a_selection():
    part = annotated().select([1, 0], np.arange(12) % 6 > 0).select(columns=np.arange(10) > 0)
    assert list(part.rows()) == ["G---AGCAC", "G---AACAT"]
    assert part.per_column["RF"].tobytes() == b"cdefhijkl"
    assert part.per_residue["SS"].tobytes() == b"\0" * 6 + b".)..xy"
    assert part.origins.tolist() == [2, 3, 4, 5, 7, 8, 9, 10, 11]
    assert part.sequences.origins.tolist() == [2, 4, 5, 6, 7, 8] * 2
    assert part.sequences.features[0] == (Feature("cds", ((0, 6),), phase=1),)
    assert (part.sequences.features[1], part.sequences.per_row) == ((), {"AC": ["X1", None]})


@pytest.mark.parametrize("options", [{}, {"codons": True}, {"method": "large"}], ids=str)
def test_annotation_follows_the_columns_that_are_added_to(options):
    found = cmsa.align({"c": "TGGATGAAACAT"}, add_to=annotated(), **options).alignment
    marks = found.per_column["RF"]
    assert marks[marks > 0].tobytes() == b"abcdefghijkl"
    assert marks[found.columns[0]].tobytes() == b"abcghijkl"
    assert found.per_residue["SS"].tobytes() == b"((.))..xy" + b"\0" * 21
    assert found.sequences.per_row == {"AC": [None, "X1", None]}
    assert found.sequences.per_file == (("ID", "family"),)


def test_annotation_turns_with_its_row():
    hairpin = {"SS": np.frombuffer(b"(.)..", np.uint8)}
    family = replace(Sequences.of(["a"], ["GACUU"]), per_residue=hairpin).turned(np.ones(1, bool))
    assert (family.text, family.per_residue["SS"].tobytes()) == (b"AAGUC", b"..(.)")
