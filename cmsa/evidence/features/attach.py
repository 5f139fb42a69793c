"""`--annotation`: gives each record the features of the entries that describe it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cmsa.core.alphabet import DNA, NO_CODE, reverse_complement
from cmsa.core.features import CDS, Feature, Features
from cmsa.core.log import Kind, Log
from cmsa.core.sequences import Sequences, first_word
from cmsa.core.wording import counted, listed
from cmsa.evidence.features.mapping import Outcome, mapped, md5_of
from cmsa.io.annotation.annotated import Annotated
from cmsa.io.annotation.registry import read_annotation
from cmsa.io.textfile import TextFile

_RANGE = re.compile(r"/[0-9]+-[0-9]+$")
_VERSION = re.compile(r"\.[0-9]+$")
_UNIPROT_NAME = re.compile(r"(?i)(?:sp|tr)\|([^|]+)\|[^|]*")
_ISOFORM = re.compile(r"([A-Z][0-9][A-Z0-9]{4,8})-[0-9]+")
_UNNAMED = "."
_GENE = "gene"
_OF_GENOMES = (_GENE, CDS, "mrna", "exon")
_LONG_GENE = 100
"""So many codons without TAA or TAG are no chance (1 in 24), even if TGA is read as tryptophan."""
_PROTEIN_TERMS = re.compile(r"(?i)UniProtKB|polypeptide.*|protein_match")
_WARNINGS = {
    Outcome.ALIGNED: "its sequence differs from the record's for {}, so the features were mapped "
    "by alignment",
    Outcome.MATURE: "it counts in the precursor of {}, so the features were moved to the mature "
    "chain of that length",
    Outcome.CHANGED: "it was made from other residues of the same length for {}; check them",
    Outcome.UNLIKE: "its sequence is unlike the record of the same name for {}, whose features "
    "were left out",
    Outcome.UNKNOWN: "it counts in another sequence than the record for {}, and does not hold that "
    "sequence, so the features were left out; UniProt's JSON, XML or text, GenBank and EMBL do",
}


def describes_proteins(file: TextFile) -> bool:
    """By the letters of its sequences, or else by the marks of UniProt and InterProScan."""
    entries = read_annotation(file, Log())
    if any(entry.residues for entry in entries):
        return any(NO_CODE in DNA.encode(entry.residues) for entry in entries)
    features = [feature for entry in entries for feature in entry.features]
    if any(feature.kind in _OF_GENOMES for feature in features):
        return False
    terms = (term for feature in features for term in feature.terms)
    return any(entry.md5 for entry in entries) or any(map(_PROTEIN_TERMS.fullmatch, terms))


def with_annotation(
    family: Sequences, files: Sequence[TextFile], reference: int | None, log: Log
) -> Sequences:
    """The `reference` row takes the features of an entry that has no name."""
    features = {row: list(found) for row, found in family.features.by_row().items()}
    if not any(feature.kind == CDS for feature in family.features.items):
        features = {row: _with_genes_as_cds(features[row], family, row) for row in features}
    for file in files:
        if not family.alphabet.is_protein and describes_proteins(file):
            read_annotation(file, log)
            log.warn(
                f"{file.name} describes proteins, but the input is {family.alphabet.name.upper()}, "
                "so its features were left out; --codons gives them to the translation",
                kind=Kind.FEATURES,
            )
            continue
        for row, found in _features_by_row(file, family, reference, log).items():
            features.setdefault(row, []).extend(found)
    distinct = {row: dict.fromkeys(found) for row, found in features.items()}
    return replace(family, features=Features.of(distinct))


def _features_by_row(
    file: TextFile, family: Sequences, reference: int | None, log: Log
) -> dict[int, list[Feature]]:
    entries = read_annotation(file, log)
    index, used, lost = _Index(entries), set(), 0
    features: dict[int, list[Feature]] = defaultdict(list)
    outcomes: dict[Outcome, list[str]] = defaultdict(list)
    for row, header in enumerate(family.headers):
        for number, is_isoform in index.describing(header, family.residues(row), row == reference):
            outcome, placed = mapped(entries[number], family, row, is_isoform)
            features[row] += filter(None, placed)
            outcomes[outcome].append(family.names[row])
            lost += placed.count(None) * (outcome in (Outcome.ALIGNED, Outcome.MATURE))
            used.add(number)
    for outcome in filter(outcomes.__contains__, _WARNINGS):
        log.warn(
            f"{file.name}: {_WARNINGS[outcome].format(listed(outcomes[outcome]))}",
            kind=Kind.FEATURES,
        )
    if lost:
        log.warn(
            f"{file.name}: the records lack the residues of {counted(lost, 'feature')}",
            kind=Kind.FEATURES,
        )
    unused = (each for number, each in enumerate(entries) if number not in used)
    if absent := [each.names[0] for each in unused if each.features and not each.is_isoform]:
        advice = "" if used else f"; the records have names such as {family.names[0]}"
        advice = "; --reference NAME gives them to that record" if _UNNAMED in absent else advice
        log.warn(
            f"{file.name} has features of {listed(absent)}, which the input lacks{advice}",
            kind=Kind.ABSENT_RECORDS,
        )
    if not any(feature.kind == CDS for entry in entries for feature in entry.features):
        features = {row: _with_genes_as_cds(features[row], family, row) for row in features}
        if genes := [each.label or "a gene" for f in features.values() for each in _uncoded(f)]:
            log.warn(
                f"{file.name} has no CDS, and these genes are not one open reading frame each, so "
                f"gaps in them heed no frame: {listed(genes)}; add their CDS lines",
                kind=Kind.FEATURES,
            )
    return features


def _with_genes_as_cds(features: list[Feature], family: Sequences, row: int) -> list[Feature]:
    """For a file without CDS: one for each gene that is an open reading frame."""
    genes = [each for each in features if each.kind == _GENE and each.parts]
    if family.alphabet.is_protein or not genes:
        return features
    text = family.residues(row).upper().replace("U", "T")

    def is_open(gene: Feature) -> bool:
        parts = (text[start:end] for start, end in gene.parts)
        bases = "".join(parts if gene.strand > 0 else map(reverse_complement, parts))
        inner = [bases[at : at + 3] for at in range(0, len(bases) - 3, 3)]
        stops = {"TAA", "TAG"} if len(inner) >= _LONG_GENE else {"TAA", "TAG", "TGA"}
        return len(bases) % 3 == 0 and stops.isdisjoint(inner)

    return features + [gene._replace(kind=CDS, terms=()) for gene in genes if is_open(gene)]


def _uncoded(features: Sequence[Feature]) -> list[Feature]:
    coding = {each.parts for each in features if each.kind == CDS}
    return [each for each in features if each.kind == _GENE and each.parts not in coding]


class _Index:
    """The entries of one file, by every name that they have and by their sequence's checksum."""

    def __init__(self, entries: Sequence[Annotated]) -> None:
        self._by_name: dict[str, list[int]] = defaultdict(list)
        self._by_alias: dict[str, list[int]] = defaultdict(list)
        self._by_md5: dict[str, list[int]] = defaultdict(list)
        for number, entry in enumerate(entries):
            self._by_name[entry.names[0]].append(number)
            # Without its residues, an entry such as MAK_RAT/4-284 cannot be found in MAK_RAT.
            names = [_RANGE.sub("", name) if entry.residues else name for name in entry.names]
            names += [found[1] for name in names if (found := _UNIPROT_NAME.fullmatch(name))]
            for alias in {*names, *(_VERSION.sub("", name) for name in names)} - {_UNNAMED}:
                self._by_alias[alias.upper()].append(number)
            if md5 := md5_of(entry.residues) if entry.residues else entry.md5.lower():
                self._by_md5[md5].append(number)

    def describing(
        self, header: str, residues: str, is_reference: bool
    ) -> Iterator[tuple[int, bool]]:
        """Entries by number, each with whether the record is another isoform of its protein."""
        name = first_word(header)
        fields = [field for field in _RANGE.sub("", name).split("|") if field]
        # A bare number or a tag such as `sp` may well be some contig's name.
        fields = [field for field in fields if len(fields) == 1 or len(field) > 4]
        found = self._first_of([name, *fields, *(_VERSION.sub("", field) for field in fields)])
        canonical = self._first_of([f[1] for f in map(_ISOFORM.fullmatch, fields) if f])
        if not found and not canonical:
            accessions = [word for word in header.split()[1:2] if len(word) > 4]
            found = self._by_md5.get(md5_of(residues), [])[:1] or self._first_of(accessions)
        if is_reference and name != _UNNAMED:
            found = found + self._by_name.get(_UNNAMED, [])
        yield from ((number, False) for number in found)
        yield from ((number, True) for number in canonical if number not in found)

    def _first_of(self, names: Sequence[str]) -> list[int]:
        found = (self._by_name.get(name) or self._by_alias.get(name.upper()) for name in names)
        return next(filter(None, found), [])
