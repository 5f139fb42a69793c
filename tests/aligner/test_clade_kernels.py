"""The kernels that find and join close relatives, each against a slow and plain way."""

from itertools import pairwise, product
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cmsa.aligner import relatives
from cmsa.constraints.pins import Pins
from cmsa.core.alphabet import DNA, PROTEIN
from cmsa.core.resources import Resources
from cmsa.core.sequences import Sequences
from cmsa.kernels.band import word_shape
from cmsa.kernels.clades import Forest, read_columns
from cmsa.kernels.neighbours import KEPT, NO_ROW, span_links
from cmsa.model.banded import BandedHMM
from cmsa.model.library import Entries, Library
from tests.oracles.relatives import mutated, random_text

seeds = st.integers(0, 10**6)


def chain_weight(chain, votes, costs):
    turns = [(x, y) for (i, j), (x, y) in pairwise(chain) if x - i != y - j]
    return sum(votes[cell] for cell in chain) - sum(costs[cell] for cell in turns)


def heaviest_weight(votes, costs):
    totals = {}
    for x, y in np.argwhere(votes).tolist():
        before = [
            total - (x - i != y - j) * costs[x, y]
            for (i, j), total in totals.items()
            if i < x and j < y
        ]
        totals[x, y] = votes[x, y] + max([0, *before])
    return max(totals.values(), default=0)


@given(seeds)
def test_the_chain_is_the_heaviest_within_its_windows(seed):
    rng = np.random.default_rng(seed)
    (left, right), count = rng.integers(1, 20, 2), rng.integers(120)
    x, y = (rng.integers(width, size=count, dtype=np.int32) for width in (left, right))
    values, votes = rng.uniform(0.01, 1, count).astype(np.float32), np.zeros((left, right))
    np.add.at(votes, (x, y), values)
    low, high = (rng.integers(0, 3, (2, left)) * [[1], [-1]] + [[0], [right]]).astype(np.int32)
    votes *= (low[:, None] <= np.arange(right)) & (np.arange(right) < high[:, None])
    # The table's first rows are the left side's columns, and its last the right side's.
    table = Library.of([Entries(x, y + np.int32(left), values)], left + right, Resources())
    place = np.append(np.full(left, -1), np.arange(right)).astype(np.int32)
    weights = rng.uniform(0, 4, left + right).astype(np.float32)
    costs = 0.1 * np.outer(weights[:left], weights[left:])

    partner, support = table.chain(
        np.arange(left), np.arange(left + 1), place, right, low, high, weights, 0.1
    )
    chain = [(x, y) for x, y in enumerate(partner.tolist()) if y >= 0]
    assert (np.diff(partner[partner >= 0]) > 0).all()
    assert support[partner >= 0] == pytest.approx([votes[cell] for cell in chain], rel=1e-5)
    assert chain_weight(chain, votes, costs) == pytest.approx(heaviest_weight(votes, costs), 1e-5)


def word_distance(text, other, words, letters):
    """Or None, if they share hardly more words than chance gives."""
    span = word_shape(words.core, words.rarity)[2]
    read = [span - 1 - back for back in range(span) if back % 3 < 2]
    mine, theirs = (
        {
            tuple(each[start + k] for k in read)
            for start in range(len(each) - span + 1)
            if set(each[start : start + span]) <= set(letters)
        }
        for each in (text, other)
    )
    shared, chance = len(mine & theirs), len(mine) * len(other) * words.collision ** len(read)
    if not mine or shared < min(chance + 2 * chance**0.5 + 2, len(mine)):
        return None
    return 1 - ((shared - chance) / (len(mine) - chance)) ** (1 / len(read))


