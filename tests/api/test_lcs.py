from itertools import combinations

import pytest
from hypothesis import given

import cmsa
from tests.oracles.cases import randoms


def is_subsequence(short, long):
    letters = iter(long)
    return all(letter in letters for letter in short)


def subsequences(items):
    return {own for size in range(len(items) + 1) for own in combinations(items, size)}


@given(randoms)
def test_it_agrees_with_enumeration(random):
    a, b = ("".join(random.choices("abA", k=random.randint(0, 7))) for _ in "ab")
    wanted = [
        (random.choice("abA"), random.choice([0, 0, 1, 2]), k) for k in range(random.randint(0, 3))
    ]
    skips, longest_first = random.choice([None, 0, 1]), random.random() < 0.4
    hard = sum(level == 0 for _, level, _ in wanted)
    allowed = hard if longest_first and skips is None else skips or 0

    def merit(length, levels):
        counts = [levels.count(level) for level in (0, 1, 2)]
        return (length, *counts) if longest_first else (*counts[1:], length, len(levels))

    merits = {
        (merit(len(text), levels), len(text), len(met))
        for text in subsequences(a) & subsequences(b)
        for met in subsequences(wanted)
        if is_subsequence([letter for letter, _, _ in met], text)
        and hard - (levels := [level for _, level, _ in met]).count(0) <= allowed
    }
    residues = [letter + f" level={level}" * (level > 0) for letter, level, _ in wanted]
    if not merits:
        with pytest.raises(cmsa.InfeasibleError, match="--max-skipped"):
            cmsa.lcs(a, b, residues, max_skipped=skips, longest_first=longest_first)
        return
    found = cmsa.lcs(a, b, residues, max_skipped=skips, longest_first=longest_first)
    assert (found.length, len(found.met)) == max(merits)[1:]
    assert all(
        is_subsequence(*pair)
        for pair in ((found.text, a), (found.text, b), (found.met, found.text))
    )


def test_the_example_of_peng_et_al():
    found = [
        cmsa.lcs("ccccggaga", "aggaacccc", "ag", max_skipped=skips).text for skips in (0, 1, 2)
    ]
    assert found[:2] == ["aga", "ggaa"]
    assert len(found[2]) == 4


def test_articles_are_compared_by_words():
    found = cmsa.lcs("our aims and\nour results hold", "results and aims hold", "aims", words=True)
    assert found.text == "aims hold"
