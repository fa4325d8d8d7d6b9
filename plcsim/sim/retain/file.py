"""A retain file while a simulator uses it: locked, read once, and saved now and then."""

import os
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from plcsim.atomic import free_name, remove_drafts, replace_files, writing
from plcsim.errors import PlcsimError, listing
from plcsim.ir.times import format_time
from plcsim.sim.retain.document import Entry, read_entries, text_of
from plcsim.sim.retain.inventory import Inventory
from plcsim.sim.retain.lock import locked
from plcsim.sim.retain.restoring import Restoration, holds_value, is_internal
from plcsim.sim.simulator import Simulator
from plcsim.syntax.sizes import MOST_BYTES

_SECONDS_BETWEEN_SAVES = 1.0
_SHARE_FOR_SAVING = 0.01


class RetainFile:
    """Entering it gives `plc` a warm restart with the data in the file, if that exists. Leaving it saves them.

    Enter it before anything else is done with `plc`. `overwrite` permits the file of another program.
    """

    def __init__(self, path: str | os.PathLike[str], plc: Simulator, *, overwrite: bool = False) -> None:
        self.path = Path(path)
        self.notes: list[str] = []
        """What did not carry over from the file, and what has become of the file since."""
        self.is_restored = False
        """Whether the file was there."""
        self.on_note: Callable[[str], object] = lambda text: None
        """Is told each note that comes up after the restart."""
        self._plc, self._overwrite = plc, overwrite
        self._file = Path(os.path.realpath(path))
        self._inventory = Inventory(plc.machine)
        self._saved: list[Entry] | None = None
        self._saved_at: int | None = None
        self._needs_copy = self._is_failing = False
        self._saving: Future[list[str]] | None = None
        self._due = 0.0

    @property
    def is_empty(self) -> bool:
        """Whether the program has nothing retentive."""
        return not (self._inventory.tags or self._inventory.timers)

    def __enter__(self) -> Self:
        if self._plc.scans:
            raise PlcsimError(f"{self.path}: a retain file is opened before the first scan")
        with ExitStack() as stack:
            stack.enter_context(locked(self._file, self.path))
            if os.path.lexists(self._file):
                self._restore()
            remove_drafts(self._file)
            self._writer = stack.enter_context(ThreadPoolExecutor(1, "plcsim retain"))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with self._stack:
            self._collect()
            if self._plc.machine.is_mid_scan or isinstance(error, KeyboardInterrupt | MemoryError):
                since = "before this run" if self._saved_at is None else f"at {format_time(self._saved_at)}"
                self._tell([f"it stays as it was {since}, as the last scan may not have ended"])
            # A run that failed before it got going leaves no mark.
            elif error is None or self._plc.scans > 1:
                self.save()

    def save(self) -> None:
        """Call it between two runs or from a SimPy process. After the watchdog it saves nothing until a restart."""
        self._collect()
        if not self._plc.machine.is_mid_scan:
            self._tell(self._write(*self._capture()))

    def tend(self) -> None:
        """Call it often: it saves what has changed about once a second, in the background, and raises nothing."""
        began = time.monotonic()
        if began < self._due or (self._saving and not self._saving.done()):
            return
        self._collect()
        if not self._plc.machine.is_mid_scan:
            entries, clock, now = self._capture()
            if entries != self._saved:
                self._saving = self._writer.submit(self._write, entries, clock, now)
        self._due = began + max(_SECONDS_BETWEEN_SAVES, (time.monotonic() - began) / _SHARE_FOR_SAVING)

    def _restore(self) -> None:
        entries = read_entries(self.path)
        restoration = Restoration(self._inventory, entries)
        if restoration.is_foreign and not self._overwrite:
            raise PlcsimError(
                f"{self.path}: it holds the data of {listing(restoration.sources, 'and', 3) or 'another program'}, "
                "and this program has none of its variables; name another file, or give --overwrite"
            )
        self.notes = restoration.restart(self._plc)
        self.is_restored, self._needs_copy, self._saved = True, restoration.loses_values, entries

    def _capture(self) -> tuple[list[Entry], Entry, int]:
        plc = self._plc
        if is_reloaded := self._inventory.machine is not plc.machine:
            self._inventory = Inventory(plc.machine)
        next_scan = plc.scans * plc.cycle
        entries = self._inventory.entries(next_scan)
        if is_reloaded and not _variables_in(self._saved or []) <= _variables_in(entries):
            self._needs_copy = True
        return entries, self._inventory.clock(next_scan), plc.now

    def _write(self, entries: list[Entry], clock: Entry, now: int) -> list[str]:
        files, notes, data = {}, [], text_of([*entries, clock]).encode()
        if len(data) > MOST_BYTES:
            raise PlcsimError(f"{self.path}: cannot be written: it would be over the limit of {MOST_BYTES:,} bytes")
        if self._needs_copy and self._file.is_file():
            copy = free_name(self._file, f"{self._file.name}.old")
            with writing(copy):
                files[copy] = self._file.read_bytes()
            notes.append(f"the values that did not carry over are kept in a copy of it, {copy.name}")
        replace_files(files | {self._file: data})
        self._saved, self._saved_at, self._needs_copy = entries, now, False
        return notes

    def _collect(self) -> None:
        saving, self._saving = self._saving, None
        if saving is None:
            return
        try:
            self._tell(["it is being saved again"] * self._is_failing + saving.result())
            self._is_failing = False
        except PlcsimError as error:
            cause = str(error).rpartition(": ")[2]
            self._tell([f"it cannot be saved for now, and keeps an earlier state: {cause}"] * (not self._is_failing))
            self._is_failing = True

    def _tell(self, notes: list[str]) -> None:
        self.notes += notes
        for text in notes:
            self.on_note(text)


def _variables_in(entries: list[Entry]) -> set[tuple[str, str]]:
    return {(entry.name.lower(), entry.type) for entry in entries if holds_value(entry) and not is_internal(entry.name)}
