"""Aligns by score, with pieces and masked sequences kept out of the guide tree and placed last.

In the tree, two pieces that do not overlap would meet before their source, in an order that nothing
decides, and an indel that lies under another row's mask would be fixed in the wrong place.
"""

from dataclasses import dataclass, replace

import numpy as np

from cmsa.aligner.by_score.matcher import ScoreMatcher
from cmsa.aligner.by_score.placing import Ride, ScorePlacer, rides_on
from cmsa.aligner.groups import Groups
from cmsa.aligner.plan import Plan
from cmsa.aligner.progressive import progressive
from cmsa.aligner.stacking import MatchColumns
from cmsa.aligner.ties import leftmost
from cmsa.aligner.trees.guide import quick_tree
from cmsa.aligner.trees.tree import Tree
from cmsa.constraints.pins import UNPINNED, Pins
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I64, Bools, offsets_of
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences

_PIECE = 0.8
"""A piece has at most this share of its host's residues."""
_MASKED = 0.75
"""What a masked sequence's known residues count for, so that a whole one of its length hosts it."""
_MASK = 8
"""So many N or X in a row are a mask, and not doubtful calls."""
_OWN_STRETCH = 24
"""A sequence with a longer stretch that its host lacks may share it with other rows."""
_FRAGMENT = 0.5
"""Without a close host, a sequence is set aside if it has this share of the median length."""


def align_by_score(
    family: Sequences, pins: Pins, plan: Plan, resources: Resources
) -> tuple[Alignment, Tree, str | None]:
    """The rows, their guide tree, and the engine of the last join."""
    matcher = ScoreMatcher.of(family, plan, resources)
    pieces = Pieces(list(range(len(family))), {}, [])
    if plan.guide_tree in (None, "upgma", "mst"):  # a user's tree has a place for every row
        pieces = Pieces.find(matcher, pins)
    wholes, own = family.take(pieces.wholes), pins.take(pieces.wholes)
    tree, groups = quick_tree(plan.guide_tree, wholes, resources), Groups(wholes.offsets, own)
    engine = progressive(tree, groups, replace(matcher, family=wholes))
    aligned = Alignment(wholes, *groups.columns()[:2])
    if plan.scheme.long_gaps:
        aligned = leftmost(aligned, own)
    engine = engine or next((ride.engine for ride in pieces.rides.values()), None)
    return pieces.placed(aligned, matcher, pins), pieces.in_tree(tree), engine


@dataclass(frozen=True, eq=False)
class Pieces:
    wholes: list[int]
    rides: dict[int, Ride]
    fragments: list[int]
    """They have no close host, and go by the profile."""

    @classmethod
    def find(cls, matcher: ScoreMatcher, pins: Pins) -> "Pieces":
        seqs, is_pinned = matcher.family, pins.positions != UNPINNED
        sizes = _sizes(seqs)
        ranked = np.argsort(-sizes, kind="stable")
        eligible = np.searchsorted(-sizes[ranked] * _PIECE, -sizes, "right") * (sizes > 0)
        rows = np.flatnonzero(eligible)
        rides = {
            row: ride
            for row, ride in (
                rides_on(matcher, ranked, rows, eligible[rows]) if len(rows) else {}
            ).items()
            # Any other pin could order the whole rows in a way that they do not know of.
            if (is_pinned[row] <= is_pinned[ride.host]).all()
            and _longest_run((ride.partner < 0) & (seqs.row(row) != seqs.alphabet.unknown))
            <= _OWN_STRETCH
        }
        rest = np.setdiff1d(np.arange(len(seqs)), list(rides))
        is_short = (sizes[rest] < _FRAGMENT * np.median(sizes[rest])) & pins.complete
        return cls(rest[~is_short].tolist(), rides, rest[is_short].tolist())

    def placed(self, backbone: Alignment, matcher: ScoreMatcher, pins: Pins) -> Alignment:
        """All rows, given the alignment of the whole ones. Hosts are placed before their pieces."""
        seqs, aligned, done = matcher.family, backbone, self.wholes
        waiting = {*self.fragments, *self.rides}
        while waiting:
            rows = sorted(
                r for r in waiting if r not in self.rides or self.rides[r].host not in waiting
            )
            places, own = pins.take(done).in_columns(aligned), pins.take(rows)
            partners, _ = ScorePlacer(matcher, aligned, done).partners(
                rows, self.rides, own, places
            )
            new, moved, width = MatchColumns(aligned.width, places, own).stack(
                np.concatenate(partners), offsets_of(seqs.lengths[rows]), matcher.resources,
                whole=True,
            )  # fmt: skip
            done = [*done, *rows]
            column_of = np.concatenate((moved[aligned.column_of], new))
            aligned = Alignment(seqs.take(done), column_of, width)
            waiting.difference_update(rows)
        return replace(aligned.select(np.argsort(done)), sequences=seqs)

    def in_tree(self, tree: Tree) -> Tree:
        """The tree of the whole rows, with each piece beside its host and fragments at the root."""
        rows = sorted(self.rides, key=self._depth, reverse=True)
        links = [(self.rides[row].host, row) for row in rows]
        links += tree.links(np.array(self.wholes)).tolist()
        return Tree.of_links(np.array(links + [(self.wholes[0], row) for row in self.fragments]))

    def _depth(self, row: int) -> int:
        return 1 + self._depth(self.rides[row].host) if row in self.rides else 0


def _sizes(seqs: Sequences) -> I64:
    """How much each sequence has to show."""
    is_unknown, sizes = seqs.codes == seqs.alphabet.unknown, seqs.lengths.copy()
    unknown = np.add.reduceat(is_unknown, seqs.offsets[:-1], dtype=np.int64)
    for row in np.flatnonzero(unknown >= _MASK).tolist():
        if _longest_run(is_unknown[seqs.span(row)]) >= _MASK:
            sizes[row] = (sizes[row] - unknown[row]) * _MASKED
    return sizes


def _longest_run(marks: Bools) -> int:
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False))
    return int((edges[1::2] - edges[::2]).max(initial=0))
