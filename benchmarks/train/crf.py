"""The pair HMM as a conditional random field: its log total, with gradients for PyTorch.

The gradient for a log weight is the expected number of its uses, which forward-backward gives.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
import torch
from torch import Tensor

from cmsa.core.arrays import F64

GAP, BEGIN, END = range(3)
_USUAL_CHANGE = 5


class Weighed(NamedTuple):
    """The log weights of one pair."""

    odds: Tensor
    """[n, m]."""
    own: Tensor
    """[3, n]: of a gap after each position, and of a first and a last match there."""
    other: Tensor
    """[3, m]."""
    shared: Tensor
    """Short open and extend, long open and extend, and unrelated."""


@numba.njit(fastmath=True, error_model="numpy")
def expected_uses(odds: F64, own: F64, other: F64, shared: F64) -> tuple[float, F64, F64, F64, F64]:
    """The log total, and the expected uses of each of these weights."""
    n, m = odds.shape
    open1, extend1, open2, extend2, unrelated = shared
    # M, X1, X2, Y1 and Y2, with a blank first row and column; each row on a scale of its own.
    forward, scales = np.zeros((n + 1, 5, m + 2)), np.zeros(n + 1)
    log_total = np.log(unrelated)
    for i in range(n):
        above, row, begin = forward[i], forward[i + 1], own[BEGIN, i] * np.exp(-scales[i])
        gap = own[GAP, i - 1] if i else 0.0
        ended, top = 1e-300, np.exp(-scales[i])
        for j in range(m):
            arriving = above[0, j] + above[1, j] + above[2, j] + above[3, j] + above[4, j]
            row[0, j + 1] = odds[i, j] * (arriving + begin * other[BEGIN, j])
            opening = above[0, j + 1] * gap * other[GAP, j]
            row[1, j + 1] = above[1, j + 1] * extend1 + opening * open1
            row[2, j + 1] = above[2, j + 1] * extend2 + opening * open2
            ended += row[0, j + 1] * other[END, j]
            top += row[0, j + 1] + row[2, j + 1]
        y1 = y2 = 0.0
        for j in range(m):
            opening = row[0, j + 1] * own[GAP, i] * other[GAP, j]
            y1, y2 = y1 * extend1 + opening * open1, y2 * extend2 + opening * open2
            row[3, j + 2], row[4, j + 2] = y1, y2
        log_total = np.logaddexp(log_total, np.log(ended * own[END, i]) + scales[i])
        row *= 1 / top
        scales[i + 1] = scales[i] + np.log(top)

    uses_odds, uses_own, uses_other = np.empty((n, m)), np.zeros((3, n)), np.zeros((3, m))
    uses = np.zeros(5)
    uses[4] = unrelated * np.exp(-log_total)
    # Scaled so that forward times backward is a probability.
    x1, x2, below = np.zeros(m + 1), np.zeros(m + 1), np.zeros(m + 1)
    for i in range(n - 1, -1, -1):
        row, end = forward[i + 1], own[END, i] * np.exp(scales[i + 1] - log_total)
        begin, rescale = own[BEGIN, i] * np.exp(-scales[i + 1]), np.exp(scales[i] - scales[i + 1])
        y1 = y2 = onward = short = long = shorts = longs = gaps = begins = ends = 0.0
        for j in range(m - 1, -1, -1):
            match, factor = row[0, j + 1], own[GAP, i] * other[GAP, j]
            by_short, by_long = factor * open1 * (x1[j] + y1), factor * open2 * (x2[j] + y2)
            rest = onward + by_short + by_long + end * other[END, j]
            shorts += row[1, j + 1] * x1[j] + row[3, j + 1] * y1
            longs += row[2, j + 1] * x2[j] + row[4, j + 1] * y2
            short, long = short + match * by_short, long + match * by_long
            gap, last = match * (by_short + by_long), match * end * other[END, j]
            first = rest * odds[i, j] * begin * other[BEGIN, j]
            gaps, begins, ends = gaps + gap, begins + first, ends + last
            uses_other[GAP, j] += gap
            uses_other[BEGIN, j] += first
            uses_other[END, j] += last
            uses_odds[i, j] = match * rest
            x1[j], x2[j] = (
                (x1[j] * extend1 + onward) * rescale,
                (x2[j] * extend2 + onward) * rescale,
            )
            y1, y2 = y1 * extend1 + onward, y2 * extend2 + onward
            onward, below[j] = below[j], rest * odds[i, j] * rescale
        uses_own[GAP, i], uses_own[BEGIN, i], uses_own[END, i] = gaps, begins, ends
        uses[0] += short
        uses[1] += shorts * extend1
        uses[2] += long
        uses[3] += longs * extend2
    return log_total, uses_odds, uses_own, uses_other, uses


class _Loss(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, reward: F64, *logs: Tensor) -> Tensor:
        odds, *rest = (log.detach().exp().double().numpy() for log in logs)
        free, *free_uses = expected_uses(odds, *rest)
        led, *led_uses = expected_uses(odds * reward, *rest)
        # Past the range of a double, which a long pair with a repeat can reach.
        is_sound = np.isfinite(free_uses[-1] - led_uses[-1]).all()
        changes = [
            (a - b if is_sound else np.zeros_like(a)).astype(np.float32)
            for a, b in zip(free_uses, led_uses, strict=True)
        ]
        # A pair that is beyond aligning has a large gradient, which is mostly noise.
        damping = (1 + np.abs(changes[0]).sum() / _USUAL_CHANGE) ** -0.5
        context.gradients = [torch.from_numpy(change * damping) for change in changes]
        return torch.tensor(free - led if is_sound else 0.0)

    @staticmethod
    def backward(context: Any, outer: Tensor) -> tuple[Tensor | None, ...]:
        return None, *(outer * gradient for gradient in context.gradients)


def loss(pair: Weighed, reward: F64) -> Tensor:
    """Minus the log of the expected reward, which is the product of `reward` over the matches."""
    return _Loss.apply(reward, *pair)
