"""The simulator as users' Python sees it."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from simpy import Environment, Event

from plcsim import collector
from plcsim.errors import BadValueError
from plcsim.ir.program import Program
from plcsim.ir.tags import Tag
from plcsim.ir.times import Duration, format_time
from plcsim.ir.types import Value
from plcsim.ir.values import PythonValue, to_python, value_for
from plcsim.sim import carry
from plcsim.sim.arguments import as_flag, as_name, as_program, as_scans, as_speed, as_time, as_value, hinting_at_a_point
from plcsim.sim.driver import Driver
from plcsim.sim.faults import Fault
from plcsim.sim.machine import Machine
from plcsim.sim.notices import Occurrence, observe_notices
from plcsim.sim.observers import News, OnChange, Successors
from plcsim.sim.pacing import Pacer
from plcsim.sim.properties import Violation
from plcsim.sim.timers import NEVER


class Simulator:
    """An S7-1200 that runs `program` in virtual time.

    Start-up has run when it is made; scan 0 is the first thing that `run` does. `plant=False` leaves the PLANT out.
    `skip=False` executes idle scans too, with the same result.
    """

    def __init__(self, program: Program, cycle: Duration = "10ms", *, plant: bool = True, skip: bool = True) -> None:
        program = as_program(program, "Simulator")
        self.cycle = as_time(cycle)
        """The scan period, in milliseconds."""
        if self.cycle < 1:
            raise BadValueError("the cycle has to be at least 1ms")
        self._with_plant = as_flag(plant, "plant")
        machine = self._machine_for(program)
        carry.restart(machine, 0, cold=True)
        self._driver = Driver(machine, self.cycle, as_flag(skip, "skip"))
        self.env: Environment = self._driver.env
        """SimPy's environment, in milliseconds. Any process in it can act as the plant."""
        self._stop_logging: Callable[[], None] = lambda: None
        self._log_problems()

    @property
    def program(self) -> Program:
        return self.machine.program

    @property
    def now(self) -> int:
        """The time, in milliseconds."""
        return max(int(self.env.now), self._driver.last_scan)

    @property
    def scans(self) -> int:
        """How many scans there have been, skipped ones included."""
        return self._driver.last_scan // self.cycle + 1 if self.scans_executed else 0

    @property
    def scans_executed(self) -> int:
        return self._driver.scanner.executed

    @property
    def next_activity(self) -> int | None:
        """The earliest time at which anything can change by itself, or None if nothing will."""
        due = self._driver.due
        return None if due >= NEVER else due

    @property
    def faults(self) -> list[Fault]:
        """What a CPU would log and stay in RUN, such as a bad index, and blocks' warnings: the first at each place."""
        return list(self.machine.faults.logged.values())

    @property
    def violations(self) -> list[Violation]:
        """The first violation of each PROPERTY, in order of time."""
        return list(self._driver.watch.violations)

    @property
    def reached(self) -> dict[str, int]:
        """When each REACHABLE first held, by its name."""
        return dict(self._driver.watch.reached)

    def on_violation(self, callback: Callable[[Violation], object]) -> Callable[[], None]:
        """Calls `callback(violation)` right after each scan that adds one. Gives a function that stops it."""
        if not callable(callback):
            raise TypeError(f"on_violation takes a function of (violation), not {callback!r}")
        callbacks, key = self._driver.watch.callbacks, object()
        callbacks[key] = callback

        def stop() -> None:
            callbacks.pop(key, None)

        return stop

    def __contains__(self, name: str) -> bool:
        return as_name(name) in self.program.tags

    def __getitem__(self, name: str) -> Any:
        """A value after the last scan. A Time is a timedelta, and a state is its name."""
        tag = self._tag(name)
        return to_python(self.snapshot([tag])[0], tag.type)

    def __setitem__(self, name: str, value: PythonValue) -> None:
        """An outside write, which the next scan sees. Text is read as on the command line."""
        tag = self._tag(name)
        self.write(tag, as_value(tag, value))

    def run(self, duration: Duration, *, speed: float | str | None = None) -> None:
        """Advances by `duration`, up to and with a scan at its end: at once, or at `speed` times real time."""
        if (span := as_time(duration)) < 0:
            raise BadValueError("time cannot run backwards")
        if speed is None:
            self._driver.run_to(max(self.env.now, self.now) + span)
            return
        pacer = Pacer(self, as_speed(speed))
        for _ in pacer.slices(self.now + span):
            pass
        if pacer.has_fallen_behind:
            warnings.warn(f"the simulation fell up to {format_time(pacer.worst_lag)} behind", RuntimeWarning, 2)

    def step(self, scans: int = 1) -> None:
        """Runs the next scan, or several."""
        for _ in range(as_scans(scans)):
            self._driver.run_to(self.scans * self.cycle)

    def schedule(self, name: str, value: PythonValue, at: Duration) -> None:
        """An outside write before the first scan at or after the time `at`. A bad one is refused now."""
        tag = self._tag(name)
        self._driver.schedule(as_time(at), tag, as_value(tag, value))

    def force(self, name: str, value: PythonValue) -> None:
        """Makes every read of the variable give `value`, whatever is written, until it is released."""
        tag = self._tag(name)
        self.machine.force(tag, as_value(tag, value, forcing=True), self._driver.intervene())

    def release(self, name: str | None = None) -> None:
        """Ends the forcing of a variable, or of all."""
        tags = list(self.machine.forces) if name is None else [self._tag(name)]
        self._driver.intervene()
        for tag in tags:
            self.machine.release(tag)

    @property
    def forced(self) -> dict[str, Any]:
        return {tag.name: to_python(value, tag.type) for tag, value in self.machine.forces.items()}

    def watch(self, names: str | Iterable[str], callback: Callable[[int, str, Any], object]) -> Callable[[], None]:
        """Calls `callback(time, name, value)` for what would be each row of a trace. Gives a function that stops it."""
        if not callable(callback):
            raise TypeError(f"watch takes a function of (time, name, value), not {callback!r}; put names in a list")
        listed = names if isinstance(names, Iterable) and not isinstance(names, str | bytes) else [names]

        def report(time: int, tag: Tag, value: Value) -> None:
            callback(time, tag.name, to_python(value, tag.type))

        return self.observe([self._tag(name) for name in listed], report, "watched")

    def changed(self, name: str) -> Event:
        """A SimPy event for the next scan after which the variable differs from now. Its value is the new value."""
        tag = self._tag(name)
        before = repr(self[name])
        return self._event_when(tag, lambda value: repr(value) != before)

    def until(self, name: str, value: PythonValue = True) -> Event:
        """A SimPy event for the first scan after which the variable has `value`. It is due at once if it has it now."""
        tag = self._tag(name)
        with hinting_at_a_point(value, tag):
            wanted = to_python(value_for(tag, value), tag.type)
        if self[name] == wanted:
            return self.env.event().succeed(wanted)
        return self._event_when(tag, lambda seen: seen == wanted)

    def restart(self, cold: bool = False) -> None:
        """STOP to RUN, while time goes on. Retentive data and the inputs are kept, unless the restart is `cold`."""
        cold = as_flag(cold, "cold")
        next_scan = self._driver.intervene()
        self._driver.watch.forget_triggers()
        self._driver.scanner.sample = None
        carry.restart(self.machine, next_scan, cold)
        # A CPU that was stopped has a scan due again.
        self._driver.intervene()
        self._log_problems()

    def reload(self, program: Program) -> list[str]:
        """Goes on with another version of the program. Values that still fit are kept; the rest are listed."""
        new = self._machine_for(as_program(program, "reload"))
        next_scan = self._driver.intervene()
        notes = carry.take_over(self.machine, new, next_scan)

        def translate(old: Tag, value: Value) -> tuple[Tag, Value] | None:
            tag = new.program.tags.counterpart(old)
            if tag and not tag.variable.computed and (carried := carry.translated(old, value, tag)) is not None:
                return tag, carried
            notes.append(f"a write to {old.name} that was still to come no longer fits, and is dropped")
            return None

        self._driver.rewrite_schedule(translate)
        notes += self._driver.observers.move_to(Successors(self.program.tags, new.program.tags), next_scan)
        if self.machine.is_stopped:
            self._driver.watch.forget_triggers()
        self._driver.watch.move_to(new.program)
        self._driver.scanner.sample = None
        self._driver.scanner.use(new)
        self._driver.intervene()
        self._log_problems()
        return list(dict.fromkeys(notes))

    # What plcsim's own front ends use: tags, and values as the IR has them.

    def snapshot(self, tags: Sequence[Tag]) -> list[Value]:
        return self.machine.read(tags, self._driver.last_scan)

    def write(self, tag: Tag, value: Value) -> None:
        self.machine.write(tag, value, self._driver.intervene())

    def observe(
        self, tags: Iterable[Tag], on_change: OnChange, purpose: str = "", on_news: Callable[[News], None] | None = None
    ) -> Callable[[], None]:
        """With a `purpose`, such as "traced", the tags keep their names, and `reload` tells what becomes of them."""
        observer = self._driver.observe(tags, on_change)
        observer.purpose, observer.on_news = purpose, on_news
        return lambda: self._driver.forget(observer)

    def intervene(self) -> None:
        """Call it before changing the machine's memory directly, so that the next scan is not skipped."""
        self._driver.intervene()

    @property
    def machine(self) -> Machine:
        return self._driver.scanner.machine

    def _tag(self, name: object) -> Tag:
        return self.program.tags[as_name(name)]

    def _log_problems(self) -> None:
        def log(problem: Occurrence) -> None:
            self.machine.faults.log_notice(problem.time, problem.notice.span, problem.text)

        self._stop_logging()
        self._stop_logging = observe_notices(self, log, only_problems=True)

    @collector.paused()
    def _machine_for(self, program: Program) -> Machine:
        machine = Machine(program if self._with_plant else program.without_plant())
        # Now, so that logic which cannot be compiled never replaces logic that runs.
        _ = machine.code.scan
        return machine

    def _event_when(self, tag: Tag, holds: Callable[[PythonValue], bool]) -> Event:
        event = self.env.event()

        def check(time: int, seen: Tag, value: Value) -> None:
            if holds(shown := to_python(value, seen.type)):
                stop()
                self._driver.succeed_at(time, event, shown)

        stop = self.observe([tag], check, "waited for")
        return event
