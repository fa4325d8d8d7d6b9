"""A PLC as its readings show it: the last values, whether they are fresh, and a time that never runs backwards."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from plcsim.errors import PlcsimError
from plcsim.ir.tags import Tag
from plcsim.ir.times import format_time
from plcsim.ir.types import Value
from plcsim.ir.values import PythonValue
from plcsim.s7.poller import Poller
from plcsim.s7.reports import SECONDS_TO_STOP, Notice, Outage, Outcome, Sample, Trouble, Write
from plcsim.s7.sampled_moves import SampledMoves, risen
from plcsim.sim.arguments import as_value
from plcsim.sim.moves import Move
from plcsim.sim.notices import Occurrence, Triggers
from plcsim.sim.observers import News, OnChange

NO_FORCING = "nothing can be forced on a PLC: S7 clients can only write"

# Longer than it takes to see a STOP, so that one is not first taken for a slow link.
_SECONDS_OF_PATIENCE = SECONDS_TO_STOP + 0.5
_SECONDS_IN_DEMAND = 1.0


@dataclass(eq=False)
class _Observer:
    known: dict[Tag, str | None]
    """Each value as it was last told, or None if it was told to be lost. Empty before the first reading."""
    on_change: OnChange
    on_news: Callable[[News], None] | None


class Mirror:
    """It changes only in `catch_up`, and never waits. Times are milliseconds from the first reading."""

    def __init__(self, poller: Poller, name: str, until: int | None = None) -> None:
        self.poller, self.name, self.until = poller, name, until
        self.program = poller.program
        self.now = 0
        self.scans = 0
        """How many scans it has seen, which is one a reading."""
        self.outage: Outage | None = None
        """Why the values are stale."""
        self.halt: str | None = None
        self.has_ended = False
        self.gaps = 0
        self.period = poller.interval
        """The seconds from one reading to the next, of late."""
        self.on_notice: Callable[[Notice], None] = lambda notice: None
        self.on_outcome: Callable[[Outcome], None] = lambda outcome: None
        self._last: Sample | None = None
        self._fresh_at, self._fresh_time = poller.clock(), 0
        self._values: dict[Tag, Value] = {}
        self._observers: list[_Observer] = []
        self._moves = SampledMoves(self.program)
        self._on_moves: list[Callable[[Move], None]] = []
        self._triggers = Triggers(self.program, only_problems=True)
        self._on_events: list[Callable[[Occurrence], None]] = []
        self._asked_at: dict[Tag, float] = {}

    @property
    def age(self) -> int:
        return self.now - self._fresh_time

    @property
    def is_known_to_run(self) -> bool:
        """A foreign project has no scan counter, so its STOP looks like RUN."""
        return self._last is not None and self._last.reading.scans is not None

    @property
    def forced(self) -> dict[str, Any]:
        return {}

    def snapshot(self, tags: Sequence[Tag]) -> list[Value | None]:
        """None for a tag that the last reading lacks. To ask for a tag is to have it read for a while."""
        self._asked_at.update(dict.fromkeys(tags, self.poller.clock()))
        return [self._values.get(tag) for tag in tags]

    def why_unwritable(self, tag: Tag) -> str | None:
        if self.outage:
            return f"{tag.name} is not written, as {self.outage.trouble.clause}"
        return self.poller.why_unwritable(tag)

    def __setitem__(self, name: str, value: PythonValue) -> None:
        self.write(self.program.tags[name], value)

    def write(self, tag: Tag, value: PythonValue) -> Write:
        """Sets the write off. Its outcome comes later, to `on_outcome`."""
        if reason := self.why_unwritable(tag):
            raise PlcsimError(reason)
        return self.poller.write(tag, as_value(tag, value))

    def force(self, name: str, value: PythonValue) -> None:
        raise PlcsimError(NO_FORCING)

    def release(self, name: str | None = None) -> None:
        raise PlcsimError(NO_FORCING)

    def observe(
        self, tags: Iterable[Tag], on_change: OnChange, purpose: str = "", on_news: Callable[[News], None] | None = None
    ) -> Callable[[], None]:
        """`on_news` hears where a gap begins. After it, `on_change` hears of each tag, changed or not."""
        observer = _Observer(dict.fromkeys(tags, ""), on_change, on_news)
        self._observers.append(observer)
        self._order()
        return lambda: self._observers.remove(observer)

    def observe_moves(self, on_move: Callable[[Move], None]) -> None:
        self._on_moves.append(on_move)
        self._order()

    def observe_events(self, on_event: Callable[[Occurrence], None]) -> None:
        """The blocks' notices that are no problems. Those that are go to `on_notice`."""
        self._triggers = Triggers(self.program)
        self._on_events.append(on_event)
        self._order()

    def start(self) -> None:
        """To be called when all observers are there, so that the first reading has their tags."""
        self._fresh_at = self.poller.clock()
        self.poller.start()

    def close(self) -> None:
        """Nothing more is recorded, but the outcome of a write that was under way is still told."""
        self.poller.close()
        for report in self.poller.reports():
            if isinstance(report, Outcome):
                self.on_outcome(report)

    def catch_up(self) -> None:
        wall = self.poller.clock()
        for report in self.poller.reports():
            if isinstance(report, Outcome):
                self.on_outcome(report)
            elif isinstance(report, Sample):
                self._take(report)
            else:
                self._lose(report)
        self._check_age(wall)
        if self.outage:
            self._advance(self._time_at(wall))
        elif self.until is not None and self._last and self._time_at(wall) > self.until:
            # Only a reading from after the end shows that the link has held to the end.
            self.poller.hurry()
        self._asked_at = {tag: at for tag, at in self._asked_at.items() if wall - at <= _SECONDS_IN_DEMAND}
        self._order()

    def _order(self) -> None:
        observed = (tag for observer in self._observers for tag in observer.known)
        moves = self._moves.tags if self._on_moves else ()
        self.poller.want(dict.fromkeys([*observed, *moves, *self._triggers.tags, *self._asked_at]))

    def _time_at(self, wall: float) -> int:
        return self._fresh_time + round((wall - self._fresh_at) * 1000)

    def _advance(self, time: int) -> bool:
        """Gives whether `time` is still to be recorded."""
        if self.until is not None and time > self.until:
            time, self.has_ended = self.until, True
        self.now = max(self.now, time)
        return not self.has_ended

    def _check_age(self, wall: float) -> None:
        patience = self.poller.interval + max(_SECONDS_OF_PATIENCE, 3 * self._last.took if self._last else 0)
        if not self.outage and wall - self._fresh_at > patience:
            self._lose(Outage(Trouble.LATE, f"{self.name} has given no reading in time", wall))

    def _lose(self, outage: Outage) -> None:
        if self.has_ended or outage == self.outage:
            return
        before, self.outage = self.outage, outage
        if not before:
            self.gaps += 1
            # Nothing is known from the last reading on, however much later that came out.
            self._advance(self._fresh_time + bool(self._last))
            self._tell({})
        self._advance(self._time_at(outage.at))
        self._say(outage.trouble.clause, outage.cause, is_problem=True)

    def _take(self, sample: Sample) -> None:
        self._check_age(sample.at)
        last, reading = self._last, sample.reading
        is_unbroken = last is not None and not self.outage
        has_started_anew = last is not None and _has_started_anew(last, sample)
        time = self._time_at(sample.at) if last or self.outage else 0
        if last and is_unbroken:
            self.period += (sample.at - last.at - self.period) / 4
            # The program's clock measures only while the program runs on.
            is_timed = not (has_started_anew or reading.halt or last.reading.halt)
            if is_timed and reading.time is not None and last.reading.time is not None:
                time = self._fresh_time + reading.time - last.reading.time
        if not self._advance(time):
            return
        if self.outage:
            self._say("the values are fresh again", f"the gap was {format_time(self.age)}")
        if has_started_anew:
            self._say("the program has started anew", "a download or a restart")
        self.outage = None
        if reading.halt != self.halt:
            self.halt = reading.halt
            text = "halted" if reading.halt else "the logic runs again"
            self._say(text, reading.halt or "", is_problem=bool(reading.halt))
        for warning in reading.warnings:
            if not last or warning not in last.reading.warnings:
                self._say("the PLC warns", warning, is_problem=True)

        before = self._values if is_unbroken and not has_started_anew else {}
        self._values = reading.values
        self._last, self._fresh_at, self._fresh_time = sample, sample.at, self.now
        self.scans += 1
        for move in self._moves.between(before, self._values, self.now) if self._on_moves else ():
            for on_move in self._on_moves:
                on_move(move)
        for occurrence in self._triggers.between(before, self._values, self.now):
            if occurrence.notice.is_problem:
                self._say(occurrence.text, occurrence.place, is_problem=True)
            else:
                for on_event in self._on_events:
                    on_event(occurrence)
        self._tell(self._values)

    def _say(self, text: str, detail: str, is_problem: bool = False) -> None:
        self.on_notice(Notice(self.now, text, detail, is_problem))

    def _tell(self, values: dict[Tag, Value]) -> None:
        """Values are compared as text, in which NaN equals itself."""
        for observer in list(self._observers):
            for tag, before in observer.known.items():
                text = repr(values[tag]) if tag in values else None
                if text != before:
                    observer.known[tag] = text
                    if text is not None:
                        observer.on_change(self.now, tag, values[tag])
                    elif observer.on_news:
                        observer.on_news(News(tag, "", is_lost=True))


def _has_started_anew(last: Sample, sample: Sample) -> bool:
    old, new = last.reading, sample.reading
    if old.time is not None and new.time is not None and new.time < old.time:
        return True
    return old.scans is not None and new.scans is not None and risen(old.scans, new.scans) < 0
