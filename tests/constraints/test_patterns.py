"""Each kind of motif against an independent matcher."""

import re
from contextlib import suppress
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import cmsa
from tests.oracles.cases import edit_distance, random_texts, randoms


def spans(texts, constraint, type="dna", **options):
    found = cmsa.scan(texts, constraint, type=type, **options).occurrences()
    return [(int(each.sequence[3:]) - 1, each.start - 1, each.end) for each in found]


def expected(texts, holds):
    return [
        (row, start, end)
        for row, text in enumerate(texts)
        for start, end in combinations(range(len(text) + 1), 2)
        if holds(text, start, end)
    ]


def random_regex(random, depth=2):
    def atom():
        if depth and random.random() < 0.25:
            options = [random_regex(random, depth - 1) for _ in range(random.randint(1, 2))]
            return f"({'|'.join(options)})"
        return random.choice(["A", "C", "G", ".", ".", "[AC]", "[^A]", "[A-C]"])

    repeats = ["", "", "", "", "*", "+", "?", "{2}", "{0,2}", "{1,3}", "{2,}", "+?"]
    parts = [atom() + random.choice(repeats) for _ in range(random.randint(1, 3))]
    return "^" * (random.random() < 0.1) + "".join(parts) + "$" * (random.random() < 0.1)


@given(randoms)
def test_a_regex_matches_what_pythons_does(random):
    texts = random_texts(random, 3, (1, 9))
    for pattern in (random_regex(random) for _ in range(5)):
        if re.fullmatch(pattern, ""):
            with pytest.raises(cmsa.UsageError, match="empty text"):
                spans(texts, f"regex {pattern}")
            continue

        def holds(text, start, end, pattern=pattern):
            return re.compile(f"(?:{pattern})(?=.{{{len(text) - end}}}$)").match(text, start)

        assert spans(texts, f"regex {pattern}") == expected(texts, holds)


@pytest.mark.parametrize(
    ("prosite", "regex"),
    [
        ("C-x(2,4)-[AG]-{C}.", "C.{2,4}[AG][^C]"),
        ("Cx(2,4)[AG]{C}", "C.{2,4}[AG][^C]"),
        ("<A-x(0,3)-C(2)", "^A.{0,3}CC"),
        ("a-X-c>", "A.C$"),
        ("A-C-[G>]", "AC(G|$)"),
        ("<{G}*>", "^[^G]+$"),
        ("A-[CG]*-A", "A[CG]*A"),
    ],
)
@given(randoms)
def test_prosite_means_the_same_as_a_regex(prosite, regex, random):
    texts = random_texts(random, 6, (3, 10))
    assert spans(texts, f"prosite {prosite}") == spans(texts, f"regex {regex}")


@pytest.mark.parametrize(
    ("line", "words", "place"),
    [
        ("prosite A-[CG]-x-{A}", ["A[CG].[^A]"], ""),
        ("regex (AC|GA)G{2}", ["ACGG", "GAGG"], ""),
        ("regex ^A(CG|G.)A", ["ACGA", "AG.A"], "start"),
        ("prosite C-A-G(2)>", ["CAGG"], "end"),
    ],
)
@given(randoms)
def test_mismatches_are_counted_against_the_nearest_match(line, words, place, random):
    texts, allowed = random_texts(random, 4, (3, 10)), random.choice([0, 1, 2, 0.25, 0.6])

    def holds(text, start, end):
        elsewhere = (place == "start" and start) or (place == "end" and end < len(text))
        classes = [re.findall(r"\[.*?\]|.", word) for word in words]
        hits = (sum(map(bool, map(re.match, own, text[start:end]))) for own in classes)
        most = allowed if allowed >= 1 else int(4 * allowed)
        return end - start == 4 and not elsewhere and 4 - max(hits) <= most

    assert spans(texts, f"{line} mismatch={allowed}") == expected(texts, holds)


def test_a_class_of_residues_takes_one_column():
    result = cmsa.align(["MHAADKS", "MHEKKS", "HWDS"], "residues H[de]S at=seq2:2,3,6")
    assert [each.name for each in result.constraints] == ["H1", "[DE]2", "S3"]
    [acid] = result.constraints[1].starred
    assert [row[acid - 1] for row in result.rows] == ["D", "E", "D"]


