"""What `ir.arithmetic` and `ir.instructions` compute, written out as Python where a call would cost more than the work.

`w` and `v` hold a value only within one piece of text, after all inside it is worked out, so all pieces share them.
"""

from collections.abc import Callable

from plcsim.ir import instructions
from plcsim.ir.nodes import Const, Expression, Function, Op
from plcsim.ir.types import REAL, Kind, Scalar

PLAIN_NUMBERS = (Kind.INTEGER, Kind.BITS, Kind.TIME, Kind.STATE)

# Python refuses deep brackets, so a long operand gets the form that has the fewest.
_LONGEST_OPERAND = 600
# CPython has a fast path for comparing integers up to this size.
_SMALL = (1 << 30) - 1
# Veltkamp's splitting: with this factor, it rounds a double to 24 bits, ties to even.
_SPLITTER = float((1 << 29) + 1)


def wrapped(text: str, type: Scalar) -> str:
    """`arithmetic.wrap`. Here and in `fitted`, `text` may be an unbracketed sum or product."""
    return f"(({text} + {-type.lowest} & {type.mask}) - {-type.lowest})" if type.signed else f"({text} & {type.mask})"


def fitted(text: str, type: Scalar) -> str:
    """`arithmetic.fit`, for a number that is mostly well within the range of the type."""
    is_long = len(text) > _LONGEST_OPERAND
    if type is REAL:
        split = f"((v := w * {_SPLITTER}) - (v - w) if 1e-70 < (w := {text}) * w < 1e70 else single(w).value)"
        return f"single({text}).value" if is_long else split
    if type.kind is Kind.REAL:
        return f"({text})"
    if is_long or not type.signed:
        return wrapped(text, type)
    highest = min(type.highest, _SMALL)
    return f"(w if {-highest} <= (w := {text}) <= {highest} else {wrapped('w', type)})"


def divided(op: Op, left: str, right: str, divisor: Expression, type: Scalar) -> str:
    """`/` or `MOD`."""
    is_positive = isinstance(divisor, Const) and divisor.value > 0
    if type.kind is Kind.REAL:
        return fitted(f"{left} / {right}" if is_positive else f"divide_reals({left}, {right})", type)
    if not is_positive:
        return fitted(f"{'divide' if op is Op.DIVIDE else 'modulo'}({left}, {right})", type)
    sign = "//" if op is Op.DIVIDE else "%"
    return f"(w {sign} {right} if (w := {left}) >= 0 else -(-w {sign} {right}))"


def inlined(call: Function, texts: list[str], named: Callable[[object], str], scratch: Callable[[], str]) -> str | None:
    """A standard function of these arguments, if it is one of the common ones."""
    name, type, last = call.name, call.type, call.arguments[-1]
    is_real = type.kind is Kind.REAL
    if not (is_real or type.kind in PLAIN_NUMBERS) or max(map(len, texts)) > _LONGEST_OPERAND:
        return None
    if name == "ABS":
        return fitted(f"abs({texts[0]})", type)
    if name in ("MIN", "MAX") and len(texts) == 2:
        first, beaten, holds = scratch(), *((">", "<=") if name == "MIN" else ("<", ">="))
        otherwise = f"{first} if {first} {holds} w else nan" if is_real else first
        return f"(w if ({first} := {texts[0]}) {beaten} (w := {texts[1]}) else {otherwise})"
    if name in ("SHL", "SHR") and isinstance(last, Const) and last.value >= 0:
        return wrapped(f"({texts[0]} {'<<' if name == 'SHL' else '>>'} {min(last.value, type.bits)})", type)
    exact = (instructions.REAL_FUNCTIONS if is_real else instructions.ROUNDINGS).get(name)
    return fitted(f"{named(exact)}({texts[0]})", type) if exact else None
