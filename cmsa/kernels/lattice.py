"""The best path through the product of several rows' graphs (see `cmsa.published.exact`).

A node is a record of `FIELDS` integers. A move is a column, in which a set of rows each take
their `NEXT` edge, or the opening of a segment, in which all of its rows take their `OPENED` edge.
"""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import I32, I64
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.signature import SCRATCH

CODE = 0
NEXT = 1
"""The node after this residue, or -1."""
PARTNERS = 2
"""The rows that must have a residue in the same column, as bits."""
ANCHOR = 3
"""The anchored column that this residue belongs to, or -1."""
ANCHOR_ROWS = 4
SEGMENT = 5
"""The segment that may start here, or -1."""
SEGMENT_ROWS = 6
OPENED = 7
BONUS = 8
"""The candidate's score, earned on opening the segment."""
GAP_OPEN = 9
PAYS = 10
"""What opening a gap in this row costs here, and 1 unless such a gap is free."""
UNMATCHED = 11
"""What this residue costs opposite a gap."""
FIELDS = 12

IMPOSSIBLE = -(1 << 56)

# A state of the search is a record too.
NODES = 0
"""Each row's node, as the digits of a mixed-radix number."""
GAPS = 1
"""Bit 8 a + b is set while row b has a gap open against row a."""
SCORE = 2
PARENT = 3
STATE = 4

# The counters that let the search pause and go on.
STATES = 0
QUEUED = 1
GOAL = 2

PAUSED = 1
FULL = 2
FOUND = 3
EXHAUSTED = 4


class Lattice(NamedTuple):
    rows: int
    first: Annotated[I64, "rows + 1"]
    nodes: Annotated[I64, "FIELDS * first[rows]"]
    radix: Annotated[I64, "rows + 1"]
    letters: int
    matrix: Annotated[I64, "letters**2"]
    rest: Annotated[I64, "3"]
    """All pairs' bounds, end to end. Those of rows a and b start at `tables[8 a + b]`."""
    tables: Annotated[I64, "64"]


class Frontier(NamedTuple):
    capacity: int
    states: Annotated[I64, "STATE * capacity"]
    slots: Annotated[I32, "2 * capacity"]
    queue: Annotated[I64, "2 * capacity"]
    counters: Annotated[I64, "3"]


class _Work(NamedTuple):
    here: Annotated[I64, "graphs.rows"]
    local: Annotated[I64, "graphs.rows"]
    earned: Annotated[I64, "2**graphs.rows"]
    hoped: Annotated[I64, "2**graphs.rows"]


@inline
def _extension(nodes: I64, residue: int, gap: int) -> int:
    return int(nodes[residue + UNMATCHED] * nodes[gap + PAYS])


@inline
def _may_pair(nodes: I64, u: int, v: int, other_row: int) -> bool:
    waits = nodes[u + ANCHOR_ROWS] >> other_row & 1 and nodes[u + ANCHOR] != nodes[v + ANCHOR]
    return bool(nodes[u + NEXT] >= 0 and not waits)


