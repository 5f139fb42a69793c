"""GFF3: of genomes, from UniProt, and from InterProScan."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple
from urllib.parse import unquote

from cmsa.core.errors import InputError
from cmsa.core.features import CDS, Feature, Part, kind_of
from cmsa.core.log import Log
from cmsa.io.annotation.annotated import Annotated, feature_of, table_number
from cmsa.io.annotation.columns import Cells, interval_of, is_position, rows_of, separator_of
from cmsa.io.textfile import TextFile

_REGION = re.compile(r'(?mi)^\W*##sequence-region[\s,;"]+([^\s,;"]+)\W+1\W+([0-9]{1,12})\b')
_SEQUENCES = re.compile(r'(?mi)^"?(?:##FASTA|>)')
_SPACED = re.compile(
    r"(?m)^ *+([^\s#]\S*+) +(\S+) +(\S.{0,80}?) +([\d?]+) +([\d?]+) +(\S+) +(\S) +(\S)(?: +|$)"
)
"""A line whose tabs have become spaces."""
_LABELS = ("ligand", "product", "signature_desc", "alias", "note", "gene", "name", "gene_name")
_TERMS = (
    "id", "name", "alias", "dbxref", "ligand", "ligand_id", "type", "gene", "gene_name",
    "locus_tag", "protein_id",
)  # fmt: skip
_TRANSCRIPTS = ("mrna", "transcript")
_SLIPPAGE = 3
"""The parts of one CDS overlap by less, where the ribosome slips."""


class _Line(NamedTuple):
    number: int
    source: str
    type: str
    first: int | None
    last: int | None
    strand: int
    phase: int
    attributes: dict[str, str]
    """By their keys in lower case. Still percent-encoded, since a comma parts their values."""


def is_record(cells: Cells) -> bool:
    return len(cells) > 5 and is_position(cells[3]) and is_position(cells[4])


def with_tabs(text: str) -> str:
    return text if "\t" in text else _SPACED.sub("".join(f"\\{k}\t" for k in range(1, 9)), text)


def read(file: TextFile, log: Log) -> Iterator[Annotated]:
    fasta = _SEQUENCES.search(file.text)
    table = file.text[: fasta.start()] if fasta else file.text
    residues = _residues(file.text[len(table) :])
    lengths = {unquote(name): int(length) for name, length in _REGION.findall(table)}
    if not (separator := separator_of(table, is_record)):
        table, separator = with_tabs(table), "\t"
    by_sequence: dict[str, list[_Line]] = {}
    for number, cells in rows_of(table, separator):
        line = _line(number, cells, separator, f"{file.name}, line {number}")
        by_sequence.setdefault(unquote(cells[0]), []).append(line)
    for name, lines in by_sequence.items():
        circles = (x.last for x in lines if x.attributes.get("is_circular", "").lower() == "true")
        ring = next(circles, None)
        features = (_feature(feature, ring) for feature in _grouped(lines))
        md5 = next((x.attributes["md5"] for x in lines if "md5" in x.attributes), "")
        yield Annotated(
            (name,), tuple(features), residues.get(name, ""), lengths.get(name, ring), md5.lower()
        )


def _residues(fasta: str) -> dict[str, str]:
    """By name. A spreadsheet pads the lines with separators, and may quote them."""
    records = (part.partition("\n") for part in re.split(r'(?m)^"?>', fasta)[1:])
    return {
        re.split(r'[\s,;"]', header.strip())[0]: re.sub(r'[\s,;|"]', "", lines)
        for header, _, lines in records
    }


def _line(number: int, cells: Cells, separator: str, place: str) -> _Line:
    if len(cells) < 8:
        raise InputError(
            f"{place}: a line of GFF3 has nine columns, and this has {len(cells)}; if the file was "
            "cut short or edited, fetch it again"
        )
    if not cells[2]:
        raise InputError(f"{place}: column 3 must hold a type, such as CDS; correct the line")
    strand, phase = cells[6] or ".", cells[7].removesuffix(".0") or "."
    if strand not in ("+", "-", ".", "?") or phase not in ("0", "1", "2", "."):
        raise InputError(
            f"{place}: columns 7 and 8 must hold a strand (+, - or .) and a phase (0, 1, 2 or .); "
            "correct the line"
        )
    # Attributes hold commas and semicolons of their own.
    attributes = (separator if separator in ",;" else ";").join(filter(None, cells[8:]))
    pairs = (each.partition("=") for each in attributes.split(";"))
    return _Line(
        number,
        cells[1],
        unquote(cells[2]),
        *interval_of(cells[3], cells[4], place),
        -1 if strand == "-" else 1,
        int(phase.replace(".", "0")),
        {key.strip().lower(): v.strip().replace('"', "") for key, _, v in pairs if v.strip("-")},
    )


def _grouped(lines: Sequence[_Line]) -> Iterator[list[_Line]]:
    """The lines of each feature: those of one ID, or the CDS lines of one transcript."""
    transcripts = {x.attributes.get("id") for x in lines if kind_of(x.type) in _TRANSCRIPTS}
    groups: dict[tuple[str, int, str | int], list[_Line]] = {}
    for line in lines:
        kind = kind_of(line.type)
        parents = line.attributes.get("parent", "").split(",") if kind == CDS else []
        keys: list[str | int] = [each for each in parents if each in transcripts]
        for key in keys or [_identity(line)]:
            groups.setdefault((kind, line.strand, key), []).append(line)
    for group in groups.values():
        by_id: dict[str | int, list[_Line]] = {}
        for line in group:
            by_id.setdefault(_identity(line), []).append(line)
        # Some programs give each exon of a CDS an ID of its own. Otherwise IDs tell them apart.
        yield from [group] if len(by_id) == len(group) and _are_exons(group) else by_id.values()


def _identity(line: _Line) -> str | int:
    return line.attributes.get("id", line.number)


def _are_exons(lines: Sequence[_Line]) -> bool:
    spans = sorted((line.first or 0, line.last or 0) for line in lines)
    return all(last - first + 1 < _SLIPPAGE for (_, last), (first, _) in pairwise(spans))


def _feature(lines: list[_Line], ring: int | None) -> Feature:
    """`ring` is the length of the sequence, if it is circular."""
    lines = _in_order(lines, ring)
    head = lines[0] if lines[0].strand > 0 else lines[-1]
    label = next((unquote(head.attributes[key]) for key in _LABELS if key in head.attributes), "")
    values = (value for key in _TERMS for value in head.attributes.get(key, "").split(","))
    terms = [head.source.strip("."), *map(unquote, values)]
    each = [feature_of(line.type, line.first, line.last, label, terms) for line in lines]
    parts = [unwound for one in each for part in one.parts for unwound in _unwound(part, ring)]
    return each[0]._replace(
        parts=tuple(parts[:: head.strand]) if all(one.parts for one in each) else (),
        strand=head.strand,
        phase=head.phase,
        genetic_code=table_number(head.attributes.get("transl_table", "")),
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
