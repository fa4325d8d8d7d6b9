"""The mimic's file: where it is, and reading it again when it was saved."""

import threading
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from plcsim.errors import PlcsimError
from plcsim.syntax.files import read_text
from plcsim.ui.web.mimic.picture import Picture, picture_of

NAME = "mimic.svg"

_SECONDS_BETWEEN_LOOKS = 1.0


def mimic_beside(sources: Iterable[str]) -> Path | None:
    """In the first folder that was given, or that holds a file that was given, and has one."""
    folders = (path if path.is_dir() else path.parent for path in map(Path, sources))
    return next((folder / NAME for folder in folders if (folder / NAME).is_file()), None)


class MimicFile:
    def __init__(self, path: Path) -> None:
        """Raises if it cannot be shown."""
        self._path = path
        self._stamp = self._stamp_now()
        self.picture = self._good = self._read()
        self._next_look = 0.0
        self._reader: threading.Thread | None = None

    def latest(self, now: float) -> Picture:
        """It never waits for the disk: a save shows in a later call."""
        if now >= self._next_look and not (self._reader and self._reader.is_alive()):
            self._next_look = now + _SECONDS_BETWEEN_LOOKS
            self._reader = threading.Thread(target=self._look, name="plcsim mimic", daemon=True)
            self._reader.start()
        return self.picture

    def _look(self) -> None:
        if (stamp := self._stamp_now()) != self._stamp:
            self._stamp = stamp
            try:
                self.picture = self._good = self._read()
            except PlcsimError as error:
                self.picture = replace(self._good, faults=(f"{error}. The mimic is shown as it was before",))

    def _read(self) -> Picture:
        return picture_of(read_text(self._path), str(self._path))

    def _stamp_now(self) -> tuple[int, int] | None:
        try:
            status = self._path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size
