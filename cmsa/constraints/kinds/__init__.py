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
    "residues": Kind("HKH", "Each letter or [class] gets a column of its own."),
    "fragment": Kind(
        "CUNNC",
        "A motif without gaps, in IUPAC codes.",
        (*_PATTERN_KEYS, "edits"),
    ),
    "regex": Kind("C.{2,4}C", "A motif as a regular expression.", _PATTERN_KEYS),
    "prosite": Kind("C-x(2)-C", "A motif in PROSITE syntax, or its accession.", _PATTERN_KEYS),
    "anchor": Kind("A:H12,B:15", "The named residues share a column.", ("name",)),
    "pin": Kind(
        "TYPE", "Annotated features, such as active-site, share columns.", ("name", "except")
    ),
    "occurrences": Kind("FILE", "Your own matches, in TSV as scan writes them."),
}
