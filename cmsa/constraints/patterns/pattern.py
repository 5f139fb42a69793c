"""A pattern as a motif: fixed pieces between wildcard spacers where it has that form."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf

import numpy as np

from cmsa.constraints.candidates import Candidates, Links
from cmsa.constraints.patterns import tree
from cmsa.constraints.patterns.automaton import Automaton
from cmsa.constraints.patterns.tree import ANY, Choice, Letters, Node, Repeat, Series, Terminus
from cmsa.constraints.search import LetterSet, Matches, Search, check_candidates
from cmsa.core.arrays import I64, ranges
from cmsa.core.errors import LimitError, UsageError
from cmsa.core.limits import MAX_PATTERN_LENGTH, MAX_SEQUENCE_LENGTH
from cmsa.kernels.automaton import ALWAYS, AT_END, AT_START, FINAL, INITIAL

Spacer = tuple[int, float]
"""The least and the most residues between two pieces."""


@dataclass(frozen=True)
class Pattern:
    root: Node

    def __post_init__(self) -> None:
        shortest = tree.lengths(self.root)[0]
        if tree.size(self.root) > MAX_PATTERN_LENGTH or shortest > MAX_SEQUENCE_LENGTH:
            raise LimitError(
                f"with its repeats written out it has over {MAX_PATTERN_LENGTH:,} letters, which "
                "is the limit; shorten it"
            )
        if shortest == 0:
            raise UsageError("it matches the empty text; make at least one residue obligatory")

    def find(self, search: Search) -> Matches:
        pieces, spacers = _split(self.root)
        sizes = [tree.lengths(piece) for piece in pieces]
        if any(shortest != longest for shortest, longest in sizes):
            return _automaton(self.root, search).matches(search)
        widths = tuple(shortest for shortest, _ in sizes)
        starts = [_piece_starts(piece, search) for piece in pieces]
        return Matches(widths, _linked(starts, widths, spacers, search))

    def near_misses(self, search: Search) -> Iterator[str]:
        alphabet, classes = search.family.alphabet, tree.letter_classes(self.root)
        if codes := sorted({c for each in classes for c in each.letters} & set(alphabet.ambiguous)):
            yield (
                f"letters are literal here, so {', '.join(codes)} match only themselves; "
                "for IUPAC codes use --fragment, or write a class such as [AG]"
            )
        sets, width = _letter_sets(self.root, search), tree.lengths(self.root)[0]
        if sets and len(sets) > 2 and len(starts := search.starts_of(sets, width, 1)):
            text = search.family.residues(0)[starts[0] - 1 :][:width]
            yield f"{text} at {starts[0]} differs in one place, which a wider pattern would allow"


def _split(root: Node) -> tuple[list[Series], list[Spacer]]:
    """A spacer at either end has an empty piece beyond it."""
    pieces: list[list[Node]] = [[]]
    spacers: list[Spacer] = []
    for node in tree.flattened(root):
        if isinstance(node, Repeat) and node.part == ANY and node.least != node.most:
            if pieces[-1] or not spacers:
                pieces.append([])
                spacers.append((0, 0))
            most = inf if node.most is None else node.most
            spacers[-1] = spacers[-1][0] + node.least, spacers[-1][1] + most
        else:
            pieces[-1].append(node)
    return [Series(tuple(piece)) for piece in pieces], spacers


def _members(node: Letters, search: Search) -> LetterSet:
    known = search.family.alphabet.letters + "U"
    letters = (letter for letter in node.letters if not letter.islower() or letter.upper() in known)
    return search.letter_set(letters) ^ (search.any_letter if node.negated else 0)


def _letter_sets(piece: Node, search: Search) -> list[tuple[int, LetterSet]] | None:
    """The set at each offset that has one, if the piece is no more than that."""
    sets, offset = [], 0
    for node in tree.flattened(piece):
        if isinstance(node, Letters):
            sets += [] if node == ANY else [(offset, _members(node, search))]
            offset += 1
        elif isinstance(node, Repeat) and node.least == node.most:
            offset += node.least
        else:
            return None
    return sets


def _piece_starts(piece: Series, search: Search) -> I64:
    if (sets := _letter_sets(piece, search)) is None:
        return _automaton(piece, search).starts(search)
    return search.starts_of(sets, tree.lengths(piece)[0])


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
        check_candidates(count := count + int((stop - first).sum()))
        source, target = ranges(first, stop)
        reached = np.bincount(target, minlength=len(following)) > 0
        kept.append(following[reached])
        links.append(Links(source, (np.cumsum(reached) - 1)[target], np.zeros_like(source)))
    return Candidates(tuple(kept), tuple(links)).keeping({})


def _automaton(root: Node, search: Search) -> Automaton:
    automaton = Automaton()

    def after(node: Node, source: int) -> int:
        """A new state that is reached from `source` by reading the node."""
        target = automaton.state()
        match node:
            case Letters():
                automaton.connect(source, target, _members(node, search))
            case Terminus(is_start):
                automaton.connect(source, target, AT_START if is_start else AT_END)
            case Choice(parts):
                for part in parts:
                    automaton.connect(after(part, source), target, ALWAYS)
            case Series(parts):
                for part in parts:
                    source = after(part, source)
                automaton.connect(source, target, ALWAYS)
            case Repeat(part, least, most):
                for done in range(least if most is None else most):
                    if done >= least:
                        automaton.connect(source, target, ALWAYS)
                    source = after(part, source)
                automaton.connect(source, target, ALWAYS)
                if most is None:
                    automaton.connect(after(part, target), target, ALWAYS)
        return target

    automaton.connect(after(root, INITIAL), FINAL, ALWAYS)
    return automaton
