"""The search itself. It may take in states that cannot be reached, so the solver checks whatever it finds."""

from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from plcsim.verify import formulas as f
from plcsim.verify.memory import Undecidable
from plcsim.verify.system import System
from plcsim.verify.terms import ZERO, Term, constant
from plcsim.verify.zones.steps import Arrival, Flags, Steps
from plcsim.verify.zones.zone import Zone

_SMALL = 16
_BYTES_OF_A_STATE, _BYTES_OF_A_BOUND = 700, 40


@dataclass(eq=False)
class _State:
    flags: Flags
    zone: Zone
    before: "_State | None"
    is_covered: bool = False


class Search:
    """With a `patience`, states that have the same Bools share one zone, which may grow so often before it is widened.

    That is quick and ends, but takes in more. Without one, zones are kept apart.
    """

    def __init__(self, system: System, patience: int | None, megabytes: int, check: Callable[[], None]) -> None:
        self._steps, self._patience, self._check = Steps(system, check), patience, check
        self._kept: dict[object, list[_State]] = {}
        self._growths = Counter[object]()
        numbers = self._steps.numbers
        self._timers = [index for index, term in enumerate(numbers, 1) if term.range.low == 0]
        self._counts = [index for index, term in enumerate(numbers, 1) if term.range.low != 0]
        size = _BYTES_OF_A_STATE + 8 * len(self._steps.flags) + _BYTES_OF_A_BOUND * (len(numbers) + 2) ** 2
        self._room = (megabytes << 20) // size

    def way_to_the_goal(self) -> list[Term] | None:
        """What holds before each step, by the fewest steps."""
        pending = deque(self._added(self._steps.start(), None))
        while pending:
            state = pending.popleft()
            for arrival in () if state.is_covered else self._steps.from_(Arrival(state.flags, state.zone)):
                if arrival.is_goal:
                    return self._way_to(state)
                pending += self._added(arrival, state)
        return None

    def invariant(self) -> Term:
        """All the states that were found."""
        return self._among([state for states in self._kept.values() for state in states], 0)

    def _added(self, arrival: Arrival, before: _State | None) -> Iterator[_State]:
        for zone in self._by_running_timers(arrival.zone):
            running = tuple(zone.most[index][0] > 0 for index in self._timers)
            key = arrival.flags, running, tuple(_if_small(*zone.range_of(index)) for index in self._counts)
            kept = self._kept.setdefault(key, [])
            if any(state.zone.holds(zone) for state in kept):
                continue
            if self._patience and kept:
                self._growths[key] += 1
                old, widens = kept[0].zone, self._growths[key] > self._patience
                zone = old.widened(zone, self._widest(running)) if widens else old.hull(zone)
            for state in kept:
                state.is_covered = zone.holds(state.zone)
            kept[:] = [*(state for state in kept if not state.is_covered), _State(arrival.flags, zone, before)]
            self._room -= 1
            if self._room < 0:
                raise Undecidable("the states need more memory than the limit")
            yield kept[-1]

    def _by_running_timers(self, zone: Zone, at: int = 0) -> Iterator[Zone]:
        """A timer at rest has nothing to do with one that runs, and merging the two would lose what is known of it."""
        if at == len(self._timers):
            self._check()
            yield zone
            return
        for half in filter(None, map(zone.within, _sides(self._timers[at]))):
            yield from self._by_running_timers(half, at + 1)

    def _widest(self, running: tuple[bool, ...]) -> Zone:
        sides = [_sides(index)[runs] for index, runs in zip(self._timers, running, strict=True)]
        return self._steps.widest.within_all(sides) or self._steps.widest

    def _way_to(self, last: _State) -> list[Term]:
        way = []
        state: _State | None = last
        while state:
            flags = (
                flag if holds else f.negated(flag) for flag, holds in zip(self._steps.flags, state.flags, strict=True)
            )
            way.append(f.every(*flags, self._inside(state.zone)))
            state = state.before
        return way[::-1]

    def _among(self, states: list[_State], depth: int) -> Term:
        if not states or depth == len(self._steps.flags):
            return f.some(*(self._inside(state.zone) for state in states))
        with_flag = self._among([state for state in states if state.flags[depth]], depth + 1)
        without = self._among([state for state in states if not state.flags[depth]], depth + 1)
        return f.either(self._steps.flags[depth], with_flag, without)

    def _inside(self, zone: Zone) -> Term:
        self._check()
        numbers, most = [ZERO, *self._steps.numbers], zone.most
        return f.every(
            *(
                f.at_most(f.minus(numbers[first], numbers[second]), constant(limit))
                for first, row in enumerate(most)
                for second, limit in enumerate(row)
                if not (first and second) or limit < row[0] + most[0][second]
            )
        )


def _sides(index: int) -> list[tuple[int, int, int]]:
    return [(index, 0, 0), (0, index, -1)]


def _if_small(low: int, high: int) -> int | None:
    """A number with one small value, such as a count of attempts, tells states apart as a Bool does."""
    return low if low == high and abs(low) <= _SMALL else None
