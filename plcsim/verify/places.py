"""Reading and writing a reference, as `sim.python_places` does, but on terms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import product

from plcsim.ir.layout import bit_offsets, element_strides, is_pointer
from plcsim.ir.nodes import Expression, Field, Index, Invoke, Own, Perform, Reference, Slice, Var, scalar_of
from plcsim.ir.source import Span
from plcsim.ir.types import Kind, Scalar
from plcsim.ir.variables import Array, Role, Struct, Timer, Type, Variable
from plcsim.ir.walk import operands, parts
from plcsim.sim.images import Leaf, leaves_of
from plcsim.sim.slots import offsets_in, size_of
from plcsim.verify import formulas as f
from plcsim.verify.freedom import Writes
from plcsim.verify.memory import TICKS, Undecidable, at_place, cell_types
from plcsim.verify.scalars import bits_of, from_bits, limited, sort_of, term_for
from plcsim.verify.state import State
from plcsim.verify.terms import FALSE, TRUE, UNMODELLED, Sort, Term

Values = list[Term]
"""A term for each slot."""
_HAVE_BITS = (Sort.BOOL, Sort.WHOLE)


@dataclass(frozen=True)
class Place:
    """Where a reference leads: to the one of these slots whose condition holds."""

    ways: tuple[tuple[Term, int], ...]
    type: Type
    """With the bounds that an open array was given."""
    image: tuple[Leaf, ...] | None = None
    """In an overlay, the scalars beneath it. The ways then lead to bits, and none may hold."""

    def moved(self, by: int, type: Type) -> "Place":
        return replace(self, ways=tuple((guard, at + by) for guard, at in self.ways), type=type)


def at_slot(slot: int, type: Type) -> Place:
    return Place(((TRUE, slot),), type)


class Places:
    def __init__(self, state: State) -> None:
        self.state, self.memory = state, state.memory
        self.own: Place | None = None
        self.pointers: dict[Variable | int, Place] = {}
        """What the IN_OUTs of the calls under way were given: a function's by parameter, a block's by slot."""
        self.bound: dict[Variable, Values] = {}
        """The outputs of the call that has just been made."""
        self.fixed: dict[Expression, Place | Term] = {}
        """Instances and indexes that have been worked out, and must stay as they were then."""

    def value(self, expression: Expression) -> Term:
        raise NotImplementedError

    def has_slot(self, reference: Reference) -> bool:
        if isinstance(reference, Var):
            return not (reference.variable.view_of or reference.variable in self.state.slots.packed)
        if isinstance(reference, Field):
            return not (reference.member.computed or reference.member.view_of) and self.has_slot(reference.base)
        if isinstance(reference, Index):
            return isinstance(reference.base.type, Array) and self.has_slot(reference.base)
        return isinstance(reference, Own)

    def place(self, reference: Reference) -> Place:
        if isinstance(fixed := self.fixed.get(reference), Place):
            return fixed
        match reference:
            case Var(variable) if variable.view_of:
                return _overlay(self.place(Var(variable.view_of)), variable.type, reference.span)
            case Var(variable):
                return self.pointers.get(variable) or at_slot(self.state.slot_of(variable), variable.type)
            case Field(base, member) if member.view_of:
                return _overlay(self.place(Field(base, member.view_of)), member.type, reference.span)
            case Field():
                return self._member(reference)
            case Index(base, indexes):
                if operands(base) and _may_change_variables(operands(reference)):
                    raise Undecidable(at_place(reference.span, "cannot model nested indexes that change variables"))
                return self._element(self.place(base), [self.value(each) for each in indexes])
        assert isinstance(reference, Own) and self.own
        return self.own

    def read(self, reference: Reference) -> Values:
        if isinstance(reference, Var) and reference.variable in self.bound:
            return self.bound[reference.variable]
        if isinstance(reference, Slice):
            return [self._extracted(self.read(reference.base)[0], reference.lowest_bit, reference)]
        if isinstance(reference, Index) and isinstance(reference.base.type, Scalar):
            self.read(reference.base), self.value(reference.indexes[0])
            return [self.state.unknown(scalar_of(reference), reference.span)]
        if isinstance(reference, Field) and reference.member.computed:
            return [self._computed(reference)]
        if isinstance(reference, Var) and (packed := self.state.slots.packed.get(reference.variable)):
            whole = self.memory.get(packed.slot, self.state.packed_types[packed.slot])
            return [self._extracted(whole, packed.shift, reference)]
        return self.load(self.place(reference), reference.span)

    def write(self, reference: Reference, values: Values) -> None:
        if isinstance(reference, Slice):
            whole, type = self.read(reference.base)[0], scalar_of(reference.base)
            self.write(reference.base, [self._inserted(whole, type, reference.lowest_bit, reference, values[0])])
        elif isinstance(reference, Index) and isinstance(reference.base.type, Scalar):
            self.read(reference)
            # The string may be an overlay of what has a model.
            self.write(reference.base, [UNMODELLED])
        elif isinstance(reference, Var) and (packed := self.state.slots.packed.get(reference.variable)):
            type = self.state.packed_types[packed.slot]
            whole = self.memory.get(packed.slot, type)
            self.memory.set(packed.slot, type, self._inserted(whole, type, packed.shift, reference, values[0]))
        else:
            self.store(self.place(reference), values, reference.span)

    def load(self, place: Place, span: Span) -> Values:
        if place.image is not None:
            return self._load_overlay(place, span)
        return [
            _chosen((guard, self.memory.get(at + offset, type)) for guard, at in place.ways) if type else UNMODELLED
            for offset, type in enumerate(cell_types(place.type))
        ]

    def store(self, place: Place, values: Values, span: Span) -> None:
        if place.image is not None:
            self._store_overlay(place, values, span)
            return
        if TICKS in cell_types(place.type):
            self.state.timers.copied_at = span
        for (guard, first), (offset, type) in product(place.ways, enumerate(cell_types(place.type))):
            if type:
                self._store_if(guard if len(place.ways) > 1 else TRUE, first + offset, type, values[offset])

    def _store_if(self, guard: Term, slot: int, type: Scalar, term: Term) -> None:
        self.memory.set(slot, type, term if guard is TRUE else f.either(guard, term, self.memory.get(slot, type)))

    def _member(self, reference: Field) -> Place:
        base, struct, member, span = self.place(reference.base), reference.base.type, reference.member, reference.span
        assert isinstance(struct, Struct)
        if base.image is not None:
            return base.moved(bit_offsets(struct)[member], member.type)
        offset = offsets_in(struct)[member]
        if member.role is not Role.IN_OUT:
            return base.moved(offset, member.type)
        if len(base.ways) == 1 and (given := self.pointers.get(base.ways[0][1] + offset)):
            return given
        if is_pointer(member) or any(at + offset in self.pointers for _, at in base.ways):
            raise Undecidable(at_place(span, f"cannot follow the IN_OUT '{member.name}' outside a call that gives it"))
        return base.moved(offset + 1, member.type)

    def _element(self, base: Place, indexes: Sequence[Term]) -> Place:
        array = base.type
        assert isinstance(array, Array)
        strides = element_strides(array) if base.image is not None else array.strides(size_of(array.element))
        choices = [
            [(f.has_value(index, at), (at - along.start) * stride) for at in _possible(index, along)]
            for index, along, stride in zip(indexes, array.ranges, strides, strict=True)
        ]
        ways = [
            (f.every(guard, *(holds for holds, _ in choice)), first + sum(offset for _, offset in choice))
            for guard, first in base.ways
            for choice in product(*choices)
        ]
        ways = [way for way in ways if way[0] is not FALSE]
        bounds = zip(indexes, array.ranges, strict=True)
        may_miss = any(index.range.low not in along or index.range.high not in along for index, along in bounds)
        if may_miss and base.image is None:
            ways.append((f.negated(f.some(*(guard for guard, _ in ways))), self.state.allocate(array.element)))
        return replace(base, ways=tuple(ways), type=array.element)

    def _computed(self, reference: Field) -> Term:
        member, base = reference.member, self.place(reference.base)
        if member.formula:
            outer, self.own = self.own, base
            term, self.own = self.value(member.formula), outer
            return term
        timer, timers = reference.base.type, self.state.timers
        assert isinstance(timer, Timer)
        is_elapsed = member.name == "ET"
        ways = base.ways
        return _chosen(
            (guard, timers.elapsed(at) if is_elapsed else timers.output(at, timer.instruction)) for guard, at in ways
        )

    def _bits(self, term: Term, type: Scalar, span: Span) -> list[Term]:
        if term.sort not in _HAVE_BITS:
            term = self.state.unknown(Scalar("bits", Kind.BITS, type.bits), span, [term])
        return bits_of(term, type.bits)

    def _spelt(self, bits: Sequence[Term], type: Scalar, span: Span) -> Term:
        return from_bits(bits, type) if sort_of(type) in _HAVE_BITS else self.state.unknown(type, span, bits)

    def _extracted(self, whole: Term, shift: int, part: Reference) -> Term:
        type = scalar_of(part)
        if whole.sort is not Sort.WHOLE:
            return self.state.unknown(type, part.span)
        return self._spelt([f.bit(whole, shift + at) for at in range(type.bits)], type, part.span)

    def _inserted(self, whole: Term, type: Scalar, shift: int, part: Reference, value: Term) -> Term:
        if whole.sort is not Sort.WHOLE:
            return self.state.unknown(type, part.span)
        bits, new = bits_of(whole, type.bits), self._bits(value, scalar_of(part), part.span)
        bits[shift : shift + len(new)] = new
        return from_bits(bits, type)

    def _beneath(self, place: Place, leaf: Leaf) -> Iterable[Leaf]:
        end = leaf.bit + leaf.type.bits
        return (each for each in place.image or () if each.bit < end and leaf.bit < each.bit + each.type.bits)

    def _numbered_bits(self, leaf: Leaf, term: Term, span: Span) -> dict[int, Term]:
        return dict(zip(_positions(leaf), self._bits(term, leaf.type, span), strict=True))

    def _load_overlay(self, place: Place, span: Span) -> Values:
        values = [term_for(leaf.type.zero, leaf.type) for leaf in leaves_of(place.type)]
        for guard, offset in place.ways:
            for at, leaf in enumerate(leaves_of(place.type, offset)):
                bits: dict[int, Term] = {}
                for each in self._beneath(place, leaf):
                    bits |= self._numbered_bits(each, self.memory.get(each.slot, each.type), span)
                read = self._spelt([bits.get(bit, FALSE) for bit in _positions(leaf)], leaf.type, span)
                values[at] = f.either(guard, read, values[at])
        return values

    def _store_overlay(self, place: Place, values: Values, span: Span) -> None:
        for guard, offset in place.ways:
            for leaf, value in zip(leaves_of(place.type, offset), values, strict=True):
                new = self._numbered_bits(leaf, value, span)
                for each in self._beneath(place, leaf):
                    bits = self._numbered_bits(each, self.memory.get(each.slot, each.type), span) | new
                    term = self._spelt([bits[bit] for bit in _positions(each)], each.type, span)
                    if each.limits and term is not UNMODELLED:
                        term = limited(term_for(each.limits[0], each.type), term, term_for(each.limits[1], each.type))
                    self._store_if(guard, each.slot, each.type, term)


def _may_change_variables(indexes: Iterable[Expression]) -> bool:
    """The order in which the indexes are worked out would then show, and the language does not fix it."""
    calls = [part for index in indexes for part in parts(index) if isinstance(part, Invoke)]
    if any(call.outputs or any(each.role is Role.IN_OUT for each, _ in call.inputs) for call in calls):
        return True
    return any(each.role is Role.STATIC for each in Writes([tuple(map(Perform, calls))]).variables)


def _overlay(beneath: Place, type: Type, span: Span) -> Place:
    if len(beneath.ways) > 1 or beneath.image is not None:
        raise Undecidable(at_place(span, "cannot model an AT overlay of an element whose index varies"))
    return Place(((TRUE, 0),), type, tuple(leaves_of(beneath.type, slot=beneath.ways[0][1])))


def _positions(leaf: Leaf) -> range:
    """Of its bits in an image, lowest first."""
    return range(leaf.bit + leaf.type.bits - 1, leaf.bit - 1, -1)


def _possible(index: Term, along: range) -> range:
    return range(max(index.range.low, along.start), min(index.range.high + 1, along.stop))


def _chosen(choices: Iterable[tuple[Term, Term]]) -> Term:
    *others, (_, term) = choices
    for guard, other in reversed(others):
        term = f.either(guard, other, term)
    return term
