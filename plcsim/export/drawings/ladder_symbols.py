"""Contacts, coils and boxes, as IEC 61131-3 and TIA Portal draw them. Each is entered and left at the same height."""

import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from plcsim.export.drawings.svg import FAINT, INK, PAPER, SMALL, add, add_text, number, width_of
from plcsim.export.drawings.wiring_marks import (
    BOLD,
    LINE_HEIGHT,
    THIN,
    Nameplates,
    add_glow,
    add_path,
    through,
    wrapped,
)
from plcsim.ir.shapes.ladder import Action, Box, Coil, Contact

_HALF_HEIGHT = 10
_CLEARANCE = 10
_PADDING = 7
_STUB = 9
_HEAD = 32
"""From the top of a box to its wire."""
_VALUE_CELLS, _STATEMENT_CELLS = 20, 44
_LONGEST_READING = "23h59m59s999ms of 23h59m"
_ARGUMENT = re.compile(r'("[^"]*"|#?\w+) ?(:=|=>) ?(.+)')


class Symbol:
    """Its wires end at `enters` and begin at `leaves`, which count from its left edge."""

    width: float
    above: float
    below: float
    enters: float
    leaves: float

    def add_to(self, parent: Element, x: float, y: float, part: str) -> None:
        """What it says of a value, when live, is the part named by `value_part`."""
        raise NotImplementedError


def symbol_of(element: Contact | Coil | Box | Action, plates: Nameplates) -> Symbol:
    if isinstance(element, Box):
        return _Box(element, plates)
    return _Action(element) if isinstance(element, Action) else _Bit(element, plates)


def value_part(part: str) -> str:
    return f"{part}-value"


def _add_value(parent: Element, x: float, top: float, part: str) -> None:
    add_text(parent, x, top + 12, "", data_part=value_part(part), font_size=SMALL, fill=FAINT, text_anchor="middle")


def _add_frame(parent: Element, x: float, y: float, width: float, height: float, heading: list[str]) -> None:
    """`y` is its top."""
    add(parent, "rect", class_="body", x=x, y=y, width=width, height=height, fill=PAPER, stroke=INK, stroke_width=THIN)
    for at, line in enumerate(heading, 1):
        add_text(parent, x + width / 2, y + at * LINE_HEIGHT, line, font_weight="bold", text_anchor="middle")


class _Bit(Symbol):
    def __init__(self, element: Contact | Coil, plates: Nameplates) -> None:
        self._element, self._plate = element, plates.of(element.label, element.variable)
        self._half = 8 if isinstance(element, Contact) else 13
        self.width = max(self._plate.width, 44) + 2 * _CLEARANCE
        self.above, self.below = _HALF_HEIGHT + 2 + self._plate.height, _HALF_HEIGHT + 14
        self.enters, self.leaves = self.width / 2 - self._half, self.width / 2 + self._half

    def add_to(self, parent: Element, x: float, y: float, part: str) -> None:
        x, top, bottom = x + self.width / 2, y - _HALF_HEIGHT, y + _HALF_HEIGHT
        is_contact, kind = isinstance(self._element, Contact), self._element.kind
        group = add(parent, "g", class_="contact" if is_contact else "coil", data_part=part)
        add_glow(group, x, y, self._half, _HALF_HEIGHT, 0 if is_contact else _HALF_HEIGHT)
        for side in (-1, 1):
            if is_contact:
                add_path(group, through((x + side * self._half, top), (x + side * self._half, bottom)), BOLD)
            else:
                bow = f"q{number(side * 12)} {_HALF_HEIGHT} 0 {2 * _HALF_HEIGHT}"
                add_path(group, through((x + side * (self._half - 6), top)) + bow, BOLD)
        if kind == "/":
            add_path(group, through((x - 3.5, bottom - 3), (x + 3.5, top + 3)))
        elif kind:
            add_text(group, x, y + 4.5, kind, font_weight="bold", text_anchor="middle")
        self._plate.add_to(group, x, top - 2)
        if self._element.variable:
            _add_value(parent, x, bottom, part)


