"""References as the runtime reaches them: finding, reading and writing a place."""

from dataclasses import dataclass, replace
from itertools import groupby

from plcsim.ir.layout import bit_offsets, element_offsets, element_strides
from plcsim.ir.nodes import Const, Expression, Field, Index, Own, Reference, Slice, Var, scalar_of
from plcsim.ir.types import BOOL, Scalar
from plcsim.ir.variables import Array, Role, Struct, Type, Variable
from plcsim.s7.runtime.arithmetic import Arithmetic
from plcsim.s7.runtime.assembly import OWN, Bank, Cell, Constant, Label
from plcsim.s7.runtime.cells import (
    BOUND_CELLS,
    Layout,
    Signal,
    cell_value,
    is_covered,
    offset_along,
    offsets_in,
    room_for,
    signal_of,
    size_of,
)
from plcsim.s7.runtime.opcodes import NOWHERE, Opcode


@dataclass(frozen=True)
class Place:
    """`start`, plus what the cells `terms` hold. A number as `start` is an offset from a pointer among them."""

    start: Cell | Signal | int
    terms: tuple[Cell, ...] = ()
    may_miss: bool = False
    """A bad index can make it nowhere."""
    spread: tuple[int, ...] = (0,)
    """For a signal, each sum that the terms can have."""

    def __add__(self, offset: int) -> "Place":
        return replace(self, start=self.start + offset)

    @property
    def cell(self) -> Cell | None:
        """If an instruction can name it."""
        return self.start if isinstance(self.start, Cell) and not self.terms else None


