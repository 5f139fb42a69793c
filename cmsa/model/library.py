"""Match probabilities as sparse tables, and the heaviest chains through them."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cmsa.core.arrays import F32, I32, I64, Floats, offsets_of
from cmsa.core.resources import Resources
from cmsa.kernels.chain import Chain, Left, Right, heaviest_chains
from cmsa.kernels.sparse import (
    Cells,
    Rows,
    count_rows,
    multiply,
    scatter,
    sum_along_diagonals,
    sum_by_agreement,
)

_MOST_RUNS = 16
_TIP, _AT_TIP = 4, 4.5
"""A gap that parts so few residues from the rest of their row must gain so many times more. Both
are guesses."""


class Entries(Cells):
    """Cells of a table, in no particular order."""

    @classmethod
    def empty(cls, room: int) -> "Entries":
        return cls(np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.float32))

    @classmethod
    def joined(cls, parts: Sequence["Entries"]) -> "Entries":
        rows, columns, values = zip(*parts or [cls.empty(0)], strict=True)
        return cls(np.concatenate(rows), np.concatenate(columns), np.concatenate(values))

    def head(self, count: int) -> "Entries":
        return Entries(
            self.rows[:count].copy(), self.columns[:count].copy(), self.values[:count].copy()
        )

    def transposed(self) -> "Entries":
        return Entries(self.columns, self.rows, self.values)


@dataclass(eq=False, repr=False)
class Library:
    """Compressed rows: row r is `columns` and `values` from `starts[r]` to `starts[r + 1]`."""

    starts: I64
    columns: I32
    values: F32

    @classmethod
    def of(cls, parts: list[Entries], size: int, resources: Resources) -> "Library":
        """Each row keeps the order of `parts`, which is emptied to free its memory early."""
        # More runs than threads, since they take unequal times; few, since each needs cursors.
        runs = _take_runs(parts, min(3 * resources.threads - 2, _MOST_RUNS))
        cursors = np.zeros((len(runs) + 1, size), np.int64)

        def count(run: int) -> None:
            for part in runs[run]:
                count_rows(part.rows, len(part.rows), cursors[run + 1], size)

        resources.map(count, range(len(runs)))
        # In each row, a run's entries follow those of the runs before it.
        np.cumsum(cursors, axis=0, out=cursors)
        starts = np.append(0, np.cumsum(cursors[-1]))
        cursors += starts[:-1]
        _, columns, values = Entries.empty(int(starts[-1]))

        def fill(run: int) -> None:
            while runs[run]:
                part = runs[run].popleft()
                scatter(part, cursors[run], Rows(size, starts, columns, values), len(part.rows))

        resources.map(fill, range(len(runs)))
        return cls(starts, columns, values)

    @classmethod
    def symmetric(cls, parts: list[Entries], size: int, resources: Resources) -> "Library":
        """The table that holds each entry and its mirror image."""
        parts[:] = [half for part in parts for half in (part, part.transposed())]
        return cls.of(parts, size, resources)

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def rows(self) -> Rows:
        return Rows(len(self), self.starts, self.columns, self.values)

    def entries(self) -> Entries:
        rows = np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.starts))
        return Entries(rows, self.columns, self.values)

    def part(self, rows: slice) -> Entries:
        """The entries of these rows, which count from the first of them."""
        starts = self.starts[rows.start : rows.stop + 1]
        own = slice(starts[0], starts[-1])
        return Library(starts - starts[0], self.columns[own], self.values[own]).entries()

    def times(self, dense: Floats) -> F32:
        padded = np.pad(dense.astype(np.float32), ((0, 0), (0, -dense.shape[1] % 16)))
        sums = np.empty_like(padded)
        multiply(self.rows, padded, padded.shape[1], sums)
        return sums[:, : dense.shape[1]]

    def sums_by_agreement(self, place: I32) -> F32:
        """For each row, the sums over the columns whose place is not, and is, the row's own."""
        sums = np.zeros((len(self), 2), np.float32)
        sum_by_agreement(self.rows, place, sums)
        return sums

    def sums_along_diagonals(self, weights: F32) -> F32:
        """[row, 2]: see `sum_along_diagonals`."""
        sums = np.empty((len(self), 2), np.float32)
        sum_along_diagonals(self.rows, weights, sums)
        return sums

    def chain(
        self, items: I64, item_starts: I64, place: I32, width: int, low: I32, high: I32,
        weights: F32, opening: float,
    ) -> Chain:  # fmt: skip
        """See `Left` and `Right`. `weights` are `gap_weights`, for each of the table's rows."""
        columns = np.repeat(np.arange(len(low)), np.diff(item_starts))
        left, right = (
            np.bincount(side, weights[rows], size).astype(np.float32)
            for side, rows, size in (
                (columns, items, len(low)),
                (place[place >= 0], place >= 0, width),
            )
        )
        bounds = np.array([0, len(low)])
        return self._chains(
            Left(1, bounds, item_starts, items, low, high, left),
            Right(width, place, right),
            opening,
        )

    def chain_each(self, offsets: I64, low: I32, high: I32, opening: float) -> Chain:
        """The rows are sequences end to end, each of which is matched with the columns alone."""
        numbers, width = np.arange(len(self) + 1), int(high.max())
        left = Left(
            len(offsets) - 1, offsets, numbers, numbers[:-1], low, high, gap_weights(offsets)
        )
        right = Right(width, np.arange(width, dtype=np.int32), np.ones(width, np.float32))
        return self._chains(left, right, opening)

    def _chains(self, left: Left, right: Right, opening: float) -> Chain:
        entries = offsets_of(self.starts[left.items + 1] - self.starts[left.items])
        longest, count = int(np.diff(left.bounds).max()), len(left.low)
        room = int(
            min(np.diff(entries[left.item_starts[left.bounds]]).max(), longest * right.width)
        )
        chain = Chain(np.empty(count, np.int32), np.empty(count, np.float32))
        heaviest_chains(self.rows, left, right, opening, max(longest, right.width), room, chain)
        return chain


def gap_weights(offsets: I64) -> F32:
    """[residue]: how many openings a gap before it costs."""
    weights, steps = np.ones(offsets[-1], np.float32), np.arange(1, _TIP + 1)
    weights[np.minimum(offsets[:-1, None] + steps, offsets[1:, None] - 1)] = _AT_TIP
    weights[np.maximum(offsets[1:, None] - steps, offsets[:-1, None])] = _AT_TIP
    return weights


def _take_runs(parts: list[Entries], most: int) -> list[deque[Entries]]:
    """Move the parts, in order, into at most so many runs with about equally many entries."""
    runs: list[deque[Entries]] = [deque() for _ in range(most)]
    done, total = 0, sum(len(part.rows) for part in parts)
    for part in parts:
        runs[most * done // (total + 1)].append(part)
        done += len(part.rows)
    parts.clear()
    return list(filter(None, runs))
