"""Working out a plain expression from values that have been read, with no machine to run it."""

from collections.abc import Callable, Mapping, Sequence

from plcsim.ir.arithmetic import convert, negate, operate
from plcsim.ir.nodes import Binary, Const, Convert, Expression, Reference, Unary, scalar_of
from plcsim.ir.types import Value
from plcsim.ir.variables import Path
from plcsim.ir.walk import chain, is_exact, parts, path_of, reads


def is_plain(expression: Expression) -> bool:
    """Whether it is made of operators, constants and places that are known before the run."""
    return all(
        is_exact(part) if isinstance(part, Reference) else isinstance(part, Const | Unary | Binary | Convert)
        for part in parts(expression)
    )


def holds(condition: Expression | None, read: Callable[[list[Reference]], Sequence[Value | None]]) -> bool | None:
    """None if there is no plain condition, or if `read` does not know a value that it needs."""
    if condition is None:
        return None
    needed = list(reads(condition))
    values = read(needed)
    known = {path_of(reference): value for reference, value in zip(needed, values, strict=True) if value is not None}
    return None if None in values else bool(evaluate(condition, known))


def evaluate(expression: Expression, stored: Mapping[Path, Value]) -> Value:
    match expression:
        case Const(value):
            return value
        case Unary(op, operand):
            return negate(op, evaluate(operand, stored), expression.type)
        case Convert(operand):
            return convert(evaluate(operand, stored), scalar_of(operand), expression.type)
        case Binary():
            first, steps = chain(expression)
            value = evaluate(first, stored)
            for step in steps:
                value = operate(step.op, value, evaluate(step.right, stored), scalar_of(step.left))
            return value
    assert isinstance(expression, Reference)
    return stored[path_of(expression)]
