"""What a fuzz target is, and the invariants that all of them share."""

import random
import re
import signal
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from plcsim.errors import PlcsimError

PROCESSOR_SECONDS = 20


class Hang(BaseException):
    """No `except Exception` swallows it."""


@dataclass(frozen=True)
class Target:
    check: Callable[[bytes], bool]
    """Asserts the invariants, and tells whether the input was accepted. It may write in the current folder."""
    samples: Callable[[], list[bytes]]
    edit: Callable[[bytes, random.Random], bytes]
    """One change that keeps most of the structure."""
    examples: int
    """How many the tests try."""
    guides: str
    """A pattern for the files whose coverage guides a campaign."""

    def run(self, data):
        with _time_limit():
            return self.check(data)


@contextmanager
def _time_limit():
    """In the processor's time, which a loaded machine does not stretch. Windows has no such timer."""
    if not hasattr(signal, "setitimer"):
        yield
        return

    def ring(*_):
        raise Hang

    before = signal.signal(signal.SIGVTALRM, ring)
    signal.setitimer(signal.ITIMER_VIRTUAL, PROCESSOR_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def saved(name, data):
    Path(name).write_bytes(data)
    return name


def assert_fit_to_show(text, place=""):
    assert place in text, f"no place: {text!r}"
    assert not re.search("[\0-\b\v-\x1f\x7f-\x9f\ud800-\udfff]", text), f"not printable: {text!r}"


def attempt(action, place=""):
    """Its result, or None after a refusal, which has to be ours and to name the place."""
    try:
        return action()
    except PlcsimError as error:
        assert_fit_to_show(str(error), place)
        return None
