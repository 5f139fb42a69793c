"""A large input that is added part by part gives what it would give whole."""

import gzip
import json
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import pytest

from benchmarks.genomes import outbreak
from benchmarks.simulate import Simulator
from cmsa.core import limits
from cmsa.io.parts import PartedFile
from cmsa.io.textfile import read_text
from cmsa.pipeline import plan
from cmsa.runs import streaming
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
    with mock.patch.object(plan, "_MANY_ADDED", 250_000):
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


def whole_and_parted(*arguments):
    """The two reports, of runs that gave the same rows."""
    rows, reports = [], []
    for size in (streaming.PART_BYTES, 16_000):
        with mock.patch.object(streaming, "PART_BYTES", size):
            rows.append(added(*arguments, "--report", "r.json").succeeded())
        reports.append(json.loads(Path("r.json").read_text()))
        reports[-1]["warnings"].sort()
    assert rows[0] == rows[1]
    return reports


def test_what_is_said_of_untidy_input_is_what_would_be_said_of_the_whole():
    texts = list(outbreak(REFERENCE, 18))
    for row in (2, 16):
        texts[row] = texts[row][::-1].translate(str.maketrans("ACGT", "TGCA"))
        texts[row + 1] = texts[row + 1][900:] + texts[row + 1][:900]
    Path("a.fa").write_text(fasta((f"g{n % 14} é", t) for n, t in enumerate(texts)), "latin-1")
    Path("b.fq").write_text(f"@read\n{REFERENCE}\n+\n{'I' * len(REFERENCE)}\n" * 5)
    for name in ("g12", "absent"):
        Path(f"{name}.gff").write_text(f"##gff-version 3\n{name}\t.\tCDS\t1\t30\t.\t+\t0\tID=a\n")
    whole, parted = whole_and_parted(
        *("a.fa", "b.fq", "--keep-length", "--strand", "auto", "--circular"),
        *("--annotation", "g12.gff", "--annotation", "absent.gff"),
    )
    assert parted == whole
    assert parted["reversed"] == ["g2#1", "g2#2"]


def test_a_small_file_is_judged_with_its_neighbour():
    Path("a.fa").write_text(fasta(enumerate(outbreak(REFERENCE, 12))))
    Path("b.fa").write_text(fasta([("piece", REFERENCE[:200])]))
    with (
        mock.patch.object(streaming, "PART_BYTES", 16_000),
        mock.patch.object(streaming, "align", wraps=streaming.align) as align,
    ):
        rows = added("b.fa", "a.fa", "b.fa", "--keep-length").succeeded()
    assert rows.count(">") == 15
    assert align.call_count > 1
    assert all(len(call.args[0]) > 2 for call in align.call_args_list)


def test_a_late_gene_among_proteins_is_refused():
    protein = Simulator(3, protein=True).unrelated(100).text
    Path("ref.fa").write_text(fasta([("ref", protein)]))
    Path("in.fa").write_text(fasta([*enumerate([protein] * 30), ("gene", REFERENCE[:90])]))
    with mock.patch.object(streaming, "PART_BYTES", 1000):
        assert "mixes types" in added("in.fa", "--method", "progressive").refused(1)
        added("in.fa", "--method", "progressive", "--type", "protein").succeeded()


@pytest.mark.parametrize("indent", ["", "\ufeff", " \t"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_parts_end_between_records_however_those_begin(indent, line_end):
    records = [f"{indent}>g{number} a>b\n{REFERENCE[:50]}\n" for number in range(20)]
    Path("in.fa").write_bytes("".join(records).replace("\n", line_end).encode())
    with ExitStack() as closing:
        parts = list(PartedFile("in.fa", 200, closing).parts())
    assert "".join(part.text for part in parts) == read_text("in.fa").text
    assert all(part.text.lstrip().startswith(">g") and len(part.text) < 300 for part in parts)


def test_peptides_empty_records_and_ranges_are_treated_as_in_the_whole():
    records = [*enumerate(outbreak(REFERENCE, 18)), ("hit/1-3040", REFERENCE + "C" * 40)]
    records[2:2], records[-2:-2] = [("none", "")], [("peptide", "MKHWDRYSKMVHRW"), ("nil", "")]
    Path("a.fa").write_text(fasta(records))
    whole, parted = whole_and_parted("a.fa", "--keep-length")
    for report in (whole, parted):
        said = "\n".join(report["warnings"])
        assert said.count("peptide may be peptides") == said.count("residues in none, nil;") == 1
