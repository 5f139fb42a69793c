"""The syntax tree of a pattern."""

from dataclasses import dataclass
from math import inf
from typing import TypeAlias

from cmsa.core import alphabet


@dataclass(frozen=True)
class Letters:
    """One residue that is among these letters, or if `negated` is not.

    Lower case marks the letters of a range, which need not all belong to the alphabet.
    """

    letters: str
    negated: bool = False


@dataclass(frozen=True)
class Terminus:
    """The start or the end of the sequence."""

    is_start: bool


@dataclass(frozen=True)
class Series:
    parts: tuple["Node", ...]


@dataclass(frozen=True)
class Choice:
    parts: tuple["Node", ...]


@dataclass(frozen=True)
class Repeat:
    part: "Node"
    least: int
    most: int | None


Node: TypeAlias = Letters | Terminus | Series | Choice | Repeat

ANY = Letters("", negated=True)


def lengths(node: Node) -> tuple[int, float]:
    """Of the shortest and the longest match."""
    match node:
        case Letters():
            return 1, 1
        case Terminus():
            return 0, 0
        case Repeat(part, least, most):
            shortest, longest = lengths(part)
            times = inf if most is None else most
            return shortest * least, longest * times if longest and times else 0
    each = [lengths(part) for part in node.parts]
    if isinstance(node, Choice):
        return min(short for short, _ in each), max(long for _, long in each)
    return sum(short for short, _ in each), sum(long for _, long in each)


def size(node: Node) -> int:
    """The number of letters with every repeat written out; a run of wildcards counts as one."""
    match node:
        case Repeat(part, least, most) if part != ANY:
            return size(part) * max(least, most or 1)
        case Series(parts) | Choice(parts):
            return max(1, sum(map(size, parts)))
    return 1


def letter_classes(node: Node) -> list[Letters]:
    match node:
        case Letters():
            return [node]
        case Repeat(part):
            return letter_classes(part)
        case Series(parts) | Choice(parts):
            return [found for part in parts for found in letter_classes(part)]
    return []


def flattened(node: Node) -> list[Node]:
    """The parts that follow each other, with groups and fixed repeats written out."""
    match node:
        case Series(parts):
            return [leaf for part in parts for leaf in flattened(part)]
        case Repeat(part, least, most) if least == most and part != ANY:
            return flattened(part) * least
    return [node]


def reverse_complement(node: Node) -> Node:
    """What matches the other strand of whatever this matches."""
    match node:
        case Letters(letters, negated):
            return Letters(alphabet.reverse_complement(letters), negated)
        case Terminus(is_start):
            return Terminus(not is_start)
        case Repeat(part, least, most):
            return Repeat(reverse_complement(part), least, most)
    return type(node)(tuple(map(reverse_complement, node.parts[::-1])))
