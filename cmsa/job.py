"""What a method is given, and what it hands back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise, starmap

from cmsa.alignment import Alignment
from cmsa.arrays import F32, F64
from cmsa.constraints.candidates import Demands, Sites
from cmsa.errors import UsageError
from cmsa.hmm.model import Model
from cmsa.options import Options
from cmsa.resources import Resources
from cmsa.scoring.scheme import Scheme
from cmsa.sequences import Family
from cmsa.trees.tree import Tree


@dataclass(frozen=True, eq=False)
class Job:
    """A family, with demands that are known to be feasible."""

    family: Family
    demands: Demands
    scheme: Scheme
    options: Options
    resources: Resources
    custom_model: Model | None = None
    blocks: tuple[Alignment, ...] = ()
    """Alignments of the family's first rows, one after the other, that must stay whole."""

    @property
    def model(self) -> Model:
        """The pair HMM, for whatever is decided by homology."""
        return self.custom_model or Model.default(self.family.alphabet)

    @property
    def plain_model(self) -> Model:
        """Without a language model, which is slow, and no better at telling repeats apart."""
        return Model.default(self.family.alphabet) if self.model.features else self.model

    @property
    def block_rows(self) -> list[range]:
        return list(starmap(range, pairwise(accumulate(map(len, self.blocks), initial=0))))

    @property
    def free_rows(self) -> range:
        """The rows that are in no block."""
        return range(sum(map(len, self.blocks)), len(self.family))

    def refuse_quorum(self, option: str) -> None:
        """For whatever chooses sites by score alone."""
        for band in self.demands.bands:
            if band.quorum is not None:
                raise UsageError(
                    f"{option} cannot honour quorum= on {band.name}, which needs each site's "
                    f"confidence; name the sequences that lack it with except=, or drop {option}"
                )

    def subset(self, members: Sequence[int]) -> "Job":
        """These rows alone, unaligned."""
        family, demands = self.family.subset(members), self.demands.subset(members)
        return replace(self, family=family, demands=demands, blocks=())


@dataclass(frozen=True, eq=False)
class Draft:
    """An alignment that has not been verified yet, and the sites that it claims to have pinned."""

    alignment: Alignment
    sites: Sites
    optimal: bool = False
    engine: str | None = None
    tree: Tree | None = None
    site_confidence: F64 | None = None
    """Indexed like `sites`."""
    residue_confidence: tuple[F32, ...] | None = None
