"""Short names for the array types, which kernels also read as their signatures."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
U8 = NDArray[np.uint8]
U16 = NDArray[np.uint16]
U64 = NDArray[np.uint64]
I8 = NDArray[np.int8]
I32 = NDArray[np.int32]
I64 = NDArray[np.int64]
F32 = NDArray[np.float32]
F64 = NDArray[np.float64]

# A kernel that takes one of these is compiled once for each width that it meets.
Ints = NDArray[np.signedinteger[Any]]
Floats = NDArray[np.floating[Any]]

Element = TypeVar("Element", bound=np.generic)


def offsets_of(lengths: Iterable[int]) -> I64:
    """Where each part starts when parts of these lengths are joined, and where the last ends."""
    sizes = lengths if isinstance(lengths, np.ndarray) else np.fromiter(lengths, np.int64)
    return np.concatenate(([0], np.cumsum(sizes, dtype=np.int64)))


def split_at(array: NDArray[Element], offsets: I64) -> list[NDArray[Element]]:
    """Views of what lies between each two offsets; several times as fast as `np.split`."""
    return [array[start:end] for start, end in pairwise(offsets.tolist())]


def sums_by(labels: Ints, weights: Floats, count: int) -> F64:
    """For each of `count` labels, the sum of the weights that have it."""
    return np.bincount(labels, weights, count).astype(np.float64, copy=False)


def ranges(starts: I64, stops: I64) -> tuple[I64, I64]:
    """Every number of these half-open ranges: which range it is from, and the number itself."""
    counts = np.maximum(stops - starts, 0)
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (starts + counts - np.cumsum(counts))[owners]


def within_rows(low: I64, high: I64, lengths: I64, bound: int) -> tuple[I64, I64]:
    """Carry lower bounds forwards and upper bounds backwards, but not from one row to the next."""
    lift = np.repeat(np.arange(len(lengths)) * (bound + 2), lengths)
    forwards = np.maximum.accumulate(low + lift) - lift
    return forwards, np.minimum.accumulate((high + lift)[::-1])[::-1] - lift


def median(values: Floats | Ints) -> float:
    """As `np.median`, whose first call imports `numpy.ma`, a twentieth of a small run."""
    middle = [(len(values) - 1) // 2, len(values) // 2]
    return float(np.partition(values, middle)[middle].mean())
