"""Runs the forward-backward kernel: lays out its tables, and retries where floats ran out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cmsa.constraints.pins import Pins
from cmsa.core.arrays import I64, Floats
from cmsa.hmm.library import Entries
from cmsa.hmm.profile import Queries, Target
from cmsa.jit.vector import VECTOR_BYTES, buffer
from cmsa.kernels import pair_hmm as layout
from cmsa.kernels.pair_hmm import match_posteriors

# The log2 of a row's ceiling, and of the scale past which a flushed value could have mattered.
_RANGES = {np.float32: (50, 34), np.float64: (490, 480)}
_GREATEST_ODDS = 1000.0
_ATTEMPTS = 12


def table_bytes(rows: int, columns: int) -> int:
    """What one thread needs for one pair, should it have to use float64."""
    return 8 * (rows + 40) * (columns + 16)


def posteriors(target: Target, queries: Queries, chosen: Sequence[int] | I64) -> Entries:
    """The chance of each match between a position of a chosen query and a column of the target.

    float32 serves nearly every pair. One that it cannot hold, as when domains are swapped, is done
    again in float64, and past even that with flatter and flatter odds.
    """
    if target.embeddings is not None and queries.embeddings is not None:
        return Entries.joined([_with_embeddings(target, queries, int(query)) for query in chosen])
    pending = np.asarray(chosen, np.int64)
    parts: list[Entries] = []
    for attempt in range(_ATTEMPTS):
        if not len(pending):
            break
        if attempt > 1:
            target = _flattened(target)
        pending = _run(target, queries, pending, np.float64 if attempt else np.float32, parts)
    return parts[0] if len(parts) == 1 else Entries.joined(parts)


def posteriors_with(queries: Queries, target: int, chosen: Sequence[int] | I64) -> Entries:
    """Posteriors among the queries themselves; columns count positions as rows do."""
    found = posteriors(queries.profile(target), queries, chosen)
    found.columns[:] += int(queries.offsets[target])
    return found


def _with_embeddings(profile: Target, queries: Queries, query: int) -> Entries:
    """Features give each position of the query odds of its own, as if it were a letter."""
    assert queries.embeddings is not None
    assert profile.embeddings is not None
    span = queries.span(query)
    base = profile.odds.astype(np.float32)
    odds = queries.embeddings[span] @ profile.embeddings.T
    odds *= queries.model.parameters.embedding_weight
    np.exp(odds, out=odds)
    odds *= (
        base[queries.letters[span]]
        if queries.frequencies is None
        else queries.frequencies[span] @ base
    )
    alone = Queries(
        queries.model, np.array([0, len(odds)]), np.arange(len(odds), dtype=np.int32),
        queries.gap_factor[span], queries.floors[span], queries.pins.take([query]),
    )  # fmt: skip
    found = posteriors(replace(profile, odds=odds), alone, [0])
    found.rows[:] += int(span.start)
    return found


def _flattened(target: Target) -> Target:
    """Half the log odds, which halves the range that a row must hold."""
    roots = {name: np.sqrt(getattr(target, name)) for name in ("odds", "stay", "begin", "end")}
    return replace(target, **roots)


def _stripe(values: Floats, stripes: int, dtype: Any) -> Floats:
    """Rows of one value a column as `[row, stripe, lane]`, padded with zeros."""
    lanes = VECTOR_BYTES // np.dtype(dtype).itemsize
    padded = np.zeros((len(values), lanes * stripes), dtype)
    padded[:, : values.shape[1]] = values
    return padded.reshape(-1, lanes, stripes).transpose(0, 2, 1)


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


def _run(target: Target, queries: Queries, chosen: I64, dtype: Any, parts: list[Entries]) -> I64:
    """Add the chosen queries' entries to `parts`; returns the queries that `dtype` lost."""
    lanes = VECTOR_BYTES // np.dtype(dtype).itemsize
    stripes = -(-len(target) // lanes)
    span, lengths = stripes * lanes, queries.offsets[chosen + 1] - queries.offsets[chosen]
    longest, p = int(lengths.max()), queries.model.parameters
    odds = _aligned(_stripe(np.minimum(target.odds, _GREATEST_ODDS), stripes, dtype), dtype)
    floors = np.ones(span, np.float32)
    floors[: len(target)] = target.floors
    settings = np.array((p.short_extend, p.long_extend, p.end_open, p.end_extend, *_RANGES[dtype]))
    frequencies = (
        np.empty((0, 0), np.float32) if queries.frequencies is None else queries.frequencies
    )
    pins: Pins = queries.pins
    terms = _terms(target, stripes, dtype)
    scratch = (
        buffer((longest + 1) * span, dtype), np.empty(longest, np.int32),
        np.empty(3 * longest, np.int32), buffer(4 * span, dtype),
    )  # fmt: skip
    ends, lost = np.empty(len(chosen), np.int64), np.zeros(len(chosen), np.int8)
    first, room = 0, 8 * int(lengths.sum()) + 2 * span
    while first < len(chosen):
        found = Entries.empty(room)
        done = match_posteriors(
            odds, terms, stripes, floors, target.pins, settings, queries.offsets, chosen[first:],
            len(chosen) - first, queries.letters, frequencies, frequencies.shape[1],
            queries.gap_factor, queries.floors, pins.positions, pins.is_cut.view(np.uint8),
            len(pins), *scratch, *found, room, ends[first:], lost[first:],
        )  # fmt: skip
        first += done
        if done:
            parts.append(found.head(ends[first - 1]))
        room *= 4
    return chosen[lost != 0]
