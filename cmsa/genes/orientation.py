"""Which nucleotide sequences lie on the other strand from their relatives.

Every row is compared with a guide, on both strands. A row that this leaves in doubt is the next
guide. The clearest comparisons tie the rows into groups, and in each the minority is to be turned.
"""

from itertools import product, repeat

import numpy as np

from cmsa.core.arrays import F64, I64, U8, Bools, offsets_of
from cmsa.core.sequences import Sequences
from cmsa.genes.matches import SPARSE, Guide, longest_first, strand_odds, turned

# In nats above chance. Of 37,000 pairs of unrelated RNAs, the likest lead by 7.4 when turned.
_SAME, _OPPOSITE = 3.0, 10.0
_EXPECTED = 5.0
"""The least that turns no row of the right strand in the families of `bralibase`, where 3 does."""
_CERTAIN = 25.0
"""A row with this lead needs no further guide: a guess."""
# Guesses, which bound the time.
_GUIDES = 24
_SAMPLE_ROWS, _SAMPLE_BASES = 200, 50_000
"""The longest rows, up to so many, meet every guide, and so tie the guides to each other."""
_LEAST_WORK, _PASSES = 2_000_000, 2
"""No guide is added once so many bases have been compared, and so many times the family's."""
_FAINT_ROWS = 6


def orient(
    family: Sequences, existing: int, reference: int | None, is_coding: bool = False,
    is_expected: bool = False,
) -> tuple[Bools, I64]:  # fmt: skip
    """Whether to turn each row, and its group.

    The first rows, those of an `existing` alignment, stay and guide the rest. Without them, the
    group of the `reference` follows that row and not its majority. A group without a majority
    follows its open reading frames if it `is_coding`, or the other rows, or else its first row.
    Less evidence turns a row where the other strand `is_expected`.
    """
    if existing:
        return _against_existing(family, existing, is_expected)
    turn, groups = _grouped(family, is_expected)
    balance = np.bincount(groups, 2.0 * turn - 1, len(family))
    if reference is not None:
        balance[groups[reference]] = 1 if turn[reference] else -1
    turn ^= (balance > 0)[groups]
    for group in np.flatnonzero((balance == 0) & (np.bincount(groups, None, len(family)) > 0)):
        members = np.flatnonzero(groups == group)
        lead = _lead_by_stops(family, members, turn) if is_coding else 0
        lead = lead or _faint_lead(family, members, np.flatnonzero(balance[groups] != 0), turn)
        turn[members] ^= lead < 0 if lead else turn[members[0]]
    return turn, groups


