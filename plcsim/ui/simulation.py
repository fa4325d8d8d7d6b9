"""A simulation as the dashboard runs it: its clock, restarts, reloads and forcing."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from plcsim.compiler.compilation import Compilation
from plcsim.errors import PlantError, PlcsimError, WatchdogError
from plcsim.ir.properties import Property
from plcsim.ir.source import printable
from plcsim.ir.tags import Tag
from plcsim.ir.times import format_clock, format_time
from plcsim.ir.values import PythonValue, accept, show_value
from plcsim.sim.faults import Fault
from plcsim.sim.moves import observe_moves
from plcsim.sim.notices import observe_notices
from plcsim.sim.observers import Successors
from plcsim.sim.pacing import FULL_SPEED, Pacer
from plcsim.sim.properties import Violation
from plcsim.sim.simulator import Simulator
from plcsim.syntax.diagnostics import Diagnostic, SourceError, tally
from plcsim.ui.history import History
from plcsim.ui.session import Event, Problem, Session

SPEEDS = (0.01, 0.1, 0.25, 0.5, 1, 2, 5, 10, 30, 100, 1000, FULL_SPEED)

_HOUR = 3_600_000
_LONGEST_SEARCH = 24 * _HOUR
_SECONDS_PER_FRAME = 0.04
_TO_RESTART, _TO_RUN_ON = "restart it with r, or save the source", "space runs on"


class _Pause(Exception):
    """Raised in a callback, it ends the simulator's run right at that scan."""


