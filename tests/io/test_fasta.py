"""What else stands in FASTA, A3M and PIR files: stops, prose, trees, comments and joins."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cmsa as package
from cmsa.core.log import Log
from cmsa.io.read import read_sequences
from cmsa.io.textfile import TextFile
from tests.io.test_dialects import FAULTS, rows_of, viewed
from tests.running import cmsa


def residues(text):
    family = read_sequences(TextFile("x", text), Log())
    return list(map(family.residues, range(len(family))))


def test_a_lone_dot_in_a_translation_is_a_stop():
    ending = cmsa("align", FAULTS / "stop_dot.fa")
    assert "HPETL*KFDK" in dict(rows_of(ending.succeeded()))["MYG_HORSE_stop"]
    assert "note" in ending.err
    assert "MYG_HORSE_stop" in ending.err
    assert package.align(["MKEL.HW", "MKELQHWF"]).rows[0] == "MKEL*HW-"


@pytest.mark.parametrize(
    ("rows", "read_as"),
    [
        ("MKEL. MKELQ.", "MKEL* MKELQ*"),
        ("MKEL. MKEI.", "MKEL* MKEI*"),
        ("MK.EL", "MK*EL"),
        ("MK.EL MKQEL", "MKEL MKQEL"),
        ("M..EL MK.EL MKEL.HW", "MEL MKEL MKEL*HW"),
        ("MK.E-L MKEL", "MKEL MKEL"),
        ("ACG.TACGT ACGT", "ACGTACGT ACGT"),
    ],
)
def test_dots_are_stops_only_in_proteins_that_are_no_alignment(rows, read_as):
    assert residues("".join(f">s{k}\n{row}\n" for k, row in enumerate(rows.split()))) == (
        read_as.split()
    )


def test_a_signature_is_named():
    assert "line 6: 'Sent from my phone'" in cmsa("align", FAULTS / "trailer.fa").refused(1)


PROTEIN, GENE = "MKHWCDEFGHLLIVMKHWCD\nEFGHLLIV", "ACGTTGCAAGCTTAGCACGT\nTGCAAGC"


@pytest.mark.parametrize("record", [PROTEIN, GENE, PROTEIN.replace("\n", ""), GENE.lower()])
@pytest.mark.parametrize(
    "header", ["b", "mouse", "Homo sapiens", "MYG_HORSE", "HUMAN", "101", "seq2", "sp|P1|X"]
)
def test_a_header_that_has_lost_its_sign_is_named(record, header):
    message = cmsa("align", "-", stdin=f">a\n{record}\n{header}\n{record}\n").refused(1)
    assert f"line {record.count(chr(10)) + 3}:" in message
    assert "with > if it is a header" in message


@pytest.mark.parametrize("record", [PROTEIN, GENE])
@pytest.mark.parametrize(
    "trailer",
    ["Thanks.", "thanks", "\n-- \nAnne", "\nbest regards", "sent from my phone", "\nJOHN"],
)
def test_words_after_the_last_record_are_named(record, trailer):
    message = cmsa("align", "-", stdin=f">a\n{record}\n{trailer}\n").refused(1)
    assert repr(trailer.splitlines()[-1]) in message


@pytest.mark.parametrize(
    "body",
    [
        "        10\nMKELQHWFDE\n\n        20\nGCUG",
        "MKELQHWFDE\n\nMKELQHWFDE\n\nGCUG",
        "MKELQHWFDE\nGCUG",
        "MKELQHWFDE\nhhhhhh",
    ],
)
def test_a_selenocysteine_or_a_tag_at_the_end_is_no_prose(body):
    assert residues(f">a\n{body}\n") == ["".join(filter(str.isalpha, body))]


def test_a_header_alone_in_an_alignment_is_a_row_of_gaps():
    assert viewed(">a\nACgt-\n>b\n>c\nAC-gt\n") == [("a", "ACgt-"), ("b", "-----"), ("c", "AC-gt")]


@given(
    st.sampled_from(["ACDEFGHIKLMNPQRSTVWYX", "acdefghiklmnpqrstvwy", "ACGTNacgtn"]).flatmap(
        lambda letters: st.lists(st.text(letters, min_size=1, max_size=30), min_size=1, max_size=6)
    ),
    st.sampled_from(["\n", "\n\n", " ", " \n"]),
)
def test_residues_in_any_layout_are_no_prose(lines, joint):
    if set("".join(lines).upper()) - set("ACGTN"):
        lines[0] += "E" if "".join(lines).isupper() else "e"
    assert residues(f">a\n{joint.join(lines)}\n") == ["".join(lines)]


@pytest.mark.parametrize("sign", "\u2028\u2029\x85\v")
def test_a_rare_line_end_ends_a_header_only_where_lines_end_so(sign):
    text = (FAULTS / "u2028.fa").read_text("utf-8").replace("\u2028", sign)
    assert viewed(text) == [(f"a{sign}kinase", "MKTAYHW"), ("b", "MKTAYHW")]
    plain = ">a\nMKTAYHW\n>b\nMKTAYHF\n"
    for saved in (plain.replace("\n", sign), plain.replace("a\n", "a" + sign)):
        assert viewed(saved) == rows_of(plain)


def test_joined_a3m_files_are_read_whole():
    rows = rows_of(cmsa("view", FAULTS / "inner_nul.a3m").succeeded())
    assert [name[:5] for name, _ in rows] == ["101", "BYR2_", "STE20", "101", "MKK1_", "STE7_"]
    assert rows[0] == rows[3]
    assert "binary" in cmsa("view", "-", stdin=">a\nMKHWDEFGHIKL\n\0\0\0\0\n>b\nMK\n").refused(1)


def test_a_tree_after_the_rows_is_passed_over():
    ending = cmsa("view", FAULTS / "with_tree.afa")
    assert [len(row) for _, row in rows_of(ending.succeeded())] == [60] * 4
    assert "the tree after the last record" in ending.err


@pytest.mark.parametrize(
    "tree", ["(a,b);", "(a,b)", "\n[&R] (\n'a':1,\nb{Test}:2\n);", "1\n(1,2);"]
)
def test_a_tree_of_any_shape(tree):
    assert viewed(f">a\nACGT\n>b\nAC-T\n{tree}\n") == [("a", "ACGT"), ("b", "AC-T")]


def test_a_structure_with_commas_is_no_tree():
    assert "((,,))" in cmsa("view", "-", "-f", "stockholm", stdin=">a\nGGAACC\n((,,))\n").out


def test_modellers_pir():
    ending = cmsa("view", FAULTS / "modeller_chain_break.ali")
    assert [row[27:34] for _, row in rows_of(ending.succeeded())] == ["ILI-VLS", "VLI-VLS"]
    assert "chain breaks" in ending.err
    text = (FAULTS / "modeller_comment.ali").read_text()
    rows = viewed(text)
    assert [(header.split()[0], len(row)) for header, row in rows] == [
        ("templ", 50),
        ("target", 50),
    ]
    assert viewed(text.replace("*\n", "*\nC;Accession: A1 > 2\nR;Smith, J.\n")) == rows
