"""NEXUS (Maddison et al. 1997): a matrix, and its charsets.

Biopython's parser takes time quadratic in the rows, refuses U, O and J, and ignores `equate`.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import chain, pairwise

import numpy as np

from cmsa.core.alignment import DATA_TYPES, GAP, Alignment
from cmsa.core.alphabet import DNA, NO_CODE, PROTEIN, Alphabet
from cmsa.core.arrays import I64, U8
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.result import Result
from cmsa.core.wording import listed, quoted
from cmsa.io.blocks import row_order
from cmsa.io.letters import plain_row, spelled_out
from cmsa.io.names import labels, printable, renamings
from cmsa.io.parsed import Parsed
from cmsa.io.textfile import TextFile

_QUOTED = r"""(?:'[^'\n]*+')+|"[^"]*+\""""
_PUNCTUATION, _BRACKET = re.compile(rf"[\[;]|{_QUOTED}"), re.compile(r"[\[\]]")
_SETTING = re.compile(rf"(\w+)(?:\s*=\s*({_QUOTED}|\w+\s*\([^)]*\)|\S+))?")
_SYNONYM = re.compile(r"(\S)\s*=\s*([({][^)}]*[)}]|\S)")
_STATE_SET = re.compile(r"[({]([^(){}]+)[)}]")
_TYPED_COLUMNS = re.compile(r"(protein|rna)\s*:\s*([1-9]\d{0,8})\s*-\s*(\d{1,9})")
_ROW = re.compile(rf"({_QUOTED}|\S+)")
_CHARSET = re.compile(rf"(?s)(?:\*\s*)?({_QUOTED}|[^\s=(]+)\s*(\([^)]*\))?\s*=(.*)")
_SOURCE_OF_CHARSET = re.compile(r"^(?:[^:']*:)?\s*(?:(?:DNA|AA|CODON\d*)\s*,)?")
"""IQ-TREE may name a file or a type before the columns."""
_COLUMNS = re.compile(
    r"(?i)(\d{1,9}|\.|all)(?:\s*-\s*(\d{1,9}|\.))?(?:\s*\\\s*([1-9]\d{0,8}))?(?![^\s,])"
    rf"|({_QUOTED}|[^\s,]+)"
)
"""The first column, the last and the step; or the name of another set."""


def read(file: TextFile, log: Log) -> Parsed:
    settings: dict[str, str] = {}
    matrices: list[tuple[str, dict[str, str]]] = []
    charsets, unread = [], dict[str, None]()
    for block, command, rest in _commands(file.text):
        if command == "charset":
            charsets.append(rest)
        elif block in ("data", "characters", "taxa") and command in ("dimensions", "format"):
            settings |= {key.lower(): _unquoted(value) for key, value in _SETTING.findall(rest)}
        elif block in ("data", "characters") and command == "matrix":
            matrices.append((rest, settings.copy()))
        elif command not in ("taxlabels", "title", "link"):
            unread[command] = None
    if not matrices:
        raise InputError(
            f"{file.name} is NEXUS, but has no DATA or CHARACTERS block with a MATRIX and an "
            "END; check that it is not cut short, and that no comment leaves a [ open"
        )
    try:
        rows = [row for matrix in matrices for row in _rows(*matrix, file.name, log)]
    except ValueError as error:
        raise InputError(
            f"{file.name}: this looks like NEXUS, but cannot be read ({error}); "
            "export it again, or convert it to FASTA"
        ) from None
    parsed = Parsed.of(rows).with_whole_names()
    parsed.alignment_count = len(matrices)
    if len(matrices) == 1 and (types := _data_types(settings.get("datatype", ""), parsed.rows[0])):
        parsed.per_column[DATA_TYPES] = types
    for definition in charsets:
        try:
            parsed.charsets |= _charset(definition, parsed.charsets, len(parsed.rows[0]))
        except ValueError as error:
            log.warn(f"{file.name}: the charset {quoted(definition)} is left out, since {error}")
    if unread:
        log.note(f"{file.name}: only rows and charsets are read, and not {listed([*unread], 8)}")
    return parsed


def _commands(text: str) -> Iterator[tuple[str, str, str]]:
    """The block, the first word and the rest of each command, in the blocks that have an end."""
    block, commands = "", list[tuple[str, str, str]]()
    for command in _without_comments(text):
        words = re.sub(r"(?i)^#NEXUS", "", command).split(maxsplit=1)
        word, rest = [*words, "", ""][:2]
        if word.lower() == "begin":
            block, commands = rest.lower(), []
        elif word.lower() in ("end", "endblock"):
            yield from commands
            commands = []
        elif word:
            commands.append((block, word.lower(), rest))


def _without_comments(text: str) -> Iterator[str]:
    """The text before each semicolon. Comments nest, and quotes mean nothing in them."""
    kept, at, depth = [], 0, 0
    while sign := (_BRACKET if depth else _PUNCTUATION).search(text, at):
        if not depth:
            kept.append(text[at : sign.start() if sign[0] in ("[", ";") else sign.end()])
        depth += (sign[0] == "[") - (sign[0] == "]")
        at = sign.end()
        if sign[0] == ";":
            yield "".join(kept).strip()
            kept = []
    if not depth:
        yield "".join([*kept, text[at:]]).strip()


