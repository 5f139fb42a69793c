"""`--prosite 'C-x(2,4)-C'`, as the PROSITE user manual defines it; dashes may be left out."""

import re
from dataclasses import replace

from cmsa.constraints.keys import Keys, unquoted
from cmsa.constraints.model import Constraint, Named
from cmsa.constraints.patterns.pattern import Pattern
from cmsa.constraints.patterns.tree import ANY, Choice, Letters, Node, Repeat, Series, Terminus
from cmsa.core.errors import UsageError

_ELEMENT = re.compile(
    r"""(?: (?P<letter>[A-Z]) | \[(?P<start><?)(?P<among>[A-Z]+)(?P<end>>?)\]
          | \{(?P<but>[A-Z]+)\} )
        (?: \( (?P<least>[0-9]{1,9}) (?:,(?P<most>[0-9]{1,9}))? \) | (?P<star>\*) )?
        (?: -(?=.) )?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_DASHES = str.maketrans("\u2010\u2011\u2013\u2212", "----")


def parse(word: str, keys: Keys) -> list[Constraint]:
    text = unquoted(word)
    # Letters alone may be an ID, such as AMIDATION, or a pattern without its dashes.
    is_name = re.fullmatch(r"\w+", text, re.ASCII)
    return [Constraint(Named(text) if is_name else pattern_of(text, keys), keys, text)]


def pattern_of(written: str, keys: Keys) -> Pattern:
    text = written.translate(_DASHES).removesuffix(".")
    at_start, at_end = text.startswith("<"), text.endswith(">")
    body = text.removesuffix(">")
    parts: list[Node] = [Terminus(True)] * at_start
    position = len(re.match(r"(<-?)?", body)[0])  # type: ignore[index]
    while position < len(body):
        if not (found := _ELEMENT.match(body, position)):
            raise UsageError(
                f"{body[position]!r} at character {position + 1} starts no element such as C, x, "
                "[ST], {P} or x(2,4); for a regular expression use --regex"
            )
        parts.append(_element(found))
        position = found.end()
    if at_start and at_end and len(parts) == 2 and isinstance(parts[1], Repeat):
        # `<{C}*>` is a whole sequence without cysteine, and no sequence is empty.
        parts[1] = replace(parts[1], least=parts[1].least or int(parts[1].most != 0))
    parts += [Terminus(False)] * at_end
    return Pattern(Series(tuple(parts)), keys.mismatch)


def _element(found: re.Match[str]) -> Node:
    letters = (found["letter"] or found["among"] or found["but"]).upper()
    node: Node = ANY if found["letter"] in ("x", "X") else Letters(letters, bool(found["but"]))
    if termini := [Terminus(sign == "start") for sign in ("start", "end") if found[sign]]:
        node = Choice((node, *termini))
    if found["star"]:
        return Repeat(node, 0, None)
    if found["least"] is None:
        return node
    least, most = int(found["least"]), int(found["most"] or found["least"])
    if most < least:
        raise UsageError(f"in {found[0].rstrip('-')} the least is above the most; swap them")
    return Repeat(node, least, most)
