"""`--like`: lays genes out as an alignment of their translations has them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cmsa.aligner.job import Job
from cmsa.aligner.plan import Solution
from cmsa.constraints.candidates import FREE
from cmsa.constraints.locate import locate
from cmsa.constraints.pins import Sites
from cmsa.constraints.verify import anchor_holds
from cmsa.core.alignment import Alignment
from cmsa.core.alphabet import DNA
from cmsa.core.arrays import I32, U8, offsets_of
from cmsa.core.errors import InfeasibleError, InputError
from cmsa.core.genetic_code import GeneticCode, genetic_codes
from cmsa.core.log import Kind, Log
from cmsa.core.names import Names
from cmsa.core.sequences import Sequences
from cmsa.core.wording import listed
from cmsa.genes.frames.reading import Reading
from cmsa.genes.translation import Readings, translated
from cmsa.io.read import read_alignment
from cmsa.kernels.frameshift import UNKNOWN

_MAY_STAND_FOR = {"X": ".", "?": ".", "U": r"\*", "O": r"\*", "B": "DN", "Z": "EQ", "J": "IL"}


class _Fit(NamedTuple):
    reading: Reading
    code: GeneticCode
    first: int
    """The codon at which the protein begins."""


def lay_out_like(
    job: Job, readings: Readings, codes: Sequence[GeneticCode], is_stated: bool
) -> tuple[Readings, list[GeneticCode]]:
    """Makes the layout the job's solution. Returns the readings and codes that fit."""
    genes, file = job.sequences, job.options.like
    given = read_alignment(file, job.log).shown()
    rows = _protein_rows(genes, given.sequences, file.name, job.log)
    fits: list[_Fit] = []
    for row, other in enumerate(rows):
        protein, tried = given.sequences.residues(other).upper(), [codes[row]]
        if not is_stated:
            tried += [*(fit.code for fit in fits[-1:]), *genetic_codes().values()]
        if not (fit := _fit(genes.row(row), readings.get(row), tried, protein)):
            raise InputError(
                f"--like: {given.names[other]} in {file.name} is not the translation of "
                f"{genes.names[row]}: {_difference(genes.row(row), codes[row], protein)}; align "
                "these genes' translations, or check --genetic-code"
            )
        fits.append(fit)
    if found := sorted({fit.code.number for fit in fits} - {code.number for code in codes}):
        job.log.note(f"{file.name} was translated by the genetic code {listed([*map(str, found)])}")
    readings = {row: fit.reading for row, fit in enumerate(fits) if not fit.reading.is_plain}
    view = translated(genes, readings, [fit.code for fit in fits])
    layout = Alignment(view.aligned, *_columns(given, rows, fits))
    job.solution = Solution(layout, Sites.none([], len(genes)))
    job.adopt(view)
    return readings, [fit.code for fit in fits]


def with_sites(job: Job) -> Solution:
    """The layout, with the sites at which it meets the constraints. It must, since it is given."""
    layout, constraints = replace(job.solution.alignment, sequences=job.sequences), job.constraints
    located = locate(layout, constraints)
    bands = list(zip(constraints.bands, located.met, strict=True))
    unmet = [band.name for band, is_met in bands if band.hard and not is_met]
    unmet = unmet if len(unmet) > (constraints.max_skipped or 0) else []
    unmet += [band.name for band, is_met in bands if band.quorum is not None and not is_met]
    unmet += [anchor.name for anchor in constraints.anchors if not anchor_holds(anchor, layout)]
    if unmet:
        raise InfeasibleError(
            f"--like: {job.options.like.name} does not meet {listed(unmet)}; 'cmsa check' says "
            "why, and without --like cmsa would meet it"
        )
    for sites, is_met in zip(located.sites, located.met, strict=True):
        sites[:] = sites if is_met else FREE
    unrated = np.full((len(bands), len(layout)), np.nan)
    return Solution(layout, replace(located.sites, confidence=unrated))


