"""Which annotated features are homologous to each other, as judged from a first alignment.

Features that surely share a column start a group. One that lies elsewhere joins it if its flanks
fit the group's, and fit nearly as well as those of the residue that its row has in that column.
Every pin keeps a column of the first alignment, and each row's pins rise through those columns, so
the groups can always be met together.
"""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.arrays import F32, F64, I64, Bools, ranges, sums_by
from cmsa.core.result import SURE
from cmsa.core.sequences import Sequences
from cmsa.model.model import PairHMM

LONGEST_SITE = 40
"""A longer feature is a domain or a gene, whose ends are vague: one column inside it is pinned. A
guess."""
_FLANK = 16
"""Residues on each side of a feature that are compared; a guess."""
# In nats; chosen on BAliBASE columns taken as features, among decoys (the suite `pins`).
_RARITY, _SHIFT, _THRESHOLD = 5.0, 1.0, 8.5
_RAREST = 10
"""The most that counts of a row's like letters for each annotated one; a guess."""
_BONDED = 3.0
"""For a residue whose bond leads where the group's do, whatever its flanks. It outweighs a shift of
a whole flank, but is not enough to fail an alignment. A guess."""
_UNMISTAKABLE = 10.0
"""Unrelated flanks fit so well about once in a few thousand times. An estimate."""


class Stretch(NamedTuple):
    """One part of a feature."""

    row: int
    start: int
    end: int
    mate: int = -1
    """Of a bond: the start of its other part."""


@dataclass(frozen=True)
class Group:
    members: tuple[Stretch, ...]
    starts: dict[int, int]
    """By row: the first of the residues that are pinned."""
    columns: tuple[int, ...]
    """Theirs, in the first alignment."""


class Rules(NamedTuple):
    existing: int = 0
    """The rows below this one cannot move."""
    needs_existing: bool = False
    """Whether a pin must hold one of them, as when each new row is added on its own."""
    margin: float = 0
    """How much more evidence, in nats, it takes to say that a feature lies in the wrong column."""


class RowOrder:
    """For each row, the residues that are pinned so far and the columns that they are to keep."""

    def __init__(self) -> None:
        self._pins: dict[int, list[tuple[int, int]]] = {}

    def allows(self, row: int, start: int, columns: Sequence[int]) -> bool:
        pins = self._pins.get(row, [])
        for pin in enumerate(columns, start):
            at = bisect_left(pins, pin[:1])
            is_after = not at or pins[at - 1][1] < pin[1]
            is_before = at == len(pins) or (pins[at][0] > pin[0] and pins[at][1] > pin[1])
            if not (is_after and is_before) and pins[at : at + 1] != [pin]:
                return False
        return True

    def add(self, row: int, start: int, columns: Sequence[int]) -> None:
        self._pins[row] = sorted({*self._pins.get(row, ()), *enumerate(columns, start)})


def homologous_groups(
    stretches: Sequence[Stretch], first: Alignment, confidence: F32, order: RowOrder, rules: Rules
) -> Iterator[Group]:
    """The fullest first, each entered in `order`. A stretch that would cross a pin is in none.

    `confidence` is for each residue, row after row.
    """
    if not stretches:
        return
    marks, domains = _Marks(stretches, first, confidence, rules), Domains(first.sequences)
    while (seed := marks.seed()) is not None:
        column = int(first.column_of[marks.residues[seed]])
        if not order.allows(*marks.place(seed), [column]):
            marks.is_open[seed] = False
            continue
        members, typical = {marks.place(seed)[0]: seed}, marks.place(seed)
        for joining in (marks.surely_in, marks.fitting, marks.fitting):
            for mark in joining(column, list(members.values())).tolist():
                row, position = marks.place(mark)
                if row in members or domains.differ(typical, (row, position)):
                    continue
                if order.allows(row, position, [column]):
                    members[row] = mark
                    typical = typical if domains.at(*typical) else (row, position)
        marks.close(list(members.values()))
        keys = {stretches[marks.stretches[m]]: marks.place(m)[1] for m in members.values()}
        group = _widened(keys, first, rules.existing, order)
        for row, start in group.starts.items():
            order.add(row, start, group.columns)
        yield group


