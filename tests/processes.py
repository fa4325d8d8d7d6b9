"""plcsim as a process of its own, on a pipe or on a terminal."""

import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress

import pytest

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

# The tests themselves may have been started with a signal ignored.
_START = """
import signal, sys
for number in (signal.SIGHUP, signal.SIGTERM):
    signal.signal(number, signal.SIG_DFL)
signal.signal(signal.SIGINT, signal.default_int_handler)
{}
from plcsim.cli.main import main
main()
"""


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


@contextmanager
def plcsim_process(*arguments, first="", **options):
    """`first` is Python that runs before the command."""
    line = [sys.executable, "-c", _START.format(first), *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(line, text=True, **pipes | options) as child:
        try:
            yield child
        finally:
            child.kill()


class Terminal:
    """A pseudo-terminal that controls the process, and keeps all that is written to it."""

    def __init__(self):
        self._keyboard, self.device = os.openpty()
        self.shown, self._is_open = b"", True
        self._reader = threading.Thread(target=self._read)

    @contextmanager
    def running(self, *arguments):
        first = "import fcntl, termios; fcntl.ioctl(0, termios.TIOCSCTTY, 0)"
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), self.device)
        self._reader.start()
        try:
            env = os.environ | {"TERM": "xterm-256color", "COLUMNS": "120", "LINES": "40"}
            with plcsim_process(*arguments, first=first, start_new_session=True, env=env, **streams) as child:
                yield child
        finally:
            self.close()
            os.close(self.device)

    def type(self, keys):
        os.write(self._keyboard, keys)

    def close(self):
        if self._is_open:
            self._is_open = False
            self._reader.join()
            os.close(self._keyboard)

    def _read(self):
        import select

        with suppress(OSError):
            while (is_ready := select.select([self._keyboard], [], [], 0.02)[0]) or self._is_open:
                self.shown += os.read(self._keyboard, 65536) if is_ready else b""