@given(randoms)
def test_edits_agree_with_the_edit_distance(random):
    texts, [fragment] = random_texts(random, 2, (1, 10)), random_texts(random, 1, (2, 5))
    edits = random.randrange(len(fragment))
    assert spans(texts, f"fragment {fragment} edits={edits}") == expected(
        texts, lambda text, start, end: edit_distance(text[start:end], fragment) <= edits
    )


@given(randoms)
def test_within_and_at_only_filter(random):
    texts, first, last = (
        random_texts(random, 2, (4, 12)),
        random.randint(1, 4),
        -random.randint(1, 3),
    )
    every = spans(texts, "regex A.{0,2}C")
    inside = [s for s in every if s[1] + 1 >= first and s[2] <= len(texts[s[0]]) + 1 + last]
    assert spans(texts, f"regex A.{{0,2}}C within={first}..{last}") == inside
    assert spans(texts, f"regex A.{{0,2}}C at=seq2:{first}") == [
        s for s in every if s[0] == 0 or s[1] + 1 == first
    ]


@pytest.mark.parametrize(
    ("text", "constraint", "starts"),
    [
        ("acgUNR", "fragment N", [0, 1, 2, 3, 4, 5]),
        ("acgUNR", "fragment R", [0, 2, 5]),
        ("acgUNR", "fragment T", [3]),
        ("acgUNR", "regex R", [5]),
        ("acgTNR", "residues u", [3]),
        ("AAAA", "fragment AA", [0, 1, 2]),
        ("AACC", "fragment AAA mismatch=1", [0]),
        ("AACC", "fragment AAA mismatch=0.67", [0, 1]),
        ("AACC", "fragment AAA mismatch=0.66", [0]),
    ],
)
def test_letters_codes_and_mismatches(text, constraint, starts):
    assert [start for _, start, _ in spans([text], constraint)] == starts


def test_protein_codes_stand_for_their_sets():
    assert [start for _, start, _ in spans(["DNBXQ"], "fragment B", "protein")] == [0, 1, 2]


def test_the_ratio_is_taken_in_exact_decimals():
    text = "C" * 29 + "A" * 71  # in floats, 100 * 0.29 is under 29
    assert spans([text], f"fragment {'A' * 100}", mismatch_ratio=0.29) == [(0, 0, 100)]


def test_many_spacers_are_not_enumerated():
    zinc_fingers = "C-x(2,40)-" * 12 + "H"
    found = cmsa.scan(["ACC" * 150 + "H"], f"prosite {zinc_fingers}", type="protein")
    assert found.placements["seq1"] > 10**15


def test_nested_repeats_take_no_exponential_time():
    assert not cmsa.scan(["A" * 3000], "regex (A+)+W", type="protein").feasible
    assert cmsa.align(["A" * 3000 + "W"] * 2, "regex (A+)+W", type="protein").score == 12011


@given(randoms)
def test_placements_are_counted_as_by_enumeration(random):
    [text] = random_texts(random, 1, (1, 12))
    ways = sum(
        text[a] == "A" and text[b] == "C" and text[c] == "G" and c - b <= 3
        for a, b, c in combinations(range(len(text)), 3)
    )
    assert cmsa.scan([text], ["residues A", "regex C.{0,2}G"], type="dna").placements == {
        "seq1": ways
    }


WORDS = [
    *'ACx.*+?|()[]{}^$<>-,:=#\\" 019',
    "\u00b2",
    "\u0130",
    "seq1",
    "seq2",
    "..",
    "{2}",
    "(2,3)",
]
KEYS = "name mismatch edits within at except quorum gain penalty level".split()
texts = st.lists(st.sampled_from(WORDS), max_size=8).map("".join)
lines = st.builds(
    "{} {} {}".format,
    st.sampled_from(["residues", "fragment", "regex", "prosite", "anchor", "occurrences", "", "#"]),
    texts,
    st.just("") | st.builds("{}={}".format, st.sampled_from(KEYS), texts),
)


@given(st.lists(lines | st.text(max_size=20), min_size=4, max_size=12))
def test_no_line_crashes_the_parsers(lines):
    for line in lines:
        with suppress(cmsa.CmsaError):
            result = cmsa.align(["ACCA", "CACA"], line.replace("occurrences -", ""), type="dna")
            assert [row.replace("-", "") for row in result.rows] == ["ACCA", "CACA"]
