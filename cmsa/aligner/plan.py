"""What a route is told, and what it hands back. `cmsa.pipeline.plan` makes the choices."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise, starmap
from typing import Literal, NamedTuple

from cmsa.aligner.trees.tree import Tree
from cmsa.constraints.pins import Sites
from cmsa.core.alignment import Alignment
from cmsa.model.model import PairHMM
from cmsa.scoring.scheme import Scheme

Route = Literal["homology", "by_score", "pair", "progressive", "center_star", "exact"]
Existing = Sequence[Alignment]
"""Alignments of the family's first rows, one after the other, that must stay whole."""


@dataclass(eq=False, repr=False)
class Plan:
    """All that decides the rows, beside the input. No route reads the options."""

    method: str
    """The name in the report."""
    reason: str
    scheme: Scheme
    """What joins by score search under."""
    objective: Scheme
    """What the reported score is counted in."""
    model: PairHMM
    route: Route = "homology"
    """The module whose `align` does the work: in `aligner`, `by_score` or `published`."""
    backbone: int | None = None
    """How many rows are aligned with each other, before the rest are placed; None for all."""
    banded: bool = False
    """Whether the sequences are too long for whole tables, and so for the network."""
    seeded: bool = False
    """Whether joins by score search only near chains of shared words."""
    weighted: bool = False
    """Whether similar rows share their weight in them."""
    guide_tree: str | None = None
    engine: str = "auto"
    keep_length: bool = False

    @property
    def plain_model(self) -> PairHMM:
        """Without a language model, which is slow, and no better at telling repeats apart."""
        return replace(self.model, embedder=None) if self.model.embedder else self.model


class Solution(NamedTuple):
    """Rows that have not been verified yet, and the sites that they claim to have pinned."""

    alignment: Alignment
    sites: Sites
    tree: Tree | None = None
    engine: str | None = None
    optimal: bool = False


def rows_of(existing: Existing) -> list[range]:
    return list(starmap(range, pairwise(accumulate(map(len, existing), initial=0))))


def free_rows(existing: Existing, count: int) -> range:
    """The rows that are in no existing alignment."""
    return range(sum(map(len, existing)), count)
