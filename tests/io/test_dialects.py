"""PHYLIP, NEXUS, MSF, Clustal and EMBL as other programs write them."""

import io
import random
from itertools import product
from pathlib import Path

import pytest
from Bio import AlignIO

import cmsa as package
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.io.annotation.registry import read_annotation
from cmsa.io.textfile import TextFile
from tests.io.test_writers import needs
from tests.running import cmsa, process

FAULTS = Path(__file__).parent.parent / "data" / "faults"


def rows_of(fasta):
    records = (part.split("\n") for part in ("\n" + fasta).split("\n>")[1:])
    return [(header, "".join(lines)) for header, *lines in records]


def viewed(text, *options):
    return rows_of(cmsa("view", "-", *options, stdin=text).succeeded())


@pytest.mark.parametrize(
    ("name", "count", "width"),
    [
        ("sequential.phy", 3, 223),
        ("mixed.nex", 2, 8),
        ("wrong_length.msf", 7, 146),
        ("frameshift_mark.afa", 3, 60),
    ],
)
def test_sizes(name, count, width):
    assert [len(row) for _, row in viewed((FAULTS / name).read_text())] == [width] * count


def test_a_frameshift_mark_is_a_gap():
    assert viewed(">a\nACG!TT\n>b\nACGATT\n")[0] == ("a", "ACG-TT")


def phylip(rows, layout, indent):
    def line(name, row, at):
        groups = " ".join(row[k : k + 10] for k in range(at, min(at + 60, len(row)), 10))
        return f"{' ' * indent if at else name + '   '}{groups}\n"

    width = len(rows[0][1])
    if layout == "sequential":
        lines = [line(*row, at) for row in rows for at in range(0, width, 60)]
    else:
        lines = [line(*row, at) for at in range(0, width, 60) for row in rows]
    return f" {len(rows)} {width}\n" + "".join(lines)


@pytest.mark.parametrize("layout", ["sequential", "interleaved"])
@pytest.mark.parametrize("stem", ["RNS{}_HUMAN", "Salmonell{}"])
def test_phylip_of_any_shape_is_never_misread(layout, stem):
    draw, refused = random.Random(0), []
    for count, width, indent in product(range(2, 7), (40, 61, 110, 120, 170, 223), (0, 13)):
        texts = ["".join(draw.choices("ACDEFGHIKLMNPQRSTVWY-", k=width)) for _ in range(count)]
        rows = [(stem.format(letter), text) for letter, text in zip("ABCDEF", texts, strict=False)]
        text = phylip(rows, layout, indent)
        ending = cmsa("view", "-", stdin=text)
        if ending.status:
            assert "--input-format" in ending.refused(1)
            refused.append(indent)
        else:
            assert rows_of(ending.out) == rows
        assert viewed(text, "--input-format", f"phylip-{layout}") == rows
    assert not any(refused)
    assert not (refused and "_" in stem)


TWO_WAYS = "2 12\nAAAA MKHW\nDEFG HIKL\nCCCC MKHY\nDEFG HIKV\n"


def test_an_underscore_marks_a_name_and_is_no_gap():
    assert viewed(TWO_WAYS.replace("CCCC", "C_CC"))[1] == ("C_CC", "MKHYDEFGHIKV")


def test_phylip_that_makes_sense_both_ways_needs_its_layout_named(tmp_path):
    assert "--input-format phylip-" in cmsa("view", "-", stdin=TWO_WAYS).refused(1)
    sequential = [("AAAA", "MKHWDEFGHIKL"), ("CCCC", "MKHYDEFGHIKV")]
    assert viewed(TWO_WAYS.replace("12", "12 S")) == sequential
    assert viewed(TWO_WAYS, "--input-format", "phylip-interleaved")[1] == ("DEFG", "HIKLDEFGHIKV")
    (path := tmp_path / "x.phy").write_text(TWO_WAYS)
    assert package.align(path, input_format="phylip-sequential").rows == [r for _, r in sequential]
    named = ("--input-format", "phylip-sequential")
    assert rows_of(cmsa("align", path, *named).succeeded()) == sequential
    cmsa("batch", path, *named, "--out-dir", tmp_path / "out").succeeded()
    assert rows_of((tmp_path / "out" / "x.fasta").read_text()) == sequential
    assert "choose from" in cmsa("view", path, "--input-format", "word").refused(2)


