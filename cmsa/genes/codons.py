"""`--codons`: aligns coding DNA as its translation, and writes it codon by codon."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cmsa.aligner.homology import align_plainly
from cmsa.aligner.job import Job
from cmsa.core.alignment import Alignment
from cmsa.core.alphabet import PROTEIN
from cmsa.core.arrays import I32, I64
from cmsa.core.errors import InputError
from cmsa.core.genetic_code import GeneticCode, genetic_code
from cmsa.core.log import Kind, Log
from cmsa.core.resources import Resources, no_progress
from cmsa.core.sequences import Sequences
from cmsa.core.wording import counted, listed
from cmsa.genes.frames.codes import better_codes, likeliest_first, named_codes, with_shared_stops
from cmsa.genes.frames.reading import Reading
from cmsa.genes.frames.search import find_readings
from cmsa.genes.matches import longest_first
from cmsa.genes.translation import Readings, translated
from cmsa.kernels.frameshift import UNKNOWN

_MOST_NAMED = 8
_ROWS_FOR_THE_CODE = 50  # a guess


def read_as_codons(job: Job) -> None:
    genes, options, log = job.sequences, job.options, job.log
    align = partial(_plain_columns, job.resources)
    codes, is_stated = _stated_codes(genes, options.genetic_code, log)
    code = with_shared_stops(list(dict.fromkeys(codes)))
    sample = longest_first(genes)[:: -(-len(genes) // _ROWS_FOR_THE_CODE)]
    bases = [np.minimum(genes.row(row), UNKNOWN) for row in sample]
    # Under a wrong code, frameshifts would be made up to avoid its stops.
    if better := likeliest_first(better_codes(bases, code), bases, align):
        code = better[0]
    known = _as_aligned(genes, job.given_existing, code)
    found = find_readings(genes, code, known, align, job.resources)
    readings: Readings = {row: known.get(row) or each.mended(code) for row, each in found.items()}
    if better and not is_stated:
        codes, better = _with_better_code(genes, readings, better, log), []
    if options.like is not None:
        from cmsa.genes.like import lay_out_like

        readings, codes = lay_out_like(job, readings, codes, is_stated)
    else:
        job.adopt(translated(genes, readings, codes))
    if (usual := Counter(codes).most_common(1)[0][0].number) != 1:
        job.parameters["genetic_code"] = usual
    job.findings["frameshifts"] = _frameshifts(genes, readings, log)
    if options.keep_length and (lacking := -job.given_existing[0].width % 3):
        log.warn(
            "the alignment of --add-to ends inside a codon, so with --codons the rows have "
            f"{counted(lacking, 'more column')} at the end, in spite of --keep-length",
            kind=Kind.OUTPUT,
        )
    _warn_of_inner_stops(job.sequences, readings, better, log)


def _stated_codes(genes: Sequences, number: int | None, log: Log) -> tuple[list[GeneticCode], bool]:
    """Each row's code by the option or its file, or else the standard one; and which it was."""
    named = named_codes(genes) if number is None else {}
    if not named:
        return [genetic_code(number)] * len(genes), number is not None
    uses = sorted(Counter(named.values()).items(), key=lambda use: (-use[1], use[0].number))
    if [code.number for code, _ in uses] != [1]:
        tables = listed([f"{code.number} ({code.name})" for code, _ in uses])
        log.note(f"translated by the genetic code that the input names: {tables}")
    return [named.get(row, uses[0][0]) for row in range(len(genes))], True


def _with_better_code(
    genes: Sequences, readings: Readings, better: Sequence[GeneticCode], log: Log
) -> list[GeneticCode]:
    """For all rows; or if few gain by it, as mitochondrial among nuclear genes, for those."""
    standard, code = genetic_code(1), better[0]

    def gains(row: int) -> bool:
        reading = readings.get(row) or Reading.in_frame(np.minimum(genes.row(row), UNKNOWN))
        return len(reading.inner_stops(code)) < len(reading.inner_stops(standard))

    rows = set(filter(gains, range(len(genes))))
    is_all = 2 * len(rows) > len(genes)
    which = "the genes" if is_all else listed([genes.names[row] for row in sorted(rows)])
    log.note(
        f"translated {which} as with {_fitting(better)}; --genetic-code 1 is the standard code"
    )
    return [code if is_all or row in rows else standard for row in range(len(genes))]


def _fitting(better: Sequence[GeneticCode]) -> str:
    others = f" (as do the stops of {listed([str(each.number) for each in better[1:]], 5)})"
    return (
        f"--genetic-code {better[0].number} ({better[0].name}), which fits clearly better"
        + others * (len(better) > 1)
    )


def _plain_columns(resources: Resources, texts: list[str]) -> Sequence[I32]:
    proteins = Sequences.of(map(str, range(len(texts))), texts, PROTEIN)
    return align_plainly(proteins, replace(resources, progress=no_progress)).columns


def _as_aligned(
    genes: Sequences, existing: Sequence[Alignment], code: GeneticCode
) -> dict[int, Reading]:
    """The rows of existing alignments are read as their columns have it."""
    readings = {}
    for row, columns in enumerate(each for block in existing for each in block.columns):
        readings[row] = reading = Reading.of_columns(np.minimum(genes.row(row), UNKNOWN), columns)
        if (codon := reading.misplaced_codon(code)) is not None:
            column = columns[reading.slots.searchsorted(3 * codon)]
            raise InputError(
                f"--codons: in the existing alignment, codon {codon + 1} of {genes.names[row]} is "
                f"split or out of frame at column {column + 1}; each whole codon must start in a "
                "column 1, 4, 7, ..., so align it with --codons too"
            )
    return readings


def _frameshifts(genes: Sequences, readings: Readings, log: Log) -> Mapping[str, tuple[int, ...]]:
    """For the report, with a warning of them."""
    found = {
        genes.names[row]: tuple((reading.frameshifts + 1).tolist())
        for row, reading in readings.items()
        if len(reading.broken)
    }
    if found:
        places = [f"{name} (base {listed([*map(str, bases)])})" for name, bases in found.items()]
        count = counted(sum(map(len, found.values())), "frameshift")
        log.warn(
            f"--codons found {count}, in {listed(places, _MOST_NAMED)}; gaps fill each broken "
            "codon, and --report lists them",
            kind=Kind.HOMOLOGY,
        )
    return found


def _warn_of_inner_stops(
    proteins: Sequences, readings: Readings, better: Sequence[GeneticCode], log: Log
) -> None:
    lasts = proteins.lengths - 1
    lasts[[row for row, reading in readings.items() if reading.sizes[-1] < 3]] -= 1
    stops = np.flatnonzero(proteins.letters == ord("*"))
    rows, firsts = np.unique(proteins.offsets.searchsorted(stops, "right") - 1, return_index=True)
    codons: I64 = stops[firsts] - proteins.offsets[rows]
    inner = np.stack((rows, codons), axis=1)[codons < lasts[rows]].tolist()
    if not inner:
        return
    advice = "check --genetic-code, unless it is a pseudogene or has untranslated ends"
    advice = f"try {_fitting(better)}" if better else advice
    found = [f"{proteins.names[row]} (codon {codon + 1})" for row, codon in inner]
    log.warn(f"a stop codon lies inside {listed(found, _MOST_NAMED)}; {advice}", kind=Kind.HOMOLOGY)
