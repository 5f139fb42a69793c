"""GFF3: of genomes, from UniProt, and from InterProScan."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from urllib.parse import unquote

from cmsa.core.errors import InputError
from cmsa.core.features import CDS, Feature, Part, kind_of
from cmsa.core.log import Log
from cmsa.io.annotation.annotated import Annotated, feature_of
from cmsa.io.annotation.columns import cells_of, interval_of
from cmsa.io.textfile import TextFile

_REGION = re.compile(r"(?m)^##sequence-region\s+(\S+)\s+1\s+([0-9]{1,12})\b")
_SEQUENCES = re.compile(r"(?m)^(?:##FASTA|>)")
_LABELS = ("ligand", "product", "signature_desc", "Alias", "Note", "gene", "Name")
_TERMS = ("ID", "Name", "Dbxref", "ligand", "ligand_id", "type", "gene", "protein_id")
_TRANSCRIPTS = ("mrna", "transcript")


class _Line(NamedTuple):
    number: int
    source: str
    type: str
    first: int | None
    last: int | None
    strand: int
    phase: int
    attributes: dict[str, str]
    """Still percent-encoded, since a comma parts their values."""


def read(file: TextFile, log: Log) -> Iterator[Annotated]:
    fasta = _SEQUENCES.search(file.text)
    table = file.text[: fasta.start()] if fasta else file.text
    records = (part.partition("\n") for part in ("\n" + file.text[len(table) :]).split("\n>")[1:])
    residues = {header.strip().partition(" ")[0]: "".join(r.split()) for header, _, r in records}
    lengths = {unquote(name): int(length) for name, length in _REGION.findall(table)}
    by_sequence: dict[str, list[_Line]] = {}
    for number, cells in cells_of(table):
        line = _line(number, cells, f"{file.name}, line {number}")
        by_sequence.setdefault(unquote(cells[0]), []).append(line)
    for name, lines in by_sequence.items():
        ring = next((x.last for x in lines if x.attributes.get("Is_circular") == "true"), None)
        features = (_feature(own, ring) for own in _grouped(lines))
        md5 = next((x.attributes["md5"] for x in lines if "md5" in x.attributes), "")
        yield Annotated(
            (name,), tuple(features), residues.get(name, ""), lengths.get(name, ring), md5
        )


def _line(number: int, cells: Sequence[str], place: str) -> _Line:
    if len(cells) < 8:
        raise InputError(
            f"{place}: a line of GFF3 has nine columns parted by tabs, and this has {len(cells)}; "
            "if the file was cut short or its tabs became spaces, fetch it again"
        )
    if cells[6] not in ("+", "-", ".", "?") or cells[7] not in ("0", "1", "2", "."):
        raise InputError(
            f"{place}: columns 7 and 8 must hold a strand (+, - or .) and a phase (0, 1, 2 or .); "
            "correct the line"
        )
    pairs = (each.partition("=") for each in "".join(cells[8:9]).split(";"))
    return _Line(
        number,
        cells[1],
        unquote(cells[2]),
        *interval_of(cells[3], cells[4], place),
        -1 if cells[6] == "-" else 1,
        int(cells[7].replace(".", "0")),
        {key.strip(): value.replace('"', "") for key, _, value in pairs if value.strip("-")},
    )


def _grouped(lines: Sequence[_Line]) -> list[list[_Line]]:
    """The lines of each feature: those of one ID, or the CDS lines of one transcript."""
    transcripts = {x.attributes.get("ID") for x in lines if kind_of(x.type) in _TRANSCRIPTS}
    groups: dict[tuple[str, int, str | int], list[_Line]] = {}
    for line in lines:
        parents = line.attributes.get("Parent", "").split(",") if kind_of(line.type) == CDS else []
        owners = [parent for parent in parents if parent in transcripts]
        keys: Sequence[str | int] = owners or [line.attributes.get("ID", line.number)]
        for key in keys:
            groups.setdefault((line.type, line.strand, key), []).append(line)
    return list(groups.values())


def _feature(lines: list[_Line], ring: int | None) -> Feature:
    """`ring` is the length of the sequence, if it is circular."""
    lines = _in_order(lines, ring)
    head = lines[0] if lines[0].strand > 0 else lines[-1]
    label = next((unquote(head.attributes[key]) for key in _LABELS if key in head.attributes), "")
    values = (value for key in _TERMS for value in head.attributes.get(key, "").split(","))
    terms = [head.source.strip("."), *map(unquote, values)]
    each = [feature_of(line.type, line.first, line.last, label, terms) for line in lines]
    parts = [piece for own in each for part in own.parts for piece in _unwound(part, ring)]
    is_known = all(own.parts for own in each)
    return each[0]._replace(
        parts=tuple(parts[:: head.strand]) if is_known else (), strand=head.strand, phase=head.phase
    )


def _in_order(lines: list[_Line], ring: int | None) -> list[_Line]:
    """Along the plus strand. Parts that meet across the origin begin after their widest gap."""
    lines = sorted(lines, key=lambda line: line.first or 0)
    if len(lines) < 2 or ring is None or (lines[0].first, lines[-1].last) != (1, ring):
        return lines
    after = max(
        range(1, len(lines)), key=lambda k: (lines[k].first or 0) - (lines[k - 1].last or 0)
    )
    return lines[after:] + lines[:after]


def _unwound(part: Part, ring: int | None) -> list[Part]:
    """GFF3 counts on past the end of a circular sequence."""
    start, end = part
    if ring is None or end <= ring:
        return [part]
    return [(start - ring, end - ring)] if start >= ring else [(start, ring), (0, end - ring)]
