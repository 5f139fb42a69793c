"""Joins close relatives along the links of a spanning tree, by the posteriors of a few pairs.

A column is a tree of residues, and a clade a list of such columns. So a join takes time in
proportion to the clades' widths, however many rows they have.
"""

import math
from typing import Annotated, NamedTuple

from cmsa.core.arrays import F32, F64, I32, I64, U8
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.signature import SCRATCH
from cmsa.jit.vector import at, flush_denormals, lowest_bit, restore_denormals
from cmsa.kernels.banded_hmm import (
    COMPARED,
    COVERED,
    FACTS,
    LOG_ODDS,
    Cells,
    Family,
    Model,
    Space,
)
from cmsa.kernels.banded_pairs import difference, pair_posteriors, sure_identity
from cmsa.kernels.chain import Votes, heaviest_chain
from cmsa.kernels.neighbours import leader_of

END, NO_PIN, AT_START = -1, -1, -2
MOST_PAIRS = 48
"""Of one join; each has a bit in a 64-bit word."""
# These are guesses.
_NEARBY = 16
"""A join's further pairs are drawn from so many rows around each end of its link."""
_NO_DOUBT = 0.02
_REPEAT, _SUBSTITUTIONS = 24, 3
"""A gap that can move so far, for under so many changes, is in a repeat."""
_EITHER, _WEAK = 0.7, 1e-3
"""A vote for one of two places that are as good; and what scales one that only settles ties."""
_REACH, _FLANK, _LIKE = 12, 8, 6000
"""Unmatched columns so near each other are worth a pair if so many residues on each side of them
score this much, in thousandths of a nat."""
_CROWD, _SHORT = 1000, 16
"""In a clade of more rows, insertions of up to so many columns at one place share columns."""


class Forest(NamedTuple):
    """Nodes are the family's residues, and then the columns of existing alignments that have none.
    The arrays by row describe the clade that a row leads."""

    nodes: int
    parent: Annotated[I32, "nodes"]
    """For a column's root, minus one less its place in the clade."""
    following: Annotated[I32, "nodes"]
    """For a root, that of the next column."""
    support: Annotated[F32, "nodes"]
    """The chance that a node belongs with its parent."""
    leader: Annotated[I64, "family.size"]
    size: Annotated[I32, "family.size"]
    first: Annotated[I32, "family.size"]
    width: Annotated[I32, "family.size"]
    pinned: Annotated[I32, "family.size * family.pins"]
    """A node of the pin's column; for a cut, of the column before it, or `AT_START`."""


class Links(NamedTuple):
    """Row r's ends of links are a list that starts at `first_end[r]`, once those are joined."""

    size: int
    ends: Annotated[I64, "2 * size"]
    first_end: Annotated[I32, "family.size"]
    next_end: Annotated[I32, "2 * size"]
    is_joined: Annotated[U8, "size"]
    facts: Annotated[F64, "size * FACTS"]


class Rules(NamedTuple):
    """A link joins two clades if its pair reaches the first three."""

    identity: float
    covered: float
    log_odds: float
    pairs: int
    power: float
    """A pair's votes count by its share of differences to minus this power."""


class Side(NamedTuple):
    columns: Annotated[I32, "widest"]
    pairs: Annotated[I64, "widest"]
    """For each column, a bit for each pair whose row on this side has a residue there."""
    rows: Annotated[I64, "MOST_PAIRS"]
    nearby: Annotated[I64, "_NEARBY"]


class Work(NamedTuple):
    left: Side
    right: Side
    low: Annotated[I32, "widest + 1"]
    high: Annotated[I32, "widest + 1"]
    partner: Annotated[I32, "widest"]
    support: Annotated[F32, "widest"]
    is_matched: Annotated[U8, "widest"]
    weights: Annotated[F64, "MOST_PAIRS"]
    is_missing: Annotated[I64, "widest"]
    """For each left column, a bit for each pair that has missing data there."""
    votes: Votes


@inline
def _place(forest: Forest, node: int) -> int:
    while forest.parent[node] >= 0:
        node = forest.parent[node]
    return -1 - forest.parent[node]


