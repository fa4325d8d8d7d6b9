"""Reading an SVG file as editors save it. Illustrator's declares entities, so plain ones alone are expanded."""

import re
from collections import Counter
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from plcsim.errors import PlcsimError
from plcsim.syntax.xml_tree import without_declaration

MOST_FROM_ENTITIES = 4_000_000
MOST_ENTITIES = 2000
MOST_ELEMENTS = 100_000
DEEPEST = 100
_PREFIXES = {
    "": "",
    "http://www.w3.org/2000/svg": "",
    "http://www.w3.org/1999/xlink": "",
    "http://www.w3.org/XML/1998/namespace": "xml:",
    "http://www.inkscape.org/namespaces/inkscape": "inkscape:",
}


def read_svg(text: str, path: str) -> dict[Element, int]:
    """Every element with its line, in order. A name in a namespace that means nothing here begins with `other:`."""
    parser, builder = expat.ParserCreate(namespace_separator=" "), TreeBuilder()
    parser.specified_attributes = True
    lines: dict[Element, int] = {}
    uses = Counter(re.findall(r"&([^\s&;#]+);", text))
    depth = expanded = entities = 0

    def refusal(cause: str) -> PlcsimError:
        return PlcsimError(f"{path}:{parser.CurrentLineNumber}: {cause}")

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth > DEEPEST or len(lines) >= MOST_ELEMENTS:
            raise refusal(f"a mimic has at most {MOST_ELEMENTS:,} elements, nested at most {DEEPEST} deep")
        own = {_short(key): value for key, value in attributes.items()}
        lines[builder.start(_short(name), own)] = parser.CurrentLineNumber

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(_short(name))

    def declare(name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        nonlocal expanded, entities
        if is_parameter or value is None or "&" in value or "<" in value:
            raise refusal(f"the entity '{name}' is more than plain text, so it is not expanded; remove it")
        expanded, entities = expanded + uses[name] * len(value), entities + 1
        if expanded > MOST_FROM_ENTITIES or entities > MOST_ENTITIES:
            limit = f"{MOST_ENTITIES:,} entities, which expand to at most {MOST_FROM_ENTITIES:,} characters"
            raise refusal(f"'{name}' is too much: a mimic has at most {limit}; save it without them")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, declare
    try:
        parser.Parse(without_declaration(text), True)
    except expat.ExpatError as error:
        raise PlcsimError(
            f"{path}:{error.lineno}: this is not well-formed SVG: {expat.ErrorString(error.code)}"
        ) from None
    root = next(iter(lines))
    if root.tag != "svg":
        raise PlcsimError(f"{path}:{lines[root]}: this is not SVG; export the drawing as SVG")
    return lines


def _short(name: str) -> str:
    namespace, _, local = name.rpartition(" ")
    return _PREFIXES.get(namespace, "other:") + local
