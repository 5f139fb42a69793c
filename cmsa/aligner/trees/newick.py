"""Guide trees to and from Newick text. Nothing here recurses: a ladder may be very deep.

Biopython parses the nesting. Its writer and the package `newick` overflow the stack on a ladder of
5,000 tips, and TreeSwift refuses or changes names with a colon or a quote, so the rest is here.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from cmsa.aligner.trees.tree import Tree
from cmsa.core.errors import InputError
from cmsa.core.names import Names
from cmsa.core.sequences import Sequences
from cmsa.core.wording import listed
from cmsa.io.textfile import read_text

_BARE_NAME = re.compile(r"[^\s()\[\]'\":;,]+")
_QUOTED = "'(?:[^']|'')*'" + '|"[^"]*"'
_COMMENT = re.compile(rf"((?<=[(,])\s*(?:{_QUOTED}))|\[[^\]]*\]")
_LABEL = re.compile(rf"{_QUOTED}|[^\s(),;][^(),;]*")
_LENGTH = re.compile(r":\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*$")
_CURLY_QUOTES = str.maketrans("\u2018\u2019\u201c\u201d", "''\"\"")
_CLUSTALW_NAME_LENGTH = 30


class Tip(NamedTuple):
    name: str
    text: str
    """With what was taken for a branch length, which may be the end of a name such as chr1:200."""


def to_newick(tree: Tree, names: Sequence[str], heights: Sequence[float]) -> str:
    """One line, with branch lengths from the nodes' `heights`, and names quoted where need be."""
    pending: list[int | str] = [len(heights) - 1]
    text = []
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            text.append(node)
        elif node < tree.leaves:
            name = names[node]
            text.append(name if _BARE_NAME.fullmatch(name) else "'" + name.replace("'", "''") + "'")
        else:
            left, right = tree.merges[node - tree.leaves]
            to_left, to_right = (max(0, heights[node] - heights[child]) for child in (left, right))
            pending += [f":{to_right:.5f})", right, f":{to_left:.5f},", left, "("]
    return "".join(text) + ";"


def from_newick(text: str, family: Sequences) -> Tree:
    """The tree over a family's rows. Other tips are pruned, and polytomies join left to right."""
    root, labels = _parse(text)
    clades, pending = [], [root]
    while pending:
        clades.append(pending.pop())
        pending += clades[-1].clades
    clades.reverse()  # children before their parent, and from left to right
    tips = [clade for clade in clades if not clade.clades]
    rows = rows_of_tips([labels.get(tip.name, Tip("", "")) for tip in tips], family)

    reached = {id(tip): row for tip, row in zip(tips, rows, strict=True) if row is not None}
    merges: list[tuple[int, int]] = []
    for clade in clades:
        for child in (child for child in clade.clades if id(child) in reached):
            node = reached.pop(id(child))
            if id(clade) in reached:
                merges.append((reached[id(clade)], node))
                node = len(family) + len(merges) - 1
            reached[id(clade)] = node
    return Tree(tuple(merges))


def _parse(text: str) -> tuple[Any, dict[str, Tip]]:
    """Biopython's root clade, and what each clade's name stands for.

    Biopython would cut an unquoted label at a space or a colon, so it sees only stand-ins.
    """
    from Bio.Phylo.NewickIO import NewickError, Parser

    labels: dict[str, Tip] = {}

    def stand_in(match: re.Match[str]) -> str:
        word = match[0].strip()
        length = None
        if len(word) > 1 and word[0] == word[-1] in "'\"":
            name = word = word[1:-1].replace("''", "'")
        elif length := _LENGTH.search(word):
            name = word[: length.start()].rstrip()
        else:
            name = word
        key = f"n{len(labels)}" if name else ""
        labels[key] = Tip(name, word)
        return f"{key}:{float(length[1])!r}" if length else f"{key} "

    text = _COMMENT.sub(r"\1", _unwrapped(text)).strip()
    if not text.startswith("("):
        found = "a NEXUS file" if text.upper().startswith("#NEXUS") else repr(text[:30])
        raise InputError(
            f"--guide-tree: expected Newick text such as ((a,b),c); but found {found}; "
            "export the tree as Newick, or choose upgma or mst"
        )
    plain = _LABEL.sub(stand_in, text)
    if len(trees := [tree for tree in plain.split(";") if tree.strip()]) != 1:
        raise InputError(f"--guide-tree: the text holds {len(trees)} trees; give just one")
    if re.search(r"\)[^,]*\(", trees[0]):
        raise InputError("--guide-tree: a comma is missing between two clades, or a semicolon")
    try:
        return next(Parser.from_string(trees[0]).parse()).root, labels
    except NewickError:
        raise InputError(
            f"--guide-tree: the parentheses do not pair up ({plain.count('(')} open and "
            f"{plain.count(')')} close); is the file cut short, or a name in need of quotes?"
        ) from None


