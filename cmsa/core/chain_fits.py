"""Which record each chain belongs to, and which of its residues each atom is."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from cmsa.core.arrays import I64, U8, ranges
from cmsa.core.chain import Chain, bonded
from cmsa.core.names import Names
from cmsa.core.sequences import Sequences

# Guesses.
SAME_PROTEIN = 0.9
"""The least identity for a chain that goes by its sequence: constructs carry mutations."""
RELATIVE = 0.4
"""The least for one whose file is named for the record; below it the mapping is unsafe."""
_FEWEST, _PLENTY = 15, 50
"""Fewer residues fit by chance. More fit even if they are a small part of both, as in a fusion."""
_WORD, _CANDIDATES = 5, 5
_LONGEST_BREAK = 1000
_ALPHAFOLD = re.compile(r"AF[-_](\w+(?:-\d+)?)-F\d+\b")


class Fit(NamedTuple):
    chain: Chain
    row: int
    atoms: I64
    residues: I64
    """The chain's atom `atoms[k]` is the record's residue `residues[k]`."""
    identity: float
    is_named: bool


@dataclass(eq=False, repr=False)
class Matcher:
    sequences: Sequences

    def fits(self, chains: Sequence[Chain]) -> list[Fit]:
        """For the chains of one file. One that fits several records equally goes to each."""
        named = [self._by_name(chain) for chain in chains]
        best: dict[int, float] = defaultdict(float)
        for each in filter(None, named):
            best[each.row] = max(best[each.row], each.identity)
        found = []
        for chain, fit in zip(chains, named, strict=True):
            # In a complex, a paralogue of the named protein may have a record of its own.
            is_it = fit and fit.identity >= best[fit.row] - 0.02
            found += [fit] if fit and is_it else self._by_sequence(chain)
        return found

    def named_row(self, chain: Chain) -> int | None:
        stem, label = chain.stem, chain.label
        texts = [f"{stem}_{label}", f"{stem}:{label}", stem + label, stem]
        if accession := _ALPHAFOLD.match(stem):
            texts.append(accession[1])
        spellings = (*texts, *map(str.upper, texts), *map(str.lower, texts))
        return next((row for row in map(self._names.find, spellings) if row is not None), None)

    @cached_property
    def _names(self) -> Names:
        return Names(self.sequences.names)

    def _by_name(self, chain: Chain) -> Fit | None:
        row = self.named_row(chain)
        fit = None if row is None else self.fit(chain, row, is_named=True)
        return fit if fit and fit.identity >= RELATIVE else None

    def _by_sequence(self, chain: Chain) -> list[Fit]:
        words, owners = self._index
        sought = np.unique(_words(self.sequences.alphabet.encode(chain.residues.encode())))
        hits = ranges(words.searchsorted(sought), words.searchsorted(sought, "right"))[1]
        shared = np.bincount(owners[hits], minlength=len(self._copies))
        # At 90% identity, over half of the words are shared.
        enough = np.minimum(_PLENTY, np.minimum(len(chain), self._lengths) / 2) / 4
        likely = np.argsort(-shared, kind="stable")[:_CANDIDATES]
        copies = [self._copies[k] for k in likely if shared[k] >= enough[k]]
        fits = [(self.fit(chain, rows[0], is_named=False), rows) for rows in copies]
        scored = [
            (round(len(fit.atoms) * fit.identity), fit, rows)
            for fit, rows in fits
            if fit and fit.identity >= SAME_PROTEIN
        ]
        scored.sort(key=lambda each: (-each[0], -each[1].identity))
        taken, found = np.zeros(len(chain), int), []
        # Records may be several domains of one chain, so a worse fit stands if it lies elsewhere.
        for score, fit, rows in scored:
            if np.mean(taken[fit.atoms] > score) < 0.5:
                taken[fit.atoms] = np.maximum(taken[fit.atoms], score)
                found += [fit._replace(row=row) for row in rows]
        return found

    def fit(self, chain: Chain, row: int, is_named: bool) -> Fit | None:
        """None if they have too little in common."""
        text = self.sequences.residues(row).upper()
        atoms, residues = _counterparts(chain, text)
        shorter = min(len(chain), len(text))
        fewest = min(_FEWEST, shorter if is_named else len(text))
        if len(atoms) < max(fewest, min(_PLENTY, shorter / 2)):
            return None
        resolved, theirs = _letters(chain.residues)[atoms], _letters(text)[residues]
        stated = (resolved != ord("X")) & (theirs != ord("X"))
        identity = float((resolved == theirs)[stated].mean()) if stated.any() else 0.0
        return Fit(chain, row, atoms, residues, identity, is_named)

    @cached_property
    def _copies(self) -> list[list[int]]:
        """The rows of each distinct sequence."""
        rows = defaultdict(list)
        for row in range(len(self.sequences)):
            rows[self.sequences.row(row).tobytes()].append(row)
        return list(rows.values())

    @cached_property
    def _lengths(self) -> I64:
        return self.sequences.lengths[[rows[0] for rows in self._copies]]

    @cached_property
    def _index(self) -> tuple[I64, I64]:
        """The words of the distinct sequences, sorted, and which sequence has each."""
        distinct = self.sequences.take([rows[0] for rows in self._copies])
        words, count = _words(distinct.codes), len(distinct)
        owners = np.repeat(np.arange(count), distinct.lengths)
        whole = owners[: len(words)] == owners[_WORD - 1 :]
        return np.divmod(np.unique((words * count + owners[: len(words)])[whole]), count)


def by_file(chains: Sequence[Chain]) -> list[list[Chain]]:
    return [list(group) for _, group in groupby(chains, lambda chain: chain.file)]


def _letters(text: str) -> U8:
    return np.frombuffer(text.encode(), np.uint8)


def _words(codes: U8) -> I64:
    words = np.zeros(max(len(codes) - _WORD + 1, 0), np.int64)
    for k in range(_WORD):
        words = 32 * words + codes[k : k + len(words)]
    return words


def _counterparts(chain: Chain, text: str) -> tuple[I64, I64]:
    """The chain's atoms and the residues of `text` that they are."""
    shorter = np.arange(min(len(chain), len(text)))
    if (start := text.find(chain.residues)) >= 0:
        return shorter, shorter + start
    if (start := chain.residues.find(text)) >= 0:
        return shorter + start, shorter
    from Bio.Align import PairwiseAligner

    # Where the chain is broken, its numbering says how many residues are unresolved. Wildcards
    # for them keep a residue at the edge from slipping to a like one across the break.
    lacking = np.where(bonded(chain.positions), 0, np.diff(chain.numbers) - 1)
    lacking[(lacking < 0) | (lacking > _LONGEST_BREAK)] = 0
    places = np.append(0, np.cumsum(lacking + 1))
    spaced = np.full(places[-1] + 1, ord("X"), np.uint8)
    spaced[places] = _letters(chain.residues)
    aligner = PairwiseAligner(
        mode="local", match_score=3, mismatch_score=-1, open_gap_score=-8, extend_gap_score=-0.25,
        wildcard="X",
    )  # fmt: skip
    best = next(iter(aligner.align(spaced.tobytes().decode(), text)), None)
    residue_at = np.full(len(spaced), -1)
    if best is not None:
        for (start, stop), (first, last) in zip(*best.aligned, strict=True):
            residue_at[start:stop] = np.arange(first, last)
    atoms = np.flatnonzero(residue_at[places] >= 0)
    return atoms, residue_at[places[atoms]]
