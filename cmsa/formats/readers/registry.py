"""The input formats, and how the start of a file gives each away."""

import re
from collections.abc import Callable
from importlib import import_module

from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.formats.readers.parsed import Parsed
from cmsa.formats.textfile import TextFile

Reader = Callable[[TextFile, Log], Parsed]

_HEAD_LENGTH = 1 << 14
_ANY_LINES = r"(?:[^\n]*+\n)*?[ \t]*+"

# The first pattern that matches decides, and what matches none is left to FASTA to explain.
_READERS = (
    (r">", "fasta:read"),
    (r"# ?STOCKHOLM", "alignments:read_stockholm"),
    (r"(?i)#NEXUS", "nexus:read"),
    (r"[#;]", "fasta:read"),
    (r"@", "databases:read_fastq"),
    (r"ID {3}[^\n]* AA\.? *\n(?!XX)", "databases:read_swiss_prot"),
    (r"ID {3}", "databases:read_embl"),
    (r"\d+[ \t]+\d+[ \tA-Z]*\n", "phylip:read"),
    (_ANY_LINES + r"LOCUS {2}", "databases:read_genbank"),
    (_ANY_LINES + r"(?:\S[^\n]*)?MSF: *\d+ ", "msf:read"),
    (r"(?i)CLUSTAL|[^\n]*multiple sequence alignment", "alignments:read_clustal"),
)
_WEB_PAGE = r"(?i)<(?:!doctype|html|head|body|pre|\?xml|svg)"


def reader_for(file: TextFile) -> Reader:
    head = file.text[:_HEAD_LENGTH].lstrip()
    if re.match(_WEB_PAGE, head):
        raise InputError(
            f"{file.name} is an HTML or XML page, as when a download fails or a browser saves "
            "what it shows; fetch the sequences as plain text"
        )
    found = (reader for pattern, reader in _READERS if re.match(pattern, head))
    module, _, function = next(found, "fasta:read").partition(":")
    reader: Reader = getattr(import_module(f"cmsa.formats.readers.{module}"), function)
    return reader