def _rows(matrix: str, settings: Mapping[str, str], origin: str, log: Log) -> list[tuple[str, str]]:
    def is_set(flag: str) -> bool:
        return settings.get(flag, "no").lower() != "no"

    if is_set("transpose") or is_set("nolabels") or settings.get("labels", "").lower() == "no":
        raise ValueError("the matrix is transposed or has no names")
    count, width = (re.fullmatch(r"\d{1,18}", settings.get(key, "")) for key in ("ntax", "nchar"))
    if not (count and width and int(count[0])):
        raise ValueError("its DIMENSIONS lack NTAX or NCHAR")
    alphabet = _alphabet(settings.get("datatype", "dna").lower())

    def code_of(states: re.Match[str]) -> str:
        meant = frozenset().union(*map(alphabet.meaning, re.sub(r"[\s,]", "", states[1])))
        codes = [code for code in alphabet.letters if alphabet.meaning(code) >= meant]
        code = min(codes, key=lambda code: len(alphabet.meaning(code)), default="?")
        if alphabet.meaning(code) != meant:
            log.note(f"{origin}: states that no one letter stands for are read as {code}")
        return code

    lines = (line for line in map(str.strip, matrix.split("\n")) if line)
    names: list[str] = []
    rows: list[list[str]] = []
    for number, line in enumerate(lines):
        _, label, rest = _ROW.split(line, 1)
        name, row = _unquoted(label), number % int(count[0]) if is_set("interleave") else number
        if row == len(names):
            names.append(name)
            rows.append([])
        elif not _same_name(name, names[row]):
            raise ValueError(f"{name!r} stands where {names[row]!r} is due")
        # A row may begin below its name, and run on if the matrix is not interleaved.
        lacking = 1 if is_set("interleave") else int(width[0])
        for more in chain([rest], lines):
            rows[row].append(_STATE_SET.sub(code_of, "".join(more.split())))
            if (lacking := lacking - len(rows[row][-1])) <= 0:
                break
    signs = _signs(settings, alphabet, code_of)
    texts = ["".join(segments).translate(signs) for segments in rows]
    if len(texts) != int(count[0]):
        raise ValueError(f"it declares {count[0]} rows, but has {len(texts)}")
    for name, text in zip(names, texts, strict=True):
        if len(text) != int(width[0]):
            raise ValueError(f"it declares {width[0]} columns, but {name!r} has {len(text)}")
    if same := settings.get("matchchar"):
        texts = [spelled_out(text, texts[0], same) for text in texts]
    return [
        (name, plain_row(text, f"{origin}, the record {name!r}"))
        for name, text in zip(names, texts, strict=True)
    ]


def _alphabet(datatype: str) -> Alphabet:
    """One that covers every part of MrBayes's `mixed(DNA:1-90,RNA:91-120)`."""
    kinds = set(re.findall(r"([a-z]+)\s*:", datatype))
    if others := kinds - {"dna", "rna", "nucleotide", "protein"}:
        raise ValueError(f"its {min(others)} characters are no residues")
    return PROTEIN if "protein" in datatype else DNA


def _data_types(datatype: str, row: str) -> str:
    """Where proteins and nucleotides are mixed, each column's type by its initial."""
    initials = bytearray(b"d" * len(row))
    for kind, first, last in _TYPED_COLUMNS.findall(datatype.lower()):
        span = slice(int(first) - 1, int(last))
        initials[span] = kind[0].encode() * len(initials[span])
    return initials.decode() if b"p" in initials and len(set(initials)) > 1 else ""


def _signs(
    settings: Mapping[str, str], alphabet: Alphabet, code_of: Callable[[re.Match[str]], str]
) -> dict[int, str]:
    """What the file's own signs mean, in either case."""
    missing = settings.get("missing", "?")[:1]
    is_residue = missing.isalpha() and alphabet.encode(missing)[0] != NO_CODE  # as N, which stays
    meanings = {} if is_residue else {missing: "?"}
    meanings[settings.get("gap", GAP)[:1]] = GAP
    for sign, states in _SYNONYM.findall(settings.get("equate", "")):
        meanings[sign] = _STATE_SET.sub(code_of, meanings.get(states, states))
    other_case = {sign.swapcase(): meaning.swapcase() for sign, meaning in meanings.items()}
    return {ord(sign): means for sign, means in (other_case | meanings).items() if len(sign) == 1}


def _charset(definition: str, earlier: Mapping[str, I64], width: int) -> dict[str, I64]:
    """Its columns from 0, by its name."""
    if not (found := _CHARSET.match(definition)):
        raise ValueError("it lacks a name or an =")
    name, form, members = _unquoted(found[1]), found[2] or "", found[3]
    if "vector" in form.lower():
        return {name: np.flatnonzero([bit == "1" for bit in "".join(members.split())[:width]])}
    columns = [np.empty(0, np.int64)]
    for first, last, step, other in _COLUMNS.findall(_SOURCE_OF_CHARSET.sub("", members, 1)):
        if other:
            if not (named := [key for key in earlier if _same_name(key, _unquoted(other))]):
                raise ValueError(f"{quoted(other)} is neither a range nor an earlier charset")
            columns.append(earlier[named[-1]])
            continue
        ends = ("1", ".") if first.lower() == "all" else (first, last or first)
        start, stop = (width if end == "." else int(end) for end in ends)
        if not 0 < start <= stop <= width:
            raise ValueError(f"the columns run from 1 to {width}")
        columns.append(np.arange(start - 1, stop, int(step or 1)))
    return {name: np.concatenate(columns)}


