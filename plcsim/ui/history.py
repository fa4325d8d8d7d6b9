"""The recent past of one signal, for the timing diagram."""

from bisect import bisect_left
from collections.abc import Iterator

from plcsim.ir.types import Value

GAP = object()
"""Stands for the value of a time in which the PLC could not be read."""

_MOST_CHANGES = 50_000
_LEAST_CHANGES = 500
_CHANGES_OF_ALL = 2_000_000


def changes_to_keep(signals: int) -> int:
    """Fewer for each of thousands of signals, which would else fill the memory."""
    return max(min(_CHANGES_OF_ALL // max(signals, 1), _MOST_CHANGES), _LEAST_CHANGES)


class History:
    def __init__(self) -> None:
        self._times: list[int] = []
        self._values: list[Value] = []
        self._has_gaps = False

    def record(self, time: int, value: Value, most: int = _MOST_CHANGES) -> bool:
        """Gives whether this is a change from an earlier value."""
        if self._values and self._values[-1] == value:
            return False
        if len(self._times) >= most:
            del self._times[: most // 5], self._values[: most // 5]
        self._times.append(time)
        self._values.append(value)
        return len(self._values) > 1 and self._values[-2] is not GAP

    def interrupt(self, time: int) -> None:
        """Nothing is known from `time` until the next value."""
        if self._values:
            self._has_gaps = True
            self.record(time, GAP)

    def since(self, start: int) -> tuple[list[int], list[Value]]:
        """Copies of the times and values of the changes from `start` on, and of the one before."""
        first = max(bisect_left(self._times, start) - 1, 0)
        return self._times[first:], self._values[first:]

    def columns(self, start: int, step: int, count: int) -> Iterator[tuple[Value | None, int]]:
        """For each stretch of `step` ms: the value at its end, if one is known, and how often it changed.

        A stretch that any part of a gap lies in is all gap, so that a short one still shows.
        """
        seen = bisect_left(self._times, start)
        for column in range(1, count + 1):
            before, seen = seen, bisect_left(self._times, start + column * step, seen)
            if self._has_gaps and GAP in self._values[max(before - 1, 0) : seen]:
                yield GAP, 0
            else:
                yield (self._values[seen - 1] if seen else None), seen - before
