"""NEXUS. Biopython takes the file apart into blocks and commands, and reads the declarations."""

import re
from collections.abc import Iterator
from typing import Any

from Bio.Nexus.Nexus import Nexus
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from cmsa.core.alignment import GAP, Alignment
from cmsa.core.alphabet import ALPHABETS, NO_CODE
from cmsa.core.errors import InputError
from cmsa.core.log import Log
from cmsa.core.result import Result
from cmsa.io.blocks import row_order
from cmsa.io.formats.biopython import Lines, parse
from cmsa.io.letters import spelled_out
from cmsa.io.names import labels, printable, renamings
from cmsa.io.parsed import Parsed
from cmsa.io.textfile import TextFile

_ROW = re.compile(r"""(?:'((?:[^']|'')*+)'|"([^"]*+)"|(\S+))(.*)""")
_STATE_SET = re.compile(r"[({]([A-Za-z,]+)[)}]")
_MIXED = re.compile(r"(?i)datatype\s*=\s*mixed\s*\(([^)]*)\)")
_QUOTED_SIGN = re.compile(r"""(?i)\b(missing|gap|matchchar)\s*=\s*(['"])(.)\2""")
_USED_COMMANDS = ("dimensions", "format", "matrix")


def read(file: TextFile, log: Log) -> Parsed:
    def records(lines: Lines) -> Iterator[SeqRecord]:
        if not (rows := _MatrixOnly(lines).rows):
            raise InputError(
                f"{file.name} is NEXUS, but has no DATA or CHARACTERS block with a MATRIX and an "
                "END; check that it is not cut short, and that no name leaves a ' open"
            )
        for name, row in rows:
            yield SeqRecord(Seq(row), id="", description=name)

    return parse(file.name, file.text, "NEXUS", records, log).with_whole_names()


class _MatrixOnly(Nexus):
    """Biopython's own reading of a matrix is quadratic in the rows, and refuses U, O and J."""

    rows: tuple[tuple[str, str], ...] = ()

    def _parse_nexus_block(self, title: str, contents: list[str]) -> None:
        if title in ("data", "characters", "taxa"):
            used = [line for line in contents if line.lower().startswith(_USED_COMMANDS)]
            super()._parse_nexus_block(title, list(map(_as_biopython_reads_it, used)))

    def _format(self, options: Any) -> None:
        said = {key: str(value).lower() for key, value in options.items()}
        if said.get("transpose", "no") != "no" or "nolabels" in said or said.get("labels") == "no":
            raise ValueError("the matrix is transposed or has no names")
        super()._format({"datatype": self.datatype, **options})  # it fails without one

    def _matrix(self, options: str) -> None:
        if self.rows:
            raise ValueError("it holds more than one matrix")
        names, pieces = self._split_matrix(options)
        gaps = dict.fromkeys((self.gap.lower(), self.gap.upper()), GAP)
        signs = str.maketrans(self._unknown_signs() | gaps)
        rows = ["".join(parts).translate(signs) for parts in pieces]
        if len(rows) != self.ntax:
            raise ValueError(f"it declares {self.ntax} rows, but has {len(rows)}")
        for name, row in zip(names, rows, strict=True):
            if len(row) != self.nchar:
                raise ValueError(f"it declares {self.nchar} columns, but {name!r} has {len(row)}")
        if self.matchchar:
            rows = [spelled_out(row, rows[0], self.matchchar) for row in rows]
        self.rows = tuple(zip(names, rows, strict=True))

    def _unknown_signs(self) -> dict[str, str]:
        """Missing data becomes `?`, unless its sign is a residue such as N, which stays."""
        sign = self.missing.upper()
        letters = ALPHABETS["protein" if self.datatype == "protein" else "dna"]
        if sign.isalpha() and letters.encode(sign)[0] != NO_CODE:
            return {}
        return dict.fromkeys((sign, sign.lower()), "?")

    def _split_matrix(self, text: str) -> tuple[list[str], list[list[str]]]:
        """The rows' names, and the pieces of each row."""
        names: list[str] = []
        pieces: list[list[str]] = []
        lines = filter(None, map(str.strip, text.split("\n")))
        for count, line in enumerate(lines):
            name, rest = _name_and_rest(line)
            index = count % self.ntax if self.interleave else count
            if index == len(names):
                names.append(name)
                pieces.append([])
            elif not _same_name(name, names[index]):
                raise ValueError(f"{name!r} stands where {names[index]!r} is due")
            pieces[index].append(self._states(rest))
            # A row may begin below its name, and run on if the matrix is not interleaved.
            lacking = (1 if self.interleave else self.nchar) - len(pieces[index][-1])
            while lacking > 0 and (more := self._states(next(lines, ""))):
                pieces[index].append(more)
                lacking -= len(more)
        return names, pieces

    def _states(self, text: str) -> str:
        """One character for each column, so that {AG} becomes R."""
        return _STATE_SET.sub(self._code_of, "".join(text.split()))

    def _code_of(self, states: re.Match[str]) -> str:
        letters = "".join(sorted(set(states[1].upper()) - {","}))
        if letters not in self.rev_ambiguous_values:
            raise ValueError(f"no one letter stands for {states[0]}")
        return str(self.rev_ambiguous_values[letters])


def _as_biopython_reads_it(command: str) -> str:
    if command[:6].lower() == "matrix":
        return "matrix\n" + command[6:]
    return _QUOTED_SIGN.sub(r"\1=\3", _MIXED.sub(_one_type, command))


def _name_and_rest(line: str) -> tuple[str, str]:
    found = _ROW.match(line)
    assert found is not None
    return (found[1] or "").replace("''", "'") or found[2] or found[3] or "", found[4]


def _same_name(one: str, other: str) -> bool:
    """In NEXUS `_` stands for a space, and letter case does not count."""
    return one.replace("_", " ").lower() == other.replace("_", " ").lower()


def _one_type(mixed: re.Match[str]) -> str:
    """The data type that covers every part of MrBayes's `mixed(DNA:1-90,RNA:91-120)`."""
    kinds = set(re.findall(r"([a-z]+)\s*:", mixed[1].lower()))
    if others := kinds - {"dna", "rna", "nucleotide", "protein"}:
        raise ValueError(f"its {min(others)} characters are no residues")
    return "datatype=protein" if "protein" in kinds else "datatype=dna"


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
