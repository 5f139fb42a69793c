"""What a method is given, and what it hands back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise, starmap

from cmsa.constraints.candidates import ConstraintSet, Sites
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F32, F64
from cmsa.core.errors import UsageError
from cmsa.core.options import Options
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.hmm.model import PairHMM
from cmsa.scoring.scheme import Scheme
from cmsa.trees.tree import Tree


@dataclass(frozen=True, eq=False)
class Job:
    """A family, with demands that are known to be feasible."""

    family: Sequences
    wanted: ConstraintSet
    scheme: Scheme
    options: Options
    resources: Resources
    custom_model: PairHMM | None = None
    blocks: tuple[Alignment, ...] = ()
    """Alignments of the family's first rows, one after the other, that must stay whole."""

    @property
    def model(self) -> PairHMM:
        """The pair HMM, for whatever is decided by homology."""
        return self.custom_model or PairHMM.default(self.family.alphabet)

    @property
    def plain_model(self) -> PairHMM:
        """Without a language model, which is slow, and no better at telling repeats apart."""
        return PairHMM.default(self.family.alphabet) if self.model.embeddings else self.model

    @property
    def block_rows(self) -> list[range]:
        return list(starmap(range, pairwise(accumulate(map(len, self.blocks), initial=0))))

    @property
    def free_rows(self) -> range:
        """The rows that are in no block."""
        return range(sum(map(len, self.blocks)), len(self.family))

    def refuse_quorum(self, option: str) -> None:
        """For whatever chooses sites by score alone."""
        for band in self.wanted.bands:
            if band.quorum is not None:
                raise UsageError(
                    f"{option} cannot honour quorum= on {band.name}, which needs each site's "
                    f"confidence; name the sequences that lack it with except=, or drop {option}"
                )

    def subset(self, members: Sequence[int]) -> "Job":
        """These rows alone, unaligned."""
        family, wanted = self.family.subset(members), self.wanted.subset(members)
        return replace(self, family=family, wanted=wanted, blocks=())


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
