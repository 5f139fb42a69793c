"""Each sequence's nearest relatives by shared words, and the spanning tree of those links."""

from typing import Annotated, NamedTuple

from cmsa.core.arrays import F32, F64, I32, I64, U8
from cmsa.jit.kernel import inline, kernel
from cmsa.jit.signature import SCRATCH
from cmsa.jit.vector import at
from cmsa.kernels.band import word_shape
from cmsa.kernels.seeds import NO_WORD, hash_words

# These are guesses.
KEPT = 4
"""The links that a sequence keeps."""
_CHECKED = 16
"""The candidates whose shared words are counted in full."""
_CARRIERS, _RARE_VOTE = 8, 8
"""The index holds a word's latest carriers, and a word that has fewer says more of each."""
_FRAGMENT = 0.8
"""A fragment has at most this share of its parent's size."""
NO_ROW = -1

_hash_words = hash_words.function


class Rows(NamedTuple):
    size: int
    offsets: Annotated[I64, "size + 1"]
    codes: Annotated[U8, "offsets[size]"]
    sizes: Annotated[F64, "size"]
    asked: int
    indexed: int
    order: Annotated[I64, "asked"]
    """By falling size. Each is compared with those before it that are among the first `indexed`."""


class Words(NamedTuple):
    core: int
    rarity: int
    collision: float
    """The chance that two letters are the same."""
    sample: int
    """One word in so many is indexed; a power of two, like the next two."""
    buckets: int
    slots: int
    """At least twice the longest sequence."""


class Links(NamedTuple):
    """To earlier rows, nearest first. A distance is one less the identity that words suggest."""

    others: Annotated[I32, "rows.size * KEPT"]
    distances: Annotated[F32, "rows.size * KEPT"]
    parents: Annotated[I32, "rows.size"]
    """For a fragment, the longer row that holds it."""


class _Work(NamedTuple):
    carriers: Annotated[I32, "words.buckets * _CARRIERS"]
    votes: Annotated[I32, "rows.size"]
    voted: Annotated[I32, "rows.size + 1"]
    hashes: Annotated[I32, "words.slots"]
    held: Annotated[I32, "2 * words.slots"]
    """The row's words plus one, each with the last candidate that had it."""


@inline
def _slot(held: I32, slots: int, word: int) -> int:
    slot = word & slots - 1
    while held[2 * slot] and held[2 * slot] - 1 != word:
        slot = slot + 1 & slots - 1
    return 2 * slot


@inline
def _vote(hashes: I32, length: int, words: Words, work: _Work) -> int:
    """Returns how many rows got votes. The first `_CHECKED` of `voted` got the most."""
    count = 0
    for position in range(length):
        word = hashes[position]
        if word != NO_WORD and not word >> 24 & words.sample - 1:
            bucket = at(work.carriers, (word & words.buckets - 1) * _CARRIERS)
            vote = 1 if bucket[_CARRIERS - 1] else _RARE_VOTE
            for k in range(_CARRIERS):
                if not bucket[k]:
                    break
                work.voted[count] = other = bucket[k] - 1
                count += work.votes[other] == 0
                work.votes[other] += vote
    for k in range(1, count):
        other, place = work.voted[k], min(k, _CHECKED)
        work.voted[k] = work.voted[place]
        while place and work.votes[work.voted[place - 1]] < work.votes[other]:
            work.voted[place], place = work.voted[place - 1], place - 1
        work.voted[place] = other
    for k in range(count):
        work.votes[work.voted[k]] = 0
    return count


@inline
def _index(
    row: int, hashes: I32, length: int, is_fragment: bool, words: Words, work: _Work
) -> None:
    """Fragments push no carrier out, or many reads would hide their parent."""
    for position in range(length):
        word = hashes[position]
        if word != NO_WORD and not word >> 24 & words.sample - 1:
            bucket = at(work.carriers, (word & words.buckets - 1) * _CARRIERS)
            if bucket[0] != row + 1 and not (is_fragment and bucket[_CARRIERS - 2]):
                for k in range(_CARRIERS - 1, 0, -1):
                    bucket[k] = bucket[k - 1]
                bucket[0] = row + 1


