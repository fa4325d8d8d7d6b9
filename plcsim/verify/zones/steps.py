"""All that one step can do from a set of states. An input or a comparison is split only where it decides something."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from plcsim.verify.system import System
from plcsim.verify.terms import Form, Sort, Term
from plcsim.verify.zones.zone import NOTHING, Bound, Sum, Zone

Flags = tuple[bool, ...]

_FEW = 16
_FAR = 1 << 70
_ONE = Sum(1, {})


@dataclass(frozen=True)
class _Split:
    """What has to be decided first: a bound, or else a Bool."""

    term: Term
    bound: Bound | None = None


class _Way:
    """A part of the states and of the inputs, with the terms that have one value, or are one sum, all over it."""

    def __init__(self, zone: Zone, values: dict[Term, Any], tests: list[Bound], pinned: set[int]) -> None:
        self.zone, self.values = zone, values
        self.tests = tests
        """The bounds that the values rest on."""
        self.pinned = pinned
        """The numbers that they rest on in a way that no bound can say."""
        self._open: dict[Term, _Split] = {}

    def halves(self, split: _Split) -> Iterator["_Way"]:
        for holds in (True, False):
            zone, decided = self.zone, {split.term: holds}
            if split.bound:
                zone, decided = self.zone.within(split.bound if holds else _opposite(split.bound)) or zone, {}
            yield _Way(zone, self.values | decided, self.tests[:], set(self.pinned))

    def value(self, term: Term) -> Any:
        """A bool, a Sum or a _Split."""
        found = self.values.get(term)
        if found is None and (found := self._open.get(term)) is None:
            found = self._work_out(term)
            (self._open if type(found) is _Split else self.values)[term] = found
        return found

    def _work_out(self, term: Term) -> Any:
        form, arguments = term.form, term.arguments
        if form is Form.AND or form is Form.OR:
            decisive, result = form is Form.OR, None
            for each in arguments:
                if (value := self.value(each)) is decisive:
                    return decisive
                result = value if result is None and type(value) is _Split else result
            return result or not decisive
        if form is Form.IF:
            holds = self.value(arguments[0])
            return holds if type(holds) is _Split else self.value(arguments[1 if holds else 2])
        if form is Form.CONSTANT:
            return term.data if term.sort is Sort.BOOL else Sum(term.data, {})
        if form is Form.VARIABLE:
            return _Split(term) if term.sort is Sort.BOOL else self._any_of(term.range.low, term.range.high)
        values = []
        for each in arguments:
            if type(value := self.value(each)) is _Split:
                return value
            values.append(value)
        return self._operation(term, values)

    def _operation(self, term: Term, values: list[Any]) -> Any:
        first, data = values[0], term.data
        match term.form:
            case Form.NOT:
                return not first
            case Form.SAME if type(first) is bool:
                return first is values[1]
            case Form.SAME:
                is_at_most = self._is_at_most_zero(term, first.plus(values[1], -1))
                return self._is_at_most_zero(term, values[1].plus(first, -1)) if is_at_most is True else is_at_most
            case Form.AT_MOST:
                return self._is_at_most_zero(term, first.plus(values[1], -1))
            case Form.ADD:
                return first.plus(values[1])
            case Form.SCALE:
                return NOTHING.plus(first, data)
            case Form.CHOICE:
                return Sum(data[values.index(True)] if True in values else data[-1], {})
            case Form.BITS:
                return Sum(sum(bit << at for at, bit in enumerate(values)) - (data * values[-1] << len(values)), {})
            case Form.FLOOR:
                return self._floored(term, first, data)
            case Form.BIT:
                shifted = self._floored(term, first, 1 << data)
                if isinstance(shifted, Sum):
                    return _Split(term) if shifted.factors else shifted.constant % 2 == 1
                return shifted
        assert term.form is Form.KNOWN
        return first

    def _any_of(self, low: int, high: int) -> Sum:
        self.zone = self.zone.with_number(low, high)
        index = len(self.zone.most) - 1
        self.tests += [(index, 0, high), (0, index, -low)]
        return Sum(0, {index: 1})

    def _is_at_most_zero(self, term: Term, total: Sum) -> bool | _Split:
        zone, bound = self.zone, total.as_bound()
        if bound is None:
            self.pinned.update(total.factors)
            bound = _without_points(total, zone).as_bound()
        if bound is None:
            if zone.highest(total) <= 0 or zone.lowest(total) > 0:
                return zone.highest(total) <= 0
            return _narrower(term, total, zone) or _Split(term)
        first, second, limit = bound
        holds = zone.most[first][second] <= limit
        if not holds and zone.most[second][first] + limit >= 0:
            return _Split(term, bound)
        self.tests.append(bound if holds else _opposite(bound))
        return holds

    def _floored(self, term: Term, total: Sum, divisor: int) -> Sum | _Split:
        low, high = self.zone.lowest(total) // divisor, self.zone.highest(total) // divisor
        if high - low >= _FEW or _without_points(total, self.zone).as_bound() is None:
            self.pinned.update(total.factors)
            return Sum(low, {}) if low == high else _narrower(term, total, self.zone) or self._any_of(low, high)
        is_lowest = self._is_at_most_zero(term, total.plus(_ONE, 1 - (low + 1) * divisor))
        if type(is_lowest) is _Split:
            return is_lowest
        self._is_at_most_zero(term, Sum(low * divisor, {}).plus(total, -1))
        return Sum(low, {})


@dataclass(frozen=True)
class Arrival:
    flags: Flags
    zone: Zone
    is_goal: bool = False
    """The goal holds in the step. The flags and the zone are then those before it."""


class Steps:
    def __init__(self, system: System, check: Callable[[], None]) -> None:
        self._system, self._check = system, check
        self.flags = [term for term in system.latches if term.sort is Sort.BOOL]
        self.numbers = [term for term in system.latches if term.sort is Sort.WHOLE]
        self._own = [Sum(0, {index: 1}) for index in range(1, len(self.numbers) + 1)]
        self._ranges: list[Bound] = []
        self.widest = Zone.point([])
        for index, term in enumerate(self.numbers, 1):
            self._ranges += [(index, 0, term.range.high), (0, index, -term.range.low)]
            self.widest = self.widest.with_number(term.range.low, term.range.high)
        self._roots = [system.allowed, system.goal, *(system.latches[term].after for term in self.flags + self.numbers)]

    def start(self) -> Arrival:
        latches = self._system.latches
        flags = tuple(latches[term].start for term in self.flags)
        return Arrival(flags, Zone.point([latches[term].start for term in self.numbers]))

    def from_(self, source: Arrival) -> Iterator[Arrival]:
        values = dict(zip(self.flags + self.numbers, [*source.flags, *self._own], strict=True))
        ways = [(_Way(source.zone, values, [], set()), 0)]
        while ways:
            self._check()
            way, settled = ways.pop()
            for at in range(settled, len(self._roots)):
                value = way.value(self._roots[at])
                if type(value) is _Split:
                    ways += ((half, at) for half in way.halves(value))
                elif at == 1 and value:
                    yield replace(source, is_goal=True)
                elif at > 0 or value:
                    continue
                break
            else:
                yield from self._arrivals(source, way)

    def _arrivals(self, source: Arrival, way: _Way) -> Iterator[Arrival]:
        self._check()
        after = [way.values[root] for root in self._roots[2:]]
        flags, sums = tuple(after[: len(self.flags)]), after[len(self.flags) :]
        for index in {index for each in sums if list(each.factors.values()) not in ([], [1]) for index in each.factors}:
            low, high = way.zone.range_of(index)
            # A zone cannot hold a sum of two numbers, but it can for each value of one of them.
            if 0 < high - low < _FEW:
                for half in way.halves(_Split(self._roots[0], (index, 0, low))):
                    half.pinned.add(index)
                    yield from self._arrivals(source, half)
                return
        waited = self._waited(way, sums) if flags == source.flags else None
        for zone in filter(None, [waited, way.zone]):
            plain = [each if len(each.factors) < 2 else _without_points(each, zone) for each in sums]
            if arrived := zone.of_sums(plain).within_all(self._ranges):
                yield Arrival(flags, arrived)

    def _waited(self, way: _Way, sums: Sequence[Sum]) -> Zone | None:
        """The states that taking this way again and again leads to, and from which it can be taken once more."""
        strides, steady = [0] * len(way.zone.most), []
        for index, (own, after) in enumerate(zip(self._own, sums, strict=True), 1):
            change = after.plus(own, -1)
            if not change.factors:
                strides[index] = change.constant
            elif (up := change.as_bound()) and (down := NOTHING.plus(change, -1).as_bound()):
                steady += [up, down]
            else:
                return None
        if not any(strides) or any(strides[index] for index in way.pinned):
            return None
        zone = way.zone.within_all(steady)
        return zone and zone.drifted(strides, _FAR).within_all([*way.tests, *steady, *self._ranges])


def _opposite(bound: Bound) -> Bound:
    return bound[1], bound[0], -bound[2] - 1


def _without_points(total: Sum, zone: Zone) -> Sum:
    """With the value in place of each number that has only one."""
    ranges = {index: zone.range_of(index) for index in total.factors}
    points = {index: low for index, (low, high) in ranges.items() if low == high}
    constant = total.constant + sum(total.factors[index] * value for index, value in points.items())
    return Sum(constant, {index: factor for index, factor in total.factors.items() if index not in points})


def _narrower(term: Term, total: Sum, zone: Zone) -> _Split | None:
    """A split towards the single values of a number that has few."""
    for index in total.factors:
        low, high = zone.range_of(index)
        if 0 < high - low < _FEW:
            return _Split(term, (index, 0, low))
    return None