@pytest.mark.parametrize(
    "text",
    [
        "2 8\nHomo sapieACGTACGT\nPan       ACG-ACGA\n",
        "2 8\nHomo sapie  ACGT ACGT\nPan  ...- ...A\n",
        "2 8 GC\nHomo sapie\nACG TAC\nGT\n\nPan\nACG -AC\nGA\n",
        "2 8 G\nG 2 4 4\nHomo sapie  ACGTACGT\nPan  ACG-ACGA\n",
        "2 8 I\nHomo sapie\nPan\n1\nACGT\n...-\n5\nACGT\n...A\n",
        "2 8\nHomo sapie  ACGTACGT 8\nPan  ACG-ACGA 8\n\n1\n(1,2);\n",
        "2 8\nHomo sapieACGT\nPan       ACG-\n\nHomo sapieACGT\nPan       ACGA\n",
    ],
)
def test_strict_names_match_dots_and_paml(text):
    assert viewed(text) == [("Homo sapie", "ACGTACGT"), ("Pan", "ACG-ACGA")]


@pytest.mark.parametrize("gap", [" ", "     ", "\t"])
def test_a_number_that_ends_a_phylip_name_is_kept(gap):
    text = f"2 8\nHIV 1{gap}ACGTACGT\nHIV 2{gap}ACG-ACGA\n"
    assert viewed(text) == [("HIV 1", "ACGTACGT"), ("HIV 2", "ACG-ACGA")]


def test_a_tab_of_any_width_ends_a_phylip_name():
    text = "2 4\nHomo sa\tACGT\nPan troglodytes\tACGA\n"
    assert viewed(text) == [("Homo sa", "ACGT"), ("Pan troglodytes", "ACGA")]


def test_dots_that_are_gaps_do_not_become_residues():
    ending = cmsa("view", "-", stdin="2 8\na  ACGTACGT\nb  ACG..CGA\n")
    assert (rows_of(ending.out)[1], "read as gaps" in ending.err) == (("b", "ACG--CGA"), True)
    assert viewed("2 8\na  ACGTACGT\nb  .......A\n")[1] == ("b", "ACGTACGA")


@pytest.mark.parametrize("text", ["3 4\na ACGT\nb ACGT\n", "2 4\na ACGT\nb ACGT\nc ACGT\n"])
def test_phylip_of_another_size_is_refused(text):
    assert "first line declares" in cmsa("view", "-", stdin=text).refused(1)


def test_strict_phylip_keeps_long_names_apart():
    text = ">a_very_long_one\nACGT\n>a_very_long_two\nAC-T\n>a_very_l_1\nACGA\n>x(1)\nACGA\n"
    ending = cmsa("view", "-", "-f", "phylip-strict", stdin=text)
    names = [record.id for record in AlignIO.read(io.StringIO(ending.out), "phylip")]
    assert names == ["a_very_l_2", "a_very_l_3", "a_very_l_1", "x_1_"]
    assert "'a_very_long_one' as a_very_l_2" in ending.err


def test_names_with_spaces_survive():
    source = FAULTS / "spaces.nex"
    ending = cmsa("align", source, "--anchor", "Homo_sapiens:1,Homo_erectus:1", "-f", "nexus")
    names = ["Homo sapiens", "Homo erectus", "Pan troglodytes"]
    assert [record.id for record in AlignIO.read(io.StringIO(ending.out), "nexus")] == names
    assert "warning" not in ending.err.replace("warning: the type", "")
    assert [header for header, _ in viewed(ending.out)] == names
    for name in ("phylip", "stockholm", "clustal"):
        again = viewed(cmsa("view", source, "-f", name).succeeded())
        assert [header for header, _ in again] == [each.replace(" ", "_") for each in names]


def nexus(declared, matrix):
    head = "#NEXUS\nbegin data;\ndimensions ntax=2 nchar=6;\n"
    return f"{head}format {declared};\nmatrix\n{matrix}\n;\nend;\n"


def test_an_underscore_is_a_space_in_nexus():
    text = nexus("datatype=dna interleave", "'a b' ACG\nc ACG\n\na_b TTT\nc TTA")
    assert viewed(text) == [("a b", "ACGTTT"), ("c", "ACGTTA")]


@pytest.mark.parametrize(
    ("sign", "read_as"),
    [("0", "?"), ("#", "?"), (".", "?"), ("*", "?"), ("'%'", "?"), ("Z", "?"), ("N", "N")],
)
def test_any_sign_for_missing_data(sign, read_as):
    text = nexus(f"datatype=dna gap=- missing={sign}", f"a ACGTAC\nb AC-TA{sign.strip(chr(39))}")
    assert viewed(text)[1] == ("b", f"AC-TA{read_as}")


@pytest.mark.parametrize("declared", ["gap=x", "datatype=dna transpose=no gap=X"])
def test_declarations_that_biopython_stumbles_over(declared):
    assert viewed(nexus(declared, "a ACGTAC\nb ACxXAA"))[1] == ("b", "AC--AA")


def test_a_nexus_name_keeps_each_of_its_spaces():
    text = nexus("datatype=dna", "'a  b' ACGTAC\nc ACGTAA")
    assert "'a  b'" in cmsa("view", "-", "-f", "nexus", stdin=text).succeeded()


