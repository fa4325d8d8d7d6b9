"""Ending a run between two scans when a signal asks for it, so that its trace and its summary are whole."""

import os
import signal
import threading
import time
from contextlib import ExitStack
from types import FrameType
from typing import Self

_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
# A shell or a supervisor often passes on a signal that the process also got itself.
_SECONDS_OF_GRACE = 1.0


class Signals(ExitStack):
    """While it is entered, SIGTERM and SIGHUP raise KeyboardInterrupt as Ctrl-C does, so a command can tidy up."""

    status = 0
    """The exit status that shells give for the first signal, or 0 while there has been none."""

    def __enter__(self) -> Self:
        self._terminals = [descriptor for descriptor in (1, 2) if os.isatty(descriptor)]
        self._asked_at = 0.0
        if threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:
                # nohup ignores SIGHUP on purpose.
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    self.callback(signal.signal, number, signal.signal(number, self._on_signal))
        return self

    def _on_first(self) -> None:
        raise KeyboardInterrupt

    def _on_signal(self, number: int, frame: FrameType | None) -> None:
        for descriptor in self._terminals:
            # The terminal was closed, and every further write to it would fail.
            if not os.isatty(descriptor):
                nowhere = os.open(os.devnull, os.O_WRONLY)
                os.dup2(nowhere, descriptor)
                os.close(nowhere)
        if not self.status:
            self.status, self._asked_at = 128 + number, time.monotonic()
            self._on_first()
        elif time.monotonic() - self._asked_at >= _SECONDS_OF_GRACE:
            raise KeyboardInterrupt


class Interruption(Signals):
    """While it is entered, a signal only sets `status`. A later one breaks into a run that is stuck."""

    def _on_first(self) -> None:
        pass