def _widened(keys: dict[Stretch, int], first: Alignment, existing: int, order: RowOrder) -> Group:
    """From one residue of each stretch, the seed's first, to all that they have in common."""
    (seed, key), rows = next(iter(keys.items())), first.columns
    before = min(at - each.start for each, at in keys.items())
    width = before + min(each.end - at for each, at in keys.items())
    starts = {each.row: at - before for each, at in keys.items()}
    columns = tuple(rows[seed.row][key - before :][:width].tolist())
    # Stretches of one length are taken to match without gaps. Others must do so already.
    are_alike = all(each.end - each.start == width for each in keys)
    held = (row for row in starts if row < existing or not are_alike)
    if (
        all(each.end - each.start <= LONGEST_SITE for each in keys)
        and LEFT_OUT not in columns
        and all(tuple(rows[row][starts[row] :][:width]) == columns for row in held)
        and all(order.allows(row, start, columns) for row, start in starts.items())
    ):
        return Group(tuple(keys), starts, columns)
    return Group(tuple(keys), {each.row: at for each, at in keys.items()}, columns[before:][:1])


class Domains:
    """The annotated domains. Unrelated ones that are rich in cysteine can pass for homologous."""

    def __init__(self, family: Sequences) -> None:
        self._parts: dict[int, list[tuple[str, int, int]]] = defaultdict(list)
        for row, each in zip(family.features.rows.tolist(), family.features.items, strict=True):
            if each.kind == "domain" and each.label:
                name = re.sub(r"( [0-9]+)?(;.*)?$", "", each.label)  # "Kringle 2; atypical"
                self._parts[row] += [(name, *part) for part in each.parts]

    def at(self, row: int, position: int) -> set[str]:
        return {name for name, start, end in self._parts[row] if start <= position < end}

    def unlike(self, sites: Mapping[int, int], rows: I64, positions: I64) -> Bools:
        """Whether each of these residues lies in another domain than the `sites`, by row, do.

        Sites that lie in none are known to lie outside the domains that their rows have.
        """
        unlike = np.zeros(len(rows), bool)
        typical = next((site for site in sites.items() if self.at(*site)), None)
        outside = {name for row in sites for name, *_ in self._parts[row]}
        for k in np.flatnonzero(np.isin(rows, list(self._parts))).tolist():
            place = int(rows[k]), int(positions[k])
            unlike[k] = self.differ(typical, place) if typical else bool(self.at(*place) & outside)
        return unlike

    def differ(self, one: tuple[int, int], other: tuple[int, int]) -> bool:
        """Whether two (row, position) lie in unlike domains. Rows that share no domain's name may
        just come from two databases."""
        here, there = self.at(*one), self.at(*other)
        names = [{name for name, *_ in self._parts[row]} for row, _ in (one, other)]
        return bool(here and there and here.isdisjoint(there) and names[0] & names[1])


