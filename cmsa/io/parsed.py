"""What every reader hands back."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from cmsa.core.alignment import GAP, STATED_CONFIDENCE, Alignment
from cmsa.core.arrays import I64
from cmsa.core.errors import InputError
from cmsa.core.features import Feature, Features
from cmsa.core.log import Log
from cmsa.core.sequences import NAME, Sequences, first_word
from cmsa.core.wording import listed

_AMINO_ACID = re.compile(r"(?i)[EFIJLOPQZ]")
_SURE_GAP = re.compile(r"\.\.|-")


@dataclass
class Parsed:
    """Whole headers, and rows in which `-` is a gap. The annotation is keyed by rows' numbers."""

    headers: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    features: dict[int, Sequence[Feature]] = field(default_factory=dict)
    per_residue: dict[str, dict[int, str]] = field(default_factory=dict)
    """ASCII text that is as wide as its row, gaps and all."""
    per_row: dict[str, dict[int, Any]] = field(default_factory=dict)
    per_column: dict[str, str] = field(default_factory=dict)
    per_file: list[tuple[str, str]] = field(default_factory=list)
    charsets: dict[str, I64] = field(default_factory=dict)
    alignment_count: int = 1
    """How many alignments the rows come from."""

    @classmethod
    def of(cls, pairs: Iterable[tuple[str, str]]) -> "Parsed":
        """From headers and their rows."""
        return cls(*map(list, zip(*pairs, strict=True)))  # type: ignore[arg-type]

    def with_whole_names(self) -> "Parsed":
        """For a format that has no descriptions, but whose names may hold spaces."""
        words = enumerate(map(str.split, self.headers))
        if spaced := {row: "_".join(name) for row, name in words if len(name) > 1}:
            self.per_row[NAME] = spaced
        return self

    def without_dots(self, origin: str, log: Log, is_whole: bool = True) -> "Parsed":
        """Dots are gaps. But some programs write a stop so, and in proteins that are no alignment
        a lone one becomes `*`."""
        dotted = [row for row, text in enumerate(self.rows) if "." in text]
        widths = Counter(map(len, filter(None, self.rows if dotted else ())))
        is_unaligned = len(widths) > 1 or (is_whole and widths.total() == 1)
        is_unaligned |= bool(dotted) and all(row.endswith(".") for row in self.rows)
        if is_unaligned and any(map(_AMINO_ACID.search, self.rows)):
            # Rows with dashes or runs of dots, and those as wide, were cut from an alignment.
            aligned = {len(self.rows[row]) for row in dotted if _SURE_GAP.search(self.rows[row])}
            if stopped := [row for row in dotted if len(self.rows[row]) not in aligned]:
                names = listed([first_word(self.headers[row]) for row in stopped])
                log.note(f"{origin}: the lone dots of {names} are read as stops, and written as *")
            for row in stopped:
                self.rows[row] = self.rows[row].replace(".", "*")
        for row in dotted:
            self.rows[row] = self.rows[row].replace(".", GAP)
        return self

    def add(self, header: str, row: str, record: Any, origin: str, log: Log) -> None:
        """One more row, with the features of its Biopython record, if it is one and has any."""
        if getattr(record, "features", None) and GAP not in row:
            from cmsa.io.annotation.annotated import checked
            from cmsa.io.annotation.records import annotated

            [entry] = checked(annotated(record)[:1], origin, log)
            self.features[len(self.rows)] = entry.features
        self.headers.append(header)
        self.rows.append(row)

    def sequences(self, origin: str) -> Sequences:
        """Without any gaps that they had."""
        texts = [row.replace(GAP, "") for row in self.rows]
        if not texts:
            raise InputError(f"{origin} is empty: it holds no sequences")
        tracks = {tag: marks for tag, marks in self.per_residue.items() if tag != STATED_CONFIDENCE}
        return replace(self, per_residue=tracks)._annotated(Sequences.of(self.headers, texts))

    def alignment(self, origin: str) -> Alignment:
        if self.alignment_count > 1:
            raise InputError(
                f"{origin} holds {self.alignment_count} alignments; keep one to a file, or give "
                "it to 'cmsa align', which aligns the rows of all afresh"
            )
        if not (widths := Counter(map(len, filter(None, self.rows)))):
            raise InputError(f"{origin} is empty: it holds no sequences")
        [(width, _)] = widths.most_common(1)
        for header, row in zip(self.headers, self.rows, strict=True):
            if row and len(row) != width:
                usual = self.headers[list(map(len, self.rows)).index(width)]
                raise InputError(
                    f"{origin} is not an alignment: {header!r} has {len(row)} columns, but "
                    f"{usual!r} has {width}; align the sequences first"
                )
        bare = Alignment.from_rows(self.headers, [row or GAP * width for row in self.rows])
        tracks = {name: _letters(text) for name, text in self.per_column.items()}
        sequences = self._annotated(bare.sequences)
        alignment = replace(bare, sequences=sequences, per_column=tracks)
        if STATED_CONFIDENCE in alignment.per_residue:
            from cmsa.io.markup import with_stated_confidence

            alignment = with_stated_confidence(alignment)
        return alignment.with_charsets(self.charsets) if self.charsets else alignment

    def _annotated(self, bare: Sequences) -> Sequences:
        def track(by_row: Mapping[int, str]) -> np.ndarray:
            flat = np.zeros(len(bare.text), np.uint8)
            for row, text in by_row.items():
                flat[bare.span(row)] = _letters(text)[_letters(self.rows[row]) != ord(GAP)]
            return flat

        return replace(
            bare,
            features=Features.of(self.features),
            per_residue={tag: track(marks) for tag, marks in self.per_residue.items()},
            per_row={
                tag: [*map(facts.get, range(len(bare)))] for tag, facts in self.per_row.items()
            },
            per_file=tuple(self.per_file),
        )


def _letters(text: str) -> np.ndarray:
    return np.frombuffer(text.encode("ascii"), np.uint8)


def biopython_header(record: Any) -> str:
    """The header of a Biopython record, whose description may or may not repeat its id."""
    name, description = (
        "" if not text or text.startswith("<unknown ") else " ".join(text.split("\n"))
        for text in (record.id, record.description)
    )
    if description == name or description.split(maxsplit=1)[:1] == [name]:
        return description
    return f"{name} {description}".strip()


def require_closing_line(name: str, text: str, title: str) -> None:
    """Refuse a file that was cut short."""
    if not text[-1000:].rstrip().endswith("\n//"):
        raise InputError(
            f"{name} does not end with the line // that closes each {title} record, so it may be "
            "truncated; fetch it again, or add the line if it is whole"
        )
