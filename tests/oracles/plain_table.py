"""The best score for two sequences, by a memoised recursion that makes every choice in the open."""

from functools import cache

from cmsa.core.alphabet import DNA
from tests.oracles.enumeration import rank


def plain_optimum(case):
    """As `enumeration.optimum`, for motifs that bind both rows."""
    scheme, motifs = case.scheme, case.motifs
    a, b = map(DNA.encode, case.texts)

    def plus(rest, points):
        return rest and (rest[0], rest[1] + points)

    def anchored(i, j):
        return [(own[0] == i, own[1] == j) for own in case.anchors]

    def may_match(i, j):
        return i < len(a) and j < len(b) and all(x == y for x, y in anchored(i, j))

    def gap_cost(position, length, is_open, letter):
        is_free = scheme.free_ends and position in (0, length)
        return 0 if is_free else int(scheme.extensions[letter]) + scheme.gap_open * (not is_open)

    def finish(met):
        unmet = [motif for k, motif in enumerate(motifs) if k not in met]
        if sum(not motif.optional for motif in unmet) > case.options.get("max_skipped", 0):
            return None
        return rank(case, [k in met for k in range(len(motifs))]), -sum(m.penalty for m in unmet)

    def segment(i, j, gap, met, ahead):
        _, _, width, scored = ahead[0]
        if not all(may_match(i + k, j + k) for k in range(width)):
            return None
        points = sum(int(scheme.matrix[a[i + k], b[j + k]]) for k in range(width))
        gap = gap if scored and not width else None
        return plus(best(i + width, j + width, gap, met, ahead[1:]), points * scored)

    def entries(i, j, gap, met):
        for k, motif in enumerate(motifs):
            if k not in met and (case.options.get("unordered") or k > max(met, default=-1)):
                for one, x in motif.sites[0].items():
                    for other, y in motif.sites[1].items() if one[0] == i else ():
                        if other[0] == j:
                            segments = zip(one, other, motif.widths, strict=True)
                            ahead = tuple((*each, not motif.inside_free) for each in segments)
                            earned = x + y + motif.gain + motif.pairs.get((0, i, 1, j), 0)
                            yield plus(segment(i, j, gap, met | {k}, ahead), earned)

    @cache
    def best(i, j, gap, met, ahead):
        """`ahead` holds (i, j, width, whether it is scored) for an open band's segments to come."""
        if ahead and (i > ahead[0][0] or j > ahead[0][1]):
            return None
        ways = [] if ahead else list(entries(i, j, gap, met))
        if ahead and ahead[0][:2] == (i, j):
            ways.append(segment(i, j, gap, met, ahead))
        if not ahead and (i, j) == (len(a), len(b)):
            ways.append(finish(met))
        scored = not ahead or ahead[0][3]
        if may_match(i, j):
            points = int(scheme.matrix[a[i], b[j]])
            ways.append(plus(best(i + 1, j + 1, None, met, ahead), points * scored))
        if i < len(a) and not any(x for x, _ in anchored(i, j)):
            cost = gap_cost(j, len(b), gap == "b", a[i])
            ways.append(plus(best(i + 1, j, "b", met, ahead), -cost * scored))
        if j < len(b) and not any(y for _, y in anchored(i, j)):
            cost = gap_cost(i, len(a), gap == "a", b[j])
            ways.append(plus(best(i, j + 1, "a", met, ahead), -cost * scored))
        return max(filter(None, ways), default=None)

    return best(0, 0, None, frozenset(), ())
