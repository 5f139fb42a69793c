"""Places single sequences in an alignment by score: through a close parent, or by the profile.

A fragment has too little to say against the mean of a varied family, but it can follow its source.
So it is first aligned to that row alone, and the profile decides only what the parent cannot.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from cmsa.aligner.groups import Group
from cmsa.aligner.relatives import nearest_relatives
from cmsa.by_score.cds import Frames
from cmsa.by_score.matcher import ScoreMatcher
from cmsa.by_score.profile import ScoredRow
from cmsa.by_score.target import ScoreTarget
from cmsa.constraints.pins import Pins, Window
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I32
from cmsa.core.sequences import Sequences
from cmsa.kernels.neighbours import NO_ROW
from cmsa.pairwise.corridor import loosen

_CLOSE = 0.8
"""From this identity a pair's alignment is as good as the family's. A guess."""
_NEAR_COPIES = 0.9
"""The mean identity from which rows are near copies; a guess."""
_MARGIN = 24
"""Among near copies, the profile places anew so many residues on each side of an indel. A guess."""


class Attachment(NamedTuple):
    """How a sequence lies along its parent."""

    parent: int
    partner: I32
    """For each residue, the parent's, or -1."""
    engine: str


def added_partners(
    matcher: ScoreMatcher, old: Alignment, pins: Pins, places: I32
) -> tuple[list[I32], str]:
    """`ScorePlacer.partners` for the family's rows that follow those of `old`. Each row's depend
    on `old` alone, so an input may be added part by part."""
    seqs, attachments = matcher.family, {}
    rows = np.arange(len(old), len(seqs))
    frames = None if seqs.alphabet.is_protein else Frames.of(old)
    if len(old) > 1:
        nearest = nearest_relatives(seqs, among_first=len(old)).others[:, 0]
        nearest[: len(old)] = NO_ROW
        attachments = attached(matcher, nearest, lambda k: frames and frames.along(old.columns[k]))
    return ScorePlacer(matcher, old, range(len(old)), frames).partners(
        rows.tolist(), attachments, pins, places
    )


def attached(
    matcher: ScoreMatcher, parents: I32,
    frames_of: Callable[[int], Frames | None] = lambda parent: None,
) -> dict[int, Attachment]:  # fmt: skip
    """By row, for those that prove close to their one of `parents`, which may be `NO_ROW`."""
    seqs, resources, alphabet = matcher.family, matcher.resources, matcher.family.alphabet

    @lru_cache(2 * resources.threads)
    def target(parent: int) -> ScoreTarget:
        return matcher.target(ScoredRow(seqs.row(parent), alphabet), frames_of(parent))

    def match(task: tuple[int, int]) -> Attachment | None:
        parent, codes, other = task[0], seqs.row(task[1]), seqs.row(task[0])
        window = Window.open(len(codes), len(other))
        partner, engine = target(parent).matches(ScoredRow(codes, alphabet), window)
        a, b = codes[partner >= 0], other[partner[partner >= 0]]
        known = (a != alphabet.unknown) & (b != alphabet.unknown)
        is_close = known.any() and (a == b)[known].mean() >= _CLOSE
        return Attachment(parent, partner, engine) if is_close else None

    tasks = sorted((parent, row) for row, parent in enumerate(parents.tolist()) if parent != NO_ROW)
    attachments = resources.map(match, tasks, "Aligning to the closest rows")
    return {row: found for (_, row), found in zip(tasks, attachments, strict=True) if found}


@dataclass(eq=False, repr=False)
class ScorePlacer:
    """`aligned` holds the rows `members` of the matcher's family."""

    matcher: ScoreMatcher
    aligned: Alignment
    members: Sequence[int]
    frames: Frames | None = None

    def partners(
        self, rows: Sequence[int], attachments: dict[int, Attachment], pins: Pins, places: I32
    ) -> tuple[list[I32], str]:
        """Each residue's column or -1, row by row, and the engine that found the last. `pins` are
        those of these rows, and `places` their columns."""
        seqs, width = self.matcher.family, self.aligned.width

        def partner(number: int) -> tuple[I32, str]:
            row = rows[number]
            window = Window.open(seqs.lengths[row], width)
            if len(pins):
                window = pins.take([number]).window(seqs.lengths[row : row + 1], places, width)
            if row in attachments:
                followed, held = self._followed(seqs, row, attachments[row], window)
                if held is None:
                    return followed, attachments[row].engine
                window = window.holding(held)
            return self._target.matches(ScoredRow(seqs.row(row), seqs.alphabet), window)

        resources = self.matcher.resources
        found = resources.map(partner, range(len(rows)), "Aligning to the profile")
        return [columns for columns, _ in found], found[-1][1]

    def _followed(
        self, seqs: Sequences, row: int, attachment: Attachment, window: Window
    ) -> tuple[I32, I32 | None]:
        """The parent's columns, and those of them that stand; None if they all do."""
        is_matched, unknown = attachment.partner >= 0, seqs.alphabet.unknown
        columns = self.aligned.columns[self._number_of[attachment.parent]]
        followed = np.where(is_matched, columns[attachment.partner], np.int32(-1))
        is_known = seqs.row(row) != unknown
        # An unmatched residue is outside every window too.
        is_open = ~window.allows(np.arange(len(followed)), followed)
        is_open |= is_known & (seqs.row(attachment.parent)[attachment.partner] == unknown)
        margin = 0
        if is_open.any() or len(followed) != attachment.partner[-1] - attachment.partner[0] + 1:
            # Other rows may carry the same indel in a place that is as good.
            margin = _MARGIN * (self.frames is None and self._are_near_copies)
            is_open[1:] |= (np.diff(attachment.partner) > 1) & (margin > 0)
        if not is_open.any():
            return followed, None
        edges = np.flatnonzero(np.diff(is_open, prepend=False, append=False))
        held = followed.copy()
        loosen(held, edges[::2], edges[1::2], margin, np.flatnonzero(is_known))
        return followed, held

    @cached_property
    def _number_of(self) -> dict[int, int]:
        return {row: number for number, row in enumerate(self.members)}

    @cached_property
    def _target(self) -> ScoreTarget:
        members = np.asarray(self.members)
        residues, aligned = self.matcher.family.indices(members), self.aligned
        group = Group(tuple(self.members), residues, aligned.column_of, aligned.width, {})
        return self.matcher.target(self.matcher.profile(group), self.frames)

    @cached_property
    def _are_near_copies(self) -> bool:
        shares = self._target.profile.frequencies
        return bool((shares**2).sum() >= _NEAR_COPIES * (shares.sum(axis=1) ** 2).sum())
