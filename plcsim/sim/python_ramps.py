"""Comparisons of running times, as Python that also notes when their result can next change.

A running ET is a ramp: it rises by one each millisecond. A sum or a difference of ramps and of values that stand still
is a ramp too, with another rate, and so are its remainder and its conversions, between the points at which they jump.
A comparison of ramps, or a ramp divided by a constant, stands still until a time that can be reckoned. So does a
comparison of a ramp that was made a Real and scaled. Any other use of a running ET has every scan executed.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from plcsim.ir.nodes import COMPARISONS, Binary, Const, Convert, Expression, Field, Op, scalar_of
from plcsim.ir.types import Kind
from plcsim.ir.variables import Timer
from plcsim.sim.python_numbers import divided, fitted
from plcsim.sim.python_places import after
from plcsim.sim.timers import END, REST, START

if TYPE_CHECKING:
    from plcsim.sim.python_expressions import Expressions

_DEEPEST = 6
_WHOLE = (Kind.INTEGER, Kind.BITS, Kind.TIME)

Ramp = tuple[str, str]
"""A value, and its change in a millisecond, which can be asked for once the value is worked out."""


def ends_a_ramp(step: Binary) -> bool:
    if step.op in COMPARISONS:
        return any(_is_ramp(side) or _scale_of(side) for side in (step.left, step.right))
    return step.op is Op.DIVIDE and _has_divisor(step) and _is_ramp(step.left)


def _has_divisor(step: Binary) -> bool:
    return isinstance(step.right, Const) and step.right.value > 0


def _is_ramp(expression: Expression, depth: int = 0) -> bool:
    if isinstance(expression, Field) and expression.member.computed and not expression.member.formula:
        return isinstance(expression.base.type, Timer) and expression.member.name == "ET"
    return depth < _DEEPEST and any(_is_ramp(part, depth + 1) for part in _carriers(expression))


def _scale_of(expression: Expression, depth: int = 0) -> float | None:
    """For a Real that is a ramp times some constants, about their product."""
    if depth == _DEEPEST or not (isinstance(expression, Binary | Convert) and expression.type.kind is Kind.REAL):
        return None
    if isinstance(expression, Convert):
        is_number = scalar_of(expression.operand).kind in (Kind.INTEGER, Kind.TIME)
        return 1.0 if is_number and _is_ramp(expression.operand) else _scale_of(expression.operand, depth + 1)
    match expression:
        # With constants of this size, no product overflows or loses digits.
        case Binary(Op.MULTIPLY | Op.DIVIDE as op, left, Const(factor)) if 1e-5 <= factor <= 1e5:
            scale = _scale_of(left, depth + 1)
            return scale and (scale * factor if op is Op.MULTIPLY else scale / factor)
    return None


def _carriers(expression: Expression) -> Iterator[Expression]:
    """The parts that make the whole a ramp, if one of them is."""
    match expression:
        case Field() if isinstance(expression.member.formula, Field):
            yield expression.member.formula
        case Convert(operand, type) if type.kind in _WHOLE and scalar_of(operand).kind in _WHOLE:
            yield operand
        case Binary(Op.ADD | Op.SUBTRACT, left, right, type) if type.kind in _WHOLE:
            yield from (left, right)
        case Binary(Op.MODULO, left) if _has_divisor(expression):
            yield left


class Ramps:
    def __init__(self, expressions: "Expressions") -> None:
        self._expressions = expressions

    def ended(self, step: Binary) -> str:
        """A step that `ends_a_ramp`."""
        if step.op is Op.DIVIDE:
            return self._divided(step, 0)[0]
        if scalar_of(step.left).kind is Kind.REAL:
            return self._compared_as_reals(step)
        (left, rise), (right, fall) = self._ramp(step.left, 0), self._ramp(step.right, 0)
        rate = rise if fall == "0" else f"{rise} - {fall}"
        return self._expressions.operation(step, f"timers.nearing_zero(now, {left} - {right}, {rate})", "0")

    def _compared_as_reals(self, step: Binary) -> str:
        expressions, is_left = self._expressions, bool(_scale_of(step.left))
        scaled, still = (step.left, step.right) if is_left else (step.right, step.left)
        value, limit = expressions.scratch(), expressions.scratch()
        text, rate = self._scaled(scaled, value)
        sides = [text, f"({limit} := {expressions.value(still)})"]
        left, right = sides if is_left else reversed(sides)
        note = f"timers.nearing_limit(now, {value}, {rate}, {limit} / {_scale_of(scaled)})"
        return f"({expressions.operation(step, left, right)}, {note})[0]"

    def _scaled(self, expression: Expression, value: str) -> Ramp:
        """With the rate of the ramp inside it, which it leaves in the variable `value`."""
        expressions = self._expressions
        if isinstance(expression, Binary) and expression.type.kind is Kind.REAL:
            text, rate = self._scaled(expression.left, value)
            return expressions.operation(expression, text, expressions.value(expression.right)), rate
        if isinstance(expression, Convert) and expression.type.kind is Kind.REAL:
            text, rate = self._scaled(expression.operand, value)
            return expressions.conversion(text, scalar_of(expression.operand), expression.type), rate
        text, rate = self._ramp(expression, 0)
        return f"({value} := {text})", rate

    def _ramp(self, expression: Expression, depth: int) -> Ramp:
        if not _is_ramp(expression, depth):
            return self._expressions.value(expression), "0"
        if isinstance(expression, Field):
            return self._elapsed(expression, self._expressions.scratch())
        if isinstance(expression, Convert):
            source, target = scalar_of(expression.operand), expression.type
            text, rate = self._ramp(expression.operand, depth + 1)
            if not target.holds(source):
                text = _stepping(text, rate, 1 << min(source.bits, target.bits) - 1)
            return self._expressions.conversion(text, source, target), rate
        assert isinstance(expression, Binary)
        if expression.op is Op.MODULO:
            return self._divided(expression, depth + 1)
        (left, rise), (right, more) = (self._ramp(side, depth + 1) for side in (expression.left, expression.right))
        sign, type = expression.op.value, expression.type
        rate = f"({rise} {sign} {more})"
        # A sum wraps only at a multiple of half its range.
        return fitted(_stepping(f"{left} {sign} {right}", rate, 1 << type.bits - 1), type), rate

    def _divided(self, step: Binary, depth: int) -> Ramp:
        assert isinstance(step.right, Const)
        text, rate = self._ramp(step.left, depth)
        divisor = step.right.value
        return divided(step.op, _stepping(text, rate, divisor), str(divisor), step.right, step.type), rate

    def _elapsed(self, field: Field, runs: str) -> Ramp:
        """ET itself, or a member that stands for one."""
        expressions = self._expressions
        steps, slot = expressions.steady(expressions.slot(field.base))
        if isinstance(field.member.formula, Field):
            outer, expressions.own = expressions.own, slot
            text, expressions.own = self._elapsed(field.member.formula, runs)[0], outer
        else:
            since = f"(w if (w := now - m[{slot + START}]) > 0 else 0)"
            text = f"({since} if ({runs} := now < m[{slot + END}]) else m[{slot + REST}])"
        if expressions.forcing:
            steps, text = [*steps, f"({runs} := False)"], expressions.unless_forced(slot, field.member, text)
        return after(steps, text), runs


def _stepping(text: str, rate: str, step: int) -> str:
    return f"timers.nearing_multiple(now, {text}, {rate}, {step})"
