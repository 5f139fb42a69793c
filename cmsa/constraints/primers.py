"""Advice for a nucleotide pattern that was given the wrong way round, or taken for a protein's."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from cmsa.constraints.candidates import ConstraintSet
from cmsa.constraints.model import Constraint, Stranded
from cmsa.constraints.resolve import search_of
from cmsa.core.alphabet import DNA
from cmsa.core.errors import LimitError, UsageError
from cmsa.core.options import Options
from cmsa.core.sequences import Sequences

_ROWS_TRIED = 20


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
    constraints: Sequence[Constraint], wanted: ConstraintSet, family: Sequences, options: Options
) -> Iterator[str]:
    """Warnings for the motifs that may be absent, and are so from every row for such a reason."""
    by_name = {constraint.name: constraint for constraint in constraints}
    for band in wanted.bands:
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
