"""A ladder's rungs between their rails, with the flow of power along them."""

from collections import defaultdict
from itertools import count
from xml.etree.ElementTree import Element

from plcsim.export.drawings.captions import OVERHANG
from plcsim.export.drawings.drawing import Drawing, Look, Read, lit
from plcsim.export.drawings.ladder_layout import (
    CONNECTOR_HALF_HEIGHT,
    CONNECTOR_WIDTH,
    Connector,
    Layout,
    Line,
    Piece,
)
from plcsim.export.drawings.ladder_symbols import value_part
from plcsim.export.drawings.svg import INK, PAPER, SMALL, TINT, add, add_text, markup, width_of
from plcsim.export.drawings.wiring_marks import (
    LINE_HEIGHT,
    NARROWEST,
    RAIL,
    THIN,
    WIDEST,
    add_path,
    sheet,
    through,
    wrapped,
)
from plcsim.ir.program import Block
from plcsim.ir.shapes import ladder
from plcsim.ir.shapes.ladder import Box, Coil, Contact, Ladder, Point, Rung, elements, power_flow, record_of

_PADDING = 8
_SAID = {"on": "TRUE", "off": "FALSE", "unknown": "?"}


def draw_ladder(block: Block) -> Drawing:
    assert block.diagram and isinstance(block.diagram.shape, Ladder)
    rungs, layout = block.diagram.shape.rungs, Layout()
    width = max([NARROWEST, *(layout.rung(rung.series, WIDEST).width for rung in rungs)])
    pictures = [
        _RungPicture(number, rung, layout.rung(rung.series, WIDEST, width)) for number, rung in enumerate(rungs, 1)
    ]
    height = max(sum(picture.height for picture in pictures), 2 * _PADDING)
    root, inside = sheet(block, "Ladder diagram", width, height)
    top, connectors = 0.0, defaultdict[Point, int](count(1).__next__)
    for picture in pictures:
        picture.add_to(inside, top, connectors)
        top += picture.height
    for x in (0, width):
        add_path(inside, through((x, 0), (x, height)), RAIL, "rail")

    def looks(read: Read) -> dict[str, Look]:
        return {part: look for picture in pictures for part, look in picture.looks(read).items()}

    return Drawing(block.name, markup(root), looks)


class _RungPicture:
    def __init__(self, number: int, rung: Rung, piece: Piece) -> None:
        self._number, self._rung, self._piece = number, rung, piece
        self._indent = _PADDING + width_of(f"Rung {number}xx")
        self._title = wrapped(rung.title, int((piece.width - self._indent - _PADDING) / width_of("x")) - OVERHANG)
        self._band = max(len(self._title), 1) * LINE_HEIGHT + 6
        self.height = self._band + piece.above + piece.below + 2 * _PADDING
        self._symbols = {each: f"rung{number}-element{at}" for at, each in enumerate(elements(rung.series), 1)}
        points = dict.fromkeys(mark.point for *_, mark in piece.marks if isinstance(mark, Line))
        self._wires = {point: f"rung{number}-wire{at}" for at, point in enumerate(points, 1)}

    def add_to(self, parent: Element, top: float, connectors: dict[Point, int]) -> None:
        rung = add(parent, "g", class_="rung")
        add(rung, "rect", class_="band", y=top, width=self._piece.width, height=self._band, fill=TINT)
        add_text(rung, _PADDING, top + LINE_HEIGHT, f"Rung {self._number}", font_weight="bold")
        for at, line in enumerate(self._title, 1):
            add_text(rung, self._indent, top + at * LINE_HEIGHT, line)
        wires = {point: add(rung, "g", class_="wires", data_part=part) for point, part in self._wires.items()}
        steps = dict.fromkeys(wires, "")
        for x, down, mark in self._piece.marks:
            y = top + self._band + _PADDING + self._piece.above + down
            if isinstance(mark, Line):
                steps[mark.point] += through((x, y), (x + mark.across, y + mark.down))
            elif isinstance(mark, Connector):
                _add_connector(rung, x, y, connectors[mark.point])
            else:
                mark.symbol.add_to(rung, x, y, self._symbols[mark.element])
        for point, group in wires.items():
            add_path(group, steps[point])

    def looks(self, read: Read) -> dict[str, Look]:
        values = {each: read(record) for each in self._symbols if (record := record_of(each))}
        recorded = {each: None if value is None else bool(value) for each, value in values.items()}
        flow = power_flow(self._rung, recorded)
        looks = {part: lit(flow[point]) for point, part in self._wires.items()}
        for element, part in self._symbols.items():
            looks[part] = lit(recorded[element] if isinstance(element, Contact) else flow[element])
            if value := _value_of(element, read):
                looks[value_part(part)] = value
        return looks


def _value_of(element: ladder.Element, read: Read) -> Look | None:
    if isinstance(element, Contact | Coil) and element.variable:
        state = lit(read(element.variable)).state
        return Look(state, _SAID[state])
    if isinstance(element, Box) and element.reading:
        now, preset = map(read, element.reading)
        if now is None or preset is None:
            return Look("unknown", "unknown")
        return Look(lit(now).state, element.say(int(now), int(preset)))
    return None


def _add_connector(parent: Element, x: float, y: float, number: int) -> None:
    """An arrow in the direction of the power, with the number that it shares with its other half."""
    group, half, right = add(parent, "g", class_="connector"), CONNECTOR_HALF_HEIGHT, x + CONNECTOR_WIDTH
    outline = through((x, y - half), (right - half, y - half), (right, y), (right - half, y + half), (x, y + half))
    add(group, "path", d=f"{outline}Z", fill=PAPER, stroke=INK, stroke_width=THIN)
    add_text(group, (x + right) / 2 - 3, y + 4, str(number), font_size=SMALL, text_anchor="middle")
