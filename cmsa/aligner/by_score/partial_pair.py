"""A second opinion on two sequences, whose best reported score may not be their homology.

The optimum stands unless it is plainly wrong: it then gives way to the scheme with long gaps.
"""

import numpy as np

from cmsa.aligner.by_score.profile import ScoredRow
from cmsa.aligner.by_score.target import ScoreTarget
from cmsa.aligner.plan import Plan
from cmsa.constraints.pins import Window
from cmsa.core.alignment import Alignment
from cmsa.core.arrays import I32, I64, U8
from cmsa.core.log import Log
from cmsa.core.resources import Resources
from cmsa.scoring.scheme import Scheme

_SHORTEST = 30
"""Shorter sequences cannot hold the evidence that is asked for here."""
_LONG_ENOUGH = 200
"""From this length, the lack of any gap or of any homology is no accident."""
_MASK = 8
_CLOSE, _IN_PART = 0.8, 0.67
"""Two that are less alike than this, over more than this share of the shorter, are an ordinary
pair, in which neither alignment is plainly right."""


def objection(best: Alignment, plan: Plan, resources: Resources, log: Log) -> str | None:
    """Why these two rows, which are the plan's, should be aligned by `plan.if_partial`."""
    assert plan.if_partial
    seqs, scheme = best.sequences, plan.if_partial.scheme
    a, b, alphabet = seqs.row(0), seqs.row(1), seqs.alphabet
    if (shorter := min(len(a), len(b))) < _SHORTEST:
        return None
    target = ScoreTarget(ScoredRow(b, alphabet), alphabet, scheme, "auto", resources, seeded=True)
    theirs, _ = target.matches(ScoredRow(a, alphabet), Window.open(len(a), len(b)))
    right_at = np.full(best.width, -1, np.int32)
    right_at[best.columns[1]] = np.arange(len(b))
    own = right_at[best.columns[0]]
    differs, matched = own != theirs, np.flatnonzero(theirs >= 0)
    if not differs.any():
        return None
    is_masked = (a == alphabet.unknown) | ((theirs >= 0) & (b[theirs] == alphabet.unknown))
    if np.count_nonzero(is_masked & differs) >= _MASK:
        return "the best reported score would shift a run of missing data"
    if not len(matched):
        if plan.route != "pair":
            return "the two do not overlap"
        if shorter >= _LONG_ENOUGH:
            log.warn(
                f"{seqs.names[0]} and {seqs.names[1]} share no more than chance would give, but "
                "the best score lays them over each other; --method progressive leaves them apart"
            )
        return None
    is_close = ((a == b[theirs]) | is_masked)[matched].mean() >= _CLOSE
    if not is_close and len(matched) > _IN_PART * shorter:
        return None
    edges = np.flatnonzero(np.diff(differs, prepend=False, append=False))
    found, missed = (
        np.diff(_running_score(a, b, partner, scheme)[edges])[::2] for partner in (own, theirs)
    )
    assert scheme.long_gaps
    if (missed - found.clip(0)).max() >= scheme.long_gaps.long:
        return "the best reported score would leave a stretch of plain homology unaligned"
    is_gap_free = np.ptp(theirs[matched] - matched) == 0 and len(matched) == shorter
    if is_gap_free and is_close and shorter >= _LONG_ENOUGH:
        return "the best reported score would open gaps in copies that differ by substitutions"
    return None


def _running_score(a: U8, b: U8, partner: I32, scheme: Scheme) -> I64:
    """Before each of a's residues: the matches so far, less one opening for each gap."""
    matched = np.flatnonzero(partner >= 0)
    scores = np.zeros(len(a) + 1, np.int64)
    scores[matched + 1] = scheme.matrix[a[matched], b[partner[matched]]]
    scores[matched[1:] + 1] -= scheme.gap_open * (np.diff(partner[matched] - matched) != 0)
    return scores.cumsum()