@inline
def _pin_place(family: Family, forest: Forest, clade: int, pin: int) -> int:
    """Its column; for a cut, the number of columns before it; -1 if the clade lacks it."""
    node = forest.pinned[clade * family.pins + pin]
    if node < 0:
        return 0 if node == AT_START else -1
    return _place(forest, node) + family.is_cut[pin]


@inline
def _have_nested_pins(family: Family, forest: Forest, left: int, right: int) -> bool:
    """If each has a pin that the other lacks, their join would order two pins for all rows."""
    only_left = only_right = False
    for pin in range(family.pins):
        lacks_left = forest.pinned[left * family.pins + pin] == NO_PIN
        lacks_right = forest.pinned[right * family.pins + pin] == NO_PIN
        only_left |= lacks_right and not lacks_left
        only_right |= lacks_left and not lacks_right
    return not (only_left and only_right)


@inline
def _lay_out(forest: Forest, clade: int, side: Side) -> None:
    node = forest.first[clade]
    for place in range(forest.width[clade]):
        side.columns[place], side.pairs[place], node = node, 0, forest.following[node]


@inline
def _set_windows(family: Family, forest: Forest, left: int, right: int, work: Work) -> None:
    """Left column x may match the right columns from `low[x]` to `high[x]`."""
    width, low, high = forest.width[left], work.low, work.high
    for x in range(width + 1):
        low[x], high[x] = 0, forest.width[right]
    for pin in range(family.pins):
        x, y = _pin_place(family, forest, left, pin), _pin_place(family, forest, right, pin)
        if min(x, y) >= 0:
            low[x] = max(low[x], y)
            if x:
                high[x - 1] = min(high[x - 1], y)
            if not family.is_cut[pin]:
                low[x + 1], high[x] = max(low[x + 1], y + 1), min(high[x], y + 1)
    for x in range(1, width):
        low[x] = max(low[x], low[x - 1])
        high[width - 1 - x] = min(high[width - 1 - x], high[width - x])


@inline
def _find_nearby(links: Links, row: int, nearby: I64) -> int:
    """The rows of its clade that the fewest links lead to, itself first."""
    nearby[0], count, done = row, 1, 0
    while done < count:
        end, done = links.first_end[nearby[done]], done + 1
        while end != END and count < _NEARBY:
            other, end, is_new = links.ends[end ^ 1], links.next_end[end], True
            for k in range(count):
                is_new &= nearby[k] != other
            if is_new:
                nearby[count], count = other, count + 1
    return count


@inline
def _ask(work: Work, asked: int, a: int, b: int) -> int:
    """Add a pair to the join's, unless it is there."""
    for pair in range(asked):
        if work.left.rows[pair] == a and work.right.rows[pair] == b:
            return asked
    if asked < MOST_PAIRS:
        work.left.rows[asked], work.right.rows[asked] = a, b
    return min(asked + 1, MOST_PAIRS)


@inline
def _ask_spread(links: Links, a: int, b: int, pairs: int, work: Work) -> int:
    """After the link's pair, others that are spread over both sides."""
    left, right = (
        _find_nearby(links, a, work.left.nearby),
        _find_nearby(links, b, work.right.nearby),
    )
    asked = 1
    for turn in range(1, 8 * pairs):
        if asked < min(pairs, left * right):
            # Multiples of two irrational numbers fill a square evenly.
            x, y = int(turn * 0.7548777 % 1 * left), int(turn * 0.5698403 % 1 * right)
            asked = _ask(work, asked, work.left.nearby[x], work.right.nearby[y])
    return asked


@inline
def _row_of(family: Family, residue: int) -> int:
    low, high = 0, family.size
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if family.offsets[middle] <= residue else (low, middle)
    return low


