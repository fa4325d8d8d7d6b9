"""Reading a PLC again and again in a thread of its own, and finding it anew when it is lost."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import replace

from plcsim.errors import PlcError, PlcsimError
from plcsim.ir.program import Program
from plcsim.ir.tags import Tag
from plcsim.ir.types import Value
from plcsim.ir.values import format_value, show_value
from plcsim.s7.read_back import changes_since
from plcsim.s7.reports import (
    DID_NOT_STAY,
    NOT_SENT,
    SECONDS_TO_STOP,
    Outage,
    Outcome,
    Report,
    Sample,
    StoppedError,
    Trouble,
    Write,
)
from plcsim.s7.sampled_moves import risen
from plcsim.s7.station import Reading, Station
from plcsim.s7.wire import LinkError

Connect = Callable[[], AbstractContextManager[Station]]
"""Opens a new connection, and proves on it that the PLC holds the program."""

_SECONDS_TO_LOOK_AGAIN = 0.05
_RETRY_SECONDS = (0.25, 0.5, 1.0, 2.0, 4.0)
_SECONDS_TO_SEND = 1.0
_SECONDS_TO_CLOSE = 0.5
_UNKNOWN = "may or may not have been written"


class Poller:
    """Only `poll` uses the connection once it is open, so no caller waits for the network."""

    def __init__(self, connect: Connect, interval: float, clock: Callable[[], float] = time.monotonic) -> None:
        """Makes the first connection, and raises if that fails. `interval` is in seconds."""
        self.interval, self.clock = interval, clock
        self._connect = connect
        self._connection = ExitStack()
        self._reports: deque[Report | Exception] = deque()
        self._wanted: tuple[Tag, ...] = ()
        self._write: Write | None = None
        self._failures = 0
        self._wake = threading.Event()
        self._is_closing = False
        self._thread = threading.Thread(target=self._run, name="poller", daemon=True)
        self._open()
        self.program = self.station.program
        """All tags that come in and go out are this one's, although each new station has its own."""

    def why_unreadable(self, tag: Tag) -> str | None:
        station = self.station
        return station.why_unreadable(_own(station, tag))

    def why_unwritable(self, tag: Tag) -> str | None:
        station = self.station
        return station.why_unwritable(_own(station, tag))

    def want(self, tags: Iterable[Tag]) -> None:
        """What to read from now on. What cannot be read is left out."""
        before, self._wanted = self._wanted, tuple(tags)
        if self._is_open and not set(before).issuperset(self._wanted):
            self.hurry()

    def hurry(self) -> None:
        """Has the next reading made now."""
        self._wake.set()

    def write(self, tag: Tag, value: Value) -> Write:
        """It is sent at once or never, and an `Outcome` tells which."""
        if self._write:
            raise PlcsimError(f"{self._write} is still under way")
        self._write = write = Write(tag, value, self.clock())
        self.hurry()
        return write

    def reports(self) -> Iterator[Report]:
        """What has happened since the last call. A fault of the thread is raised here."""
        for _ in range(len(self._reports)):
            if isinstance(report := self._reports.popleft(), Exception):
                raise report
            yield report

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Waits for the outcome of a write, but not for a PLC that does not answer a read."""
        if self._is_closing:
            return
        self._is_closing = True
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join(None if self._write else _SECONDS_TO_CLOSE)
        else:
            self._shut()

    def poll(self) -> float:
        """One round: connects if need be, writes if asked to, and reads. Gives the seconds until the next is due."""
        began = self.clock()
        try:
            self._send()
            if not self._is_open:
                self._open()
            is_fresh = self._sample()
        except PlcsimError as error:
            self._reports.append(self._give_up(error))
            self._failures += 1
            return _RETRY_SECONDS[min(self._failures, len(_RETRY_SECONDS)) - 1]
        self._failures = 0
        soonest = SECONDS_TO_STOP if self._is_stopped else _SECONDS_TO_LOOK_AGAIN
        pause = self.interval if is_fresh else min(self.interval, soonest)
        return max(pause - (self.clock() - began), 0)

    def _run(self) -> None:
        try:
            while not self._is_closing:
                self._wake.clear()
                pause = self.poll()
                if not self._is_closing:
                    self._wake.wait(pause)
            with suppress(LinkError):
                self._send()
        except Exception as fault:
            self._reports.append(fault)
        finally:
            self._shut()

    def _open(self) -> None:
        self.station = self._connection.enter_context(self._connect())
        self._is_open, self._is_stopped = True, False
        self._scans: int | None = None
        self._moved_at = self.clock()
        self._readable: dict[Tag, Tag | None] = {}

    def _shut(self) -> None:
        self._is_open = False
        with suppress(PlcError):
            self._connection.close()

    def _give_up(self, error: PlcsimError) -> Outage:
        self._is_open = False
        try:
            # The connection sees the error as it closes, and may know the cause better.
            with self._connection:
                raise error
        except PlcsimError as cause:
            error = cause
        trouble = Trouble.NO_LINK if isinstance(error, LinkError) else Trouble.REFUSED
        return Outage(Trouble.STOP if isinstance(error, StoppedError) else trouble, str(error), self.clock())

    def _read(self, tags: Iterable[Tag]) -> Reading:
        owners = {}
        for tag in tags:
            if tag not in self._readable:
                self._readable[tag] = None if self.why_unreadable(tag) else _own(self.station, tag)
            if own := self._readable[tag]:
                owners[own] = tag
        reading = self.station.read(list(owners))
        return replace(reading, values={tag: reading.values[own] for own, tag in owners.items()})

    def _sample(self) -> bool:
        """Gives whether the CPU has scanned since the last reading, as far as can be told."""
        began = self.clock()
        reading = self._read(self._wanted)
        now, before, self._scans = self.clock(), self._scans, reading.scans
        # One reading alone does not show that the CPU runs, nor does a counter that a download in STOP has set back.
        if reading.scans is None or (before is not None and reading.scans and risen(before, reading.scans) > 0):
            self._moved_at, self._is_stopped = now, False
            self._reports.append(Sample(reading, now, now - began))
            return True
        if before != reading.scans:
            self._moved_at = now
        elif began - self._moved_at >= SECONDS_TO_STOP and not self._is_stopped:
            self._is_stopped = True
            fix = "switch the CPU to RUN in TIA Portal, whose diagnostics buffer tells why it stopped"
            self._reports.append(Outage(Trouble.STOP, f"the scan counter stands still; {fix}", now))
        return False

    def _send(self) -> None:
        if not (write := self._write):
            return
        outcome = Outcome(write, NOT_SENT, "the PLC was not there in time")
        try:
            if self._is_open and not self._is_stopped and self.clock() - write.asked_at <= _SECONDS_TO_SEND:
                outcome = Outcome(write, _UNKNOWN)
                self.station.write({_own(self.station, write.tag): write.value})
                outcome = Outcome(write, "was written, but not read back")
                outcome = _judged(write, self._read([write.tag]), self.station.program) or outcome
        except PlcsimError as error:
            outcome = replace(outcome, detail=str(error))
            if isinstance(error, LinkError):
                raise
            # The link holds, so the message tells what was written, and the next reading how things stand.
            if outcome.verdict == _UNKNOWN:
                outcome = replace(outcome, verdict="is not confirmed")
        finally:
            self._reports.append(outcome)
            self._write = None


def _own(station: Station, tag: Tag) -> Tag:
    return station.program.tags.at(tag.reference)


def _judged(write: Write, reading: Reading, program: Program) -> Outcome | None:
    tag = write.tag
    if tag not in reading.values:
        return None
    if format_value(reading.values[tag], tag.type) == format_value(write.value, tag.type):
        return Outcome(write, "", "written and read back", is_good=True)
    found = f"the PLC has {show_value(reading.values[tag], tag.type)}"
    own = program.tags.at(tag.reference)
    if any(change.is_failure for change in changes_since(program, {own: write.value}, {own: reading.values[tag]})):
        return Outcome(write, DID_NOT_STAY, found)
    return Outcome(write, "was written", f"the logic writes it too, and {found}", is_good=True)