class _Marks:
    """A mark is one residue of one stretch. Residues count through all rows."""

    def __init__(
        self, stretches: Sequence[Stretch], first: Alignment, confidence: F32, rules: Rules
    ) -> None:
        self._first, self._family, self._existing = first, first.sequences, rules.existing
        self._margin = rules.margin
        family, (rows, starts, ends, _) = self._family, np.array(stretches).T
        self.stretches, positions = ranges(starts, ends)
        self._rows = rows[self.stretches]
        self.residues = family.offsets[self._rows] + positions
        self._columns, self._confidence = first.column_of[self.residues], confidence[self.residues]
        self.is_open = np.ones(len(positions), bool)
        number = {(each.row, each.start): k for k, each in enumerate(stretches)}
        self._mates = np.array([number.get((each.row, each.mate), -1) for each in stretches])
        self._groups = np.full(len(stretches) + 1, -1)
        """For each stretch, the first member of its group. The spare cell is for no mate."""
        model = PairHMM.default(family.alphabet)
        self._odds = model.frequencies @ np.exp(model.scores) @ model.frequencies.T

        # A feature is good evidence of homology if few of the row's like letters have one.
        owners, letters = np.repeat(np.arange(len(family)), family.lengths), len(self._odds)
        kinds = owners * letters + family.codes
        rarity = np.bincount(kinds)[kinds[self.residues]] / _multiplicity(kinds[self.residues])
        self._prior = (
            _RARITY * np.log(rarity.clip(max=_RAREST))
            - np.log(ends - starts)[self.stretches]
            - _THRESHOLD
        )
        cells = first.column_of.astype(np.int64) * letters + family.codes
        conservation = _multiplicity(cells)[self.residues] / len(family)
        self._worth = (self._confidence + 0.01) * (1 + conservation)
        self._worth[self._rows < rules.existing] *= len(family)

    def place(self, mark: int) -> tuple[int, int]:
        row = int(self._rows[mark])
        return row, int(self.residues[mark] - self._family.offsets[row])

    def close(self, members: list[int]) -> None:
        self._groups[self.stretches[members]] = members[0]
        self.is_open &= self._groups[self.stretches] < 0

    def seed(self) -> int | None:
        """The best open mark of the column whose open marks are worth the most."""
        if not len(marks := np.flatnonzero(self.is_open & (self._columns != LEFT_OUT))):
            return None
        best = sums_by(self._columns[marks], self._worth[marks], 0).argmax()
        return int(marks[(self._worth[marks] * (self._columns[marks] == best)).argmax()])

    def surely_in(self, column: int, members: list[int]) -> I64:
        is_sure = (self._confidence >= SURE) | (self._rows < self._existing)
        return np.flatnonzero(self.is_open & is_sure & (self._columns == column))

    def fitting(self, column: int, members: list[int]) -> I64:
        """The open marks of other rows that belong with these, the likeliest first."""
        is_free = self.is_open & (self._rows >= self._existing)
        marks = np.flatnonzero(is_free & ~np.isin(self._rows, self._rows[members]))
        rows, residues = self._rows[marks], self.residues[marks]
        distinct, index = np.unique(rows, return_inverse=True)
        placed = [self._first.columns[row] for row in distinct.tolist()]
        before = np.array(
            [np.maximum.accumulate(columns).searchsorted(column) for columns in placed], int
        )
        last = self._family.lengths[distinct] - 1
        present = (self._family.offsets[distinct] + np.minimum(before, last))[index]
        profile = self._profile(self._rows[members], self.residues[members])
        is_rival = (self._first.column_of[present] == column) & (present != residues)
        rival = np.where(is_rival, self._fit(profile, rows, present), 0).clip(min=0)
        fit, shift = self._fit(profile, rows, residues), abs(present - residues)
        evidence = fit - rival + self._prior[marks] - _SHIFT * np.log1p(shift)
        theirs, mine = (self._groups[self._mates[self.stretches[m]]] for m in (members, marks))
        is_bonded = np.isin(mine, theirs[theirs >= 0]) & (shift <= _FLANK)
        evidence = np.maximum(evidence, is_bonded * (_BONDED - _SHIFT * np.log1p(shift)))
        # Where the first alignment took another copy of a domain, the annotated copy wins.
        is_copy = (shift > 2 * _FLANK) & (self._prior[marks] > 0)
        evidence = np.maximum(evidence, is_copy * (fit - _UNMISTAKABLE))
        return marks[
            np.argsort(-evidence, kind="stable")[: np.count_nonzero(evidence > self._margin)]
        ]

    def _flanks(self, rows: I64, residues: I64) -> tuple[I64, Bools]:
        """[residue, offset]: the codes around each, and whether its sequence reaches so far."""
        around, offsets = residues[:, None] + np.arange(-_FLANK, _FLANK + 1), self._family.offsets
        inside = (offsets[rows, None] <= around) & (around < offsets[rows + 1, None])
        return self._family.codes.take(around, mode="clip").astype(np.int64), inside

    def _profile(self, rows: I64, residues: I64) -> F64:
        """[offset, code]: log odds. In the middle a letter can only lose, having been chosen."""
        codes, inside = self._flanks(rows, residues)
        profile = np.log(np.where(inside[..., None], self._odds[codes], 1).mean(axis=0))
        profile[_FLANK] -= profile[_FLANK, codes[:, _FLANK]].max()
        return profile

    def _fit(self, profile: F64, rows: I64, residues: I64) -> F64:
        """The score of the best gap-free run through each residue."""
        codes, inside = self._flanks(rows, residues)
        scores = profile[np.arange(len(profile)), codes] * inside
        sides = scores[:, _FLANK - 1 :: -1], scores[:, _FLANK + 1 :]
        left, right = (side.cumsum(axis=1).max(axis=1, initial=0) for side in sides)
        return left + scores[:, _FLANK] + right


def _multiplicity(values: I64) -> I64:
    """How often each occurs."""
    _, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    return counts[index]