@kernel
def fill_pair_bounds(
    graphs: Lattice, a: int, b: int, rest: Annotated[I64, "size"], size: int
) -> int:
    """The best score that rows a and b alone can still earn, from each pair of their nodes.

    Each cell holds three values: with no gap open, with one open in b, and with one open in a.

        rest(u, v, gap) = max(match + rest(u', v', none),
                              rest(u', v, in b) - extend - open unless gap is in b,
                              rest(u, v', in a) - extend - open unless gap is in a,
                              bonus + rest(the nodes after opening a segment, gap))
    """
    _, first, nodes, _, letters, matrix, _, _ = graphs
    stride = 3 * (first[b + 1] - first[b])
    for i in range(first[a + 1] - first[a] - 1, -1, -1):
        for j in range(first[b + 1] - first[b] - 1, -1, -1):
            u, v = (first[a] + i) * FIELDS, (first[b] + j) * FIELDS
            next_i, next_j = nodes[u + NEXT], nodes[v + NEXT]
            cell = i * stride + 3 * j
            paired = 0 if cell == size - 3 else IMPOSSIBLE
            gap_in_b = gap_in_a = IMPOSSIBLE
            if _may_pair(nodes, u, v, b) and _may_pair(nodes, v, u, a):
                match = matrix[nodes[u + CODE] * letters + nodes[v + CODE]]
                paired = match + rest[next_i * stride + 3 * next_j]
            if next_i >= 0 and not nodes[u + PARTNERS] >> b & 1:
                gap_in_b = rest[next_i * stride + 3 * j + 1] - _extension(nodes, u, v)
            if next_j >= 0 and not nodes[v + PARTNERS] >> a & 1:
                gap_in_a = rest[i * stride + 3 * next_j + 2] - _extension(nodes, v, u)
            best = max(paired, gap_in_b - nodes[v + GAP_OPEN], gap_in_a - nodes[u + GAP_OPEN])
            rest[cell] = best
            rest[cell + 1] = max(best, gap_in_b)
            rest[cell + 2] = max(best, gap_in_a)
            if nodes[u + SEGMENT] >= 0 and not nodes[u + SEGMENT_ROWS] >> b & 1:
                _raise_cell(rest, cell, nodes[u + OPENED] * stride + 3 * j, nodes[u + BONUS])
            if nodes[v + SEGMENT] >= 0 and not nodes[v + SEGMENT_ROWS] >> a & 1:
                _raise_cell(rest, cell, i * stride + 3 * nodes[v + OPENED], nodes[v + BONUS])
            if nodes[u + SEGMENT] >= 0 and nodes[u + SEGMENT] == nodes[v + SEGMENT]:
                opened = nodes[u + OPENED] * stride + 3 * nodes[v + OPENED]
                _raise_cell(rest, cell, opened, nodes[u + BONUS] + nodes[v + BONUS])
    return 1


@inline
def _raise_cell(rest: I64, cell: int, source: int, bonus: int) -> None:
    for gap in range(3):
        rest[cell + gap] = max(rest[cell + gap], rest[source + gap] + bonus)


@inline
def _before(queue: I64, slot: int, priority: int, state: int) -> bool:
    """Among equals the newest state goes first, so that the search dives through plateaus."""
    held = queue[2 * slot]
    return bool(held > priority or (held == priority and queue[2 * slot + 1] > state))


@inline
def _push(queue: I64, counters: I64, priority: int, state: int) -> None:
    slot = counters[QUEUED]
    counters[QUEUED] += 1
    while slot > 0 and not _before(queue, (slot - 1) >> 1, priority, state):
        above = (slot - 1) >> 1
        queue[2 * slot], queue[2 * slot + 1] = queue[2 * above], queue[2 * above + 1]
        slot = above
    queue[2 * slot], queue[2 * slot + 1] = priority, state


@inline
def _drop_top(queue: I64, counters: I64) -> None:
    counters[QUEUED] -= 1
    size = counters[QUEUED]
    priority, state = queue[2 * size], queue[2 * size + 1]
    slot = 0
    while 2 * slot + 1 < size:
        below = 2 * slot + 1
        if below + 1 < size and _before(queue, below + 1, queue[2 * below], queue[2 * below + 1]):
            below += 1
        if not _before(queue, below, priority, state):
            break
        queue[2 * slot], queue[2 * slot + 1] = queue[2 * below], queue[2 * below + 1]
        slot = below
    queue[2 * slot], queue[2 * slot + 1] = priority, state


@inline
def _slot_of(frontier: Frontier, digits: int, gaps: int) -> int:
    """The slot of the hash table that holds this state's number plus one, or that should."""
    capacity, states, index, _, _ = frontier
    mixed = (digits ^ gaps * 0x2545F4914F6CDD1D) * 0x5851F42D4C957F2D
    slot = (mixed ^ mixed >> 31) & (2 * capacity - 1)
    while index[slot]:
        held = (index[slot] - 1) * STATE
        if states[held + NODES] == digits and states[held + GAPS] == gaps:
            break
        slot = (slot + 1) & (2 * capacity - 1)
    return slot


