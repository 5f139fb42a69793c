"""A pattern as a motif: fixed segments between wildcard spacers where it has that form."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import inf

import numpy as np

from cmsa.constraints.candidates import Candidates, Links
from cmsa.constraints.patterns import tree
from cmsa.constraints.patterns.automaton import Automaton
from cmsa.constraints.patterns.tree import ANY, Choice, Letters, Node, Repeat, Series, Terminus
from cmsa.constraints.search import LetterSet, Matches, Search
from cmsa.core.arrays import I64, ranges
from cmsa.core.errors import LimitError, UsageError
from cmsa.core.limits import MAX_PATTERN_LENGTH, MAX_SEQUENCE_LENGTH
from cmsa.core.wording import counted
from cmsa.kernels.automaton import ALWAYS, AT_END, AT_START, FINAL, INITIAL

Spacer = tuple[int, float]
"""The least and the most residues between two segments."""


@dataclass(frozen=True)
class Pattern:
    root: Node
    mismatch: Fraction | None = None
    accession: str = ""
    """If it was looked up in PROSITE."""

    def __post_init__(self) -> None:
        shortest, longest = tree.lengths(self.root)
        if tree.size(self.root) > MAX_PATTERN_LENGTH or shortest > MAX_SEQUENCE_LENGTH:
            raise LimitError(
                f"with its repeats written out it has over {MAX_PATTERN_LENGTH:,} letters, which "
                "is the limit; shorten it"
            )
        if shortest == 0:
            raise UsageError("it matches the empty text; make at least one residue obligatory")
        if self.mismatch is not None and shortest != longest:
            raise UsageError(
                "mismatch= needs a pattern whose matches all have one length; fix its repeats, or "
                "give each fixed segment as a constraint of its own"
            )
        if self._mismatches >= shortest:
            raise UsageError(
                f"mismatch={self._mismatches} would let it match anything; give less than its "
                f"length, {shortest}"
            )

    @property
    def _mismatches(self) -> int:
        allowed = self.mismatch or 0
        return int(allowed if allowed >= 1 else allowed * tree.lengths(self.root)[0])

    def find(self, search: Search) -> Matches:
        if self._mismatches:
            near = _segment_starts(self.root, search, self._mismatches)
            return Matches.gap_free(near, tree.lengths(self.root)[0])
        segments, spacers = _split(self.root)
        sizes = [tree.lengths(segment) for segment in segments]
        if any(shortest != longest for shortest, longest in sizes):
            return _automaton(self.root, search).matches(search)
        widths = tuple(shortest for shortest, _ in sizes)
        starts = [_segment_starts(segment, search) for segment in segments]
        return Matches(widths, _linked(starts, widths, spacers, search))

    def reverse_complement(self) -> "Pattern":
        return replace(self, root=tree.reverse_complement(self.root))

    def near_misses(self, search: Search) -> Iterator[str]:
        alphabet, classes = search.family.alphabet, tree.letter_classes(self.root)
        if codes := sorted({c for each in classes for c in each.letters} & set(alphabet.ambiguous)):
            yield (
                f"letters are literal here, {' and '.join(codes)} too; write . for any residue "
                "and a class such as [AG] for several, or use --fragment for IUPAC codes"
            )
        sets, width = _letter_sets(self.root, search), tree.lengths(self.root)[0]
        count = self._mismatches + 1
        if sets and len(sets) > count + 1 and len(starts := search.starts_of(sets, width, count)):
            text = search.family.residues(0)[starts[0] - 1 :][:width]
            places = counted(count, "place")
            yield f"{text} at {starts[0]} differs in {places}, which mismatch={count} would allow"


def _split(root: Node) -> tuple[list[Series], list[Spacer]]:
    """A spacer at either end has an empty segment beyond it."""
    segments: list[list[Node]] = [[]]
    spacers: list[Spacer] = []
    for node in tree.flattened(root):
        if isinstance(node, Repeat) and node.part == ANY and node.least != node.most:
            if segments[-1] or not spacers:
                segments.append([])
                spacers.append((0, 0))
            most = inf if node.most is None else node.most
            spacers[-1] = spacers[-1][0] + node.least, spacers[-1][1] + most
        else:
            segments[-1].append(node)
    return [Series(tuple(segment)) for segment in segments], spacers


def _members(node: Letters, search: Search) -> LetterSet:
    known = search.family.alphabet.letters + "U"
    letters = (letter for letter in node.letters if not letter.islower() or letter.upper() in known)
    return search.letter_set(letters) ^ (search.any_letter if node.negated else 0)


def _letter_sets(segment: Node, search: Search) -> list[tuple[int, LetterSet]] | None:
    """The set at each offset that has one, if the segment is no more than that."""
    sets, offset = [], 0
    for node in tree.flattened(segment):
        if isinstance(node, Letters):
            sets += [] if node == ANY else [(offset, _members(node, search))]
            offset += 1
        elif isinstance(node, Repeat) and node.least == node.most:
            offset += node.least
        else:
            return None
    return sets


def _segment_starts(segment: Node, search: Search, mismatches: int = 0) -> I64:
    if (sets := _letter_sets(segment, search)) is None:
        return _automaton(segment, search, mismatches).starts(search)
    return search.starts_of(sets, tree.lengths(segment)[0], mismatches)


def _linked(
    starts: Sequence[I64], widths: Sequence[int], spacers: Sequence[Spacer], search: Search
) -> Candidates:
    kept, links, count = [starts[0]], [], 0
    for following, width, (least, most) in zip(starts[1:], widths, spacers, strict=False):
        ends = kept[-1] + width
        furthest = np.minimum(
            ends + int(min(most, MAX_SEQUENCE_LENGTH)), search.sequence_ends(ends)
        )
        first = np.searchsorted(following, ends + least)
        stop = np.maximum(np.searchsorted(following, furthest, "right"), first)
        search.check_count(count := count + int((stop - first).sum()))
        source, target = ranges(first, stop)
        reached = np.bincount(target, minlength=len(following)) > 0
        kept.append(following[reached])
        links.append(Links(source, (np.cumsum(reached) - 1)[target], np.zeros_like(source)))
    return Candidates(tuple(kept), tuple(links)).keeping({})


def _automaton(root: Node, search: Search, mismatches: int = 0) -> Automaton:
    """Each place in the pattern has a state for each number of mismatches so far."""
    automaton = Automaton()

    def connect(sources: list[int], targets: list[int], label: int) -> None:
        for source, target in zip(sources, targets, strict=False):
            automaton.connect(source, target, label)

    def after(node: Node, source: list[int]) -> list[int]:
        """New states that are reached from `source` by reading the node."""
        target = [automaton.state() for _ in range(mismatches + 1)]
        match node:
            case Letters():
                connect(source, target, _members(node, search))
                connect(source, target[1:], search.any_letter)
            case Terminus(is_start):
                connect(source, target, AT_START if is_start else AT_END)
            case Choice(parts):
                for part in parts:
                    connect(after(part, source), target, ALWAYS)
            case Series(parts):
                for part in parts:
                    source = after(part, source)
                connect(source, target, ALWAYS)
            case Repeat(part, least, most):
                for done in range(least if most is None else most):
                    if done >= least:
                        connect(source, target, ALWAYS)
                    source = after(part, source)
                connect(source, target, ALWAYS)
                if most is None:
                    connect(after(part, target), target, ALWAYS)
        return target

    connect(after(root, [INITIAL]), [FINAL] * (mismatches + 1), ALWAYS)
    return automaton