@dataclass(frozen=True)
class _Pin:
    name: str
    value: list[str]
    """In lines. The pins of the power have none."""


class _Box(Symbol):
    def __init__(self, box: Box, plates: Nameplates) -> None:
        self._box, self._heading = box, wrapped(box.kind, _VALUE_CELLS)
        self._plate = plates.of("" if box.label == box.kind else box.label)
        self._inputs, self._outputs = [_Pin(box.pins[0], [])], [_Pin(box.pins[1], [])]
        for argument in box.arguments:
            name, sign, value = found.groups() if (found := _ARGUMENT.fullmatch(argument)) else ("", ":=", argument)
            (self._inputs if sign == ":=" else self._outputs).append(_Pin(name, wrapped(value, _VALUE_CELLS)))
        sides = self._inputs, self._outputs
        names = sum(max(width_of(pin.name, SMALL) for pin in side) for side in sides) + 2 * _CLEARANCE
        inner = max(names, 64, *map(width_of, self._heading)) + 2 * _PADDING
        overhang = (max(self._plate.width, width_of(_LONGEST_READING, SMALL) * bool(box.reading)) - inner) / 2
        left, right = (
            max([overhang, *(width_of(line) + _STUB + 4 for pin in side for line in pin.value), 0]) + _CLEARANCE
            for side in sides
        )
        self.enters, self.leaves, self.width = left, left + inner, left + inner + right
        self._top = _HEAD + (len(self._heading) - 1) * LINE_HEIGHT
        self._bottom = max(sum(map(_height_of, side)) for side in sides) - _CLEARANCE
        self.above, self.below = self._top + self._plate.height + 2, self._bottom + 16 * bool(box.reading)

    def add_to(self, parent: Element, x: float, y: float, part: str) -> None:
        group = add(parent, "g", class_="box", data_part=part)
        left, right = x + self.enters, x + self.leaves
        _add_frame(group, left, y - self._top, right - left, self._top + self._bottom, self._heading)
        self._plate.add_to(group, (left + right) / 2, y - self._top - 2)
        for pins, edge, out in (self._inputs, left, -1), (self._outputs, right, 1):
            inside, outside = ("start", "end")[::-out]
            level = y
            for pin in pins:
                if pin.name:
                    add_text(group, edge - out * _PADDING, level + 4, pin.name, font_size=SMALL, text_anchor=inside)
                if pin.value:
                    add_path(group, through((edge, level), (edge + out * _STUB, level)), class_=None)
                for at, line in enumerate(pin.value):
                    add_text(group, edge + out * (_STUB + 4), level + 4 + at * LINE_HEIGHT, line, text_anchor=outside)
                level += _height_of(pin)
        if self._box.reading:
            _add_value(parent, (left + right) / 2, y + self._bottom + 1, part)


def _height_of(pin: _Pin) -> float:
    return max(len(pin.value), 1) * LINE_HEIGHT + 6


class _Action(Symbol):
    def __init__(self, action: Action) -> None:
        self._lines = [
            (width_of("xx") * bool(at), line)
            for statement in action.statements
            for at, line in enumerate(wrapped(statement, _STATEMENT_CELLS))
        ]
        inner = max([40, *(indent + width_of(line) for indent, line in self._lines)]) + 2 * _PADDING
        self.enters, self.leaves, self.width = _CLEARANCE, _CLEARANCE + inner, inner + 2 * _CLEARANCE
        self.above, self.below = _HEAD, max(len(self._lines), 1) * LINE_HEIGHT - 2

    def add_to(self, parent: Element, x: float, y: float, part: str) -> None:
        group = add(parent, "g", class_="action", data_part=part)
        _add_frame(group, x + self.enters, y - _HEAD, self.leaves - self.enters, _HEAD + self.below, ["DO"])
        for at, (indent, line) in enumerate(self._lines):
            add_text(group, x + self.enters + _PADDING + indent, y + 4 + at * LINE_HEIGHT, line)
