"""Expressions and statements: structured SCL with every name resolved and every conversion written out.

Only an `Invoke` has side effects. Operands are all worked out, from left to right. Both operands of a `Binary` have
one type, and the operation wraps or rounds in it. Strings are the exception: theirs may differ in length.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum

from plcsim.ir.goals import Mark
from plcsim.ir.source import NOWHERE, Span
from plcsim.ir.types import BOOL, Scalar, Value
from plcsim.ir.variables import Array, FunctionBlock, Routine, Struct, Type, Variable


class Op(StrEnum):
    ADD = "+"
    SUBTRACT = "-"
    MULTIPLY = "*"
    DIVIDE = "/"
    MODULO = "MOD"
    POWER = "**"
    AND = "AND"
    OR = "OR"
    XOR = "XOR"
    NOT = "NOT"
    EQUAL = "="
    UNEQUAL = "<>"
    LESS = "<"
    AT_MOST = "<="
    GREATER = ">"
    AT_LEAST = ">="


COMPARISONS = frozenset({Op.EQUAL, Op.UNEQUAL, Op.LESS, Op.AT_MOST, Op.GREATER, Op.AT_LEAST})
LOGICAL = frozenset({Op.AND, Op.OR, Op.XOR})


@dataclass(frozen=True, slots=True, eq=False)
class Node:
    span: Span = field(default=NOWHERE, kw_only=True, repr=False)


@dataclass(frozen=True, slots=True, eq=False)
class Const(Node):
    value: Value
    type: Scalar
    declared: Variable | None = None
    """The named constant that it stands for."""


@dataclass(frozen=True, slots=True, eq=False)
class Var(Node):
    variable: Variable

    @property
    def type(self) -> Type:
        return self.variable.type


@dataclass(frozen=True, slots=True, eq=False)
class Own(Node):
    """The instance whose body, or whose member's formula, this is part of."""

    type: Struct


@dataclass(frozen=True, slots=True, eq=False)
class Field(Node):
    base: Reference
    member: Variable

    @property
    def type(self) -> Type:
        return self.member.type


@dataclass(frozen=True, slots=True, eq=False)
class Index(Node):
    """An array's element, or a string's character from 1. Beyond the bounds a read gives zero, and a write is lost."""

    base: Reference
    indexes: tuple[Expression, ...]

    @property
    def type(self) -> Type:
        whole = self.base.type
        element = whole.element if isinstance(whole, Array) else getattr(whole, "character", None)
        assert element
        return element


@dataclass(frozen=True, slots=True, eq=False)
class Slice(Node):
    """Some bits of a scalar: `.%X3`, `.%B1`, or a part of a DTL such as `.YEAR`."""

    base: Reference
    name: str
    lowest_bit: int
    type: Scalar


@dataclass(frozen=True, slots=True, eq=False)
class Unary(Node):
    op: Op
    operand: Expression
    type: Scalar


@dataclass(frozen=True, slots=True, eq=False)
class Binary(Node):
    op: Op
    left: Expression
    right: Expression
    type: Scalar


@dataclass(frozen=True, slots=True, eq=False)
class Convert(Node):
    """`X_TO_Y(operand)`, whether the user wrote it or it was implied."""

    operand: Expression
    type: Scalar


@dataclass(frozen=True, slots=True, eq=False)
class Function(Node):
    """One of `instructions.function`; or LOWER_BOUND, UPPER_BOUND or CLOCK, which each back end implements."""

    name: str
    arguments: tuple[Expression, ...]
    type: Scalar


@dataclass(frozen=True, slots=True, eq=False)
class Invoke(Node):
    """Works out the inputs, runs the routine, then runs `outputs`, and is its result.

    An IN_OUT is among the inputs, as a reference. `outputs` holds assignments alone, which read `Var(output)`.
    """

    routine: Routine
    inputs: tuple[tuple[Variable, Expression], ...]
    outputs: Body = ()

    @property
    def type(self) -> Type:
        assert self.routine.result
        return self.routine.result.type


Reference = Var | Own | Field | Index | Slice
Expression = Const | Reference | Unary | Binary | Convert | Function | Invoke


@dataclass(frozen=True, slots=True, eq=False)
class Marked(Node):
    """A statement. Only coverage reads its marks."""

    marks: tuple[Mark, ...] = field(default=(), kw_only=True, repr=False)


@dataclass(frozen=True, slots=True, eq=False)
class Assign(Marked):
    """Both sides have one type, or are arrays or structures of one shape. A string is cut to fit by a `Convert`."""

    target: Reference
    value: Expression


@dataclass(frozen=True, slots=True, eq=False)
class Branch(Node):
    condition: Expression
    body: Body


@dataclass(frozen=True, slots=True, eq=False)
class If(Marked):
    branches: tuple[Branch, ...]
    otherwise: Body = ()


@dataclass(frozen=True, slots=True, eq=False)
class Arm(Node):
    labels: tuple[tuple[Const, Const], ...]
    """Ranges, both ends included. No value is in two ranges of one `Case`."""
    body: Body


@dataclass(frozen=True, slots=True, eq=False)
class Case(Marked):
    selector: Expression
    arms: tuple[Arm, ...]
    otherwise: Body = ()


@dataclass(frozen=True, slots=True, eq=False)
class Call(Marked):
    """Works out all inputs, stores them, runs the block, then runs `outputs`. An input left out keeps its value.

    An IN_OUT is among the inputs, as a reference. `outputs` holds assignments alone, which read the instance's members.
    """

    instance: Reference
    inputs: tuple[tuple[Variable, Expression], ...]
    outputs: Body = ()
    method: str = ""
    """Which of the block's `methods`, if it has any."""

    @property
    def block(self) -> FunctionBlock:
        assert isinstance(self.instance.type, FunctionBlock)
        return self.instance.type

    def given(self, name: str) -> Expression | None:
        return next((value for member, value in self.inputs if member.name == name), None)


@dataclass(frozen=True, slots=True, eq=False)
class Perform(Marked):
    """A call of a routine whose result, if it has one, is not used."""

    call: Invoke


@dataclass(frozen=True, slots=True, eq=False)
class For(Marked):
    """`last` and `step` are worked out once. The counter wraps, and ends as the first value beyond `last`."""

    counter: Reference
    first: Expression
    last: Expression
    step: Expression
    body: Body


@dataclass(frozen=True, slots=True, eq=False)
class While(Marked):
    condition: Expression
    body: Body


@dataclass(frozen=True, slots=True, eq=False)
class Repeat(Marked):
    body: Body
    until: Expression


class Leaving(StrEnum):
    EXIT = "EXIT"
    CONTINUE = "CONTINUE"
    RETURN = "RETURN"


@dataclass(frozen=True, slots=True, eq=False)
class Leave(Marked):
    how: Leaving


@dataclass(frozen=True, slots=True, eq=False)
class Region(Marked):
    """Runs its body. The title is for readers."""

    title: str
    body: Body


@dataclass(frozen=True, slots=True, eq=False)
class Macro(Marked):
    """An instruction such as MOVE_BLK, with a body that does the same. Only a target that has it needs `arguments`."""

    instruction: str
    arguments: tuple[tuple[str, str, Expression], ...]
    """Each as a name, `:=` or `=>`, and a value."""
    body: Body


Loop = For | While | Repeat
Statement = Assign | If | Case | Call | Perform | Loop | Leave | Region | Macro
Body = tuple[Statement, ...]

TRUE = Const(True, BOOL)
FALSE = Const(False, BOOL)


def scalar_of(expression: Expression) -> Scalar:
    assert isinstance(expression.type, Scalar)
    return expression.type
