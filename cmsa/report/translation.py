"""`--protein-out`: the translation of a codon alignment."""

from collections.abc import Iterable
from dataclasses import replace

from cmsa.core.result import Result
from cmsa.outputs import FORMATS, format_for


def translation(result: Result, file_name: str) -> Iterable[str | bytes]:
    """In the format that the file's extension names, or else in FASTA."""
    assert result.translation is not None
    proteins = replace(result, alignment=result.translation, type="protein", constraints=())
    return FORMATS[format_for(file_name) or "fasta"].write(proteins)
