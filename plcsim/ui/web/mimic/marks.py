"""Finding where an SVG names tags. No editor lets one set every attribute, so there are several ways."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from urllib.parse import unquote
from xml.etree.ElementTree import Element, SubElement

ROLES = ("lamp", "show", "text", "switch", "button", "level")
PLACEHOLDER = re.compile(r"\{\{(.+?)\}\}")

_PREFIX = "plc:"
_ILLUSTRATOR_ESCAPE = re.compile(r"_x([0-9A-F]{2})_")


@dataclass(frozen=True)
class Mark:
    element: Element
    role: str
    """As it was written, so perhaps none of `ROLES`."""
    argument: str
    """For a text, all of it, with each name in braces."""


def marks_in(root: Element) -> list[Mark]:
    _labels_as_text(root)
    marks = []
    for element in _of_svg(root):
        for role, argument in dict.fromkeys(_stated(element)):
            if role != "text":
                marks.append(Mark(element, role, argument))
            else:
                marks.append(Mark(_text_in(element), role, f"{{{{{argument}}}}}"))
        if element.tag == "text":
            marks += _placeholders(element)
    return marks


def _of_svg(element: Element) -> Iterator[Element]:
    yield element
    for child in element:
        if child.tag != "foreignObject" and ":" not in child.tag:
            yield from _of_svg(child)


def _stated(element: Element) -> Iterator[tuple[str, str]]:
    for role in ROLES:
        if (argument := element.get(f"data-{role}")) is not None:
            yield role, argument.strip()
    for attribute, argument in element.attrib.items():
        if attribute.startswith("data-") and _is_a_slip(role := attribute.removeprefix("data-")):
            yield role, argument.strip()
    name = element.get("data-name") or _from_illustrator(element.get("id", ""))
    link = unquote(element.get("href", "")) if element.tag == "a" else ""
    described = [child.text or "" for child in element if child.tag in ("title", "desc")]
    for text in map(str.strip, (element.get("inkscape:label", ""), name, link, *described)):
        if text.lower().startswith(_PREFIX):
            for clause in filter(str.strip, re.split("[;\n]", text[len(_PREFIX) :])):
                role, _, argument = clause.partition("=")
                yield role.strip().lower(), argument.strip()


@lru_cache(maxsize=256)
def _is_a_slip(word: str) -> bool:
    """Passed over, it would leave a lamp lit for ever. Editors have attributes of their own, such as `data-name`."""
    return word not in ROLES and any(_differ_by_a_letter(word.lower(), role) for role in ROLES)


def _differ_by_a_letter(one: str, other: str) -> bool:
    """At most: one is added, left out, changed or moved."""

    def near(word: str) -> set[str]:
        return {word, *(word[:at] + word[at + 1 :] for at in range(len(word)))}

    return abs(len(one) - len(other)) <= 1 and not near(one).isdisjoint(near(other))


def _from_illustrator(name: str) -> str:
    """It writes a space as `_` and other signs by their code, and numbers the names that repeat."""
    pieces = _ILLUSTRATOR_ESCAPE.split(re.sub(r"(?<!_x[0-9A-F])_[0-9]+_$", "", name))
    return "".join(chr(int(each, 16)) if at % 2 else each.replace("_", " ") for at, each in enumerate(pieces))


def _text_in(element: Element) -> Element:
    """Inkscape puts a text's place and style on a `tspan` in it."""
    texts = [each for each in element.iter() if each.tag in ("text", "tspan", "textPath")]
    return next((each for each in texts if (each.text or "").strip()), texts[-1] if texts else element)


def _placeholders(text: Element) -> list[Mark]:
    whole = "".join(text.itertext())
    leaves = [each for each in text.iter() if not len(each) and PLACEHOLDER.search(each.text or "")]
    if sum(len(PLACEHOLDER.findall(each.text or "")) for each in leaves) == len(PLACEHOLDER.findall(whole)):
        return [Mark(each, "text", each.text or "") for each in leaves]
    # Kerning has cut a name into several spans, so the first takes all of the text.
    first = _text_in(text)
    for each in text.iter():
        each.text = each.tail = None
    return [Mark(first, "text", " ".join(whole.split()))]


def _labels_as_text(root: Element) -> None:
    """draw.io writes a label as HTML, and for other viewers a picture of it, or text that it may have cut short."""
    for switch in root.iter("switch"):
        html, text, picture = switch.find("foreignObject"), switch.find("text"), switch.find("image")
        label = "" if html is None else " ".join("".join(html.itertext()).split())
        if html is None or not PLACEHOLDER.search(label):
            continue
        if text is None and picture is not None:
            switch.remove(picture)
            text = SubElement(switch, "text", _in_place_of(picture, html))
        if text is not None:
            text.text = label


def _in_place_of(picture: Element, html: Element) -> dict[str, str]:
    x, y, width, height = (_number(picture.get(name, "")) for name in ("x", "y", "width", "height"))
    styles = ";".join(each.get("style", "") for each in html.iter())
    fonts = ";".join(re.findall(r"font-(?:size|family|weight):[^;]+", styles))
    colours = re.findall(r"(?<![-\w])color:([^;]+)", styles)
    style = f"{fonts};fill:{colours[-1] if colours else 'black'};text-anchor:middle;dominant-baseline:central"
    return {"x": f"{x + width / 2:g}", "y": f"{y + height / 2:g}", "style": style}


def _number(text: str) -> float:
    return float(match[0]) if (match := re.match(r"-?[0-9]+(\.[0-9]+)?", text)) else 0
