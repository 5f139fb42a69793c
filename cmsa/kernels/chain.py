"""The heaviest chain through sparse votes for matches: maximum expected accuracy."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import F32, F64, I32, I64
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.signature import SCRATCH
from cmsa.jit.vector import at
from cmsa.kernels.sparse import Rows


class Votes(NamedTuple):
    """Those of left column x are a list that starts at `first[x]`; zero ends it."""

    first: Annotated[I32, "widest"]
    following: Annotated[I32, "room + 1"]
    right: Annotated[I32, "room + 1"]
    weight: Annotated[F32, "room + 1"]
    left: Annotated[I32, "room + 1"]
    previous: Annotated[I32, "room + 1"]
    total: Annotated[F64, "room + 1"]
    """For each vote, the heaviest chain that ends in it."""
    best: Annotated[I32, "widest + 1"]
    """A Fenwick tree over the right columns, of the votes that end the heaviest chains."""
    latest: Annotated[I32, "2 * widest"]
    """The last vote on each diagonal."""


class Chain(NamedTuple):
    partner: Annotated[I32, "left.bounds[left.problems]"]
    """For each left column, its right column or -1."""
    support: Annotated[F32, "left.bounds[left.problems]"]
    """The weight of that match."""


@inline
def heaviest_chain(
    votes: Votes, left: int, right: int, opening: float, left_weight: F32, right_weight: F32,
    partner: I32, support: F32,
) -> None:  # fmt: skip
    """Match the columns of sides so wide. Each run of matches along one diagonal but the first
    costs `opening` times the weights of its first two columns."""
    for y in range(right + 1):
        votes.best[y] = 0
    for diagonal in range(left + right if opening else 0):
        votes.latest[diagonal] = 0
    last, votes.total[0] = 0, 0.0
    for x in range(left):
        partner[x], support[x], vote = -1, 0.0, votes.first[x]
        while vote:
            y = node = votes.right[vote]
            previous = 0
            while node > 0:
                if votes.total[votes.best[node]] > votes.total[previous]:
                    previous = votes.best[node]
                node &= node - 1
            before = votes.total[previous]
            if opening:
                before -= opening * left_weight[x] * right_weight[y]
                previous, before = (previous, before) if before > 0 else (0, 0.0)
                along, votes.latest[x - y + right] = votes.latest[x - y + right], vote
                if along and votes.total[along] >= before:
                    previous, before = along, votes.total[along]
            votes.left[vote], votes.previous[vote] = x, previous
            votes.total[vote], vote = before + votes.weight[vote], votes.following[vote]
        vote = votes.first[x]
        while vote:
            node = votes.right[vote] + 1
            while node <= right and votes.total[vote] > votes.total[votes.best[node]]:
                votes.best[node] = vote
                node += node & -node
            last = vote if votes.total[vote] > votes.total[last] else last
            vote = votes.following[vote]
    while last:
        partner[votes.left[last]], support[votes.left[last]] = votes.right[last], votes.weight[last]
        last = votes.previous[last]


class Left(NamedTuple):
    """Column x holds the table's rows `items[item_starts[x] : item_starts[x + 1]]`, and may match
    from `low[x]` to `high[x]`. Each range of `bounds` is a problem of its own."""

    problems: int
    bounds: Annotated[I64, "problems + 1"]
    item_starts: Annotated[I64, "bounds[problems] + 1"]
    items: Annotated[I64, "item_starts[bounds[problems]]"]
    low: Annotated[I32, "bounds[problems]"]
    high: Annotated[I32, "bounds[problems]"]
    weight: Annotated[F32, "bounds[problems]"]


class Right(NamedTuple):
    width: int
    place: Annotated[I32, "1"]
    """For each of the table's columns, its right column or -1."""
    weight: Annotated[F32, "width"]


@kernel
def heaviest_chains(
    table: Rows, left: Left, right: Right, opening: float, widest: int, room: int, chain: Chain,
    votes: Votes = SCRATCH, vote_for: Annotated[I32, "widest"] = SCRATCH,
) -> int:  # fmt: skip
    """With the table's entries as votes. Returns zero if there was no room for them."""
    for problem in range(left.problems):
        start, used = left.bounds[problem], 0
        for x in range(start, left.bounds[problem + 1]):
            first = used
            for item in range(left.item_starts[x], left.item_starts[x + 1]):
                row = left.items[item]
                for entry in range(table.starts[row], table.starts[row + 1]):
                    y = right.place[table.columns[entry]]
                    if not left.low[x] <= y < left.high[x]:
                        continue
                    if not vote_for[y]:
                        if used == room:
                            return 0
                        vote_for[y] = used = used + 1
                        votes.right[used], votes.weight[used] = y, 0.0
                        votes.following[used] = used - 1 if used - 1 > first else 0
                    votes.weight[vote_for[y]] += table.values[entry]
            votes.first[x - start] = used if used > first else 0
            for vote in range(first + 1, used + 1):
                vote_for[votes.right[vote]] = 0
        heaviest_chain(
            votes, left.bounds[problem + 1] - start, right.width, opening, at(left.weight, start),
            right.weight, at(chain.partner, start), at(chain.support, start),
        )  # fmt: skip
    return 1
