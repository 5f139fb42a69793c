"""What a database says about stretches of a sequence: sites, domains, genes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cmsa.core.arrays import I64, Bools

ACTIVE_SITE, BINDING_SITE, DISULFIDE, CDS = "active-site", "binding-site", "disulfide", "cds"

Part = tuple[int, int]
"""A start and an end: 0-based and half-open."""


class Feature(NamedTuple):
    kind: str
    """In lower case with dashes, and the same from every format: `active-site`, `helix`, `cds`."""
    parts: tuple[Part, ...]
    """In the order in which they are read: a bond's two residues, or the exons of a gene, which
    fall on the minus strand and start again where a circular genome is cut. A feature whose
    place is unknown has none."""
    strand: int = 1
    """-1 for the minus strand."""
    label: str = ""
    terms: tuple[str, ...] = ()
    """What else names it: accessions, a ligand, and the type as its file has it."""
    phase: int = 0
    """Of a CDS: how many bases are read before its first whole codon."""
    genetic_code: int | None = None
    """Of a CDS: the number of NCBI's table, if its file says which."""
    is_checked: bool = True
    """False if its file states neither the sequence that it counts in, nor that one's length."""

    def within(self, start: int, end: int) -> "Feature | None":
        """What is left of it in this stretch, counted from there; None if nothing is."""
        parts: list[Part] = []
        phase = self.phase
        for first, stop in self.parts:
            low, high = max(first, start), min(stop, end)
            if not parts and self.kind == CDS:
                lost = stop - high if self.strand < 0 else low - first
                phase = (phase - min(lost, stop - first)) % 3
            if low < high:
                parts.append((low - start, high - start))
        return self._replace(parts=tuple(parts), phase=phase) if parts else None

    def among(self, kept: Bools) -> "Feature | None":
        """What is left of it when its sequence keeps only these residues."""
        places = np.flatnonzero(kept)
        if not len(places) or not (inner := self.within(int(places[0]), int(places[-1]) + 1)):
            return None
        moved = places.searchsorted(np.array(inner.parts) + places[0]).tolist()
        parts = tuple((start, end) for start, end in moved if start < end)
        return inner._replace(parts=parts) if parts else None

    def turned(self, length: int) -> "Feature":
        """The same bases in the reverse complement of a sequence of this length."""
        parts = tuple((length - end, length - start) for start, end in self.parts)
        return self._replace(parts=parts, strand=-self.strand)

    def rotated(self, origin: int, length: int) -> "Feature":
        """The same bases in a circle of this length that now begins at `origin`."""
        parts = []
        for start, end in self.parts:
            edges = (start, origin, end) if start < origin < end else (start, end)
            for first, stop in list(pairwise(edges))[:: -1 if self.strand < 0 else 1]:
                moved = (first - origin) % length
                parts.append((moved, moved + stop - first))
        return self._replace(parts=tuple(parts))

    def is_called(self, word: str) -> bool:
        return kind_of(word) in (self.kind, *map(kind_of, self.terms))


_SYNONYMS = {
    # UniProt's text, XML, JSON and GFF, then the Sequence Ontology and GenPept. UniProt merged
    # its metal, calcium and nucleotide sites into binding sites in 2022.
    ACTIVE_SITE: "act-site catalytic-residue active",
    BINDING_SITE: "binding metal metal-binding metal-ion-binding-site ca-bind calcium-binding "
    "calcium-binding-region np-bind nucleotide-binding nucleotide-phosphate-binding-region",
    DISULFIDE: "disulfid disulfide-bond disulphide disulphide-bond",
    "cross-link": "crosslnk",
    "strand": "beta-strand",
    "signal": "signal-peptide sig-peptide",
    "transit": "transit-peptide",
    "propeptide": "propep",
    "domain": "polypeptide-domain",
    "motif": "short-sequence-motif polypeptide-motif",
    "region": "region-of-interest polypeptide-region",
    "transmembrane": "transmem transmembrane-region",
    "intramembrane": "intramem intramembrane-region",
    "topological-domain": "topo-dom",
    "zinc-finger": "zn-fing zinc-finger-region",
    "dna-binding": "dna-bind dna-binding-region",
    "coiled-coil": "coiled coiled-coil-region",
    "compositional-bias": "compbias compositionally-biased-region",
    "glycosylation": "carbohyd glycosylation-site",
    "lipidation": "lipid lipid-moiety-binding-region",
    "modified-residue": "mod-res",
    "initiator-methionine": "init-met",
    "non-terminal-residue": "non-ter",
    "variant": "natural-variant sequence-variant",
    "mutagenesis": "mutagen mutagenesis-site",
    "conflict": "sequence-conflict",
    "alternative-sequence": "var-seq splice-variant",
}
_KINDS = {word: kind for kind, words in _SYNONYMS.items() for word in words.split()}


@lru_cache(4096)
def kind_of(word: str) -> str:
    """A feature's type, as any format or user writes it, in one spelling."""
    plain = "-".join(word.lower().replace("_", " ").split())
    return _KINDS.get(plain, plain)


@dataclass(eq=False, repr=False)
class Features:
    """Those of a whole family: `items[k]` belongs to the sequence `rows[k]`, and `rows` rises."""

    rows: I64 = field(default_factory=lambda: np.empty(0, np.int64))
    items: tuple[Feature, ...] = ()

    @classmethod
    def of(cls, by_row: Mapping[int, Iterable[Feature | None]]) -> "Features":
        pairs = [(row, item) for row in sorted(by_row) for item in by_row[row] if item]
        return cls(np.array([row for row, _ in pairs], np.int64), tuple(item for _, item in pairs))

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, row: int) -> tuple[Feature, ...]:
        return self.items[slice(*self.rows.searchsorted((row, row + 1)))]

    def by_row(self) -> dict[int, tuple[Feature, ...]]:
        """For the rows that have any."""
        return {row: self[row] for row in np.unique(self.rows).tolist()} if self else {}
