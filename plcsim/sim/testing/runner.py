"""Running one test, step by step.

The test's clock is the simulator's, so times that are no multiple of the cycle add up. What a step changes is held
back until a scan is about to run, so that a test only ever sees the memory after a whole scan.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from math import prod
from time import perf_counter

from plcsim.errors import BadValueError, WatchdogError
from plcsim.ir.nodes import Const, Expression
from plcsim.ir.program import Program
from plcsim.ir.tags import Tag
from plcsim.ir.tests import Expect, Release, Restart, Rounds, Step, Test, Wait, Window, Write, expressions_of, steps_in
from plcsim.ir.times import Duration, format_clock, format_time
from plcsim.ir.types import Value
from plcsim.ir.values import show_value
from plcsim.sim.probes import involved, probe
from plcsim.sim.simulator import Simulator
from plcsim.sim.testing.history import History
from plcsim.sim.testing.outcome import Failure, Outcome
from plcsim.sim.testing.pending import Pending
from plcsim.sim.testing.writes import prepared_write

MOST_ROUNDS = 1_000_000


def run_test(program: Program, test: Test, cycle: Duration = "10ms", *, skip: bool = True) -> Outcome:
    """Runs `test` on a fresh machine, up to its end or its first failure."""
    started, program = perf_counter(), _program_for(program, test)
    try:
        plc = Simulator(program, cycle, skip=skip)
    except WatchdogError as stop:
        return Outcome(test, None, Failure("watchdog", str(stop), test.span, 0), perf_counter() - started)
    run = _Run(plc, test)
    if failure := run.to_the_end():
        # Only now is it known what to follow. The second run does just what the first did.
        again = Simulator(program, cycle, skip=skip)
        written = {program.tags.at(step.target) for step in steps_in(test.steps) if isinstance(step, Write)}
        history = History(again, run.involved, written)
        _Run(again, test).to_the_end()
        failure = replace(failure, changes=history.latest())
    return Outcome(test, plc, failure, perf_counter() - started, tuple(run.pending.warnings.items()))


def _program_for(program: Program, test: Test) -> Program:
    kept = program if test.with_plant else program.without_plant()
    missing = [each for each in test.addresses if each not in kept.variables]
    return replace(kept, variables=(*kept.variables, *missing)) if missing else kept


class _Interrupted(Exception):
    """Raised by an observer, it ends `Simulator.run` right after the scan that was observed."""


class _Failed(Exception):
    def __init__(self, failure: Failure) -> None:
        self.failure = failure


def _interrupt(_: object) -> None:
    raise _Interrupted


class _Run:
    def __init__(self, plc: Simulator, test: Test) -> None:
        self.involved: list[Expression] = []
        """What the failure is about."""
        self.pending = Pending(plc)
        self._plc, self._test = plc, test
        self._probe = cache(probe)
        self._step: Step | None = None
        self._rounds: list[tuple[Rounds, int, int]] = []

    def to_the_end(self) -> Failure | None:
        stop = self._plc.on_violation(_interrupt)
        try:
            self._run_to(0)
            self._do_all(self._test.steps)
            self.pending.note_end()
        except _Failed as failed:
            return failed.failure
        except BadValueError as refusal:
            return self._failure("refusal", str(refusal))
        except WatchdogError as overrun:
            span = (self._step or self._test).span
            return Failure("watchdog", str(overrun), span, self._plc.now, notes=self._round_notes())
        finally:
            stop()
        return None

    def _do_all(self, steps: Iterable[Step]) -> None:
        plc = self._plc
        for step in steps:
            self._step = step
            match step:
                case Write():
                    self.pending.changes.append((step, prepared_write(plc, step, self._value(step.value))))
                case Release(_, target):
                    self.pending.changes.append((step, partial(plc.release, plc.program.tags.at(target).name)))
                case Restart():
                    self.pending.changes.append((step, plc.restart))
                case Wait(_, amount, in_scans=True):
                    self._run_to(max(plc.now, (plc.scans - 1 + self._amount(amount)) * plc.cycle))
                case Wait(_, amount):
                    self._run_to(plc.now + self._amount(amount))
                case Expect():
                    self._expect(step)
                    self.pending.note_met(step)
                case Rounds():
                    self._repeat(step)

    def _repeat(self, step: Rounds) -> None:
        count = self._amount(step.count)
        if (total := count * prod(outer for _, _, outer in self._rounds)) > MOST_ROUNDS:
            around = ", with those around it," if self._rounds else ""
            raise BadValueError(f"this REPEAT{around} has {total:,} rounds, and the limit is {MOST_ROUNDS:,}")
        for number in range(1, count + 1):
            self._rounds.append((step, number, count))
            self._do_all(step.steps)
            self._rounds.pop()

    def _expect(self, step: Expect) -> None:
        plc, text = self._plc, step.condition.span.text
        start, time = plc.now, self._amount(step.time) if step.time else 0
        window = f"{format_time(time)} from {format_clock(start)}"
        holds = self._value(step.condition)
        if step.window is Window.WITHIN:
            if not (holds or self._run_until(step.condition, True, start + time)):
                raise _Failed(self._failure("expectation", f"{text} did not hold within {window}"))
        elif not holds:
            raise _Failed(self._failure("expectation", f"{text} does not hold"))
        elif self._run_until(step.condition, False, start + time):
            message = f"{text} stopped holding after {format_time(plc.now - start)} of the {window}"
            raise _Failed(self._failure("expectation", message))

    def _run_until(self, condition: Expression, wanted: bool, end: int) -> bool:
        """Whether a scan up to `end` left the condition as wanted. The clock stops at the first that did."""
        seen = []

        def check(time: int, tag: Tag, value: Value) -> None:
            if bool(value) is wanted:
                seen.append(time)
                raise _Interrupted

        stop = self._plc.observe([self._probe(condition)], check) if self._has_scan_by(end) else lambda: None
        try:
            self._run_to(end)
        finally:
            stop()
        return bool(seen)

    def _has_scan_by(self, time: int) -> bool:
        return self._plc.scans * self._plc.cycle <= time

    def _run_to(self, time: int) -> None:
        plc = self._plc
        with suppress(_Interrupted):
            if self.pending.changes and self._has_scan_by(time):
                self._scan_with_changes()
            plc.run(time - plc.now)
        if plc.violations:
            raise _Failed(self._violated())

    def _scan_with_changes(self) -> None:
        current = self._step
        for step, change in self.pending.changes:
            # A refusal or an endless ON ENTRY is the fault of that step.
            self._step = step
            change()
        self._step = current
        with self.pending.first_scan():
            self._plc.step()

    def _amount(self, expression: Expression) -> int:
        amount = self._value(expression)
        if amount < 0:
            shown = show_value(amount, self._probe(expression).type)
            raise BadValueError(f"{expression.span.text} is {shown}, and may not be negative")
        return int(amount)

    def _value(self, expression: Expression) -> Value:
        if isinstance(expression, Const):
            return expression.value
        return self._plc.snapshot([self._probe(expression)])[0]

    def _failure(self, kind: str, message: str) -> Failure:
        plc, step = self._plc, self._step
        assert step
        self.involved = expressions_of(step)
        probes = involved(*self.involved)
        # The step itself may never have come to an index that is bad.
        logged = dict(plc.machine.faults.logged)
        values = tuple((each.name, show_value(plc.snapshot([each])[0], each.type)) for each in probes)
        plc.machine.faults.logged = logged
        notes = self._round_notes()
        if self.pending.changes and isinstance(step, Expect):
            last = self.pending.changes[-1][0].span
            unseen = f"no scan has run since {last.seen_from(step.span)}, so this does not see {last.text.rstrip(';')}"
            notes += (f"{unseen}; is a WAIT missing? The next scan is at {format_clock(plc.scans * plc.cycle)}",)
        return Failure(kind, message, step.span, plc.now, values, notes)

    def _violated(self) -> Failure:
        first, *others = self._plc.violations
        property = first.property
        self.involved = property.expressions
        notes = [] if first.since is None else [f"its trigger held at {format_clock(first.since)}"]
        if self._step:
            notes.append(f"the test was at {self._step.span.seen_from(property.span)}: {self._step.span.text}")
        notes += [*self._round_notes(), *(f'the same scan violates "{each.property.name}"' for each in others)]
        message = f'the property "{property.name}" is violated'
        return Failure("property", message, property.span, first.time, first.values, tuple(notes))

    def _round_notes(self) -> tuple[str, ...]:
        return tuple(
            f"in round {at} of {count} of the REPEAT at line {step.span.line}" for step, at, count in self._rounds
        )
