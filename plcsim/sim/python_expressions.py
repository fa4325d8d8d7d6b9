"""IR expressions as Python text."""

from ctypes import c_float
from functools import partial
from math import inf, nan

from plcsim.ir import arithmetic, instructions
from plcsim.ir.nodes import (
    COMPARISONS,
    LOGICAL,
    Assign,
    Binary,
    Const,
    Convert,
    Expression,
    Function,
    Invoke,
    Op,
    Reference,
    Unary,
    scalar_of,
)
from plcsim.ir.types import BOOL, DWORD, LREAL, REAL, Kind, Scalar, Value
from plcsim.ir.variables import Array, FunctionBlock, Role, Routine, Variable
from plcsim.ir.walk import chain, has_effects
from plcsim.sim.faults import Faults
from plcsim.sim.python_numbers import PLAIN_NUMBERS, divided, fitted, inlined, wrapped
from plcsim.sim.python_places import Places, Slot, Store, after, into_slot
from plcsim.sim.python_ramps import Ramps, ends_a_ramp
from plcsim.sim.slots import Slots, size_of
from plcsim.sim.system import System

_SIGNS = {Op.EQUAL: "==", Op.UNEQUAL: "!=", Op.AND: "&", Op.OR: "|", Op.XOR: "^"}
_BOOL_SIGNS = {Op.AND: "and", Op.OR: "or", Op.XOR: "!="}
_LONGEST_CHAIN = 8
_HELPERS = (arithmetic.differ, arithmetic.divide, arithmetic.divide_reals, arithmetic.modulo, arithmetic.power)


