"""Every kind of constraint, by the word that names it in an option or a file."""

from collections.abc import Callable
from dataclasses import dataclass

from cmsa.constraints.keys import Keys
from cmsa.constraints.kinds import anchor, fragment, occurrences, prosite, regex, residues
from cmsa.constraints.model import Constraint

_BAND_KEYS = ("name", "within", "at", "except", "quorum", "gain", "penalty", "level")


@dataclass(frozen=True)
class Kind:
    parse: Callable[[str, Keys], list[Constraint]]
    """Takes the pattern's word with its quotes."""
    keys: tuple[str, ...] = _BAND_KEYS
    names_a_file: bool = False


KINDS = {
    "residues": Kind(residues.parse),
    "fragment": Kind(fragment.parse, (*_BAND_KEYS, "mismatch", "edits")),
    "regex": Kind(regex.parse),
    "prosite": Kind(prosite.parse),
    "anchor": Kind(anchor.parse, ("name",)),
    "occurrences": Kind(occurrences.parse, names_a_file=True),
}
