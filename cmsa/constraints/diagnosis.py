"""Whether constraints can be met; if not, where they fail, what comes near and what would help."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from cmsa.constraints.anchored import first_crossing
from cmsa.constraints.candidates import Band, ConstraintSet
from cmsa.constraints.feasibility import NOWHERE, Reach
from cmsa.constraints.keys import protected
from cmsa.constraints.model import Anchoring, Constraint, Named, Pinning, Stranded
from cmsa.constraints.resolve import search_of
from cmsa.constraints.selection import Arranger
from cmsa.core.alphabet import DNA
from cmsa.core.arrays import I64
from cmsa.core.errors import InfeasibleError, InputError, LimitError, UsageError
from cmsa.core.options import Options
from cmsa.core.sequences import Sequences
from cmsa.core.wording import counted, listed

_ROWS_TRIED = 20
"""Rows that are searched on their other strand, only for advice; a guess."""


def fits(constraints: ConstraintSet, count: int) -> bool:
    """Whether the bands can be met, given anchors that do not cross each other."""
    for band in constraints.bands:
        if band.quorum is not None and band.occurs.sum() < band.rows_needed:
            return False
    return bool(Arranger(_required(constraints), count).best(1))


def _required(constraints: ConstraintSet) -> ConstraintSet:
    return replace(
        constraints, bands=tuple(band for band in constraints.bands if not band.optional)
    )


def require_feasible(
    rules: Sequence[Constraint], constraints: ConstraintSet, family: Sequences, options: Options
) -> None:
    if crossing := first_crossing(constraints.anchors, len(family)):
        rows = sorted({row for anchor in crossing for row in anchor.starts})
        raise InfeasibleError(
            f"the anchors {listed([anchor.name for anchor in crossing], 8)} cross each other in "
            f"{listed([family.names[row] for row in rows])}: no order of columns suits them all; "
            "correct or remove one"
        )
    with suppress(LimitError):  # an exact table may still settle it
        if not fits(constraints, len(family)):
            diagnosis = _Diagnosis(rules, _required(constraints), family, options)
            raise InfeasibleError(diagnosis.message())


def _positions(band: Band, row: int) -> str:
    starts = band.row(row).starts[0]
    return listed([str(start + 1) for start in starts[:1000].tolist()], 5)


class _Diagnosis:
    def __init__(
        self,
        rules: Sequence[Constraint],
        constraints: ConstraintSet,
        family: Sequences,
        options: Options,
    ) -> None:
        self.rules = {constraint.name: constraint for constraint in rules}
        self.constraints, self.family, self.options = constraints, family, options

    def message(self) -> str:
        if misstated := self._misstated():
            return misstated
        reason = self._absence() or self._disorder() or self._anchors_in_the_way()
        if self.constraints.max_skipped:
            allowed = counted(self.constraints.max_skipped, "constraint")
            reason = f"over {allowed} would go unmet: {reason}"
        return reason + self._enough_skips()

    def _names(self, rows: Sequence[int]) -> str:
        return listed([self.family.names[row] for row in rows])

    def _freeing(self, band: Band, rows: Sequence[int]) -> str:
        if len(rows) == len(band.bound) or band.stated.intersection(rows):
            return "check the constraint, or make it optional with level=1"
        if len(rows) > 5:
            return "quorum= would let some sequences lack it"
        names = ",".join(protected(self.family.names[row]) for row in rows)
        return f"except={names} or quorum= would free {'it' if len(rows) == 1 else 'them'}"

    def _misstated(self) -> str | None:
        """An `at=` that points beside the motif, as when a paper numbers the residues otherwise."""
        for band in self.constraints.bands:
            constraint = self.rules[band.name]
            for name, (number,) in constraint.keys.at:
                row, position = search_of(self.family, self.options).row(name), int(number)
                if band.occurs[row] or not len(starts := self._starts(constraint, row)):
                    continue
                nearest = int(starts[np.abs(starts - position).argmin()])
                text = self.family.residues(row)[position - 1 :][: band.widths[0] or 1]
                there = (
                    f"{text} at {position}" if text else f"only {self.family.lengths[row]} residues"
                )
                motif = constraint.label.replace("{}", "")
                if nearest != position:
                    return (
                        f"{band.name} is not where at= says: {name} has {there}, and its nearest "
                        f"{motif} is at {nearest}. Correct the position, which counts from the "
                        "record's first residue"
                    )
        return None

    def _starts(self, constraint: Constraint, row: int) -> I64:
        """From 1, whatever the keys say."""
        assert not isinstance(constraint.pattern, Anchoring | Pinning | Named)
        search = search_of(self.family.take([row]), self.options)
        with suppress(UsageError, InputError, LimitError):  # a table names other sequences too
            return constraint.pattern.find(search).candidates.starts[0]
        return np.empty(0, np.int64)

    def _absence(self) -> str | None:
        for band in self.constraints.bands:
            lacking = [
                row for row in np.flatnonzero(~band.occurs).tolist() if row not in band.excepted
            ]
            stated = [row for row in lacking if row in band.stated]
            if stated or len(band.bound) - len(lacking) < band.rows_needed:
                rows = stated or lacking
                remedy = self._freeing(band, rows)
                if band.quorum is not None and not stated:
                    share = int(100 * (1 - len(lacking) / len(band.bound))) / 100
                    remedy = f"no more than quorum={share:g} can be met"
                misses = "; ".join(self._near_misses(band, rows))
                near = f" In {self.family.names[rows[0]]}, {misses}." if misses else ""
                return f"{band.name} does not occur in {self._names(rows)}; {remedy}.{near}"
        return None

    def _near_misses(self, band: Band, rows: Sequence[int]) -> Iterator[str]:
        row = rows[0]
        constraint, alone = self.rules[band.name], self.family.take([row])
        motif, keys = constraint.pattern, constraint.keys
        assert not isinstance(motif, Anchoring | Pinning | Named)
        search = search_of(alone, self.options)
        if len(starts := self._starts(constraint, row)):
            key = "within=" if keys.within else "at=" if keys.at else "--add-to"
            places = listed(list(map(str, starts[:99])), 5)
            yield f"it starts only at {places}, which {key} rules out"
            return
        if advice := self._other_strand(band, rows):
            yield advice
            return
        if self.options.codons and reads_as_bases(constraint):
            yield READ_AS_PROTEIN
            return
        yield from motif.near_misses(search)
        bases, others = (
            sum(map(constraint.label.count, letters)) for letters in ("ACGTU", "DHKMSVW")
        )
        if not alone.alphabet.is_protein and 4 * others > bases:  # a primer has only a few
            yield (
                f"if it is a protein motif, note that the input is {alone.alphabet.name.upper()} "
                "(see --codons)"
            )

    def _other_strand(self, band: Band, rows: Sequence[int]) -> str | None:
        """Whether the pattern is the wrong way round, or the sequences that lack it are."""
        constraint = self.rules[band.name]
        if not on_other_strand(constraint, self.family, rows, self.options):
            return None
        others = (self.rules[b.name] for b in self.constraints.bands if b.hard and b is not band)
        may_turn = self.options.strand != "auto" and all(
            on_other_strand(other, self.family, rows, self.options) for other in others
        )
        if may_turn and 2 * len(rows) <= len(band.bound):
            return "it occurs on the other strand, which --strand auto would try"
        turning = "; or let --strand auto turn the sequences" * may_turn
        return f"it occurs on the other strand: {other_strand_advice(constraint)}{turning}"

    def _disorder(self) -> str | None:
        constraints, count = self.constraints, len(self.family)
        if fits(replace(constraints, anchors=()), count):
            return None
        if constraints.unordered:
            return (
                f"there is no one order in which {listed([b.name for b in constraints.bands], 8)} "
                "fit all sequences without overlap; 'cmsa scan' shows where each occurs."
            )
        ends, previous = np.zeros(count, np.int64), np.zeros(count, np.int64)
        for index, band in enumerate(constraints.bands):
            reached = Reach(band).advance(ends)
            if rows := np.flatnonzero(reached == NOWHERE).tolist():
                row = rows[0]
                return (
                    f"{band.name} does not occur after {constraints.bands[previous[row]].name} in "
                    f"{self._names(rows)}: in {self.family.names[row]} it starts only at "
                    f"{_positions(band, row)}, and those before it end at {ends[row]} at the "
                    f"earliest; {self._other_order() or self._freeing(band, rows)}."
                )
            previous[reached > ends], ends = index, reached
        return None

    def _other_order(self) -> str | None:
        bands = self.constraints.bands
        anyhow = Arranger(ConstraintSet(bands, unordered=True), len(self.family))
        with suppress(LimitError):
            for order in anyhow.orders(range(len(bands))):
                names = listed([bands[index].name for index in order], 12)
                return f"they fit in the order {names}, so give them so, or add --unordered"
        return None

    def _anchors_in_the_way(self) -> str:
        constraints, count = self.constraints, len(self.family)
        anchors = next(
            (
                (one,)
                for one in constraints.anchors[:50]
                if not fits(replace(constraints, anchors=(one,)), count)
            ),
            constraints.anchors,
        )
        rows = sorted({row for anchor in anchors for row in anchor.starts})
        return (
            f"{listed([anchor.name for anchor in anchors])} cannot be met together with "
            f"{listed([band.name for band in constraints.bands])}: in {self._names(rows)} "
            "the motifs "
            "do not lie on the same side of the anchored residues; correct the anchor, or free "
            "one of those sequences with except=."
        )

    def _enough_skips(self) -> str:
        hard = sum(band.hard for band in self.constraints.bands)
        with suppress(LimitError):
            for skips in range((self.constraints.max_skipped or 0) + 1, min(hard, 10)):
                if fits(replace(self.constraints, max_skipped=skips), len(self.family)):
                    return f" With --max-skipped {skips} the rest can be met."
        return ""


def on_other_strand(
    constraint: Constraint, family: Sequences, rows: Sequence[int], options: Options
) -> bool:
    """Whether half or more of these rows have the motif's reverse complement."""
    if family.alphabet.is_protein or not isinstance(constraint.pattern, Stranded):
        return False
    tried = family.take(rows[:: -(-len(rows) // _ROWS_TRIED)])
    search = search_of(tried, options)
    with suppress(UsageError, LimitError):
        starts = constraint.pattern.reverse_complement().find(search).candidates.starts[0]
        return 2 * len(np.unique(search.owners(starts))) >= len(tried)
    return False


def other_strand_advice(constraint: Constraint) -> str:
    if constraint.keys.strand == "minus":
        return "drop strand=minus"
    return "add strand=minus if it is a reverse primer"


def reads_as_bases(constraint: Constraint) -> bool:
    """Whether a pattern has only IUPAC codes of bases, and mostly A, C, G and T."""
    letters = [letter for letter in constraint.label.upper() if letter.isalpha()]
    plain = sum(letter in "ACGTU" for letter in letters)
    return set(letters) <= {*DNA.letters, *DNA.synonyms} and 2 * plain > len(letters) > 3


def misread(
    rules: Sequence[Constraint], constraints: ConstraintSet, family: Sequences, options: Options
) -> Iterator[str]:
    """Warnings for the motifs that may be absent, and are so from every row for such a reason."""
    by_name = {constraint.name: constraint for constraint in rules}
    for band in constraints.bands:
        if band.candidates:
            continue
        constraint = by_name[band.name]
        if on_other_strand(constraint, family, band.bound, options):
            yield f"{band.name} occurs only on the other strand: {other_strand_advice(constraint)}"
        elif options.codons and reads_as_bases(constraint):
            yield f"{band.name} occurs nowhere: {READ_AS_PROTEIN}"


READ_AS_PROTEIN = (
    "it was read as protein, since --codons matches patterns to the translation; "
    "write its amino acids, or align without --codons"
)