class Expressions(Places):
    def __init__(self, slots: Slots, faults: Faults, system: System, forcing: bool) -> None:
        super().__init__(slots, faults, forcing)
        self.names |= {"single": c_float, "inf": inf, "nan": nan} | {each.__name__: each for each in _HELPERS}
        self._ramps = Ramps(self)
        self._system = system
        self._functions: dict[Routine | FunctionBlock, str] = {}

    def function_of(self, definition: Routine | FunctionBlock) -> str:
        return self._functions.setdefault(definition, f"f{len(self._functions)}")

    def literal(self, value: Value) -> str:
        text = self.named(value) if isinstance(value, str | list) else repr(value)
        return f"({text})" if text.startswith("-") else text

    def value(self, expression: Expression) -> str:
        match expression:
            case Const():
                return self.literal(expression.value)
            case Unary(op, operand, type):
                text = self.value(operand)
                if type is BOOL:
                    return f"(not {text})"
                return f"(-{text})" if type.kind is Kind.REAL else fitted(f"{'~' if op is Op.NOT else '-'}{text}", type)
            case Binary():
                return self._chain(expression)
            case Convert(operand, type):
                return self.conversion(self.value(operand), scalar_of(operand), type)
            case Function():
                return self._function(expression)
            case Invoke():
                return self._invocation(expression)
        return self.read(expression)

    def unwrapped(self, expression: Expression) -> str | None:
        if isinstance(expression, Binary) and _is_whole_sum(expression) and not isinstance(expression.left, Binary):
            return f"{self.value(expression.left)} {expression.op.value} {self.value(expression.right)}"
        return None

    def conversion(self, text: str, source: Scalar, target: Scalar) -> str:
        if source is target or (source is REAL and target is LREAL):
            return text
        if source.kind in PLAIN_NUMBERS:
            if target.kind is Kind.REAL and source is not DWORD:
                return f"float({text})" if source.bits <= 16 else fitted(f"float({text})", target)
            if target.kind in PLAIN_NUMBERS and target.holds(source):
                return text
            if target.kind in PLAIN_NUMBERS:
                is_pattern = source.kind is Kind.INTEGER and target.kind is Kind.BITS
                return f"({text} & {source.mask & target.mask})" if is_pattern else wrapped(text, target)
        if source.kind is Kind.REAL and (target is REAL or target.kind is Kind.INTEGER):
            return fitted(text if target is REAL else f"{self.named(arithmetic.nearest)}({text})", target)
        if source is BOOL and target.kind in PLAIN_NUMBERS:
            return f"(1 if {text} else 0)"
        return f"{self.named(partial(arithmetic.convert, source=source, target=target))}({text})"

    def by_reference(self, parameter: Variable, given: Expression, spare: Slot) -> tuple[str, list[Store]]:
        """The pointer for an IN_OUT, and what to do after the call. What has no slot is copied to `spare`."""
        assert isinstance(given, Reference)
        wanted, type = parameter.type, given.type
        if isinstance(wanted, Array) and wanted.is_open:
            return f"({self.slot(given)}, {', '.join(end for ends in self.bounds(given) for end in ends)})", self._cut(
                given, wanted
            )
        if self.has_slot(given) and (wanted is type or not isinstance(type, Scalar)):
            return f"({self.slot(given)})", []
        steps, given = self.pinned(given)
        if isinstance(wanted, Scalar) and isinstance(type, Scalar):
            copy = into_slot(spare, self.conversion(self.read(given), type, wanted))
            result = self.conversion(f"m[{spare}]", wanted, type)
        else:
            copy = self.into_slots(spare, size_of(type), self.read(given))
            result = f"m[{spare} : {spare + size_of(type)}]"
        return after([*steps, copy.expression], str(spare)), [self.write(given, result)]

    def _cut(self, given: Reference, wanted: Array) -> list[Store]:
        """Strings that were handed over in an open array may have grown beyond their own length."""
        type = given.type
        if (
            not (isinstance(type, Array) and isinstance(type.element, Scalar))
            or type.is_open
            or type.element is wanted.element
        ):
            return []
        return [self.write(given, f"{self.named(partial(_cut_each, type.element.length))}({self.read(given)})")]

    def _invocation(self, call: Invoke) -> str:
        routine, arguments, stores = call.routine, ["m", "now"], []
        given = dict(call.inputs)
        for parameter in (parameter for parameter in routine.parameters if parameter in given):
            if parameter.role is Role.IN_OUT:
                pointer, copies = self.by_reference(
                    parameter, given[parameter], Slot("", self.slots.spares[call, parameter])
                )
                arguments.append(pointer)
                stores += copies
            else:
                arguments.append(self.value(given[parameter]))
        function = self.named(self._system.instruction(call)) if routine.instruction else self.function_of(routine)
        text = f"{function}({', '.join(arguments)})"
        if not (routine.outputs or stores or call.outputs):
            return text
        results, outer = self.scratch(), self.bound
        self.bound = outer | {output: f"{results}[{at}]" for at, output in enumerate(routine.outputs, 1)}
        stores += [self.write(each.target, self.value(each.value)) for each in call.outputs if isinstance(each, Assign)]
        self.bound = outer
        steps = [f"({results} := {text})", *(store.expression for store in stores)]
        return after(steps, f"{results}[0]" if routine.outputs else results)

    def _function(self, call: Function) -> str:
        first, last = call.arguments[0], call.arguments[-1]
        if call.name == "CLOCK":
            return f"timers.clock(now, {self.value(first)})"
        if call.name.endswith("_BOUND") and isinstance(first, Reference) and isinstance(last, Const):
            return self.bounds(first)[last.value - 1][call.name == "UPPER_BOUND"]
        texts = [self.value(argument) for argument in call.arguments]
        if text := inlined(call, texts, self.named, self.scratch):
            return text
        function = instructions.function(call.name, call.type, [scalar_of(argument) for argument in call.arguments])
        return f"{self.named(function)}({', '.join(texts)})"

    def _chain(self, expression: Binary) -> str:
        first, steps = chain(expression)
        timed = next((at for at in reversed(range(len(steps))) if ends_a_ramp(steps[at])), None)
        if timed is None:
            text = self.value(first)
        else:
            text, steps = self._ramps.ended(steps[timed]), steps[timed + 1 :]
        spilled: list[str] = []
        scratch = self.scratch() if len(steps) > _LONGEST_CHAIN else ""
        depth = 0
        joins: Op | None = None
        for step, following in zip(steps, [*steps[1:], None], strict=False):
            is_lazy = step.type is BOOL and step.op in (Op.AND, Op.OR) and not has_effects(step.right)
            if is_lazy and joins is step.op:
                text = f"{text[:-1]} {_BOOL_SIGNS[step.op]} {self.value(step.right)})"
                continue
            # Python refuses deep brackets, so a long chain goes through a variable.
            if depth == _LONGEST_CHAIN:
                spilled.append(f"{scratch} := {text}")
                text, depth = scratch, 0
            if following and _is_whole_sum(step) and _is_whole_sum(following):
                # Wrapping once, at the end, gives the same.
                text = f"({text} {step.op.value} {self.value(step.right)})"
            else:
                text = self.operation(step, text, self.value(step.right), is_lazy)
            depth, joins = depth + 1, step.op if is_lazy else None
        return after(spilled, text)

    def operation(self, step: Binary, left: str, right: str, is_lazy: bool = False) -> str:
        op, type = step.op, scalar_of(step.left)
        sign = _SIGNS.get(op, op.value)
        if op in COMPARISONS:
            if type.kind is Kind.DTL or (type.kind is Kind.STRING and op not in _SIGNS):
                return f"{self.named(partial(arithmetic.operate, op, operands=type))}({left}, {right})"
            is_real = type.kind is Kind.REAL
            return f"differ({left}, {right})" if is_real and op is Op.UNEQUAL else f"({left} {sign} {right})"
        if op in LOGICAL:
            return f"({left} {_BOOL_SIGNS[op] if is_lazy else sign} {right})"
        if op in (Op.DIVIDE, Op.MODULO):
            return divided(op, left, right, step.right, type)
        return fitted(f"power({left}, {right})" if op is Op.POWER else f"{left} {sign} {right}", type)


def _is_whole_sum(step: Binary) -> bool:
    return step.op in (Op.ADD, Op.SUBTRACT) and step.type.kind in PLAIN_NUMBERS


def _cut_each(length: int, texts: list[str]) -> list[str]:
    return [text[:length] for text in texts]