class Places(Arithmetic):
    def __init__(self, layout: Layout) -> None:
        super().__init__()
        self.globals, self.locals = Bank(), Bank()
        self.globals.allocate(layout.variables + len(layout.shown))
        self.homes = {variable: Cell(self.globals, first) for variable, first in layout.first.items()}
        self.own = Place(Cell(OWN, 0))
        """The instance whose body or formula is being translated."""
        self.fixed: dict[Reference, Place] = {}
        """The instance that has just been called, whose index the call may have changed."""
        self.named: set[Signal] = set()
        self.written: set[Signal] = set()
        """The bits of I, Q and M that the code may write."""
        self.bound: dict[Variable, Cell] = {}
        """Copies of the outputs of the call that has just been made."""

    def index(self, expression: Expression) -> Cell:
        """Its value as a DInt, or a DInt that is beyond any array if it is too large for one."""
        raise NotImplementedError

    def place(self, reference: Reference) -> Place:
        if isinstance(reference, Own) or reference in self.fixed:
            return self.fixed.get(reference, self.own)
        if isinstance(reference, Index):
            return self._element(reference)
        assert isinstance(reference, Var | Field)
        held = self.holder(reference)
        is_in_out = (reference.variable if isinstance(reference, Var) else reference.member).role is Role.IN_OUT
        return Place(0, (self.load(held, None),)) if is_in_out else held

    def holder(self, reference: Var | Field) -> Place:
        """A variable's own cells, which for an IN_OUT begin with its pointer."""
        if isinstance(reference, Var):
            variable = reference.variable
            if variable not in self.homes and not signal_of(variable):
                self.homes[variable] = self.locals.allocate(room_for(variable))
            return Place(signal_of(variable) or self.bound.get(variable) or self.homes[variable])
        base, struct = self.place(reference.base), reference.base.type
        assert isinstance(struct, Struct)
        # An overlay has no offset, and has been refused.
        return base + (bit_offsets if isinstance(base.start, Signal) else offsets_in)(struct).get(reference.member, 0)

    def bounds(self, array: Reference, in_bits: bool = False) -> list[Cell]:
        """For each dimension, the first of its `BOUND_CELLS`."""
        type = array.type
        assert isinstance(type, Array)
        if type.is_open:
            assert isinstance(array, Var | Field)
            held = self.holder(array) + 1
            return [self.cells_at(held + BOUND_CELLS * at, BOUND_CELLS) for at in range(len(type.bounds))]
        steps = zip(type.ranges, element_strides(type) if in_bits else type.strides(size_of(type.element)), strict=True)
        return [self.constant(indexes.start, indexes.stop - 1, stride) for indexes, stride in steps]

    def operands(self, place: Place, type: Type | None = None, writing: bool = False) -> tuple[Cell, Cell]:
        """Two cells whose sum is the place. `type` is needed for a signal."""
        start, terms = place.start, list(place.terms)
        if isinstance(start, Signal):
            assert isinstance(type, Scalar)
            self.named.update(bits := [start + offset + bit for offset in place.spread for bit in range(type.bits)])
            self.written.update(bits if writing else ())
            terms.append(self.constant(start.place(type.bits)))
        elif isinstance(start, Cell) and start.bank is OWN:
            assert self.section.frame
            terms += [self.section.frame + 2, *([self.constant(start.index)] if start.index else [])]
        elif start != 0:
            terms.append(self.constant(start))
        while len(terms) > 2:
            terms.append(self.compute(Opcode.ADD, terms.pop(), terms.pop()))
        return terms[0], terms[1] if len(terms) > 1 else self.constant(0)

    def address(self, place: Place, type: Type | None = None, writing: bool = False) -> Cell:
        one, other = self.operands(place, type, writing)
        return one if other == self.constant(0) else self.compute(Opcode.ADD, one, other)

    def somewhere(self, place: Place, type: Type) -> Place:
        """For a call: where a bad index leads nowhere, blank cells stand in."""
        if not place.may_miss:
            return place
        address, found = self.scratch(), Label()
        self.hand_over(address, self.address(place, type, writing=True))
        self.emit(Opcode.JUMP_IF_LESS, found, address, self.constant(NOWHERE))
        sink = self.scratch(size_of(type))
        self.initialise(sink, start_values(Variable("", type), sink, blank=True))
        self.move(address, self.constant(sink))
        self.mark(found)
        return Place(0, (address,))

    def load(self, place: Place, type: Scalar | None) -> Cell:
        """A signal's bits are read as `type`, and so is what a pointer leads to, as that may be a signal."""
        return place.cell or self.compute(Opcode.LOAD, *self.operands(place, type), type)

    def store(self, place: Place, type: Scalar | None, value: Cell) -> None:
        """`value` is not read again."""
        if place.cell:
            self.hand_over(place.cell, value)
        else:
            self.emit(Opcode.STORE, value, *self.operands(place, type, writing=True))

    def cells_at(self, place: Place, count: int) -> Cell:
        if place.cell:
            return place.cell
        copy = self.scratch(count)
        self.emit(Opcode.COPY, count, self.constant(copy), self.address(place))
        return copy

    def copy(self, target: Place, source: Place, type: Type) -> None:
        if not any(isinstance(each.start, Signal) for each in (target, source)) and not isinstance(type, Scalar):
            if size_of(type):
                self.emit(Opcode.COPY, size_of(type), self.address(target), self.address(source))
            return
        for cell, bit, scalar in _leaves(type):
            to, origin = (each + (bit if isinstance(each.start, Signal) else cell) for each in (target, source))
            with self.scope():
                self.store(to, scalar, self.load(origin, scalar))

    def initialise(self, first: Cell, values: list[Constant], is_clear: bool = False) -> None:
        """`is_clear` says that the cells hold zeros already."""
        if not is_clear and len(values) > 1 and 0 in values:
            self.emit(Opcode.FILL, len(values), self.constant(first), self.constant(0))
            is_clear = True
        for is_due, group in groupby(values, key=lambda value: value != 0 or not is_clear):
            run = list(group)
            if is_due and len(run) == 1:
                self.move(first, self.constant(run[0]))
            elif is_due and len(set(run)) == 1:
                self.emit(Opcode.FILL, len(run), self.constant(first), self.constant(run[0]))
            elif is_due:
                self.emit(Opcode.COPY, len(run), self.constant(first), self.constant(self.constant(*run)))
            first += len(run)

    def part(self, reference: Reference) -> tuple[Place, Scalar, int]:
        """For a scalar or a slice: the place that has its bits, that place's type, and their lowest bit there."""
        type, lowest = scalar_of(reference), 0
        while isinstance(reference, Slice):
            lowest += reference.lowest_bit
            reference = reference.base
        place, whole = self.place(reference), scalar_of(reference)
        if not isinstance(place.start, Signal) or whole is type:
            return place, whole, lowest
        # Just those bits, as the others may be somebody else's.
        last_byte = (whole.bits - lowest - 1) // 8
        return place + (8 * last_byte + lowest % 8 if type is BOOL else whole.bits - lowest - type.bits), type, 0

    def load_part(self, part: tuple[Place, Scalar, int], type: Scalar) -> Cell:
        place, whole, lowest = part
        cell = self.load(place, whole)
        if whole is type:
            return cell
        if type is BOOL:
            return self.compute(Opcode.UNEQUAL, self.compute(Opcode.AND, cell, 1 << lowest), 0)
        return self.compute(Opcode.SHIFT_RIGHT, cell, lowest, type)

    def store_part(self, part: tuple[Place, Scalar, int], type: Scalar, value: Cell) -> None:
        place, whole, lowest = part
        if whole is not type:
            others = self.compute(Opcode.AND, self.load(place, whole), ~(type.mask << lowest))
            value = self.compute(Opcode.OR, others, self.compute(Opcode.MULTIPLY, value, 1 << lowest), whole)
        self.store(place, whole, value)

    def _element(self, reference: Index) -> Place:
        array, base = reference.base.type, self.place(reference.base)
        if not isinstance(array, Array):
            # A character of a string, which has been refused.
            return base
        in_bits = isinstance(base.start, Signal)
        strides = element_strides(array) if in_bits else [] if array.is_open else array.strides(size_of(array.element))
        known = [index.value for index in reference.indexes if isinstance(index, Const)]
        if len(known) == len(strides) > 0:
            return base + sum(
                (at - each.start) * step for at, each, step in zip(known, array.ranges, strides, strict=True)
            )
        offsets = []
        for index, bounds in zip(reference.indexes, self.bounds(reference.base, in_bits), strict=True):
            offsets.append(offset := self.scratch())
            with self.scope(reference.span):
                self.emit(Opcode.INDEX, offset, self.index(index), bounds)
        spread = base.spread
        for index, indexes, stride in zip(reference.indexes, array.ranges, strides, strict=True) if in_bits else ():
            steps = [index.value - indexes.start] if isinstance(index, Const) else range(len(indexes))
            spread = tuple(offset + step * stride for offset in spread for step in steps)
        return Place(base.start, (*base.terms, *offsets), may_miss=True, spread=spread)


