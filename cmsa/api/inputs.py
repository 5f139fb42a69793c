"""Sequences and alignments from whatever a caller has: strings, pairs, mappings or records."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from cmsa.api.sequence_type import detect_type
from cmsa.core.alignment import GAP, Alignment
from cmsa.core.alphabet import ALPHABETS, NO_CODE
from cmsa.core.errors import InputError, UsageError
from cmsa.core.result import Result
from cmsa.core.sequences import Record, Sequences
from cmsa.core.wording import listed
from cmsa.formats.letters import check_count, check_length, is_plain, plain_row
from cmsa.formats.read import alignment_of
from cmsa.formats.readers.entry import Entry, biopython_header

if TYPE_CHECKING:
    from Bio.Seq import Seq
    from Bio.SeqRecord import SeqRecord

SequencesLike: TypeAlias = (
    "Iterable[str | tuple[str, str] | Record | Seq | SeqRecord]"
    " | Mapping[str, str | Seq | SeqRecord]"
)
"""Sequences that come without a header are named seq1, seq2, ..."""

Rows: TypeAlias = "SequencesLike | Alignment | Result"


def as_family(
    sequences: SequencesLike, type: str = "auto", before: tuple[Record, ...] = ()
) -> tuple[Sequences, list[str]]:
    """The records `before` and the sequences, checked against their alphabet; and any warnings."""
    records = tuple(Record(header, row.replace(GAP, "")) for header, row in _entries(sequences))
    if not records:
        raise InputError("the input is empty: it holds no sequences")
    for record in before + records:
        if not record.residues:
            raise InputError(f"the record {record.header!r} has no residues; remove it")
    return family_of(before + records, type)


def family_of(records: tuple[Record, ...], type: str) -> tuple[Sequences, list[str]]:
    """As `as_family`, for the rows of an alignment, of which some may be all gaps."""
    if type != "auto" and type not in ALPHABETS:
        raise UsageError(f"--type must be auto, protein, dna or rna, not {type!r}")
    _check_sizes(records)
    alphabet, warnings = detect_type(records) if type == "auto" else (ALPHABETS[type], [])
    family = Sequences(records, alphabet)
    _check_letters(family)
    return family, warnings + _repeated_headers(records)


def as_alignment(rows: Rows) -> Alignment:
    """An alignment from rows of one length."""
    if isinstance(rows, Result):
        return rows.alignment
    if isinstance(rows, Alignment):
        return rows
    return alignment_of(list(_entries(rows)), "the input")


def _entries(sequences: SequencesLike) -> Iterator[Entry]:
    if isinstance(sequences, str | bytes) or not isinstance(sequences, Iterable):
        raise UsageError(
            f"expected a list of sequences, not one {sequences.__class__.__name__}; "
            "to align a file, pass its records, such as Bio.SeqIO.parse(path, 'fasta')"
        )
    items = sequences.items() if isinstance(sequences, Mapping) else sequences
    for number, item in enumerate(items, 1):
        header, text = _header_and_text(item, number)
        if "\n" in header or "\r" in header:
            raise InputError(f"the header {header!r} holds a line break; remove it")
        yield Entry(header, text if is_plain(text) else plain_row(text, f"the record {header!r}"))


def _header_and_text(item: Any, number: int) -> tuple[str, str]:
    if isinstance(item, Record):
        return item.header, item.residues
    if isinstance(item, tuple | list) and len(item) == 2:
        return str(item[0]), _text(item[1], number)
    if hasattr(item, "seq"):
        return biopython_header(item) or f"seq{number}", _text(item, number)
    return f"seq{number}", _text(item, number)


def _text(item: Any, number: int) -> str:
    residues = getattr(item, "seq", item)
    # Duck typing spares the import of Biopython, whose sequences may be `defined` or not.
    if isinstance(residues, str) or getattr(residues, "defined", False):
        return str(residues)
    raise InputError(
        f"sequence {number} holds no text, but a {residues.__class__.__name__}; give strings, "
        "(header, residues) pairs or Biopython records that have their residues"
    )


def _check_sizes(records: Sequence[Record]) -> None:
    check_count(len(records), "the input")
    longest = max(records, key=lambda record: len(record.residues))
    check_length(len(longest.residues), f"the record {longest.header!r}")
    if not longest.residues:
        raise InputError("the input is empty: it holds only gaps")


def _check_letters(family: Sequences) -> None:
    first = int(family.joined.argmax())
    if family.joined[first] != NO_CODE:
        return
    index = int(family.offsets.searchsorted(first, "right")) - 1
    position = first - int(family.offsets[index])
    record = family.records[index]
    raise InputError(
        f"the record {record.header!r} has {record.residues[position]!r} at position "
        f"{position + 1}, which is no letter of {family.alphabet.name.upper()}; "
        "write N for an unknown base, or give --type protein"
    )


def _repeated_headers(records: Sequence[Record]) -> list[str]:
    uses = Counter(record.header for record in records)
    repeated = [repr(header) for header, count in uses.items() if count > 1]
    if not repeated:
        return []
    return [
        f"the same header is on more than one record: {listed(repeated)}; all are kept, "
        "and constraints and reports call them NAME#1, NAME#2, ..."
    ]
