"""The two passes of `cmsa.model`, written again in PyTorch so that they can be trained."""

from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn.functional import conv1d, logsigmoid, pad, relu

from benchmarks.train.crf import Weighed
from cmsa.core.arrays import F64, I64
from cmsa.kernels.pair_hmm import GREATEST_ODDS, SQUARINGS
from cmsa.model.model import GAP_WINDOW, TRANSITIONS, Transitions
from cmsa.model.network import (
    CONTEXT,
    FACTORS,
    MARGIN,
    MATCH,
    REACH,
    TRUST,
    Neighbourhood,
    spaced_positions,
)

Arrays = dict[str, NDArray[np.float32]]


def array(tensor: Tensor) -> NDArray[np.float32]:
    return tensor.detach().numpy().astype(np.float32)


class Tempering(NamedTuple):
    """Training fits single pairs. Consistency does better with bolder letters and looser gaps,
    since it outvotes their errors; these were chosen on the fitting parts."""

    sharpness: float
    """The power of the letters' odds."""
    gaps: float
    """Scales the weights that open one."""
    long_gaps: float
    """The power of the weight that extends a long one."""
    context: float = 1
    """Scales what the network's vectors add to the log odds."""

    def applied(self, arrays: Arrays, name: str) -> Arrays:
        odds, transitions = arrays[f"{name}.odds"], arrays[f"{name}.transitions"].copy()
        chance, sharp = arrays["background"], odds**self.sharpness
        transitions[[TRANSITIONS.index("short_open"), TRANSITIONS.index("long_open")]] *= self.gaps
        transitions[TRANSITIONS.index("long_extend")] **= self.long_gaps
        # Unrelated letters keep their mean odds.
        sharp *= (chance @ odds @ chance) / (chance @ sharp @ chance)
        arrays = arrays | {f"{name}.odds": sharp, f"{name}.transitions": transitions}
        for field in arrays.keys() & {"output.weight", "output.bias"}:
            arrays[field] = arrays[field].astype(np.float32)
            arrays[field][..., CONTEXT] *= self.context**0.5
        return arrays


class Pass(nn.Module):
    """Transitions, and letter odds that stay near a published matrix."""

    def __init__(self, scores: F64, start: Transitions) -> None:
        super().__init__()
        self.scores = torch.tensor(scores, dtype=torch.float32)
        self.logits = nn.Parameter(torch.tensor([getattr(start, t) for t in TRANSITIONS]).logit())
        self.line = nn.Parameter(torch.tensor([1.0, 0.0]))
        self.change = nn.Parameter(torch.zeros_like(self.scores))

    def log_odds(self) -> Tensor:
        return self.line[0] * self.scores + self.line[1] + (self.change + self.change.T) / 2

    def weighed(self, odds: Tensor, own: Tensor, other: Tensor) -> Weighed:
        """`own` and `other` [position, 3] are the logs of a side's factors."""
        logs = logsigmoid(self.logits)
        sides = self._side(own, len(other), logs), self._side(other, len(own), logs)
        return Weighed(odds.clamp(max=np.log(GREATEST_ODDS)), *sides, logs[[0, 1, 2, 3, 8]])

    def _side(self, factors: Tensor, other_length: int, logs: Tensor) -> Tensor:
        end_open, end_extend, local, overhang = logs[4:8]
        passed = torch.arange(len(factors))
        ends = (end_open * passed.clamp(max=1) + end_extend * passed).exp()
        ends = (ends + local.exp() / len(factors)).expand(2, -1)
        ends = torch.stack((ends[0], ends[1].flip(0))) * factors[:, 1:].T.exp()
        ends = ends + overhang.exp() * max(1 - other_length / len(factors), 0) ** 2
        return torch.vstack((factors[:, 0], ends.log()))

    def arrays(self, name: str) -> Arrays:
        transitions, odds = array(self.logits.sigmoid()), array(self.log_odds().exp())
        return {f"{name}.transitions": transitions, f"{name}.odds": odds}


