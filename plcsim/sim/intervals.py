"""What a FOR's counter can be, so that an index which is reckoned from it may need no check."""

from collections.abc import Mapping

from plcsim.ir.nodes import Binary, Const, Convert, Expression, For, Op, Var, scalar_of
from plcsim.ir.variables import Variable
from plcsim.ir.walk import path_of, statements, written_by

Interval = tuple[int, int]
"""Both ends included."""

_DEEPEST = 4


def interval_of(expression: Expression, known: Mapping[Variable, Interval], depth: int = 0) -> Interval | None:
    """Of a whole number that is made of constants and known variables, if nothing in it can wrap."""
    type, found = scalar_of(expression), None
    match expression if type.is_whole and depth < _DEEPEST else None:
        case Const(value):
            found = value, value
        case Var(variable):
            found = known.get(variable)
        case Convert(operand) if type.holds(scalar_of(operand)):
            found = interval_of(operand, known, depth + 1)
        case Binary(Op.ADD | Op.SUBTRACT as op, left, right):
            a, b = interval_of(left, known, depth + 1), interval_of(right, known, depth + 1)
            if a and b:
                found = (a[0] + b[0], a[1] + b[1]) if op is Op.ADD else (a[0] - b[1], a[1] - b[0])
    return found if found and type.lowest <= found[0] and found[1] <= type.highest else None


def counted_by(loop: For, known: Mapping[Variable, Interval]) -> dict[Variable, Interval]:
    """What is known within the loop, whose counter is a local that no other code can reach."""
    first, last, type = interval_of(loop.first, known), interval_of(loop.last, known), scalar_of(loop.counter)
    if not (first and last and isinstance(loop.step, Const) and isinstance(loop.counter, Var)):
        return {}
    counter, step = loop.counter.variable, loop.step.value
    may_wrap = last[1] + step > type.highest or last[0] + step < type.lowest
    if may_wrap or any(counter in path_of(place) for each in statements(loop.body) for place in written_by(each)):
        return {}
    return {counter: (last[0], first[1]) if step < 0 else (first[0], last[1])}
