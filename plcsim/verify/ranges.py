"""The values that a whole-number term can have: an interval, and the values themselves while they are few."""

from collections.abc import Callable, Iterable
from itertools import product
from math import prod
from typing import NamedTuple

MOST_VALUES = 64


class Range(NamedTuple):
    low: int
    high: int
    values: frozenset[int] | None = None

    @staticmethod
    def of(values: Iterable[int]) -> "Range":
        listed = frozenset(values)
        return Range(min(listed), max(listed), listed if len(listed) <= MOST_VALUES else None)

    def joined(self, other: "Range") -> "Range":
        if self.values and other.values:
            return self if other.values <= self.values else Range.of(self.values | other.values)
        return Range(min(self.low, other.low), max(self.high, other.high))

    def cut_to(self, other: "Range") -> "Range":
        """For a value that is known to be in both. If none can be, the term is never used, and any range will do."""
        if self.values and (kept := [value for value in self.values if other.holds(value)]):
            return Range.of(kept)
        low, high = max(self.low, other.low), min(self.high, other.high)
        return Range(low, high) if low <= high else other

    def holds(self, value: int) -> bool:
        return value in self.values if self.values else self.low <= value <= self.high

    def is_inside(self, other: "Range") -> bool:
        return other.low <= self.low and self.high <= other.high

    @property
    def width(self) -> int:
        """The bits that it takes in two's complement."""
        return max(self.high, ~self.low, 0).bit_length() + 1


def each_result(function: Callable[..., int], *ranges: Range) -> Range | None:
    """Of a function of few values, or None."""
    listed = [each.values for each in ranges if each.values]
    if len(listed) < len(ranges) or prod(map(len, listed)) > MOST_VALUES * 4:
        return None
    return Range.of(function(*values) for values in product(*listed))


def at_the_corners(function: Callable[..., int], *ranges: Range) -> Range:
    """Of a function that is monotonic in each argument."""
    results = [function(*corner) for corner in product(*((each.low, each.high) for each in ranges))]
    return Range(min(results), max(results))
