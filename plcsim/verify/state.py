"""The memory before a scan, as variables: what is left from the scan before, and what the outside has set."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import gcd

from plcsim.ir.nodes import Op
from plcsim.ir.program import Program
from plcsim.ir.source import Span, printable
from plcsim.ir.tags import Tag
from plcsim.ir.types import BOOL, DATE, TIME, TOD, Kind, Scalar, Value
from plcsim.ir.variables import Role, Type, Variable
from plcsim.sim.carry import restart
from plcsim.sim.machine import Machine
from plcsim.sim.slots import size_of
from plcsim.sim.timers import AT_REST, CALLED_AS, INPUTS
from plcsim.verify import formulas as f
from plcsim.verify.freedom import free_tags, written_at_start_up
from plcsim.verify.memory import TICKS, Memory, Undecidable, at_place
from plcsim.verify.ranges import Range
from plcsim.verify.scalars import bits_of, compared, from_bits, range_for, sort_of, term_for
from plcsim.verify.system import Input, Latch
from plcsim.verify.terms import FALSE, ONE, REALS, TRUE, UNMODELLED, ZERO, Sort, Term, constant, variable
from plcsim.verify.timers import Timers, relative_to_start

_WRITABLE = {DATE: Range(0, 65_378), TOD: Range(0, 86_399_999)}


@dataclass(frozen=True)
class Setting:
    """What the outside gives a tag."""

    value: Term
    offered: Term
    """The same, unless the outside `keeps` a value that it could not give, by not writing."""
    keeps: Term = FALSE
    mask: int | None = None
    """For a tag that overlaps another, the value is its bits, and these are the ones that the logic leaves alone."""


class State:
    def __init__(self, program: Program, cycle: int, spared: Container[Tag] = (), strays: Container[Tag] = ()) -> None:
        """`spared` and `strays` are what `spared_tags` and `stray_tags` gave in an earlier try."""
        machine, free = Machine(program), free_tags(program, spared)
        restart(machine, 0, cold=True)
        self.slots, self.cycle, self._machine, self.free = machine.slots, cycle, machine, free
        self._strays = strays
        self.memory = Memory(self._first_value)
        self.timers = Timers(self.memory, cycle)
        self.inputs: dict[Term, Input] = {}
        self.settings: dict[Tag, Setting] = {}
        self.constraints: list[Term] = []
        self.packed_types: dict[int, Scalar] = {}
        self._held: dict[int, tuple[Term, Scalar]] = {}
        self._clocks: dict[int, tuple[Term, int]] = {}
        self._unknowns: dict[object, Term] = {}
        self._first = {each: self.slots.first[each] for each in program.variables if each in self.slots.first}
        self._start = list(machine.memory)
        self._end = len(self._start)
        for first in self.slots.timers.values():
            timer = slice(first, first + len(AT_REST) + len(INPUTS))
            if self._start[first + CALLED_AS] != AT_REST[CALLED_AS] or any(self._start[first : first + CALLED_AS]):
                self.timers.is_retentive[first] = self._start[first + CALLED_AS] == "TONR"
            self._start[timer] = relative_to_start(self._start[timer], cycle)
        self._scratch = {
            self.slots.of(tag.path) for tag in program.tags.everything if any(each.scratch for each in tag.path)
        }
        self._tags: dict[int, list[Tag]] = {}
        for tag in program.tags:
            if packed := self.slots.packed.get(tag.root):
                bits = max(packed.shift + tag.type.bits, self.packed_types.get(packed.slot, BOOL).bits)
                self.packed_types[packed.slot] = Scalar("overlapping", Kind.BITS, bits)
            if packed or tag in free:
                self._tags.setdefault(self.slots.of(tag.path), []).append(tag)

    def slot_of(self, variable: Variable) -> int:
        if variable not in self._first:
            self._first[variable] = self.allocate(variable.type)
        return self._first[variable]

    def allocate(self, type: Type) -> int:
        """Slots that hold zero."""
        self._end += size_of(type)
        return self._end - size_of(type)

    def unknown(self, type: Scalar, span: Span, arguments: Sequence[Term] = (UNMODELLED,), what: str = "") -> Term:
        """The result of something that has no model. It may be any value, but the same for the same arguments."""
        if sort_of(type) is Sort.UNMODELLED:
            return UNMODELLED
        key = object() if UNMODELLED in arguments or not what else (what, type, *arguments)
        if key not in self._unknowns:
            term = self._unknowns[key] = variable("unknown", sort_of(type), range_for(type))
            self.inputs[term] = Input(term_for(type.zero, type).data, stands_for=at_place(span, f"'{span.text}'"))
        return self._unknowns[key]

    def clock(self, period: int) -> Term:
        """A clock memory bit."""
        scans = period // gcd(period, self.cycle)
        if period not in self._clocks:
            self._clocks[period] = variable(f"clock of {period} ms", Sort.WHOLE, Range(0, scans - 1)), scans
        halves = f.floored(f.scaled(self._clocks[period][0], 2 * self.cycle), period)
        return f.has_value(f.remainder(halves, constant(2)), 1)

    def latches(self) -> dict[Term, Latch]:
        """To be asked after the scan. A cycle passes before the next."""
        latches = {}
        for slot, (term, type) in list(self._held.items()):
            after = self.memory.get(slot, type)
            after = f.counted_down(after) if type is TICKS else after
            latches[term] = Latch(term_for(self._start[slot], type).data, _known_to_fit(after, term))
        for phase, scans in self._clocks.values():
            after = f.either(f.at_most(constant(scans - 1), phase), ZERO, f.plus(phase, ONE))
            latches[phase] = Latch(0, _known_to_fit(after, phase))
        return latches

    def steady_tags(self) -> dict[Tag, Value]:
        """Those that only the outside writes, with their start values."""
        tags = (tag for tag, is_overwritten in self.free.items() if not is_overwritten)
        return {tag: self._machine.get(tag) for tag in tags if tag.root not in self.slots.packed}

    def spared_tags(self) -> set[Tag]:
        """To be asked after the scan: the elements of arrays that are held, though nothing has written them."""
        program, of = self._machine.program, self.slots.of
        held = (tag for tag in program.tags if tag not in self.free and not tag.variable.computed)
        elements = (tag for tag in held if any(each.role is Role.ELEMENT for each in tag.path))
        unwritten = [tag for tag in elements if not self.memory.may_be_written(of(tag.path))]
        started = written_at_start_up(program) if unwritten else set()
        return {tag for tag in unwritten if of(tag.path) not in started}

    def stray_tags(self) -> set[Tag]:
        """To be asked after the scan: the free tags that may be left with a value that the outside cannot give."""

        def may_stray(tag: Tag, setting: Setting) -> bool:
            after = self.memory.get(self.slots.of(tag.path), tag.type)
            start = term_for(self._machine.get(tag), tag.type)
            return any(each is not setting.value and fits(tag, each) is not TRUE for each in (start, after))

        return {tag for tag, setting in self.settings.items() if setting.mask is None and may_stray(tag, setting)}

    def slots_of(self, latches: Container[Term]) -> set[int]:
        return {slot for slot, (term, _) in self._held.items() if term in latches}

    def _first_value(self, slot: int, type: Scalar) -> Term:
        if slot >= len(self._start) or sort_of(type) is Sort.UNMODELLED:
            return term_for(type.zero, type)
        if slot in self.packed_types:
            return self._overlapping(slot, type)
        if slot in self._scratch:
            left = variable(f"scratch slot {slot}", sort_of(type), range_for(type))
            self.inputs[left] = Input(type.zero)
            return left
        if slot not in self._tags:
            return self._latch(slot, type)
        tag = self._tags[slot][0]
        value = offered = self._set_from_outside(tag)
        keeps = FALSE
        if tag in self._strays:
            left, keeps = self._latch(slot, type), self._input(tag, Sort.BOOL, range_for(BOOL), True)
            value = f.either(f.every(keeps, f.negated(fits(tag, left))), left, offered)
        self.settings[tag] = Setting(value, offered, keeps)
        return value

    def _latch(self, slot: int, type: Scalar) -> Term:
        range = Range(0, -(-type.highest // self.cycle)) if type is TICKS else range_for(type)
        self._held[slot] = variable(f"slot {slot}", sort_of(type), range), type
        return self._held[slot][0]

    def _input(self, tag: Tag, sort: Sort, range: Range, start: Value) -> Term:
        if sort is Sort.WHOLE and range.low == range.high:
            return constant(range.low)
        term = variable(tag.name, sort, range)
        self.inputs[term] = Input(start, is_parameter=bool(tag.limits), is_overwritten=self.free[tag])
        return term

    def _set_from_outside(self, tag: Tag) -> Term:
        type, sort, start = tag.type, sort_of(tag.type), self._machine.get(tag)
        if tag.limits and tag.limits[0] == tag.limits[1] and sort not in REALS:
            return term_for(start, type)
        range = Range(*tag.limits) if tag.limits and sort is Sort.WHOLE else _WRITABLE.get(type) or range_for(type)
        if type is not TIME:
            return self._in_range(tag, self._input(tag, sort, range, start))
        # As scans less a rest, so that a timer needs no division, and nothing of the rest.
        cycle = self.cycle
        scans = self._input(tag, sort, Range(-(-range.low // cycle), -(-range.high // cycle)), -(-start // cycle))
        rest = self._input(tag, sort, Range(0, cycle - 1), -start % cycle)
        time = f.least(f.greatest(f.minus(f.scaled(scans, cycle), rest), constant(range.low)), constant(range.high))
        self.timers.scans[time] = f.greatest(scans, ZERO)
        return time

    def _in_range(self, tag: Tag, value: Term) -> Term:
        if tag.limits:
            self.constraints.append(fits(tag, value))
        return value

    def _overlapping(self, slot: int, type: Scalar) -> Term:
        """A bit is free if a free tag has it, unless that is so only because another name for it is written."""
        tags, bits = self._tags[slot], bits_of(self._latch(slot, type), type.bits)
        shifts = {tag: self.slots.packed[tag.root].shift for tag in tags}
        held = sum({1 << shifts[tag] + at for tag in tags if tag not in self.free for at in range(tag.type.bits)})
        masks = {tag: tag.type.mask & ~(0 if tag.limits else held >> shifts[tag]) for tag in tags if tag in self.free}
        owners = {shifts[tag] + at: tag for tag, mask in masks.items() for at in range(tag.type.bits) if mask >> at & 1}
        spans = {tag: slice(shifts[tag], shifts[tag] + tag.type.bits) for tag in masks}
        left = list(bits)
        for at, tag in owners.items():
            bits[at] = self._input(tag, Sort.BOOL, range_for(BOOL), bool(self._start[slot] >> at & 1))
        offered, keeps = list(bits), dict[Tag, Term]()
        for tag in (tag for tag in _narrow_parameters(tags) if sort_of(tag.type) not in REALS):
            span, keeps[tag] = spans[tag], self._input(tag, Sort.BOOL, range_for(BOOL), True)
            self._in_range(tag, from_bits(bits[span], tag.type))
            is_kept = f.every(keeps[tag], f.negated(fits(tag, from_bits(left[span], tag.type))))
            bits[span] = [f.either(is_kept, *pair) for pair in zip(left[span], bits[span], strict=True)]
        for tag, mask in masks.items():
            value, given = (_masked(each[spans[tag]], mask) for each in (bits, offered))
            self.settings[tag] = Setting(value, given, keeps.get(tag, FALSE), mask)
        return from_bits(bits, type)


def fits(tag: Tag, value: Term) -> Term:
    """Whether the outside could give the tag this value."""
    if not (limits := tag.limits or _WRITABLE.get(tag.type)):
        return TRUE
    lowest, highest = (term_for(bound, tag.type) for bound in limits[:2])
    return f.every(compared(Op.AT_MOST, lowest, value), compared(Op.AT_MOST, value, highest))


def _masked(bits: Sequence[Term], mask: int) -> Term:
    return f.spelt([bit if mask >> at & 1 else FALSE for at, bit in enumerate(bits)], False)


def _narrow_parameters(tags: Iterable[Tag]) -> list[Tag]:
    """Those with less than their type's range. Of two that overlap, clamping one could move the other out of it."""
    found = [tag for tag in tags if tag.limits and tag.limits != (tag.type.lowest, tag.type.highest)]
    for one, other in combinations(found, 2):
        if one.address and other.address and one.address.overlaps(other.address):
            raise Undecidable(printable(f"cannot model the parameters '{one.name}' and '{other.name}', which overlap"))
    return found


def _known_to_fit(after: Term, latch: Term) -> Term:
    return f.known(after, latch.range) if latch.sort is Sort.WHOLE else after
