"""Patterns by accession or ID."""

import pytest

import cmsa
from tests.running import ROOT
from tests.running import cmsa as command

PROSITE = ROOT / "tests/data/annotation/prosite.dat"
FAMILY = {"a": "MKVSAAHCW", "b": "MLTAAKCW"}


def found(line, **options):
    return [
        (each.constraint, each.text) for each in cmsa.scan(FAMILY, line, **options).occurrences()
    ]


@pytest.mark.parametrize("word", ["PS99001", "ps99001", "TEST_HIS"])
def test_a_name_stands_for_its_pattern(word, monkeypatch):
    assert found(f"prosite {word}", prosite_file=PROSITE) == [(word, "VSAAHC")]
    monkeypatch.setenv("CMSA_PROSITE", str(PROSITE))
    assert found(f"prosite {word} mismatch=1 name=H") == [("H", "VSAAHC"), ("H", "LTAAKC")]


def test_letters_alone_are_a_pattern_unless_they_are_an_id():
    assert found("prosite SxAH", prosite_file=PROSITE) == [("SxAH", "SAAH")]
    assert found("prosite SCATTERED", prosite_file=PROSITE) == []
    assert cmsa.scan(["MGASW"], "prosite FREQUENT", prosite_file=PROSITE).feasible
    assert "no effect" in cmsa.scan(FAMILY, "prosite SxAH", prosite_file=PROSITE).warnings[0]


@pytest.mark.parametrize(
    ("word", "file", "message"),
    [
        ("PS99001", None, "--prosite-file or CMSA_PROSITE"),
        ("TEST_HYS", PROSITE, "no entry TEST_HYS; did you mean TEST_HIS"),
        ("PS99003", PROSITE, "a profile or a rule, not a pattern"),
    ],
)
def test_a_name_without_a_pattern_is_refused(word, file, message, monkeypatch):
    monkeypatch.delenv("CMSA_PROSITE", raising=False)
    with pytest.raises(cmsa.UsageError, match=message):
        found(f"prosite {word}", prosite_file=file)


@pytest.mark.parametrize("text", ["", ">a\nMKV\n", PROSITE.read_text().removesuffix("//\n")])
def test_a_damaged_file_is_refused(text, data):
    arguments = "--prosite", "PS99001", "--prosite-file", "-"
    message = command("align", data / "chin_set0.fasta", *arguments, stdin=text).refused(1)
    assert "no whole prosite.dat" in message


def test_the_report_of_a_failure_names_the_files(data):
    files = "--prosite-file", PROSITE, "--annotation", data / "proteases.json"
    ending = command("align", data / "chin_set0.fasta", "--prosite", "PS99001", *files,
                     "--report", "-", "-o", "/dev/null")  # fmt: skip
    assert ending.status == 3
    assert "prosite.dat" in ending.out
    assert len(ending.out) < 3000
