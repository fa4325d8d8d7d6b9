"""The IR's operators, conversions and functions on terms. `ir.arithmetic` says what they have to compute."""

import math
from collections.abc import Sequence
from functools import reduce

from plcsim.ir import arithmetic, instructions
from plcsim.ir.nodes import COMPARISONS, LOGICAL, Op
from plcsim.ir.types import BOOL, DTL, DWORD, LREAL, REAL, Kind, Scalar, Value
from plcsim.verify import formulas as f
from plcsim.verify.ranges import Range
from plcsim.verify.terms import FALSE, ONE, REALS, UNMODELLED, ZERO, Form, Sort, Term, computed, constant

_SORTS = {Kind.BOOL: Sort.BOOL, Kind.STRING: Sort.UNMODELLED, Kind.DTL: Sort.UNMODELLED}
_ON_REALS = {Op.ADD: "add", Op.SUBTRACT: "sub", Op.MULTIPLY: "mul", Op.DIVIDE: "div"}
_ON_WHOLES = {Op.ADD: f.plus, Op.SUBTRACT: f.minus, Op.MULTIPLY: f.times, Op.DIVIDE: f.quotient, Op.MODULO: f.remainder}
_ON_BITS = {Op.AND: f.every, Op.OR: f.some, Op.XOR: lambda left, right: f.negated(f.same(left, right))}


def sort_of(type: Scalar) -> Sort:
    if type.kind is Kind.REAL:
        return Sort.SINGLE if type.bits == REAL.bits else Sort.DOUBLE
    return _SORTS.get(type.kind, Sort.WHOLE)


def range_for(type: Scalar) -> Range:
    return Range(type.lowest, type.highest)


def term_for(value: Value, type: Scalar) -> Term:
    sort = sort_of(type)
    if sort is Sort.UNMODELLED:
        return UNMODELLED
    return constant(bool(value) if sort is Sort.BOOL else int(value) if sort is Sort.WHOLE else float(value), sort)


def bits_of(term: Term, count: int) -> list[Term]:
    """Of a Bool or a whole number, lowest first."""
    return [term] if term.sort is Sort.BOOL else [f.bit(term, at) for at in range(count)]


def from_bits(bits: Sequence[Term], type: Scalar) -> Term:
    return bits[0] if type is BOOL else f.spelt(bits, type.signed)


def wrapped(term: Term, type: Scalar) -> Term:
    range, period = range_for(type), type.mask + 1
    if term.range.is_inside(range):
        return term
    if term.form is Form.BITS:
        return from_bits(bits_of(term, type.bits), type)
    if term.range.is_inside(Range(range.low - period, range.high + period)):
        raised = f.either(f.below(term, constant(range.low)), f.plus(term, constant(period)), term)
        return f.known(f.either(f.at_most(term, constant(range.high)), raised, f.plus(term, constant(-period))), range)
    return f.known(f.minus(term, f.scaled(f.floored(f.plus(term, constant(-range.low)), period), period)), range)


def real(name: str, *arguments: Term, sort: Sort | None = None) -> Term:
    return computed(Form.REAL, sort or arguments[0].sort, arguments, name)


def compared(op: Op, left: Term, right: Term) -> Term:
    if op in (Op.GREATER, Op.AT_LEAST):
        return compared(Op.LESS if op is Op.GREATER else Op.AT_MOST, right, left)
    if left.sort in REALS:
        if op is Op.UNEQUAL:
            return f.some(compared(Op.LESS, left, right), compared(Op.LESS, right, left))
        return real({Op.LESS: "lt", Op.AT_MOST: "leq", Op.EQUAL: "eq"}[op], left, right, sort=Sort.BOOL)
    if op in (Op.EQUAL, Op.UNEQUAL):
        return f.same(left, right) if op is Op.EQUAL else f.negated(f.same(left, right))
    return (f.below if op is Op.LESS else f.at_most)(_as_whole(left), _as_whole(right))


def operated(op: Op, left: Term, right: Term, type: Scalar) -> Term | None:
    """None, here and below, for what has no model. `type` is that of the operands."""
    if left is UNMODELLED:
        return None
    if left.is_constant and right.is_constant:
        return term_for(arithmetic.operate(op, left.data, right.data, type), BOOL if op in COMPARISONS else type)
    if op in COMPARISONS:
        return compared(op, left, right)
    if op in LOGICAL:
        return from_bits(list(map(_ON_BITS[op], bits_of(left, type.bits), bits_of(right, type.bits))), type)
    if left.sort in REALS:
        return real(_ON_REALS[op], left, right) if op in _ON_REALS else None
    return wrapped(_ON_WHOLES[op](left, right), type) if op in _ON_WHOLES and type is not BOOL else None


def negation(op: Op, operand: Term, type: Scalar) -> Term:
    if op is Op.NOT:
        return from_bits([f.negated(each) for each in bits_of(operand, type.bits)], type)
    return real("neg", operand) if operand.sort in REALS else wrapped(f.scaled(operand, -1), type)


