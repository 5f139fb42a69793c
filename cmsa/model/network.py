"""A small network that describes each residue by its neighbours and its first-pass partners.

A few residual convolutions give what the second pass needs: how far to trust the residue's own
letter, how readily it matches at all, its gap and end weights, and a vector for its context.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cmsa.core.arrays import F32, F64, I64, Floats
from cmsa.core.resources import Resources
from cmsa.kernels.dense import BLOCK, product
from cmsa.model.library import Library
from cmsa.model.model import Embedder, Weights, gap_factors
from cmsa.model.profile import Queries
from cmsa.model.stems import STEM_COST

REACH = 2
"""Each layer sees this many positions on each side, which lie its *spacing* apart."""
MARGIN = 4 * REACH
"""What the most widely spaced layer reaches. Every spacing divides it."""
TRUST, MATCH, FACTORS, CONTEXT = 0, 1, slice(2, 5), slice(5, None)
"""The outputs. `FACTORS` are the logs of the weights of a gap, a first match and a last match."""
_STRETCH = 16
_MOST_OTHERS = 10
"""Larger families were rare in training."""
_POSITIONS_AT_ONCE = 2048


class Neighbourhood(NamedTuple):
    """What the first pass found for each position."""

    own: F32
    """[position, standard letter]."""
    partners: F32
    """The same for its likely partners."""
    depth: F32
    """[position, 1]: how many unrelated sequences those amount to."""
    gap_factor: F32
    """[position]: as its letters and theirs would have it; the network scales this."""
    inputs: F32
    """[position, 2 x letters + 8]."""


def neighbourhoods(
    queries: Queries, library: Library, weights: F64, compared: F64
) -> Neighbourhood:
    """`weights` [query] make near copies share one vote; `compared` sums those of its partners."""
    model, by_position = queries.model, weights[queries.owners].astype(np.float32)
    own = queries.letter_frequencies.astype(np.float32)
    counts = library.times(by_position[:, None] * own) + np.float32(1e-3) * own
    depth = counts.sum(axis=1)
    partners, others = counts / depth[:, None], compared[queries.owners] + 1e-3
    sure, unbroken = library.sums_along_diagonals(by_position).T
    coverage = depth / others
    related = partners @ model.first.odds
    summary = (
        np.log1p(others.clip(max=_MOST_OTHERS)) / 2, coverage, _smoothed(coverage, queries),
        sure / depth, _smoothed(sure / others, queries), 1 - unbroken / depth,
        np.log((related * own).sum(axis=1)) / 2, np.log((related * partners).sum(axis=1)) / 2,
    )  # fmt: skip
    inputs = np.column_stack((2 * own, 3 * partners, *summary)).astype(np.float32)
    mixed = (own + counts) / (1 + depth[:, None])
    gap_factor = gap_factors(mixed @ model.gap_effect, queries.offsets)
    return Neighbourhood(own, partners, depth[:, None], gap_factor, inputs)


def _smoothed(values: Floats, queries: Queries) -> F64:
    """The mean over the `_STRETCH` positions on each side, within the sequence."""
    sums, here = np.append(0, np.cumsum(values, dtype=np.float64)), np.arange(len(values))
    first = np.maximum(here - _STRETCH, queries.offsets[queries.owners])
    stop = np.minimum(here + _STRETCH + 1, queries.offsets[queries.owners + 1])
    return (sums[stop] - sums[first]) / (stop - first)


def second_pass(
    queries: Queries, around: Neighbourhood, resources: Resources, embedded: F32 | None = None
) -> Queries:
    """`embedded` holds a language model's outputs, which count beside the network's."""

    def outputs_of(offsets: I64) -> F32:
        own = around.inputs[offsets[0] : offsets[-1]]
        return run_network(queries.model.weights, own, offsets - offsets[0])

    # In parts that stay in the cache.
    firsts = np.flatnonzero(np.diff(queries.offsets[:-1] // _POSITIONS_AT_ONCE, prepend=-1))
    parts = [queries.offsets[a : b + 1] for a, b in pairwise([*firsts, len(queries)])]
    outputs = np.concatenate(resources.map(outputs_of, parts))
    outputs[:, FACTORS.start] += np.log(around.gap_factor, dtype=np.float64)
    # At an output of zero, a residue counts as much as each of its partners.
    share = 1 / (1 + around.depth * np.exp(-outputs[:, TRUST, None], dtype=np.float64))
    if embedded is not None and (embedder := queries.model.embedder):
        outputs = _blended(embedder, outputs, embedded)
    if queries.stems:
        outputs = np.hstack((outputs, queries.stems.context))
        outputs[:, MATCH] -= STEM_COST
    return described(queries, share * around.own + (1 - share) * around.partners, outputs)


def _blended(embedder: Embedder, *both: F32) -> F32:
    weighed = list(zip(both, embedder.powers, embedder.shares, strict=True))
    parts = [
        sum(own[:, : FACTORS.start] * power for own, power, _ in weighed),
        sum(own[:, FACTORS] * share for own, _, share in weighed),
        *(own[:, CONTEXT] * power**0.5 for own, power, _ in weighed),
    ]
    return np.hstack(parts).astype(np.float32)


def described(queries: Queries, frequencies: Floats, outputs: F32) -> Queries:
    # In double precision, because the last bit of exp depends on the instruction set.
    factors = np.exp(outputs[:, : CONTEXT.start].clip(-8, 8), dtype=np.float64)
    return queries.described(
        frequencies * factors[:, MATCH, None], outputs[:, CONTEXT], factors[:, FACTORS]
    )


def spaced_positions(offsets: I64) -> I64:
    """Where each position lies when `MARGIN` blanks stand before each sequence."""
    lengths = np.diff(offsets)
    return np.arange(offsets[-1]) + MARGIN * np.repeat(np.arange(1, len(offsets)), lengths)


def run_network(weights: Weights, inputs: F32, offsets: I64) -> F32:
    """[position, outputs]."""
    spaced, channels = spaced_positions(offsets), len(weights["input.bias"])
    size = (int(spaced[-1]) // MARGIN + 2) * MARGIN
    state, is_position = np.zeros((size, channels), np.float32), np.zeros((size, 1), np.float32)
    state[spaced] = np.maximum(layer(weights, "input", inputs, len(inputs)), 0)
    is_position[spaced] = 1
    for number, spacing in enumerate(weights["spacings"].astype(int).tolist()):
        # In this order, the positions that a layer reads together are neighbours.
        order = np.arange(size).reshape(-1, spacing).T.ravel()
        change = layer(weights, f"convolution{number}", state[order], size - 2 * REACH)
        inner = order[REACH:-REACH]
        state[inner] += np.maximum(change, 0, out=change) * is_position[inner]
    return layer(weights, "output", state[spaced], len(spaced))


def layer(weights: Weights, name: str, values: F32, rows: int) -> F32:
    """A weight matrix that is deeper than a row of `values` reads on into the following rows."""
    matrix, bias = weights[f"{name}.weight"], weights[f"{name}.bias"]
    depth, width = len(matrix), -(-len(bias) // 16) * 16
    right = np.zeros((depth, width), np.float32)
    right[:, : len(bias)] = matrix
    right = np.ascontiguousarray(right.reshape(depth, -1, 16).transpose(1, 0, 2))
    left = np.vstack((values, np.zeros((BLOCK, values.shape[1]), np.float32)))
    out = np.empty((rows + BLOCK, width), np.float32)
    product(left, rows, values.shape[1], depth, right, width, out)
    return out[:rows, : len(bias)] + bias
