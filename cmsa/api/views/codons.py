"""`--codons`: aligns coding DNA as its translation, and writes whole codons."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from cmsa.api.request import Request, Step
from cmsa.core.alignment import LEFT_OUT, Alignment
from cmsa.core.alphabet import PROTEIN
from cmsa.core.errors import InputError, UsageError
from cmsa.core.result import ConstraintResult, Result
from cmsa.core.sequences import Record, Sequences
from cmsa.core.wording import listed


def as_codons(step: Step) -> Step:
    def wrapped(request: Request) -> Result:
        family, code = request.family, request.options.genetic_code
        proteins = translated(family, 1 if code is None else code)
        first_new = len(request.old) if request.old else 0
        old = request.old and _in_codons(request.old, proteins.records[:first_new])
        given = request.given and _in_codons(request.given, proteins.records[first_new:])
        result = step(replace(request, family=proteins, old=old, given=given))
        return _in_bases(result, family, _inner_stops(proteins))

    return wrapped


def _translator(genetic_code: int) -> Callable[[str], str]:
    from Bio.Data.CodonTable import TranslationError, ambiguous_dna_by_id

    if genetic_code not in ambiguous_dna_by_id:
        known = ", ".join(map(str, ambiguous_dna_by_id))
        raise UsageError(f"there is no --genetic-code {genetic_code}; NCBI's tables are {known}")
    table = ambiguous_dna_by_id[genetic_code]

    @cache
    def amino_acid(codon: str) -> str:
        try:
            return str(table.forward_table[codon])
        except (KeyError, TranslationError):
            return "*" if codon in table.stop_codons else "X"

    return amino_acid


def translated(family: Sequences, genetic_code: int) -> Sequences:
    amino_acid, plain = _translator(genetic_code), str.maketrans("UX?", "TNN")
    proteins = []
    for record, name in zip(family.records, family.names, strict=True):
        bases = record.residues.upper().translate(plain)
        if len(bases) % 3:
            raise InputError(
                f"--codons: {name} has {len(bases):,} bases, which is {len(bases) % 3} more than "
                "whole codons; trim it to its reading frame"
            )
        codons = (bases[start : start + 3] for start in range(0, len(bases), 3))
        proteins.append(Record(record.header, "".join(map(amino_acid, codons))))
    return Sequences(tuple(proteins), PROTEIN)


def _inner_stops(proteins: Sequences) -> list[str]:
    found = [
        f"{name} (codon {record.residues.index('*') + 1})"
        for record, name in zip(proteins.records, proteins.names, strict=True)
        if "*" in record.residues[:-1]
    ]
    if not found:
        return []
    return [f"a stop codon lies inside {listed(found, 8)}; check the frame and --genetic-code"]


def _in_codons(alignment: Alignment, proteins: tuple[Record, ...]) -> Alignment:
    for name, columns in zip(alignment.names, alignment.columns, strict=True):
        whole = np.repeat(columns[::3] // 3 * 3, 3) + np.arange(len(columns)) % 3
        for base in np.flatnonzero(whole != columns)[:1]:
            raise InputError(
                f"--codons: in the existing alignment, codon {base // 3 + 1} of {name} is split or "
                f"out of frame at column {columns[base] + 1}; its gaps must be whole codons"
            )
    return Alignment(
        proteins, tuple(own[::3] // 3 for own in alignment.columns), -(-alignment.width // 3)
    )


def _in_bases(result: Result, family: Sequences, warnings: list[str]) -> Result:
    columns = (
        np.where(own[:, None] == LEFT_OUT, LEFT_OUT, 3 * own[:, None] + [0, 1, 2])
        .astype(np.int32)
        .ravel()
        for own in result.alignment.columns
    )
    return replace(
        result,
        alignment=Alignment(family.records, tuple(columns), 3 * result.alignment.width),
        type=family.alphabet.name,
        constraints=tuple(map(_in_base_columns, result.constraints)),
        confidence=result.confidence and tuple(np.repeat(own, 3) for own in result.confidence),
        warnings=(*warnings, *result.warnings),
        parameters={**result.parameters, "type": family.alphabet.name},
    )


def _in_base_columns(constraint: ConstraintResult) -> ConstraintResult:
    sites = (
        replace(
            site, first_column=max(3 * site.first_column - 2, 0), last_column=3 * site.last_column
        )
        for site in constraint.sites
    )
    return replace(
        constraint,
        columns=constraint.columns and (3 * constraint.columns[0] - 2, 3 * constraint.columns[1]),
        sites=tuple(sites),
        starred=tuple(3 * column - base for column in constraint.starred for base in (2, 1, 0)),
    )
