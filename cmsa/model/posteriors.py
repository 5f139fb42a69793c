"""Runs the forward-backward kernel: lays out its tables, and retries where floats ran out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cmsa.core.arrays import F32, I64, Floats
from cmsa.jit.vector import VECTOR_BYTES, buffer
from cmsa.kernels import pair_hmm as layout
from cmsa.kernels.dense import BLOCK
from cmsa.kernels.pair_hmm import (
    GREATEST_ODDS,
    SQUARINGS,
    WORK_ROWS,
    FlatQueries,
    Found,
    Settings,
    StripedTarget,
    Workspace,
    match_posteriors,
)
from cmsa.model.library import Entries, Library
from cmsa.model.profile import Queries, Target

# The log2 of a row's ceiling, and of the scale past which a flushed value could have mattered.
_RANGES = {np.float32: (50, 34), np.float64: (490, 480)}
_RETRIES = 10
_NO_BOOSTS = Library(np.zeros(1, np.int64), *Entries.empty(0)[1:])


def table_bytes(rows: int, columns: int) -> int:
    """What one thread needs for one pair, should it have to use float64."""
    return 8 * (rows + 40) * (columns + 16)


def posteriors(
    target: Target, queries: Queries, chosen: Sequence[int] | I64, retries: int = _RETRIES
) -> Entries:
    """The chance of each match between a position of a chosen query and a column of the target.

    float32 serves nearly every pair. One that it cannot hold, as when domains are swapped, is done
    again in float64, and past even that with flatter and flatter odds.
    """
    parts: list[Entries] = []
    pending = _run(target, queries, np.asarray(chosen, np.int64), np.float32, parts)
    pending = _run(target, queries, pending, np.float64, parts)
    for query in pending.tolist() if retries else ():
        # Half the log weights halve the range that a row must hold.
        odds, flat = log_odds(target, queries, query), replace(target, stay=target.stay**0.5)
        odds /= 2
        parts.append(posteriors_given(odds, flat, queries, query, retries - 1))
        parts[-1].rows[:] += int(queries.offsets[query])
    return parts[0] if len(parts) == 1 else Entries.joined(parts)


def posteriors_with(queries: Queries, target: int, chosen: Sequence[int] | I64) -> Entries:
    """Posteriors among the queries themselves; columns count positions as rows do."""
    found = posteriors(queries.target(target), queries, chosen)
    found.columns[:] += int(queries.offsets[target])
    return found


def log_odds(target: Target, queries: Queries, query: int) -> F32:
    """[position, column], for one query."""
    span, odds, depth = queries.span(query), target.odds.astype(np.float32), queries.depth
    if not depth:
        return np.log(odds + np.float32(1e-30))[queries.letters[span]]
    own = queries.vectors[span]
    letters = own[:, :depth] @ odds[:depth]
    if target.boosts and span.start < len(target.boosts):
        rows, columns, factors = target.boosts.part(span)
        letters[rows, columns] *= factors
    return np.log(letters + np.float32(1e-30)) + own[:, depth:] @ odds[depth:]


def posteriors_given(
    odds: F32, target: Target, queries: Queries, query: int, retries: int = _RETRIES
) -> Entries:
    """For one query, under these log odds [position, column]; rows count from its start."""
    span = queries.span(query)
    # Each position is a letter of its own.
    alone = Queries(
        queries.model, queries.weighing, np.array([0, len(odds)]),
        np.arange(len(odds), dtype=np.int32), queries.gap_factor[span], queries.begin[span],
        queries.end[span], queries.floors[span], queries.pins.take([query]),
    )  # fmt: skip
    target = replace(target, odds=np.exp(np.minimum(odds, 30)), boosts=None)
    return posteriors(target, alone, [0], retries)


def _striped(target: Target, queries: Queries, dtype: Any) -> StripedTarget:
    lanes = VECTOR_BYTES // np.dtype(dtype).itemsize
    stripes = -(-len(target) // lanes)
    odds = np.zeros((len(target.odds), lanes * stripes), dtype)
    odds[:, : len(target)] = target.odds
    if queries.depth:
        odds[queries.depth :] /= 2**SQUARINGS
    else:
        np.minimum(odds, GREATEST_ODDS, out=odds)
    axes = (2, 0, 1) if queries.depth else (0, 2, 1)
    odds = _aligned(odds.reshape(-1, lanes, stripes).transpose(axes), dtype)
    floors = np.ones(stripes * lanes, np.float32)
    floors[: len(target)] = target.floors
    terms = _terms(target, stripes, dtype)
    boosts = target.boosts or _NO_BOOSTS
    cells = boosts.columns % stripes * lanes + boosts.columns // stripes
    return StripedTarget(
        stripes, stripes * lanes, target.length, odds, terms, floors, target.pins, len(boosts),
        boosts.starts, cells, boosts.values,
    )  # fmt: skip


def _aligned(values: Floats, dtype: Any) -> Floats:
    flat = buffer(values.size, dtype)
    flat[: values.size].reshape(values.shape)[...] = values
    return flat


def _terms(target: Target, stripes: int, dtype: Any) -> Floats:
    lanes = VECTOR_BYTES // np.dtype(dtype).itemsize
    by_column = np.zeros((layout.TERMS, lanes * stripes))
    given = np.vstack((target.begin, target.end, target.insert, target.delete, target.stay))
    by_column[: layout.REACH, : len(target)] = given
    by_column[layout.POSITION] = np.arange(lanes * stripes)
    by_lane = by_column.reshape(layout.TERMS, lanes, stripes)
    stay, ones = by_lane[layout.STAY : layout.STAY + 2], np.ones((2, lanes, 1))
    before = np.cumprod(np.concatenate((ones, stay), axis=2), axis=2)
    after = np.cumprod(np.concatenate((ones, stay[..., :0:-1]), axis=2), axis=2)[..., ::-1]
    by_lane[layout.REACH : layout.REACH + 2] = by_lane[layout.DELETE : layout.DELETE + 2] * after
    by_lane[layout.RETURN : layout.RETURN + 2, :, 1:] = before[..., :-2]
    striped = by_lane.transpose(2, 0, 1).reshape(-1, lanes)
    return _aligned(np.vstack((striped, before[..., -1], before[..., -2])), dtype)


def _flat(queries: Queries) -> FlatQueries:
    pins, depth = queries.pins, queries.depth
    return FlatQueries(
        len(queries), queries.offsets, queries.letters, depth, queries.vectors.shape[1] - depth,
        queries.vectors, queries.gap_factor, queries.begin, queries.end, queries.floors, len(pins),
        pins.positions, pins.is_cut.view(np.uint8),
    )  # fmt: skip


def _run(target: Target, queries: Queries, chosen: I64, dtype: Any, parts: list[Entries]) -> I64:
    """Add the chosen queries' entries to `parts`; returns the queries that `dtype` lost."""
    if not len(chosen):
        return chosen
    striped, t = _striped(target, queries, dtype), queries.weighing.transitions
    span, lengths = striped.span, queries.lengths[chosen]
    longest = int(lengths.max())
    settings = Settings(t.short_extend, t.long_extend, t.overhang, t.unrelated, *_RANGES[dtype])
    space = Workspace(
        longest, buffer((longest + 1) * span, dtype, np.empty),
        buffer((longest + BLOCK) * span if queries.depth else 0, dtype, np.empty),
        np.empty(longest, np.int32), np.empty(3 * longest, np.int32),
        buffer(WORK_ROWS * span, dtype, np.empty),
    )  # fmt: skip
    ends, lost = np.empty(len(chosen), np.int64), np.zeros(len(chosen), np.int8)
    first, room = 0, 12 * int(lengths.sum()) + 2 * span
    while first < len(chosen):
        entries = Entries.empty(room)
        found = Found(room, *entries, ends[first:], lost[first:])
        done = match_posteriors(
            striped, _flat(queries), chosen[first:], len(chosen) - first, settings, space, found
        )
        first += done
        if done:
            parts.append(entries.head(ends[first - 1]))
        room *= 4
    return chosen[lost != 0]
