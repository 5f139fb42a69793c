"""PIR, also known as NBRF: a name, a line of title, and a row that ends with `*`."""

import re
from collections.abc import Iterator
from dataclasses import replace

from cmsa.core.alignment import GAP
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.result import Result
from cmsa.core.wording import listed
from cmsa.io.blocks import row_order
from cmsa.io.formats import fasta
from cmsa.io.names import labels, printable, renamings
from cmsa.io.parsed import Parsed
from cmsa.io.textfile import TextFile

_RECORD = re.compile(
    r"(?m)^[^\S\n]*+>(P1|F1|D1|DL|DC|RL|RC|N1|N3|XX);(.*)(?:\n(?!\s*>)(.*))?((?:\n(?!\s*>).*)*+)"
)
"""The type, the name, the title and the lines below it."""
_COMMENT = re.compile(r"(?m)^[ACFNR];.*")
_FULL_LINE_OF_RESIDUES = re.compile(r"[A-Z-]{40,}|[a-z-]{40,}")


def read(file: TextFile, log: Log) -> Parsed:
    """Its records are rewritten as FASTA, line for line. FASTA's own names may begin alike."""
    has_records = False

    def as_fasta(record: re.Match[str]) -> str:
        nonlocal has_records
        kind, name, title, body = record.groups("")
        residues = body.rstrip()
        if not residues.endswith("*") or _FULL_LINE_OF_RESIDUES.fullmatch(title):
            if not has_records:
                return record[0]
            line = record.string.count("\n", 0, record.start()) + file.first_line
            raise InputError(
                f"{file.name}, line {line}: the PIR record '{kind};{name}' lacks its title "
                "or its closing *, so the file may be truncated; fetch it again, or add them"
            )
        has_records = True
        if "/" in residues:
            log.note(f"{file.name}: MODELLER's chain breaks, /, are read as gaps")
        row = residues[:-1].replace("/", GAP).replace(".", GAP)
        return f">{name.strip()} {title.strip()}\n{row}{body[len(residues) :]}"

    return fasta.read(replace(file, text=_RECORD.sub(as_fasta, _COMMENT.sub("", file.text))), log)


def write(result: Result) -> Iterator[str]:
    alignment = result.alignment
    names = labels(alignment)
    kind = "P1" if result.type == "protein" else "DL"
    for index in row_order(result):
        title = alignment.sequences.description(index)
        yield f">{kind};{names[index]}\n{title}\n{fasta.wrapped(alignment.row(index))}*\n"


def warnings(result: Result) -> list[str]:
    sequences = result.alignment.sequences
    stopped = [name for row, name in enumerate(sequences.names) if "*" in sequences.residues(row)]
    found = renamings(result.alignment, printable, "pir")
    if stopped:
        found.append(f"in PIR a * ends the row, so other programs will cut {listed(stopped)} short")
    return found
