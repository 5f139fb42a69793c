"""A family of sequences, end to end in flat arrays, with all that is known of them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cmsa.core.alphabet import PROTEIN, Alphabet
from cmsa.core.arrays import I32, I64, U8, Bools, offsets_of, ranges
from cmsa.core.brackets import reordered, without_broken_pairs
from cmsa.core.features import Features

Tracks = Mapping[str, NDArray[Any]]
"""Arrays by name, such as Stockholm's SS. Text is held as U8, and zero stands for no value."""
CHAIN = "structure chain"
"""The tag in `per_row` of the chain that a record was read from."""
STRUCTURE = "SS"
CODON, UNKNOWN_CODON = "codon", 64
"""The track of a translation that numbers each residue's codon, from AAA to TTT."""
NAME = "name"
"""In `per_row`: the name of a row whose whole header is one, with `_` for each space."""
_MIRRORED = np.frombuffer(bytes.maketrans(b"()<>[]{}", b")(><][}{"), np.uint8)


@dataclass(eq=False, repr=False)
class Sequences:
    """Row r is `text[offsets[r] : offsets[r + 1]]`: no gaps, and in its own letter case."""

    headers: Sequence[str]
    text: bytes
    offsets: I64
    alphabet: Alphabet = PROTEIN
    """Protein has every letter, so it stands until the type is known."""
    features: Features = field(default_factory=Features)
    per_residue: Tracks = field(default_factory=dict)
    """Indexed like `text`."""
    per_row: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """By name, a value or None for each row."""
    per_file: tuple[tuple[str, str], ...] = ()
    """Tags and texts that describe the whole family."""
    origins: I32 | None = None
    """Once residues have been cut out: the position, from 0, that each of the others had."""
    files: tuple[str, ...] = ()
    """The names of those that it was read from."""

    @classmethod
    def of(
        cls, headers: Iterable[str], texts: Sequence[str], alphabet: Alphabet = PROTEIN
    ) -> "Sequences":
        return cls(tuple(headers), "".join(texts).encode(), offsets_of(map(len, texts)), alphabet)

    @classmethod
    def joined(cls, parts: Sequence["Sequences"]) -> "Sequences":
        """The rows of all parts, one after the other."""
        if len(parts) == 1:
            return parts[0]
        firsts = offsets_of(map(len, parts))
        tracks = {name: track for part in parts for name, track in part.per_residue.items()}
        tags = dict.fromkeys(name for part in parts for name in part.per_row)

        def track(part: Sequences, name: str) -> NDArray[Any]:
            blank = np.zeros((len(part.text), *tracks[name].shape[1:]), tracks[name].dtype)
            return part.per_residue.get(name, blank)

        return cls(
            tuple(header for part in parts for header in part.headers),
            b"".join(part.text for part in parts),
            offsets_of(np.concatenate([part.lengths for part in parts])),
            parts[0].alphabet,
            Features(
                np.concatenate([part.features.rows + firsts[k] for k, part in enumerate(parts)]),
                tuple(item for part in parts for item in part.features.items),
            ),
            {name: np.concatenate([track(part, name) for part in parts]) for name in tracks},
            {tag: [v for p in parts for v in p.per_row.get(tag, [None] * len(p))] for tag in tags},
            next((part.per_file for part in parts if part.per_file), ()),
            files=tuple(name for part in parts for name in part.files),
        )

    def __len__(self) -> int:
        return len(self.headers)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The headers' first words; those that several share become NAME#1, NAME#2, ..."""
        names = list(map(first_word, self.headers))
        if NAME in self.per_row:
            names = [whole or name for whole, name in zip(self.per_row[NAME], names, strict=True)]
        uses = Counter(names)
        numbers: Counter[str] = Counter()
        for index, name in enumerate(names if len(uses) < len(names) or "" in uses else ()):
            if uses[name] > 1 or not name:
                numbers[name] += 1
                while f"{name}#{numbers[name]}" in uses:
                    numbers[name] += 1
                names[index] = f"{name}#{numbers[name]}"
        return tuple(names)

    def has_whole_name(self, row: int) -> bool:
        return NAME in self.per_row and self.per_row[NAME][row] is not None

    def description(self, row: int) -> str:
        """What the header says beside the name."""
        return "" if self.has_whole_name(row) else "".join(self.headers[row].split(maxsplit=1)[1:])

    @cached_property
    def lengths(self) -> I64:
        return np.diff(self.offsets)

    @property
    def letters(self) -> U8:
        """The text as an array."""
        return np.frombuffer(self.text, np.uint8)

    @cached_property
    def codes(self) -> U8:
        """Each residue's number in the alphabet."""
        return self.alphabet.encode(self.text)

    def span(self, row: int) -> slice:
        return slice(self.offsets[row], self.offsets[row + 1])

    def row(self, row: int) -> U8:
        """One sequence's codes."""
        return self.codes[self.span(row)]

    def residues(self, row: int) -> str:
        return self.text[self.span(row)].decode()

    def canonical_order(self, first: int = 0) -> list[int]:
        """The rows, those from `first` on sorted by their residues and then by their headers."""
        codes, offsets = self.codes.tobytes(), self.offsets.tolist()

        def key(row: int) -> tuple[bytes, str]:
            return codes[offsets[row] : offsets[row + 1]], self.headers[row]

        return [*range(first), *sorted(range(first, len(self)), key=key)]

    def indices(self, rows: Sequence[int] | I64) -> I64:
        """Where the residues of these rows lie in the flat arrays."""
        chosen = np.asarray(rows, np.int64)
        return ranges(self.offsets[chosen], self.offsets[chosen + 1])[1]

    def take(self, rows: Sequence[int] | I64) -> "Sequences":
        """These rows, in this order."""
        chosen = np.asarray(rows, np.int64)
        numbers, starts, stops = chosen.tolist(), self.offsets[chosen], self.offsets[chosen + 1]
        index = self.indices(chosen) if self.per_residue or self.origins is not None else chosen
        features = enumerate(map(self.features.__getitem__, numbers if self.features else ()))
        return replace(
            self._with_tracks_at(index),
            headers=[self.headers[row] for row in numbers],
            text=b"".join(map(self.text.__getitem__, map(slice, starts.tolist(), stops.tolist()))),
            offsets=offsets_of(stops - starts),
            features=Features.of(dict(features)),
            per_row={tag: [values[row] for row in numbers] for tag, values in self.per_row.items()},
        )

    def keeping(self, kept: Bools) -> "Sequences":
        """Every row, with only these residues."""
        index, origins = np.flatnonzero(kept), self.origins
        offsets = index.searchsorted(self.offsets)
        features = {
            row: [item.among(kept[self.span(row)]) for item in items]
            for row, items in self.features.by_row().items()
        }
        positions = index.astype(np.int32)  # both wrap alike past 2**31, so the difference holds
        positions -= np.repeat(self.offsets[:-1].astype(np.int32), np.diff(offsets))
        mended = self
        if STRUCTURE in self.per_residue and not self.alphabet.is_protein:
            marks = self.per_residue[STRUCTURE].copy()
            for span in map(self.span, range(len(self))):
                marks[span] = without_broken_pairs(marks[span], kept[span])
            mended = replace(self, per_residue={**self.per_residue, STRUCTURE: marks})
        return replace(
            mended._with_tracks_at(index),
            text=self.letters[index].tobytes(),
            offsets=offsets,
            features=Features.of(features),
            origins=positions if origins is None else origins[index],
        )

    def turned(self, turn: Bools) -> "Sequences":
        """With these rows reverse-complemented. Each keeps its own T or U."""
        from Bio.Seq import reverse_complement, reverse_complement_rna

        text, features = bytearray(self.text), self.features.by_row()
        tracks = {name: track.copy() for name, track in self.per_residue.items()}
        for row in np.flatnonzero(turn).tolist():
            span, residues = self.span(row), self.residues(row)
            as_rna = "T" not in residues.upper() and (
                "U" in residues.upper() or self.alphabet.name == "rna"
            )
            text[span] = (reverse_complement_rna if as_rna else reverse_complement)(
                residues
            ).encode()
            features[row] = tuple(item.turned(len(residues)) for item in features.get(row, ()))
            for name, track in tracks.items():
                backwards = track[span][::-1]
                if name == STRUCTURE:
                    track[span] = reordered(track[span], np.arange(len(residues))[::-1])
                else:
                    track[span] = _MIRRORED[backwards] if track.dtype == np.uint8 else backwards
        return replace(self, text=bytes(text), features=Features.of(features), per_residue=tracks)

    def rotated(self, origins: I64) -> "Sequences":
        """With each row, taken as a circle, beginning at its one of these positions."""
        index, features = np.arange(len(self.text)), self.features.by_row()
        for row in np.flatnonzero(origins).tolist():
            origin, length = int(origins[row]), int(self.lengths[row])
            index[self.span(row)] = np.roll(index[self.span(row)], -origin)
            features[row] = tuple(item.rotated(origin, length) for item in features.get(row, ()))
        text = self.letters[index].tobytes()
        moved = replace(self._with_tracks_at(index), text=text, features=Features.of(features))
        if (marks := self.per_residue.get(STRUCTURE)) is not None:
            for span in map(self.span, np.flatnonzero(origins).tolist()):
                moved.per_residue[STRUCTURE][span] = reordered(
                    marks[span], index[span] - span.start
                )
        return moved

    def _with_tracks_at(self, index: I64) -> "Sequences":
        tracks = {name: track[index] for name, track in self.per_residue.items()}
        origins = None if self.origins is None else self.origins[index]
        return replace(self, per_residue=tracks, origins=origins)


def first_word(header: str) -> str:
    return (header.split(maxsplit=1) or [""])[0]