class Letters(nn.Module):
    """The first pass."""

    def __init__(self, scores: F64, start: Transitions) -> None:
        super().__init__()
        self.weighing = Pass(scores, start)
        self.gap_effect = nn.Parameter(torch.zeros(len(scores)))

    def forward(self, own: Tensor, other: Tensor) -> Weighed:
        """From [position, standard letter]."""
        odds = (own @ self.weighing.log_odds().exp() @ other.T).log()
        return self.weighing.weighed(odds, self._factors(own), self._factors(other))

    def _factors(self, letters: Tensor) -> Tensor:
        effect = pad(letters @ self._effect(), (2, 3))[None]
        return pad(conv1d(effect, torch.tensor(GAP_WINDOW)[None, None]).T, (0, 2))

    def _effect(self) -> Tensor:
        return self.gap_effect - self.gap_effect.mean()

    def arrays(self) -> Arrays:
        return self.weighing.arrays("first") | {"first.gap_effect": array(self._effect())}


def described_pair(weighing: Pass, frequencies: list[Tensor], outputs: list[Tensor]) -> Weighed:
    """Two sequences in the second pass; see `cmsa.model.network.described`."""
    own, other = (
        mix * out[:, MATCH, None].clamp(-8, 8).exp()
        for mix, out in zip(frequencies, outputs, strict=True)
    )
    context = outputs[0][:, CONTEXT] @ outputs[1][:, CONTEXT].T / 2**SQUARINGS
    odds = (own @ weighing.log_odds().exp() @ other.T).log()
    odds = odds + 2**SQUARINGS * context.clamp(min=-0.5).log1p()
    return weighing.weighed(odds, *(out[:, FACTORS].clamp(-8, 8) for out in outputs))


class Shape(NamedTuple):
    channels: int
    spacings: tuple[int, ...]
    width: int
    """Of the context. Each number costs every cell of the second pass a multiplication."""
    dropout: float


class Network(nn.Module):
    """The second pass."""

    def __init__(self, first: Pass, shape: Shape) -> None:
        super().__init__()
        channels, self.spacings, width, dropout = shape
        self.weighing = first
        self.input = nn.Linear(2 * len(first.scores) + 8, channels)
        size = (2 * REACH + 1) * channels
        self.convolutions = nn.ModuleList(nn.Linear(size, channels) for _ in self.spacings)
        self.output = nn.Linear(channels, CONTEXT.start + width)
        self.dropout = nn.Dropout(dropout)
        with torch.no_grad():
            self.output.weight[: CONTEXT.start] = self.output.bias[:] = 0

    def forward(self, view: Neighbourhood, offsets: I64) -> tuple[Tensor, Tensor]:
        """Each position's mix of letters, and the outputs."""
        own, partners, depth, gap_factor, inputs = map(torch.from_numpy, view)
        spaced = torch.from_numpy(spaced_positions(offsets))
        state = relu(self.input(inputs))
        blank = torch.zeros(int(spaced[-1]) + 1 + MARGIN, state.shape[1])
        for layer, spacing in zip(self.convolutions, self.spacings, strict=True):
            around = (spaced[:, None] + spacing * torch.arange(-REACH, REACH + 1)).ravel()
            windows = blank.index_copy(0, spaced, self.dropout(state)).index_select(0, around)
            state = state + relu(layer(windows.view(len(state), -1)))
        outputs = self.output(state)
        outputs[:, FACTORS.start] += gap_factor.log()
        share = (outputs[:, TRUST, None] - depth.log()).sigmoid()
        return share * own + (1 - share) * partners, outputs

    def arrays(self) -> Arrays:
        layers = {f"convolution{k}": layer for k, layer in enumerate(self.convolutions)}
        arrays = self.weighing.arrays("second") | {"spacings": np.array(self.spacings, np.float32)}
        for name, layer in {"input": self.input, **layers, "output": self.output}.items():
            assert isinstance(layer, nn.Linear)
            arrays |= {f"{name}.weight": array(layer.weight.T), f"{name}.bias": array(layer.bias)}
        return arrays
