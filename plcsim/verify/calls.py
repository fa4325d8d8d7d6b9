"""Expressions on terms, and the calls of functions and blocks."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from plcsim.ir import nodes as ir
from plcsim.ir.layout import is_pointer
from plcsim.ir.nodes import Expression, Reference, scalar_of
from plcsim.ir.types import BOOL, REAL, Scalar
from plcsim.ir.variables import Array, Role, Timer, Variable
from plcsim.ir.walk import chain, operands
from plcsim.sim.slots import offsets_in
from plcsim.verify import scalars
from plcsim.verify.execution import Execution
from plcsim.verify.memory import Undecidable, at_place
from plcsim.verify.places import Place, Values, at_slot
from plcsim.verify.terms import TRUE, UNMODELLED, Term, constant

_Afterwards = list[Callable[[], None]]


class Scan(Execution):
    def value(self, expression: Expression) -> Term:
        return self.values(expression)[0]

    def values(self, expression: Expression) -> Values:
        if isinstance(held := self.fixed.get(expression), Term):
            return [held]
        match expression:
            case ir.Const(value, type):
                return [scalars.term_for(value, type)]
            case ir.Unary(op, operand, type):
                return [scalars.negation(op, self.value(operand), type)]
            case ir.Binary():
                return [self._chain(expression)]
            case ir.Convert(operand, type):
                return [self._converted(self.value(operand), scalar_of(operand), type, expression)]
            case ir.Function():
                return [self._function(expression)]
            case ir.Invoke():
                return self._invocation(expression)
        return self.read(expression)

    def call(self, call: ir.Call) -> None:
        instance = self.place(call.instance)
        calls = ((partial(_given, guard), partial(self._call_at, call, at)) for guard, at in instance.ways[:-1])
        self.first_of([*calls, (lambda: TRUE, partial(self._call_at, call, instance.ways[-1][1]))])

    def _chain(self, expression: ir.Binary) -> Term:
        first, steps = chain(expression)
        left = self.value(first)
        for step in steps:
            right = self.value(step.right)
            result = scalars.operated(step.op, left, right, scalar_of(step.left))
            left = result or self.state.unknown(step.type, step.span, (left, right), step.op)
        return left

    def _converted(self, term: Term, source: Scalar, target: Scalar, within: Expression) -> Term:
        result = scalars.converted(term, source, target)
        # One term may stand for NaNs with different bits.
        return result or self.state.unknown(target, within.span, (term,), "" if source is REAL else source.name)

    def _function(self, call: ir.Function) -> Term:
        first, last = call.arguments[0], call.arguments[-1]
        if call.name == "CLOCK" and isinstance(first, ir.Const):
            return self.state.clock(first.value)
        if call.name.endswith("_BOUND") and isinstance(first, Reference) and isinstance(last, ir.Const):
            array = self.place(first).type
            assert isinstance(array, Array)
            along = array.ranges[last.value - 1]
            return constant(along.stop - 1 if call.name == "UPPER_BOUND" else along.start)
        arguments, types = [self.value(each) for each in call.arguments], [scalar_of(each) for each in call.arguments]
        result = scalars.applied(call.name, arguments, types, call.type)
        return result or self.state.unknown(
            call.type, call.span, arguments, f"{call.name} {[each.name for each in types]}"
        )

    def _by_reference(self, parameter: Variable, given: Expression, spare: int, afterwards: _Afterwards) -> Place:
        """What has no slot, or another type, is copied to `spare` and back."""
        assert isinstance(given, Reference)
        wanted, type = parameter.type, given.type
        if isinstance(wanted, Array) and wanted.is_open:
            return self.place(given)
        if self.has_slot(given) and (wanted is type or not isinstance(type, Scalar)):
            return replace(self.place(given), type=wanted)
        indexes = {index: self.value(index) for index in operands(given)}
        copy = at_slot(spare, wanted)

        def as_type(values: Values, source: object, target: object) -> Values:
            if isinstance(source, Scalar) and isinstance(target, Scalar):
                return [self._converted(values[0], source, target, given)]
            return values

        def with_indexes(step: Callable[[], None]) -> None:
            outer, self.fixed = self.fixed, self.fixed | indexes
            step()
            self.fixed = outer

        with_indexes(lambda: self.store(copy, as_type(self.read(given), type, wanted), given.span))
        afterwards.append(
            partial(with_indexes, lambda: self.write(given, as_type(self.load(copy, given.span), wanted, type)))
        )
        return copy

    def _invocation(self, call: ir.Invoke) -> Values:
        routine, given = call.routine, dict(call.inputs)
        inputs: dict[Variable, Values] = {}
        pointers: dict[Variable | int, Place] = {}
        afterwards: _Afterwards = []
        for parameter in (each for each in routine.parameters if each in given):
            if parameter.role is Role.IN_OUT:
                spare = self.state.allocate(parameter.type)
                pointers[parameter] = self._by_reference(parameter, given[parameter], spare, afterwards)
            else:
                inputs[parameter] = self.values(given[parameter])
        results = [*routine.outputs, *filter(None, [routine.result])]
        if routine.instruction:
            self._instruction(call, inputs, pointers)
            outputs = {each: [self.state.unknown(scalar_of(ir.Var(each)), call.span)] for each in results}
        else:
            outer, self.pointers = self.pointers, self.pointers | pointers
            unbound, self.bound = self.bound, {}
            for parameter, values in inputs.items():
                self.write(ir.Var(parameter), values)
            self.block(routine.body, [*results, *routine.temps])
            outputs = {each: self.read(ir.Var(each)) for each in results}
            self.pointers, self.bound = outer, unbound
        for step in afterwards:
            step()
        unbound, self.bound = self.bound, self.bound | {each: outputs[each] for each in routine.outputs}
        self.run(call.outputs)
        self.bound = unbound
        return outputs[routine.result] if routine.result else [UNMODELLED]

    def _instruction(
        self, call: ir.Invoke, inputs: Mapping[Variable, Values], pointers: Mapping[Variable | int, Place]
    ) -> None:
        """Its effects. Whatever it gives is unknown."""
        name, timers = call.routine.name, self.state.timers
        if name.startswith("POKE"):
            raise Undecidable(at_place(call.span, f"cannot model {name}, which may write to any variable"))
        for place in pointers.values():
            if isinstance(place.type, Scalar):
                self.store(place, [self.state.unknown(place.type, call.span)], call.span)
            for guard, at in place.ways if isinstance(place.type, Timer) else ():
                if name == "RESET_TIMER":
                    timers.reset(guard, at)
                else:
                    timers.preset(guard, at, next(iter(inputs.values()))[0])

    def _call_at(self, call: ir.Call, slot: int) -> None:
        block, offsets = call.block, offsets_in(call.block)
        inputs: dict[Variable, Values] = {}
        pointers: dict[Variable | int, Place] = {}
        afterwards: _Afterwards = []
        for member, value in call.inputs:
            if member.role is not Role.IN_OUT:
                inputs[member] = self.values(value)
                continue
            own = at_slot(slot + offsets[member] + 1, member.type)
            given = pointers[slot + offsets[member]] = self._by_reference(member, value, own.ways[0][1], afterwards)
            if not is_pointer(member):
                afterwards.append(partial(self._copy, given, own, call))
        preset = inputs.pop(block["PT"], None) if isinstance(block, Timer) else None
        for member, values in inputs.items():
            self.store(at_slot(slot + offsets[member], member.type), values, call.span)
        instance = at_slot(slot, block)
        if isinstance(block, Timer):
            self._note_kind(slot, call)
            self.state.timers.call(slot, call.method, preset[0] if preset else None)
        else:
            outer = self.own, self.pointers
            self.own, self.pointers = instance, self.pointers | pointers
            if block.eno:
                self.memory.set(slot + offsets[block.eno], BOOL, TRUE)
            self.block(block.methods.get(call.method, block.body), block.temps)
            self.own, self.pointers = outer
        for step in afterwards:
            step()
        unfixed, self.fixed = self.fixed, self.fixed | {call.instance: instance}
        self.run(call.outputs)
        self.fixed = unfixed

    def _copy(self, source: Place, target: Place, call: ir.Call) -> None:
        self.store(target, self.load(source, call.span), call.span)

    def _note_kind(self, slot: int, call: ir.Call) -> None:
        # A TONR would go on from a time that is no whole number of scans.
        if self.state.timers.is_retentive.setdefault(slot, call.method == "TONR") != (call.method == "TONR"):
            raise Undecidable(at_place(call.span, "cannot model a timer that is called as TONR and as another kind"))


def _given(term: Term) -> Term:
    return term
