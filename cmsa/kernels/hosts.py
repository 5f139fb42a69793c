"""Finds the longer sequence that a piece shares the most words with."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import F32, I32, I64
from cmsa.jit.kernel import kernel
from cmsa.jit.signature import SCRATCH

SAMPLED = 64
"""About this many words of each sequence are looked up."""
MOST_COPIES = 32


class Words(NamedTuple):
    rows: int
    offsets: Annotated[I64, "rows + 1"]
    words: Annotated[I32, "offsets[rows]"]
    """The word that ends at each position, or -1."""
    span: int


class Rules(NamedTuple):
    hosting: int
    """Only so many of the first in the order may be hosts,"""
    first_asked: int
    """and only those from this rank on may be pieces."""
    longer: float
    """A host is at least this many times as long as its piece,"""
    least_share: float
    """has this share of its words,"""
    least_reach: float
    """and the first and the last of those enclose this share of the piece."""
    room: int
    """How many words of hosts are held; a power of two."""


class _Index(NamedTuple):
    """Chains of the hosts' words by their hash; entry 0 ends a chain."""

    latest: Annotated[I32, "rules.room"]
    entries: Annotated[I32, "3 * rules.room + 3"]
    """The word, its sequence, and the entry before it."""
    votes: Annotated[I32, "3 * sequences.rows"]
    """How many, and the first and the last word that cast one."""
    voted: Annotated[I32, "sequences.rows"]


@kernel
def find_hosts(
    sequences: Words, order: Annotated[I64, "sequences.rows"], rules: Rules,
    hosts: Annotated[I64, "sequences.rows"], shares: Annotated[F32, "sequences.rows"],
    index: _Index = SCRATCH,
) -> int:  # fmt: skip
    """Set each piece's host, in `hosts` that are -1, and the share of its words that it has.

    The order is by falling length, at least among those that may host. No piece is a host.
    """
    count, offsets, words, span = sequences
    latest, entries, votes, voted = index
    held = used = 0
    for rank in range(rules.first_asked, count):
        row = order[rank]
        first, stop = offsets[row] + span - 1, offsets[row + 1]
        while held < min(rank, rules.hosting):
            host = order[held]
            length = offsets[host + 1] - offsets[host]
            if length < rules.longer * (stop - offsets[row]):
                break
            held += 1
            if hosts[host] < 0 and used + length <= rules.room:
                for position in range(offsets[host] + span - 1, offsets[host + 1]):
                    if words[position] >= 0:
                        used += 1
                        slot = words[position] & rules.room - 1
                        entries[3 * used], entries[3 * used + 1] = words[position], host
                        entries[3 * used + 2], latest[slot] = latest[slot], used
        asked = candidates = 0
        stride = 1 + (stop - offsets[row]) // SAMPLED
        for step in range((stop - first + stride - 1) // stride if used else 0):
            position = first + step * stride
            if words[position] < 0:
                continue
            asked += 1
            entry, copies = latest[words[position] & rules.room - 1], 0
            while entry and copies < MOST_COPIES:
                host = entries[3 * entry + 1]
                if entries[3 * entry] == words[position] and votes[3 * host + 2] != asked:
                    if not votes[3 * host]:
                        voted[candidates], votes[3 * host + 1] = host, asked
                        candidates += 1
                    votes[3 * host] += 1
                    votes[3 * host + 2] = asked
                entry, copies = entries[3 * entry + 2], copies + 1
        most = 0
        for candidate in range(candidates):
            host = voted[candidate]
            reach = votes[3 * host + 2] - votes[3 * host + 1] + 1
            is_enough = votes[3 * host] >= max(rules.least_share * asked, 3)
            if votes[3 * host] > most and is_enough and reach >= rules.least_reach * asked:
                hosts[row], most = host, votes[3 * host]
            votes[3 * host] = votes[3 * host + 2] = 0
        shares[row] = most / max(asked, 1)
    return 1
