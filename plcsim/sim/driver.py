"""The SimPy process that runs the scans.

One SimPy event covers all the scans before the next event of anyone else, so the process costs nothing per scan.
At any one time, users' processes go first, then the scan.
"""

import math
from collections.abc import Callable, Iterable
from heapq import heapify, heappop, heappush
from itertools import count

from simpy import Environment, Event
from simpy.events import NORMAL, URGENT, EventPriority, ProcessGenerator

from plcsim.errors import WatchdogError
from plcsim.ir.tags import Tag
from plcsim.ir.types import Value
from plcsim.sim.machine import Machine
from plcsim.sim.observers import Observer, Observers, OnChange
from plcsim.sim.probes import Probe
from plcsim.sim.properties import Watch
from plcsim.sim.scanner import Scanner
from plcsim.sim.timers import NEVER

_SCAN = EventPriority(NORMAL + 1)
_STOP = EventPriority(NORMAL + 2)
_SCANS_AHEAD_OF_AN_EMPTY_QUEUE = 1000


class _Moment(Event):
    """A timeout at an absolute time, with a priority."""

    def __init__(self, env: Environment, time: float, priority: EventPriority, value: object = None) -> None:
        super().__init__(env)
        self._ok, self._value = True, value
        env.schedule(self, priority, max(time - env.now, 0))


def _raise(failure: Event) -> None:
    assert isinstance(failure.value, Exception)
    raise failure.value


class Driver:
    def __init__(self, machine: Machine, cycle: int, skip: bool) -> None:
        self.env = Environment()
        self.scanner = Scanner(machine, cycle, skip)
        self.observers = Observers()
        self.watch = Watch(machine.program, cycle)
        self._writes: list[tuple[int, int, Tag, Value]] = []
        self._order = count()
        self._alarms: set[int] = set()
        self._bell = self.env.event()
        self._process = self.env.process(self._drive())

    @property
    def last_scan(self) -> int:
        """The time of the scan whose result the memory holds."""
        self.scanner.pass_idle_scans_before(math.ceil(self.env.now))
        return max(self.scanner.next_scan - self.scanner.cycle, 0)

    @property
    def due(self) -> int:
        """The time of the next scan that may change something, or NEVER or more."""
        scanner = self.scanner
        wanted = min(scanner.first_scan_from(self._writes[0][0]), self.watch.due) if self._writes else self.watch.due
        if wanted == NEVER or scanner.machine.is_stopped:
            return scanner.due
        return min(scanner.due, max(wanted, scanner.next_scan))

    def run_to(self, time: float) -> None:
        """Runs all that happens up to and at `time`."""
        if not self._process.is_alive:
            # Ctrl-C ended it, and the user goes on.
            self._process = self.env.process(self._drive())
        # Not env.run: if a user's process raises, its stop event stays behind and ends a later run early.
        stop = _Moment(self.env, time, _STOP)
        while not stop.processed:
            self.env.step()
        self.scanner.pass_idle_scans_before(math.floor(time) + 1)

    def intervene(self) -> int:
        """Prepares for a change from the outside, and gives the time of the scan that will see it."""
        scanner = self.scanner
        now = max(self.env.now, self.last_scan)
        self._apply_writes(now)
        scanner.disturb()
        self._set_alarm()
        return scanner.next_scan

    def schedule(self, time: int, tag: Tag, value: Value) -> None:
        self.scanner.pass_idle_scans_before(math.ceil(self.env.now))
        heappush(self._writes, (time, next(self._order), tag, value))
        self._set_alarm()

    def rewrite_schedule(self, translate: Callable[[Tag, Value], tuple[Tag, Value] | None]) -> None:
        moved = ((time, order, translate(tag, value)) for time, order, tag, value in self._writes)
        self._writes = [(time, order, *write) for time, order, write in moved if write]
        heapify(self._writes)

    def observe(self, tags: Iterable[Tag], on_change: OnChange) -> Observer:
        self.scanner.pass_idle_scans_before(math.ceil(self.env.now))
        self.scanner.sample = None
        self.scanner.disturb()
        self._set_alarm()
        return self.observers.add(tags, on_change)

    def forget(self, observer: Observer) -> None:
        self.observers.remove(observer)
        self.scanner.sample = None

    def succeed_at(self, time: int, event: Event, value: object) -> None:
        """Lets SimPy's clock catch up with a scan that ran ahead of it, then triggers the event."""
        _Moment(self.env, time, NORMAL, value).callbacks.append(event.trigger)

    def _drive(self) -> ProcessGenerator:
        while True:
            self._bell = self.env.event()
            self._set_alarm()
            self._run_ahead((yield self._bell))

    def _set_alarm(self) -> None:
        # An earlier alarm will do: waking for nothing is harmless, and the queue stays short.
        due = self.due
        if due < min(self._alarms, default=NEVER):
            self._alarms.add(due)
            _Moment(self.env, due, _SCAN, due).callbacks.append(self._ring)

    def _ring(self, alarm: Event) -> None:
        self._alarms.discard(alarm.value)
        if not self._bell.triggered:
            self._bell.succeed(alarm.value)

    def _run_ahead(self, now: int) -> None:
        env, scanner = self.env, self.scanner
        if env.peek() == math.inf:
            # The scans may run ahead only of a clock that is going to catch up.
            env.timeout(_SCANS_AHEAD_OF_AN_EMPTY_QUEUE * scanner.cycle)
        while (due := self.due) <= (last := max(now, math.ceil(env.peek()) - 1)):
            for failure in self._scan(due, last)[:1]:
                _Moment(env, scanner.next_scan - scanner.cycle, URGENT, failure).callbacks.append(_raise)

    def _scan(self, due: int, last: int) -> list[Exception]:
        """Runs scans until one changes what is watched. Gives what the logic or the observers raised."""
        scanner, watch = self.scanner, self.watch
        machine, probes, watched = scanner.machine, watch.probes, self.observers.tags + watch.probes
        scanner.pass_idle_scans_before(due)
        if watch.due <= due:
            scanner.sample = None
            scanner.disturb()
        elif watch.due <= last:
            last = watch.due - 1
        try:
            self._apply_writes(due)
            if self._writes:
                last = min(last, self._writes[0][0] - 1)
            if not scanner.advance(last, machine.code.sampler(watched) if watched else None):
                return []
        except WatchdogError as stop:
            return [stop, *self._show_stop()]
        now, values = scanner.next_scan - scanner.cycle, dict(zip(watched, scanner.sample or (), strict=True))
        if not probes:
            return self.observers.notify(now, values)
        # First, as an observer may write.
        violations = watch.judge(now, values, machine)
        if watch.probes is not probes:
            scanner.sample = None
        return self.observers.notify(now, values) + watch.tell(violations)

    def _show_stop(self) -> list[Exception]:
        """Observers see the outputs go off. A probe may be what did not end, and the scan is not whole."""
        scanner, now = self.scanner, self.scanner.next_scan - self.scanner.cycle
        tags = tuple(tag for tag in self.observers.tags if not isinstance(tag, Probe))
        scanner.sample, sample = None, scanner.machine.code.sampler(tags)(scanner.machine.memory, now)
        return self.observers.notify(max(now, 0), dict(zip(tags, sample, strict=True)))

    def _apply_writes(self, until: float) -> None:
        while self._writes and self._writes[0][0] <= until:
            _, _, tag, value = heappop(self._writes)
            self.scanner.machine.write(tag, value, self.scanner.next_scan)
            self.scanner.disturb()
