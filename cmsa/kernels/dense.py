"""Products of small dense tables, which unlike BLAS's are the same on every CPU."""

from typing import Annotated

from cmsa.core.arrays import F32, Floats
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.vector import Vector, at, lanes, load, multiply_add, splat, store

BLOCK = 4
"""Rows are taken this many at a time, which fills the registers of AVX2; so pad them."""


@inline
def block_product(
    left: F32, stride: int, right: Floats, depth: int, start: float
) -> tuple[Vector, Vector, Vector, Vector]:
    """`start`, plus `BLOCK` rows of `left` times `depth` vectors of `right`."""
    a = b = c = d = splat(right, start)
    for k in range(depth):
        column = load(right, k * lanes(right))
        a = multiply_add(column, left[k], a)
        b = multiply_add(column, left[stride + k], b)
        c = multiply_add(column, left[2 * stride + k], c)
        d = multiply_add(column, left[3 * stride + k], d)
    return a, b, c, d


@kernel
def product(
    left: Annotated[F32, "(rows + BLOCK - 2) * stride + depth"], rows: int, stride: int, depth: int,
    right: Annotated[F32, "depth * width"], width: int,
    out: Annotated[F32, "(rows + BLOCK) * width"],
) -> int:  # fmt: skip
    """`left` [row, depth] times `right` [width / 16, depth, 16].

    The rows of `left` lie `stride` apart, and where they overlap this is a convolution.
    """
    for row in range(0, rows, BLOCK):
        for first in range(0, width, 16):
            a, b, c, d = block_product(
                at(left, row * stride), stride, at(right, first * depth), depth, 0.0
            )
            store(out, row * width + first, a)
            store(out, (row + 1) * width + first, b)
            store(out, (row + 2) * width + first, c)
            store(out, (row + 3) * width + first, d)
    return 1
