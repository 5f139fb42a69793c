"""What a method is given, and what it hands back."""

from dataclasses import dataclass

from cmsa.alignment import Alignment
from cmsa.arrays import F32, F64
from cmsa.constraints.candidates import Demands, Sites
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

    @property
    def model(self) -> Model:
        """The pair HMM, for whatever is decided by homology."""
        return self.custom_model or Model.default(self.family.alphabet)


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
    warnings: tuple[str, ...] = ()
