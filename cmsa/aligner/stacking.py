"""Rows that were each aligned to one set of match columns, stacked into one alignment.

Those columns and the cuts are its *stops*. Slot 2k + 1 is stop k, and slot 2k takes the residues
that rows insert before it; a slot is as wide as its longest insertion.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cmsa.constraints.pins import UNPINNED, Pins
from cmsa.core.arrays import I32, I64, Bools, within_rows
from cmsa.core.resources import Resources

_RESIDUES_AT_ONCE = 400_000
"""Each takes about 80 bytes meanwhile. A guess."""


@dataclass(eq=False, repr=False)
class MatchColumns:
    width: int
    places: I32
    """Each pin's column, or for a cut its boundary; UNPINNED if these columns lack it."""
    pins: Pins
    """Of the rows to stack."""

    def stack(
        self,
        partners: I32,
        offsets: I64,
        resources: Resources,
        boundaries: I32 | None = None,
        whole: bool = False,
    ) -> tuple[I32, I32, int]:
        """Each residue's column, where the match columns went, and the new width.

        A partner is a match column or -1. An unmatched residue goes to the boundary that
        `boundaries` names, or else next to its row's nearest match. Unless the match columns stay
        `whole`, those that no row uses are dropped.
        """
        cuts = np.flatnonzero(self.pins.is_cut & (self.places != UNPINNED))
        cuts = cuts[np.argsort(self.places[cuts], kind="stable")]
        cut_slots = 2 * (self.places[cuts] + np.arange(len(cuts))) + 1
        columns = np.arange(self.width)
        column_slots = 2 * (columns + np.searchsorted(self.places[cuts], columns, "right")) + 1
        count = 2 * (self.width + len(cuts)) + 1

        def slotted(rows: slice) -> _Slotted:
            edges = offsets[rows.start : rows.stop + 1]
            lengths, span = np.diff(edges), slice(edges[0], edges[-1])
            partner = partners[span]
            slots = np.where(partner >= 0, column_slots[partner], -1)
            cut_positions = self.pins.positions[rows, cuts]
            least, most = _free_slots(slots, lengths, cut_positions, cut_slots, count)
            leads = least == 0
            wanted = np.where(leads & (most < count - 1), most, least)
            if boundaries is not None:
                named = np.append(0, column_slots + 1)[boundaries[span]]
                wanted = named.clip(least, most)
            return _Slotted.of(np.where(partner >= 0, slots, wanted), leads, lengths, count)

        firsts = np.flatnonzero(np.diff(offsets[:-1] // _RESIDUES_AT_ONCE, prepend=-1)).tolist()
        parts = resources.map(
            slotted, [slice(*own) for own in pairwise([*firsts, len(offsets) - 1])]
        )
        sizes = np.zeros(count, np.int64)
        sizes[column_slots] = whole
        for part in parts:
            np.maximum(sizes, part.sizes, out=sizes)
        edges = np.append(0, np.cumsum(sizes)).astype(np.int32)
        stacked = resources.map(lambda part: edges[part.slots] + part.steps, parts)
        return np.concatenate(stacked), edges[column_slots], int(edges[-1])


class _Slotted(NamedTuple):
    """Some rows' residues, each a number of `steps` from the start of a slot."""

    slots: I32
    steps: I32
    sizes: I64
    """How wide these rows need each slot to be."""

    @classmethod
    def of(cls, slots: I64, leads: Bools, lengths: I64, count: int) -> "_Slotted":
        starts = np.diff(slots, prepend=-1) != 0
        starts[np.cumsum(lengths) - lengths] = True
        firsts = np.flatnonzero(starts)
        runs, sizes = np.diff(firsts, append=len(slots)), np.zeros(count, np.int64)
        np.maximum.at(sizes, slots[firsts], runs)
        # What precedes a row's first match is counted back from the start of the next slot.
        steps = np.arange(len(slots)) - np.repeat(firsts + runs * leads[firsts], runs)
        return cls((slots + (steps < 0)).astype(np.int32), steps.astype(np.int32), sizes)


def _free_slots(slots: I64, lengths: I64, cuts: I32, cut_slots: I64, count: int) -> tuple[I64, I64]:
    """For each residue, the first and the last slot that its row's matches and cuts leave it."""
    firsts = np.cumsum(lengths) - lengths
    least, most = slots + 1, np.where(slots < 0, count - 1, slots - 1)
    for positions, slot in zip(cuts.T, cut_slots, strict=True):
        after = (firsts + positions)[(positions >= 0) & (positions < lengths)]
        before = (firsts + positions - 1)[positions > 0]
        least[after] = np.maximum(least[after], slot + 1)
        most[before] = np.minimum(most[before], slot - 1)
    return within_rows(least, most, lengths, count)
