"""The schemes that rows are searched under when no scoring option is given.

The reported score cannot tell a fragment from a whole. Under its affine gaps a long deletion costs
more than misplacing all that follows it, and under 5 and -4 even unrelated DNA gains by being
aligned. Here unrelated letters lose, and no gap costs more than a chance match could earn.

The values were fitted one at a time on the fitting halves of BAliBASE and BRAliBase and
on sets of four whole kinases. `long` is also about the score that chance reaches in a genome.
"""

from functools import cache

import numpy as np

from cmsa.core.alphabet import Alphabet
from cmsa.core.arrays import F64, I64
from cmsa.core.units import SCALE
from cmsa.scoring.scheme import LongGaps, Scheme, completed

_MATCH, _TRANSITION, _TRANSVERSION = 5, -1, -4
_PROTEIN_SHIFT = 1.0
"""In thirds of a bit, as PFASUM60 is."""


@cache
def search_scheme(alphabet: Alphabet) -> Scheme:
    if alphabet.is_protein:
        from scoring_matrices.lib import ScoringMatrix

        matrix = ScoringMatrix.from_name("PFASUM60").shuffle(alphabet.letters[: alphabet.core])
        # Remote relatives score below zero too, so only long proteins are ever set apart.
        gaps = _gaps(
            long=48,
            end_open=4,
            end_long=35,
            apart=400,
            leniency=_PROTEIN_SHIFT,
            strictness=_PROTEIN_SHIFT,
        )
        scores = _matrix(np.array(matrix) + _PROTEIN_SHIFT, alphabet)
        return Scheme(
            f"PFASUM60 + {_PROTEIN_SHIFT:g}", scores, 15 * SCALE, 3 * SCALE // 4, True, gaps
        )
    points = np.full((4, 4), float(_TRANSVERSION))
    points[range(4), range(4)], points[range(4), (2, 3, 0, 1)] = _MATCH, _TRANSITION
    # With less strictness, unrelated stretches of a genome that is rich in A and T still gain.
    gaps = _gaps(
        long=110, end_open=14, end_long=50, apart=70, leniency=0.4, strictness=1, codon_open=18
    )
    name = f"{_MATCH}/{_TRANSITION}/{_TRANSVERSION}"
    return Scheme(name, _matrix(points, alphabet), 26 * SCALE, 3 * SCALE // 2, True, gaps)


def _gaps(**points: float) -> LongGaps:
    return LongGaps(**{name: round(value * SCALE) for name, value in points.items()})


def _matrix(points: F64, alphabet: Alphabet) -> I64:
    scores = np.rint(points.round(2) * SCALE).astype(np.int64)
    return completed(scores, list(range(alphabet.core)), alphabet)
