"""Bundles reach the machine code whole, and their sizes are checked on the way."""

from typing import Annotated, NamedTuple

import numpy as np
import pytest

from cmsa.core.arrays import F64, I64, Ints
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.signature import SCRATCH

SPARE = 1


class Ragged(NamedTuple):
    rows: int
    starts: Annotated[I64, "rows + 1"]
    values: Annotated[Ints, "starts[rows]"]


class Weighted(NamedTuple):
    table: Ragged
    weight: float


class Work(NamedTuple):
    sums: Annotated[I64, "given.table.rows"]


@inline
def add_up(table, work):
    for row in range(table.rows):
        for at in range(table.starts[row], table.starts[row + 1]):
            work.sums[row] += table.values[at]


@kernel
def row_sums(
    given: Weighted, out: Annotated[F64, "given.table.rows + SPARE"], work: Work = SCRATCH
) -> int:
    add_up(given.table, work)
    for row in range(given.table.rows):
        out[row] = given.weight * work.sums[row]
    return given.table.rows


TABLE = Ragged(2, np.array([0, 2, 5]), np.arange(1, 6))


@pytest.mark.parametrize("dtype", [np.int16, np.int64])
def test_nested_bundles_arrive_and_scratch_is_zero_each_time(dtype):
    values = np.frombuffer(TABLE.values.astype(dtype).tobytes(), dtype)  # read-only
    given, out = Weighted(TABLE._replace(values=values), 0.5), np.zeros(3)
    assert row_sums(given, out) == row_sums(out=out, given=given) == 2
    assert out.tolist() == [1.5, 6, 0]


@pytest.mark.parametrize(
    ("change", "room", "fault", "message"),
    [
        ({"rows": 3}, 4, ValueError, "given.table.starts must be 4 "),
        ({"values": np.arange(4)}, 3, ValueError, "given.table.values must be 5 "),
        ({"values": np.arange(10)[::2]}, 3, ValueError, "5 contiguous"),
        ({"values": np.zeros(5)}, 3, TypeError, "given.table.values is float64"),
        ({}, 2, ValueError, "row_sums: out must be 3 "),
    ],
)
def test_a_wrong_array_is_named(change, room, fault, message):
    with pytest.raises(fault, match=message):
        row_sums(Weighted(TABLE._replace(**change), 1.0), np.zeros(room))


def test_an_array_must_state_its_size():
    @kernel
    def first(values: I64) -> int:
        return values[0]

    with pytest.raises(TypeError, match="first: values needs a size"):
        first(np.zeros(1, np.int64))


@inline
def scaled(value, factor=3, offset=0.5):
    return value * factor + offset


def test_helpers_take_keywords_defaults_and_any_types():
    @kernel
    def mixed(out: Annotated[F64, "3"], whole: int, part: float) -> int:
        out[0], out[1], out[2] = scaled(whole), scaled(part, offset=2), scaled(whole, part)
        return scaled(whole, offset=1, factor=whole)

    compiled, plain = np.zeros(3), np.zeros(3)
    assert mixed(compiled, 7, 0.25) == mixed.function(plain, 7, 0.25) == 50
    assert compiled.tolist() == plain.tolist()
