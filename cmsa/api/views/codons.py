"""`--codons`: aligns coding DNA as its translation, and writes whole codons."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from cmsa.api.views.view import View
from cmsa.core.alignment import Alignment
from cmsa.core.alphabet import PROTEIN
from cmsa.core.errors import InputError, UsageError
from cmsa.core.log import Log
from cmsa.core.options import Options
from cmsa.core.sequences import Sequences
from cmsa.core.wording import listed
from cmsa.msa.plan import Fixed


def as_codons(view: View, fixed: Fixed, options: Options, log: Log) -> View:
    genes, code = view.written, options.genetic_code
    proteins = translated(genes, 1 if code is None else code)
    for block in fixed:
        _require_whole_codons(block)
    _warn_of_inner_stops(proteins, log)
    source, slot = np.divmod(np.arange(len(genes.text)), 3)
    return replace(view, aligned=proteins, span=3, source=source, slot=slot.astype(np.int8))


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
    for row, name in enumerate(family.names):
        bases = family.residues(row).upper().translate(plain)
        if len(bases) % 3:
            raise InputError(
                f"--codons: {name} has {len(bases):,} bases, which is {len(bases) % 3} more than "
                "whole codons; trim it to its reading frame"
            )
        codons = (bases[start : start + 3] for start in range(0, len(bases), 3))
        proteins.append("".join(map(amino_acid, codons)))
    return replace(Sequences.of(family.headers, proteins, PROTEIN), per_row=family.per_row)


def _warn_of_inner_stops(proteins: Sequences, log: Log) -> None:
    stops = (proteins.residues(row)[:-1].find("*") for row in range(len(proteins)))
    pairs = zip(proteins.names, stops, strict=True)
    if found := [f"{name} (codon {stop + 1})" for name, stop in pairs if stop >= 0]:
        log.warn(f"a stop codon lies inside {listed(found, 8)}; check the frame and --genetic-code")


def _require_whole_codons(alignment: Alignment) -> None:
    for name, columns in zip(alignment.names, alignment.columns, strict=True):
        whole = np.repeat(columns[::3] // 3 * 3, 3) + np.arange(len(columns)) % 3
        for base in np.flatnonzero(whole != columns)[:1]:
            raise InputError(
                f"--codons: in the existing alignment, codon {base // 3 + 1} of {name} is split or "
                f"out of frame at column {columns[base] + 1}; its gaps must be whole codons"
            )