@kernel
def link_relatives(rows: Rows, words: Words, links: Links, work: _Work = SCRATCH) -> int:
    """A distance goes by the share of the smaller row's words that the other has too, so an indel
    of any length counts about as much as one substitution."""
    bits, mask, span = word_shape(words.core, words.rarity)
    weight, mine, theirs = span - span // 3, work.hashes, at(work.hashes, words.slots // 2)
    for turn in range(rows.asked):
        row, distinct, slots = rows.order[turn], 0, 2
        length = rows.offsets[row + 1] - rows.offsets[row]
        _hash_words(at(rows.codes, rows.offsets[row]), length, words.core, bits, mask, span, mine)
        while slots < min(4 * length, words.slots):
            slots *= 2
        for position in range(length):
            if mine[position] != NO_WORD:
                slot = _slot(work.held, slots, mine[position])
                distinct += work.held[slot] == 0
                work.held[slot] = mine[position] + 1
        others, distances = at(links.others, row * KEPT), at(links.distances, row * KEPT)
        parent, parent_distance = NO_ROW, 1.0
        for k in range(min(_vote(mine, length, words, work), _CHECKED)):
            other, shared = work.voted[k], 0
            size = rows.offsets[other + 1] - rows.offsets[other]
            codes = at(rows.codes, rows.offsets[other])
            _hash_words(codes, size, words.core, bits, mask, span, theirs)
            for position in range(size):
                slot = _slot(work.held, slots, theirs[position])
                if work.held[slot] and work.held[slot + 1] <= k:
                    shared, work.held[slot + 1] = shared + 1, k + 1
            chance = distinct * min(size * words.collision**weight, 0.5)
            if shared < min(chance + 2 * chance**0.5 + 2, distinct):
                continue
            distance = 1 - ((shared - chance) / (distinct - chance)) ** (1 / weight)
            if rows.sizes[row] <= _FRAGMENT * rows.sizes[other] and distance < parent_distance:
                parent, parent_distance = other, distance
            place = KEPT
            while place and distances[place - 1] > distance:
                if place < KEPT:
                    others[place], distances[place] = others[place - 1], distances[place - 1]
                place -= 1
            if place < KEPT:
                others[place], distances[place] = other, distance
        is_fragment = parent != NO_ROW and parent_distance <= 1.5 * distances[0] + 0.02
        if is_fragment:
            links.parents[row], others[KEPT - 1], distances[KEPT - 1] = (
                parent,
                parent,
                parent_distance,
            )
        if turn < rows.indexed:
            _index(row, mine, length, is_fragment, words, work)
        for slot in range(2 * slots):
            work.held[slot] = 0
    return 1


@inline
def leader_of(leaders: I64, row: int) -> int:
    while leaders[row] != row:
        leaders[row] = leaders[leaders[row]]
        row = leaders[row]
    return row


@kernel
def span_links(
    ends: Annotated[I64, "2 * count"], count: int, rows: int, largest: int,
    parts: Annotated[I32, "count"], leaders: Annotated[I64, "2 * rows"] = SCRATCH,
    sizes: Annotated[I32, "rows"] = SCRATCH,
) -> int:  # fmt: skip
    """Kruskal's algorithm on sorted links. It also cuts the tree into parts of at most `largest`
    rows: a link gets the number of its part, `rows` if it joins two, and -1 if it closes a cycle.
    """
    in_part = at(leaders, rows)
    for row in range(rows):
        leaders[row], in_part[row], sizes[row] = row, row, 1
    for link in range(count):
        a, b = leader_of(leaders, ends[2 * link]), leader_of(leaders, ends[2 * link + 1])
        parts[link], leaders[a] = -1 if a == b else rows, b
        a, b = leader_of(in_part, ends[2 * link]), leader_of(in_part, ends[2 * link + 1])
        if parts[link] == rows and sizes[a] + sizes[b] <= largest:
            parts[link], in_part[a], sizes[b] = a, b, sizes[a] + sizes[b]
    for link in range(count):
        if 0 <= parts[link] < rows:
            parts[link] = leader_of(in_part, parts[link])
    return 1
