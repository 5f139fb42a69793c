"""Sequences and alignments from a file of any format, which is found by its content."""

import re
from dataclasses import replace

from cmsa.core.alignment import Alignment
from cmsa.core.errors import InputError, UsageError
from cmsa.core.log import Log
from cmsa.core.sequences import Sequences
from cmsa.core.wording import listed
from cmsa.io.parsed import Parsed
from cmsa.io.textfile import TextFile

INPUT_FORMATS = (
    "fasta", "pir", "a2m", "a3m", "fastq", "genbank", "embl", "swiss-prot", "uniprot-json",
    "uniprot-xml", "pdb", "mmcif", "clustal", "stockholm", "nexus", "msf", "phylip",
    "phylip-strict", "phylip-interleaved", "phylip-sequential",
)  # fmt: skip

_HEAD_LENGTH = 1 << 14  # a guess at the longest preamble
_ANY_LINES = r"(?:[^\n]*+\n)*?[ \t]*+"
_PDB_START = (
    r"(?:HEADER|TITLE|COMPND|REMARK|SEQRES|CRYST1|MODEL|ATOM|HETATM|EXPDTA|PARENT|PFRMAT|HELIX"
    r"|SHEET|SSBOND|AUTHOR|DBREF|USER)[\s\d]"
)
_UNIPROT_XML = r"(?s)(?=<).*?<uniprot[\s>]|(?:<\?xml[^>]*>\s*)?<entry\s"
# The first pattern that matches decides, and what matches none is left to FASTA to explain.
_SIGNS = (
    (r"(?:#[^\n]*+\n)?>(?:ss|sa|aa)_(?:pred|conf|dssp)\s", "a3m"),
    (r">", "fasta"),
    (r"\{\s*[\"}]|\[\s*[{\]]", "uniprot-json"),
    (_UNIPROT_XML, "uniprot-xml"),
    (r"# ?STOCKHOLM", "stockholm"),
    (r"(?i)#NEXUS", "nexus"),
    (r"(?:#[^\n]*+\s+)*+data_", "mmcif"),
    (r"[#;]|[CR];", "fasta"),
    (_PDB_START, "pdb"),
    (r"@", "fastq"),
    (r"ID {3}[^\n]* AA\.? *\n(?!XX)", "swiss-prot"),
    (r"ID {3}", "embl"),
    (r"(?i)\d+[ \t]+\d+[ \tA-Z]*\n", "phylip"),
    (_ANY_LINES + r"LOCUS {2}", "genbank"),
    (_ANY_LINES + r"(?:\S[^\n]*)?MSF: *\d+ ", "msf"),
    (r"(?i)CLUSTAL|[^\n]*(?:multiple sequence alignment|in ClustalW format)", "clustal"),
)
_A3M_NAME = r"(?i)\.a[23]m(\.\w{1,4})?$"
"""Where its rows happen to have one length, only its name tells A3M from aligned FASTA."""
_PIR_HEADER = r">[A-Z][A-Z\d];"
_FEATURES_ALONE = r"##gff-version|[^>\t\n]++\t[0-9a-f]{32}\t[0-9]"
_WEB_PAGE = r"(?i)<(?:!doctype|html|head|body|pre|\?xml|svg)"


def read_sequences(file: TextFile, log: Log, input_format: str | None = None) -> Sequences:
    parsed = parse(file, log, input_format)
    if parsed.alignment_count > 1:
        log.note(f"{file.name} holds {parsed.alignment_count} alignments; the rows of all are used")
    if marks := [*parsed.per_column, *parsed.charsets]:
        log.note(
            f"{file.name} is aligned afresh, so the marks of its columns "
            f"({listed(marks)}) are not kept"
        )
    return replace(parsed.sequences(file.name), files=(file.name,))


def read_alignment(file: TextFile, log: Log, input_format: str | None = None) -> Alignment:
    parsed = parse(file, log, input_format)
    if input_format is None and len(set(map(len, filter(None, parsed.rows)))) > 1:
        from cmsa.io.formats import a3m

        if a3m.is_unpadded(parsed):
            parsed = a3m.read(file, log)
    alignment = parsed.alignment(file.name)
    return replace(alignment, sequences=replace(alignment.sequences, files=(file.name,)))


def is_aligned_fasta(head: TextFile, input_format: str | None) -> bool:
    """Whether a file that begins with these records is FASTA, and not A3M."""
    from cmsa.io.formats import a3m

    if (input_format or _guessed(head)).lower() != "fasta":
        return False
    parsed = parse(head, Log(), "fasta")
    return len(set(map(len, parsed.rows))) == 1 or not a3m.is_unpadded(parsed)


def parse(file: TextFile, log: Log, input_format: str | None = None) -> Parsed:
    """Only the reader that is needed is imported, since some import Biopython."""
    log.warn(*file.warnings)
    match name := (input_format or _guessed(file)).lower():
        case "fasta" | "pir":
            from cmsa.io.formats import fasta, pir

            return (pir if re.search(_PIR_HEADER, file.text) else fasta).read(file, log)
        case "a2m" | "a3m":
            from cmsa.io.formats import a3m

            return a3m.read(file, log)
        case "clustal":
            from cmsa.io.formats import clustal

            return clustal.read(file, log)
        case "stockholm":
            from cmsa.io.formats import stockholm

            return stockholm.read(file, log)
        case "nexus":
            from cmsa.io.formats import nexus

            return nexus.read(file, log)
        case "msf":
            from cmsa.io.formats import msf

            return msf.read(file, log)
        case "phylip" | "phylip-strict" | "phylip-interleaved" | "phylip-sequential":
            from cmsa.io.formats import phylip

            return phylip.read(file, log, name.partition("-")[2])
        case "fastq" | "genbank" | "embl" | "swiss-prot" | "uniprot-json" | "uniprot-xml":
            from cmsa.io.formats import databases

            return databases.READERS[name](file, log)
        case "pdb" | "mmcif":
            from cmsa.io.formats import structures

            return structures.read(file, log)
    raise UsageError(f"there is no --input-format {name}; choose from {', '.join(INPUT_FORMATS)}")


def _guessed(file: TextFile) -> str:
    head = file.text[:_HEAD_LENGTH].lstrip().replace("\xa0", " ")
    if re.match(_FEATURES_ALONE, head):
        raise InputError(
            f"{file.name} is a table of features; give the sequences as the input, and this file "
            "with --annotation"
        )
    if re.match(_WEB_PAGE, head) and not re.match(_UNIPROT_XML, head):
        raise InputError(
            f"{file.name} is an HTML or XML page, as when a download fails or a browser saves "
            "what it shows; fetch the sequences as plain text"
        )
    name = next((name for pattern, name in _SIGNS if re.match(pattern, head)), "fasta")
    return "a3m" if name == "fasta" and re.search(_A3M_NAME, file.name) else name
