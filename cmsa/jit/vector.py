"""Explicit 64-byte vectors for kernels.

The numpy bodies here define what each operation means; `lowering` gives the compiler portable
LLVM for the same. The width is the same on every CPU, and so are the results, but for the last
bit of `multiply_add`. Vectors also take `+ - * / & | ^ << >>` and comparisons, with a vector or a
scalar on the other side.
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[Any]
Element = TypeVar("Element", bound=np.generic)

VECTOR_BYTES = 64


def buffer(
    count: int, dtype: type[Element] | np.dtype[Element], make: Any = np.zeros
) -> NDArray[Element]:
    """For callers: `count` elements that start on a vector boundary, with a spare vector behind."""
    size = count * np.dtype(dtype).itemsize + VECTOR_BYTES
    raw = make(size + VECTOR_BYTES, np.uint8)
    start = -raw.ctypes.data % VECTOR_BYTES
    return raw[start : start + size].view(dtype)


def at(array: NDArray[Element], index: int) -> NDArray[Element]:
    """The rest of `array` from `index` on."""
    return array[index:]


def lanes(like: NDArray[Any]) -> int:
    """How many elements of this array's or vector's type fill a vector."""
    return VECTOR_BYTES // like.itemsize


def splat(like: NDArray[Any], value: Any) -> Vector:
    """A vector of this array's or vector's type, with `value` in every lane."""
    return np.full(lanes(like), value, like.dtype)


def load(array: NDArray[Any], index: int) -> Vector:
    return array[index : index + lanes(array)].copy()


def store(array: NDArray[Any], index: int, vector: Vector) -> None:
    """Write every lane, converted to the array's type."""
    array[index : index + len(vector)] = vector.astype(array.dtype)


def maximum(a: Vector, b: Any) -> Vector:
    return np.where(a > b, a, b).astype(a.dtype)


def select(mask: Vector, chosen: Vector, other: Any) -> Vector:
    return np.where(mask, chosen, other).astype(chosen.dtype)


def multiply_add(a: Vector, b: Any, c: Any) -> Vector:
    """`a * b + c`, rounded once; twice on a CPU without FMA."""
    exact: Vector = a.astype(np.longdouble) * b + c
    return exact.astype(a.dtype)


def shift_up(vector: Vector, below: Vector, count: int) -> Vector:
    """Move lanes up by a literal `count`; the top lanes of `below` come in."""
    return np.concatenate((below[-count:], vector[:-count]))


def shift_down(vector: Vector, above: Vector, count: int) -> Vector:
    """Move lanes down by a literal `count`; the bottom lanes of `above` come in."""
    return np.concatenate((vector[count:], above[:count]))


def running_maximum(vector: Vector) -> Vector:
    """Each lane becomes the largest of itself and those below it."""
    return np.maximum.accumulate(vector)


def lane(vector: Vector, index: int) -> Any:
    return vector[index]


def splat_last(vector: Vector) -> Vector:
    return np.full_like(vector, vector[-1])


def total(vector: Vector) -> Any:
    """The sum of the lanes, added half onto half."""
    while len(vector) > 1:
        vector = vector[: len(vector) // 2] + vector[len(vector) // 2 :]
    return vector[0]


def bits(mask: Vector) -> int:
    """A signed 64-bit word whose bit k is set where lane k of a comparison holds."""
    word = np.packbits(mask, bitorder="little").tobytes().ljust(8, b"\0")
    return int.from_bytes(word, "little", signed=True)


def lowest_bit(word: int) -> int:
    """The index of the lowest set bit of a word that is not zero."""
    return (int(word) & -int(word)).bit_length() - 1


def count_bits(word: Any) -> Any:
    """The number of set bits in a 64-bit word, or in each lane of a vector."""
    unsigned = np.asarray(word).view(f"u{np.asarray(word).itemsize}")
    return np.bitwise_count(unsigned).astype(np.asarray(word).dtype)[()]


def flush_denormals() -> int:
    """Treat tiny floats as zero, since x86 is very slow on them; returns the state to restore."""
    return 0


def restore_denormals(state: int) -> None:
    """Undo `flush_denormals`."""
