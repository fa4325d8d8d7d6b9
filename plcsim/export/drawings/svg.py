"""What all drawings share: elements, text and its size, and the colours.

A drawing has presentation attributes and no style sheet, so that a word processor shows it as a browser does.
"""

import re
from xml.etree.ElementTree import Element, SubElement, tostring

from rich.cells import cell_len

from plcsim.ir.source import printable

INK, FAINT, RULE, TINT, PAPER = "#1b1f24", "#57606a", "#c9d1d9", "#f3f5f7", "#ffffff"
ACCENT, ALARM = "#0b62c4", "#c62828"
SIZE, SMALL, HEADING = 13, 11, 16
LINE_SPACING = 1.3
STROKE, DASHES = 1.3, "5 3"

# Fixed pitch, as only then is a label's width known without the viewer's fonts.
_FONTS = "'DejaVu Sans Mono', Menlo, Consolas, 'Liberation Mono', monospace"
_PITCH = 0.61
_NOT_IN_XML = re.compile("[\ud800-\udfff\ufffe\uffff]")

Attribute = str | float | None


def document(width: float, height: float, title: str) -> Element:
    root = Element("svg", xmlns="http://www.w3.org/2000/svg")
    size: dict[str, Attribute] = {"width": width, "height": height, "viewBox": f"0 0 {number(width)} {number(height)}"}
    _set(root, size | {"font_family": _FONTS, "font_size": SIZE, "fill": INK, "role": "img"})
    add(root, "title").text = _as_text(title)
    add(root, "rect", class_="paper", width=width, height=height, fill=PAPER)
    return root


def add(parent: Element, tag: str, **attributes: Attribute) -> Element:
    """`stroke_width` gives `stroke-width`, and `class_` gives `class`."""
    element = SubElement(parent, tag)
    _set(element, attributes)
    return element


def add_text(parent: Element, x: float, y: float, text: str, **attributes: Attribute) -> Element:
    """One line, on the baseline `y`."""
    element = add(parent, "text", x=x, y=y, **attributes)
    element.text = _as_text(text)
    return element


def add_title(parent: Element, text: str) -> None:
    """What a viewer shows while the pointer rests on `parent`."""
    add(parent, "title").text = _as_text(text)


def width_of(text: str, size: float = SIZE) -> float:
    return cell_len(_as_text(text)) * size * _PITCH


def number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def markup(root: Element) -> str:
    return tostring(root, encoding="unicode") + "\n"


def _set(element: Element, attributes: dict[str, Attribute]) -> None:
    for name, value in attributes.items():
        if value is not None:
            element.set(name.rstrip("_").replace("_", "-"), value if isinstance(value, str) else number(value))


def _as_text(text: str) -> str:
    return _NOT_IN_XML.sub("\ufffd", printable(" ".join(text.split())))
