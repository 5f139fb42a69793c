"""The features of a Biopython record, whether a file or a caller gave it."""

from typing import Any

from Bio.SeqFeature import UnknownPosition

from cmsa.core.features import Feature, kind_of
from cmsa.io.annotation.annotated import (
    Annotated,
    feature_of,
    table_number,
    terms_of,
    with_isoforms,
)

_LABELS = ("ligand", "product", "region_name", "gene", "note", "description")
_TERMS = ("ligand", "ligand_id", "db_xref", "gene", "locus_tag", "protein_id", "region_name")
_SUBTYPES = ("site_type", "bond_type", "sec_str_type")
"""GenPept has few keys, and says here what a site, a bond or a secondary structure is."""


def annotated(record: Any) -> list[Annotated]:
    """A Biopython record, and then any other isoforms that its features name."""
    names = record.id, record.name, *record.annotations.get("accessions", ())
    residues = str(record.seq) if record.seq.defined else ""
    entry = Annotated(
        tuple(dict.fromkeys(filter(None, names))), (), residues, len(record.seq) or None
    )
    return with_isoforms(entry, (_feature(f) for f in record.features if f.type != "source"))


def _values(feature: Any, keys: tuple[str, ...]) -> list[str]:
    given = (feature.qualifiers.get(key, []) for key in keys)
    return [str(v) for each in given for v in (each if isinstance(each, list) else [each]) if v]


def _feature(feature: Any) -> tuple[str, Feature]:
    label, location = next(iter(_values(feature, _LABELS)), ""), feature.location
    terms = [*_values(feature, _TERMS), "" if "<unknown" in str(feature.id) else feature.id or ""]
    if type(feature).__module__ == "Bio.SwissProt":
        first = None if isinstance(location.start, UnknownPosition) else int(location.start) + 1
        last = None if isinstance(location.end, UnknownPosition) else int(location.end)
        return location.ref or "", feature_of(feature.type, first, last, label, terms)
    kind = kind_of(next(iter(_values(feature, _SUBTYPES)), feature.type))
    parts = location.parts if location is not None else []
    # A part in another record, between two bases or on the other strand has no place in one row.
    is_placed = len({part.strand for part in parts}) == 1 and not any(
        part.ref or UnknownPosition in (type(part.start), type(part.end)) or not len(part)
        for part in parts
    )
    implied_table = "1" if "translation" in feature.qualifiers else ""  # as INSDC defines it
    return "", Feature(
        kind,
        tuple((int(part.start), int(part.end)) for part in parts) if is_placed else (),
        -1 if is_placed and parts[0].strand == -1 else 1,
        label,
        terms_of(feature.type, *terms),
        {"2": 1, "3": 2}.get("".join(_values(feature, ("codon_start",))), 0),
        table_number("".join(_values(feature, ("transl_table",))) or implied_table),
    )
