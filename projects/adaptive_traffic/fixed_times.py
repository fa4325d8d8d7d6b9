"""The best green times for the fixed-time controller, given the very cars that will come."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, groupby, product

from cars import HEADWAYS, HOUR, START_UP_LOSS, Car

Greens = tuple[int, int]
"""Of A and B, in seconds."""

INTERGREEN = 4000
# From the adaptive controller's minimum green to the fixed one's maximum.
_ALLOWED = range(5, 121)
_GRID = (5, 7, 10, 14, 20, 28, 40, 56, 80, 120)
_REACH = range(-4, 5)


def waits(cars: Sequence[Car], road: str, greens: Greens) -> Iterator[int]:
    """How long each car waits. With fixed times that needs no simulation, which makes a search affordable."""
    green_a, green_b = (seconds * 1000 for seconds in greens)
    cycle = green_a + green_b + 2 * INTERGREEN
    start, green = (0, green_a) if road == "A" else (green_a + INTERGREEN, green_b)
    time = -HEADWAYS[1]
    for car in cars:
        time = max(car.due, time + car.headway)
        into_green = (time - start) % cycle
        if not START_UP_LOSS <= into_green <= green:
            time += (START_UP_LOSS - into_green) % cycle
        yield time - car.due


def best_greens(day: Mapping[str, Sequence[Car]]) -> Greens:
    """Those with the least mean wait: the best of a grid, then of its neighbours until none is better."""

    @cache
    def cost(greens: Greens) -> int:
        return sum(_all_waits(day, greens))

    best = min(product(_GRID, _GRID), key=cost)
    while True:
        near = [(best[0] + a, best[1] + b) for a, b in product(_REACH, _REACH)]
        better = min((each for each in near if each[0] in _ALLOWED and each[1] in _ALLOWED), key=cost)
        if cost(better) >= cost(best):
            return best
        best = better


def least_worst_greens(day: Mapping[str, Sequence[Car]]) -> Greens:
    """The worst wait jumps from one pair to the next, so every pair is tried."""
    # Leaving cars out lengthens no wait, so the busiest hour alone rules out most pairs.
    busiest = [
        (road, max(([*hour] for _, hour in groupby(cars, lambda car: car.due // HOUR)), key=len, default=[]))
        for road, cars in day.items()
    ]
    best, bound = (_GRID[0], _GRID[0]), math.inf
    for greens in chain([best_greens(day)], product(_ALLOWED, _ALLOWED)):
        if all(wait < bound for road, cars in [*busiest, *day.items()] for wait in waits(cars, road, greens)):
            best, bound = greens, max(_all_waits(day, greens), default=0)
    return best


def _all_waits(day: Mapping[str, Sequence[Car]], greens: Greens) -> Iterator[int]:
    return chain.from_iterable(waits(cars, road, greens) for road, cars in day.items())


def hourly_greens(day: Mapping[str, Sequence[Car]], hours: int) -> list[Greens]:
    """The best for each hour, taken alone."""
    return [
        best_greens({road: [car for car in cars if car.due // HOUR == hour] for road, cars in day.items()})
        for hour in range(hours)
    ]