@inline
def _ask_carriers(
    family: Family, model: Model, left: int, right: int, work: Work, asked: int
) -> int:
    """Pairs for the unmatched columns that none has compared: insertions that both clades have."""
    residues, seeding = family.offsets[family.size], model.seeding
    for y in range(right):
        work.is_matched[y] = 0
    for x in range(left):
        if work.partner[x] >= 0:
            work.is_matched[work.partner[x]] = 1
    start = low = 0
    for stop in range(left + 1):
        high = work.partner[stop] if stop < left else right
        if high < 0:
            continue
        for x in range(start, stop, 4 * _FLANK):
            i, best, found = work.left.columns[x], _LIKE, -1
            for y in range(max(low - _REACH, 0), min(high + _REACH, right)):
                j = work.right.columns[y]
                if work.is_matched[y] or work.left.pairs[x] & work.right.pairs[y]:
                    continue
                score = 0
                for k in range(-min(_FLANK, i, j), min(_FLANK + 1, residues - max(i, j))):
                    score += seeding.scores[
                        family.codes[i + k] * seeding.letters + family.codes[j + k]
                    ]
                if score > best and max(i, j) < residues:
                    best, found = score, j
            if found >= 0:
                asked = _ask(work, asked, _row_of(family, i), _row_of(family, found))
        start, low = stop + 1, high + 1
    return asked


