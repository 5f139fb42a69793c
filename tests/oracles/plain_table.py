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

    def gap_cost(position, length, is_open):
        is_free = scheme.free_ends and position in (0, length)
        return 0 if is_free else scheme.gap_extend + scheme.gap_open * (not is_open)

    def finish(met):
        unmet = [motif for k, motif in enumerate(motifs) if k not in met]
        if sum(not motif.optional for motif in unmet) > case.options.get("max_skipped", 0):
            return None
        return rank(case, [k in met for k in range(len(motifs))]), -sum(m.penalty for m in unmet)

    def piece(i, j, gap, met, ahead):
        width = ahead[0][2]
        if not all(may_match(i + k, j + k) for k in range(width)):
            return None
        points = sum(int(scheme.matrix[a[i + k], b[j + k]]) for k in range(width))
        return plus(best(i + width, j + width, None if width else gap, met, ahead[1:]), points)

    def entries(i, j, gap, met):
        for k, motif in enumerate(motifs):
            if k not in met and (case.options.get("unordered") or k > max(met, default=-1)):
                for one, x in motif.sites[0].items():
                    for other, y in motif.sites[1].items() if one[0] == i else ():
                        if other[0] == j:
                            ahead = tuple(zip(one, other, motif.widths, strict=True))
                            yield plus(piece(i, j, gap, met | {k}, ahead), x + y + motif.gain)

    @cache
    def best(i, j, gap, met, ahead):
        """`ahead` holds (i, j, width) for the pieces that are still to come of an open band."""
        if ahead and (i > ahead[0][0] or j > ahead[0][1]):
            return None
        ways = [] if ahead else list(entries(i, j, gap, met))
        if ahead and ahead[0][:2] == (i, j):
            ways.append(piece(i, j, gap, met, ahead))
        if not ahead and (i, j) == (len(a), len(b)):
            ways.append(finish(met))
        if may_match(i, j):
            ways.append(plus(best(i + 1, j + 1, None, met, ahead), int(scheme.matrix[a[i], b[j]])))
        if i < len(a) and not any(x for x, _ in anchored(i, j)):
            ways.append(plus(best(i + 1, j, "b", met, ahead), -gap_cost(j, len(b), gap == "b")))
        if j < len(b) and not any(y for _, y in anchored(i, j)):
            ways.append(plus(best(i, j + 1, "a", met, ahead), -gap_cost(i, len(a), gap == "a")))
        return max(filter(None, ways), default=None)

    return best(0, 0, None, frozenset(), ())
