"""A mimic as the browser gets it: harmless markup, in which each element that names a tag has a number."""

import hashlib
import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element, tostring

from plcsim.errors import PlcsimError
from plcsim.ui.web.mimic.cleaning import clean, size_when_drawn
from plcsim.ui.web.mimic.marks import marks_in
from plcsim.ui.web.mimic.reading import MOST_ELEMENTS, read_svg

_PIXELS = {"": 1, "px": 1, "pt": 96 / 72, "pc": 16, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4}
_NUMBER = r"[0-9]*\.?[0-9]+(?:e[-+]?[0-9]{1,2})?"
MOST_MARKS = 5000

# Editors state opacity on the element itself, which only !important overrides.
_ALWAYS = """
:root { width: 100% !important; height: 100% !important; }
[data-hidden] { visibility: hidden !important; opacity: 0 !important; }
[data-unknown] { opacity: .35 !important; outline: 2px dashed #57606a; }
"""
_UNLESS_STYLED = '[data-state="off"] { opacity: .18 !important; }'


@dataclass(frozen=True)
class Spot:
    element: int
    """The value of its `data-mimic`."""
    line: int
    role: str
    argument: str


@dataclass(frozen=True, eq=False)
class Picture:
    path: str
    markup: str
    size: tuple[float, float]
    spots: tuple[Spot, ...]
    faults: tuple[str, ...]
    digest: str
    """The markup has it too, so that a page can tell that the two belong together."""


def picture_of(text: str, path: str) -> Picture:
    lines = read_svg(text, path)
    root = next(iter(lines))
    size = _fit_to_frame(root, f"{path}:{lines[root]}")
    marks = marks_in(root)
    if len(marks) > MOST_MARKS:
        raise PlcsimError(f"{path}: a mimic names tags at most {MOST_MARKS:,} times")
    # A text that stands in for a label is new, and has the line of what is around it.
    for parent in root.iter():
        lines |= {child: lines[parent] for child in parent if child not in lines}
    faults: list[str] = []
    clean(root, lambda element, what: faults.append(f"{path}:{lines[element]}: left out: {what}"))
    if size_when_drawn(root, MOST_ELEMENTS) > MOST_ELEMENTS:
        raise PlcsimError(f"{path}: its clones (use) are circular, or come to over {MOST_ELEMENTS:,} elements")

    kept = set(root.iter())
    spots: list[Spot] = []
    for mark in marks:
        if mark.role == "text" and mark.element.tag not in ("text", "tspan", "textPath"):
            faults.append(f"{path}:{lines[mark.element]}: this is no text, and has none, so it cannot show a value")
        elif mark.element in kept:
            number = mark.element.attrib.setdefault("data-mimic", str(len(spots)))
            spots.append(Spot(int(number), lines[mark.element], mark.role, mark.argument))
    is_styled = any("data-state" in (sheet.text or "") for sheet in root.iter("style"))
    root.append(sheet := Element("style"))
    sheet.text = _ALWAYS + _UNLESS_STYLED * (not is_styled)
    root.set("xmlns", "http://www.w3.org/2000/svg")
    root.set("data-id", digest := hashlib.sha256(text.encode()).hexdigest()[:16])
    return Picture(path, tostring(root, encoding="unicode"), size, tuple(spots), tuple(faults), digest)


def _fit_to_frame(root: Element, place: str) -> tuple[float, float]:
    """Gives its width and height, and leaves it to scale with its frame."""
    stated = [_pixels(root.attrib.pop(name, "")) for name in ("width", "height")]
    box = re.split(r"[\s,]+", root.get("viewBox", "").strip())
    if len(box) == 4 and (size := (_pixels(box[2]), _pixels(box[3]))) and all(size):
        return size
    if not all(stated):
        raise PlcsimError(f"{place}: it has no size: give the svg element a viewBox, or a width and a height")
    root.set("viewBox", f"0 0 {stated[0]:g} {stated[1]:g}")
    return stated[0], stated[1]


def _pixels(length: str) -> float:
    match = re.fullmatch(rf"({_NUMBER})([a-z]*)", length.strip().lower()[:40])
    return float(match[1]) * _PIXELS.get(match[2], 0) if match else 0
