"""NEXUS: one data block, with a line for each row."""

import re
from collections.abc import Iterator

from cmsa.core.alignment import Alignment
from cmsa.core.result import Result
from cmsa.io.blocks import row_order
from cmsa.io.names import labels, printable, renamings

_BASES = "ACGRYSWKMBDHVNX"
_LETTERS = {"protein": "ACDEFGHIKLMNPQRSTVWYBZX*", "dna": _BASES + "T", "rna": _BASES + "U"}
_BARE_WORD = re.compile(r"[A-Za-z0-9_.|]+")


def write(result: Result) -> Iterator[str]:
    alignment = result.alignment
    names = [_quoted(_spaced(alignment, row, name)) for row, name in enumerate(labels(alignment))]
    margin = max(map(len, names)) + 2
    datatype, missing, _ = _declaration(result)
    yield "#NEXUS\n\nbegin data;\n"
    yield f"  dimensions ntax={len(alignment)} nchar={alignment.width};\n"
    yield f"  format datatype={datatype} missing={missing} gap=-;\nmatrix\n"
    for index in row_order(result):
        yield f"{names[index]:{margin}}{alignment.row(index)}\n"
    yield ";\nend;\n"


def warnings(result: Result) -> list[str]:
    found = renamings(result.alignment, printable, "nexus")
    datatype, missing, foreign = _declaration(result)
    if missing != "?":
        found.append(f"NEXUS has no {missing} in {datatype}, so it is declared as missing data")
    if foreign:
        found.append(
            f"NEXUS has no {', '.join(foreign)} in {datatype}; they are kept, but other programs "
            "may refuse the file, and -f phylip has no such limit"
        )
    return found


def _declaration(result: Result) -> tuple[str, str, list[str]]:
    """The data type, the sign for missing data, and the letters that neither covers."""
    used = set(map(chr, set(result.alignment.sequences.text)))
    if result.type == "protein":
        datatype = "protein"
    else:
        datatype = "rna" if used & set("Uu") and not used & set("Tt") else "dna"
    foreign = sorted(letter for letter in used if letter.upper() not in _LETTERS[datatype])
    if len(foreign) == 1 and datatype == "protein":  # as in a selenoprotein
        return datatype, foreign[0], []
    return datatype, "?", [letter for letter in foreign if letter != "?"]


def _spaced(alignment: Alignment, row: int, name: str) -> str:
    """A name that came with spaces gets them back."""
    header = alignment.sequences.headers[row]
    return header if header.isprintable() and "_".join(header.split()) == name else name


def _quoted(name: str) -> str:
    return name if _BARE_WORD.fullmatch(name) else "'" + name.replace("'", "''") + "'"