@given(seeds)
def test_nearest_relatives_equal_a_plain_count_of_words(seed):
    """Eight rows are few enough for the index to hold them all."""
    rng, alphabet = np.random.default_rng(seed), (PROTEIN, DNA)[seed % 2]
    letters = alphabet.letters[: alphabet.core]
    texts = [random_text(rng, 60, letters) * 2, random_text(rng, rng.choice([1, 9, 150]), letters)]
    while len(texts) < 8:
        text = mutated(rng, rng.choice(texts), letters, rng.choice([0, 0.03, 0.2]), rng.integers(2))
        texts.append(text.replace(text[:5], alphabet.letters[alphabet.unknown], rng.integers(2)))
    family = Sequences.of(texts, texts, alphabet)
    with mock.patch.object(relatives, "link_relatives", wraps=relatives.link_relatives) as kernel:
        found = relatives.nearest_relatives(family)
    order = np.argsort(-relatives.known_sizes(family), kind="stable")
    for turn, row in enumerate(order):
        plain = {
            other: word_distance(texts[row], texts[other], kernel.call_args.args[1], letters)
            for other in order[:turn]
        }
        kept = found.others[row] != NO_ROW
        others, distances = found.others[row, kept], found.distances[row, kept]
        assert distances == pytest.approx([plain[other] for other in others], abs=1e-6)
        # A fragment's parent takes the last place.
        count = KEPT - (found.parents[row] != NO_ROW)
        nearest = sorted(each for each in plain.values() if each is not None)[:count]
        assert found.distances[row, :count] == pytest.approx(
            (nearest + [1] * KEPT)[:count], abs=1e-6
        )


def test_a_fragment_finds_its_parent_among_many_rows():
    rng = np.random.default_rng(0)
    wholes = [random_text(rng, 400, "ACGT") for _ in range(40)]
    texts = wholes + [mutated(rng, whole[100:250], "ACGT", 0.03) for whole in wholes * 12]
    found = relatives.nearest_relatives(Sequences.of(texts, texts, DNA))
    assert found.parents.tolist() == [NO_ROW] * 40 + [*range(40)] * 12


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), max_size=30), st.integers(0, 12))
def test_span_links_equals_a_plain_spanning_tree(links, largest):
    trees, parts, kinds = [{row} for row in range(12)], [{row} for row in range(12)], []

    def unite(sets, a, b):
        for row in (united := sets[a] | sets[b]):
            sets[row] = united

    for a, b in links:
        if b in trees[a]:
            kinds.append("cycle")
            continue
        unite(trees, a, b)
        kinds.append("between" if len(parts[a]) + len(parts[b]) > largest else "inside")
        if kinds[-1] == "inside":
            unite(parts, a, b)
    found = np.empty(len(links), np.int32)
    span_links(np.array(links, np.int64), len(links), 12, largest, found)
    assert [{-1: "cycle", 12: "between"}.get(part, "inside") for part in found] == kinds
    inside = [(a, part) for (a, _), part in zip(links, found, strict=True) if 0 <= part < 12]
    for (a, one), (b, other) in product(inside, inside):
        assert (one == other) == (b in parts[a])


@given(seeds)
def test_expected_fellows_equal_a_sum_over_paths(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 25)
    parent = np.array(
        [rng.integers(node) if node and rng.random() < 0.8 else -1 - node for node in range(count)],
        np.int32,
    )
    support = rng.random(count).astype(np.float32)
    paths = []
    for node in range(count):
        paths.append([node, *paths[parent[node]]] if parent[node] >= 0 else [node])
    expected = [
        sum(support[list({*one} ^ {*other})].prod() for other in paths if other[-1] == one[-1]) - 1
        for one in paths
    ]

    family = BandedHMM(Sequences.of("a", ["A" * count], DNA), Pins.none(1)).family
    unused, (columns, together) = np.zeros(count, np.int32), Entries.empty(count)[1:]
    forest = Forest(count, parent, unused, support, np.zeros(1, np.int64), *[unused] * 4)
    read_columns(family, forest, columns, together)
    assert columns.tolist() == [path[-1] for path in paths]
    assert together == pytest.approx(expected, abs=1e-5)
