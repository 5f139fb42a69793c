"""`cmsa concat`: alignments side by side, with a partition for each."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import PurePath
from tempfile import SpooledTemporaryFile
from typing import IO

import numpy as np

from cmsa.core.alignment import CONFIDENCE, DATA_TYPES, GAP, Alignment
from cmsa.core.alphabet import ALPHABETS
from cmsa.core.errors import InputError
from cmsa.core.log import Kind, Log
from cmsa.core.packed import Packer
from cmsa.core.result import Partition, Result
from cmsa.core.sequences import Sequences, first_word
from cmsa.core.wording import counted, listed
from cmsa.io.formats.nexus import sets_block
from cmsa.io.names import printable
from cmsa.io.outfile import COMPRESSED

_BYTES_IN_MEMORY = 8 << 20  # a guess
_NOT_IN_A_NAME = re.compile(r"[^\w.-]|^-")
"""Signs that would end a partition's name, or begin a command, in one of the two forms."""


def stem(path: str | PurePath) -> str:
    return PurePath(COMPRESSED.sub("", PurePath(path).name)).stem


class _Rows:
    """Gathers each name's cells in a temporary file: in memory they would be held twice."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool, self.width = spool, 0
        self._parts: dict[str, list[tuple[int, int, int]]] = defaultdict(list)
        """By name: the offset in the file, the first column and the width of each part."""

    def add(self, alignment: Alignment) -> None:
        offset, width = self._spool.tell(), alignment.width
        for row, name in enumerate(alignment.names):
            self._parts[name].append((offset + row * width, self.width, width))
            self._spool.write(alignment.cells(row).data)
        self.width += width

    def __iter__(self) -> Iterator[bytearray]:
        for parts in self._parts.values():
            cells = bytearray(GAP.encode() * self.width)
            for offset, start, width in parts:
                self._spool.seek(offset)
                cells[start : start + width] = self._spool.read(width)
            yield cells


def concatenated(loci: Iterable[tuple[str, str, Alignment]], log: Log) -> Result:
    """Of (partition's name, origin for messages, typed alignment), which are read one at a time."""
    headers: dict[str, str] = {}
    partitions: list[Partition] = []
    loci_of: dict[str, list[str]] = defaultdict(list)
    described, annotated, packer = {}, [], Packer()
    with SpooledTemporaryFile(_BYTES_IN_MEMORY) as spool:
        rows = _Rows(spool)
        for locus, origin, alignment in loci:
            family, first = alignment.sequences, rows.width + 1
            _check_names(family, origin)
            rows.add(alignment)
            partitions.append(Partition(locus, first, rows.width, family.alphabet.name))
            for name, header in zip(family.names, family.headers, strict=True):
                loci_of[name].append(origin)
                if headers.setdefault(name, header) != header:
                    described[name] = name
            if alignment.per_column or family.features or set(family.per_residue) - {CONFIDENCE}:
                annotated.append(origin)
        packer.add(rows)
    if not partitions:
        raise InputError("there is no alignment to concatenate")
    _tell(loci_of, len(partitions), [*described], annotated, log)

    partitions = [*_with_safe_names(partitions, log)]
    kinds, width = {each.type for each in partitions}, rows.width
    kind = "protein" if "protein" in kinds else min(kinds)
    charsets = {each.name: range(each.first - 1, each.last) for each in partitions}
    no_rows = Alignment(Sequences.of([], []), np.zeros(0, np.int32), width)
    tracks = {**no_rows.with_charsets(charsets).per_column}
    if kind == "protein" and len(kinds) > 1:
        initials = np.frombuffer("".join(each.type[0] for each in partitions).encode(), np.uint8)
        tracks[DATA_TYPES] = initials.repeat(list(map(len, charsets.values())))
    alignment = packer.alignment([*(headers | described).values()], width, ALPHABETS[kind], tracks)
    return Result(
        alignment,
        kind,
        partitions=tuple(partitions),
        warnings=(*log.warnings,),
        notes=(*log.notes,),
    )


def _check_names(family: Sequences, origin: str) -> None:
    given = [
        name if family.has_whole_name(row) else first_word(header)
        for row, (name, header) in enumerate(zip(family.names, family.headers, strict=True))
    ]
    if given != [*family.names]:
        odd = next(word for word, name in zip(given, family.names, strict=True) if word != name)
        problem = f"two rows are named {printable(odd)}" if odd else "a row has no name"
        raise InputError(
            f"{origin}: {problem}; rows are matched by their headers' first words, so keep one row "
            "for each name, or join the words of a name with _"
        )


def _tell(
    loci_of: dict[str, list[str]], count: int, described: Sequence[str], annotated: Sequence[str],
    log: Log,
) -> None:  # fmt: skip
    absent = count * len(loci_of) - sum(map(len, loci_of.values()))
    log.note(
        f"joined {counted(count, 'alignment')} of {counted(len(loci_of), 'name')}"
        + f", and filled {counted(absent, 'absent row')} with gaps" * bool(absent)
    )
    linked = {origin for origins in loci_of.values() if len(origins) > 1 for origin in origins}
    alone = dict.fromkeys(origins[0] for origins in loci_of.values() if origins[0] not in linked)
    if alone and count > 1:
        log.warn(
            f"no name in {listed([*alone])} is in any other alignment; rows are matched by their "
            "headers' first words, so give each taxon one name in all of them"
        )
    spellings = defaultdict(list)
    for name in loci_of:
        spellings[re.sub(r"[\W_]", "", name).casefold()].append(name)
    if alike := [
        " and ".join(names)
        for names in spellings.values()
        if len(names) > 1 and set(loci_of[names[0]]).isdisjoint(loci_of[names[1]])
    ]:
        log.warn(
            f"{listed(alike, 3, '; ')} are rows apart; if they are one taxon, spell it one way"
        )
    if described:
        log.note(f"the descriptions of {listed(described)} differ by file, and are left out")
    if annotated:
        log.warn(f"only the rows of {listed(annotated)} are joined, and not the annotation or sets")


def _with_safe_names(partitions: Sequence[Partition], log: Log) -> Iterator[Partition]:
    """NEXUS does not tell letter case apart."""
    uses: Counter[str] = Counter()
    changes = []
    for partition in partitions:
        name = base = _NOT_IN_A_NAME.sub("_", partition.name) or "_"
        while uses[name.lower()]:
            uses[base.lower()] += 1
            name = f"{base}_{uses[base.lower()]}"
        uses[name.lower()] += 1
        if name != partition.name:
            changes.append(f"{partition.name!r} as {name}")
        yield partition._replace(name=name)
    if changes:
        log.warn(
            f"partitions need plain names that differ, so it writes {listed(changes)}",
            kind=Kind.OUTPUT,
        )


def nexus_partitions(result: Result) -> Iterator[str]:
    yield "#NEXUS\n\n"
    yield from sets_block(
        {name: range(first - 1, last) for name, first, last, _ in result.partitions}
    )


def raxml_partitions(result: Result) -> Iterator[str]:
    """The form has no type for proteins, only models, so LG stands for them."""
    for name, first, last, kind in result.partitions:
        yield f"{'LG' if kind == 'protein' else 'DNA'}, {name} = {first}-{last}\n"