def test_nexus_that_is_cut_short_is_not_called_empty():
    text = nexus("datatype=dna", "a ACGTAC\nb ACGTAA").removesuffix("end;\n")
    assert "cut short" in cmsa("view", "-", stdin=text).refused(1)


def test_characters_that_are_no_residues_are_refused():
    text = nexus("datatype=mixed(DNA:1-4, Standard:5-6)", "a ACGT01\nb ACGT10")
    assert "standard characters" in cmsa("view", "-", stdin=text).refused(1)


@needs("kalign")
@pytest.mark.parametrize("name", ["msf", "clu"])
def test_kalign_keeps_descriptions_in_its_names(tmp_path, rnases, name):
    source = tmp_path / "in.fa"
    source.write_text("".join(f">{key} RNase 1\n{text}\n" for key, text in rnases.items()))
    for kind in (name, "fasta"):
        process("kalign", "-i", source, "-f", kind, "-o", tmp_path / kind).succeeded()
    assert viewed((tmp_path / name).read_text()) == rows_of((tmp_path / "fasta").read_text())


def test_a_truncated_msf_file_is_refused():
    lines = (FAULTS / "wrong_length.msf").read_text().rstrip().split("\n")
    assert "truncated" in cmsa("view", "-", stdin="\n".join(lines[:-1])).refused(1)


ANNOTATION = FAULTS.parent / "annotation"


def features_in(text):
    return read_annotation(TextFile("given", text), Log())


@pytest.mark.parametrize("name", ["plasmid.gb", "plasmid.embl", "protein.gp", "protein.txt"])
def test_a_record_that_was_copied_from_a_web_page(name):
    text = (ANNOTATION / name).read_text()
    pasted = text.replace(" ", "\xa0")
    assert (viewed(pasted), features_in(pasted)) == (viewed(text), features_in(text))


def test_a_foreign_letter_in_a_record_is_named():
    text = (ANNOTATION / "plasmid.gb").read_text().replace("gattacaggc", "gatta\u0441aggc")
    assert "cyrillic capital letter es" in cmsa("view", "-", stdin=text).refused(1)


def test_features_of_another_format_are_not_passed_over():
    text = "".join((ANNOTATION / f"plasmid.{end}").read_text() for end in ("gb", "embl", "gb"))
    with pytest.raises(InputError, match="holds 3 records, but only 2"):
        features_in(text)


def test_imgt():
    text = (
        "ID   HLA99999; SV 1; standard; DNA; HUM; 12 BP.\nXX\nAC   HLA99999;\nXX\n"
        "DE   A made-up allele\nXX\nFH   Key             Location/Qualifiers\nFH\n"
        "FT   exon                2..9\nSQ   Sequence 12 BP; 3 A; 3 C; 3 G; 3 T; 0 other;\n"
        "     acgtacgtac gt                                                            12\n//\n"
    )
    assert viewed(text) == [("HLA99999.1 A made-up allele", "ACGTACGTACGT")]
    assert features_in(text)[0].features[0].parts == ((1, 9),)


def test_pir_keeps_descriptions_and_stops():
    text = ">a first one\nMKHW-E*\n>b\nMKHWDE-\n"
    ending = cmsa("view", "-", "-f", "pir", stdin=text)
    assert ending.out == ">P1;a\nfirst one\nMKHW-E*\n*\n>P1;b\n\nMKHWDE-\n*\n"
    assert "cut a short" in ending.err
    assert viewed(ending.out) == rows_of(text)


def test_the_title_of_a_truncated_pir_record_is_not_read_as_residues():
    text = ">P1;a\nkinase\nMKWDEH*\n>P1;b\nlipase\nMKW"
    assert "line 4: the PIR record 'P1;b'" in cmsa("align", "-", stdin=text).refused(1)


@pytest.mark.parametrize("name", ["stockholm", "clustal", "nexus"])
def test_two_alignments_in_a_file_are_not_taken_for_one(name):
    assert "holds 2 alignments" in cmsa("view", FAULTS / "two_alignments.sto").refused(1)
    one = cmsa("view", "-", "-f", name, stdin=">a\nMKEL\n>b\nMK-L\n").succeeded()
    assert "holds 2 alignments" in cmsa("view", "-", stdin=one + one).refused(1)
    assert cmsa("align", "-", stdin=one + one).succeeded().count(">") == 4


def test_clustal_that_has_lost_a_line_is_refused():
    text = "CLUSTAL W\n\na MKEL 4\nb MK-L 3\n\na HW\nb HF\n"
    assert viewed(text) == [("a", "MKELHW"), ("b", "MK-LHF")]
    assert "line 6: 'b' stands" in cmsa("view", "-", stdin=text.replace("a HW\n", "")).refused(1)
    for cut in (-2, -5):
        assert "cut short" in cmsa("align", "-", stdin=text[:cut]).refused(1)