def _unquoted(word: str) -> str:
    return word[1:-1].replace("''", "'") if re.fullmatch(_QUOTED, word) else word


def _same_name(one: str, other: str) -> bool:
    """In NEXUS `_` stands for a space, and letter case does not count."""
    return one.replace("_", " ").lower() == other.replace("_", " ").lower()


_BASES = "ACGRYSWKMBDHVNX"
_LETTERS = {"protein": "ACDEFGHIKLMNPQRSTVWYBZX*", "dna": _BASES + "T", "rna": _BASES + "U"}
_BARE_WORD = re.compile(r"[A-Za-z0-9_.]+")


def write(result: Result) -> Iterator[str]:
    alignment = result.alignment
    labelled = enumerate(labels(alignment, _label))
    names = [_quoted(_spaced(alignment, row, name)) for row, name in labelled]
    margin = max(map(len, names)) + 2
    datatype, missing, _ = _declaration(result)
    yield "#NEXUS\n\nbegin data;\n"
    yield f"  dimensions ntax={len(alignment)} nchar={alignment.width};\n"
    yield f"  format datatype={datatype} missing={missing} gap=-;\nmatrix\n"
    for index in row_order(result):
        yield f"{names[index]:{margin}}{alignment.row(index)}\n"
    yield ";\nend;\n"
    if charsets := alignment.charsets:
        yield "\n"
        yield from sets_block(charsets)


def sets_block(charsets: Mapping[str, range | I64]) -> Iterator[str]:
    """For these columns, from 0 and in rising order."""
    yield "begin sets;\n"
    for name, columns in charsets.items():
        yield f"  charset {_quoted(printable(name))} = {' '.join(_ranges(np.asarray(columns)))};\n"
    yield "end;\n"


def _ranges(columns: I64) -> Iterator[str]:
    """As 1-30, or for codon positions as 1-28\\3."""

    def runs(step: int) -> list[I64]:
        by_phase = columns[np.argsort(columns % step, kind="stable")] + 1
        return np.split(by_phase, np.flatnonzero(np.diff(by_phase) != step) + 1)

    fewest: list[I64] = min(runs(1), runs(3), key=len)
    for run in sorted(fewest, key=lambda run: run[0]):
        step = "" if run[-1] - run[0] < len(run) else "\\3"
        yield f"{run[0]}-{run[-1]}{step}" if len(run) > 1 else f"{run[0]}"


def _label(name: str) -> str:
    return printable(name).replace("|", "_")  # MrBayes stops at a bar, and takes no quotes


def warnings(result: Result) -> list[str]:
    found = renamings(result.alignment, _label, "nexus")
    names = labels(result.alignment, _label)
    if punctuated := [name for name in names if not _BARE_WORD.fullmatch(name)]:
        found.append(
            f"NEXUS needs quotes around {listed(punctuated)}, which MrBayes does not read; "
            "for MrBayes, use only letters, digits, _ and . in names"
        )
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
    if DATA_TYPES in result.alignment.per_column:
        known = "".join(_LETTERS.values()) + "?"
        foreign = sorted(letter for letter in used if letter.upper() not in known)
        return _mixed(result.alignment.per_column[DATA_TYPES]), "?", foreign
    if result.type == "protein":
        datatype = "protein"
    else:
        datatype = "rna" if used & set("Uu") and not used & set("Tt") else "dna"
    foreign = sorted(letter for letter in used if letter.upper() not in _LETTERS[datatype])
    if len(foreign) == 1 and datatype == "protein":  # as in a selenoprotein
        return datatype, foreign[0], []
    return datatype, "?", [letter for letter in foreign if letter != "?"]


def _mixed(initials: U8) -> str:
    """MrBayes's data type for columns of several. A new column has that of the one before it."""
    old = np.flatnonzero(initials)
    initials = initials[old[np.maximum(old.searchsorted(np.arange(len(initials)), "right") - 1, 0)]]
    names = {ord(name[0]): name for name in _LETTERS}
    edges = [0, *(np.flatnonzero(np.diff(initials)) + 1).tolist(), len(initials)]
    parts = (f"{names[initials[start]]}:{start + 1}-{stop}" for start, stop in pairwise(edges))
    return f"mixed({','.join(parts)})"


def _spaced(alignment: Alignment, row: int, name: str) -> str:
    """A name that came with spaces gets them back."""
    header = alignment.sequences.headers[row]
    return header if header.isprintable() and "_".join(header.split()) == name else name


def _quoted(name: str) -> str:
    return name if _BARE_WORD.fullmatch(name) else "'" + name.replace("'", "''") + "'"
