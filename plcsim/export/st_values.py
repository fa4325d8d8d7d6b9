"""Rewrites expressions into those that mean the same on every IEC 61131-3 system."""

from dataclasses import replace

from plcsim.export import st_arithmetic as portable
from plcsim.export.st_arithmetic import NotPortableError
from plcsim.export.st_model import StModel
from plcsim.ir.build import all_of, binary
from plcsim.ir.nodes import (
    Binary,
    Const,
    Convert,
    Expression,
    Field,
    Function,
    Index,
    Invoke,
    Op,
    Own,
    Reference,
    Slice,
    Unary,
    Var,
    scalar_of,
)
from plcsim.ir.types import DINT, LINT, UDINT, Scalar
from plcsim.ir.variables import Array, FunctionBlock, Path, Role, Timer
from plcsim.ir.walk import chain, is_exact, name_of, operands, path_of

_MOST_PARTS = 100_000


class Values:
    """Its methods raise `NotPortableError`."""

    def __init__(self, model: StModel) -> None:
        self.model = model
        self.ranges: dict[Path, tuple[int, int]] = {}
        """The counters of the open loops, where their values are known."""
        self._sizes: dict[Expression, int] = {}

    def value(self, expression: Expression) -> Expression:
        # A guarded index or a SQR writes its operand more than once, which multiplies when they are nested.
        if self._size_of(value := self._portable(expression)) > _MOST_PARTS:
            what = f"an expression that would be written out in more than {_MOST_PARTS:,} parts"
            raise NotPortableError(what, "name its inner parts with variables")
        return value

    def _size_of(self, expression: Expression) -> int:
        pending = [expression]
        while pending:
            if unknown := [each for each in operands(pending[-1]) if each not in self._sizes]:
                pending += unknown
            else:
                part = pending.pop()
                self._sizes[part] = 1 + sum(self._sizes[each] for each in operands(part))
        return self._sizes[expression]

    def _portable(self, expression: Expression) -> Expression:
        match expression:
            case Const(_, type):
                portable.plain(type)
                return expression
            case Unary():
                return portable.unary(expression, self.value(expression.operand))
            case Binary():
                first, steps = chain(expression)
                result = self.value(first)
                for step in steps:
                    result = portable.operation(step, result, self.value(step.right))
                return result
            case Convert(operand, type):
                return portable.converted(self.value(operand), type)
            case Function("CLOCK", (period,), type):
                return Function("S7_CLOCK", (portable.converted(period, LINT), Var(self.model.now)), type)
            case Function():
                return portable.function(expression, list(map(self.value, expression.arguments)))
            case Invoke(routine, inputs):
                if routine.instruction:
                    raise NotPortableError(routine.name)
                if routine in self.model.blocks:
                    what = f"a call of '{routine.name}', which has effects or uses globals, inside an expression"
                    raise NotPortableError(what, "assign its value to a variable first")
                return replace(expression, inputs=tuple((name, self.value(value)) for name, value in inputs))
        return self._read(self.unviewed(expression))

    def unviewed(self, reference: Reference) -> Reference:
        return self.model.views.get(reference.variable, reference) if isinstance(reference, Var) else reference

    def place(self, reference: Reference, is_written: bool = False) -> tuple[Reference, list[Expression]]:
        """A reference that stays inside its arrays, and the conditions under which it is the one that was meant."""
        match self.unviewed(reference):
            case Field(base, member):
                self._check_access(base, reference, is_written)
                base, guards = self.place(base, is_written)
                return Field(base, member), guards
            case Index(base, indexes) if isinstance(base.type, Array):
                bounds = base.type.ranges
                base, guards = self.place(base, is_written)
                safe = (self._index(index, span, guards) for index, span in zip(indexes, bounds, strict=True))
                return Index(base, tuple(safe)), guards
            case Index() | Slice():
                raise NotPortableError("a character of a string, or a part of a variable as an IN_OUT,")
        return reference, []

    def sure_place(self, reference: Reference, is_written: bool = False) -> Reference:
        place, guards = self.place(reference, is_written)
        if guards:
            what = f"the use of '{name_of(reference)}' as a whole, with an index that may be out of bounds,"
            raise NotPortableError(what, "index it by a constant, or by the counter of a FOR with constant limits")
        return place

    def _read(self, reference: Reference) -> Expression:
        type = reference.type
        if isinstance(reference, Slice):
            return portable.slice_of(self.value(reference.base), reference.lowest_bit, reference.type)
        if not isinstance(type, Scalar):
            return self.sure_place(reference)
        place, guards = self.place(reference)
        value: Expression = place
        if isinstance(place, Field) and isinstance(place.base.type, Timer) and place.member.computed:
            value = Function(f"S7_{place.member.name}", (place.base, Var(self.model.now)), type)
        return Function("SEL", (all_of(*guards), Const(type.zero, type), value), type) if guards else value

    def _index(self, index: Expression, span: range, guards: list[Expression]) -> Expression:
        counter = index.operand if isinstance(index, Convert) and index.type is DINT else index
        known = (index.value, index.value) if isinstance(index, Const) else None
        if isinstance(counter, Var | Field) and is_exact(counter):
            known = self.ranges.get(path_of(counter))
        number = portable.as_number(self.value(index))
        if known and known[0] in span and known[1] in span:
            return number
        type = LINT if scalar_of(number) in (UDINT, LINT) else DINT
        number, lowest, highest = portable.converted(number, type), Const(span.start, type), Const(span.stop - 1, type)
        guards += [binary(number, Op.AT_LEAST, lowest), binary(number, Op.AT_MOST, highest)]
        return Function("LIMIT", (lowest, number, highest), type)

    def _check_access(self, base: Reference, field: Reference, is_written: bool) -> None:
        """From outside, the standard lets code write a block's inputs, and read those and its outputs."""
        block, member = base.type, path_of(field)[-1]
        if not isinstance(block, FunctionBlock) or block.instruction or isinstance(base, Own):
            return
        is_instance = isinstance(member.type, FunctionBlock) and not member.type.instruction
        if is_instance or member.role is Role.IN_OUT or (is_written and member.role is not Role.INPUT):
            raise NotPortableError(f"this use of '{name_of(field)}' from outside its block", "make it an input")
        self.model.shown.add(member)
