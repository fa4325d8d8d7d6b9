"""A zone: bounds on some whole numbers, and on their differences. Number 0 is the constant zero."""

from collections.abc import Sequence
from typing import NamedTuple

from plcsim.verify.memory import Undecidable

_MOST_NUMBERS = 128
"""Work on a zone grows with the cube of that, and cannot be interrupted."""

Bound = tuple[int, int, int]
"""Says that the first number less the second is at most the third."""


class Sum(NamedTuple):
    constant: int
    factors: dict[int, int]
    """Of each number, by its index. None is zero."""

    def plus(self, other: "Sum", times: int = 1) -> "Sum":
        factors = dict(self.factors)
        for index, factor in other.factors.items():
            if total := factors.pop(index, 0) + factor * times:
                factors[index] = total
        return Sum(self.constant + other.constant * times, factors)

    def as_bound(self) -> Bound | None:
        """What says that it is at most zero."""
        size = max(map(abs, self.factors.values()), default=1)
        sides = {factor: index for index, factor in self.factors.items()}
        if len(sides) < len(self.factors) or not sides.keys() <= {size, -size}:
            return None
        return sides.get(size, 0), sides.get(-size, 0), -self.constant // size


NOTHING = Sum(0, {})


class Zone:
    """`most[i][j]` bounds number i less number j. Every bound is as tight as the others make it."""

    __slots__ = ("most",)

    def __init__(self, most: list[list[int]]) -> None:
        self.most = most

    @staticmethod
    def point(values: Sequence[int]) -> "Zone":
        return Zone([[first - second for second in (0, *values)] for first in (0, *values)])

    def range_of(self, index: int) -> tuple[int, int]:
        return -self.most[0][index], self.most[index][0]

    def with_number(self, low: int, high: int) -> "Zone":
        if len(self.most) > _MOST_NUMBERS:
            raise Undecidable("")
        rows = [[*row, row[0] - low] for row in self.most]
        return Zone([*rows, [*(high + each for each in self.most[0]), 0]])

    def within(self, bound: Bound) -> "Zone | None":
        first, second, limit = bound
        most = self.most
        if most[first][second] <= limit:
            return self
        if most[second][first] + limit < 0:
            return None
        onward = most[second]
        return Zone(
            [[min(old, row[first] + limit + rest) for old, rest in zip(row, onward, strict=True)] for row in most]
        )

    def within_all(self, bounds: Sequence[Bound]) -> "Zone | None":
        zone: Zone | None = self
        for bound in bounds:
            zone = zone and zone.within(bound)
        return zone

    def highest(self, total: Sum) -> int:
        most = self.most
        if total.factors and (bound := total.as_bound()):
            return total.constant + most[bound[0]][bound[1]] * abs(next(iter(total.factors.values())))
        ends = (factor * most[at][0] if factor > 0 else -factor * most[0][at] for at, factor in total.factors.items())
        return total.constant + sum(ends)

    def lowest(self, total: Sum) -> int:
        return -self.highest(NOTHING.plus(total, -1))

    def of_sums(self, sums: Sequence[Sum]) -> "Zone":
        """A zone that holds the values of these."""
        sums, most = [NOTHING, *sums], self.most
        if any(list(each.factors.values()) not in ([], [1]) for each in sums):
            return Zone([[self.highest(first.plus(second, -1)) for second in sums] for first in sums]).tightened()
        plain = [(next(iter(each.factors), 0), each.constant) for each in sums]
        return Zone([[most[first][second] + more - less for second, less in plain] for first, more in plain])

    def tightened(self) -> "Zone":
        most = self.most
        for via in range(len(most)):
            most = [[min(old, row[via] + rest) for old, rest in zip(row, most[via], strict=True)] for row in most]
        return Zone(most)

    def holds(self, other: "Zone") -> bool:
        return all(all(map(int.__ge__, mine, theirs)) for mine, theirs in zip(self.most, other.most, strict=True))

    def hull(self, other: "Zone") -> "Zone":
        return Zone([list(map(max, mine, theirs)) for mine, theirs in zip(self.most, other.most, strict=True)])

    def widened(self, other: "Zone", widest: "Zone") -> "Zone":
        """Each bound that `other` passes is that of `widest`."""
        rows = zip(self.most, other.most, widest.most, strict=True)
        return Zone(
            [[old if new <= old else end for old, new, end in zip(*row, strict=True)] for row in rows]
        ).tightened()

    def drifted(self, strides: Sequence[int], far: int) -> "Zone":
        """With where the numbers get to if each moves on by its stride, any number of times."""
        rows = zip(self.most, strides, strict=True)
        return Zone(
            [[far if own > other else old for old, other in zip(row, strides, strict=True)] for row, own in rows]
        ).tightened()
