"""`--pin active-site`: homologous features share columns (see `cmsa.evidence.features`)."""

from cmsa.constraints.keys import Keys
from cmsa.constraints.model import Constraint, Pinning
from cmsa.constraints.words import unquoted


def parse(word: str, keys: Keys) -> list[Constraint]:
    return [Constraint(Pinning(unquoted(word)), keys, unquoted(word))]
