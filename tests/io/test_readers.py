"""Files as people save them."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile
from contextlib import suppress
from unittest import mock

import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from hypothesis import given
from hypothesis import strategies as st

import cmsa
from cmsa.core import limits
from cmsa.core.log import Log
from cmsa.io.inputs import as_sequences, typed
from cmsa.io.outfile import encode
from cmsa.io.read import read_sequences
from cmsa.io.textfile import read_text

PLAIN = ">a first\nMKHWDE\nFG\n>b\nmkhwfg\n"
RECORDS = [("a first", "MKHWDEFG"), ("b", "mkhwfg")]


def read(content):
    content = content.encode() if isinstance(content, str) else content
    with mock.patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(content))):
        family = read_sequences(read_text("-"), Log())
    return [(header, family.residues(row)) for row, header in enumerate(family.headers)]


def zipped(name, content):
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as packing:
        packing.writestr(name, content)
    return archive.getvalue()


SAVED = {
    "windows": PLAIN.replace("\n", "\r\n"),
    "old mac": PLAIN.replace("\n", "\r"),
    "byte-order mark": "\ufeff" + PLAIN,
    "joined with marks": "\ufeff" + PLAIN.replace(">b", "\ufeff>b"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-be"),
    "utf-32": PLAIN.encode("utf-32"),
    "gzip": gzip.compress(PLAIN.encode()),
    "joined gzip": gzip.compress(PLAIN[:19].encode()) + gzip.compress(PLAIN[19:].encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "gzip twice": gzip.compress(gzip.compress(PLAIN.encode())),
    "zstd": b"".join(encode("x.zst", [PLAIN])),
    "zip": zipped("x.fa", PLAIN),
    "gzip in a zip": zipped("x.fa.gz", gzip.compress(PLAIN.encode())),
    "line separators": PLAIN.replace("\n", "\u2028"),
    "no last newline": PLAIN.strip(),
    "blank lines": "\n\n" + PLAIN.replace("\n", "\n\n"),
    "comments": ";old style\n" + PLAIN,
    "pasted with numbers": PLAIN.replace("MKHWDE\nFG", "  1 MKH\u00a0WDE\n  7 FG"),
    "other gap signs": PLAIN.replace("khw", "k-h.w~"),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_records(way):
    assert read(SAVED[way]) == RECORDS


@given(
    st.lists(
        st.sampled_from(["a", "Müller", "été", "5\u2019 µ", "gb|A0.1|x"]), min_size=1, max_size=3
    ),
    st.text("ACGTacgtEFILPQ", min_size=12, max_size=40),
    st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-32-be"]),
)
def test_accents_survive_every_encoding(headers, residues, encoding):
    text = "".join(f">{header}\n{residues}\n" for header in headers)
    assert read(text.encode(encoding)) == [(header, residues) for header in headers]


@given(st.text(st.characters(codec="utf-8", exclude_categories=["C", "Z"])))
def test_utf_8_is_never_taken_for_anything_else(header):
    assert read(f">{header}\nMK\n") == [(header, "MK")]


@pytest.mark.parametrize(
    "name",
    [
        "fastq",
        "genbank",
        "embl",
        "clustal",
        "stockholm",
        "phylip",
        "phylip-relaxed",
        "phylip-sequential",
        "nexus",
    ],
)
def test_other_formats_are_known_by_their_content(name):
    texts = {"one": "ACGTTGCA" * 12, "two": "ACGTAGCA" * 12}
    records = [
        SeqRecord(
            Seq(text),
            id=id,
            description="",
            annotations={"molecule_type": "DNA"},
            letter_annotations={"phred_quality": [30] * len(text)},
        )
        for id, text in texts.items()
    ]
    SeqIO.write(records, file := io.StringIO(), name)
    assert {header.split()[0]: text.upper() for header, text in read(file.getvalue())} == texts


def test_swiss_prot():
    entry = (
        "ID   TEST_HUMAN              Reviewed;           8 AA.\nAC   P00001;\n"
        "DT   01-JAN-1990, integrated into UniProtKB/Swiss-Prot.\nDE   RecName: Full=Test;\n"
        "SQ   SEQUENCE   8 AA;  1000 MW;  0000000000000000 CRC64;\n     MKHWDEFG\n//\n"
    )
    [(header, text)] = read(entry)
    assert (header.split()[0], text) == ("P00001", "MKHWDEFG")


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("", "empty"),
        ("MKHW\n", "header"),
        (">a\nMKHW>b\nMK\n", "line 2"),
        (">a\nMK%W\n", "%"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-9], "truncated"),
        ("{\\rtf1 >a", "RTF"),
        ("<!DOCTYPE html><p>404", "HTML"),
        (b">a\n\x00\x01\x02MKHWMKHWMKHW\n", "binary"),
    ],
)
def test_what_cannot_be_read_is_named(content, reason):
    with pytest.raises(cmsa.InputError, match=reason):
        read(content)


def test_a_compression_bomb_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_INPUT_BYTES", 1000)
    with pytest.raises(cmsa.LimitError):
        read(gzip.compress(b">a\n" + b"A" * 5000))


PIECES = [
    ">",
    ">",
    "\n",
    "\n",
    "\r\n",
    " ",
    "\t",
    "MK",
    "hw",
    "A",
    "-",
    ".",
    "*",
    "1",
    "\ufeff",
    "\u00e9",
    "%",
    "@",
    "+",
    "//",
]


@given(
    st.lists(st.lists(st.sampled_from(PIECES), max_size=14).map("".join), min_size=5, max_size=9)
)
def test_fasta_is_refused_or_keeps_every_letter(texts):
    for text in texts:
        lines = f">x\n{text}".replace("\ufeff", "").splitlines()
        letters = [
            c for line in lines if not line.lstrip().startswith(">") for c in line if c.isalpha()
        ]
        with suppress(cmsa.InputError):
            assert [
                c for _, residues in read(f">x\n{text}") for c in residues if c != "*"
            ] == letters


@given(
    st.sampled_from(
        [
            b"",
            b"#NEXUS\n",
            b"CLUSTAL W\n\n",
            b"# STOCKHOLM 1.0\n",
            b"2 4\n",
            b"@",
            b"ID   x",
            b"LOCUS  ",
            b" MSF: 4 ",
        ]
    ),
    st.binary(max_size=40) | st.text("ab AC-\n;/2", max_size=40).map(str.encode),
)
def test_no_bytes_crash_a_reader(head, rest):
    with suppress(cmsa.InputError):
        assert read(head + rest)


@pytest.mark.parametrize(
    ("texts", "kind", "is_unsure"),
    [
        (["SCYTGAK", "SCYTGAR"], "protein", True),
        (["ACGTACGTTGCAACGTACGTTGCA", "N" * 90], "dna", False),
        (["ACGUACGUUGCAACGUACGUUGCA"] * 2, "rna", False),
        (["MKHWDEFG", "GATTACA"], "protein", False),
    ],
)
def test_the_type_is_not_fooled(texts, kind, is_unsure):
    family = typed(as_sequences(texts, log := Log()), "auto", log)
    assert (family.alphabet.name, bool(log.warnings)) == (kind, is_unsure)


def test_mixed_types_are_refused():
    with pytest.raises(cmsa.InputError, match="mixes types"):
        cmsa.align(["MKHWDEFGPLQ", "ACGTACGTTGCAACGTACGTTGCA"])
