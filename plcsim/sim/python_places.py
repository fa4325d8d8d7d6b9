"""Reading and writing a reference, as Python text over the memory `m` and the time `now`.

The text is made of slot numbers, numbers and our own words alone: nothing that a user wrote is ever in it.
Every piece is bracketed or atomic, so Python's precedence does not matter.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from plcsim.ir import strings
from plcsim.ir.bits import from_bits, to_bits
from plcsim.ir.layout import bit_offsets, element_strides
from plcsim.ir.nodes import Const, Expression, Field, Index, Own, Reference, Slice, Var, scalar_of
from plcsim.ir.types import BOOL, Kind, Scalar
from plcsim.ir.variables import Array, Role, Struct, Timer, Variable
from plcsim.ir.walk import has_effects
from plcsim.sim.faults import Faults
from plcsim.sim.images import image_of
from plcsim.sim.intervals import Interval, interval_of
from plcsim.sim.python_numbers import wrapped
from plcsim.sim.slots import Slots, offsets_in, size_of, start_values
from plcsim.sim.timers import AT_REST, OUTPUTS

_NOWHERE_IN_AN_IMAGE = 1 << 40


@dataclass(slots=True)
class Slot:
    """The number of a slot: an expression, if any, plus a constant."""

    base: str
    offset: int = 0

    def __add__(self, offset: int) -> "Slot":
        return Slot(self.base, self.offset + offset)

    def __str__(self) -> str:
        return f"{self.base} + {self.offset}" if self.base and self.offset else self.base or str(self.offset)


class Store(NamedTuple):
    """An assignment, which can be written as a statement or as an expression."""

    statement: str
    expression: str


class Places:
    def __init__(self, slots: Slots, faults: Faults, forcing: bool) -> None:
        self.slots = slots
        self.faults = faults
        self.forcing = forcing
        self.names: dict[str, object] = {}
        """What the text refers to."""
        self.own = Slot("own")
        """Where the instance is whose body or formula is being translated."""
        self.bound: dict[Variable, str] = {}
        """The outputs of the call that has just been made."""
        self.fixed: dict[Reference, Slot] = {}
        """The instance that has just been called, whose index the call may have changed."""
        self.counters: dict[Variable, Interval] = {}
        """Those of the loops that are being translated, as far as they are known."""
        self._locals: dict[Variable, str] = {}
        self._scratch_count = 0
        self._numbers = itertools.count()

    def value(self, expression: Expression) -> str:
        raise NotImplementedError

    def unwrapped(self, expression: Expression) -> str | None:
        """A sum of whole numbers as it is before it wraps. None for anything else."""
        raise NotImplementedError

    def scratch(self) -> str:
        self._scratch_count += 1
        return f"s{self._scratch_count}"

    def alternatives(self, pieces: Iterator[list[str]]) -> list[list[str]]:
        """Pieces of code of which only one runs, made so as to share scratch names: each name slows every call."""
        first = most = self._scratch_count
        made = []
        for piece in pieces:
            made.append(piece)
            most, self._scratch_count = max(most, self._scratch_count), first
        self._scratch_count = most
        return made

    def named(self, thing: object) -> str:
        # Not by the size of `names`, which shrinks when a finished function is taken out.
        name = f"k{next(self._numbers)}"
        self.names[name] = thing
        return name

    def local(self, variable: Variable) -> str:
        return self._locals.setdefault(variable, f"t{len(self._locals)}")

    def has_slot(self, reference: Reference) -> bool:
        if isinstance(reference, Var):
            variable = reference.variable
            return not variable.view_of and (variable.role is Role.IN_OUT or variable in self.slots.first)
        if isinstance(reference, Field):
            return not (reference.member.computed or reference.member.view_of) and self.has_slot(reference.base)
        if isinstance(reference, Index):
            return isinstance(reference.base.type, Array) and self.has_slot(reference.base)
        return isinstance(reference, Own)

    def slot(self, reference: Reference) -> Slot:
        """The first slot of a reference that `has_slot`."""
        if isinstance(reference, Own) or reference in self.fixed:
            return self.fixed.get(reference, self.own)
        if isinstance(reference, Index):
            return self._element(reference)
        if pointer := self.pointer(reference):
            return Slot(f"{pointer}[0]" if isinstance(reference.type, Array) and reference.type.is_open else pointer)
        if isinstance(reference, Var):
            return Slot("", self.slots.first[reference.variable])
        assert isinstance(reference, Field) and isinstance(reference.base.type, Struct)
        return self.slot(reference.base) + offsets_in(reference.base.type)[reference.member]

    def pointer(self, reference: Reference) -> str | None:
        """What an IN_OUT was given."""
        if isinstance(reference, Var) and reference.variable.role is Role.IN_OUT and not reference.variable.view_of:
            return self.local(reference.variable)
        if isinstance(reference, Field) and reference.member.role is Role.IN_OUT and not reference.member.view_of:
            assert isinstance(reference.base.type, Struct)
            return f"m[{self.slot(reference.base) + offsets_in(reference.base.type)[reference.member]}]"
        return None

    def bounds(self, array: Reference) -> list[tuple[str, str]]:
        assert isinstance(array.type, Array)
        pointer = self.pointer(array)
        return [
            (f"({known[0]})", f"({known[1]})") if known else (f"{pointer}[{2 * at + 1}]", f"{pointer}[{2 * at + 2}]")
            for at, known in enumerate(array.type.bounds)
        ]

    def steady(self, slot: Slot) -> tuple[list[str], Slot]:
        """Steps that work the slot out once, and a slot that can then be named many times."""
        if not slot.base or slot.base.isidentifier():
            return [], slot
        name = self.scratch()
        return [f"({name} := {slot.base})"], Slot(name, slot.offset)

    def pinned(self, reference: Reference) -> tuple[list[str], Reference]:
        """Steps that work out a reference's indexes once, and a reference that then stays on that place."""
        if not isinstance(reference, Field | Index | Slice):
            return [], reference
        steps, base = self.pinned(reference.base)
        if not isinstance(reference, Index):
            return steps, replace(reference, base=base)
        indexes = [
            each if isinstance(each, Const) else Var(Variable("index", each.type, Role.TEMP))
            for each in reference.indexes
        ]
        pairs = zip(indexes, reference.indexes, strict=True)
        steps += [self.write(held, self.value(index)).expression for held, index in pairs if isinstance(held, Var)]
        return steps, replace(reference, base=base, indexes=tuple(indexes))

    def read(self, reference: Reference) -> str:
        """A scalar, or a list of the slots of a structure or an array."""
        type = reference.type
        if isinstance(reference, Var) and reference.variable in self.bound:
            return self.bound[reference.variable]
        if isinstance(reference, Slice):
            return self._extracted(
                self._bits(self.read(reference.base), reference.base), reference.lowest_bit, reference.type
            )
        if isinstance(reference, Index) and isinstance(reference.base.type, Scalar):
            character_at = self.named(partial(strings.character_at, type=scalar_of(reference)))
            return f"{character_at}({self.read(reference.base)}, {self.value(reference.indexes[0])})"
        if view := self._view(reference):
            return f"{view[0]}.get(m, {view[1]}, {view[2]}, {self.named(type)})"
        if isinstance(reference, Field) and reference.member.computed:
            return self._computed(reference)
        if isinstance(reference, Var) and (packed := self.slots.packed.get(reference.variable)):
            return self._extracted(f"m[{packed.slot}]", packed.shift, scalar_of(reference))
        if isinstance(reference, Var) and not self.has_slot(reference):
            return self.local(reference.variable)
        if isinstance(type, Scalar):
            return f"m[{self.slot(reference)}]"
        steps, slot = self.steady(self.slot(reference))
        return after(steps, f"m[{slot} : {slot + size_of(type)}]")

    def write(self, reference: Reference, value: str) -> Store:
        type = reference.type
        if isinstance(reference, Slice):
            whole = self._inserted(
                self._bits(self.read(reference.base), reference.base), reference.lowest_bit, reference.type, value
            )
            return self.write(reference.base, self._extracted(whole, 0, scalar_of(reference.base)))
        if isinstance(reference, Index) and isinstance(reference.base.type, Scalar):
            changed = self.named(partial(strings.with_character, type=reference.base.type))
            return self.write(
                reference.base, f"{changed}({self.read(reference.base)}, {self.value(reference.indexes[0])}, {value})"
            )
        if view := self._view(reference):
            put = f"({view[0]}.put(m, {view[1]}, {view[2]}, {self.named(type)}, {value}) and timers.stay_awake(now))"
            return Store(put, put)
        if isinstance(reference, Var) and (packed := self.slots.packed.get(reference.variable)):
            whole = f"m.unforced({packed.slot})" if self.forcing else f"m[{packed.slot}]"
            return into_slot(Slot("", packed.slot), self._inserted(whole, packed.shift, scalar_of(reference), value))
        if isinstance(reference, Var) and not self.has_slot(reference):
            name = self.local(reference.variable)
            return Store(f"{name} = {value}", f"({name} := {value})")
        if isinstance(type, Scalar):
            return into_slot(self.slot(reference), value)
        return self.into_slots(self.slot(reference), size_of(type), value)

    def into_slots(self, first: Slot, count: int, values: str) -> Store:
        steps, slot = self.steady(first)
        if steps:
            # The values first, as for a scalar: working them out may change the index.
            steps, values = [f"({(name := self.scratch())} := {values})", *steps], name
        return Store(
            "; ".join([*steps, f"m[{slot} : {slot + count}] = {values}"]),
            after(steps, f"m.__setitem__(slice({slot}, {slot + count}), {values})"),
        )

    def _element(self, reference: Index) -> Slot:
        array = reference.base.type
        assert isinstance(array, Array)
        first, size = self.slot(reference.base), size_of(array.element)
        known = [index.value for index in reference.indexes if isinstance(index, Const)]
        if len(known) == len(array.bounds) and not array.is_open:
            return first + array.position(known) * size
        is_safe = self._is_within_bounds(reference.indexes, array) and not has_effects(reference)
        if is_safe:
            names, within = [f"({self.unwrapped(each) or self.value(each)})" for each in reference.indexes], ""
        else:
            names, within = self._indexes(reference)
        offset = ""
        for name, (lowest, highest) in zip(names, self.bounds(reference.base), strict=True):
            rows = f"({offset}) * ({highest} - {lowest} + 1) + " if offset else ""
            offset = f"{rows}{name} - {lowest}"
        if len(names) == 1 and not array.is_open:
            start = str(first + -array.ranges[0].start * size)
            element = f"{start} + " * (start != "0") + names[0] + f" * {size}" * (size != 1)
        else:
            element = f"{first} + ({offset}) * {size}"
        if is_safe:
            return Slot(f"({element})")
        sink = self.slots.own_sinks.get(reference, self.slots.sinks[array.element])
        miss = self.named(self.faults.index_fault(reference.span, sink, start_values(array.at(None), sink, blank=True)))
        return Slot(f"({element} if {within} else {miss}(m, now, {', '.join(names)}))")

    def _is_within_bounds(self, indexes: tuple[Expression, ...], array: Array) -> bool:
        pairs = zip((interval_of(index, self.counters) for index in indexes), array.ranges, strict=True)
        return all(found and found[0] in valid and found[1] in valid for found, valid in pairs)

    def _indexes(self, reference: Index) -> tuple[list[str], str]:
        """A name for each index, and a test that sets them all and tells whether they are within the bounds."""
        bounds, index, type = self.bounds(reference.base), reference.indexes[0], scalar_of(reference.indexes[0])
        if len(bounds) == 1 and (sum := self.unwrapped(index)):
            name, (lowest, highest) = self.scratch(), bounds[0]
            # Within bounds that the type holds, a sum has not wrapped.
            is_within = f"{lowest} <= ({name} := {{}}) <= {highest}".format
            known = reference.base.type.bounds[0] if isinstance(reference.base.type, Array) else None
            if known and type.lowest <= known[0] and known[1] <= type.highest:
                return [name], f"({is_within(sum)} or {is_within(wrapped(name, type))})"
            return [name], f"({is_within(wrapped(sum, type))})"
        names, values = [self.scratch() for _ in bounds], [self.value(each) for each in reference.indexes]
        if len(bounds) == 1 and isinstance(index, Var) and values[0].isidentifier() and not has_effects(reference):
            return values, f"({bounds[0][0]} <= {values[0]} <= {bounds[0][1]})"
        tests = (
            f"({lowest} <= ({name} := {value}) <= {highest})"
            for name, value, (lowest, highest) in zip(names, values, bounds, strict=True)
        )
        return names, " & ".join(tests)

    def _view(self, reference: Reference) -> tuple[str, Slot, str] | None:
        """For a place in an AT overlay: the image that it lies over, that image's slot, and its offset there."""
        variable = reference.variable if isinstance(reference, Var) else getattr(reference, "member", None)
        if variable and variable.view_of:
            beneath = Field(reference.base, variable.view_of) if isinstance(reference, Field) else Var(variable.view_of)
            return self.named(image_of(beneath.type)), self.slot(beneath), "0"
        view = self._view(reference.base) if isinstance(reference, Field | Index) else None
        if view and isinstance(reference, Field) and isinstance(reference.base.type, Struct):
            return *view[:2], f"{view[2]} + {bit_offsets(reference.base.type)[reference.member]}"
        if view and isinstance(reference, Index) and isinstance(array := reference.base.type, Array):
            names, within = self._indexes(reference)
            steps = zip(names, array.ranges, element_strides(array), strict=True)
            offset = " + ".join(f"({name} - {indexes.start}) * {stride}" for name, indexes, stride in steps)
            miss = self.named(self.faults.index_fault(reference.span, _NOWHERE_IN_AN_IMAGE, []))
            return *view[:2], f"{view[2]} + ({offset} if {within} else {miss}(m, now, {', '.join(names)}))"
        return None

    def _computed(self, reference: Field) -> str:
        member, struct = reference.member, reference.base.type
        steps, slot = self.steady(self.slot(reference.base))
        if member.formula:
            outer, self.own = self.own, slot
            text, self.own = self.value(member.formula), outer
        elif member.name == "ET":
            text = f"timers.elapsed(m, {slot}, now)"
        else:
            assert isinstance(struct, Timer)
            text = OUTPUTS[struct.instruction].format(*(slot + offset for offset in range(len(AT_REST))))
        return after(steps, self.unless_forced(slot, member, text) if self.forcing else text)

    def unless_forced(self, slot: Slot, member: Variable, text: str) -> str:
        """A member that is worked out at each read. While it is forced, `text` is not."""
        return f"(forced_members[w] if (w := ({slot}, {self.named(member.name)})) in forced_members else {text})"

    def _bits(self, text: str, reference: Reference) -> str:
        type = scalar_of(reference)
        return f"{self.named(partial(to_bits, type=type))}({text})" if type.kind is Kind.REAL else text

    def _extracted(self, whole: str, shift: int, type: Scalar) -> str:
        if type is BOOL:
            return f"({whole} & {1 << shift} != 0)"
        pattern = f"({whole} >> {shift})" if shift else whole
        return (
            f"{self.named(partial(from_bits, type=type))}({pattern})"
            if type.kind is Kind.REAL
            else wrapped(pattern, type)
        )

    def _inserted(self, whole: str, shift: int, type: Scalar, value: str) -> str:
        pattern = (
            f"{self.named(partial(to_bits, type=type))}({value})"
            if type.kind is Kind.REAL
            else f"({value} & {type.mask})"
        )
        # The value first: working it out may call a function that writes to the same place.
        return f"({pattern} << {shift} | {whole} & {~(type.mask << shift)})"


def into_slot(slot: Slot, value: str) -> Store:
    return Store(f"m[{slot}] = {value}", f"m.__setitem__({slot}, {value})")


def after(steps: list[str], text: str) -> str:
    """An expression that takes the steps, and is then `text`."""
    return f"({', '.join(steps)}, {text})[-1]" if steps else text
