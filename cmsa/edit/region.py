"""A range of an alignment's columns as a family of its own, and the way back into the whole."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cmsa.constraints.candidates import ROW_STRIDE, Anchor, Band, Candidates
from cmsa.core.alignment import (
    CONFIDENCE,
    SHARED_STRUCTURE,
    STATED_COLUMN_CONFIDENCE,
    STATED_CONFIDENCE,
    Alignment,
)
from cmsa.core.arrays import I64, Bools, offsets_of, ranges
from cmsa.core.brackets import without_broken_pairs
from cmsa.core.log import Log
from cmsa.core.result import ConstraintResult
from cmsa.core.sequences import Sequences
from cmsa.core.wording import counted, listed


@dataclass(frozen=True, eq=False)
class Region:
    """The columns `start:stop`, which hold the positions `firsts[r]:stops[r]` of row r.

    Where a row goes on past an edge, one unknown letter stands in for the rest. Those letters share
    a column, so the aligner knows that the rows' ends line up, and that a gap there is no free end.
    """

    whole: Alignment
    start: int
    stop: int
    firsts: I64
    stops: I64

    @classmethod
    def of(cls, whole: Alignment, start: int, stop: int) -> "Region":
        firsts, stops = np.array([own.searchsorted((start, stop)) for own in whole.columns]).T
        return cls(whole, start, stop, firsts, stops)

    @property
    def _goes_on(self) -> tuple[Bools, Bools]:
        """Which rows have a stand-in on the left, and on the right. An empty row has both."""
        lengths = self.whole.sequences.lengths
        return (self.firsts > 0) | (lengths == 0), (self.stops < lengths) | (lengths == 0)

    @cached_property
    def _shifts(self) -> I64:
        """What a row's position loses here."""
        return self.firsts - self._goes_on[0]

    @cached_property
    def sequences(self) -> Sequences:
        family = self.whole.sequences
        offsets = offsets_of(self.stops - self._shifts + self._goes_on[1])
        text = np.full(offsets[-1], ord("X"), np.uint8)
        text[self._own(offsets)] = family.letters[self.residues]
        return Sequences(family.names, text.tobytes(), offsets, family.alphabet)

    @cached_property
    def residues(self) -> I64:
        """Where its residues lie in the whole's flat arrays."""
        origins = self.whole.sequences.offsets[:-1]
        return ranges(origins + self.firsts, origins + self.stops)[1]

    def _own(self, offsets: I64) -> I64:
        """And where in its own, between the stand-ins."""
        origins = offsets[:-1] - self._shifts
        return ranges(origins + self.firsts, origins + self.stops)[1]

    def holds(self, columns: tuple[int, int] | None) -> bool:
        return columns is not None and self.start < columns[0] and columns[1] <= self.stop

    def edges(self) -> Iterator[Anchor]:
        positions = (0 * self.firsts, self.sequences.lengths - 1)
        for side, goes_on, own in zip(("left", "right"), self._goes_on, positions, strict=True):
            rows = np.flatnonzero(goes_on)
            if len(rows) > 1:
                starts = dict(zip(rows.tolist(), own[rows].tolist(), strict=True))
                yield Anchor(f"the range's {side} edge", starts)

    def band(self, band: Band) -> Band:
        """With only the candidates that lie wholly inside."""
        found, last = band.candidates, len(band.widths) - 1
        rows, starts = np.divmod(found.starts[0], ROW_STRIDE)
        found = found.keeping({0: starts >= self.firsts[rows]})
        rows, starts = np.divmod(found.starts[last], ROW_STRIDE)
        found = found.keeping({last: starts + band.widths[last] <= self.stops[rows]})
        shifted = tuple(own - self._shifts[own // ROW_STRIDE] for own in found.starts)
        return replace(band, candidates=Candidates(shifted, found.links))

    def anchors(self, constraint: ConstraintResult, is_band: bool) -> list[Anchor]:
        """Of its sites, what lies inside: a band's by their present columns, others' in step."""
        row_of = {name: row for row, name in enumerate(self.whole.names)}
        together: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for site in constraint.sites:
            row = row_of[site.sequence]
            for at in range(max(site.start - 1, self.firsts[row]), min(site.end, self.stops[row])):
                key = int(self.whole.columns[row][at]) if is_band else at - site.start
                together[key][row] = at - int(self._shifts[row])
        return [Anchor(constraint.name, starts) for starts in together.values() if len(starts) > 1]

    def without_stand_ins(self, aligned: Alignment) -> Alignment:
        own = self._own(self.sequences.offsets)
        used, column_of = np.unique(aligned.column_of[own], return_inverse=True)
        is_own = np.bincount(own, minlength=len(aligned.column_of)) > 0
        return Alignment(aligned.sequences.keeping(is_own), column_of.astype(np.int32), len(used))


def spliced(whole: Alignment, regions: Sequence[Region], parts: Sequence[Alignment]) -> Alignment:
    """With each region, from left to right, replaced by its part. Only the parts are rated."""
    column_of, width = whole.column_of.copy(), whole.width
    confidence = np.zeros(len(column_of), np.float32)
    for region, part in zip(regions, parts, strict=True):
        growth = part.width - (region.stop - region.start)
        column_of[region.residues] = part.column_of + (region.start + width - whole.width)
        column_of[whole.column_of >= region.stop] += growth
        confidence[region.residues] = part.per_residue.get(CONFIDENCE, np.nan)
        width += growth
    return Alignment(whole.sequences, column_of, width).with_confidence(confidence)


def with_annotation_of(old: Alignment, new: Alignment, moved: I64, log: Log) -> Alignment:
    """`moved` has the new place of each old column, or -1 if it was aligned again.

    Then its marks follow most of its residues, if those are still together.
    """
    is_redone = moved[old.column_of] < 0
    tracks = dict(old.per_residue)
    if CONFIDENCE in tracks:
        tracks[CONFIDENCE] = np.where(is_redone, new.per_residue[CONFIDENCE], tracks[CONFIDENCE])
        if np.isnan(tracks[CONFIDENCE]).any():
            del tracks[CONFIDENCE]
    if STATED_CONFIDENCE in tracks:
        tracks[STATED_CONFIDENCE] = tracks[STATED_CONFIDENCE] * ~is_redone
    moved = _followed(old, new, moved, is_redone) if old.per_column else moved
    per_column, is_kept = {}, moved >= 0
    for tag, marks in old.per_column.items():
        if tag == SHARED_STRUCTURE and not old.sequences.alphabet.is_protein:
            marks = without_broken_pairs(marks, is_kept)
        per_column[tag] = np.zeros(new.width, marks.dtype)
        per_column[tag][moved[is_kept]] = marks[is_kept]
    per_column.pop(STATED_COLUMN_CONFIDENCE, None)
    if per_column and not is_kept.all():
        lost = counted(int((~is_kept).sum()), "old column")
        log.warn(f"the marks of {lost} ({listed(list(per_column))}) are dropped, as those broke up")
    sequences = replace(old.sequences, per_residue=tracks)
    return Alignment(sequences, new.column_of, new.width, per_column)


def _followed(old: Alignment, new: Alignment, moved: I64, is_redone: Bools) -> I64:
    moves = old.column_of[is_redone].astype(np.int64) * new.width + new.column_of[is_redone]
    moves, counts = np.unique(moves, return_counts=True)
    before, after = np.divmod(moves, new.width)
    is_most = 2 * counts > np.bincount(old.column_of, minlength=old.width)[before]
    before, after = before[is_most], after[is_most]
    in_order = after > np.maximum.accumulate(np.append(-1, after))[:-1]
    followed = moved.copy()
    followed[before[in_order]] = after[in_order]
    return followed
