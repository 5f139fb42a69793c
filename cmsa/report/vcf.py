"""The rows' differences from a reference as VCF 4.2, with a haploid sample for each row."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from cmsa.core.errors import UsageError
from cmsa.core.log import Kind, Log
from cmsa.core.resources import Progress
from cmsa.io.names import labels, printable, renamings
from cmsa.report.differences import Edit, Reference
from cmsa.version import __version__

_NOT_IN_A_CONTIG = re.compile(r"[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]|^[*=#]")
"""After the specification's rule for names; and a line that begins with # is a header."""
_HEADER = """\
##fileformat=VCFv4.2
##source=cmsa {version}
##contig=<ID={contig},length={length}>
##INFO=<ID=AC,Number=A,Type=Integer,Description="Rows that have each alternative allele">
##INFO=<ID=AN,Number=1,Type=Integer,Description="Rows that have a genotype">
##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\t{samples}
"""


def vcf(reference: Reference, progress: Progress, log: Log) -> Iterator[str]:
    """The checks are made at once, and the lines as they are read."""
    if reference.alignment.sequences.alphabet.is_protein:
        raise UsageError("a VCF holds nucleotides, and these are proteins; use -f tsv")
    contig = _NOT_IN_A_CONTIG.sub("_", reference.name)
    if contig != reference.name:
        log.warn(
            f"a VCF cannot name its reference {printable(reference.name)}, so it writes {contig}; "
            "give the reference's FASTA record that name too",
            kind=Kind.OUTPUT,
        )
    log.warn(*renamings(reference.alignment, printable, "vcf"), kind=Kind.OUTPUT)
    return _lines(reference, contig, progress)


def _lines(reference: Reference, contig: str, progress: Progress) -> Iterator[str]:
    text, count = reference.text, len(reference.alignment)
    carriers: dict[tuple[int, int], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    flips: dict[int, list[int]] = defaultdict(list)
    """By position, the rows that begin or cease there to lack the reference's base."""
    for row, codes in reference.others(progress):
        for start, stop, allele in _alleles(reference.edits(codes), text):
            carriers[start, stop][allele].append(row)
        for position in np.flatnonzero(np.diff(reference.differs(codes), prepend=False)).tolist():
            flips[position].append(row)

    samples = "\t".join(labels(reference.alignment))
    yield _HEADER.format(version=__version__, contig=contig, length=len(text), samples=samples)
    differs, ahead = np.zeros(count, bool), sorted(flips, reverse=True)
    for done, (start, stop) in enumerate(sorted(carriers), 1):
        progress("Writing the variants", done, len(carriers))
        # The first base of a longer allele only anchors it.
        while ahead and ahead[-1] <= min(start + 1, stop - 1):
            differs[flips[ahead.pop()]] ^= True
        alleles, genotypes = carriers[start, stop], np.where(differs, -1, 0)
        for number, rows in enumerate(alleles.values(), 1):
            genotypes[rows] = number
        counts = ",".join(str(len(rows)) for rows in alleles.values())
        cells = np.array([*(b"\t%d" % number for number in range(len(alleles) + 1)), b"\t."])
        yield "\t".join(
            (
                contig, str(start + 1), ".", text[start:stop].replace("U", "T"),
                ",".join(alleles).replace("U", "T"), ".", ".",
                f"AC={counts};AN={np.count_nonzero(genotypes >= 0)}",
                "GT" + cells[genotypes].tobytes().replace(b"\0", b"").decode() + "\n",
            )
        )  # fmt: skip


def _alleles(edits: Sequence[Edit], text: str) -> Iterator[tuple[int, int, str]]:
    """Stretches of the reference that do not overlap, each with what the row has in its place.

    An insertion or a deletion takes in the base before it, or at the very start the one after.
    """
    groups: list[tuple[int, int, list[Edit]]] = []
    for edit in edits:
        start, stop, members = edit.start, edit.stop, list[Edit]()
        if not (edit.old and edit.new):
            start, stop = (start - 1, stop) if start else (0, min(stop + 1, len(text)))
        if groups and start < groups[-1][1]:
            start, earlier_stop, members = groups.pop()
            stop = max(stop, earlier_stop)
        groups.append((start, stop, [*members, edit]))
    for start, stop, members in groups:
        allele, done = "", start
        for edit in members:
            allele, done = allele + text[done : edit.start] + edit.new, edit.stop
        if (allele := allele + text[done:stop]) != text[start:stop]:
            yield start, stop, allele
