"""`--fragment CUNNNNC`: IUPAC codes, with mismatches (Tsai et al. 2004) or edits."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import product

from cmsa.constraints.keys import Keys, plain_letters, unquoted
from cmsa.constraints.model import Constraint
from cmsa.constraints.patterns.automaton import Automaton
from cmsa.constraints.search import LetterSet, Matches, Search
from cmsa.core.alphabet import reverse_complement
from cmsa.core.arrays import I64, Bools
from cmsa.core.errors import UsageError
from cmsa.core.wording import counted
from cmsa.kernels.automaton import ALWAYS, FINAL, INITIAL


@dataclass(frozen=True)
class Fragment:
    letters: str
    mismatch: Fraction | None
    edits: int | None
    takes_ambiguous: bool = False
    """Under `quorum=`, a row is not dropped for an N where a primer binds."""

    @property
    def takes_default_ratio(self) -> bool:
        return self.mismatch is None and self.edits is None

    def find(self, search: Search) -> Matches:
        sets = self._sets(search)
        is_seen = partial(self._is_seen, search) if self._is_lenient(search) else None
        if not self.edits:
            allowed = self._mismatches(search)
            starts = search.starts_of(list(enumerate(sets)), len(sets), allowed, is_seen)
            return Matches.gap_free(starts, len(sets))
        found = _within_edits(sets, self.edits, search.any_letter).matches(search)
        kept = {0: is_seen(found.candidates.starts[0])} if is_seen else {}
        return Matches(found.widths, found.candidates.keeping(kept))

    def reverse_complement(self) -> "Fragment":
        return replace(self, letters=reverse_complement(self.letters))

    def _is_lenient(self, search: Search) -> bool:
        return self.takes_ambiguous and not search.family.alphabet.is_protein

    def _is_seen(self, search: Search, starts: I64) -> Bools:
        """A run of N would match any primer, so half of the bases it asks for must be known."""
        asked = [offset for offset, letter in enumerate(self.letters) if letter != "N"]
        masked, unknown = search.family.alphabet.letters.index("N"), 0 * starts
        for offset in asked:
            unknown += search.codes.take(starts + offset, mode="clip") == masked
        return 2 * unknown <= len(asked)

    def near_misses(self, search: Search) -> Iterator[str]:
        sets, allowed = list(enumerate(self._sets(search))), self._mismatches(search)
        key, allowed = ("edits", self.edits) if self.edits else ("mismatch", allowed)
        for count in range(allowed + 1, min(allowed + 4, len(sets))):
            if len(starts := search.starts_of(sets, len(sets), count)):
                text = search.family.residues(0)[starts[0] - 1 :][: len(sets)]
                differences = counted(count, "mismatch", "mismatches")
                yield f"{text} at {starts[0]} has {differences}, which {key}={count} would allow"
                return

    def _mismatches(self, search: Search) -> int:
        if self.mismatch is not None and self.mismatch >= 1:
            return int(self.mismatch)
        ratio = search.mismatch_ratio if self.takes_default_ratio else self.mismatch or 0
        return int(len(self.letters) * ratio)

    def _sets(self, search: Search) -> list[LetterSet]:
        """An ambiguous residue needs a code that covers all it may be, or if lenient any of it."""
        meaning, letters = search.family.alphabet.meaning, search.family.alphabet.letters
        search.letter_set(self.letters)
        fits = frozenset.intersection if self._is_lenient(search) else frozenset.issubset
        covered = {
            code: search.letter_set(c for c in letters if fits(meaning(c), meaning(code)))
            for code in set(self.letters)
        }
        return [covered[code] for code in self.letters]


def _within_edits(sets: list[LetterSet], edits: int, any_letter: LetterSet) -> Automaton:
    """A state is how much of the fragment has been read, and how many edits are spent."""
    automaton = Automaton()
    state: dict[tuple[int, int], int] = defaultdict(automaton.state)
    automaton.connect(INITIAL, state[0, 0], ALWAYS)
    for read, spent in product(range(len(sets) + 1), range(edits + 1)):
        moves = [(0, 1, any_letter)]
        if read < len(sets):
            moves += [(1, 0, sets[read]), (1, 1, any_letter), (1, 1, ALWAYS)]
        else:
            automaton.connect(state[read, spent], FINAL, ALWAYS)
        for onward, cost, label in moves:
            if spent + cost <= edits:
                automaton.connect(state[read, spent], state[read + onward, spent + cost], label)
    return automaton


def parse(word: str, keys: Keys) -> list[Constraint]:
    letters = plain_letters(word)
    if keys.edits is not None and keys.edits >= len(letters):
        raise UsageError(
            f"edits={keys.edits} would let it match anything; give less than its length, "
            f"{len(letters)}"
        )
    fragment = Fragment(letters, keys.mismatch, keys.edits, keys.quorum is not None)
    return [Constraint(fragment, keys, unquoted(word))]
