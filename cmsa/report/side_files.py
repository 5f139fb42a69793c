"""The small side files: the sites as tables and for Jalview, the guide tree, the translation."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from html import escape

from cmsa.core.alignment import LEFT_OUT
from cmsa.core.errors import UsageError
from cmsa.core.result import Result
from cmsa.core.sequences import first_word
from cmsa.display.colours import band_colour
from cmsa.io.blocks import row_order
from cmsa.io.names import printable
from cmsa.io.ranged_names import RANGED, with_cut_ranges
from cmsa.io.tsv import tsv_line
from cmsa.outputs import FORMATS, format_for

HEADER = (
    "constraint", "sequence", "start", "end", "text", "first_column", "last_column", "confidence",
)  # fmt: skip


def sites(result: Result) -> Iterator[str]:
    yield tsv_line(HEADER)
    for constraint in result.constraints:
        for site in constraint.sites:
            where = (site.start, site.end, site.text, site.first_column, site.last_column)
            yield tsv_line((constraint.name, site.sequence, *where, rounded(site.confidence)))


def rounded(confidence: float | None) -> float | None:
    """A confidence as the side files give it."""
    return None if confidence is None else round(float(confidence), 4)


def guide_tree(result: Result) -> list[str]:
    if result.guide_tree is None:
        raise UsageError(
            f"--guide-tree-out: the method {result.method} built no guide tree for this "
            "input; leave the option out, or use --method progressive"
        )
    return [result.guide_tree + "\n"]


def site_table(result: Result) -> Iterator[str]:
    assert result.site_table is not None
    return map(tsv_line, result.site_table)


def translation(result: Result, file_name: str) -> Iterable[str | bytes]:
    """In the format that the file's extension names, or else in FASTA."""
    assert result.translation is not None
    proteins = replace(result, alignment=result.translation, type="protein", constraints=())
    return FORMATS[format_for(file_name) or "fasta"].write(proteins)


def features(result: Result) -> Iterator[str]:
    result = with_cut_ranges(result)
    # Jalview shows types and descriptions as HTML.
    kinds = [escape(printable(constraint.name), quote=False) for constraint in result.constraints]
    for index, kind in enumerate(kinds):
        yield f"{kind}\t{band_colour(index).removeprefix('#')}\n"
    rows = _rows(result)
    yield "\nSTARTGROUP\tcmsa\n"
    for kind, constraint in zip(kinds, result.constraints, strict=True):
        for site in constraint.sites:
            row, address, first = rows[site.sequence]
            # Jalview counts the letters as written: nucleotides for codons, and none left out.
            columns = result.alignment.columns[row]
            span = site.first_column - 1, site.last_column
            start, stop = first + columns[columns != LEFT_OUT].searchsorted(span)
            note = "" if site.confidence is None else f", confidence {site.confidence:.2f}"
            yield f"{site.text}{note}\t{address}\t{start}\t{stop - 1}\t{kind}\n"
    yield "ENDGROUP\tcmsa\n"


def _rows(result: Result) -> dict[str, tuple[int, str, int]]:
    """For each name: its row, the two fields that find it in Jalview, and its first position."""
    alignment = result.alignment
    known = [_as_jalview_reads(first_word(header)) for header in alignment.sequences.headers]
    uses = Counter(name.lower() for name, _ in known)
    rows = {}
    for place, row in enumerate(row_order(result)):
        name, first = known[row]
        is_enough = name and name.isprintable() and uses[name.lower()] == 1
        address = f"{name}\t-1" if is_enough else f"ID_NOT_SPECIFIED\t{place}"
        rows[alignment.names[row]] = row, address, first
    return rows


def _as_jalview_reads(name: str) -> tuple[str, int]:
    """`MAK_RAT/4-284` is the sequence MAK_RAT, numbered from 4."""
    found = RANGED.fullmatch(name)
    if found and 0 < int(found[2]) <= int(found[3]):
        return found[1], int(found[2])
    return name, 1


WRITERS: dict[str, Callable[[Result], Iterable[str]]] = {
    "sites": sites, "site_table": site_table, "features": features, "guide_tree_out": guide_tree,
}  # fmt: skip
