"""InterProScan's TSV: a line for each match, with the checksum and the length of its protein."""

import re
from collections.abc import Iterator

from cmsa.core.errors import InputError
from cmsa.core.features import Feature
from cmsa.core.log import Log
from cmsa.io.annotation.annotated import Annotated, feature_of
from cmsa.io.annotation.columns import Cells, interval_of, position_of, rows_of, separator_of
from cmsa.io.textfile import TextFile

_OBLIGATORY_COLUMNS = 11
_KINDS = (
    (r"prosite.?patterns|prints", "motif"),
    (r"coils|mobidb|phobius|signalp|tmhmm", "region"),
    (r"", "domain"),
)
"""The table has no types, so they follow from the analysis."""


def is_record(cells: Cells) -> bool:
    return len(cells) > 2 and bool(re.fullmatch(r"[0-9a-fA-F]{32}", cells[1]))


def read(file: TextFile, log: Log) -> Iterator[Annotated]:
    proteins: dict[tuple[str, int, str], list[Feature]] = {}
    for number, cells in rows_of(file.text, separator_of(file.text, is_record) or "\t"):
        place = f"{file.name}, line {number}"
        is_whole = len(cells) >= _OBLIGATORY_COLUMNS and is_record(cells)
        if not is_whole or not (length := position_of(cells[2])):
            raise InputError(
                f"{place}: a line of InterProScan's TSV has {_OBLIGATORY_COLUMNS} or more columns, "
                "with a checksum in the second and a length in the third; if the file was cut "
                "short or edited, fetch it again"
            )
        name, md5, _, analysis, signature, description, start, end = cells[:8]
        kind = next(kind for form, kind in _KINDS if re.match(form, analysis.lower()))
        label = description.strip("-") or signature
        terms = signature, *cells[11:12], analysis
        feature = feature_of(kind, *interval_of(start, end, place), label, terms)
        proteins.setdefault((name, length, md5.lower()), []).append(feature)
    for (name, size, md5), features in proteins.items():
        yield Annotated((name,), tuple(features), "", size, md5)
