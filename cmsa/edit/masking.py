"""Finds the stretches of single rows that do not belong in their columns, and masks residues.

A wrong exon, a frameshift or a chimera spoils part of one row, and dropping its columns would
cost every other row its data. So each row is scored against the profile of the others, and only
what fits far worse than the rest of it is masked.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F64, Bools, offsets_of
from cmsa.core.columns import ColumnCounts
from cmsa.core.resources import Progress
from cmsa.core.units import SCALE
from cmsa.scoring.odds import log_odds

# Both were fitted on simulated families with random stretches planted in them, as the values that
# masked most of those and nothing else. The benchmark `for-tree` reports on other families.
_PSEUDOCOUNTS = 2.0
"""For each different letter that the other rows have in a column."""
_EVIDENCE = 20.0
"""In nats: how much likelier a stretch must be as unrelated than as part of its row."""
_DIVERGENCES = np.array([0.05, 0.2, 0.3, 0.45, 0.6, 0.8])[:, None]
"""The share of a row that has lost all trace of the profile; each row gets its likeliest. The last
is an unrelated stretch's: fitted likewise, and below 1 because aligners seek out chance likeness.
The first is a guess, which keeps a few changes among near copies from counting as a stretch."""
_FEWEST_OTHERS = 2
"""Where one other row disagrees, either may be the wrong one."""


def unrelated_residues(alignment: Alignment, progress: Progress) -> Bools:
    """Indexed like the sequences' text."""
    family, odds = alignment.sequences, _odds_without_itself(alignment)
    is_unrelated = np.zeros(len(family.text), bool)
    for row, columns in enumerate(alignment.columns):
        progress("Comparing the rows", row + 1, len(alignment))
        by_residue = odds[columns, np.minimum(family.row(row), family.alphabet.core)]
        fits = np.log(_DIVERGENCES + (1 - _DIVERGENCES) * by_residue)
        for start, stop in _peaks(fits[-1] - fits[fits.sum(axis=1).argmax()]):
            is_unrelated[family.span(row)][start:stop] = True
    return is_unrelated


def _odds_without_itself(alignment: Alignment) -> F64:
    """[column, standard letter]: its odds against chance, given the column's other residues.

    One more letter, with odds of 1, stands for all that are not standard.
    """
    counts, core = ColumnCounts.of(alignment).standard, alignment.sequences.alphabet.core
    background = (counts.sum(axis=0) + 1) / (counts.sum() + core)
    matrix = np.exp(log_odds(alignment.sequences)[:core, :core] / SCALE)
    others = counts.sum(axis=1, keepdims=True) - 1
    by_matrix = (counts @ matrix - matrix.diagonal()) / np.maximum(others, 1)
    weight = _PSEUDOCOUNTS * (np.count_nonzero(counts, axis=1)[:, None] - (counts == 1))
    odds = ((counts - 1) / background + weight * by_matrix) / np.maximum(others + weight, 1)
    return np.pad(np.where(others >= _FEWEST_OTHERS, odds, 1), ((0, 0), (0, 1)), constant_values=1)


def _peaks(scores: F64) -> Iterator[tuple[int, int]]:
    """The stretches with the greatest sum of scores, if each costs `_EVIDENCE`."""
    sums = np.append(0, scores.cumsum())
    if (sums - np.minimum.accumulate(sums)).max() <= _EVIDENCE:
        return
    start = stop = 0
    total = best = 0.0
    for at, score in enumerate([*scores.tolist(), -np.inf], 1):
        total += score
        if total > best:
            best, stop = total, at
        elif total <= max(best - _EVIDENCE, 0):
            if best > _EVIDENCE:
                yield start, stop
            start, total, best = at, 0.0, 0.0


def masked(alignment: Alignment, chosen: Bools) -> Alignment:
    """With N, or X, for these residues."""
    family = alignment.sequences
    unknown = ord(family.alphabet.letters[family.alphabet.unknown])
    text = np.where(chosen, np.uint8(unknown), family.letters).tobytes()
    return replace(alignment, sequences=replace(family, text=text))


def with_masked_codons(genes: Alignment, is_stop: Bools) -> tuple[Alignment, int, int]:
    """With NNN for each stop and each broken codon; and how many there were of either.

    `is_stop` is for each codon of each row. A broken one's annotation is that of its first base.
    """
    family, width = genes.sequences, -(-genes.width // 3) * 3
    owners = np.repeat(np.arange(len(family)), family.lengths)
    firsts = np.flatnonzero(np.diff(owners * width + genes.column_of // 3, prepend=-1))
    sizes = np.diff(firsts, append=len(owners))
    source = (firsts[:, None] + np.arange(3) * (sizes == 3)[:, None]).ravel()
    whole = replace(
        family,
        text=family.letters[source].tobytes(),
        offsets=offsets_of(3 * np.bincount(owners[firsts], minlength=len(family))),
        per_residue={name: track[source] for name, track in family.per_residue.items()},
        origins=None if family.origins is None else family.origins[source],
    )
    column_of = (genes.column_of[firsts, None] // 3 * 3 + np.arange(3)).ravel().astype(np.int32)
    old = np.minimum(np.arange(width), genes.width - 1)
    tracks = {name: track[old] for name, track in genes.per_column.items()}
    origins = None if genes.origins is None else genes.origins[old]
    filled = Alignment(whole, column_of, width, tracks, origins)
    is_broken = sizes < 3
    return masked(filled, (is_stop | is_broken).repeat(3)), int(is_stop.sum()), int(is_broken.sum())
