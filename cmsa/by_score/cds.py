"""Where an alignment's coding sequences lie, as what a gap pays for breaking them."""

from dataclasses import dataclass

import numpy as np

from cmsa.core.alignment import Alignment
from cmsa.core.arrays import F64, I32, Bools
from cmsa.core.features import CDS
from cmsa.core.units import SCALE

_FRAMESHIFT = 55 * SCALE
"""With its opening, about 15 nats: a real frameshift is found if some 20 bases follow it, and two
that cancel are not invented to mend a handful of mismatches. A guess."""
_SPLIT_CODON = SCALE // 2
"""Less than any two substitutions differ by, so it only settles ties."""


@dataclass(eq=False, repr=False)
class Frames:
    """Both arrays describe the boundary before each column."""

    in_gene: Bools
    between_codons: Bools
    """In any of the genes that overlap there."""

    @classmethod
    def of(cls, alignment: Alignment) -> "Frames | None":
        """From the features of its rows; None if they have no CDS."""
        in_gene, between_codons = np.zeros((2, alignment.width), bool)
        for row, features in alignment.sequences.features.by_row().items():
            columns = alignment.columns[row]
            for feature in (each for each in features if each.kind == CDS):
                read = -feature.phase
                for start, end in feature.parts:
                    in_gene[columns[start] + 1 : columns[end - 1] + 1] = True
                    # The first boundary of this part at which a whole number of codons is read.
                    first = start + (-read if feature.strand > 0 else read + end - start) % 3
                    between_codons[columns[first:end:3]] = True
                    read += end - start
        return cls(in_gene, between_codons) if in_gene.any() else None

    def along(self, columns: I32) -> "Frames":
        """The same for one row without its gaps."""
        return Frames(self.in_gene[columns], self.between_codons[columns])

    def costs(self) -> tuple[F64, F64]:
        """At every boundary, the last too: what a gap pays if its length breaks the frame, and
        what one of whole codons pays for starting inside a codon."""
        in_gene = np.append(self.in_gene, False).astype(float)
        return in_gene * _FRAMESHIFT, in_gene * ~np.append(self.between_codons, True) * _SPLIT_CODON
