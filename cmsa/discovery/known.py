"""The patterns of PROSITE that a family has at one homologous site."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from cmsa.constraints.feasibility import earliest_ends
from cmsa.constraints.keys import Keys
from cmsa.constraints.kinds.prosite import pattern_of
from cmsa.constraints.prosite_file import PrositeEntry, PrositeFile
from cmsa.constraints.search import Search
from cmsa.core.alignment import CONFIDENCE, Alignment
from cmsa.core.arrays import sums_by
from cmsa.core.errors import LimitError, UsageError
from cmsa.core.log import Kind, Log
from cmsa.core.wording import listed
from cmsa.discovery.columns import LEAST_SHARE, Columns
from cmsa.discovery.patterns import LEAST_CONFIDENCE, Found


def known_motifs(
    alignment: Alignment, columns: Columns, file: PrositeFile, log: Log
) -> Iterator[Found]:
    search, unusable = Search(alignment.sequences), []
    for entry in (each for each in file.entries if each.pattern and not each.is_frequent):
        unusable.append(entry.accession)
        with suppress(UsageError, LimitError):
            found = _at_one_site(entry, search, alignment, columns)
            unusable.pop()
            yield from [found] if found else []
    if unusable:
        log.warn(
            f"{file.name}: the patterns {listed(unusable)} cannot be matched; --prosite says why",
            kind=Kind.CONSTRAINT,
        )


def _at_one_site(
    entry: PrositeEntry, search: Search, alignment: Alignment, columns: Columns
) -> Found | None:
    matches = pattern_of(entry.pattern, Keys()).find(search)
    if not (occurrences := matches.candidates):
        return None
    rows = search.owners(occurrences.starts[0])
    # A search has a separator before each row.
    firsts = occurrences.starts[0] - rows - 1
    lasts = earliest_ends(occurrences, occurrences.starts[-1]) + matches.widths[-1] - rows - 2
    placed, votes = alignment.column_of, columns.weights[rows]
    if (confidence := alignment.per_residue.get(CONFIDENCE)) is not None:
        votes = votes * (np.maximum(confidence[firsts], confidence[lasts]) >= LEAST_CONFIDENCE)
    shares = sums_by(placed[firsts], votes, alignment.width)
    is_there = placed[firsts] == (first := int(shares.argmax()))
    if shares[first] < LEAST_SHARE or is_there.sum() < 2:
        return None
    last = int(placed[lasts[is_there]].max())
    inside = (columns.numbers >= first) & (columns.numbers <= last)
    return Found(
        "prosite",
        entry.pattern.removesuffix("."),
        entry.accession,
        (first, last),
        int((lasts - firsts)[is_there].max()) + 1,
        np.isin(np.arange(len(alignment)), rows[is_there]),
        float(columns.information[inside].sum()),
        entry.identifier,
    )
