"""Fits the first pass, and then the network on what the first pass finds."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from benchmarks.train.crf import Weighed, loss
from benchmarks.train.examples import Example, Examples, taught_families
from benchmarks.train.models import Arrays, Letters, Network, Shape, Tempering, described_pair
from cmsa.core.alphabet import DNA, PROTEIN, Alphabet
from cmsa.core.resources import Resources
from cmsa.model.consistency import first_pass
from cmsa.model.model import PairHMM, Transitions, substitution_scores, weights_name, write_weights
from cmsa.model.network import Neighbourhood
from cmsa.model.profile import Queries

Scored = Iterator[tuple[Example, int, int, Weighed]]

START = Transitions(0.02, 0.5, 0.008, 0.9, 0.3, 0.9, 0.05, 0.01, 0.001)
_FAMILIES_A_STEP = 3
_MOST_MEMBERS = 14
_ROWS = 3
"""The pairs of this many members of a family are scored."""
_MOST_DRIFT, _DRIFT_COST = 0.1, 300
"""The log of a pair's mean odds is held down, or fragments that do not overlap would match."""
_RATE = 0.003
_TETHER = 0.1
"""What the square of a change to a published score costs."""


@dataclass(frozen=True)
class Recipe:
    alphabet: Alphabet
    shape: Shape
    steps: tuple[int, int]
    tempering: tuple[Tempering, Tempering]
    """Each for the first pass, and for the second."""
    reward: float
    """In nats, for a match of the reference."""


PROTEINS = Recipe(
    PROTEIN, Shape(64, (1, 1, 2, 4), 16, 0.0), (1000, 20_000),
    (Tempering(1.15, 2, 0.6), Tempering(1.1, 2.4, 0.55, 1.1)), 1.0,
)  # fmt: skip
UNTAUGHT = replace(PROTEINS, steps=(1000, 1500))
"""With more steps, a network learns the references alone by heart."""
NUCLEOTIDES = Recipe(
    DNA, Shape(32, (1, 1, 1), 16, 0.15), (800, 1800),
    (Tempering(1, 1.5, 0.7), Tempering(1, 1.5, 0.7)), 0.7,
)  # fmt: skip


def train(data: Path, recipe: Recipe, taught: Path | None = None) -> None:
    """The network also learns from the families in the folder `taught`."""
    examples = Examples(data, recipe.alphabet.is_protein, recipe.reward, seed=0)
    letters = fit_letters(examples, recipe.steps[0])
    arrays = recipe.tempering[0].applied(background(recipe.alphabet) | letters.arrays(), "first")
    network = Network(deepcopy(letters.weighing), recipe.shape)
    examples.taught = taught_families(taught) if taught else []
    fit_network(examples, PairHMM(recipe.alphabet, arrays), network, recipe.steps[1])
    arrays = recipe.tempering[1].applied(arrays | network.arrays(), "second")
    write_weights(weights_name(recipe.alphabet), arrays)
    PairHMM.default.cache_clear()


def descend(model: nn.Module, scored: Callable[[], Scored], steps: int, rate: float) -> None:
    """AdamW. The few weights of a pass move faster than those of a layer, and do not decay."""
    named = dict(model.named_parameters())
    few = [named.pop(name) for name in list(named) if not name.endswith(("weight", "bias"))]
    groups = [{"params": few, "weight_decay": 0}, {"params": list(named.values())}]
    optimiser = torch.optim.AdamW(groups, weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, [0.015, rate], steps, pct_start=0.1)
    change = next(own for name, own in model.named_parameters() if name.endswith("change"))
    for step in range(steps):
        total: Tensor = _TETHER * change.square().sum()
        for _ in range(_FAMILIES_A_STEP):
            for example, one, other, pair in scored():
                reward, right = example.reward(one, other)
                pairs = 3 if len(example.members) > 2 else 1.5
                total = total + loss(pair, reward) * (300 / (right + 100)) ** 0.5 / pairs
                drift = pair.odds[::2, 1::3].exp().mean().log()
                total = total + _DRIFT_COST * (drift - _MOST_DRIFT).relu().square() / pairs
        optimiser.zero_grad()
        total.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1)
        optimiser.step()
        schedule.step()
        if step % 200 == 0:
            print(f"step {step} of {steps}", flush=True)
    model.eval()


def background(alphabet: Alphabet) -> Arrays:
    """The letter frequencies that the published scores imply."""
    solved = np.linalg.solve(np.exp(substitution_scores(alphabet)), np.ones(alphabet.core))
    return {"background": (solved / solved.sum()).astype(np.float32)}


def fit_letters(examples: Examples, steps: int) -> Letters:
    alphabet = examples.alphabet
    letters = Letters(substitution_scores(alphabet), START)
    frequencies = torch.tensor(PairHMM(alphabet, background(alphabet)).frequencies).float()

    def scored() -> Scored:
        example = examples.draw(2)
        own, other = (frequencies[alphabet.encode(m.text).tolist()] for m in example.members)
        yield example, 0, 1, letters(own, other)

    descend(letters, scored, steps, 0.03)
    return letters


def fit_network(examples: Examples, model: PairHMM, network: Network, steps: int) -> None:
    resources = Resources()

    def scored() -> Scored:
        example = examples.draw(_MOST_MEMBERS)
        queries = Queries.of_codes(example.codes, example.offsets, model)
        view, _, _ = first_pass(queries, resources)
        offsets = example.offsets[: _ROWS + 1]
        found = network(Neighbourhood(*(part[: offsets[-1]] for part in view)), offsets)
        mixes, outputs = (part.split(np.diff(offsets).tolist()) for part in found)
        for a, b in combinations(range(len(mixes)), 2):
            pair = described_pair(network.weighing, [mixes[a], mixes[b]], [outputs[a], outputs[b]])
            yield example, a, b, pair

    descend(network, scored, steps, _RATE)
