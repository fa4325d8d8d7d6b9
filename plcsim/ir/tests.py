"""A program's timed tests. None of it is logic: it is never exported or downloaded."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum

from plcsim.ir.nodes import Expression, Reference
from plcsim.ir.source import Span
from plcsim.ir.variables import Variable


@dataclass(frozen=True, eq=False)
class Write:
    """An outside write before the next scan, to a scalar with constant indexes or to a slice of one."""

    span: Span
    target: Reference
    value: Expression
    """A whole number may be of another type than the target. It is refused if it does not fit."""
    forces: bool = False


@dataclass(frozen=True, eq=False)
class Release:
    span: Span
    target: Reference


@dataclass(frozen=True, eq=False)
class Restart:
    """A warm one, before the next scan."""

    span: Span


@dataclass(frozen=True, eq=False)
class Wait:
    span: Span
    amount: Expression
    in_scans: bool = False


class Window(StrEnum):
    WITHIN = "WITHIN"
    FOR = "FOR"


@dataclass(frozen=True, eq=False)
class Expect:
    span: Span
    condition: Expression
    window: Window | None = None
    time: Expression | None = None


@dataclass(frozen=True, eq=False)
class Rounds:
    span: Span
    count: Expression
    steps: tuple[Step, ...]


Step = Write | Release | Restart | Wait | Expect | Rounds


@dataclass(frozen=True, eq=False)
class Test:
    """Working out its expressions changes nothing."""

    __test__ = False  # Or pytest would try to collect this class wherever it is imported.

    name: str
    span: Span
    steps: tuple[Step, ...]
    with_plant: bool = True
    addresses: tuple[Variable, ...] = ()
    """The bare addresses that it names. The program has a variable for one only if its logic names it too."""


def steps_in(steps: Iterable[Step]) -> Iterator[Step]:
    """Every step, in source order."""
    for step in steps:
        yield step
        if isinstance(step, Rounds):
            yield from steps_in(step.steps)


def expressions_of(step: Step) -> list[Expression]:
    """What the step itself works out or writes."""
    match step:
        case Write():
            return [step.target, step.value]
        case Expect():
            return [step.condition, *filter(None, [step.time])]
        case Release(_, expression) | Wait(_, expression) | Rounds(_, expression):
            return [expression]
    return []
