"""The scores of one job, in whole thousandths, for every letter of the alphabet."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from math import gcd
from typing import NamedTuple

import numpy as np

from cmsa.core.alphabet import NO_CODE, Alphabet
from cmsa.core.arrays import I64
from cmsa.core.errors import InputError, UsageError
from cmsa.core.limits import LARGEST_SCORE
from cmsa.core.options import Matrix, Options, flag
from cmsa.core.units import SCALE, to_points
from cmsa.scoring.matrices import named_matrix, thousandths

_STAND_INS = {"U": "C", "O": "K"}
"""Selenocysteine and pyrrolysine score as the residues that they derive from."""


class LongGaps(NamedTuple):
    """More ways to pay for a gap. Each gap takes the cheapest."""

    long: int
    """The whole cost of an inner gap of any length."""
    end_open: int
    """For a gap before a row's first residue or after its last, in place of `gap_open`."""
    end_long: int
    """And in place of `long`."""
    apart: int
    """The cost of sharing no column at all."""
    leniency: int
    """What each match is given beyond its log odds, so that remote relatives are aligned to their
    ends. It is taken back when a path is weighed against a local one, or against `apart`."""
    strictness: int
    """What the strict model takes from each match."""
    codon_open: int = 0
    """In place of `gap_open` for a gap of whole codons; 0 if they are like any other."""


@dataclass(eq=False, repr=False)
class Scheme:
    """A gap of length L costs `gap_open + L * gap_extend`.

    With `free_ends`, a gap before a row's first residue or after its last costs nothing.
    """

    name: str
    matrix: I64
    """Symmetric, and indexed by the alphabet's codes."""
    gap_open: int
    gap_extend: int
    free_ends: bool
    long_gaps: LongGaps | None = None
    """Only in a scheme to search under. The exact engines and the reported score do without."""
    gap_costs: I64 | None = field(default=None, kw_only=True)
    """By code: what each residue costs opposite a gap, if they differ. The most is `gap_extend`."""

    @cached_property
    def extensions(self) -> I64:
        """By code, whether or not they differ."""
        usual = np.full(len(self.matrix), self.gap_extend, np.int64)
        return usual if self.gap_costs is None else self.gap_costs


@lru_cache(16)
def build_scheme(options: Options, alphabet: Alphabet) -> Scheme:
    """The defaults are BLOSUM62 with 11 + L, or 5 and -4 with 10 + L, and free end gaps."""
    name, matrix = _substitutions(options, alphabet)
    gap_open = _cost(options, "gap_open", 11 if alphabet.is_protein else 10)
    costs = _gap_costs(options, alphabet)
    gap_extend = _cost(options, "gap_extend", 1) if costs is None else int(costs.max())
    free_ends = options.end_gaps != "penalized"
    return Scheme(name, matrix, gap_open, gap_extend, free_ends, gap_costs=costs)


def _gap_costs(options: Options, alphabet: Alphabet) -> I64 | None:
    """From a matrix's row for `-` (Chin et al. 2003; Peng et al. 2010), if it has one.

    An ambiguous letter costs the mean of what it may be, and a stop the most.
    """
    matrix = options.matrix
    if not isinstance(matrix, Matrix) or "-" not in matrix.letters:
        return None
    if options.gap_extend is not None:
        raise UsageError(f"the - row of {matrix.name} replaces --gap-extend; give one or the other")
    given: dict[str, int] = {}
    row = matrix.scores[matrix.letters.index("-")]
    for code, score in zip(alphabet.encode(matrix.letters).tolist(), row, strict=True):
        if code != NO_CODE:
            given.setdefault(alphabet.letters[code], -round(score * SCALE))
    if gains := [letter for letter, cost in given.items() if cost < 0]:
        raise InputError(
            f"{matrix.name}: {gains[0]}/- scores above zero, but a gap costs; write its cost with "
            "a minus sign"
        )
    unit, costs = max(gcd(*given.values()), 1), []
    for letter in alphabet.letters:
        parts = {letter} if letter in given else alphabet.meaning(_STAND_INS.get(letter, letter))
        known = [given[part] for part in parts if part in given] or [max(given.values())]
        costs.append(round(sum(known) / len(known) / unit) * unit)
    return np.array(costs, np.int64)


def _value(options: Options, option: str, default: int) -> int:
    given = getattr(options, option)
    value = thousandths(default if given is None else given)
    if value is None:
        raise UsageError(
            f"{flag(option)} {given} must be a number of at most {LARGEST_SCORE:,} in size, "
            "with at most three decimals"
        )
    return value


