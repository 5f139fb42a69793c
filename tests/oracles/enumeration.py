"""The best alignment by trying every one, and every choice of sites in it."""

from functools import cache
from itertools import combinations, pairwise, product
from math import comb

from cmsa.core.alphabet import DNA
from tests.oracles.rows import rows_score

LEVELS = (1, 2)


@cache
def alignments(texts):
    found = [] if any(texts) else [("",) * len(texts)]
    for takes in product(*[(0, 1) if text else (0,) for text in texts]):
        if any(takes):
            heads = [text[0] if take else "-" for text, take in zip(texts, takes, strict=True)]
            rests = alignments(tuple(text[take:] for text, take in zip(texts, takes, strict=True)))
            found += [tuple(map(str.__add__, heads, rest)) for rest in rests]
    return found


def columns_of(rows):
    return [[column for column, letter in enumerate(row) if letter != "-"] for row in rows]


def sites_agree(widths, sites, columns):
    """Each segment has the same columns in all rows, and one boundary serves as each edge."""
    for (a, one), (b, other) in combinations(sites.items(), 2):
        for x, y, width in zip(one, other, widths, strict=True):
            if columns[a][x : x + width] != columns[b][y : y + width]:
                return False
            before, after = columns[a][:x] + columns[b][:y], columns[a][x:] + columns[b][y:]
            if max(before, default=-1) >= min(after, default=10**9):
                return False
    return True


def _placements(motif, columns):
    choices = (dict(zip(motif.sites, own, strict=True)) for own in product(*motif.sites.values()))
    return [sites for sites in choices if sites_agree(motif.widths, sites, columns)]


def in_order(case, chosen):
    for row in range(len(case.texts)):
        spans = [
            (sites[row][0], sites[row][-1] + motif.widths[-1])
            for motif, sites in zip(case.motifs, chosen, strict=True)
            if sites and row in sites
        ]
        spans = sorted(spans) if case.options.get("unordered") else spans
        if any(earlier[1] > later[0] for earlier, later in pairwise(spans)):
            return False
    return True


def rank(case, met):
    levels = [motif.level for motif, is_met in zip(case.motifs, met, strict=True) if is_met]
    return tuple(map(levels.count, LEVELS))


def worth(case, rows):
    """(How many of each level, the score) for the best choice of sites; None if there is none."""
    columns, count, best = columns_of(rows), len(rows), None
    if any(len({columns[row][at] for row, at in anchor.items()}) > 1 for anchor in case.anchors):
        return None
    for chosen in product(*([None, *_placements(motif, columns)] for motif in case.motifs)):
        both = list(zip(case.motifs, chosen, strict=True))
        skipped = sum(not sites and not motif.optional for motif, sites in both)
        if skipped <= case.options.get("max_skipped", 0) and in_order(case, chosen):
            extra = sum(comb(count, 2) * (m.gain if sites else -m.penalty) for m, sites in both)
            for motif, sites in both:
                extra += (count - 1) * sum(motif.sites[r][s] for r, s in (sites or {}).items())
                starts = [(row, site[0]) for row, site in sorted((sites or {}).items())]
                extra += sum(motif.pairs.get((*a, *b), 0) for a, b in combinations(starts, 2))
            extra += rows_score(_without_free_insides(rows, columns, both), DNA, case.scheme)
            best = max(filter(None, (best, (rank(case, chosen), extra))))
    return best


def _without_free_insides(rows, columns, chosen):
    """Each such band becomes one column, as Chung et al. draw it."""
    spans = []
    for motif, sites in chosen:
        if motif.inside_free and sites:
            own = [c for r, s in sites.items() for c in columns[r][s[0] : s[-1] + motif.widths[-1]]]
            spans.append((min(own), max(own) + 1))
    for first, stop in sorted(spans, reverse=True):
        rows = [row[:first] + "#" + row[stop:] for row in rows]
    return rows


def optimum(case):
    return max(
        filter(None, (worth(case, rows) for rows in alignments(tuple(case.texts)))), default=None
    )


def claimed(case, result):
    """A result in the form of `optimum`."""
    if result is None:
        return None
    met = [constraint.satisfied for constraint in result.constraints[: len(case.motifs)]]
    return rank(case, met), round(result.score * 1000)


def is_met(case, result):
    """Whether the reported sites are real, agree in the written rows, and are in order."""
    columns, chosen = columns_of(result.rows), []
    assert [row.replace("-", "") for row in result.rows] == case.texts
    for motif, constraint in zip(case.motifs, result.constraints, strict=False):
        spans = {int(s.sequence[3:]) - 1: (s.start - 1, s.end) for s in constraint.sites}
        own = [
            [s for s in motif.sites[row] if (s[0], s[-1] + motif.widths[-1]) == span]
            for row, span in spans.items()
        ]
        choices = (dict(zip(spans, sites, strict=True)) for sites in product(*own))
        chosen.append(next((s for s in choices if sites_agree(motif.widths, s, columns)), None))
        if chosen[-1] is None or (spans and set(spans) != set(motif.sites)):
            return False
    skipped = sum(not s and not m.optional for m, s in zip(case.motifs, chosen, strict=True))
    anchored = all(len({columns[r][at] for r, at in each.items()}) == 1 for each in case.anchors)
    return anchored and in_order(case, chosen) and skipped <= case.options.get("max_skipped", 0)
