"""Cars at the crossroads, as SimPy processes. Times are in milliseconds.

plcsim run . --plant cars.py          a day from midnight
plcsim run . --plant cars.py:rush     from 8:00
"""

import random
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

import simpy
from simpy.events import ProcessGenerator

from plcsim import Simulator

HOUR = 3_600_000

# Cars in each hour of the day. A is the main road, and has its rush in the morning. B has its own in the evening.
# fmt: off
DEMAND = {
    "A": [60, 40, 30, 30, 60, 180, 500, 850, 950, 650, 500, 500,
          550, 520, 520, 580, 650, 680, 560, 400, 300, 220, 160, 100],
    "B": [30, 20, 20, 20, 30,  70, 160, 280, 320, 260, 220, 240,
          260, 240, 260, 380, 560, 640, 420, 240, 160, 120,  80,  50],
}
# fmt: on

START_UP_LOSS = 2000
"""From green until the first car crosses the stop line."""
HEADWAYS = (1600, 2400)
"""The least time after the car ahead differs by driver. Its mean gives 1,800 cars in an hour of green."""
LOOP_TO_LINE = 3000
CARS_PAST_THE_LOOP = 6
ON_THE_LOOP = 500
BETWEEN_CARS_ON_THE_LOOP = 500


@dataclass(frozen=True)
class Car:
    due: int
    """When it would cross the stop line if the road were its own."""
    headway: int


def arrivals(road: str, seed: int, per_hour: Sequence[float]) -> list[Car]:
    """A Poisson process. It is drawn beforehand, so every controller meets the same cars."""
    rng, cars = random.Random(f"{road}{seed}"), []
    for hour, rate in enumerate(per_hour):
        time = float(hour * HOUR)
        while rate and (time := time + rng.expovariate(rate / HOUR)) < (hour + 1) * HOUR:
            cars.append(Car(int(time), round(rng.uniform(*HEADWAYS))))
    return cars


class Road:
    """One lane: a queue before the loop, room for six cars after it, and the stop line."""

    def __init__(self, plc: Simulator, name: str, cars: Sequence[Car], broken_loop: bool | None = None) -> None:
        """A broken loop shows that value for ever."""
        self.crossed: list[tuple[Car, int]] = []
        """Each car that is through, and when it crossed."""
        self._plc, self._env, self._cars = plc, plc.env, cars
        self._green, self._loop = f"Green{name}", f"Loop{name}"
        self._green_since = 0
        self._before_the_loop, self._at_the_line = simpy.Store(plc.env), simpy.Store(plc.env)
        self._room = simpy.Container(plc.env, init=CARS_PAST_THE_LOOP)
        self._has_loop = self._loop in plc and broken_loop is None
        if self._loop in plc:
            plc[self._loop] = bool(broken_loop)
        plc.watch(self._green, self._on_lamp)
        for process in (self._arrive(), self._pass_the_loop(), self._cross()):
            plc.env.process(process)

    def _on_lamp(self, time: int, name: str, is_on: bool) -> None:
        if is_on:
            self._green_since = time

    def _until(self, time: int) -> simpy.Event:
        return self._env.timeout(max(time - self._env.now, 0))

    def _arrive(self) -> ProcessGenerator:
        for car in self._cars:
            yield self._until(car.due - LOOP_TO_LINE)
            self._before_the_loop.put(car)

    def _pass_the_loop(self) -> ProcessGenerator:
        while True:
            car = yield self._before_the_loop.get()
            self._occupy(True)
            yield self._env.timeout(ON_THE_LOOP)
            # With no room ahead, it stands on the loop.
            yield self._room.get(1)
            self._occupy(False)
            self._at_the_line.put(car)
            yield self._env.timeout(BETWEEN_CARS_ON_THE_LOOP)

    def show_queue(self, tag: str) -> ProcessGenerator:
        """Each second, writes how many cars are held up."""
        while True:
            due = bisect_right(self._cars, self._env.now, key=lambda car: car.due)
            self._plc[tag] = due - len(self.crossed)
            yield self._env.timeout(1000)

    def _occupy(self, is_occupied: bool) -> None:
        if self._has_loop:
            self._plc[self._loop] = is_occupied

    def _cross(self) -> ProcessGenerator:
        ahead = -HEADWAYS[1]
        while True:
            car = yield self._at_the_line.get()
            yield self._until(max(car.due, ahead + car.headway))
            # Nobody drives on yellow, or while the lamps are dark.
            while not (self._plc[self._green] and self._env.now >= self._green_since + START_UP_LOSS):
                yield self._plc.until(self._green)
                yield self._until(self._green_since + START_UP_LOSS)
            ahead = int(self._env.now)
            self.crossed.append((car, ahead))
            self._room.put(1)


def plant(plc: Simulator, from_hour: int = 0) -> None:
    """The cars of 24 hours."""
    for name, day in DEMAND.items():
        road = Road(plc, name, arrivals(name, 1, day[from_hour:] + day[:from_hour]))
        if f"Queue{name}" in plc:
            plc.env.process(road.show_queue(f"Queue{name}"))


def rush(plc: Simulator) -> None:
    plant(plc, from_hour=8)
