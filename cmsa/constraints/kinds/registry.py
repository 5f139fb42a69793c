"""Every kind of constraint, by the word that names it in an option or a file.

A kind's module has `parse(word, keys) -> list[Constraint]`, and is imported only when it is used.
"""

from typing import NamedTuple

_BAND_KEYS = ("name", "within", "at", "except", "quorum", "gain", "penalty", "level", "inside")
_PATTERN_KEYS = (*_BAND_KEYS, "mismatch", "strand")


class Kind(NamedTuple):
    example: str
    summary: str
    keys: tuple[str, ...] = _BAND_KEYS

    @property
    def names_a_file(self) -> bool:
        return self.example == "FILE"


KINDS = {
    "residues": Kind("HKH", "A column for each letter or [class], in every row."),
    "fragment": Kind(
        "CUNNC",
        "A gap-free band; IUPAC codes stand for their sets.",
        (*_PATTERN_KEYS, "edits"),
    ),
    "regex": Kind("C.{2,4}C", "A band that holds one match in each row.", _PATTERN_KEYS),
    "prosite": Kind("C-x(2)-C", "The same in PROSITE syntax, or by accession.", _PATTERN_KEYS),
    "anchor": Kind("A:H12,B:15", "The named residues share a column.", ("name",)),
    "pin": Kind("TYPE", "Homologous features share columns, as active-site.", ("name", "except")),
    "occurrences": Kind("FILE", "Candidates in TSV: constraint sequence start end score."),
}
