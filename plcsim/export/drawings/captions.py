"""A few lines of text that belong together, wrapped, and with a size that a layout can make room for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from rich.cells import cell_len, chop_cells

from plcsim.export.drawings.svg import ACCENT, FAINT, LINE_SPACING, SIZE, SMALL, add_text, width_of

COLUMNS, NOTE_COLUMNS = 36, 64
OVERHANG = 18
"""By how many columns a name may stick out of a caption."""
_MOST_LINES = 40
_SPACE = width_of("-", SMALL)
_OPERATORS = r"(?i) (?=(?:WHEN|DO|OR|XOR)\b)", r"(?i) (?=AND\b)"
_NOT_IN_BRACKETS = r"(?![^()]{0,200}\))"
# A line ends after a statement if it can, else before the weakest operator, else between words.
_BREAKS = (
    r"(?<=;) ",
    *(each + _NOT_IN_BRACKETS for each in _OPERATORS),
    *_OPERATORS,
    r" (?=(?:<>|[<>]=?|[-+→=]) )",
    " ",
)


@dataclass(frozen=True)
class Line:
    text: str
    keyword: str = ""
    """It stands before the text, in the room that `indent` leaves."""
    indent: float = 0
    size: float = SMALL
    is_bold: bool = False
    colour: str | None = None
    part: str | None = None
    """Names a text at the end of the line, which is empty until a viewer fills it. It has `room`."""
    room: float = 0

    @property
    def end(self) -> float:
        return self.indent + width_of(self.text, self.size)


@dataclass(frozen=True)
class Caption:
    lines: tuple[Line, ...] = ()

    def __add__(self, other: "Caption") -> "Caption":
        return Caption(self.lines + other.lines)

    def __bool__(self) -> bool:
        return bool(self.lines)

    @property
    def width(self) -> float:
        return max((line.end + line.room for line in self.lines), default=0)

    @property
    def height(self) -> float:
        return sum(line.size for line in self.lines) * LINE_SPACING

    def followed_by(self, part: str, longest: str) -> "Caption":
        """With room for a live text after its last line."""
        *others, last = self.lines or (Line(""),)
        return Caption((*others, replace(last, part=part, room=_SPACE + width_of(longest, SMALL))))

    def paint(self, parent: Element, left: float, top: float) -> None:
        for line in self.lines:
            baseline = top + line.size
            if line.keyword:
                add_text(parent, left, baseline, line.keyword, font_size=line.size, fill=FAINT)
            if line.text:
                look = {"fill": line.colour, "font_weight": "bold" if line.is_bold else None}
                add_text(parent, left + line.indent, baseline, line.text, font_size=line.size, **look)
            if line.part:
                x = left + line.end + _SPACE * bool(line.text)
                add_text(parent, x, baseline, "", font_size=SMALL, fill=ACCENT, data_part=line.part)
            top += line.size * LINE_SPACING


def heading(text: str, size: float = SIZE, columns: int = COLUMNS) -> Caption:
    return Caption(tuple(Line(each, size=size, is_bold=True) for each in _wrapped(text, columns)))


def plain(text: str, colour: str | None = None, columns: int = COLUMNS) -> Caption:
    return Caption(tuple(Line(each, colour=colour) for each in _wrapped(text, columns)))


def clauses(*rows: tuple[str, str], columns: int = COLUMNS) -> Caption:
    """Keywords with their texts in a column beside them. A row with no text is left out."""
    indent = max((width_of(keyword, SMALL) + _SPACE for keyword, text in rows if text), default=0)
    return Caption(
        tuple(
            replace(line, keyword="" if number else keyword, indent=indent)
            for keyword, text in rows
            for number, line in enumerate(plain(text, columns=columns).lines)
        )
    )


def _wrapped(text: str, columns: int) -> list[str]:
    lines = list(_lines(" ".join(text.split()), columns, _BREAKS)) if text.strip() else []
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [f"… and {len(lines) - _MOST_LINES + 1:,} more lines"]
    return lines


def _lines(text: str, columns: int, breaks: tuple[str, ...]) -> Iterator[str]:
    if cell_len(text) <= columns:
        yield text
    elif not breaks:
        yield from _cut(text, columns)
    else:
        line = ""
        for piece in re.split(breaks[0], text):
            if line and cell_len(f"{line} {piece}") > columns:
                yield from _lines(line, columns, breaks[1:])
                line = ""
            line = f"{line} {piece}".lstrip()
        yield from _lines(line, columns, breaks[1:])


def _cut(name: str, columns: int) -> Iterator[str]:
    """A name is cut only if it is far too long, and then where one of its words ends."""
    if cell_len(name) <= columns + OVERHANG:
        yield name
        return
    line = ""
    for word in re.split(r"(?<=[_.])|(?<=[a-z])(?=[A-Z])", name):
        if line and cell_len(line + word) > columns:
            yield from chop_cells(line, columns)
            line = ""
        line += word
    yield from chop_cells(line, columns)
