"""One day's cars under each controller."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from cars import DEMAND, HOUR, Car, Road, arrivals
from fixed_times import Greens, best_greens, hourly_greens, least_worst_greens

import plcsim

SHIPPED = "fixed, as shipped"
BEST = "fixed, least mean"
LEAST_WORST = "fixed, least worst"
HOURLY = "fixed, hour by hour"
ADAPTIVE = "adaptive"
CONTROLLERS = (SHIPPED, BEST, LEAST_WORST, HOURLY, ADAPTIVE)

ADAPTIVE_SOURCE = Path(__file__).with_name("adaptive_traffic.fsm")
FIXED_SOURCE = Path(str(files("plcsim.projects"))) / "traffic" / "traffic.fsm"


class Wait(NamedTuple):
    road: str
    hour: int
    """In which the car came."""
    seconds: float
    is_over: bool


@dataclass(frozen=True)
class Day:
    waits: dict[str, list[Wait]]
    """By controller."""
    greens: dict[str, Greens]
    """By controller, if a search chose one pair for the day."""


def simulate_day(seed: int, hours: int, load: float, broken: Mapping[str, bool], settings: Mapping[str, str]) -> Day:
    """`broken` has the value that each broken loop shows, and `settings` are for the adaptive controller."""
    cars = {road: arrivals(road, seed, [rate * load for rate in day[:hours]]) for road, day in DEMAND.items()}
    adaptive = plcsim.Simulator(plcsim.load(ADAPTIVE_SOURCE))
    for name, value in settings.items():
        adaptive[name] = value
    greens = {BEST: best_greens(cars), LEAST_WORST: least_worst_greens(cars)}
    plcs = {ADAPTIVE: adaptive, SHIPPED: fixed([]), HOURLY: fixed(hourly_greens(cars, hours))}
    plcs |= {name: fixed([pair]) for name, pair in greens.items()}
    return Day({name: waits_under(plc, cars, hours * HOUR, broken) for name, plc in plcs.items()}, greens)


def fixed(by_hour: Sequence[Greens]) -> plcsim.Simulator:
    plc = plcsim.Simulator(plcsim.load(FIXED_SOURCE))
    for hour, greens in enumerate(by_hour):
        for road, seconds in zip("AB", greens, strict=True):
            plc.schedule(f"Times.Go{road}", f"{seconds}s", at=hour * HOUR)
    return plc


def waits_under(
    plc: plcsim.Simulator, cars: Mapping[str, Sequence[Car]], end: int, broken: Mapping[str, bool] | None = None
) -> list[Wait]:
    """Of every car. One that is still queued at the end has waited until then."""
    roads = {name: Road(plc, name, its_cars, (broken or {}).get(name)) for name, its_cars in cars.items()}
    plc.run(end)
    waits = []
    for name, road in roads.items():
        waits += [Wait(name, car.due // HOUR, (time - car.due) / 1000, True) for car, time in road.crossed]
        waits += [Wait(name, car.due // HOUR, (end - car.due) / 1000, False) for car in cars[name][len(road.crossed) :]]
    return waits


def mean(waits: Sequence[Wait]) -> float:
    return sum(wait.seconds for wait in waits) / max(len(waits), 1)


def worst(waits: Sequence[Wait]) -> float:
    return max((wait.seconds for wait in waits), default=0)


def pooled(days: Sequence[Day], controller: str) -> list[Wait]:
    return [wait for day in days for wait in day.waits[controller]]


def by_hour(waits: Sequence[Wait], hours: int) -> list[list[Wait]]:
    groups: list[list[Wait]] = [[] for _ in range(hours)]
    for wait in waits:
        groups[wait.hour].append(wait)
    return groups
