"""`--residues H[DE]S`: a column for each letter, or class of letters."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from cmsa.constraints.keys import Keys, plain_letters, unquoted
from cmsa.constraints.model import Constraint
from cmsa.constraints.search import Matches, Search
from cmsa.core.errors import UsageError
from cmsa.core.wording import counted

_CLASS = r"\[[A-Za-z*]+\]"


@dataclass(frozen=True)
class Residue:
    letters: str

    def find(self, search: Search) -> Matches:
        return Matches.gap_free(search.starts_of([(0, search.letter_set(self.letters))], 1), 1)

    def near_misses(self, search: Search) -> Iterator[str]:
        for letter in filter(search.family.alphabet.ambiguous.__contains__, self.letters):
            yield f"{letter} is taken literally here; for IUPAC codes use --fragment"


def parse(word: str, keys: Keys) -> list[Constraint]:
    text = unquoted(word)
    plain_letters(re.sub(_CLASS, lambda found: "X" * len(found[0]), text))
    letters = re.findall(_CLASS + "|.", text.upper())
    for name, positions in keys.at:
        if len(positions) != len(letters):
            raise UsageError(
                f"at= gives {counted(len(positions), 'position')} in {name} for "
                f"{counted(len(letters), 'letter')}; give one for each, as in at=RNaseA:12,41,119"
            )

    def own_keys(index: int) -> Keys:
        at = tuple((name, (positions[index],)) for name, positions in keys.at)
        return replace(keys, name=keys.name and f"{keys.name}{index + 1}", at=at)

    return [
        Constraint(Residue(c.strip("[]")), own_keys(k), c + "{}") for k, c in enumerate(letters)
    ]
