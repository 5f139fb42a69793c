"""UniProtKB's XML.

Biopython's parser forgets which isoform a feature counts in, and so would misplace it. A document
type is refused unread: UniProt writes none, and only there can an entity be declared.
"""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from cmsa.core.errors import InputError
from cmsa.core.features import Feature
from cmsa.core.log import Log
from cmsa.io.annotation.annotated import Annotated, feature_of, with_isoforms
from cmsa.io.textfile import TextFile

_REMEDY = "download it again from UniProtKB, with the format XML"
_DECLARATION = re.compile(r"<\?xml\s[^>]*>")
_CHUNK = 1 << 16


def read(file: TextFile, log: Log) -> Iterator[Annotated]:
    if found := re.search(r"<!(?:DOCTYPE|ENTITY)", file.text):
        line = file.text.count("\n", 0, found.start()) + 1
        raise InputError(
            f"{file.name}, line {line}: this XML declares a document type or entities, which "
            f"UniProt's never does and cmsa never expands; {_REMEDY}"
        )
    for number, entry in enumerate(_entries(file), 1):
        try:
            yield from _annotated(entry)
        except (LookupError, ValueError):
            raise InputError(
                f"{file.name}: entry {number} lacks its accession, or has a damaged sequence or "
                f"feature; {_REMEDY}"
            ) from None


def _entries(file: TextFile) -> Iterator[Element]:
    """Each is emptied once it is read. Downloads that were joined are read one after another."""
    parser: XMLPullParser[Element] = XMLPullParser(["end"])
    text = "<joined>" + _DECLARATION.sub("", file.text) + "</joined>"
    try:
        for start in range(0, len(text), _CHUNK):
            parser.feed(text[start : start + _CHUNK])
            for event in parser.read_events():
                element = event[-1]
                if isinstance(element, Element) and element.tag.rpartition("}")[2] == "entry":
                    yield element
                    element.clear()
        parser.close()
    except ParseError as error:
        raise InputError(
            f"{file.name}, line {error.position[0]}: this XML is damaged or cut short; {_REMEDY}"
        ) from None


def _texts(element: Element, path: str) -> list[str]:
    """In any namespace: UniProt has used more than one."""
    found = element.iterfind("/".join("{*}" + step for step in path.split("/")))
    return [text for each in found if (text := " ".join((each.text or "").split()))]


def _annotated(entry: Element) -> list[Annotated]:
    accessions, identifiers = _texts(entry, "accession"), _texts(entry, "name")[:1]
    titles = _texts(entry, "protein/recommendedName/fullName")
    titles += _texts(entry, "protein/submittedName/fullName")
    organisms = [f"OS={name}" for name in _texts(entry, "organism/name")]
    stated = [each.get("length") for each in entry.iterfind("{*}sequence[@length]")]
    canonical = Annotated(
        (accessions[0], *identifiers, *accessions[1:]),
        (),
        "".join(_texts(entry, "sequence")).replace(" ", ""),
        int(str(stated[0])) if stated else None,
        description=" ".join(identifiers + titles[:1] + organisms[:1]),
    )
    return with_isoforms(canonical, map(_feature, entry.iterfind("{*}feature")))


def _feature(feature: Element) -> tuple[str, Feature]:
    [location] = feature.findall("{*}location")
    ends = [int(end.attrib["position"]) if "position" in end.attrib else None for end in location]
    ligands = _texts(feature, "ligand/name")
    references = [each.get("id", "") for each in feature.iterfind("{*}ligand/{*}dbReference")]
    label = ligands[0] if ligands else feature.get("description", "")
    terms = *ligands, *references, feature.get("id", "")
    found = feature_of(feature.attrib["type"], ends[0], ends[-1], label, terms)
    return location.get("sequence", ""), found
