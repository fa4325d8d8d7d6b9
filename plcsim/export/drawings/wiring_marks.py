"""What ladders and relay circuits share: the sheet, lines, and the name and address above a symbol."""

from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from plcsim.export.drawings.captions import COLUMNS, OVERHANG, heading, plain
from plcsim.export.drawings.svg import FAINT, HEADING, INK, SIZE, SMALL, add, add_text, document, number, width_of
from plcsim.ir.address import Address
from plcsim.ir.nodes import Reference
from plcsim.ir.program import Block
from plcsim.ir.tags import places
from plcsim.ir.variables import Path, Variable
from plcsim.ir.walk import is_exact, path_of

MARGIN = 20
WIDEST = 860
"""Between the rails. At the width of an A4 page, names are then set in 7 points."""
NARROWEST = 440
LINE_HEIGHT = 16
THIN, BOLD, RAIL = 1.3, 2, 3

_NAME_CELLS = 22

Position = tuple[float, float]


def wrapped(text: str, columns: int) -> list[str]:
    """A long name may stick out of the columns by `OVERHANG`."""
    return [line.text for line in plain(text, columns=columns).lines]


def sheet(block: Block, kind: str, width: float, height: float) -> tuple[Element, Element]:
    """The document, and in it a group whose origin is the top of the left rail."""
    title = heading(block.name, HEADING, int(width / width_of("-", HEADING)) - OVERHANG)
    title += plain(kind + " of the plant model" * block.plant, FAINT, 2 * COLUMNS)
    top = MARGIN + title.height + 14
    root = document(width + 2 * MARGIN, top + height + MARGIN, block.name)
    title.paint(root, MARGIN, MARGIN)
    return root, add(root, "g", transform=f"translate({MARGIN} {number(top)})")


def add_path(parent: Element, steps: str, width: float = THIN, class_: str | None = "wire") -> Element:
    style = {"fill": "none", "stroke": INK, "stroke_linecap": "square"}
    return add(parent, "path", class_=class_, d=steps, stroke_width=width, **style)


def through(*corners: Position) -> str:
    return "M" + "L".join(f"{number(x)} {number(y)}" for x, y in corners)


def add_glow(parent: Element, x: float, y: float, half_width: float, half_height: float, radius: float = 0) -> None:
    """Unseen on paper. A viewer fills it while the symbol in front of it is on."""
    size = {"width": 2 * half_width, "height": 2 * half_height, "rx": radius}
    add(parent, "rect", class_="body", x=x - half_width, y=y - half_height, fill="none", stroke_opacity=0, **size)


@dataclass(frozen=True)
class Nameplate:
    address: str
    lines: Sequence[str]

    @property
    def width(self) -> float:
        return max([width_of(self.address, SMALL), *map(width_of, self.lines)])

    @property
    def height(self) -> float:
        return (bool(self.address) + len(self.lines)) * LINE_HEIGHT

    def add_to(self, parent: Element, middle: float, bottom: float) -> None:
        baseline = bottom - 4 - len(self.lines) * LINE_HEIGHT
        if self.address:
            add_text(parent, middle, baseline + 1, self.address, font_size=SMALL, fill=FAINT, text_anchor="middle")
        for at, line in enumerate(self.lines, 1):
            add_text(parent, middle, baseline + at * LINE_HEIGHT, line, font_size=SIZE, text_anchor="middle")


class Nameplates:
    """Works out the addresses in each variable only once, as it may be a large array."""

    def __init__(self) -> None:
        self._addresses: dict[Variable, dict[Path, Address | None]] = {}

    def of(self, name: str, tag: Reference | None = None) -> Nameplate:
        address = self._address(path_of(tag)) if tag and is_exact(tag) else None
        return Nameplate(str(address) if address and str(address) != name.upper() else "", wrapped(name, _NAME_CELLS))

    def _address(self, path: Path) -> Address | None:
        if not path or not path[0].address or any(each.internal for each in path):
            return None
        if path[0] not in self._addresses:
            self._addresses[path[0]] = {path_of(place): address for place, address in places(path[:1])}
        return self._addresses[path[0]].get(path)