@inline
def _slide(letters: U8, i: int, j: int, x: int, y: int, step: int, room: int) -> tuple[int, int]:
    """How far a gap can move, by trading matches from (i, j) on for those from (x, y) on: with no
    substitution; and with under `_SUBSTITUTIONS` more, while those stay nearly all identical."""
    before = after = exact = 0
    for k in range(room):
        before += letters[i + step * k] != letters[j + step * k]
        after += letters[x + step * k] != letters[y + step * k]
        exact += before + after == 0
        # The pair's own diagonal may be the one that fails, once it has passed another gap.
        if max(before, after) - min(before, after, k // 8) >= _SUBSTITUTIONS:
            return exact, k
    return exact, room


@inline
def _level_repeats(family: Family, a: int, b: int, cells: Cells, count: int) -> int:
    """Where a gap lies in a repeat, nothing or one substitution has decided its place. So the pair
    votes for both sides' diagonals alike, and leaves the choice to a pair that has no gap there.
    Returns the new number of cells."""
    i, j, added = -1, -1, count
    for cell in range(count):
        x, y = cells.rows[cell], cells.columns[cell]
        # Rounding can lift both halves of a tie over one half.
        if cells.values[cell] <= 0.5 or x == i or y == j:
            continue
        if i >= 0 and i - x != j - y:
            # In a repeat, many residues may have no likely match. The gap lies past them.
            hole = min(i - x, j - y) - 1
            p, q = (x + hole, y + hole) if 2 * hole > _REPEAT else (x, y)
            room = min(family.offsets[a + 1] - i, family.offsets[b + 1] - j)
            after, far_after = _slide(family.letters, i, j, p + 1, q + 1, 1, room)
            room = min(p - family.offsets[a], q - family.offsets[b]) + 1
            before, far_before = _slide(family.letters, p, q, i - 1, j - 1, -1, room)
            if far_before + far_after >= _REPEAT:
                before, after = far_before, far_after
            if before + after and added + 2 * (before + after) <= cells.room:
                other = cell
                while other and cells.rows[other - 1] < i + after:
                    other -= 1
                while other < count and cells.rows[other] > p - before:
                    cells.values[other], other = cells.values[other] * _WEAK, other + 1
                for k in range(-before, after):
                    cells.rows[added], cells.columns[added] = p + 1 + k, q + 1 + k
                    cells.rows[added + 1], cells.columns[added + 1] = i + k, j + k
                    cells.values[added] = cells.values[added + 1] = _EITHER
                    added += 2
        i, j = x, y
    return added


@inline
def _doubt(family: Family, cells: Cells, count: int) -> float:
    """The expected number of wrong matches. The right row's missing data could hide any."""
    doubt = 0.0
    for cell in range(count):
        doubt += cells.values[cell] * (1 - cells.values[cell])
        is_hidden = family.codes[cells.columns[cell]] == family.unknown
        doubt += _NO_DOUBT / 8 * (is_hidden and family.codes[cells.rows[cell]] != family.unknown)
    return doubt


@inline
def _weight(work: Work, pair: int, x: int) -> float:
    return work.weights[pair] * (_WEAK if work.is_missing[x] >> pair & 1 else 1.0)


@inline
def _add_votes(
    family: Family, forest: Forest, cells: Cells, count: int, pair: int, work: Work, used: int,
    room: int,
) -> int:  # fmt: skip
    votes = work.votes
    for side in (work.left, work.right):
        row = side.rows[pair]
        for residue in range(family.offsets[row], family.offsets[row + 1]):
            side.pairs[_place(forest, residue)] |= 1 << pair
    for cell in range(count):
        x, y = _place(forest, cells.rows[cell]), _place(forest, cells.columns[cell])
        if family.unknown in (family.codes[cells.rows[cell]], family.codes[cells.columns[cell]]):
            work.is_missing[x] |= 1 << pair
        vote = votes.first[x]
        while vote and votes.right[vote] != y:
            vote = votes.following[vote]
        if not vote and used < room and work.low[x] <= y < work.high[x]:
            vote = used = used + 1
            votes.right[vote], votes.weight[vote] = y, 0.0
            votes.following[vote], votes.first[x] = votes.first[x], vote
        votes.weight[vote] += _weight(work, pair, x) * cells.values[cell]
    return used


@inline
def _stack_insertions(width: int, work: Work) -> None:
    """Lay short unmatched runs over columns that none of the compared rows fills, with no support.

    With columns of its own for each insertion, the cells would grow as the square of the rows.
    """
    start = y = 0
    for stop in range(width):
        if work.partner[stop] < 0:
            continue
        for x in range(start, stop if start and stop - start <= _SHORT else 0):
            high = min(work.partner[stop], work.high[x])
            while y < high and (work.right.pairs[y] or y < work.low[x]):
                y += 1
            if y < high:
                work.partner[x], work.support[x], y = y, 0.0, y + 1
        start, y = stop + 1, work.partner[stop] + 1


@inline
def _merge(family: Family, forest: Forest, left: int, right: int, work: Work) -> None:
    """The left clade's columns join the right one's."""
    width, other_width, partner = forest.width[left], forest.width[right], work.partner
    for pin in range(family.pins):
        x, y = _pin_place(family, forest, left, pin), _pin_place(family, forest, right, pin)
        if min(x, y) >= 0 and not family.is_cut[pin]:
            partner[x], work.support[x] = y, math.inf
    if forest.size[left] + forest.size[right] > _CROWD:
        _stack_insertions(width, work)
    x = y = place = 0
    last, stop = END, -1
    goes_first = True
    while x < width or y < other_width:
        if stop < x:
            stop = x
            while stop < width and partner[stop] < 0:
                stop += 1
            # Of two unmatched ends, the shorter stays beside the rest of its rows.
            is_shorter = stop - x <= (partner[stop] if stop < width else other_width) - y
            goes_first = not is_shorter if x == 0 and stop < width else is_shorter
        if x == width:
            takes_left = False
        elif x == stop:
            takes_left = y == partner[x]
        else:
            bound = partner[stop] if stop < width else other_width
            takes_left = y >= (work.low[x] if goes_first else min(work.high[x], bound))
        node = work.left.columns[x] if takes_left and x < stop else work.right.columns[y]
        if takes_left and x == stop:
            weight, pairs = 1e-30, work.left.pairs[x] & work.right.pairs[y]
            while pairs:
                weight, pairs = weight + _weight(work, lowest_bit(pairs), x), pairs & pairs - 1
            forest.parent[work.left.columns[x]] = node
            forest.support[work.left.columns[x]] = min(work.support[x] / weight, 1.0)
        x, y = x + takes_left, y + (not takes_left or x == stop)
        forest.parent[node], place = -1 - place, place + 1
        if last == END:
            forest.first[right] = node
        else:
            forest.following[last] = node
        last = node
    for pin in range(family.pins):
        if _pin_place(family, forest, left, pin) > _pin_place(family, forest, right, pin):
            forest.pinned[right * family.pins + pin] = forest.pinned[left * family.pins + pin]
    forest.leader[left], forest.width[right] = right, place
    forest.size[right] += forest.size[left]


@inline
def _join(
    family: Family, model: Model, forest: Forest, links: Links, link: int, rules: Rules,
    space: Space, cells: Cells, work: Work, widest: int, room: int,
) -> bool:  # fmt: skip
    a, b = links.ends[2 * link], links.ends[2 * link + 1]
    left, right = leader_of(forest.leader, a), leader_of(forest.leader, b)
    if left == right:
        return True
    if forest.size[left] > forest.size[right]:
        a, b, left, right = b, a, right, left
    width, other_width, facts = forest.width[left], forest.width[right], space.facts
    if max(width, other_width) > widest or not _have_nested_pins(family, forest, left, right):
        return False
    asked, pair, used = _ask(work, 0, a, b), 0, 0
    while pair < asked:
        one, other = work.left.rows[pair], work.right.rows[pair]
        count = pair_posteriors(family, model, one, other, 1, space, cells, 0)
        if pair == 0:
            for fact in range(FACTS):
                links.facts[link * FACTS + fact] = facts[fact]
            is_close = sure_identity(facts) >= rules.identity
            if not is_close or facts[COVERED] < rules.covered or facts[LOG_ODDS] < rules.log_odds:
                return False
            _lay_out(forest, left, work.left)
            _lay_out(forest, right, work.right)
            _set_windows(family, forest, left, right, work)
            for x in range(width):
                work.votes.first[x] = work.is_missing[x] = 0
        count = _level_repeats(family, one, other, cells, count)
        if pair == 0 and _doubt(family, cells, count) > _NO_DOUBT:
            asked = _ask_spread(links, a, b, rules.pairs, work)
        # A pair that shares little, as masked rows do, may seem closer than it is.
        nearest = at(links.facts, link * FACTS)
        shared = min((facts[COMPARED] + 1) / (nearest[COMPARED] + 1), 1.0)
        nearness = min(difference(nearest) / difference(facts), 1.0)
        work.weights[pair] = nearness**rules.power * shared**4
        used, pair = _add_votes(family, forest, cells, count, pair, work, used, room), pair + 1
        if pair == asked:
            partner, support = work.partner, work.support
            heaviest_chain(work.votes, width, other_width, 0.0, support, support, partner, support)
            asked = _ask_carriers(family, model, width, other_width, work, asked)
    _merge(family, forest, left, right, work)
    return True


@kernel
def join_clades(
    family: Family, model: Model, forest: Forest, links: Links, chosen: Annotated[I64, "count"],
    count: int, rules: Rules, space: Space, cells: Cells, widest: int, room: int,
    work: Work = SCRATCH,
) -> int:  # fmt: skip
    """Try the chosen links in turn. Threads may share a forest if their links share no clade."""
    state = flush_denormals()
    for turn in range(count):
        link = chosen[turn]
        if _join(family, model, forest, links, link, rules, space, cells, work, widest, room):
            links.is_joined[link] = 1
            for end in range(2 * link, 2 * link + 2):
                row = links.ends[end]
                links.next_end[end], links.first_end[row] = links.first_end[row], end
    restore_denormals(state)
    return 1


@kernel
def read_columns(
    family: Family, forest: Forest, columns: Annotated[I32, "family.offsets[family.size]"],
    together: Annotated[F32, "family.offsets[family.size]"],
    below: Annotated[F32, "forest.nodes"] = SCRATCH,
) -> int:  # fmt: skip
    """Each residue's column in its clade, and how many others there it is expected to belong
    with: two do if every link between them holds."""
    parent, support = forest.parent, forest.support
    for residue in range(family.offsets[family.size]):
        node, reach = residue, 1.0
        while parent[node] >= 0:
            below[node] += reach
            node, reach = parent[node], reach * support[node]
        below[node] += reach
        columns[residue] = -1 - parent[node]
    for residue in range(family.offsets[family.size]):
        node, reach, expected = residue, 1.0, -1.0
        while parent[node] >= 0:
            expected += reach * below[node] * (1 - support[node] ** 2)
            node, reach = parent[node], reach * support[node]
        together[residue] = expected + reach * below[node]
    return 1
