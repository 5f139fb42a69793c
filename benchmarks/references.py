"""Reference sets, their two halves, and the accuracy of an alignment against a reference."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from benchmarks.fasta import Rows, read_rows
from cmsa.core.arrays import I64, U8, Bools

Half = Literal["fitting", "held-out"]
HALVES: tuple[Half, Half] = ("fitting", "held-out")
ABSENT = -1


class Accuracy(NamedTuple):
    sp: float
    """The share of the core's residue pairs that are aligned."""
    tc: float
    """The share of the core's columns that are whole."""
    tc_out: float | None = None
    """The same, for the core columns outside the motifs."""
    motifs: float | None = None
    """The share of the motifs whose columns are all whole."""


@dataclass(frozen=True)
class Reference:
    """One family of a set that is laid out as in/NAME, ref/NAME and perhaps motifs/NAME."""

    folder: Path
    name: str
    half: Half
    most: int | None = None
    """Take only this many of the sequences, evenly spread."""

    @property
    def input(self) -> Path:
        return self.folder / "in" / self.name

    @property
    def motif_file(self) -> Path | None:
        path = self.folder / "motifs" / self.name
        return path if path.exists() else None

    @cached_property
    def sequences(self) -> Rows:
        """The unaligned input, which may hold more sequences than the reference."""
        sequences = read_rows(self.input)
        return sequences if self.most is None else {name: sequences[name] for name in self.rows}

    @cached_property
    def rows(self) -> Rows:
        """The reference alignment, with its trusted residues in upper case."""
        rows = list(read_rows(self.folder / "ref" / self.name).items())
        kept = min(self.most or len(rows), len(rows))
        return dict(rows[k * len(rows) // kept] for k in range(kept))

    @cached_property
    def core(self) -> I64:
        """`core[row, column]` is the index of a trusted residue in its sequence, or `ABSENT`."""
        letters = np.array([_bytes(row) for row in self.rows.values()])
        trusted = (letters >= ord("A")) & (letters <= ord("Z"))
        trusted &= trusted.sum(axis=0) > 1
        return np.where(trusted, np.cumsum(letters != ord("-"), axis=1) - 1, ABSENT)

    @cached_property
    def identity(self) -> float:
        """The mean over pairs of rows, in the columns where both have a residue."""
        letters = np.array([_bytes(row.upper()) for row in self.rows.values()])
        one, other = (letters[rows] for rows in np.triu_indices(len(letters), 1))
        both = (one != ord("-")) & (other != ord("-"))
        return float(np.mean((both & (one == other)).sum(axis=1) / both.sum(axis=1).clip(1)))

    @cached_property
    def motif_columns(self) -> list[slice]:
        """The columns that each motif was read from, which its name gives as refFIRST_LAST."""
        text = self.motif_file.read_text() if self.motif_file else ""
        return [slice(int(m[1]) - 1, int(m[2])) for m in re.finditer(r"name=ref(\d+)_(\d+)", text)]

    def accuracy(self, rows: Mapping[str, str]) -> Accuracy:
        """How well aligned rows, by name, reproduce the reference."""
        return self.accuracy_of_columns(
            {name: np.flatnonzero(_bytes(rows[name]) != ord("-")) for name in self.rows}
        )

    def accuracy_of_columns(self, columns: Mapping[str, Sequence[int] | np.ndarray]) -> Accuracy:
        """The same for an alignment that is given as the column of each residue."""
        trusted = self.core != ABSENT
        found = np.array(
            [np.take(columns[n], r) for n, r in zip(self.rows, self.core, strict=True)]
        )
        pairs, kept = np.zeros((2, trusted.shape[1]), np.int64)
        for row in range(1, len(found)):
            both = trusted[:row] & trusted[row]
            pairs += both.sum(axis=0)
            kept += (both & (found[:row] == found[row])).sum(axis=0)
        whole, scored = kept == pairs, pairs > 0
        overall = Accuracy(float(kept.sum() / pairs.sum()), float(whole[scored].mean()))
        return self._with_motifs(overall, whole, scored) if self.motif_columns else overall

    def _with_motifs(self, overall: Accuracy, whole: Bools, scored: Bools) -> Accuracy:
        outside = scored.copy()
        for motif in self.motif_columns:
            outside[motif] = False
        return overall._replace(
            tc_out=float(whole[outside].mean()) if outside.any() else None,
            motifs=float(np.mean([whole[motif].all() for motif in self.motif_columns])),
        )


def _bytes(row: str) -> U8:
    return np.frombuffer(row.encode(), np.uint8)


def reference_set(folder: Path, half: Half | None = None) -> list[Reference]:
    """The families by name. Every second one is held out; of `homstrad`, every fifth."""
    names = sorted(path.name for path in (folder / "ref").iterdir())
    every = 5 if folder.name == "homstrad" else 2
    families = [
        Reference(folder, name, HALVES[index % every == every - 1])
        for index, name in enumerate(names)
    ]
    return [family for family in families if half in (None, family.half)]


def remote_proteins(data: Path, half: Half) -> dict[str, list[Reference]]:
    balibase, homstrad = (reference_set(data / name, half) for name in ("balibase", "homstrad"))
    return {
        "RV11": [family for family in balibase if family.name.startswith("BB11")],
        "HOMSTRAD under 30%": [family for family in homstrad if family.identity < 0.3],
    }