def _protein_rows(genes: Sequences, proteins: Sequences, origin: str, log: Log) -> list[int]:
    """For each gene. If names were cut or changed, as by PHYLIP, the order says which."""
    found = list(map(Names(proteins.names).find, genes.names))
    if None in found and len(genes) == len(proteins):
        unclaimed = iter(sorted(set(range(len(proteins))).difference(found)))
        found = [next(unclaimed, None) if row is None else row for row in found]
    if lacking := [name for name, row in zip(genes.names, found, strict=True) if row is None]:
        raise InputError(
            f"--like: {origin} has no protein for {listed(lacking)}; give each the name of its gene"
        )
    rows = [row for row in found if row is not None]
    if spare := [proteins.names[row] for row in sorted(set(range(len(proteins))) - set(rows))]:
        log.warn(f"--like: no gene was given for {listed(spare)} of {origin}", kind=Kind.INPUT)
    return rows


def _frames(bases: U8) -> Iterator[Reading]:
    return (Reading.in_frame(np.minimum(bases, UNKNOWN), place) for place in (0, 2, 1))


def _spelled(reading: Reading, code: GeneticCode) -> str:
    codons = np.where(reading.triplets == UNKNOWN, DNA.unknown, reading.triplets)
    return code.translate(codons.astype(np.uint8)).tobytes().decode()


def _fit(
    bases: U8, found: Reading | None, codes: Sequence[GeneticCode], protein: str
) -> _Fit | None:
    """In any frame, or with the frameshifts that were `found`. The gene may go on at both ends."""
    for code in codes:
        for reading in (*filter(None, [found]), *_frames(bases)):
            if (first := _start_in(_spelled(reading, code), protein)) is not None:
                return _Fit(reading, code, first)
    return None


def _start_in(translation: str, protein: str) -> int | None:
    if (first := translation.find(protein)) >= 0:
        return first
    found = re.search("".join(_patterns(protein)), translation)
    return found.start() if found else None


def _patterns(protein: str) -> list[str]:
    """For each residue. Any start codon is M, some tables stop only at the end, and X is open."""
    patterns = [
        "." if (meant := _MAY_STAND_FOR.get(letter, re.escape(letter))) == "." else f"[{meant}X]"
        for letter in protein
    ]
    patterns[:1] = ["[MVLIX]"] if protein[:1] == "M" else patterns[:1]
    patterns[-1:] = ["[*WQEX]"] if protein[-1:] == "*" else patterns[-1:]
    return patterns


def _difference(bases: U8, code: GeneticCode, protein: str) -> str:
    """The first one, in the frame that agrees for longest."""
    patterns, differences = _patterns(protein), []
    for reading in _frames(bases):
        translation = _spelled(reading, code)
        found = re.search("".join(patterns[:5]), translation)
        rest = translation[found.start() if found else 0 :]
        at = next((k for k, p in enumerate(patterns) if not re.match(p, rest[k : k + 1])), 0)
        there = f"the gene has {rest[at]}" if at < len(rest) else "the gene has ended"
        differences.append((at, f"its residue {at + 1} is {protein[at]}, but {there}"))
    return max(differences, key=lambda each: each[0])[1]


def _columns(given: Alignment, rows: Sequence[int], fits: Sequence[_Fit]) -> tuple[I32, int]:
    """Of every codon, and their number. Codons beyond a protein's ends, such as the final stop,
    get columns before and after the given ones."""
    before = max(fit.first for fit in fits)
    counts = [len(fit.reading.sizes) for fit in fits]
    offsets, width = offsets_of(counts), before + given.width
    column_of = np.empty(offsets[-1], np.int32)
    for index, (row, fit) in enumerate(zip(rows, fits, strict=True)):
        inner = given.columns[row]
        after = given.width + np.arange(counts[index] - fit.first - len(inner))
        columns = np.concatenate((np.arange(-fit.first, 0), inner, after))
        column_of[offsets[index] : offsets[index + 1]] = before + columns
    return column_of, max(width, int(column_of.max()) + 1)
