"""What a timing diagram is drawn from: the changes of a run of any length, in memory of a fixed size."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from plcsim.ir.tags import Tag
from plcsim.ir.types import Kind, Value
from plcsim.ir.values import show_value

NO_DATA = "no data"
NUMBERS = (Kind.INTEGER, Kind.REAL, Kind.TIME)

# So many that what is merged is under half as wide as the narrowest stretch that a diagram tells apart.
_MOST_CELLS = 1500


@dataclass(frozen=True)
class Held:
    """A time with one value, or with None if there is none."""

    start: int
    end: int
    value: Value | None

    @property
    def text(self) -> str:
        return str(self.value)


@dataclass(frozen=True)
class Dense:
    """A time with changes too close to tell apart."""

    start: int
    end: int
    values: int
    """How many followed one another in it. A gap counts as one."""
    extremes: list[tuple[int, Value, Value]]
    """Times in it, each with the least and the greatest value from there to the next."""


@dataclass(slots=True)
class _Cell:
    """Steps that came close together. Of up to two, nothing is lost."""

    first_time: int
    first: Value | None
    last_time: int
    last: Value | None
    low: Value | None
    high: Value | None
    steps: int = 1

    def absorb(self, later: "_Cell") -> None:
        self.last_time, self.last = later.last_time, later.last
        self.steps += later.steps
        if later.low is not None and (self.low is None or later.low < self.low):
            self.low = later.low
        if later.high is not None and (self.high is None or later.high > self.high):
            self.high = later.high


class Track:
    """Values in order of time. Every step is kept until there are too many; then neighbours share a cell."""

    def __init__(self, first: Value | None) -> None:
        self.value = first
        self._cells = [_Cell(0, first, 0, first, first, first)]
        self._grain = 1
        self._has_begun = False

    def record(self, time: int, value: Value | None) -> None:
        cell = _Cell(time, value, time, value, value, value)
        if time == 0 and not self._has_begun:
            self._cells = [cell]
        elif value != self.value:
            self._add(cell)
        self.value, self._has_begun = value, True
        while len(self._cells) > _MOST_CELLS:
            cells, self._cells, self._grain = self._cells, [], self._grain * 2
            for cell in cells:
                self._add(cell)

    def stretches(self, end: int, least: float) -> Iterator[Held | Dense]:
        """From 0 to `end`. One that is shorter than `least` is given as it was only if its neighbours are longer."""
        for is_short, group in groupby(self._parts(end), key=lambda part: part.end - part.start < least):
            parts = list(group)
            if is_short and len(parts) > 1:
                values = sum(part.values if isinstance(part, Dense) else 1 for part in parts)
                yield Dense(parts[0].start, parts[-1].end, values, [each for part in parts for each in _extremes(part)])
            else:
                yield from parts

    @property
    def has_changed(self) -> bool:
        return len(self._cells) > 1 or self._cells[0].steps > 1

    def range(self) -> tuple[Value, Value] | None:
        seen = [each for cell in self._cells for each in (cell.low, cell.high) if each is not None]
        return (min(seen), max(seen)) if seen else None

    def _add(self, cell: _Cell) -> None:
        if self._cells and self._cells[-1].first_time // self._grain == cell.first_time // self._grain:
            self._cells[-1].absorb(cell)
        else:
            self._cells.append(cell)

    def _parts(self, end: int) -> Iterator[Held | Dense]:
        for cell, until in zip(self._cells, [*(cell.first_time for cell in self._cells[1:]), end], strict=True):
            if cell.steps == 2:
                yield Held(cell.first_time, cell.last_time, cell.first)
            elif cell.steps > 2:
                assert cell.low is not None and cell.high is not None
                yield Dense(cell.first_time, cell.last_time, cell.steps - 1, [(cell.first_time, cell.low, cell.high)])
            yield Held(cell.last_time, until, cell.last)


def _extremes(part: Held | Dense) -> list[tuple[int, Value, Value]]:
    if isinstance(part, Dense):
        return part.extremes
    return [] if part.value is None else [(part.start, part.value, part.value)]


class Signal:
    def __init__(self, tag: Tag) -> None:
        self.name, self.type = tag.name, tag.type
        self.values = Track(None)
        """Bools and numbers as they are, and all else as text, since a reload may number the states anew."""
        self.lacks = Track(NO_DATA)
        """Why there is no value to draw: there is no data, or it is a Real such as `nan`."""

    def record(self, time: int, tag: Tag, value: Value) -> None:
        kind = tag.type.kind
        if kind is Kind.REAL and not math.isfinite(value):
            self.lose(time, show_value(value, tag.type))
            return
        self.values.record(time, value if kind is Kind.BOOL or kind in NUMBERS else show_value(value, tag.type))
        if self.lacks.value is not None:
            self.lacks.record(time, None)

    def lose(self, time: int, reason: str = NO_DATA) -> None:
        self.values.record(time, None)
        self.lacks.record(time, reason)


class Timeline:
    def __init__(self, tags: Iterable[Tag]) -> None:
        self.signals = {tag.name: Signal(tag) for tag in tags}

    def record(self, time: int, tag: Tag, value: Value) -> None:
        self.signals[tag.name].record(time, tag, value)

    def lose(self, time: int, tag: Tag) -> None:
        """Nothing is known of it from `time` to its next value."""
        self.signals[tag.name].lose(time)
