"""Reading XML so that no entity is ever expanded or fetched, and every element keeps its place."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

MOST_ELEMENTS = 500_000

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")


class XmlError(Exception):
    def __init__(self, line: int, column: int, cause: str) -> None:
        super().__init__(cause)
        self.place = line, column


class DoctypeError(XmlError):
    """Entities can be declared nowhere else, so reading ends there."""


def parse_xml(
    text: str, tidy: Callable[[str], str] = str, deepest: int = MOST_ELEMENTS
) -> dict[Element, tuple[int, int]]:
    """Every element with its line and column, in order. Names are in lower case, with no namespace.

    The values of attributes go through `tidy`.
    """
    parser, builder = expat.ParserCreate(), TreeBuilder()
    places: dict[Element, tuple[int, int]] = {}
    depth = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        place = parser.CurrentLineNumber, parser.CurrentColumnNumber + 1
        if depth > deepest:
            raise XmlError(*place, f"elements are nested more than {deepest} deep")
        if len(places) >= MOST_ELEMENTS:
            raise XmlError(*place, f"this file has more than {MOST_ELEMENTS:,} elements, which is the limit")
        own = {_local(key): tidy(value) for key, value in attributes.items() if key.partition(":")[0] != "xmlns"}
        places[builder.start(_local(name), own)] = place

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(_local(name))

    def refuse_doctype(*_: object) -> None:
        raise DoctypeError(parser.CurrentLineNumber, 1, "it has a DOCTYPE")

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(without_declaration(text), True)
    except expat.ExpatError as error:
        raise XmlError(
            error.lineno, error.offset + 1, f"this is not valid XML: {expat.ErrorString(error.code)}"
        ) from None
    return places


def without_declaration(text: str) -> str:
    """The text is decoded already, and the encoding that it declares may be stale. Lines and columns stay."""
    declaration = _DECLARATION.match(text)
    return re.sub(".", " ", declaration[0]) + text[declaration.end() :] if declaration else text


def _local(name: str) -> str:
    return name.rpartition(":")[2].lower()
