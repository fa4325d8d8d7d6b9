"""The rows of a timing diagram: a waveform for a Bool, a step curve for a number, and bands for all else."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from xml.etree.ElementTree import Element

from plcsim.export.drawings.svg import ACCENT, FAINT, SMALL, add, add_text, add_title, number, width_of
from plcsim.export.drawings.timeline import NUMBERS, Dense, Held, Signal
from plcsim.ir.times import format_time
from plcsim.ir.types import Kind, Value
from plcsim.ir.values import show_value

MARGIN = 7
"""Above and below what a row draws."""
BAR = 18
"""The height of a waveform or a band."""
LEAST_WIDTH = 3
DENSE, GAP = "#8fb8e8", "#d9dde2"

_CURVE = 52
_BANDS = ("#dcebfc", "#fde7b8", "#d2efd5", "#fad7dc", "#e4dbf7", "#c5ecea", "#eeeeb4", "#e9d8c8")
_LINE = 14
_PADDING = 2
_LONGEST_UPRIGHT = 84
_COLUMN = 2


@dataclass(frozen=True)
class Axis:
    left: float
    width: float
    end: int
    """The time that the run has reached."""
    span: int
    """The milliseconds that `width` stands for. The last values are drawn on beyond `end`."""

    def x(self, time: int) -> float:
        return self.left + time * self.width / self.span


def shortened(text: str, room: float) -> str:
    """With an ellipsis if it does not fit, or nothing if too little of it would be left."""
    if width_of(text, SMALL) <= room:
        return text
    text = text[: int(room / width_of("x", SMALL))]
    while text and width_of(text + "…", SMALL) > room:
        text = text[:-1]
    return text + "…" if len(text) >= 4 else ""


class Row:
    """Draws itself into `group`, from y = 0 down to `height`."""

    def __init__(self, group: Element, signal: Signal, axis: Axis) -> None:
        self._group, self._signal, self._axis = group, signal, axis
        least = LEAST_WIDTH * axis.span / axis.width
        self._stretches = list(signal.values.stretches(axis.span, least))
        self._lacks = list(signal.lacks.stretches(axis.span, least))
        self._behind = add(group, "g")
        self._inner: float = BAR
        self._below: float = 0
        kind = signal.type.kind
        (self._waveform if kind is Kind.BOOL else self._curve if kind in NUMBERS else self._bands)()
        self._gaps()
        self.middle = MARGIN + self._inner / 2
        self.height = 2 * MARGIN + self._inner + self._below

    def _waveform(self) -> None:
        for stretch in self._stretches:
            if isinstance(stretch, Dense):
                self._dense(stretch)
            elif stretch.value:
                self._box(self._behind, stretch, fill=ACCENT, fill_opacity="0.14")
        self._steps(lambda value: MARGIN if value else MARGIN + BAR)
        for stretch, after in zip(self._stretches, self._stretches[1:], strict=False):
            is_pulse = isinstance(stretch, Held) and stretch.value is not None and self._width(stretch) < LEAST_WIDTH
            # A gap may have cut a longer one short.
            if is_pulse and isinstance(after, Held) and after.value is not None and not self._has_gap(stretch):
                length = format_time(stretch.end - stretch.start)
                if width_of(length, SMALL) + 12 * _PADDING < self._width(after):
                    x = self._axis.x(stretch.end) + 2 * _PADDING
                    add_text(self._group, x, MARGIN + 13, length, class_="pulse", font_size=SMALL, fill=FAINT)

    def _curve(self) -> None:
        if not (extent := self._signal.values.range()):
            return
        low, high = map(Fraction, extent)
        self._inner = _CURVE if high > low else BAR

        def y_of(value: Value) -> float:
            # In fractions, as the range of an LReal is beyond a float.
            return MARGIN + self._inner * (float((high - Fraction(value)) / (high - low)) if high > low else 1)

        for value in extent if high > low else ():
            y = min(max(y_of(value) + 4, MARGIN + 8), MARGIN + self._inner)
            label = add_text(self._group, self._axis.left - 6, y, show_value(value, self._signal.type), class_="range")
            label.attrib |= {"text-anchor": "end", "font-size": str(SMALL), "fill": FAINT}
        held = [each for each in self._stretches if isinstance(each, Held) and each.value is not None]
        for stretch in self._stretches:
            if isinstance(stretch, Dense):
                self._envelope(stretch, [(time, y_of(most), y_of(least)) for time, least, most in stretch.extremes])
        self._steps(y_of)
        for stretch in held:
            text, y = show_value(stretch.value, self._signal.type), y_of(stretch.value)
            if width_of(text, SMALL) + 4 * _PADDING <= self._room(stretch):
                self._label(stretch, text, y - 4 if y > MARGIN + _LINE else y + 12, "value")

    def _envelope(self, stretch: Dense, extremes: Sequence[tuple[int, float, float]]) -> None:
        """An outline round all its values, which for a smooth curve is that curve."""
        columns = []
        for _, group in groupby(extremes, key=lambda each: self._axis.x(each[0]) // _COLUMN):
            times, tops, bottoms = zip(*group, strict=True)
            columns.append((self._axis.x(times[0]), min(tops), max(bottoms)))
        if columns:
            columns.append((self._axis.x(stretch.end), *columns[-1][1:]))
            corners = [(x, top) for x, top, _ in columns] + [(x, bottom) for x, _, bottom in reversed(columns)]
            points = " ".join(f"{number(x)},{number(y)}" for x, y in corners)
            add(self._group, "polygon", class_="dense", points=points, fill=DENSE, stroke=ACCENT, stroke_width=1.2)

    def _steps(self, level: Callable[[Value], float]) -> None:
        """One line through all that was held, which also leads into each dense stretch and out of it."""
        path = []
        for before, stretch in zip([None, *self._stretches], self._stretches, strict=False):
            is_joined = isinstance(before, Held) and before.value is not None
            start, end = (number(self._axis.x(time)) for time in (stretch.start, stretch.end))
            if isinstance(stretch, Dense):
                path += [f"V{number(level(stretch.extremes[0][1]))}"] if is_joined and stretch.extremes else []
            elif stretch.value is not None:
                y = number(level(stretch.value))
                if isinstance(before, Dense) and before.extremes:
                    path.append(f"M{start} {number(level(before.extremes[-1][1]))}")
                    is_joined = True
                path.append(f"V{y}H{end}" if is_joined else f"M{start} {y}H{end}")
        line = add(self._group, "path", class_="held", d="".join(path), fill="none", stroke=ACCENT, stroke_width=1.5)
        line.set("stroke-linejoin", "round")

    def _bands(self) -> None:
        held = [each for each in self._stretches if isinstance(each, Held) and each.value is not None]
        texts = list(dict.fromkeys(each.text for each in held))
        colours = dict(zip(texts, _BANDS, strict=False)) if len(texts) <= len(_BANDS) else {}
        # The last is named beside the row.
        earlier = (each for each in held if each.end < self._axis.span)
        cramped = [each for each in earlier if width_of(each.text, SMALL) + 2 * _PADDING > self._room(each)]
        upright = {
            each for each in cramped if self._room(each) >= _LINE and width_of(each.text, SMALL) <= _LONGEST_UPRIGHT
        }
        self._inner = max([BAR, *(width_of(each.text, SMALL) + 4 * _PADDING for each in upright)])
        middle = MARGIN + self._inner / 2
        # The narrowest last, as they are widened over their neighbours.
        for stretch in sorted(held, key=lambda each: self._width(each) < LEAST_WIDTH):
            band = self._box(
                self._group, stretch, class_="band", fill=colours.get(stretch.text, _BANDS[0]), stroke=FAINT
            )
            band.set("stroke-width", "0.75")
            add_title(band, shortened(stretch.text, self._axis.width))
        for each in self._stretches:
            if isinstance(each, Dense):
                self._dense(each)
        for stretch in held:
            if stretch in upright:
                x = sum(self._for_label(stretch)) / 2
                label = self._label(stretch, stretch.text, middle + 4, "value")
                label.set("transform", f"rotate(-90 {number(x)} {number(middle)})")
            elif text := shortened(stretch.text, self._room(stretch) - 2 * _PADDING):
                self._label(stretch, text, middle + 4, "value")
        unnamed = {each.text for each in cramped if each not in upright}
        self._key({text: colour for text, colour in colours.items() if text in unnamed})

    def _key(self, colours: dict[str, str]) -> None:
        """Names the bands that have no room for their names."""
        x = right = self._axis.left + self._axis.width
        for text, colour in colours.items():
            text = shortened(text, self._axis.width - 2 * _LINE)
            if x + _LINE + width_of(text, SMALL) > right:
                x, self._below = self._axis.left + 2 * _PADDING, self._below + _LINE + _PADDING
            y = MARGIN + self._inner + self._below
            add(self._group, "rect", x=x, y=y - 9, width=10, height=10, fill=colour, stroke=FAINT, stroke_width=0.75)
            add_text(self._group, x + _LINE, y, text, class_="key", font_size=SMALL, fill=FAINT)
            x += 2 * _LINE + width_of(text, SMALL)

    def _dense(self, stretch: Dense) -> None:
        self._box(self._group, stretch, class_="dense", fill=DENSE, stroke=ACCENT)
        # With the changes that open and close it, unless the run does.
        changes = stretch.values - 1 + (stretch.start > 0) + (stretch.end < self._axis.span)
        text = f"{changes:,} changes"
        if width_of(text, SMALL) + 4 * _PADDING <= self._room(stretch) and not self._has_gap(stretch):
            self._label(stretch, text, MARGIN + self._inner / 2 + 4, "count")

    def _gaps(self) -> None:
        for lack in self._lacks:
            if isinstance(lack, Dense) or lack.value is not None:
                box = self._box(self._behind, lack, class_="gap", fill=GAP)
                # Higher than the rest, so that it shows behind a dense stretch.
                box.attrib |= {"y": "0", "height": number(self._inner + 2 * MARGIN)}
                if isinstance(lack, Held) and width_of(lack.text, SMALL) + 4 * _PADDING <= self._room(lack):
                    self._label(lack, lack.text, MARGIN + self._inner / 2 + 4, "lack").set("fill", FAINT)

    def _has_gap(self, stretch: Held | Dense) -> bool:
        touching = (lack for lack in self._lacks if lack.start <= stretch.end and stretch.start <= lack.end)
        return any(isinstance(lack, Dense) or lack.value is not None for lack in touching)

    def _width(self, stretch: Held | Dense) -> float:
        return self._axis.x(stretch.end) - self._axis.x(stretch.start)

    def _for_label(self, stretch: Held | Dense) -> tuple[float, float]:
        """Its left and right edge, without what is beyond the line that ends the run unless that is most of it."""
        start, end = stretch.start, stretch.end
        if start < (line := self._axis.end) < end:
            start, end = (start, line) if line - start >= end - line else (line, end)
        return self._axis.x(start), self._axis.x(end)

    def _room(self, stretch: Held | Dense) -> float:
        left, right = self._for_label(stretch)
        return right - left

    def _box(self, parent: Element, stretch: Held | Dense, **attributes: str) -> Element:
        """Never so narrow that it is lost."""
        width = max(self._width(stretch), LEAST_WIDTH)
        x = self._axis.x(stretch.start) - (width - self._width(stretch)) / 2
        return add(parent, "rect", x=x, y=MARGIN, width=width, height=self._inner, **attributes)

    def _label(self, stretch: Held | Dense, text: str, y: float, role: str) -> Element:
        x = sum(self._for_label(stretch)) / 2
        return add_text(self._group, x, y, text, class_=role, font_size=SMALL, text_anchor="middle")
