"""A ladder's rungs. Contacts and boxes record what they did in the last scan, and the power at any point follows."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from plcsim.ir.nodes import Reference, scalar_of
from plcsim.ir.source import Span
from plcsim.ir.structure import Shape
from plcsim.ir.times import format_time
from plcsim.ir.types import TIME


@dataclass(frozen=True, eq=False)
class Contact:
    label: str
    kind: str
    """Empty, `/`, `P` or `N`."""
    closed: Reference
    """Whether it conducted when the scan came to it."""
    variable: Reference | None
    """What it is on, if that is one tag."""
    span: Span


@dataclass(frozen=True, eq=False)
class Coil:
    label: str
    kind: str
    """Empty, `/`, `S` or `R`."""
    variable: Reference | None
    """What it writes, if that is one tag."""
    span: Span


@dataclass(frozen=True, eq=False)
class Box:
    label: str
    kind: str
    """The instruction, or the name of the user's block."""
    pins: tuple[str, str]
    """The names of the input that power feeds and of the output that it leaves by. Either may be empty."""
    arguments: tuple[str, ...]
    output: Reference | None
    """The power that left it. None if it has no Bool output."""
    reading: tuple[Reference, Reference] | None
    """A timer's ET and PT, or a counter's CV and PV, if they are tags."""
    span: Span

    @property
    def reads_time(self) -> bool:
        return self.reading is not None and scalar_of(self.reading[0]) is TIME

    def say(self, now: int, preset: int) -> str:
        """Its reading, such as `1s of 3s`."""
        return " of ".join(map(format_time if self.reads_time else str, (now, preset)))


@dataclass(frozen=True, eq=False)
class Action:
    """DO ... END_DO."""

    statements: tuple[str, ...]
    span: Span


@dataclass(frozen=True, eq=False)
class Branches:
    branches: tuple[Series, ...]
    span: Span


Element = Contact | Coil | Box | Action
Series = tuple[Element | Branches, ...]
Point = Element | Branches | None
"""A place on a rung, by what feeds it. None is the left rail."""


@dataclass(frozen=True, eq=False)
class Rung:
    title: str
    series: Series
    span: Span


@dataclass(frozen=True)
class Ladder(Shape):
    rungs: tuple[Rung, ...]


def elements(series: Series) -> Iterator[Element]:
    """In the order in which they run."""
    for part in series:
        if isinstance(part, Branches):
            for branch in part.branches:
                yield from elements(branch)
        else:
            yield part


def record_of(element: Element) -> Reference | None:
    return element.closed if isinstance(element, Contact) else element.output if isinstance(element, Box) else None


def power_flow(rung: Rung, recorded: Mapping[Element, bool | None]) -> dict[Point, bool | None]:
    """The power at each point, from the value of each element's record. None is unknown."""
    flow: dict[Point, bool | None] = {None: True}

    def through(series: Series, power: bool | None) -> bool | None:
        for part in series:
            if isinstance(part, Branches):
                ends = {through(branch, power) for branch in part.branches}
                power = True if True in ends else None if None in ends else False
            elif isinstance(part, Contact):
                power = False if False in (power, recorded[part]) else power and recorded[part]
            elif isinstance(part, Box):
                power = recorded[part] if part.output else False
            flow[part] = power
        return power

    through(rung.series, True)
    return flow
