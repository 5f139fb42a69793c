"""`--residues HKH`: a column for each letter."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from cmsa.constraints.keys import Keys
from cmsa.constraints.model import Constraint
from cmsa.constraints.search import Matches, Search
from cmsa.constraints.words import plain_letters
from cmsa.core.errors import UsageError
from cmsa.core.wording import counted


@dataclass(frozen=True)
class Residue:
    letter: str

    def find(self, search: Search) -> Matches:
        return Matches.gap_free(search.starts_of([(0, search.letter_set(self.letter))], 1), 1)

    def near_misses(self, search: Search) -> Iterator[str]:
        if self.letter in search.family.alphabet.ambiguous:
            yield f"{self.letter} is taken literally here; for IUPAC codes use --fragment"


def parse(word: str, keys: Keys) -> list[Constraint]:
    letters = plain_letters(word)
    for name, positions in keys.at:
        if len(positions) != len(letters):
            raise UsageError(
                f"at= gives {counted(len(positions), 'position')} in {name} for "
                f"{counted(len(letters), 'letter')}; give one for each, as in at=RNaseA:12,41,119"
            )

    def own_keys(index: int) -> Keys:
        at = tuple((name, (positions[index],)) for name, positions in keys.at)
        return replace(keys, name=keys.name and f"{keys.name}{index + 1}", at=at)

    return [Constraint(Residue(c), own_keys(k), c + "{}") for k, c in enumerate(letters)]
