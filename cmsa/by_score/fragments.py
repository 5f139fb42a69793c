"""Aligns by score, with fragments and masked sequences kept out of the guide tree and placed last.

In the tree, two fragments that do not overlap would meet before their source, in an order that
nothing decides, and an indel that lies under another row's mask would be fixed in the wrong place.
"""

from dataclasses import dataclass, replace

import numpy as np

from cmsa.aligner.groups import Groups
from cmsa.aligner.plan import Plan
from cmsa.aligner.progressive import progressive
from cmsa.aligner.relatives import known_sizes, nearest_relatives
from cmsa.aligner.stacking import MatchColumns
from cmsa.aligner.ties import leftmost
from cmsa.aligner.trees.guide import quick_tree
from cmsa.aligner.trees.tree import Tree
from cmsa.by_score.matcher import ScoreMatcher
from cmsa.by_score.placing import Attachment, ScorePlacer, attached
from cmsa.constraints.pins import UNPINNED, Pins
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import Bools, offsets_of
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences

_LONGEST_INSERTION = 24
"""A sequence with a longer stretch that its parent lacks may share it with other rows. A guess."""
_SHORT = 0.5
"""Without a close parent, a sequence is set aside if it has this share of the median length. A
guess."""


def align_by_score(
    family: Sequences, pins: Pins, plan: Plan, resources: Resources
) -> tuple[Alignment, Tree, str | None]:
    """The rows, their guide tree, and the engine of the last join."""
    matcher = ScoreMatcher.of(family, plan, resources)
    fragments = Fragments(list(range(len(family))), {}, [])
    if plan.guide_tree in (None, "upgma", "mst"):  # a user's tree has a place for every row
        fragments = Fragments.find(matcher, pins)
    wholes, whole_pins = family.take(fragments.wholes), pins.take(fragments.wholes)
    tree = quick_tree(plan.guide_tree, wholes, resources)
    groups = Groups(wholes.offsets, whole_pins)
    engine = progressive(tree, groups, replace(matcher, family=wholes))
    aligned = Alignment(wholes, *groups.columns()[:2])
    if plan.scheme.long_gaps:
        aligned = leftmost(aligned, whole_pins)
    engine = engine or next(
        (attachment.engine for attachment in fragments.attachments.values()), None
    )
    return fragments.placed(aligned, matcher, pins), fragments.in_tree(tree), engine


@dataclass(eq=False, repr=False)
class Fragments:
    wholes: list[int]
    attachments: dict[int, Attachment]
    orphans: list[int]
    """They have no close parent, and go by the profile."""

    @classmethod
    def find(cls, matcher: ScoreMatcher, pins: Pins) -> "Fragments":
        seqs, is_pinned = matcher.family, pins.positions != UNPINNED
        sizes, parents = known_sizes(seqs), nearest_relatives(seqs).parents
        attachments = {
            row: attachment
            for row, attachment in attached(matcher, parents).items()
            # Any other pin could order the whole rows in a way that they do not know of.
            if (is_pinned[row] <= is_pinned[attachment.parent]).all()
            and _longest_run((attachment.partner < 0) & (seqs.row(row) != seqs.alphabet.unknown))
            <= _LONGEST_INSERTION
        }
        rest = np.setdiff1d(np.arange(len(seqs)), list(attachments))
        is_short = (sizes[rest] < _SHORT * np.median(sizes[rest])) & pins.complete
        return cls(rest[~is_short].tolist(), attachments, rest[is_short].tolist())

    def placed(self, backbone: Alignment, matcher: ScoreMatcher, pins: Pins) -> Alignment:
        """All rows, given the alignment of the whole ones. Parents are placed before their
        fragments."""
        seqs, aligned, done = matcher.family, backbone, self.wholes
        waiting = {*self.orphans, *self.attachments}
        while waiting:
            rows = sorted(
                r
                for r in waiting
                if r not in self.attachments or self.attachments[r].parent not in waiting
            )
            places, added_pins = pins.take(done).in_columns(aligned), pins.take(rows)
            partners, _ = ScorePlacer(matcher, aligned, done).partners(
                rows, self.attachments, added_pins, places
            )
            new, moved, width = MatchColumns(aligned.width, places, added_pins).stack(
                np.concatenate(partners), offsets_of(seqs.lengths[rows]), matcher.resources,
                whole=True,
            )  # fmt: skip
            done = [*done, *rows]
            column_of = np.concatenate((moved[aligned.column_of], new))
            aligned = Alignment(seqs.take(done), column_of, width)
            waiting.difference_update(rows)
        return replace(aligned.select(np.argsort(done)), sequences=seqs)

    def in_tree(self, tree: Tree) -> Tree:
        """The tree of the whole rows, with each fragment beside its parent and orphans at the
        root."""
        rows = sorted(self.attachments, key=self._depth, reverse=True)
        links = [(self.attachments[row].parent, row) for row in rows]
        links += tree.links(np.array(self.wholes)).tolist()
        return Tree.of_links(np.array(links + [(self.wholes[0], row) for row in self.orphans]))

    def _depth(self, row: int) -> int:
        return 1 + self._depth(self.attachments[row].parent) if row in self.attachments else 0


def _longest_run(marks: Bools) -> int:
    edges = np.flatnonzero(np.diff(marks, prepend=False, append=False))
    return int((edges[1::2] - edges[::2]).max(initial=0))