def converted(term: Term, source: Scalar, target: Scalar) -> Term | None:
    if source is target:
        return term
    if term is UNMODELLED or target.kind is Kind.STRING or target is DTL:
        return None
    # All NaNs are one term, whatever their bits.
    if term.is_constant and not (source is REAL and target is DWORD and math.isnan(term.data)):
        return term_for(arithmetic.convert(term.data, source, target), target)
    if {source, target} == {REAL, DWORD} or source.kind is target.kind is Kind.CHAR:
        return None
    if target.kind is Kind.REAL:
        return _as_real(term, sort_of(target))
    if source.kind is Kind.REAL:
        return _rounded("ROUND", term, target)
    if source.kind is Kind.INTEGER and target.kind is Kind.BITS:
        term = wrapped(term, Scalar("pattern", Kind.BITS, source.bits))
    return f.bit(term, 0) if target is BOOL else wrapped(_as_whole(term), target)


def limited(lowest: Term, value: Term, highest: Term) -> Term:
    if value.sort is Sort.WHOLE and lowest.range.high <= highest.range.low:
        return f.least(f.greatest(value, lowest), highest)
    raised = f.either(compared(Op.AT_LEAST, value, lowest), value, lowest)
    inside = f.either(compared(Op.GREATER, value, highest), highest, raised)
    return f.either(compared(Op.GREATER, lowest, highest), value, inside)


def applied(name: str, arguments: Sequence[Term], types: Sequence[Scalar], type: Scalar) -> Term | None:
    if UNMODELLED in arguments or sort_of(type) is Sort.UNMODELLED:
        return None
    if all(each.is_constant for each in arguments):
        return term_for(instructions.function(name, type, types)(*(each.data for each in arguments)), type)
    first, sort = arguments[0], sort_of(type)
    match name:
        case "SEL":
            return f.either(first, arguments[2], arguments[1])
        case "MUX":
            chosen = arguments[-1]
            for number, each in enumerate(arguments[1:-1]):
                chosen = f.either(f.has_value(first, number), each, chosen)
            return chosen
        case "LIMIT":
            return limited(*arguments)
        case "MIN" | "MAX":
            return reduce(lambda left, right: _extreme(name, left, right), arguments)
        case "SHL" | "SHR" | "ROL" | "ROR" if arguments[1].range.low >= 0:
            return _shifted(name, first, arguments[1], type)
        case "SWAP":
            bits = bits_of(first, type.bits)
            return from_bits([each for at in range(type.bits - 8, -1, -8) for each in bits[at : at + 8]], type)
        case "ABS" if first.sort is sort:
            return real("abs", first) if sort in REALS else wrapped(f.greatest(first, f.scaled(first, -1)), type)
        case "SQR" | "SQRT" if first.sort is sort and sort in REALS:
            return real("mul", first, first) if name == "SQR" else real("sqrt", first)
        case "ROUND" | "TRUNC" | "CEIL" | "FLOOR" if first.sort in REALS and sort is Sort.WHOLE:
            return _rounded(name, first, type)
        case "NORM_X" | "SCALE_X":
            lowest, value, highest = (_as_real(each, Sort.DOUBLE) for each in arguments)
            span = real("sub", highest, lowest)
            if name == "NORM_X":
                return converted(real("div", real("sub", value, lowest), span), LREAL, type)
            return converted(real("add", real("mul", value, span), lowest), LREAL, type)
    return None


def _as_whole(term: Term) -> Term:
    return f.either(term, ONE, ZERO) if term.sort is Sort.BOOL else term


def _as_real(term: Term, sort: Sort) -> Term:
    if term.range.width > 53 and sort is Sort.SINGLE:
        # The simulator rounds twice.
        term = real("from", term, sort=Sort.DOUBLE)
    return term if term.sort is sort else real("from", _as_whole(term), sort=sort)


def _rounded(name: str, term: Term, type: Scalar) -> Term | None:
    pattern = real(name, term, sort=Sort.WHOLE)
    return f.bit(pattern, 0) if type is BOOL else wrapped(pattern, type) if type.bits <= DWORD.bits else None


def _extreme(name: str, left: Term, right: Term) -> Term:
    if left.sort is Sort.WHOLE:
        return (f.least if name == "MIN" else f.greatest)(left, right)
    is_nan = real("isNaN", right, sort=Sort.BOOL) if right.sort in REALS else FALSE
    return f.either(f.some(is_nan, compared(Op.LESS if name == "MIN" else Op.GREATER, right, left)), right, left)


def _shifted(name: str, value: Term, places: Term, type: Scalar) -> Term:
    size = type.bits

    def moved(by: int) -> list[Term]:
        if name in ("ROL", "ROR"):
            return [f.bit(value, (at - by if name == "ROL" else at + by) % size) for at in range(size)]
        sources = (at - by if name == "SHL" else at + by for at in range(size))
        return [f.bit(value, at) if at >= 0 else FALSE for at in sources]

    count = f.remainder(places, constant(size)) if name in ("ROL", "ROR") else f.least(places, constant(size))
    bits = moved(count.range.high)
    for by in range(count.range.low, count.range.high):
        bits = [f.either(f.has_value(count, by), *pair) for pair in zip(moved(by), bits, strict=True)]
    return from_bits(bits, type)
