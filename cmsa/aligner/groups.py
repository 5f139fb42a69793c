"""An alignment under construction: groups of rows that are joined two at a time.

Every join respects the transitive closure of the pins. With anchors A-C and B-C, a free join of
A and B could otherwise leave no place for C.
"""

from dataclasses import dataclass

import numpy as np

from cmsa.aligner.plan import Existing, rows_of
from cmsa.constraints.pins import UNPINNED, PinOrder, Pins
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I32, I64


@dataclass(eq=False, repr=False)
class Group:
    """Rows that are aligned with each other."""

    members: tuple[int, ...]
    residues: I64
    """The members' residues, as indices into the family's codes."""
    columns: I32
    """The column of each of those residues."""
    width: int
    places: dict[int, int]
    """The column of each pin that the members take part in."""

    def beside(self, other: "Group", moved: tuple[I32, I32], places: dict[int, int]) -> "Group":
        """The rows of both groups, whose columns move to these."""
        residues = np.concatenate((self.residues, other.residues))
        columns = np.concatenate((moved[0][self.columns], moved[1][other.columns]))
        width = int(max(moved[0][-1], moved[1][-1])) + 1
        return Group(self.members + other.members, residues, columns, width, places)


@dataclass(eq=False, repr=False)
class Windows:
    """Left column x may be matched with right column y only if `low[x] <= y < high[x]`."""

    low: I32
    high: I32
    forced: I32
    """The left columns that must be matched; their windows hold one column."""
    left_before: dict[int, int]
    right_before: dict[int, int]
    """For each pin of either group, how many of these columns must lie before it."""


class Groups:
    """Rows are groups 0 to n - 1, and each new group takes the next number.

    Unless `joins_are_independent`, nothing else may be joined between `windows` and its `join`.
    """

    def __init__(self, offsets: I64, pins: Pins, existing: Existing = ()) -> None:
        """Row r has the residues from `offsets[r]` to `offsets[r + 1]`."""
        self.joins_are_independent = pins.complete
        self._offsets, self._pins = offsets, pins
        self._is_cut: list[bool] = pins.is_cut.tolist()
        self._order = PinOrder(pins.is_cut)
        self.groups: dict[int, Group] = {}
        for member, length in enumerate(np.diff(offsets).tolist()):
            residues = offsets[member] + np.arange(length)
            columns = np.arange(length, dtype=np.int32)
            self.groups[member] = Group((member,), residues, columns, length, pins.places(member))
            self._order.add(self.groups[member].places)
        self._next_node = len(offsets) - 1
        for block, members in zip(existing, rows_of(existing), strict=True):
            self._fuse(members, block)

    def __getitem__(self, node: int) -> Group:
        return self.groups[node]

    def nodes(self) -> list[int]:
        """The groups, in the order of their first rows."""
        return sorted(self.groups, key=lambda node: self.groups[node].members[0])

    def _fuse(self, members: range, block: Alignment) -> None:
        """Make one group of these rows, in the columns that they already have."""
        residues = np.arange(*self._offsets[[members.start, members.stop]])
        found = enumerate(self._pins.take(members).in_columns(block).tolist())
        places = {pin: column for pin, column in found if column != UNPINNED}
        for member in members:
            self._order.remove(self.groups.pop(member).places)
        self._add(Group(tuple(members), residues, block.column_of, block.width, places))

    def _add(self, group: Group) -> int:
        self._order.add(group.places)
        self.groups[self._next_node] = group
        self._next_node += 1
        return self._next_node - 1

    def windows(self, left: int, right: int) -> Windows:
        a, b = self.groups[left], self.groups[right]
        order = self._order.sorted()
        low, right_before = self._columns_before(a, b, order)
        left_first, left_before = self._columns_before(b, a, order)
        high = np.searchsorted(left_first, np.arange(a.width), "right").astype(np.int32)
        shared = {self._order.leader(pin) for pin in b.places if not self._is_cut[pin]}
        forced = {column for pin, column in a.places.items() if self._order.leader(pin) in shared}
        return Windows(low, high, np.array(sorted(forced), np.int32), left_before, right_before)

    def _columns_before(
        self, group: Group, other: Group, order: dict[int, set[int]]
    ) -> tuple[I32, dict[int, int]]:
        """How many of `other`'s columns must precede each column of `group`, and each pin."""
        leader = self._order.leader
        own = {leader(pin): column for pin, column in other.places.items()}
        before: dict[int, int] = {}
        through: dict[int, int] = {}
        for pin, earlier in order.items():
            before[pin] = max([own.get(pin, 0), *(through[step] for step in earlier)])
            through[pin] = before[pin] + (pin in own and not self._is_cut[pin])
        least = np.zeros(group.width + 2, np.int32)
        for pin, column in group.places.items():
            least[column] = max(least[column], before[leader(pin)])
            least[column + 1] = max(least[column + 1], through[leader(pin)])
        by_pin = {pin: before[leader(pin)] for pin in (*group.places, *other.places)}
        return np.maximum.accumulate(least)[: group.width], by_pin

    def joined(self, left: int, right: int, windows: Windows, partner: I32) -> Group:
        """What two groups would make. This changes nothing, so threads may call it.

        `partner[x]` is the right column matched with left column x, inside its window, or -1.
        Forced matches are added. Between matches the left columns come first, if the pins allow.
        """
        a, b = self.groups[left], self.groups[right]
        partner = partner.copy()
        partner[windows.forced] = windows.low[windows.forced]
        matched = partner >= 0
        right_done = np.where(matched, partner + 1, windows.low)
        if matched.any():
            # Of two unmatched ends, the shorter stays beside the rest of its rows.
            first, last = np.flatnonzero(matched)[[0, -1]]
            if first < partner[first]:
                right_done[:first] = np.minimum(windows.high[:first], partner[first])
            if a.width - last > b.width - partner[last]:
                right_done[last + 1 :] = windows.high[last + 1 :]
        right_done = np.maximum.accumulate(right_done)
        new_a = (np.arange(a.width) + right_done - np.cumsum(matched)).astype(np.int32)
        width = a.width + b.width - int(matched.sum())
        has_right = np.ones(width, bool)
        has_right[new_a[~matched]] = False
        new_b = np.flatnonzero(has_right).astype(np.int32)

        places = {}
        for group, new in ((a, new_a), (b, new_b)):
            for pin, column in group.places.items():
                if self._is_cut[pin]:
                    sides = (new_a, windows.left_before[pin]), (new_b, windows.right_before[pin])
                    places[pin] = max(
                        int(cols[done - 1]) + 1 if done else 0 for cols, done in sides
                    )
                else:
                    places[pin] = int(new[column])
        return a.beside(b, (new_a, new_b), places)

    def replace(self, left: int, right: int, joined: Group) -> int:
        for node in (left, right):
            self._order.remove(self.groups.pop(node).places)
        return self._add(joined)

    def columns(self) -> tuple[I32, int, I32]:
        """After the last join: each residue's column, the width, and each pin's column."""
        (root,) = self.groups.values()
        column_of = np.empty_like(root.columns)
        column_of[root.residues] = root.columns
        places = [root.places.get(pin, UNPINNED) for pin in range(len(self._pins))]
        return column_of, root.width, np.array(places, np.int32)
