"""`--regex 'C.{2,4}C'`: the part of Python's syntax that an automaton can match."""

import re
from string import ascii_letters, ascii_uppercase

from cmsa.constraints.keys import Keys, unquoted
from cmsa.constraints.model import Constraint
from cmsa.constraints.patterns.pattern import Pattern
from cmsa.constraints.patterns.tree import ANY, Choice, Letters, Node, Repeat, Series, Terminus
from cmsa.core.errors import LimitError, UsageError
from cmsa.core.limits import MAX_PATTERN_NESTING

_COUNTS = re.compile(r"\{(?:([0-9]{1,9})|([0-9]{0,9}),([0-9]{0,9}))\}")
_GROUP = re.compile(r"\((?:\?:|\?P<\w+>)?")
_SHORT_COUNTS = {"*": (0, None), "+": (1, None), "?": (0, 1)}
_ATOMS: dict[str, Node] = {
    ".": ANY, r"\w": ANY, r"\*": Letters("*"), "^": Terminus(True), "$": Terminus(False),
    **{letter: Letters(letter.upper()) for letter in ascii_letters},
}  # fmt: skip
_ADVICE = (
    (r"\(\?<?[=!]", "look-around is not supported; write what must stand there"),
    (r"\\[1-9]|\(\?P=", "back-references are not supported; write the letters again"),
    (r"\(\?", "of the (? forms only (?: is supported; letter case never matters"),
    (r"[-<>]|[0-9]", "it has no meaning here; for PROSITE's syntax use --prosite"),
    (r"\{[A-Za-z]", "write [^...] for any letter but these, or use --prosite"),
    (r"[*+?]|\{[0-9,]+\}", "there is nothing to repeat"),
    (r"\{", "write a repeat as {2}, {2,4} or {2,}"),
    (r"\)", "no ( opens it"),
)


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0

    def fault(
        self, advice: str = "it is neither a letter nor one of . [] () | * + ? {} ^ $"
    ) -> UsageError:
        rest = self.text[self.at :]
        advice = next((known for form, known in _ADVICE if re.match(form, rest)), advice)
        where = f"{rest[0]!r} at character {self.at + 1}" if rest else "at its end"
        return UsageError(f"{where}: {advice}")

    def take(self, expected: str) -> bool:
        found = self.text.startswith(expected, self.at)
        self.at += len(expected) * found
        return found

    def choice(self, depth: int) -> Node:
        if depth > MAX_PATTERN_NESTING:
            raise LimitError(f"its groups nest over {MAX_PATTERN_NESTING} deep, which is the limit")
        options = [self.series(depth)]
        while self.take("|"):
            options.append(self.series(depth))
        return options[0] if len(options) == 1 else Choice(tuple(options))

    def series(self, depth: int) -> Node:
        parts = []
        while self.text[self.at : self.at + 1] not in ("", "|", ")"):
            parts.append(self.repeated(self.atom(depth)))
        return parts[0] if len(parts) == 1 else Series(tuple(parts))

    def atom(self, depth: int) -> Node:
        for written in (self.text[self.at : self.at + 2], self.text[self.at]):
            if written in _ATOMS and self.take(written):
                return _ATOMS[written]
        if self.take("["):
            return self.letter_class()
        group = _GROUP.match(self.text, self.at)
        if not group or self.text[self.at : group.end() + 1] == "(?":
            raise self.fault()
        self.at = group.end()
        inner = self.choice(depth + 1)
        if not self.take(")"):
            raise self.fault("a ( is left open; close it")
        return inner

    def letter_class(self) -> Node:
        negated, letters = self.take("^"), ""
        while not (letters and self.take("]")):
            found = re.match(r"(?i)([A-Z])-([A-Z])|\\?(\*)|([A-Z])", self.text[self.at :], re.ASCII)
            if not found or (found[1] and found[1].upper() > found[2].upper()):
                raise self.fault("a class holds letters and rising ranges, and ends with ]")
            if found[1]:
                first, last = (ascii_uppercase.index(found[end].upper()) for end in (1, 2))
                letters += ascii_uppercase[first : last + 1].lower()
            else:
                letters += (found[3] or found[4]).upper()
            self.at += found.end()
        return Letters(letters, negated)

    def repeated(self, node: Node) -> Node:
        least: int
        most: int | None
        if counts := _COUNTS.match(self.text, self.at):
            least = int(counts[1] or counts[2] or 0)
            most = least if counts[1] else int(counts[3]) if counts[3] else None
            if most is not None and most < least:
                raise UsageError(f"in {counts[0]} the least is above the most; swap them")
            self.at = counts.end()
        elif (sign := self.text[self.at : self.at + 1]) in _SHORT_COUNTS:
            least, most = _SHORT_COUNTS[sign]
            self.at += 1
        else:
            return node
        self.take("?")  # a lazy repeat has the same matches
        return Repeat(node, least, most)


def parse(word: str, keys: Keys) -> list[Constraint]:
    parser = _Parser(unquoted(word))
    root = parser.choice(0)
    if parser.at < len(parser.text):
        raise parser.fault()
    return [Constraint(Pattern(root, keys.mismatch), keys, parser.text)]
