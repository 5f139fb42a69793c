"""`--codons`: aligns coding DNA as its translation, and writes it codon by codon."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from cmsa.aligner.backbone import align_plainly
from cmsa.aligner.job import Job
from cmsa.aligner.plan import Fixed
from cmsa.core.alphabet import PROTEIN
from cmsa.core.arrays import I32, I64, offsets_of
from cmsa.core.errors import InputError
from cmsa.core.genetic_code import GeneticCode, genetic_code
from cmsa.core.log import Log
from cmsa.core.resources import Resources, no_progress
from cmsa.core.sequences import Sequences
from cmsa.core.view import View
from cmsa.core.wording import counted, listed
from cmsa.genes.frames.codes import better_codes
from cmsa.genes.frames.reading import Reading
from cmsa.genes.frames.search import find_readings
from cmsa.kernels.frameshift import UNKNOWN

_MOST_NAMED = 8
_ROWS_FOR_THE_CODE = 50


def read_as_codons(job: Job) -> None:
    genes, code = job.sequences, genetic_code(job.options.genetic_code)
    fixed, options, resources, log = job.given_existing, job.options, job.resources, job.log
    rows = range(len(genes))[:: -(-len(genes) // _ROWS_FOR_THE_CODE)]
    better = better_codes([np.minimum(genes.row(row), UNKNOWN) for row in rows], code)
    # Under a wrong code, frameshifts would be made up to avoid its stops.
    likeliest, align = better[0] if better else code, partial(_plain_columns, resources)
    readings = find_readings(genes, likeliest, _as_aligned(genes, fixed, code), align, resources)
    proteins, slots = _translated(genes, readings, code)
    frameshifts = {
        genes.names[row]: tuple((reading.frameshifts + 1).tolist())
        for row, reading in readings.items()
        if len(reading.broken)
    }
    _warn_of_frameshifts(frameshifts, log)
    if options.keep_length and (lacking := -fixed[0].width % 3):
        log.warn(
            "the alignment of --add-to ends inside a codon, so with --codons the rows have "
            f"{counted(lacking, 'more column')} at the end, in spite of --keep-length"
        )
    _warn_of_inner_stops(proteins, readings, better, log)
    source, slot = np.divmod(slots, 3)
    job.adopt(View(genes, proteins, 3, source, slot.astype(np.int8)))
    job.findings["frameshifts"] = frameshifts


def _plain_columns(resources: Resources, texts: list[str]) -> Sequence[I32]:
    proteins = Sequences.of(map(str, range(len(texts))), texts, PROTEIN)
    return align_plainly(proteins, replace(resources, progress=no_progress)).columns


def _as_aligned(genes: Sequences, fixed: Fixed, code: GeneticCode) -> dict[int, Reading]:
    """The rows of existing alignments are read as their columns have it."""
    readings = {}
    for row, columns in enumerate(own for block in fixed for own in block.columns):
        bases = np.minimum(genes.row(row), UNKNOWN)
        readings[row] = reading = Reading.of_columns(bases, columns)
        if (codon := _misplaced_codon(reading, code)) is not None:
            column = columns[reading.slots.searchsorted(3 * codon)]
            raise InputError(
                f"--codons: in the existing alignment, codon {codon + 1} of {genes.names[row]} is "
                f"split or out of frame at column {column + 1}; each whole codon must start in a "
                "column 1, 4, 7, ..., so align it with --codons too"
            )
    return readings


def _misplaced_codon(reading: Reading, code: GeneticCode) -> int | None:
    """One that a gap has broken, and no frameshift: the sign of an alignment made base by base."""
    if reading.is_plain:
        return None
    halves = np.flatnonzero(reading.sizes[:-1] + reading.sizes[1:] == 3)
    if len(halves):
        return int(halves[0])
    is_open = not len(Reading.in_frame(reading.bases).inner_stops(code))
    is_spoilt = is_open and len(reading.inner_stops(code)) > 1
    return int((reading.sizes < 3).argmax()) if is_spoilt else None


def _translated(
    genes: Sequences, readings: Mapping[int, Reading], code: GeneticCode
) -> tuple[Sequences, I64]:
    """The proteins; and for each base, three times its residue's index plus its place."""
    counts = genes.lengths // 3
    counts[list(readings)] = [len(reading.sizes) for reading in readings.values()]
    offsets = offsets_of(counts)
    slots = np.arange(len(genes.text)) + np.repeat(
        (3 * offsets - genes.offsets)[:-1], genes.lengths
    )
    for row, reading in readings.items():
        slots[genes.span(row)] = 3 * offsets[row] + reading.slots
    codons = np.zeros(3 * offsets[-1], np.uint8)
    codons[slots] = genes.codes
    letters = code.translate(codons.reshape(-1, 3))
    for row, reading in readings.items():
        letters[offsets[row] + np.flatnonzero(reading.sizes < 3)] = ord("X")
    return Sequences(
        genes.headers, letters.tobytes(), offsets, PROTEIN, per_row=genes.per_row
    ), slots


def _warn_of_frameshifts(frameshifts: Mapping[str, Sequence[int]], log: Log) -> None:
    if frameshifts:
        places = [f"{name} (base {listed([*map(str, own)])})" for name, own in frameshifts.items()]
        count = counted(sum(map(len, frameshifts.values())), "frameshift")
        log.warn(
            f"--codons found {count}, in {listed(places, _MOST_NAMED)}; gaps fill each broken "
            "codon, and --report lists them"
        )


def _warn_of_inner_stops(
    proteins: Sequences, readings: Mapping[int, Reading], better: Sequence[GeneticCode], log: Log
) -> None:
    lasts = proteins.lengths - 1
    lasts[[row for row, reading in readings.items() if reading.sizes[-1] < 3]] -= 1
    stops = np.flatnonzero(proteins.letters == ord("*"))
    rows, firsts = np.unique(proteins.offsets.searchsorted(stops, "right") - 1, return_index=True)
    codons = stops[firsts] - proteins.offsets[rows]
    inner = np.stack((rows, codons), axis=1)[codons < lasts[rows]].tolist()
    if not inner:
        return
    advice = "check --genetic-code, unless it is a pseudogene or has untranslated ends"
    if better:
        others = f", as would {listed([str(c.number) for c in better[1:]], 5)}" * (len(better) > 1)
        advice = f"--genetic-code {better[0].number} ({better[0].name}) fits clearly better{others}"
    found = [f"{proteins.names[row]} (codon {codon + 1})" for row, codon in inner]
    log.warn(f"a stop codon lies inside {listed(found, _MOST_NAMED)}; {advice}")
