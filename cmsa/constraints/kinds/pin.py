"""`--pin active-site`: homologous features of a type share columns (see `cmsa.api.annotation`)."""

from cmsa.constraints.keys import Keys
from cmsa.constraints.model import Constraint, Pinning
from cmsa.constraints.words import unquoted


def parse(word: str, keys: Keys) -> list[Constraint]:
    return [Constraint(Pinning(unquoted(word)), keys, unquoted(word))]
