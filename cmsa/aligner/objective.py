"""The reported score: the sum of pairs, with what the bands gain and lose."""

from math import comb

from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.pins import Sites
from cmsa.core.alignment import Alignment
from cmsa.scoring.scheme import Scheme
from cmsa.scoring.sum_of_pairs import sum_of_pairs


def reported_score(
    alignment: Alignment, wanted: ConstraintSet, sites: Sites, scheme: Scheme
) -> int:
    """In thousandths. A band counts as met if every row that it binds has a site."""
    rows, score, unscored = len(alignment), 0, []
    for band, own, pinned in zip(wanted.bands, sites, sites.pinned, strict=True):
        met = pinned.sum() == rows - len(band.excepted)
        score += comb(rows, 2) * (band.gain if met else -band.penalty)
        if len(band.widths) > 1:
            score += (rows - 1) * sum(band.scores(own)[1].tolist())
        score += band.pairs.total(own[0])
        if band.inside_free and met:
            firsts = alignment.sequences.offsets[:-1]
            last = alignment.column_of[firsts + own[-1] + band.widths[-1] - 1].max()
            unscored.append(range(alignment.column_of[firsts + own[0]].min(), last + 1))
    return score + sum_of_pairs(alignment, scheme, unscored)
