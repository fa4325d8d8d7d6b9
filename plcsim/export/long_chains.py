"""Works out a long chain such as `a / b / c / ...` in stages. Each step adds a bracket or a call in the text, and no
compiler takes a thousand inside each other.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

from plcsim.ir.build import negation, when
from plcsim.ir.nodes import (
    COMPARISONS,
    TRUE,
    Assign,
    Binary,
    Body,
    Case,
    Expression,
    For,
    If,
    Leave,
    Leaving,
    Loop,
    Op,
    Region,
    Repeat,
    Statement,
    Var,
    While,
)
from plcsim.ir.rewrite import rewritten
from plcsim.ir.types import LINT, Kind
from plcsim.ir.variables import Type
from plcsim.ir.walk import bodies, chain, evaluated_by, has_effects, operands, statements, with_bodies

_STEPS_IN_A_STAGE = 12

NewTemporary = Callable[[str, Type], Var]


def in_stages(body: Body, temporary: NewTemporary) -> Body:
    staged: list[Statement] = []
    for statement in body:
        if isinstance(statement, If | Case | Loop | Region):
            statement = with_bodies(statement, [in_stages(inner, temporary) for inner in bodies(statement)])
        staged += _staged(statement, temporary)
    return tuple(staged)


def _staged(statement: Statement, temporary: NewTemporary) -> Body:
    before: list[Statement] = []
    while (long := _long_chain(evaluated_by(statement))) and _may_be_worked_out_first(statement):
        stages, rest = _stages(long, cache(partial(temporary, "Stage")))
        before += in_stages(stages, temporary)
        statement = _with(statement, long, rest)
    if before and isinstance(statement, While):
        check = when(negation(statement.condition), Leave(Leaving.EXIT))
        return (replace(statement, condition=TRUE, body=(*before, check, *statement.body)),)
    if before and isinstance(statement, Repeat):
        return (replace(statement, body=(*statement.body, *before)),)
    return (*before, statement)


def _with(statement: Statement, old: Expression, new: Expression) -> Statement:
    return rewritten(statement, lambda node: new if node is old else node)


def _may_be_worked_out_first(statement: Statement) -> bool:
    inner = statements(statement.body) if isinstance(statement, Repeat) else ()
    may_skip_the_end = any(isinstance(each, Leave) and each.how is Leaving.CONTINUE for each in inner)
    return not (isinstance(statement, For) or may_skip_the_end or has_effects(*evaluated_by(statement)))


def _long_chain(pending: list[Expression]) -> Binary | None:
    while pending:
        part = pending.pop()
        if not isinstance(part, Binary):
            pending += operands(part)
            continue
        first, steps = chain(part)
        if sum(map(_nests, steps)) > _STEPS_IN_A_STAGE:
            return part
        pending += [first, *(step.right for step in steps)]
    return None


def _nests(step: Binary) -> bool:
    """LInt has no name, so no temporary can hold it."""
    if step.op in (Op.DIVIDE, Op.MODULO, Op.POWER, *COMPARISONS):
        return step.type is not LINT
    is_arithmetic = step.op in (Op.ADD, Op.SUBTRACT, Op.MULTIPLY)
    return (step.type.kind is Kind.BITS and is_arithmetic) or (step.type.kind is Kind.TIME and step.op is Op.MULTIPLY)


def _stages(long: Binary, holder: Callable[[Type], Var]) -> tuple[Body, Expression]:
    value, steps = chain(long)
    stages, count = [], 0
    for step in steps:
        value = replace(step, left=value)
        if (count := count + _nests(step)) == _STEPS_IN_A_STAGE:
            stages.append(Assign(holder(step.type), value))
            value, count = holder(step.type), 0
    return tuple(stages), value