def start_values(variable: Variable, at: Cell, blank: bool = False) -> list[Constant]:
    """The cells of a variable that lies from `at`. If `blank`, with zero in place of each start value."""
    type = variable.type
    if isinstance(type, Scalar):
        return [0 if blank or variable.start is None or not is_covered(type) else cell_value(variable.start, type)]
    values: list[Constant] = [0] * size_of(type)
    if isinstance(type, Array):
        size = size_of(type.element)
        values = [each for n in range(type.count) for each in start_values(type.at(None), at + n * size, blank)]
    for member, offset in offsets_in(type).items() if isinstance(type, Struct) else ():
        if member.role is not Role.IN_OUT:
            values[offset : offset + room_for(member)] = start_values(member, at + offset, blank)
        elif isinstance(member.type, Scalar) and is_covered(member.type):
            values[offset : offset + 2] = [at + offset + 1, *start_values(member, at, blank)]
        else:
            values[offset] = NOWHERE
    for path, value in () if blank else variable.starts.items():
        if isinstance(scalar := path[-1].type, Scalar) and is_covered(scalar):
            values[offset_along(type, path)] = cell_value(value, scalar)
    return values


def _leaves(type: Type, cell: int = 0, bit: int = 0) -> list[tuple[int, int, Scalar]]:
    """Each scalar with its offset in cells, and in bits."""
    if isinstance(type, Scalar):
        return [(cell, bit, type)]
    if isinstance(type, Array):
        offsets = enumerate(offset for _, offset in element_offsets(type))
        size = size_of(type.element)
        return [
            leaf for number, offset in offsets for leaf in _leaves(type.element, cell + number * size, bit + offset)
        ]
    inner = ((member, offset, bit_offsets(type).get(member, 0)) for member, offset in offsets_in(type).items())
    return [leaf for member, cells, bits in inner for leaf in _leaves(member.type, cell + cells, bit + bits)]
