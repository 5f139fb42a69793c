"""How likely each residue is to share its column with its homologues."""

from typing import Literal

import numpy as np

from cmsa.core.arrays import F32, I32, I64, Floats
from cmsa.model.consistency import BESIDE_HOST
from cmsa.model.library import Library
from cmsa.model.model import PairHMM
from cmsa.model.profile import POSTERIOR_FLOOR, Queries

Route = Literal["consistency", "profile"]


def residue_confidence(
    table: Library, place: I32, queries: Queries, hosts: I64 | None = None
) -> F32:
    """From the mean posterior of each residue with the others of its column, its `place`.

    `hosts` are as in `consistent_pairs`, which hardly compares a piece with any row but its host.
    So a piece is no fellow of the others, and is as sure of them as its host is.
    """
    elsewhere, here = table.sums_by_agreement(place).T
    # Missing data has no posteriors, and is no fellow.
    is_fellow = np.diff(table.starts) > 0
    riders, ridden = _beside_hosts(place, queries.owners, hosts)
    riders, ridden = riders[is_fellow[ridden]], ridden[is_fellow[ridden]]
    is_fellow[riders] = False
    fellows = np.bincount(place, is_fellow)[place] - 1
    say = 1 if hosts is None else np.where(hosts >= 0, BESIDE_HOST, 1)[queries.owners]
    support = here / np.maximum(np.maximum(fellows, 1) * say, here + elsewhere)
    support[riders] = here[riders] / np.maximum(here + elsewhere, POSTERIOR_FLOOR)[riders]
    support[riders] *= support[ridden]
    return calibrated(support, queries.model, "consistency")


def _beside_hosts(place: I32, owners: I64, hosts: I64 | None) -> tuple[I64, I64]:
    """The residues of pieces that share a column with one of their host's; and those."""
    if hosts is None or (hosts < 0).all():
        return owners[:0], owners[:0]
    width = int(place.max()) + 1
    cells, wanted = owners * width + place, hosts[owners] * width + place
    found = cells.searchsorted(wanted).clip(max=len(cells) - 1)
    riders = np.flatnonzero(cells[found] == wanted)
    return riders, found[riders]


def calibrated(support: Floats, model: PairHMM, route: Route) -> F32:
    """By a curve that was fitted to references: its points' supports, and the shares right."""
    weights = model.embedder.weights if model.embedder else model.weights
    curve = weights.get(f"calibration.{route}", ((0, 1), (0, 1)))
    return np.interp(support, *curve).astype(np.float32)
