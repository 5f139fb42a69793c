"""Fits a linear head on a language model's last states, through the pair HMM."""

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import normalize

from benchmarks.references import reference_set, remote_proteins
from benchmarks.simulate import Simulated
from benchmarks.tools import LANGUAGE_MODELS
from benchmarks.train.examples import CUT, FLANKED, Example, families_of
from benchmarks.train.fitting import PROTEINS, START, Scored, descend
from benchmarks.train.models import Arrays, Pass, Tempering, array, described_pair
from cmsa.core.alphabet import PROTEIN
from cmsa.core.arrays import F32
from cmsa.core.resources import Resources
from cmsa.evidence.plm.model import load_model
from cmsa.model.model import PairHMM, write_weights
from cmsa.model.network import CONTEXT

_SLOWEST = LANGUAGE_MODELS["650M"]
_WIDTH, _STEPS, _RATE = 75, 250, 0.001
"""With more steps the head learns its few families by heart."""
_DROPOUT = 0.2
_ROWS, _LONGEST = 4, 600
"""So many rows of a family are embedded, which takes most of the time."""
_REMOTE = 0.4
_TEMPERING = Tempering(1, 1.5, 0.7)


class Embedded(NamedTuple):
    member: Simulated
    states: F32
    """[residue, width]."""

    def cut(self, random: np.random.Generator, shortest: int, longest: int) -> "Embedded":
        length = min(int(random.integers(shortest, longest + 1)), len(self.member))
        start = int(random.integers(len(self.member) - length + 1))
        return Embedded(self.member[start : start + length], self.states[start : start + length])


Family = Sequence[Embedded]


def embedded(families: list[list[Simulated]], name: str) -> list[Family]:
    model = load_model(f"facebook/{name}")

    def embed(members: list[Simulated]) -> Family:
        members = members[:: -(-len(members) // _ROWS)]
        states = model.embed([member.text for member in members], Resources())
        return list(map(Embedded, members, states))

    short = ([row for row in family if len(row) <= _LONGEST] for family in families)
    return [embed(family) for family in short if len(family) > 1]


def _draw(sets: list[list[Family]], random: np.random.Generator) -> list[Embedded]:
    """Pieces and flanks are cut from states, which spares embedding them anew."""

    def any_family() -> Family:
        own = sets[random.random() < 0.6]
        return own[random.integers(len(own))]

    def flank(number: int) -> Embedded:
        member, states = any_family()[0].cut(random, 1, 200 if random.random() < 0.65 else 1)
        return Embedded(Simulated(member.text, np.arange(len(member)) + 1000 * number), states)

    family, chance = any_family(), random.random()
    members = [family[k] for k in random.permutation(len(family))[:3]]
    for k, own in enumerate(members):
        if chance < CUT and random.random() < 0.6:
            members[k] = own.cut(random, 30, max(30, len(own.member) * 2 // 3))
        elif CUT <= chance < CUT + FLANKED:
            before, after = flank(2 * k), flank(2 * k + 1)
            states = np.vstack((before.states, own.states, after.states))
            members[k] = Embedded(before.member + own.member + after.member, states)
    return members


class Head(nn.Module):
    """It starts from the principal components of a `sample` [residue, width] of states."""

    def __init__(self, sample: F32) -> None:
        super().__init__()
        self.weighing = Pass(PairHMM.default(PROTEIN).scores, START)
        self.mean, self.spread = map(torch.from_numpy, (sample.mean(axis=0), sample.std(axis=0)))
        scaled = (torch.from_numpy(sample) - self.mean) / self.spread
        self.linear = nn.Linear(sample.shape[1], CONTEXT.start + _WIDTH)
        self.dropout = nn.Dropout(_DROPOUT)
        self.log_length = nn.Parameter(torch.tensor(0.5))
        with torch.no_grad():
            variances, axes = torch.linalg.eigh(scaled.T @ scaled / len(scaled))
            self.linear.weight[: CONTEXT.start] = self.linear.bias[:] = 0
            self.linear.weight[CONTEXT] = (axes / variances.clamp(min=0.1) ** 0.25).T[-_WIDTH:] / 2

    def forward(self, states: F32) -> Tensor:
        found = self.linear(self.dropout((torch.from_numpy(states) - self.mean) / self.spread))
        context = normalize(found[:, CONTEXT]) * self.log_length.exp()
        return torch.hstack((found[:, : CONTEXT.start] / 4, context))

    def arrays(self) -> Arrays:
        scale = torch.ones(len(self.linear.bias))
        scale[: CONTEXT.start] = 1 / 4
        weight = self.linear.weight / self.spread
        return self.weighing.arrays("second") | {
            "head.weight": array(weight.T * scale),
            "head.bias": array((self.linear.bias - weight @ self.mean) * scale),
            "head.length": array(self.log_length.exp()),
        }


def scored_pairs(head: Head, members: Family) -> Scored:
    frequencies = PairHMM.default(PROTEIN).frequencies.astype(np.float32)
    example = Example(PROTEIN, [own.member for own in members], PROTEINS.reward)
    letters = [torch.from_numpy(frequencies[PROTEIN.encode(own.text)]) for own in example.members]
    outputs = [head(own.states) for own in members]
    for a, b in combinations(range(len(members)), 2):
        pair = described_pair(head.weighing, [letters[a], letters[b]], [outputs[a], outputs[b]])
        yield example, a, b, pair


def fit_head(sets: list[list[Family]]) -> Head:
    head = Head(np.vstack([family[0].states[::4] for own in sets for family in own]))
    random = np.random.default_rng(0)
    descend(head, lambda: scored_pairs(head, _draw(sets, random)), _STEPS, _RATE)
    return head


def train(data: Path, name: str) -> None:
    """Of HOMSTRAD only the remote families count, since the others teach a head little."""
    if name == _SLOWEST:
        sets = families_of(*remote_proteins(data, "fitting").values())
    else:
        remote = [f for f in reference_set(data / "homstrad", "fitting") if f.identity < _REMOTE]
        sets = families_of(reference_set(data / "balibase", "fitting"), remote)
    head = fit_head([embedded(own, name) for own in sets])
    arrays = {
        "signature": load_model(f"facebook/{name}").signature,
        "background": PairHMM.default(PROTEIN).background.astype(np.float32),
    }
    write_weights(name, _TEMPERING.applied(arrays | head.arrays(), "second"))