@kernel
def index_states(frontier: Frontier) -> int:
    for state in range(frontier.counters[STATES]):
        digits, gaps = frontier.states[state * STATE + NODES], frontier.states[state * STATE + GAPS]
        frontier.slots[_slot_of(frontier, digits, gaps)] = state + 1
    return 1


@inline
def _ready_rows(nodes: I64, here: I64, rows: int, field: int, members: int) -> int:
    """The rows whose fellows in an anchor or a segment have all reached it too."""
    ready = 0
    for a in range(rows):
        ready |= 1 << a
        for b in range(rows):
            if (
                nodes[here[a] + members] >> b & 1
                and nodes[here[b] + field] != nodes[here[a] + field]
            ):
                ready &= ~(1 << a)
    return ready


@inline
def _bound(graphs: Lattice, a: int, b: int, i: int, j: int, gap: int) -> int:
    stride = graphs.first[b + 1] - graphs.first[b]
    return int(graphs.rest[graphs.tables[8 * a + b] + 3 * (i * stride + j) + gap])


@kernel
def search(
    graphs: Lattice, frontier: Frontier, margin: int, expansions: int, work: _Work = SCRATCH
) -> int:
    """A* with partial expansion, guided by the sum of the pairs' bounds.

    Of a state's children only those within `margin` of its priority are stored. The state then
    returns to the queue with the priority of the best of the others.
    """
    rows, first, nodes, radix = graphs.rows, graphs.first, graphs.nodes, graphs.radix
    capacity, states, index, queue, counters = frontier
    here, local, earned, hoped = work
    for _ in range(expansions):
        if counters[QUEUED] == 0:
            return EXHAUSTED
        if max(counters[STATES], counters[QUEUED]) + (2 << rows) > capacity:
            return FULL
        priority, state = queue[0], queue[1]
        _drop_top(queue, counters)
        digits, gaps = states[state * STATE + NODES], states[state * STATE + GAPS]
        score = states[state * STATE + SCORE]
        if digits == radix[rows] - 1:
            counters[GOAL] = state
            return FOUND
        for a in range(rows):
            local[a] = digits // radix[a] % (first[a + 1] - first[a])
            here[a] = (first[a] + local[a]) * FIELDS
        movable = _ready_rows(nodes, here, rows, ANCHOR, ANCHOR_ROWS)
        openable = _ready_rows(nodes, here, rows, SEGMENT, SEGMENT_ROWS)
        for a in range(rows):
            movable &= ~((nodes[here[a] + NEXT] < 0) << a)
        _score_columns(graphs, work, gaps, movable)
        postponed = IMPOSSIBLE
        for move in range(1, (1 << rows) + rows):
            opener = move - (1 << rows)
            if opener < 0:
                if move & ~movable:
                    continue
                moved, edge, gain, promise = move, NEXT, earned[move], hoped[move]
            else:
                moved, edge, gain, promise = nodes[here[opener] + SEGMENT_ROWS], OPENED, 0, 0
                if moved & -moved & openable != 1 << opener:
                    continue
                for a in range(rows):
                    gain += (moved >> a & 1) * (rows - 1) * nodes[here[a] + BONUS]
                promise = _bound_after_opening(graphs, work, gaps, moved)
            outlook = score + gain + promise
            if outlook < max(priority - margin, IMPOSSIBLE // 2):
                postponed = max(postponed, outlook)
                continue
            new_digits, new_gaps = digits, gaps
            for a in range(rows):
                if moved >> a & 1:
                    new_digits += (nodes[here[a] + edge] - local[a]) * radix[a]
            if opener < 0:
                new_gaps = _gaps_after(rows, nodes, here, gaps, moved)
            slot = _slot_of(frontier, new_digits, new_gaps)
            if index[slot] == 0:
                counters[STATES] += 1
                index[slot] = counters[STATES]
            elif states[(index[slot] - 1) * STATE + SCORE] >= score + gain:
                continue
            child = (index[slot] - 1) * STATE
            states[child + NODES], states[child + GAPS] = new_digits, new_gaps
            states[child + SCORE], states[child + PARENT] = score + gain, state
            _push(queue, counters, outlook, index[slot] - 1)
        if postponed > IMPOSSIBLE // 2:
            _push(queue, counters, postponed, state)
    return PAUSED


@inline
def _gap_of(gaps: int, a: int, b: int) -> int:
    return (gaps >> (8 * a + b) & 1) + 2 * (gaps >> (8 * b + a) & 1)


@inline
def _gaps_after(rows: int, nodes: I64, here: I64, gaps: int, column: int) -> int:
    """A gap that is free to open is not recorded, so that states which differ only in it merge."""
    gapped = 0
    for b in range(rows):
        gapped |= (nodes[here[b] + GAP_OPEN] > 0) << b
    after = 0
    for a in range(rows):
        open_against_a = gapped if column >> a & 1 else gaps >> (8 * a) & 255
        after |= (open_against_a & ~column) << (8 * a)
    return after


@inline
def _score_columns(graphs: Lattice, work: _Work, gaps: int, movable: int) -> None:
    """For each set of movable rows, its column's score and the bound on what may follow it.

    Both are sums over pairs, so each pair adds its terms to the sets {}, {a}, {b} and {a, b}, and
    one pass of subset sums gives them all.
    """
    rows, _, nodes, _, letters, matrix, _, _ = graphs
    here, local, earned, hoped = work
    for column in range(1 << rows):
        earned[column] = hoped[column] = 0
    for b in range(rows):
        for a in range(b):
            u, v, i, j, gap = here[a], here[b], local[a], local[b], _gap_of(gaps, a, b)
            next_i = nodes[u + NEXT] if movable >> a & 1 else i
            next_j = nodes[v + NEXT] if movable >> b & 1 else j
            in_b = -_extension(nodes, u, v) - (gap != 1) * nodes[v + GAP_OPEN]
            in_a = -_extension(nodes, v, u) - (gap != 2) * nodes[u + GAP_OPEN]
            match = matrix[nodes[u + CODE] * letters + nodes[v + CODE]]
            _add_pair(earned, a, b, 0, in_b, in_a, match)
            neither = _bound(graphs, a, b, i, j, gap)
            only_a = _bound(graphs, a, b, next_i, j, 1)
            only_b = _bound(graphs, a, b, i, next_j, 2)
            both = _bound(graphs, a, b, next_i, next_j, 0)
            only_a = IMPOSSIBLE if nodes[u + PARTNERS] >> b & 1 else only_a
            only_b = IMPOSSIBLE if nodes[v + PARTNERS] >> a & 1 else only_b
            _add_pair(hoped, a, b, neither, only_a, only_b, both)
    for a in range(rows):
        for without in range(1 << (rows - 1)):
            column = (without >> a << (a + 1)) | (without & ((1 << a) - 1))
            earned[column | 1 << a] += earned[column]
            hoped[column | 1 << a] += hoped[column]


@inline
def _add_pair(sums: I64, a: int, b: int, neither: int, only_a: int, only_b: int, both: int) -> None:
    sums[0] += neither
    sums[1 << a] += only_a - neither
    sums[1 << b] += only_b - neither
    sums[1 << a | 1 << b] += both - only_a - only_b + neither


@inline
def _bound_after_opening(graphs: Lattice, work: _Work, gaps: int, moved: int) -> int:
    nodes, here, local, total = graphs.nodes, work.here, work.local, 0
    for b in range(graphs.rows):
        j = nodes[here[b] + OPENED] if moved >> b & 1 else local[b]
        for a in range(b):
            i = nodes[here[a] + OPENED] if moved >> a & 1 else local[a]
            total += _bound(graphs, a, b, i, j, _gap_of(gaps, a, b))
    return total
