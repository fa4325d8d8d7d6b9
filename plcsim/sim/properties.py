"""Judging a program's properties while it runs.

Only a scan that changes what a property reads is shown to it, and the scan in which a WITHIN runs out. The scans
between are like the one before them, so they need neither be judged nor be run.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from plcsim.ir.nodes import Call
from plcsim.ir.program import Program
from plcsim.ir.properties import Assumption, Claim, Property
from plcsim.ir.source import printable
from plcsim.ir.tags import Tag
from plcsim.ir.times import format_clock
from plcsim.ir.values import show_value
from plcsim.ir.variables import Variable
from plcsim.ir.walk import has_effects, path_of, reads, statements, written_by
from plcsim.sim.machine import Machine
from plcsim.sim.probes import Probe, involved, probe
from plcsim.sim.timers import NEVER

Sample = Mapping[Tag, Any]


@dataclass(frozen=True, repr=False)
class Violation:
    property: Property
    time: int
    """Of the violating scan, in milliseconds."""
    since: int | None = None
    """For a WHENEVER, the time of the scan whose trigger was not answered."""
    values: tuple[tuple[str, str], ...] = ()
    """Each variable that the property reads, and what it was after the violating scan, as text."""
    unmet: tuple[tuple[Assumption, int], ...] = ()
    """Each ASSUME that the run had broken by then, and when it first did."""

    def __str__(self) -> str:
        span = self.property.span
        text = f'{span.source.path}:{span.line}: "{self.property.name}" is violated at {format_clock(self.time)}'
        return printable(text if self.since is None else f"{text}; its trigger held at {format_clock(self.since)}")

    def __repr__(self) -> str:
        return f'<Violation of "{self.property.name}" at {format_clock(self.time)}>'

    def details(self) -> list[str]:
        """Lines to put under the sentence."""
        return [*self.source_lines(), *filter(None, [self.values_text()]), *self.remarks()]

    def source_lines(self) -> list[str]:
        """Not joined, as one may end in a comment."""
        span = self.property.span
        return [printable(" ".join(line.split())) for line in span.source.text[span.start : span.end].split("\n")]

    def values_text(self) -> str:
        return printable(", ".join(f"{name} = {value}" for name, value in self.values))

    def remarks(self) -> list[str]:
        lines = []
        for assumption, time in self.unmet:
            place = assumption.span.seen_from(self.property.span)
            lines.append(f"the ASSUME at {place} was false at {format_clock(time)}, so verify does not try this run")
        return [printable(line) for line in lines]


class _Judge:
    """Of one property."""

    def __init__(self, property: Property, cycle: int) -> None:
        self.property = property
        self.condition = probe(property.condition)
        self.trigger = probe(property.trigger) if property.trigger else None
        self.time = probe(property.time, only_if=property.trigger) if property.time else None
        self._cycle = cycle
        self.forget()

    def forget(self) -> None:
        self.due = NEVER
        """The scan that violates a WITHIN, unless the condition comes."""
        self.since: int | None = None
        self._until = -1
        """The end of what a FOR demands."""
        self._window: int | None = None
        """Its time, if the trigger held in the scan that was last judged."""

    def take_over(self, old: "_Judge") -> None:
        self.due, self.since, self._until, self._window = old.due, old.since, old._until, old._window

    def decides(self, now: int, sample: Sample) -> bool:
        """Whether the scan at `now` violates the property, or reaches it."""
        claim = self.property.claim
        if self.trigger is None:
            return bool(sample[self.condition]) != (claim is Claim.ALWAYS)
        return self._runs_out(now, sample) if claim is Claim.WITHIN else self._breaks_off(now, sample)

    def _opened(self, sample: Sample) -> int | None:
        assert self.trigger and self.time
        return max(int(sample[self.time]), 0) if sample[self.trigger] else None

    def _runs_out(self, now: int, sample: Sample) -> bool:
        if sample[self.condition]:
            self.due = NEVER
        elif (window := self._opened(sample)) is not None and (due := now + window - window % self._cycle) < self.due:
            self.due, self.since = due, now
        return self.due <= now

    def _breaks_off(self, now: int, sample: Sample) -> bool:
        before, self._window = self._window, self._opened(sample)
        # Of the scans that were not shown, the last one demands most.
        for time, window in ((now - self._cycle, before), (now, self._window)):
            if window is not None and time + window >= self._until:
                self._until, self.since = time + window, time
        return now <= self._until and not sample[self.condition]


class Watch:
    def __init__(self, program: Program, cycle: int) -> None:
        self.violations: list[Violation] = []
        self.reached: dict[str, int] = {}
        self.callbacks: dict[object, Callable[[Violation], object]] = {}
        self.probes: tuple[Probe, ...] = ()
        """What `judge` has to be shown."""
        self.due = NEVER
        """The next scan that has to be judged even if it changes nothing."""
        self._cycle = cycle
        self._program = program
        self._judges: list[_Judge] = []
        """Of the properties that are neither violated nor reached."""
        self.move_to(program)

    def move_to(self, program: Program) -> None:
        """A property whose text is as it was keeps what it has reached or is waiting for. Any other begins anew."""
        waiting = {_wording(judge.property): judge for judge in self._judges}
        times = {
            _wording(each): self.reached[each.name] for each in self._program.properties if each.name in self.reached
        }
        self.reached = {each.name: times[_wording(each)] for each in program.properties if _wording(each) in times}
        self._program = program
        self._judges = [_Judge(each, self._cycle) for each in program.properties if each.name not in self.reached]
        for judge in self._judges:
            if old := waiting.get(_wording(judge.property)):
                judge.take_over(old)
        self._assumed = {probe(each.condition): each for each in _steady_assumptions(program)}
        self._unmet: list[tuple[Assumption, int]] = []
        self._gather()

    def forget_triggers(self) -> None:
        for judge in self._judges:
            judge.forget()
        self.due = NEVER

    def judge(self, now: int, sample: Sample, machine: Machine) -> list[Violation]:
        """Gives the new violations, of which `tell` has yet to tell."""
        broken = [each for each in self._assumed if not sample[each]]
        self._unmet += [(self._assumed.pop(each), now) for each in broken]
        known, decided, self.due = len(self.violations), False, NEVER
        for judge in self._judges:
            if judge.decides(now, sample):
                self._close(judge, now, machine)
                decided = True
            elif judge.due < self.due:
                self.due = judge.due
        if decided or broken:
            self._gather()
        return self.violations[known:]

    def tell(self, violations: list[Violation]) -> list[Exception]:
        """Gives what the callbacks raised."""
        failures = []
        for violation in violations:
            for callback in list(self.callbacks.values()):
                try:
                    callback(violation)
                except Exception as failure:
                    failures.append(failure)
        return failures

    def _close(self, judge: _Judge, now: int, machine: Machine) -> None:
        self._judges = [each for each in self._judges if each is not judge]
        property = judge.property
        if property.claim is Claim.REACHABLE:
            self.reached[property.name] = now
            return
        probes = involved(*property.expressions)
        # The property itself may never have come to an index that is bad.
        logged = dict(machine.faults.logged)
        shown = zip(probes, machine.read(probes, now), strict=True)
        machine.faults.logged = logged
        values = tuple((each.name, show_value(value, each.type)) for each, value in shown)
        self.violations.append(Violation(property, now, judge.since, values, tuple(self._unmet)))

    def _gather(self) -> None:
        own = (each for judge in self._judges for each in (judge.trigger, judge.condition, judge.time) if each)
        self.probes = (*own, *self._assumed) if self._judges else ()
        self.due = min((judge.due for judge in self._judges), default=NEVER)


def _wording(property: Property) -> str:
    return property.span.text


def _steady_assumptions(program: Program) -> list[Assumption]:
    """An ASSUME speaks of the moment when the control logic begins. These are still the same after the scan."""
    if not (program.properties and program.assumptions):
        return []
    bodies = [block.scan for block in program.blocks if not (block.plant or block.system)]
    bodies += [each.body for each in program.callables if not each.plant]
    written: set[Variable] = set()
    for statement in (statement for body in bodies for statement in statements(body)):
        for place in [*written_by(statement), *([statement.instance] if isinstance(statement, Call) else [])]:
            written.update(path_of(place)[:1])
    return [
        each
        for each in program.assumptions
        if not has_effects(each.condition) and written.isdisjoint(path_of(place)[0] for place in reads(each.condition))
    ]
