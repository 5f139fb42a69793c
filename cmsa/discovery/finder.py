"""Aligns a family and shuffled copies of it, and writes what only the family has."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from cmsa.constraints.keys import protected
from cmsa.constraints.prosite_file import PrositeFile
from cmsa.core.alignment import CONFIDENCE, Alignment
from cmsa.core.alphabet import NO_CODE
from cmsa.core.arrays import F64, I64, U8, offsets_of
from cmsa.core.errors import InputError
from cmsa.core.log import Kind, Log
from cmsa.core.resources import Progress
from cmsa.core.result import Result
from cmsa.core.sequences import Sequences
from cmsa.core.wording import counted
from cmsa.discovery.columns import LEAST_SHARE, Columns
from cmsa.discovery.known import known_motifs
from cmsa.discovery.patterns import MOST_RESIDUES, Found, motif_of, ranked_windows
from cmsa.io.names import printable

Align = Callable[..., Result]
"""`cmsa.align`, with the options that the user gave."""
_FEW_SHUFFLES, _SHUFFLES = 4, 24
"""The first few often settle it, and else all are aligned; guesses."""
_ROWS, _LENGTH = 8, 1000
"""Chance does better with fewer rows, so a small sample errs on the safe side. Guesses."""
_NEAR_COPY = 0.9
"""The identity, over the shorter row, from which two rows count as one: a guess."""
_STRETCHES = 10, 40, 160
"""Columns: a motif, a small domain and a large one; guesses."""
_DEVIATIONS = 6.0
"""A Gumbel variable lies so many standard deviations above its mean once in 4,000 draws."""
_LEAST_SPREAD = 0.4
"""In nats, as shuffled proteins have; shuffled nucleotides may share no column at all. An
estimate."""
_PLAIN = 3.0, 10.0
"""So many times the best of a few shuffles, and so many nats more, settle it: a guess."""


@dataclass(frozen=True)
class Motifs:
    found: Sequence[Found]
    """In their order along the sequences."""
    rows: int
    warnings: tuple[str, ...]

    def lines(self) -> Iterator[str]:
        """A constraint file."""
        yield f"# {counted(len(self.found), 'motif')} of {counted(self.rows, 'sequence')}\n"
        rules = [
            f"{each.kind} {each.pattern} name={protected(each.name)}"
            + " quorum=0" * (not each.rows.all())
            for each in self.found
        ]
        for rule, each in zip(rules, self.found, strict=True):
            facts = f"{each.rows.sum()} of {self.rows} rows", f"{each.information:.0f} bits"
            note = ", ".join(filter(None, (*facts, printable(each.note))))
            yield f"{rule:{max(map(len, rules))}}  # {note}\n"


def find_motifs(
    family: Sequences, align: Align, count: int | None, prosite_file: PrositeFile | None,
    progress: Progress, log: Log,
) -> Motifs:  # fmt: skip
    if np.count_nonzero(family.lengths) < 2:
        raise InputError("motifs are what a family shares, but the input holds one sequence")
    result = align(family, progress=progress)
    log.warn(*result.warnings)
    alignment = result.alignment.select(np.flatnonzero(family.lengths))
    columns = _columns(alignment)
    align_few = partial(_aligned, partial(align, type=result.type))
    shuffled = shuffled_if_related(alignment, columns, align_few, progress)
    if shuffled is None:
        return Motifs((), len(alignment), tuple(log.warnings))
    known: list[Found] = []
    if prosite_file and result.type == "protein":
        found = known_motifs(alignment, columns, prosite_file, log)
        known = sorted(found, key=lambda each: -each.information)
    elif prosite_file:
        log.warn(
            f"{prosite_file.name} has no effect: its patterns are for proteins",
            kind=Kind.IDLE_OPTION,
        )
    windows = ranked_windows(columns, shuffled, [each.columns for each in known])
    candidates = (motif_of(columns, window) for window in windows)
    common = [each for each in candidates if each and columns.weights @ each.rows >= LEAST_SHARE]
    best = _with_room(chain(known, common))[:count]
    return Motifs(sorted(best, key=lambda each: each.columns), len(alignment), tuple(log.warnings))


def _columns(alignment: Alignment) -> Columns:
    sure = np.ones(len(alignment.column_of), np.float32)
    return Columns.of(alignment, alignment.per_residue.get(CONFIDENCE, sure))


def _aligned(align: Align, texts: list[U8]) -> Columns:
    names, offsets = list(map(str, range(len(texts)))), offsets_of(map(len, texts))
    sample = Sequences(names, np.concatenate(texts).tobytes(), offsets)
    return _columns(align(sample).alignment)


def _with_room(ranked: Iterable[Found]) -> list[Found]:
    """Each that overlaps no better one, while they fit in a row's allowance."""
    kept: list[Found] = []
    for each in ranked:
        is_clear = all(
            k.columns[1] < each.columns[0] or each.columns[1] < k.columns[0] for k in kept
        )
        if is_clear and sum(k.longest for k in kept) + each.longest <= MOST_RESIDUES:
            kept.append(each)
    return kept


def shuffled_if_related(
    alignment: Alignment, columns: Columns, align: Callable[[list[U8]], Columns], progress: Progress
) -> list[Columns] | None:
    """The alignments of the shuffled rows, or None if the family does no better than they do."""
    family, random = alignment.sequences, np.random.default_rng(0)
    rows = _unlike_rows(alignment, random.permutation(len(family)))
    texts = [family.letters[family.span(row)] for row in rows] * (2 if len(rows) == 1 else 1)
    sample = range(len(texts))
    if len(rows) == 1:
        observed = np.full(len(_STRETCHES), np.inf)
    elif len(rows) < min(_ROWS, len(family)):
        # A few strangers would otherwise borrow the confidence of their own near copies.
        observed = _best_stretches(align(texts), sample)
    else:
        observed = _best_stretches(columns, rows)
    shuffled: list[Columns] = []
    for count in (_FEW_SHUFFLES, _SHUFFLES):
        while len(shuffled) < count:
            shuffled.append(align([random.permutation(text)[:_LENGTH] for text in texts]))
            progress("Aligning shuffled sequences", len(shuffled), _SHUFFLES)
        chance = np.array([_best_stretches(each, sample) for each in shuffled])
        if (observed <= chance.max(axis=0)).all():
            return None
        if (observed > _PLAIN[0] * chance.max(axis=0) + _PLAIN[1]).any():
            return shuffled
    bar = chance.mean(axis=0) + _DEVIATIONS * chance.std(axis=0, ddof=1).clip(min=_LEAST_SPREAD)
    return shuffled if (observed > bar).any() else None


def _best_stretches(columns: Columns, rows: Sequence[int]) -> F64:
    """For each of the lengths, the most agreement that these rows have in so many columns."""
    agreement = np.append(columns.agreement(rows), 0)
    return np.array([np.convolve(agreement, np.ones(width)).max() for width in _STRETCHES])


def _unlike_rows(alignment: Alignment, order: I64) -> list[int]:
    """The first rows in this order of which none is a near copy of another."""
    family, rows = alignment.sequences, list[int]()
    while len(order) and len(rows) < _ROWS:
        rows.append(row := int(order[0]))
        letters = np.full(alignment.width, NO_CODE, np.uint8)
        letters[alignment.columns[row]] = family.row(row)
        is_same = letters[alignment.column_of] == family.codes
        same = np.add.reduceat(is_same, family.offsets[:-1], dtype=np.int64)
        order = order[(same < _NEAR_COPY * np.minimum(family.lengths, family.lengths[row]))[order]]
    return rows
