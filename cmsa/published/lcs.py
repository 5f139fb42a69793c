"""The constrained longest common subsequence, as a case of the layered table."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cmsa.constraints.candidates import Band, Candidates, ConstraintSet
from cmsa.constraints.keys import located, parse_keys
from cmsa.constraints.selection import Arranger
from cmsa.core.errors import InfeasibleError, LimitError, UsageError
from cmsa.core.limits import MAX_CONSTRAINTS
from cmsa.core.resources import Resources
from cmsa.core.wording import quoted
from cmsa.pairwise.problem import Gaps, Mixes, Problem
from cmsa.pairwise.solve import solve

_KEYS = re.compile(r"(.*?)((?:\s+[a-z]+=\S+)*)", re.DOTALL)


@dataclass(frozen=True)
class Subsequence:
    text: str
    length: int
    met: tuple[str, ...]
    skipped: tuple[str, ...]


def constrained_lcs(
    a: str, b: str, residues: Iterable[str], max_skipped: int | None, longest_first: bool,
    words: bool,
) -> Subsequence:  # fmt: skip
    left, right = (text.split() if words else list(text) for text in (a, b))
    tokens = _tokens(residues, words)
    number = {token: index for index, token in enumerate(sorted(set(left) & set(right)), 1)}
    codes = [np.array([number.get(token, 0) for token in side], np.int32) for side in (left, right)]

    def band_of(token: str) -> Band:
        places = [Candidates((np.flatnonzero(side == number.get(token, -1)),)) for side in codes]
        return Band.of_rows(token, (1,), places)

    bands = tuple(replace(band_of(token), level=level) for token, level in tokens)
    constraints, worth = _weighed(ConstraintSet(bands, max_skipped=max_skipped), longest_first)
    _require_feasible(constraints)
    if not number:
        return Subsequence("", 0, (), tuple(band.name for band in bands))
    resources, sizes = Resources(), (len(left), len(right))
    resources.require(24 * len(number) * len(right), "comparing these texts")
    shared = np.arange(len(number) + 1)[:, None]
    scores = np.where((shared == codes[1]) & (shared > 0), worth, 0)
    mixes = Mixes(np.arange(len(left) + 1), codes[0], np.ones(len(left), np.int32))
    gaps = (Gaps(np.zeros(size + 1, np.int64), np.zeros(size, np.int64)) for size in sizes)
    path = solve(
        Problem(mixes, scores, next(gaps), next(gaps), True, constraints), "auto", resources
    )
    common = [x for x, y in zip(left, path.partner, strict=True) if y >= 0 and x == right[y]]
    names = [(band.name, any(sites)) for band, sites in zip(bands, path.sites, strict=True)]
    met, skipped = (tuple(name for name, has in names if has == is_met) for is_met in (True, False))
    return Subsequence((" " if words else "").join(common), len(common), met, skipped)


def _tokens(values: Iterable[str], words: bool) -> list[tuple[str, int | None]]:
    tokens: list[tuple[str, int | None]] = []
    for value in values:
        with located(f"--residues {quoted(value)}"):
            text, keys = _KEYS.fullmatch(value).groups()  # type: ignore[union-attr]
            level = parse_keys(keys.split(), "lcs", ("level",)).level
        tokens += [(token, level) for token in (text.split() if words else text)]
    if len(tokens) > MAX_CONSTRAINTS:
        raise LimitError(f"--residues may hold at most {MAX_CONSTRAINTS:,} letters or words")
    return tokens


def _weighed(constraints: ConstraintSet, longest_first: bool) -> tuple[ConstraintSet, int]:
    """Gains that break ties between equal lengths, and a match's score, which outweighs them."""
    bands = constraints.bands
    if constraints.max_skipped is not None and constraints.max_skipped < 0:
        raise UsageError("--max-skipped takes a whole number from 0 on")
    if not longest_first:
        return replace(constraints, bands=tuple(replace(band, gain=1) for band in bands)), len(
            bands
        ) + 1
    gain_of, worth = {}, 1
    for level, count in sorted(Counter(band.level or 0 for band in bands).items(), reverse=True):
        gain_of[level], worth = worth, worth * (count + 1)
    if worth >= 1 << 40:
        raise LimitError("so many distinct levels would pass 64 bits; use fewer")
    free = constraints.max_skipped is None
    weighed = (
        replace(band, gain=gain_of[band.level or 0], level=None, weighted=free or band.optional)
        for band in bands
    )
    return replace(constraints, bands=tuple(weighed)), worth


def _require_feasible(constraints: ConstraintSet) -> None:
    hard: Sequence[Band] = [replace(band, level=1) for band in constraints.bands if band.hard]
    if not hard:
        return
    ranked = ConstraintSet(tuple(hard))
    arranger = Arranger(ranked, 2)
    (most,) = arranger.best(1)
    if (fewest := len(hard) - len(most)) > (
        constraints.max_skipped or 0
    ) and not arranger.exhausted:
        first = next(band.name for index, band in enumerate(hard) if index not in most)
        raise InfeasibleError(
            f"no common subsequence holds the constraints in order: {quoted(first)} does not fit; "
            f"the fewest skips that allow one is {fewest}, so give --max-skipped {fewest}"
        )
