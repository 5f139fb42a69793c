"""Two traces compared by their matches: laid on each other a domain at a time, and by LDDT."""

from collections.abc import Sequence

import numpy as np

from cmsa.core.arrays import F32, F64, I32, sums_by
from cmsa.evidence.structure.trace import Trace
from cmsa.kernels.structure import Placed, kept_distances
from cmsa.model.library import Entries

# Guesses.
MOST_DOMAINS = 4
_LEAST_DOMAIN = 4.0
"""The weight of matches left over that earns a further domain: about 15 good residues."""
_FITS = 3.0
"""Å at which a match counts for a quarter in the next fit."""
_MOVED = 6.0
_REFITS = 4
MOST_PARTNERS = 30
"""Each structure is compared with an even spread of the others, to keep the time linear."""


def superposed(first: Trace, second: Trace, matches: Entries) -> Placed:
    """`first` in the frame of `second`. Each residue moves with the domain that suits its
    neighbours' matches best, so domains that have moved against each other all come to fit.
    """
    x, y = first.positions[matches.rows].astype(float), second.positions[matches.columns]
    weights = left = matches.values.astype(float)
    motions: list[tuple[F64, F64]] = []
    votes = []
    while not motions or (len(motions) < MOST_DOMAINS and left.sum() > _LEAST_DOMAIN):
        # A domain grows from one neighbourhood, since a fit to all would fall between two.
        seed = left * _neighbourhood(first, matches, left)
        rotation, shift, misfit = _robust_fit(x, y, left, seed)
        motions.append((rotation, shift))
        votes.append(weights / (1 + misfit / _FITS**2))
        left = left * (misfit > _MOVED**2)
    domain = np.zeros(len(first), int)
    if len(motions) > 1:
        domain = np.argmax([_near_each(first, matches, each) for each in votes], axis=0)
    rotations, shifts = (np.array(each)[domain] for each in zip(*motions, strict=True))
    positions = np.einsum("na,nab->bn", first.positions, rotations) + shifts.T
    headings = np.einsum("na,nab->bn", first.headings, rotations)
    return Placed(len(first), _packed(positions), _packed(headings), first.trust)


def _packed(values: F64) -> F32:
    return np.ascontiguousarray(values, np.float32)


def _near_each(trace: Trace, matches: Entries, weights: F64) -> F64:
    """[n]: the sum of these weights of matches over each residue's neighbours."""
    by_residue = sums_by(matches.rows, weights, len(trace))
    return sums_by(trace.owners, by_residue[trace.contacts.others], len(trace))


def _neighbourhood(trace: Trace, matches: Entries, weights: F64) -> F64:
    """One for the matches around the residue that has the most weight about it, else zero."""
    centre, starts = int(_near_each(trace, matches, weights).argmax()), trace.contacts.starts
    inside = np.zeros(len(trace))
    inside[trace.contacts.others[starts[2 * centre] : starts[2 * centre + 2]]] = 1
    return inside[matches.rows]


def _robust_fit(x: F64, y: F32, weights: F64, seed: F64) -> tuple[F64, F64, F64]:
    """A rotation and shift that bring most of `x` to `y`, and each match's squared misfit."""
    for _ in range(_REFITS):
        rotation, shift = least_squares(x, y, seed)
        misfit = ((x @ rotation + shift - y) ** 2).sum(axis=1)
        seed = weights / (1 + misfit / _FITS**2) ** 2
    return rotation, shift, misfit


def least_squares(x: F64, y: F32, weights: F64) -> tuple[F64, F64]:
    """The proper rotation R and shift t for which x R + t is closest to y (Kabsch 1976)."""
    weights = weights / (weights.sum() + 1e-300)
    from_centre, to_centre = weights @ x, weights @ y
    left, _, right = np.linalg.svd((x - from_centre).T * weights @ (y - to_centre))
    left[:, 2] *= np.sign(np.linalg.det(left @ right))
    rotation = left @ right
    return rotation, to_centre - from_centre @ rotation


def alignment_lddt(
    traces: Sequence[Trace | None], columns: Sequence[I32], width: int
) -> float | None:
    """The mean LDDT (Mariani et al. 2013) of ordered pairs of rows; None if no two overlap."""
    known = [(trace, columns[row]) for row, trace in enumerate(traces) if trace is not None]
    steps = np.linspace(1, len(known) - 1, min(max(len(known) - 1, 0), MOST_PARTNERS)).round()
    scores = []
    for index, (other, theirs) in enumerate(known):
        residue_in = np.full(width + 1, -1, np.int32)
        residue_in[theirs] = np.arange(len(other))
        residue_in[width] = -1  # where residues that were left out point
        for step in steps.astype(int):
            trace, placed = known[index - step]
            sums = np.zeros(2)
            kept_distances(trace.contacts, trace.trust, residue_in[placed], other.placed, sums)
            if sums[1] > 0:
                scores.append(sums[0] / sums[1])
    return float(np.mean(scores)) if scores else None
