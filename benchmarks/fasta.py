"""Plain FASTA, read without cmsa's help so that no fault of its reader can flatter it."""

from collections.abc import Mapping
from pathlib import Path

from Bio.SeqIO.FastaIO import SimpleFastaParser

Rows = dict[str, str]
"""Each record's name and text, in the file's order. A gap is `-`."""


def read_rows(path: Path) -> Rows:
    with path.open() as lines:
        return {
            title.split()[0]: text.replace(".", "-") for title, text in SimpleFastaParser(lines)
        }


def write_rows(path: Path, rows: Mapping[str, str]) -> Path:
    path.write_text("".join(f">{name}\n{row}\n" for name, row in rows.items()))
    return path


def without_gaps(rows: Mapping[str, str]) -> Rows:
    return {name: row.replace("-", "") for name, row in rows.items()}


def is_alignment_of(rows: Mapping[str, str], sequences: Mapping[str, str]) -> bool:
    """Whether the rows are equally long and hold just these residues, in any case, U as T."""

    def spelling(records: Mapping[str, str]) -> Rows:
        return {
            name: text.upper().replace("U", "T") for name, text in without_gaps(records).items()
        }

    return len(set(map(len, rows.values()))) == 1 and spelling(rows) == spelling(sequences)
