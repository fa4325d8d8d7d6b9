"""What became of a test."""

from dataclasses import dataclass

from plcsim.ir.source import Span
from plcsim.ir.tags import Tag
from plcsim.ir.tests import Test
from plcsim.ir.types import Value
from plcsim.sim.simulator import Simulator


@dataclass(frozen=True)
class Change:
    time: int
    tag: Tag
    before: Value
    after: Value


@dataclass(frozen=True)
class Failure:
    kind: str
    """One word for a report to sort by: expectation, property, watchdog or refusal."""
    message: str
    span: Span
    """Of the step that failed, or of the property."""
    time: int
    values: tuple[tuple[str, str], ...] = ()
    """What the step or the property reads, each as it is written and with its value."""
    notes: tuple[str, ...] = ()
    changes: tuple[Change, ...] = ()
    """The last ones before it, oldest first."""


@dataclass(frozen=True)
class Outcome:
    test: Test
    plc: Simulator | None
    """As the test left it. There is none if the watchdog stopped the start-up."""
    failure: Failure | None
    seconds: float
    """Of real time."""
    warnings: tuple[tuple[Span, str], ...] = ()
    """Of the steps whose change came to nothing."""

    @property
    def passed(self) -> bool:
        return self.failure is None

    @property
    def time(self) -> int:
        """Of the plant, at the test's end."""
        return self.plc.now if self.plc else 0
