"""The time and the memory that the searches of one block may use."""

from time import monotonic

from plcsim.errors import counted
from plcsim.ir.source import printable
from plcsim.verify.limits import Limits, Progress

_SECONDS_BETWEEN_REPORTS = 0.25


class LimitReachedError(Exception):
    """Its text says which limit."""


class Budget:
    """Memory is estimated from what a search stores, which works alike on every system."""

    def __init__(self, name: str, limits: Limits, progress: Progress) -> None:
        self._name, self._limits, self._progress = printable(name), limits, progress
        self._deadline = monotonic() + limits.milliseconds / 1000
        self._next_report = monotonic() + _SECONDS_BETWEEN_REPORTS
        self._most_bytes = limits.megabytes << 20

    def check(self, activity: str, markings: int, size: int = 0) -> None:
        """`size` is all that the search holds, in bytes."""
        now = monotonic()
        if size > self._most_bytes or now >= self._deadline:
            megabytes, seconds = self._limits.megabytes, self._limits.milliseconds / 1000
            limit = f"memory limit of {megabytes:,} MB" if size > self._most_bytes else f"time limit of {seconds:g} s"
            raise LimitReachedError(f"the {limit} was reached after {counted(markings, 'marking')}")
        if now >= self._next_report:
            self._next_report = now + _SECONDS_BETWEEN_REPORTS
            self._progress(f"{self._name}: {activity}, {counted(markings, 'marking')}")
