"""One record's C-alpha trace, and what is compared of each residue."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cmsa.core.arrays import F32, I32, I64
from cmsa.core.chain import Chain, bonded
from cmsa.kernels.structure import Contacts, Placed, find_contacts

PLDDT_RANGE = (30.0, 70.0)
"""Trust rises from none to full. AlphaFold's backbone is mostly right above 70."""
_SPANS = ((-2, 2), (-3, 3), (-1, 2))
"""Distances along the chain that tell helix, strand and turn apart; others added nothing."""
_EXPOSURE_RADIUS = 13.0  # Hamelryck 2005
_USUAL_CONTACTS = 80  # only a first size for the arrays
_LOWEST_PLDDT = 20  # a guess: predictions seldom go below it, and good crystals mostly do
_CORRELATION = 0.3
"""Of B-factors with burial. The crystals in data/trypsins have -0.56 to -0.75."""


@dataclass(frozen=True, eq=False)
class Trace:
    positions: F32
    """[n, 3], for every residue of the record."""
    trust: F32
    """[n], from 0 for a residue without coordinates to 1."""

    def __len__(self) -> int:
        return len(self.trust)

    @cached_property
    def contacts(self) -> Contacts:
        starts, room = np.empty(2 * len(self) + 1, np.int64), _USUAL_CONTACTS * len(self)
        while True:
            others, distances = np.empty(room, np.int32), np.empty(room, np.float32)
            count = find_contacts(
                self.positions, self.trust, len(self), starts, others, distances, room
            )
            if count <= room:
                return Contacts(len(self), starts, others[:count].copy(), distances[:count].copy())
            room = count

    @property
    def owners(self) -> I32:
        """The residue that each contact belongs to."""
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.contacts.starts[::2]))

    @cached_property
    def headings(self) -> F32:
        """[n, 3]: the chain's direction."""
        return _unit(self.positions[self._along(1)] - self.positions[self._along(-1)])

    @cached_property
    def placed(self) -> Placed:
        return Placed(len(self), self.positions.T.copy(), self.headings.T.copy(), self.trust)

    @cached_property
    def shape(self) -> F32:
        """[7, n]: three distances along the chain, two twists, and half-sphere exposure."""
        at = {step: self._along(step) for step in range(-3, 4)}
        x = {step: self.positions[atoms] for step, atoms in at.items()}
        # Next to a break a span is shorter, and is scaled up.
        spans = [
            np.linalg.norm(x[high] - x[low], axis=1) * (high - low) / (at[high] - at[low]).clip(1)
            for low, high in _SPANS
        ]
        bonds = [_unit(x[step + 1] - x[step]) for step in range(-2, 2)]
        twists = [(np.cross(bonds[k], bonds[k + 1]) * bonds[k + 2]).sum(axis=1) for k in range(2)]
        side_chain, owners = bonds[1] - bonds[2], self.owners
        towards = self.positions[self.contacts.others] - self.positions[owners]
        is_up = (towards * side_chain[owners]).sum(axis=1) > 0
        close = self.trust[self.contacts.others] * (self.contacts.distances < _EXPOSURE_RADIUS)
        exposure = [np.bincount(owners, close * half, len(self)) / 10 for half in (is_up, ~is_up)]
        return np.array([*spans, *twists, *exposure], np.float32)

    @cached_property
    def _stretches(self) -> tuple[I64, I64]:
        """The first and last residue of each residue's unbroken stretch."""
        joined = bonded(self.positions) & (self.trust[1:] > 0) & (self.trust[:-1] > 0)
        stretch = np.append(0, np.cumsum(~joined))
        return stretch.searchsorted(stretch), stretch.searchsorted(stretch, "right") - 1

    def _along(self, step: int) -> I32:
        return (np.arange(len(self)) + step).clip(*self._stretches)


def _unit(vectors: F32) -> F32:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + np.float32(1e-9))


def plddt_of(chain: Chain) -> F32 | None:
    """The chain's pLDDT [n] from 0 to 100, or None if its B-factors are something else.

    Many predictors write no header. A crystal's B-factors fall with burial. pLDDT rises with it,
    or in a poor model has nothing to do with it.
    """
    values = chain.b_factors
    if chain.origin == "experiment" or values.min() < 0 or not 0 < values.max() <= 100:
        return None
    if values.max() <= 1:  # as ESMFold writes it
        values = 100 * values
    if chain.origin == "prediction":
        return values
    burial = np.diff(Trace(chain.positions, np.ones_like(values)).contacts.starts[::2])
    if np.ptp(values) == 0 or np.ptp(burial) == 0:
        return None
    is_high = values.min() >= _LOWEST_PLDDT or values.max() > PLDDT_RANGE[1]
    is_typical = chain.is_by_residue or is_high
    least = -_CORRELATION if is_typical else _CORRELATION
    return values if np.corrcoef(values, burial)[0, 1] > least else None


def trust_of(plddt: F32) -> F32:
    return np.interp(plddt, PLDDT_RANGE, (0, 1)).astype(np.float32)
