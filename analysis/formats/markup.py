"""The XML inside .xlsx and .dx files is parsed here."""

import io
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from analysis.errors import InputError
from analysis.formats import limits
from wording import coded

_DAMAGED = coded("xml_damaged", "The file is damaged: the XML in it cannot be read.")
_MAX_TREE_BYTES = 16 * limits.MIB
_MAX_TAGS = 12_000_000  # a full sheet of two columns
_MAX_HELD = 100_000  # elements in one row


def parse(data: bytes) -> Element:
    _refuse_entities(data)
    if len(data) > _MAX_TREE_BYTES:
        raise InputError(_DAMAGED)
    try:
        return ElementTree.fromstring(data)
    except (ElementTree.ParseError, LookupError, ValueError):
        raise InputError(_DAMAGED) from None


def each(data: bytes, name: str) -> Iterator[Element]:
    """Yield elements of one name in any namespace.

    Each is emptied after use, so a long sheet fits in memory.
    """
    _refuse_entities(data)
    if data.count(b"<") > _MAX_TAGS:
        raise InputError(
            coded(
                "workbook_too_many_tags",
                "The workbook has more than the limit of {limit:,} XML tags. Save it as CSV.",
                limit=_MAX_TAGS,
            )
        )
    suffix = "}" + name
    held = 0
    try:
        for event, element in ElementTree.iterparse(io.BytesIO(data), ("start", "end")):
            if event == "start":
                held += 1
                if held > _MAX_HELD:
                    raise ValueError(name)
            elif element.tag.endswith(suffix):
                held = 0
                yield element
                element.clear()
    except (ElementTree.ParseError, LookupError, ValueError):
        raise InputError(_DAMAGED) from None


def _refuse_entities(data: bytes) -> None:
    # Neither format has a document type, and its entities can expand without bound.
    if b"<!DOCTYPE" in data or "<!DOCTYPE".encode("utf-16-le")[:-1] in data:
        raise InputError(_DAMAGED)
