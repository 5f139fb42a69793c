"""Fits the weights of an RNA's foldings to the structures of Rfam's seeds."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from benchmarks.references import Reference, reference_set
from cmsa.core.alphabet import DNA
from cmsa.core.arrays import I32, U8
from cmsa.core.brackets import UNPAIRED, partners_of
from cmsa.kernels.folding import BASES, SIDE, SPAN
from cmsa.model.model import write_weights
from cmsa.model.stems import folded

Structured = tuple[U8, I32]
"""An RNA's bases, and each one's partner."""

_PAIRS = (1, 2, 2, 3, 0, 3), (2, 1, 3, 2, 3, 0)
"""CG, GC, GU, UG, AU and UA."""
_STACKS = (
    (2.4, 3.3, 2.1, 1.4, 2.1, 2.1), (3.3, 3.4, 2.5, 1.5, 2.2, 2.4),
    (2.1, 2.5, -1.3, 0.5, 1.4, 1.3), (1.4, 1.5, 0.5, -0.3, 0.6, 1.0),
    (2.1, 2.2, 1.4, 0.6, 1.1, 0.9), (2.1, 2.4, 1.3, 1.0, 0.9, 1.3),
)  # fmt: skip
"""What two pairs gain by stacking, in kcal/mol (Xia et al. 1998; Mathews et al. 2004). Training
starts from these as nats, and from round figures for loops."""
_STEPS, _RNAS_A_STEP, _RATE, _TETHER = 600, 16, 0.04, 0.01
_PRIZE = 1.5
"""In nats, for a pair of the seed's structure. That has only shared pairs, so others are free."""


class Energies(nn.Module):
    """Changes to the starting weights, in nats."""

    def __init__(self) -> None:
        super().__init__()
        shapes = {
            "stack": (6, 6), "end": (2, 6, 1, 1), "beside": (2, 1, BASES, BASES),
            "both": (2, 6, BASES, BASES), "hairpin": (9,), "loop": (SIDE, SIDE), "large": (4,),
        }  # fmt: skip
        self.changes = nn.ParameterDict({name: torch.zeros(own) for name, own in shapes.items()})

    def forward(self) -> Tensor:
        """The log weights, laid out as `cmsa.kernels.folding` takes them."""
        own, (one, other) = self.changes, torch.tensor(_PAIRS)
        quartets = torch.full((3, BASES, BASES, BASES, BASES), -torch.inf)
        stacks = torch.tensor(_STACKS) + own["stack"] + own["stack"].T
        quartets[0, one[:, None], other[:, None], other, one] = stacks
        is_weak = (torch.arange(6) > 1)[:, None, None]
        quartets[1:, one, other] = own["end"] + own["beside"] + own["both"] / 3 - 0.5 * is_weak
        lengths = torch.arange(SPAN)
        hairpins = own["hairpin"][(lengths - 3).clamp(0, 7)] - 4.5
        hairpins = hairpins + (own["hairpin"][8] - 1.5) * (lengths.clamp(min=10) / 10).log()
        a, b = torch.arange(SIDE)[:, None], torch.arange(SIDE)
        loops = own["loop"] + own["loop"].T - 1 - 0.2 * (a + b) - 0.5 * (a - b).abs()
        loops = loops.masked_fill(a + b == 0, -torch.inf).flip(1)
        large = own["large"] * torch.tensor([2, 0.2, 1, 1]) + torch.tensor([-5, -0.05, 0, 0])
        return torch.cat((quartets.ravel(), hairpins, loops.ravel(), large))


def structured(family: Reference) -> list[Structured]:
    lines = (family.folder / "sto" / family.name).read_text().splitlines()
    marks = "".join(line.split()[2] for line in lines if line.startswith("#=GC SS_cons"))
    shared, found = partners_of(np.frombuffer(marks.encode(), np.uint8)), []
    for row in family.rows.values():
        columns = np.flatnonzero([sign != "-" for sign in row])
        base_in = np.full(len(row) + 1, UNPAIRED, np.int32)  # the spare is for UNPAIRED
        base_in[columns] = np.arange(len(columns))
        found.append((DNA.encode(row.replace("-", "").upper()), base_in[shared[columns]]))
    return found


def fit(families: Sequence[Sequence[Structured]]) -> Tensor:
    energies, random = Energies(), np.random.default_rng(0)
    optimiser = torch.optim.Adam(energies.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _RATE, _STEPS, pct_start=0.1)
    for _ in range(_STEPS):
        logs = energies()
        weights, slopes = logs.detach().exp().double().numpy(), np.zeros(len(logs))
        for family in random.integers(len(families), size=_RNAS_A_STEP).tolist():
            codes, partners = families[family][int(random.integers(len(families[family])))]
            led = folded(codes, weights, partners, np.exp(_PRIZE))
            slopes += (folded(codes, weights).uses - led.uses) * (100 / len(codes)) ** 0.5
        optimiser.zero_grad()
        logs.backward(torch.from_numpy(slopes / _RNAS_A_STEP).float())
        (
            _TETHER * torch.cat([own.ravel() for own in energies.parameters()]).square().sum()
        ).backward()
        optimiser.step()
        schedule.step()
    return energies().detach().exp()


def train(data: Path) -> None:
    families = [structured(family) for family in reference_set(data / "rfam", "fitting")]
    write_weights("stems", {"folding": fit(families).numpy()})