def _unwrapped(text: str) -> str:
    """One line, without what editors and spreadsheets put around it."""
    text = "".join(line.strip() for line in text.lstrip("\ufeff").splitlines())
    text = text.translate(_CURLY_QUOTES)
    return text[1:-1].replace('""', '"') if text.startswith('"(') and text.endswith('"') else text


def read_newick(path: str) -> str:
    return read_text(path).text


def _plain(text: str) -> str:
    """Programs put underscores for the signs that Newick reserves."""
    return re.sub(r"[\W_]+", "_", text).strip("_")


_SPELLINGS: list[tuple[Callable[[Tip], str], Callable[[str, str], str]]] = [
    (lambda tip: tip.name, lambda name, _: name),
    (lambda tip: tip.text, lambda name, _: name),
    (lambda tip: _plain(tip.name), lambda _, header: _plain(header)),
    (lambda tip: tip.name.partition(" ")[0], lambda name, _: name),
    (lambda tip: _plain(tip.name), lambda name, _: _plain(name)),
    (lambda tip: _plain(tip.name), lambda name, _: _plain(name[:_CLUSTALW_NAME_LENGTH])),
    # MAFFT numbers the tips.
    (lambda tip: _plain(tip.name.partition("_")[2]), lambda _, header: _plain(header)),
]
"""A tip's and a sequence's key under each way of writing a name, the strictest first."""


def rows_of_tips(tips: Sequence[Tip], family: Sequences) -> list[int | None]:
    """Each tip's row, or None for a stranger. Every row must have a tip of its own."""
    rows: list[int | None] = [None] * len(tips)
    lacking = set(range(len(family)))
    for tip_key, row_key in _SPELLINGS:
        claims: dict[str, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for row in lacking:
            claims[row_key(family.names[row], family.headers[row])][0].append(row)
        for index in (index for index, row in enumerate(rows) if row is None):
            claims[tip_key(tips[index])][1].append(index)
        for key, (named_rows, named_tips) in claims.items():
            if key and len(named_rows) == len(named_tips) == 1:
                rows[named_tips[0]] = named_rows[0]
                lacking.remove(named_rows[0])
        if not lacking:
            return rows
    parts = Names(family.names)
    meant = [
        parts.find(tip.name) if row is None else None for tip, row in zip(tips, rows, strict=True)
    ]
    uses = Counter(meant)
    for index, found in enumerate(meant):
        if found in lacking and uses[found] == 1:
            rows[index] = found
            lacking.remove(found)
    if not lacking:
        return rows
    spare = [tip.name or "(no name)" for tip, row in zip(tips, rows, strict=True) if row is None]
    raise InputError(_complaint([family.names[row] for row in sorted(lacking)], spare))


def _complaint(lacking: list[str], spare: list[str]) -> str:
    if repeated := [name for name in lacking[:5] if spare.count(name) > 1]:
        return f"--guide-tree has more than one tip for {listed(repeated)}; keep one of each"
    unused = f", and its tips {listed(spare)} fit no single sequence" if spare else ""
    return (
        f"--guide-tree has no tip for {listed(lacking)}{unused}; "
        "give every sequence a tip of that name, or use --guide-tree upgma"
    )
