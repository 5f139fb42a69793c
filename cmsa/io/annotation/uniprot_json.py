"""UniProtKB's JSON: one entry, a list, a page of results, or several of those joined."""

import json
import re
from collections.abc import Iterator
from typing import Any

from cmsa.core.errors import InputError
from cmsa.core.features import Feature
from cmsa.core.log import Log
from cmsa.io.annotation.annotated import Annotated, feature_of, with_isoforms
from cmsa.io.textfile import TextFile

_REMEDY = "download it again from UniProtKB, with the format JSON"
_VALUE_START = re.compile(r"\S")


def read(file: TextFile, log: Log) -> Iterator[Annotated]:
    entries = (entry for document in _documents(file) for entry in _entries(document))
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, dict) or "primaryAccession" not in entry:
            raise InputError(
                f"{file.name} is JSON, but its item {number} is no UniProtKB entry, for it has no "
                f"primaryAccession; {_REMEDY}"
            )
        try:
            yield from _annotated(entry)
        except (AttributeError, LookupError, TypeError):
            raise InputError(
                f"{file.name}: entry {number}, {str(entry['primaryAccession'])[:30]}, has a "
                f"damaged name, sequence or feature; {_REMEDY}"
            ) from None


def _documents(file: TextFile) -> Iterator[Any]:
    decoder, end = json.JSONDecoder(), 0
    while start := _VALUE_START.search(file.text, end):
        try:
            document, end = decoder.raw_decode(file.text, start.start())
        except (ValueError, RecursionError) as error:
            where = ""
            if isinstance(error, json.JSONDecodeError):
                where = f", line {error.lineno}, character {error.colno}"
            raise InputError(
                f"{file.name}{where}: this JSON is damaged or cut short; {_REMEDY}"
            ) from None
        yield document


def _entries(document: Any) -> list[Any]:
    listed = document.get("results", document) if isinstance(document, dict) else document
    entries = listed if isinstance(listed, list) else [listed]
    # The results of an ID mapping hold each entry under "to".
    return [entry.get("to", entry) if isinstance(entry, dict) else entry for entry in entries]


def _text(value: Any, *keys: str) -> str:
    """The text under these nested keys, or "" if one is absent."""
    for key in keys:
        if (value := value.get(key)) is None:
            return ""
    return " ".join(value.split())


def _annotated(entry: dict[str, Any]) -> list[Annotated]:
    identifier, sequence = _text(entry, "uniProtkbId"), entry.get("sequence", {})
    names = [_text(entry, "primaryAccession").split()[0], identifier]
    names += map(_text, entry.get("secondaryAccessions", ()))
    described = entry.get("proteinDescription", {})
    titles = [described.get("recommendedName"), *described.get("submissionNames", ())]
    title = next((_text(each, "fullName", "value") for each in titles if each), "")
    organism = _text(entry, "organism", "scientificName")
    words = identifier, title, organism and f"OS={organism}"
    canonical = Annotated(
        tuple(filter(None, names)),
        (),
        _text(sequence, "value").replace(" ", ""),
        _whole(sequence.get("length")),
        description=" ".join(filter(None, words)),
    )
    features = entry.get("features", ())
    return with_isoforms(
        canonical, [(_text(f, "location", "sequence"), _feature(f)) for f in features]
    )


def _whole(value: Any) -> int | None:
    """A data frame writes 12.0 in a column that also has nulls."""
    if value is not None and (type(value) not in (int, float) or value % 1 != 0):
        raise TypeError
    return None if value is None else int(value)


def _feature(feature: dict[str, Any]) -> Feature:
    first, last = (
        None if end.get("modifier") == "UNKNOWN" else _whole(end.get("value"))
        for end in (feature["location"]["start"], feature["location"]["end"])
    )
    ligand = _text(feature, "ligand", "name")
    terms = ligand, _text(feature, "ligand", "id"), _text(feature, "featureId")
    label = ligand or _text(feature, "description")
    return feature_of(_text(feature["type"]), first, last, label, terms)
