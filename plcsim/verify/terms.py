"""Formulas, as a graph in which equal terms are one object. Whole numbers here never wrap.

The solver is given text, and only of what a question depends on. So the terms are our own: they fold constants, know
their ranges, and can be run as Python.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from functools import partial, reduce
from typing import Any
from weakref import WeakValueDictionary

from plcsim.ir import arithmetic, instructions
from plcsim.ir.types import LREAL, REAL, UDINT, Value
from plcsim.verify.ranges import Range, at_the_corners, each_result


class Sort(Enum):
    BOOL = auto()
    WHOLE = auto()
    SINGLE = auto()
    DOUBLE = auto()
    UNMODELLED = auto()


class Form(Enum):
    CONSTANT = auto()
    VARIABLE = auto()
    NOT = auto()
    AND = auto()
    OR = auto()
    IF = auto()
    SAME = auto()
    """For Reals it compares the bits, as a memory would."""
    AT_MOST = auto()
    BIT = auto()
    """The bit with the number `data`, in two's complement."""
    BITS = auto()
    """The number that these Bools spell, lowest first. It is signed if `data` is."""
    CHOICE = auto()
    """That of the values in `data` whose Bool holds. Exactly one does."""
    KNOWN = auto()
    """Its argument, which is known to be in the range `data`."""
    ADD = auto()
    SCALE = auto()
    FLOOR = auto()
    """Divided by the positive constant `data`, and rounded down."""
    MULTIPLY = auto()
    DIVIDE = auto()
    MODULO = auto()
    REAL = auto()
    """The operation of `REAL_OPERATIONS` that `data` names."""


class Term:
    __slots__ = ("__weakref__", "arguments", "data", "form", "memo", "range", "sort")

    def __init__(self, form: Form, sort: Sort, arguments: tuple["Term", ...], data: Any, range: Range) -> None:
        self.form, self.sort, self.arguments, self.data, self.range = form, sort, arguments, data, range
        self.memo: dict[object, Term] = {}

    @property
    def is_constant(self) -> bool:
        return self.form is Form.CONSTANT


NO_RANGE = Range(0, 1)
REALS = {Sort.SINGLE: REAL, Sort.DOUBLE: LREAL}


def _rounded(name: str) -> Callable[[float], int]:
    return lambda number: arithmetic.wrap(instructions.ROUNDINGS[name](number), UDINT)


REAL_OPERATIONS: dict[str, Callable[..., Value]] = {
    "add": lambda left, right: left + right,
    "sub": lambda left, right: left - right,
    "mul": lambda left, right: left * right,
    "div": arithmetic.divide_reals,
    "neg": lambda number: -number,
    "abs": abs,
    "sqrt": instructions.REAL_FUNCTIONS["SQRT"],
    "lt": lambda left, right: left < right,
    "leq": lambda left, right: left <= right,
    "eq": lambda left, right: left == right,
    "isNaN": math.isnan,
    "from": float,
    **{name: _rounded(name) for name in instructions.ROUNDINGS},
}

_MEANINGS: dict[Form, Callable[..., Value]] = {
    Form.BIT: lambda at, number: bool(number >> at & 1),
    Form.BITS: lambda signed, *bits: sum(bit << at for at, bit in enumerate(bits)) - (signed * bits[-1] << len(bits)),
    Form.CHOICE: lambda values, *holds: values[holds.index(True)],
    Form.ADD: lambda _, left, right: left + right,
    Form.SCALE: lambda factor, number: number * factor,
    Form.FLOOR: lambda divisor, number: number // divisor,
    Form.MULTIPLY: lambda _, left, right: left * right,
    Form.DIVIDE: lambda _, left, right: arithmetic.divide(left, right),
    Form.MODULO: lambda _, left, right: arithmetic.modulo(left, right),
}

_BYTES_OF_A_TERM = 512
_made: WeakValueDictionary[tuple[object, ...], Term] = WeakValueDictionary()


def megabytes_of_terms() -> int:
    """Roughly."""
    return len(_made) * _BYTES_OF_A_TERM >> 20


def meaning(form: Form, sort: Sort, data: Any) -> Callable[..., Value]:
    """What a term of arithmetic computes from the values of its arguments."""
    if form is not Form.REAL:
        return partial(_MEANINGS[form], data)
    exact = REAL_OPERATIONS[data]
    return (lambda *values: arithmetic.fit(exact(*values), REALS[sort])) if sort in REALS else exact


def range_of(form: Form, data: Any, ranges: Sequence[Range]) -> Range:
    """Of a whole number, from the ranges of its arguments."""
    match form:
        case Form.IF:
            return ranges[1].joined(ranges[2])
        case Form.KNOWN:
            return ranges[0].cut_to(data)
        case Form.CHOICE:
            return Range.of(data)
        case Form.BITS:
            low = -(1 << len(ranges) - 1) if data else 0
            return Range(low, low + (1 << len(ranges)) - 1)
        case Form.REAL:
            return Range(UDINT.lowest, UDINT.highest)
    function = meaning(form, Sort.WHOLE, data)
    if exact := each_result(function, *ranges):
        return exact
    if form in (Form.DIVIDE, Form.MODULO):
        size = reduce(max, map(abs, ranges[0][:2]))
        size = min(size, max(map(abs, ranges[1][:2]))) if form is Form.MODULO else size
        return Range(-size if min(ranges[0].low, ranges[1].low) < 0 else 0, size)
    return at_the_corners(function, *ranges)


def constant(value: Value, sort: Sort = Sort.WHOLE) -> Term:
    # 0.0 equals -0.0, and NaN not even itself.
    key = (sort, value.hex() if sort in REALS else value)
    if (term := _made.get(key)) is None:
        range = Range.of([value]) if sort is Sort.WHOLE else NO_RANGE
        term = _made[key] = Term(Form.CONSTANT, sort, (), value, range)
    return term


def variable(name: str, sort: Sort, range: Range = NO_RANGE) -> Term:
    return Term(Form.VARIABLE, sort, (), name, range)


def node(form: Form, sort: Sort, arguments: tuple[Term, ...], data: Any = None) -> Term:
    """With no simplifying, but for a number that can have only one value."""
    key = (form, sort, data, *arguments)
    if (term := _made.get(key)) is None:
        range = range_of(form, data, [each.range for each in arguments]) if sort is Sort.WHOLE else NO_RANGE
        if range.low == range.high:
            return constant(range.low)
        term = _made[key] = Term(form, sort, arguments, data, range)
    return term


def computed(form: Form, sort: Sort, arguments: tuple[Term, ...], data: Any = None) -> Term:
    if all(each.is_constant for each in arguments):
        return constant(meaning(form, sort, data)(*(each.data for each in arguments)), sort)
    return node(form, sort, arguments, data)


def in_order(roots: Iterable[Term]) -> list[Term]:
    """All terms in the roots, each after its arguments."""
    done: dict[Term, None] = {}
    pending = list(roots)[::-1]
    while pending:
        term = pending[-1]
        if term not in done and (waiting := [each for each in term.arguments if each not in done]):
            pending += waiting[::-1]
        else:
            done[pending.pop()] = None
    return list(done)


TRUE, FALSE = constant(True, Sort.BOOL), constant(False, Sort.BOOL)
ZERO, ONE = constant(0), constant(1)
UNMODELLED = constant(None, Sort.UNMODELLED)
"""Stands for every string and every DTL."""
