"""The compiled vector operations equal their numpy definitions."""

from typing import Annotated

import numpy as np
import pytest

from cmsa.core.arrays import U8, Floats, Ints
from cmsa.jit import vector as v
from cmsa.jit.kernel import inline, kernel


@inline
def put(out, slot, value):
    v.store(out, slot * v.lanes(out), value)


@kernel
def integer_operations(
    source: Annotated[Ints, "128"],
    small: Annotated[U8, "64"],
    out: Annotated[Ints, "16 * 32"],
    scalar: int,
) -> int:
    a, b = v.load(source, 1), v.load(v.at(source, 60), 3)
    put(out, 0, a + b - scalar)
    put(out, 1, (a * b) ^ (a & b) | (b >> 2) | (a << 1))
    put(out, 2, v.maximum(a, b))
    put(out, 3, v.maximum(a, scalar))
    put(out, 4, v.select((a >= b) | (a == 3), a, scalar))
    put(out, 5, v.shift_up(a, b, 2))
    put(out, 6, v.shift_down(a, b, 1))
    put(out, 7, v.splat_last(a))
    put(out, 8, v.running_maximum(a))
    put(out, 9, v.splat(a, 32_700))
    put(out, 10, v.splat(out, v.total(b) + v.lane(a, 5)))
    put(out, 11, v.count_bits(a))
    v.store(small, 32, a)
    word = v.bits(a < b)
    return word + v.lowest_bit(word) + v.count_bits(word)


@kernel
def float_operations(
    source: Annotated[Floats, "64"], out: Annotated[Floats, "64"], scalar: float
) -> int:
    state = v.flush_denormals()
    a, b = v.load(source, 0), v.load(source, 20)
    put(out, 0, v.multiply_add(a, b, scalar))
    put(out, 1, a / b - scalar * a)
    put(out, 2, v.maximum(a, b))
    put(out, 3, v.splat(a, v.total(a)))
    v.restore_denormals(state)
    return v.bits(a > scalar)


@pytest.mark.parametrize("dtype", [np.int16, np.int32, np.int64])
def test_integer_operations(dtype):
    source = np.random.default_rng(1).integers(-150, 150, 128).astype(dtype)
    results = []
    for run in (integer_operations, integer_operations.function):
        small, out = np.arange(190, 254, dtype=np.uint8), np.zeros(16 * 32, dtype)
        results.append((run(source, small, out, 7), small.tolist(), out.tolist()))
    assert results[0] == results[1]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_float_operations(dtype):
    source = (np.random.default_rng(2).integers(1, 999, 64) / 8).astype(dtype)
    results = []
    for run in (float_operations, float_operations.function):
        out = np.zeros(64, dtype)
        results.append((run(source, out, 50.0), out.tolist()))
    assert results[0] == results[1]


def test_denormals_work_again_after_a_kernel():
    float_operations(np.ones(64, np.float32), np.zeros(64, np.float32), 1.0)
    assert np.float32(1e-38) / np.float32(100) > 0


def test_arrays_are_checked_before_the_call():
    ones, out = np.ones(128, np.float32), np.zeros(64, np.float32)
    with pytest.raises(ValueError, match="source must be 64 contiguous"):
        float_operations(ones[:63], out, 1.0)
    with pytest.raises(ValueError, match="source must be 64 contiguous"):
        float_operations(ones[::2], out, 1.0)
    with pytest.raises(TypeError, match="source is int32"):
        float_operations(ones.astype(np.int32), out, 1.0)
