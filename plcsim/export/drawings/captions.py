"""A few lines of text that belong together, wrapped, and with a size that a layout can make room for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from rich.cells import cell_len, chop_cells

from plcsim.export.drawings.svg import ACCENT, FAINT, INK, LINE_SPACING, SIZE, SMALL, add_text, width_of

COLUMNS = 30
_MOST_LINES = 40
# A line ends after a statement if it can, else before an operator that joins conditions, else between words.
_BREAKS = (r"(?<=;) ", r"(?i) (?=(?:WHEN|OR|XOR)\b)", r"(?i) (?=AND\b)", " ")


@dataclass(frozen=True)
class Line:
    text: str
    keyword: str = ""
    """It stands before the text, in the room that `indent` leaves."""
    indent: float = 0
    size: float = SMALL
    is_bold: bool = False
    colour: str = INK
    part: str | None = None
    """A line that is a part is empty until a viewer fills it. Its text only says how much room that needs."""


@dataclass(frozen=True)
class Caption:
    lines: tuple[Line, ...] = ()

    def __add__(self, other: "Caption") -> "Caption":
        return Caption(self.lines + other.lines)

    def __bool__(self) -> bool:
        return bool(self.lines)

    @property
    def width(self) -> float:
        return max((line.indent + width_of(line.text, line.size) for line in self.lines), default=0)

    @property
    def height(self) -> float:
        return sum(line.size for line in self.lines) * LINE_SPACING

    def paint(self, parent: Element, left: float, top: float) -> None:
        for line in self.lines:
            baseline = top + line.size
            look = {"font_size": line.size, "font_weight": "bold" if line.is_bold else None, "data_part": line.part}
            if line.keyword:
                add_text(parent, left, baseline, line.keyword, font_size=line.size, fill=FAINT)
            colour = None if line.colour == INK else line.colour
            add_text(parent, left + line.indent, baseline, "" if line.part else line.text, fill=colour, **look)
            top += line.size * LINE_SPACING


def heading(text: str, size: float = SIZE, columns: int = COLUMNS) -> Caption:
    return Caption(tuple(Line(each, size=size, is_bold=True) for each in _wrapped(text, columns)))


def plain(text: str, colour: str = INK, columns: int = COLUMNS) -> Caption:
    return Caption(tuple(Line(each, colour=colour) for each in _wrapped(text, columns)))


def clauses(*rows: tuple[str, str], columns: int = COLUMNS) -> Caption:
    """Keywords with their texts in a column beside them. A row with no text is left out."""
    indent = max((width_of(keyword, SMALL) + width_of("-", SMALL) for keyword, text in rows if text), default=0)
    return Caption(
        tuple(
            replace(line, keyword="" if number else keyword, indent=indent)
            for keyword, text in rows
            for number, line in enumerate(plain(text, columns=columns).lines)
        )
    )


def live(part: str, longest: str) -> Caption:
    return Caption((Line(longest, colour=ACCENT, part=part),))


def _wrapped(text: str, columns: int) -> list[str]:
    lines = list(_lines(" ".join(text.split()), columns, _BREAKS)) if text.strip() else []
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 1 :] = [f"… and {len(lines) - _MOST_LINES + 1:,} more lines"]
    return lines


def _lines(text: str, columns: int, breaks: tuple[str, ...]) -> Iterator[str]:
    if cell_len(text) <= columns:
        yield text
    elif not breaks:
        # A name is cut only if it is far too long.
        yield from chop_cells(text, columns + COLUMNS // 2)
    else:
        line = ""
        for piece in re.split(breaks[0], text):
            if line and cell_len(f"{line} {piece}") > columns:
                yield from _lines(line, columns, breaks[1:])
                line = ""
            line = f"{line} {piece}".lstrip()
        yield from _lines(line, columns, breaks[1:])
