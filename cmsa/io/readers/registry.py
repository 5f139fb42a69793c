"""The input formats, and how the start of a file gives each away."""

import re
from collections.abc import Callable
from importlib import import_module

from cmsa.core.errors import InputError, UsageError
from cmsa.core.log import Log
from cmsa.io.readers.parsed import Parsed
from cmsa.io.textfile import TextFile

Reader = Callable[[TextFile, Log], Parsed]

_HEAD_LENGTH = 1 << 14
_ANY_LINES = r"(?:[^\n]*+\n)*?[ \t]*+"
_PDB_START = (
    r"(?:HEADER|TITLE|COMPND|REMARK|SEQRES|CRYST1|MODEL|ATOM|HETATM|EXPDTA|PARENT|PFRMAT|HELIX"
    r"|SHEET|SSBOND|AUTHOR|DBREF|USER)[\s\d]"
)
_UNIPROT_XML = r"(?s)(?=<).*?<uniprot[\s>]|(?:<\?xml[^>]*>\s*)?<entry\s"

READERS = {
    "fasta": "fasta:read",
    "pir": "fasta:read",
    "a2m": "a3m:read",
    "a3m": "a3m:read",
    "fastq": "databases:read_fastq",
    "genbank": "databases:read_genbank",
    "embl": "databases:read_embl",
    "swiss-prot": "databases:read_swiss_prot",
    "uniprot-json": "uniprot:read_json",
    "uniprot-xml": "uniprot:read_xml",
    "pdb": "structures:read",
    "mmcif": "structures:read",
    "clustal": "clustal:read",
    "stockholm": "stockholm:read",
    "nexus": "nexus:read",
    "msf": "msf:read",
    "phylip": "phylip:read",
    "phylip-strict": "phylip:read",
    "phylip-interleaved": "phylip:read_interleaved",
    "phylip-sequential": "phylip:read_sequential",
}
"""By the names that `--input-format` takes."""

# The first pattern that matches decides, and what matches none is left to FASTA to explain.
_SIGNS = (
    (r"(?:#[^\n]*+\n)?>(?:ss|sa|aa)_(?:pred|conf|dssp)\s", "a3m"),
    (r">", "fasta"),
    (r"\{\s*[\"}]|\[\s*[{\]]", "uniprot-json"),
    (_UNIPROT_XML, "uniprot-xml"),
    (r"# ?STOCKHOLM", "stockholm"),
    (r"(?i)#NEXUS", "nexus"),
    (r"(?:#[^\n]*+\s+)*+data_", "mmcif"),
    (r"[#;]", "fasta"),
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
_FEATURES_ALONE = r"##gff-version|[^>\t\n]++\t[0-9a-f]{32}\t[0-9]"
_WEB_PAGE = r"(?i)<(?:!doctype|html|head|body|pre|\?xml|svg)"


def reader_for(file: TextFile, name: str | None = None) -> Reader:
    if name is not None and name.lower() not in READERS:
        raise UsageError(f"there is no --input-format {name}; choose from {', '.join(READERS)}")
    module, _, function = READERS[(name or _guessed(file)).lower()].partition(":")
    reader: Reader = getattr(import_module(f"cmsa.io.readers.{module}"), function)
    return reader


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