def _against_existing(family: Sequences, existing: int, is_expected: bool) -> tuple[Bools, I64]:
    """A row's call depends on the existing rows alone, so that an input can be read in parts."""
    guides, best = family.take(range(existing)), np.zeros(len(family))
    odds = strand_odds(guides.codes)
    best[:existing] = _CERTAIN
    for guide in longest_first(guides)[:: -(-existing // _GUIDES)].tolist():
        if not len(rows := np.flatnonzero(abs(best) < _CERTAIN)):
            break
        leads = _leads(family, rows, Guide(family.row(guide), odds), is_expected)
        best[rows] = np.where(abs(leads) > abs(best[rows]), leads, best[rows])
    return best < 0, np.where(best != 0, 0, np.arange(len(family)))


def _grouped(family: Sequences, is_expected: bool) -> tuple[Bools, I64]:
    """Each row's group, and whether it lies opposite to the row that the group is numbered by."""
    count, order, odds = len(family), longest_first(family), strand_odds(family.codes)
    is_sampled, is_guide = np.zeros((2, count), bool)
    fitting = offsets_of(family.lengths[order[:_SAMPLE_ROWS]])[:-1] < _SAMPLE_BASES
    is_sampled[order[:_SAMPLE_ROWS][fitting]] = True
    best, best_guide, linked = np.zeros(count), np.arange(count), np.arange(count)
    links: list[tuple[float, int, int]] = []
    work, guide = max(_LEAST_WORK, _PASSES * len(family.text)), int(order[0])
    for _ in range(_GUIDES):
        is_guide[guide] = True
        links.append((best[guide], guide, best_guide[guide]))
        rows = order[(~is_guide & (is_sampled | (abs(best) < _CERTAIN)))[order]]
        leads = _leads(family, rows, Guide(family.row(guide), odds), is_expected)
        is_link = is_sampled[rows] & (leads != 0)
        links += zip(leads[is_link].tolist(), rows[is_link].tolist(), repeat(guide))
        is_better = abs(leads) > abs(best[rows])
        best[rows[is_better]], best_guide[rows[is_better]] = leads[is_better], guide
        is_joined = np.zeros(count, bool)
        is_joined[linked[[guide, *rows[abs(leads) >= _CERTAIN]]]] = True
        linked[is_joined[linked]] = guide
        # Next is a row in doubt, or else one that nothing ties for certain to the first guide.
        apart = order[(~is_guide & (linked != linked[order[0]]))[order]]
        work -= family.lengths[rows].sum()
        if not len(apart) or work < 0:
            break
        guide = int(apart[(abs(best[apart]) < _CERTAIN).argmax()])
    turn, groups = _spanning_forest(links, count)
    rest = np.flatnonzero(~is_sampled & ~is_guide)
    turn[rest], groups[rest] = turn[best_guide[rest]] ^ (best[rest] < 0), groups[best_guide[rest]]
    return turn, groups


def _spanning_forest(links: list[tuple[float, int, int]], count: int) -> tuple[Bools, I64]:
    """Joins the two rows of each (lead, row, row), the clearest first (Kruskal 1956)."""
    turn, groups = np.zeros(count, bool), np.arange(count)
    members: dict[int, list[int]] = {}
    for lead, row, guide in sorted(links, key=lambda link: -abs(link[0])):
        if (old := groups[row]) != (new := groups[guide]):
            moved = members.pop(old, [old])
            turn[moved] ^= (lead < 0) ^ turn[row] ^ turn[guide]
            groups[moved] = new
            members.setdefault(new, [new]).extend(moved)
    return turn, groups


def _leads(family: Sequences, rows: I64, guide: Guide, is_expected: bool) -> F64:
    """Positive for a row that clearly lies on the guide's strand, negative for one that clearly
    does not, and else zero. Hairpins and inverted repeats match on both, and so decide nothing."""
    leads, pending = np.zeros(len(rows)), np.arange(len(rows))
    for stride in (SPARSE, 1) if family.lengths[rows].sum() > _SAMPLE_BASES else (1,):
        chance = guide.chance(family.lengths[rows[pending]])
        same, opposite, best_same = np.zeros((3, len(pending)))
        for matches in guide.matches(family, rows[pending], stride):
            forward = matches.take(~matches.is_reversed)
            same += forward.excess(chance)
            opposite += matches.take(matches.is_reversed).excess(chance)
            np.maximum.at(best_same, forward.row, forward.nats)
        # Even a match that chance may explain speaks for a row as it was given.
        to_turn = _EXPECTED if is_expected else _OPPOSITE + np.minimum(best_same, chance)
        needed = np.where(same > opposite, _SAME, to_turn)
        is_clear = abs(same - opposite) >= needed + np.minimum(same, opposite) / 2
        leads[pending] = (same - opposite) * is_clear
        pending = pending[leads[pending] < _CERTAIN]
    return leads


def _lead_by_stops(family: Sequences, rows: I64, turn: Bools) -> int:
    """How many more stops these rows would have in their best frames on the other strand."""

    def stops(codes: U8) -> int:
        is_stop = (codes[:-5] == 3) & (codes[1:-4] == 0) & (codes[2:-3] % 2 == 0)  # TAA or TAG
        return min(int(is_stop[frame::3].sum()) for frame in range(3))

    leads = np.array([stops(turned(codes)) - stops(codes) for codes in map(family.row, rows)])
    return int(np.where(turn[rows], -leads, leads).sum())


def _faint_lead(family: Sequences, rows: I64, others: I64, turn: Bools) -> int:
    """For a group with no majority: how much better it scores with the rest than if turned."""
    from cmsa.pairwise.solve import SMALL_TABLE, best_path

    lead = 0
    for row, other in product(rows[:_FAINT_ROWS], others[:_FAINT_ROWS]):
        a, b = family.row(row), family.row(other)
        if len(a) * len(b) <= SMALL_TABLE:
            same, opposite = (best_path(each, b, family.alphabet).score for each in (a, turned(a)))
            lead += same - opposite if turn[row] == turn[other] else opposite - same
    return lead
