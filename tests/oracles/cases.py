"""Small random jobs, whose motifs know their own sites by brute force."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations, combinations_with_replacement, product

from hypothesis import strategies as st

import cmsa
from cmsa.constraints.keys import parse_keys
from cmsa.constraints.kinds import KINDS
from cmsa.constraints.kinds.occurrences import Interval, Occurrences, PairLine, PairTable
from cmsa.constraints.model import Constraint
from cmsa.constraints.parse import as_constraints
from cmsa.core.alphabet import DNA
from cmsa.core.options import Matrix, Options
from cmsa.scoring.scheme import build_scheme

randoms = st.randoms(use_true_random=True)
"""Seeded by hypothesis."""


def edit_distance(a, b):
    row = list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        above, row = row, [i]
        for j, y in enumerate(b, 1):
            row.append(min(above[j] + 1, row[-1] + 1, above[j - 1] + (x != y)))
    return row[-1]


def segments(*parts):
    """Fixed segments, as literal text, with (least, most) spacers between them."""
    words, spacers = parts[::2], parts[1::2]

    def sites(text):
        starts = [[at for at in range(len(text) + 1) if text.startswith(w, at)] for w in words]
        return [
            site
            for site in product(*starts)
            if all(
                least <= site[k + 1] - site[k] - len(words[k]) <= most
                for k, (least, most) in enumerate(spacers)
            )
        ]

    return tuple(map(len, words)), sites


def fixed(width, holds):
    def sites(text):
        return [(at,) for at in range(len(text) - width + 1) if holds(text[at : at + width])]

    return (width,), sites


def variable(holds):
    def sites(text):
        return [(a, b) for a, b in combinations(range(len(text) + 1), 2) if holds(text[a:b])]

    return (0, 0), sites


MOTIFS = {
    "residues A": segments("A"),
    "residues C": segments("C"),
    "residues G": segments("G"),
    "fragment AS": fixed(2, re.compile("A[CG]").fullmatch),
    "fragment CAG mismatch=1": fixed(3, lambda text: sum(map(str.__ne__, text, "CAG")) <= 1),
    "regex (AC|C[AG])": fixed(2, re.compile("AC|C[AG]").fullmatch),
    "fragment AC edits=1": variable(lambda text: edit_distance(text, "AC") <= 1),
    "regex A+": variable(re.compile("A+").fullmatch),
    "regex (G|CA?)C?": variable(re.compile("(G|CA?)C?").fullmatch),
    "regex A.{0,2}C": segments("A", (0, 2), "C"),
    "regex C.*A": segments("C", (0, 99), "A"),
    "regex A.+G": segments("A", (1, 99), "G"),
    "regex .{1,2}A": segments("", (1, 2), "A"),
    "prosite C-x(0,1)-A-x(0,3)": segments("C", (0, 1), "A", (0, 3), ""),
}


@dataclass
class Motif:
    constraint: "str | Constraint"
    widths: tuple[int, ...]
    sites: dict[int, dict[tuple[int, ...], int]]
    """For each row that it binds, every site and its score in thousandths."""
    gain: int = 0
    penalty: int = 0
    level: int | None = None
    optional: bool = False
    inside_free: bool = False
    pairs: dict[tuple[int, int, int, int], int] = field(default_factory=dict)
    """By row, start, later row and its start: the score of matching those two."""


@dataclass
class Case:
    texts: list[str]
    motifs: list[Motif]
    anchors: list[dict[int, int]] = field(default_factory=list)
    options: dict = field(default_factory=dict)

    @property
    def constraints(self):
        anchors = [
            "anchor " + ",".join(f"seq{row + 1}:{at + 1}" for row, at in anchor.items())
            for anchor in self.anchors
        ]
        return [motif.constraint for motif in self.motifs] + anchors

    @cached_property
    def scheme(self):
        return build_scheme(Options(**self.options), DNA)

    def align(self, **options):
        """The result, or None if it is refused as infeasible."""
        try:
            return cmsa.align(
                self.texts, self.constraints, type="dna", threads=1, **self.options | options
            )
        except cmsa.InfeasibleError:
            return None


def _occurrences(random, texts, keys):
    spans = [
        (row, span, random.randint(-3, 6) * 500)
        for row, text in enumerate(texts)
        for span in set(random.choices(list(combinations(range(len(text) + 1), 2)), k=3))
    ]
    intervals = (Interval(f"seq{row + 1}", a + 1, b, score, 1) for row, (a, b), score in spans)
    keys = parse_keys(keys, "occurrences", KINDS["occurrences"].keys)
    lengths = {b - a for _, (a, b), _ in spans}
    widths = (*lengths, 0) if len(lengths) == 1 else (0, 0)
    sites = [{span: score for own, span, score in spans if own == row} for row in range(len(texts))]
    return Constraint(Occurrences(tuple(intervals)), keys, "table"), widths, sites


def random_motif(random, texts, optional, excepts, unscored):
    keys, weights = [], {}
    if random.random() < optional:
        if random.random() < 0.5:
            weights = {"level": random.randint(1, 2)}
            keys.append(f"level={weights['level']}")
        else:
            weights = {"gain": random.randint(0, 9) * 1000, "penalty": random.randint(0, 4) * 1000}
            keys += [f"{key}={value // 1000}" for key, value in weights.items()]
    free = random.randrange(len(texts)) if random.random() < excepts else None
    keys += [] if free is None else [f"except=seq{free + 1}"]
    inside_free = bool(unscored) and free is None and random.random() < unscored
    keys += ["inside=free"] * inside_free
    if random.random() < 0.15:
        constraint, widths, sites = _occurrences(random, texts, keys)
    else:
        line = random.choice(list(MOTIFS))
        constraint, (widths, find) = " ".join([line, *keys]), MOTIFS[line]
        sites = [dict.fromkeys(find(text), 0) for text in texts]
    bound = {row: own for row, own in enumerate(sites) if row != free}
    return Motif(
        constraint, widths, bound, optional=bool(weights), inside_free=inside_free, **weights
    )


def random_scoring(random):
    return {
        "match_score": random.choice([1, 2, 5, 0, 2.125]),
        "mismatch_score": random.choice([-4, -1, 0, -0.5, -30]),
        "gap_open": random.choice([0, 1, 3, 10, 2.001]),
        "gap_extend": random.choice([0, 1, 1, 2]),
        "end_gaps": random.choice(["free", "penalized"]),
    }


def random_gap_costs(random):
    """A matrix with a row for the gap."""
    scores = {pair: random.randint(-4, 5) for pair in combinations_with_replacement("ACGT", 2)}
    scores |= {("-", letter): random.choice([0, -0.5, -1, -3, -7]) for letter in "-ACGT"}
    table = tuple(tuple(scores[min(a, b), max(a, b)] for b in "ACGT-") for a in "ACGT-")
    usual = random_scoring(random)
    return {key: usual[key] for key in ("gap_open", "end_gaps")} | {
        "matrix": Matrix("random", "ACGT-", table)
    }


def with_pair_scores(random, case):
    """The case, with scores for some of the pairs of its motifs' candidates."""
    lines = []
    for motif, constraint in zip(case.motifs, as_constraints(case.constraints), strict=False):
        starts = sorted({(row, site[0]) for row, own in motif.sites.items() for site in own})
        for (a, x), (b, y) in combinations(starts, 2):
            if a != b and random.random() < 0.4:
                motif.pairs[a, x, b, y] = score = random.randint(-12, 12) * 500
                sides = random.sample([(f"seq{a + 1}", x + 1), (f"seq{b + 1}", y + 1)], 2)
                lines.append(PairLine(constraint.name, *sides[0], *sides[1], score, 1))
    table = {"occurrence_pairs": PairTable("pairs", tuple(lines))} if lines else {}
    return replace(case, options=case.options | table)


def random_texts(random, count, lengths):
    texts = ["".join(random.choices("AACCG", k=random.randint(*lengths))) for _ in range(count)]
    if lengths[1] == 3:  # three rows of three have 16,081 alignments
        row = random.randrange(count)
        texts[row] = texts[row][:2]
    return texts


def random_anchor(random, texts):
    rows = random.sample(range(len(texts)), random.randint(2, len(texts)))
    return {row: random.randrange(len(texts[row])) for row in rows}


def random_case(
    random, count=2, lengths=(1, 5), motifs=2, optional=0.0, excepts=0.0, anchors=0.0,
    open_order=0.0, scoring: Callable = random_scoring, unscored=0.0,
):  # fmt: skip
    """The shares say how often each feature is used."""
    texts, options = random_texts(random, count, lengths), scoring(random)
    drawn = [
        random_motif(random, texts, optional, excepts, unscored)
        for _ in range(random.randint(0, motifs))
    ]
    if random.random() < open_order:
        options["unordered"] = True
    if random.random() < optional / 2:
        options["max_skipped"] = random.randint(0, 2)
    pinned = [random_anchor(random, texts) for _ in range(2) if random.random() < anchors]
    return Case(texts, drawn, pinned, options)