class Simulation(Session):
    pauses_at_violations = True

    def __init__(
        self,
        plc: Simulator,
        speed: float = 1,
        until: int | None = None,
        watched: Sequence[Tag] = (),
        warnings: Sequence[Diagnostic] = (),
        clock: Callable[[], float] = time.perf_counter,
        flush_trace: Callable[[], None] = lambda: None,
    ) -> None:
        self._plc = plc
        self.pacer = Pacer(plc, speed, clock)
        self.failure: PlcsimError | None = None
        """Why the source as it was last saved is not the one that runs."""
        self.fault: WatchdogError | PlantError | None = None
        """Why the CPU is stopped, or the run has ended."""
        self.after_scans: Callable[[], None] = lambda: None
        """Is called in each frame, between two scans."""
        self._ran_before_the_fault = False
        self._flush_trace = flush_trace
        self._until = until
        self._search_ends: int | None = None
        self._faults_told: set[Fault] = set()
        super().__init__(plc, watched, warnings)
        plc.on_violation(self._on_violation)

    @property
    def cycle(self) -> int:
        return self._plc.cycle

    @property
    def last_scan(self) -> int:
        return self._plc.now - self._plc.now % self.cycle

    @property
    def has_ended(self) -> bool:
        """A plant's process that has failed cannot be started again."""
        return isinstance(self.fault, PlantError)

    @property
    def is_searching(self) -> bool:
        return self._search_ends is not None

    @property
    def properties(self) -> Sequence[Property]:
        return self._plc.program.properties

    @property
    def violations(self) -> Sequence[Violation]:
        return [each for each in self._plc.violations if each.property in self.properties]

    @property
    def reached(self) -> Mapping[str, int]:
        return self._plc.reached

    @property
    def problem(self) -> Problem | None:
        failure, fault = self.failure, self.fault
        errors = tuple(error for error in dict.fromkeys([fault, failure]) if error)
        if fault:
            return Problem("The CPU is stopped", errors, keys=_TO_RESTART)
        if failure:
            count = tally(failure.diagnostics) if isinstance(failure, SourceError) else "Error"
            return Problem(f"{count}: the old logic runs on", errors)
        if self.paused and (fresh := [each for each in self.violations if each.time == self.last_scan]):
            what = f"{len(fresh)} properties are" if fresh[1:] else "a property is"
            lines = tuple(line for each in fresh for line in _account_of(each))
            return Problem(f"Paused at the scan in which {what} violated", lines, needs_timing=True, keys=_TO_RUN_ON)
        return None

    def start(self) -> None:
        self.pacer.set_speed(self.pacer.speed)

    def tick(self) -> None:
        """Advances by what one frame is due."""
        with self._guarded():
            if self.is_searching:
                self._search()
            elif not self.paused:
                # At full speed, idle logic would otherwise reach the end of time in one frame.
                end = self._plc.now + _HOUR
                self.pacer.catch_up(end if self._until is None else min(end, self._until), _SECONDS_PER_FRAME)
        for fault in (fault for fault in self._plc.faults if not (fault.is_notice or fault in self._faults_told)):
            self._faults_told.add(fault)
            self.events.append(Event(fault.time, "problem", f"line {fault.span.line}", printable(fault.message)))
        self.after_scans()
        try:
            self._flush_trace()
        except OSError as error:
            self._flush_trace, self.paused, self._search_ends = lambda: None, True, None
            self.log("the trace cannot be written", "problem", error.strerror or "")
        if self._until is not None and self._plc.now >= self._until:
            text = f"paused at --until {format_time(self._until)}"
            self.events.append(Event(self.last_scan, "note", text, keys=_TO_RUN_ON))
            self._until, self._search_ends, self.paused = None, None, True

    def toggle_pause(self) -> None:
        if self._can_scan():
            self.paused, self._search_ends = not self.paused or self.is_searching, None
            self.pacer.set_speed(self.pacer.speed)

    def step(self) -> None:
        if self._can_scan():
            self.paused, self._search_ends = True, None
            with self._guarded():
                self._plc.step()

    def next_event(self) -> None:
        """Runs until a link is taken, or a Bool or a state in the timing diagram changes."""
        if self._can_scan():
            self.paused, self._search_ends = True, self._plc.now + _LONGEST_SEARCH
            with self._guarded():
                self._search()

    def change_speed(self, faster: bool) -> None:
        speed = self.pacer.speed
        others = [each for each in SPEEDS if (each > speed if faster else each < speed)]
        if others:
            self.pacer.set_speed(others[0 if faster else -1])

    def restart(self, cold: bool) -> None:
        kept = "everything has its start value" if cold else "retentive data and inputs are kept"
        self.log(f"{'cold' if cold else 'warm'} restart", "operator", kept)
        with self._guarded():
            self._plc.restart(cold)
            self._leave_stop()
        self._observe()

    def write(self, tag: Tag, given: PythonValue) -> None:
        if tag.name in self.link.forced:
            raise PlcsimError(f"{tag.name} is forced: release it with u first")
        # Setting a state runs its entry actions, which may never end either.
        with self._guarded():
            self.link[tag.name] = given
            self.log(f"{tag.name} := {show_value(accept(tag, given), tag.type)}", "operator")

    def schedule(self, tag: Tag, given: PythonValue, time: int) -> None:
        self._plc.schedule(tag.name, given, time)

    def force(self, tag: Tag, given: PythonValue) -> None:
        with self._guarded():
            self.link.force(tag.name, given)
            self.log(f"{tag.name} forced to {show_value(accept(tag, given, forcing=True), tag.type)}", "operator")
            if state := self._state_behind(tag):
                self.log(f"only its reads change; force {state.name} to hold a state")

    def release(self, tag: Tag | None) -> None:
        for name in [name for name in self.link.forced if tag is None or name == tag.name]:
            self.link.release(name)
            self.log(f"{name} released", "operator")

    def load(self, saved: Compilation | PlcsimError) -> None:
        """Goes on with the source as it was just saved, if it can be run."""
        old_tags = self._plc.program.tags
        try:
            if isinstance(saved, PlcsimError):
                raise saved
            notes = self._plc.reload(saved.program)
        except WatchdogError as error:
            self.failure = error
            self.log("not reloaded", "problem")
            self._stop(error)
            return
        except PlcsimError as error:
            self.failure = error
            outcome = "the CPU stays stopped" if self.fault else "the old logic runs on"
            self.log("not reloaded", "problem", f"the source has errors, so {outcome}")
            return
        self.failure, self.warnings = None, saved.warnings
        self._leave_stop()
        tags = self._plc.program.tags
        successor = Successors(old_tags, tags)
        watched = {old: tags[old.name] if old.name in tags else successor(old) for old in self.watched}
        self.watched = list(dict.fromkeys(filter(None, watched.values())))
        gone = [f"{old.name} is no longer watched: the program no longer has it" for old in watched if not watched[old]]
        moved = ((successor(old), old, history) for old, history in self.histories.items())
        self.histories = defaultdict(
            History, {new: history for new, old, history in moved if new and new.type.labels == old.type.labels}
        )
        self._observe()
        self.log("reloaded", "operator", "" if notes else "all values are kept")
        for note in (*gone, *notes):
            self.log(note)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except WatchdogError as error:
            self._stop(error)
        except PlantError as error:
            self.fault, self.paused, self._search_ends = error, True, None
            self.log("the plant has failed", "problem", str(error).partition("\n")[0])
        except _Pause:
            pass

    def _on_violation(self, violation: Violation) -> None:
        property = violation.property
        self.log(f'"{property.name}" is violated', "problem", f"line {property.span.line}  {violation.values_text()}")
        if self.pauses_at_violations:
            self.paused, self._search_ends = True, None
            raise _Pause

    def _stop(self, fault: WatchdogError) -> None:
        if not self.fault:
            self._ran_before_the_fault = not self.paused
        self.fault, self.paused, self._search_ends = fault, True, None
        self.log("the CPU has stopped", "problem", str(fault).partition("\n")[0])

    def _leave_stop(self) -> None:
        if self.fault and not self.has_ended:
            self.fault, self.paused = None, not self._ran_before_the_fault
            self.pacer.set_speed(self.pacer.speed)

    def _can_scan(self) -> bool:
        if self.fault:
            self.events.append(Event(self.last_scan, "problem", "the CPU is stopped", keys=_TO_RESTART))
        return not self.fault

    def _state_behind(self, tag: Tag) -> Tag | None:
        """The variable that holds the state, if `tag` is only the Bool that tells of one."""
        program = self.link.program
        for diagram in (block.diagram for block in program.blocks if block.diagram):
            if diagram.token and any(node.active and program.tags.at(node.active) is tag for node in diagram.nodes):
                return program.tags.at(diagram.token.position)
        return None

    def _follow(self) -> list[Callable[[], None]]:
        return [
            observe_moves(self._plc, self._on_move),
            observe_notices(self._plc, self._on_occurrence),
            self._plc.observe(self.signals, self._on_change),
        ]

    def _on_event(self) -> None:
        self._search_ends = None

    def _search(self) -> None:
        plc, deadline = self._plc, time.perf_counter() + _SECONDS_PER_FRAME
        while self._search_ends is not None and time.perf_counter() < deadline:
            due = plc.next_activity
            if due is None or due > self._search_ends:
                self._search_ends = None
                self.log("no event is due within a day", detail="change an input")
            elif self._until is not None and due > self._until:
                plc.run(max(self._until - plc.now, 0))
                return
            else:
                plc.run(due - plc.now)


def _account_of(violation: Violation) -> list[str]:
    """Without the file's path and the time, for which a small screen has no room."""
    first, *more = violation.source_lines()
    since = "" if violation.since is None else f"its trigger held at {format_clock(violation.since)}"
    facts = "; ".join(filter(None, [violation.values_text(), since]))
    return [f"line {violation.property.span.line}: {first}", *filter(None, [*more, facts]), *violation.remarks()]
