"""A large input that is added part by part gives what it would give whole."""

import gzip
import json
from pathlib import Path
from unittest import mock

import pytest

from benchmarks.genomes import outbreak
from benchmarks.simulate import Simulator
from cmsa.api import streaming
from cmsa.core import limits
from tests.running import cmsa

REFERENCE = Simulator(0, protein=False).unrelated(3000).text


def fasta(records):
    return "".join(f">{name}\n{text}\n" for name, text in records)


def genomes(count=200):
    """With a reversed one, two of one name, and an overhang in mid-genome."""
    texts = list(outbreak(REFERENCE, count))
    texts[120] = texts[120][::-1].translate(str.maketrans("ACGT", "TGCA"))
    texts[150] = Simulator(1, protein=False).unrelated(300).text + REFERENCE[1000:2000].lower()
    return fasta((f"g{number % (count - 1)} é", text) for number, text in enumerate(texts))


@pytest.fixture
def small_parts():
    with mock.patch.object(streaming, "PART_BYTES", 330_000):
        yield


@pytest.fixture(autouse=True)
def reference(folder):
    Path("ref.fa").write_text(fasta([("ref", REFERENCE)]))


def added(*arguments, stdin=""):
    return cmsa("align", "--add-to", "ref.fa", "--threads", 1, *arguments, stdin=stdin)


@pytest.mark.parametrize("options", [["--keep-length"], ["--strand", "auto"]])
def test_rows_and_report_are_those_of_the_whole_input(options):
    Path("a.fa").write_text(fasta([("first", REFERENCE[50:])]))
    Path("b.fa.gz").write_bytes(gzip.compress(genomes().replace("\n", "\r\n").encode()))
    arguments = "a.fa", "b.fa.gz", "-", "--report", "r.json", *options
    last = fasta([("last", REFERENCE[:900] + "ACGTTT" + REFERENCE[900:])])
    whole, expected = added(*arguments, stdin=last), json.loads(Path("r.json").read_text())
    with (
        mock.patch.object(streaming, "PART_BYTES", 330_000),
        mock.patch.object(limits, "MAX_INPUT_BYTES", 400_000),
    ):
        parted = added(*arguments, stdin=last)
    report = json.loads(Path("r.json").read_text())
    assert parted.succeeded() == whole.succeeded()
    assert sorted(report.pop("warnings")) == sorted(expected.pop("warnings"))
    assert report == expected
    assert bool(report["insertions"]) == ("--keep-length" in options)


def test_a_late_fault_names_its_line_and_leaves_no_output(small_parts):
    Path("in.fa").write_text(genomes() + ">bad\nAC%GT\n")
    assert "in.fa, line 402: '%'" in added("in.fa", "--keep-length").refused(1)
    Path("in.gz").write_bytes(gzip.compress(genomes().encode())[:-500])
    assert "truncated" in added("in.gz", "--keep-length", "-o", "out.fa").refused(1)
    assert not Path("out.fa").exists()


def test_what_needs_all_rows_is_read_whole_within_the_limit(small_parts):
    Path("in.fa").write_text(genomes())
    with mock.patch.object(limits, "MAX_INPUT_BYTES", 400_000):
        assert "limit" in added("in.fa", "-f", "clustal").refused(4)
