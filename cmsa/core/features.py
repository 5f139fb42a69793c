"""What a database says about stretches of a sequence: sites, domains, genes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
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


@dataclass(frozen=True, eq=False)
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
