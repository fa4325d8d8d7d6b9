"""A timing diagram: a row for each signal over one time axis, and markers for what happened to properties."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from textwrap import wrap
from xml.etree.ElementTree import Element

from plcsim.export.drawings.svg import (
    ALARM,
    FAINT,
    HEADING,
    PAPER,
    RULE,
    SIZE,
    SMALL,
    TINT,
    add,
    add_text,
    add_title,
    document,
    markup,
    number,
    width_of,
)
from plcsim.export.drawings.timeline import NUMBERS, Signal, Timeline
from plcsim.export.drawings.timing_rows import Axis, Row, shortened
from plcsim.ir.times import format_clock, format_time, parse_time
from plcsim.ir.values import show_value

_PLOT = 800
_BORDER = 16
_LINE = 18
_NAME_LINE = 16
_WIDEST_NAME = 260
_WIDEST_LAST_VALUE = 200
_REACHED = "#1a7f37"
# The last scan's values are drawn on for this share of the run, or they would have no width.
_TAIL = 50
_TICKS = "1ms 2ms 5ms 10ms 20ms 50ms 100ms 200ms 500ms 1s 2s 5s 10s 15s 30s 1m 2m 5m 10m 15m 30m 1h 2h 3h 6h 12h"
_LEAST_TICK_WIDTH = 60


@dataclass(frozen=True)
class Marker:
    time: int
    text: str
    colour: str = ALARM

    @staticmethod
    def of_violation(name: str, time: int) -> "Marker":
        return Marker(time, f'"{name}" is violated')

    @staticmethod
    def of_witness(name: str, time: int) -> "Marker":
        return Marker(time, f'"{name}" is reached', _REACHED)

    @staticmethod
    def of_trigger(time: int) -> "Marker":
        return Marker(time, "its trigger holds", FAINT)


def timing_diagram(
    timeline: Timeline,
    end: int,
    cycle: int,
    title: str,
    subtitle: str,
    markers: Sequence[Marker] = (),
    headings: Mapping[str, str] | None = None,
) -> str:
    """`end` is the time that the run has reached, and `cycle` the least that a value lasts.

    `headings` gives, by a signal's name, the heading that it and its like stand under.
    """
    signals = list(timeline.signals.values())
    names = {signal.name: _lines(signal.name, _WIDEST_NAME, SIZE) for signal in signals}
    widths = [width_of(line) + _range_width(signal) for signal in signals for line in names[signal.name]]
    widths += [width_of(heading, SMALL) for heading in (headings or {}).values()]
    axis = Axis(_BORDER + max(widths, default=0) + 12, _PLOT, end, end + max(cycle, end // _TAIL))
    right = axis.left + _PLOT
    last_values = [_last_value(signal) for signal in signals]
    width = right + 8 + max(width_of(text, SMALL) for text in ("at the end", *last_values)) + _BORDER

    sheet = Element("g")
    y: float = _BORDER
    for text, size, style in ((title, HEADING, {"font_weight": "bold"}), (subtitle, SMALL, {"fill": FAINT})):
        for line in _lines(" ".join(text.split()), width - 2 * _BORDER, size):
            add_text(sheet, _BORDER, y + size, line, font_size=size, **style)
            y += size + 7
    tints, grid, rows, marks = (add(sheet, "g") for _ in range(4))
    flags = []
    for marker in sorted(markers, key=lambda marker: marker.time):
        flags.append((marker, y + 6))
        y = _flag(marks, marker, axis.x(marker.time), y + 6, width)

    top = y = y + _LINE + 4
    add_text(sheet, right + 8, top - 6, "at the end", font_size=SMALL, fill=FAINT)
    heading = None
    for signal, last in zip(signals, last_values, strict=True):
        if headings and headings[signal.name] != heading:
            heading = headings[signal.name]
            add(tints, "rect", x=_BORDER, y=y, width=width - 2 * _BORDER, height=_LINE, fill=TINT)
            add_text(rows, _BORDER, y + 13, heading, class_="heading", font_size=SMALL, font_weight="bold", fill=FAINT)
            y += _LINE
        add(grid, "path", d=f"M{_BORDER} {number(y)}H{number(width - _BORDER)}", stroke=RULE, stroke_width=0.5)
        y += _labelled_row(add(rows, "g", class_="signal"), signal, axis, y, names[signal.name], last)

    _time_axis(grid, axis, cycle, top, y)
    if all(marker.time != end for marker in markers):
        add(rows, "path", d=f"M{number(axis.x(end))} {number(top)}V{number(y)}", stroke=FAINT, stroke_width=0.75)
    for marker, level in flags:
        # Beneath the rows, or it would hide the pulse that it is about.
        line = f"M{number(axis.x(marker.time))} {number(level)}V{number(y)}"
        add(grid, "path", class_="marker", d=line, stroke=marker.colour, stroke_width=1.2, stroke_dasharray="5 3")
    root = document(width, y + _LINE + _BORDER, f"Timing diagram: {title}")
    root.extend(sheet)
    return markup(root)


def _labelled_row(group: Element, signal: Signal, axis: Axis, top: float, name: Sequence[str], last: str) -> float:
    """Gives its height. `name` is in lines."""
    add_title(group, signal.name)
    row = Row(group, signal, axis)
    half = len(name) * _NAME_LINE / 2
    spare = max(half + 3 - row.middle, 0)
    group.set("transform", f"translate(0 {number(top + spare)})")
    for at, line in enumerate(name):
        add_text(group, _BORDER, row.middle - half + at * _NAME_LINE + 12.5, line, class_="name")
    add_text(group, axis.left + axis.width + 8, row.middle + 4, last, class_="last", font_size=SMALL)
    return row.height + 2 * spare


def _time_axis(parent: Element, axis: Axis, cycle: int, top: float, bottom: float) -> None:
    for step in _tick_steps():
        room = axis.x(step) - axis.left
        if step >= cycle and room >= _LEAST_TICK_WIDTH:
            times = range(0, axis.end + 1, step)
            if all(width_of(format_time(time), SMALL) + 14 <= room for time in times):
                break
    for time in times:
        x = axis.x(time)
        add(parent, "path", d=f"M{number(x)} {number(top)}V{number(bottom + 4)}", stroke=RULE, stroke_width=0.75)
        label = format_time(time) if time else "0"
        add_text(parent, x, bottom + 16, label, class_="tick", font_size=SMALL, text_anchor="middle")
    add(parent, "path", d=f"M{number(axis.left)} {number(bottom)}h{number(axis.width)}", stroke=FAINT)


def _tick_steps() -> Iterator[int]:
    yield from map(parse_time, _TICKS.split())
    yield from (parse_time("1d") * digit * 10**power for power in count() for digit in (1, 2, 5))


def _flag(parent: Element, marker: Marker, x: float, y: float, width: float) -> float:
    """On the side of the marker's line that has more room. Gives where it ends below."""
    text = f"{marker.text} at {format_clock(marker.time)}"
    lines = _lines(text, max(x, width - x) - _BORDER - 12, SMALL)
    length, height = max(width_of(line, SMALL) for line in lines) + 12, len(lines) * 14 + 4
    left = x if x + length <= width - _BORDER else x - length
    add(parent, "rect", x=left, y=y, width=length, height=height, fill=marker.colour)
    for at, line in enumerate(lines):
        add_text(parent, left + 6, y + 13 + 14 * at, line, class_="flag", font_size=SMALL, fill=PAPER)
    return y + height


def _range_width(signal: Signal) -> float:
    extent = signal.values.range() if signal.type.kind in NUMBERS else None
    if not extent or extent[0] == extent[1]:
        return 0
    return max(width_of(show_value(value, signal.type), SMALL) for value in extent) + SIZE


def _last_value(signal: Signal) -> str:
    value = signal.lacks.value if signal.values.value is None else signal.values.value
    return shortened(value if isinstance(value, str) else show_value(value, signal.type), _WIDEST_LAST_VALUE)


def _lines(text: str, room: float, size: float) -> list[str]:
    widest = max((width_of(letter, size) for letter in text), default=0)
    return wrap(text, max(int(room / widest), 1)) if width_of(text, size) > room else [text]
