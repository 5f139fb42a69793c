"""The forward pass of ESM-2 (Lin et al. 2023) in float32 numpy.

Activations are held as (features, tokens), with several sequences side by side: each dense layer
is then one large product, and every other step runs along long contiguous rows.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from cmsa.core.arrays import F32, I64, offsets_of

_TOKEN_DROPOUT_SCALE = 1 - 0.15 * 0.8
"""Training blanked this share of the tokens, so whole sequences are scaled down to match."""
_ERF_SERIES = (1.17331291e-06, -3.19318029e-05, -0.00011434076, 0.0364393291, 0.797852032)
"""erf(x / sqrt 2) = tanh(x * this polynomial in x squared); GELU is then right to 4e-6."""
_SAFE_BITS = 80.0
"""Attention weights within this many powers of two of 1 neither overflow nor turn denormal."""
_CACHED_FLOATS = 1 << 15


@dataclass(frozen=True, eq=False)
class Layer:
    """Each matrix has its bias as a last column, and takes input that ends in a row of ones."""

    query_key_value: F32
    mix: F32
    expand: F32
    contract: F32


class Network:
    """The encoder, built from the tensors and settings of a `transformers` checkpoint."""

    def __init__(self, tensors: Mapping[str, F32], config: Mapping[str, Any]) -> None:
        self.heads = int(config["num_attention_heads"])
        self.epsilon = float(config["layer_norm_eps"])
        scale = _TOKEN_DROPOUT_SCALE if config.get("token_dropout") else 1.0
        self.embeddings: F32 = tensors["embeddings.word_embeddings.weight"] * np.float32(scale)
        self.width = self.embeddings.shape[1]
        self.layers = [
            _read_layer(tensors, f"encoder.layer.{index}", self.width // self.heads)
            for index in range(config["num_hidden_layers"])
        ]
        self.frequencies = _rotary_frequencies(tensors, self.width // self.heads)
        self.final_gain = tensors["encoder.emb_layer_norm_after.weight"]
        self.final_bias = tensors["encoder.emb_layer_norm_after.bias"]

    def working_bytes(self, tokens: int) -> int:
        """What `encode` allocates for this many tokens."""
        return 4 * tokens * (8 * self.width + len(self.layers[0].expand) + 2 * tokens)

    def encode(self, sequences: Sequence[I64]) -> list[F32]:
        """For each sequence, [token, width]: its last states."""
        spans = list(pairwise(offsets_of(map(len, sequences)).tolist()))
        rotation = self._rotation(np.concatenate([np.arange(len(s)) for s in sequences]))
        state = np.ascontiguousarray(self.embeddings[np.concatenate(sequences)].T)
        narrow = np.ones((self.width + 1, state.shape[1]), np.float32)
        wide = np.ones((len(self.layers[0].expand) + 1, state.shape[1]), np.float32)
        update = np.empty_like(state)
        projected = np.empty((3 * self.width, state.shape[1]), np.float32)
        by_head = projected.reshape(3, self.heads, -1, state.shape[1])
        attended = narrow[:-1].reshape(by_head.shape[1:])
        for layer in self.layers:
            self._normalise(state, narrow[:-1])
            np.matmul(layer.query_key_value, narrow, out=projected)
            for head in (*by_head[0], *by_head[1]):
                _rotate(head, *rotation)
            for start, end in spans:
                _attend(by_head[..., start:end], attended[..., start:end])
            state += np.matmul(layer.mix, narrow, out=update)
            self._normalise(state, narrow[:-1])
            double_gelu(np.matmul(layer.expand, narrow, out=wide[:-1]))
            state += np.matmul(layer.contract, wide, out=update)
        self._normalise(state, update)
        rows = np.ascontiguousarray(update.T) * self.final_gain + self.final_bias
        return [rows[start:end] for start, end in spans]

    def _normalise(self, state: F32, out: F32) -> None:
        """Give each token mean 0 and variance 1."""
        np.subtract(state, state.mean(axis=0), out=out)
        out *= 1 / np.sqrt(np.einsum("ft,ft->t", out, out) / len(out) + self.epsilon)

    def _rotation(self, positions: I64) -> tuple[F32, F32]:
        angles = np.outer(self.frequencies, positions.astype(np.float32))
        return np.cos(angles), np.sin(angles)


def _rotary_frequencies(tensors: Mapping[str, F32], head_size: int) -> F32:
    """The published models store these rounded to 16 bits, which moves the output by 1e-3."""
    stored = (tensors[name] for name in tensors if name.endswith("inv_freq"))
    exact = 10_000.0 ** (-np.arange(0, head_size, 2) / head_size)
    return next(stored, exact.astype(np.float32))


def _read_layer(tensors: Mapping[str, F32], layer: str, head_size: int) -> Layer:
    def dense(name: str, norm: str | None = None) -> F32:
        """A dense layer, with the gain and bias of the layer norm before it folded in."""
        weight, bias = tensors[f"{layer}.{name}.weight"], tensors[f"{layer}.{name}.bias"]
        if norm:
            bias = bias + np.einsum("oi,i->o", weight, tensors[f"{layer}.{norm}.bias"])
            weight = weight * tensors[f"{layer}.{norm}.weight"]
        return np.column_stack((weight, bias))

    query, key, value = (
        dense(f"attention.self.{part}", "attention.LayerNorm") for part in ("query", "key", "value")
    )
    contract = dense("output.dense")
    contract[:, :-1] /= 2  # see double_gelu
    query *= np.float32(head_size**-0.5 / np.log(2))  # in bits, since exp2 is faster than exp
    return Layer(
        np.concatenate((query, key, value)),
        dense("attention.output.dense"),
        dense("intermediate.dense", "LayerNorm"),
        contract,
    )


def _rotate(head: F32, cosine: F32, sine: F32) -> None:
    """Rotary position coding, in place: feature f turns with feature f + half."""
    first, second = head[: len(cosine)], head[len(cosine) :]
    first_sine = first * sine
    first *= cosine
    first -= second * sine
    second *= cosine
    second += first_sine


def _attend(by_head: F32, out: F32) -> None:
    """Softmax attention within one sequence, on as many heads at once as stay in the cache."""
    step = max(1, 2 * _CACHED_FLOATS // out.shape[-1] ** 2)
    for head in range(0, len(out), step):
        queries, keys, values = by_head[:, head : head + step]
        weights = keys.transpose(0, 2, 1) @ queries
        if weights.min() < -_SAFE_BITS or weights.max() > _SAFE_BITS:
            weights -= weights.max(axis=1, keepdims=True)
            weights.clip(-_SAFE_BITS, 0, out=weights)
        np.exp2(weights, out=weights)
        np.divide(values @ weights, weights.sum(axis=1, keepdims=True), out=out[head : head + step])


def double_gelu(values: F32) -> None:
    """Replace each x by x * (1 + erf(x / sqrt 2)). numpy has no erf, but its tanh is vectorised."""
    flat = values.reshape(-1)
    for start in range(0, len(flat), _CACHED_FLOATS):
        x = flat[start : start + _CACHED_FLOATS]
        square = x * x
        series = square * _ERF_SERIES[0]
        for coefficient in _ERF_SERIES[1:-1]:
            series += coefficient
            series *= square
        series += _ERF_SERIES[-1]
        series *= x
        np.tanh(series, out=series)
        series += 1
        x *= series
