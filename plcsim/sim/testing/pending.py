"""What a test has changed for the next scan, and a warning for each change that comes to nothing.

A test whose write is lost can pass, and prove nothing.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from plcsim.ir.address import Area
from plcsim.ir.nodes import Slice
from plcsim.ir.source import Span
from plcsim.ir.tags import Tag
from plcsim.ir.tests import Expect, Step, Write
from plcsim.ir.times import format_clock
from plcsim.ir.types import Value
from plcsim.ir.values import show_value
from plcsim.sim.simulator import Simulator


class Pending:
    def __init__(self, plc: Simulator) -> None:
        self.changes: list[tuple[Step, Callable[[], None]]] = []
        self.warnings: dict[Span, str] = {}
        """The first for each step, however often it is repeated."""
        self._plc = plc
        self._passed_over: dict[Step, Expect] = {}
        """The changes that an EXPECT was met without."""

    def note_met(self, expectation: Expect) -> None:
        for step, _ in self.changes:
            self._passed_over.setdefault(step, expectation)

    def note_end(self) -> None:
        if self._passed_over:
            step, expectation = next(reversed(self._passed_over.items()))
            met = f"the EXPECT at line {expectation.span.line} was met without it"
            self._warn(step, f"is seen by no scan, as the test ends first: {met}. Is a WAIT missing?")

    @contextmanager
    def first_scan(self) -> Iterator[None]:
        """Around the scan that sees the changes, which have just been made."""
        plc = self._plc
        # Of a slice, it may be the other bits that the scan changes.
        writes = {
            plc.program.tags.at(step.target): step
            for step, _ in self.changes
            if isinstance(step, Write) and not step.forces and not isinstance(step.target, Slice)
        }
        self.changes, self._passed_over = [], {}
        written = {tag: plc.machine.get(tag) for tag in writes}
        try:
            yield
        finally:
            for tag, step in writes.items():
                self._check(step, tag, written[tag])

    def _check(self, step: Write, tag: Tag, written: Value) -> None:
        machine = self._plc.machine
        if tag in machine.forces:
            if repr(machine.forces[tag]) != repr(written):
                self._warn(step, f"does not show while {tag.name} is forced")
        elif tag.area is Area.INPUT and repr(now := machine.get(tag)) != repr(written):
            undone = f"the scan at {format_clock(self._plc.now)} made {tag.name} {show_value(now, tag.type)}"
            self._warn(step, f"did not last: {undone}. To hold an input against the PLANT, FORCE it")

    def _warn(self, step: Step, text: str) -> None:
        self.warnings.setdefault(step.span, f"{step.span.text.rstrip(';')} {text}")