def _cost(options: Options, option: str, default: int) -> int:
    cost = _value(options, option, default)
    if cost < 0:
        raise UsageError(
            f"{flag(option)} is a cost, zero or more; write {to_points(-cost)} for "
            f"{to_points(cost)}"
        )
    return cost


def _substitutions(options: Options, alphabet: Alphabet) -> tuple[str, I64]:
    by_identity = options.match_score is not None or options.mismatch_score is not None
    if by_identity and options.matrix is not None:
        raise UsageError(
            "--match-score and --mismatch-score replace --matrix; give one or the other"
        )
    if by_identity or (options.matrix is None and not alphabet.is_protein):
        return _identity(options, alphabet)
    chosen = "BLOSUM62" if options.matrix is None else options.matrix
    matrix = named_matrix(chosen) if isinstance(chosen, str) else chosen
    return matrix.name, _from_matrix(matrix, alphabet)


def _identity(options: Options, alphabet: Alphabet) -> tuple[str, I64]:
    match, mismatch = _value(options, "match_score", 5), _value(options, "mismatch_score", -4)
    scores = np.where(np.eye(len(alphabet.letters), dtype=bool), match, mismatch)
    plain = [
        code for code, letter in enumerate(alphabet.letters) if letter not in alphabet.ambiguous
    ]
    name = f"{to_points(match)}/{to_points(mismatch)}"
    return name, completed(scores[np.ix_(plain, plain)], plain, alphabet)


def _from_matrix(matrix: Matrix, alphabet: Alphabet) -> I64:
    index_of: dict[int, int] = {}
    for index, code in enumerate(alphabet.encode(matrix.letters).tolist()):
        if code != NO_CODE:
            index_of.setdefault(code, index)
    _require_type(matrix, alphabet, set(index_of))
    values = [[thousandths(score) for score in row] for row in matrix.scores]
    if any(None in row for row in values):
        raise InputError(f"{matrix.name}: scores must be finite, with at most three decimals")
    scores = np.array(values, np.int64)
    for a, b in np.argwhere(scores != scores.T)[:1]:
        first, second = matrix.letters[a], matrix.letters[b]
        raise InputError(
            f"{matrix.name}: {first}/{second} scores {matrix.scores[a][b]:g} but {second}/{first} "
            f"scores {matrix.scores[b][a]:g}; a matrix must be symmetric"
        )
    used = list(index_of.values())
    return completed(scores[np.ix_(used, used)], list(index_of), alphabet)


def _require_type(matrix: Matrix, alphabet: Alphabet, known: set[int]) -> None:
    for_proteins = bool(set(matrix.letters.upper()) & set("EFILPQ"))
    if for_proteins != alphabet.is_protein:
        raise UsageError(
            f"--matrix {matrix.name} scores {'proteins' if for_proteins else 'nucleotides'}, but "
            f"the sequences are {alphabet.name}; choose another matrix, or set --type"
        )
    if missing := [alphabet.letters[code] for code in range(alphabet.core) if code not in known]:
        raise InputError(f"{matrix.name}: no scores for {', '.join(missing)}; add a row and column")


def completed(scores: I64, codes: list[int], alphabet: Alphabet) -> I64:
    """Extend the `scores` of the letters `codes` to the whole alphabet.

    An ambiguous letter gets the mean of what it may be, no finer than the given scores, so that
    it does not widen the kernels' integers. A stop gets the lowest score. N or X, unless it has
    scores of its own, is no evidence either way: it gets zero, or the given score nearest to that.
    """
    size = len(alphabet.letters)
    is_part = np.zeros((size, len(codes)), np.int64)
    for code, letter in enumerate(alphabet.letters):
        parts = {letter} if code in codes else alphabet.meaning(_STAND_INS.get(letter, letter))
        is_part[code] = [alphabet.letters[known] in parts for known in codes]
    unit = max(int(np.gcd.reduce(scores, axis=None)), 1)
    parts_of = is_part.sum(axis=1)
    pairs = np.maximum(np.outer(parts_of, parts_of), 1)
    full: I64 = (2 * (is_part @ (scores // unit) @ is_part.T) + pairs) // (2 * pairs) * unit
    full[parts_of == 0, :] = full[:, parts_of == 0] = scores.min()
    # Copies of one sequence should align with each other, however many unknowns they hold.
    derived = np.flatnonzero(parts_of != 1)
    full[derived, derived] = np.maximum(full[derived, derived], min(0, scores.diagonal().min()))
    if alphabet.unknown not in codes:
        nothing = np.clip(0, scores.min(), scores.max())
        full[alphabet.unknown, :] = full[:, alphabet.unknown] = nothing
    return full
