"""Walking the IR. Nothing here recurses along an expression, as a sum may have a thousand terms.

Loading spends much of its time here, and `type(x) is` takes a fraction of the time of `match`.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from operator import itemgetter

from plcsim.ir.nodes import (
    Assign,
    Binary,
    Body,
    Call,
    Case,
    Const,
    Convert,
    Expression,
    Field,
    For,
    Function,
    If,
    Index,
    Invoke,
    Loop,
    Macro,
    Own,
    Perform,
    Reference,
    Region,
    Repeat,
    Slice,
    Statement,
    Unary,
    Var,
    While,
)
from plcsim.ir.types import Scalar
from plcsim.ir.variables import Array, Path, Role, Variable


def bodies(statement: Statement) -> list[Body]:
    """The lists of statements directly inside a statement."""
    if type(statement) is If:
        return [part.body for part in statement.branches] + [statement.otherwise]
    match statement:
        case Case():
            return [part.body for part in statement.arms] + [statement.otherwise]
        case For() | While() | Repeat() | Region() | Macro():
            return [statement.body]
        case Call():
            return [statement.outputs]
    return []


def with_bodies(statement: If | Case | Loop | Region, inner: Sequence[Body]) -> Statement:
    """The statement with other `bodies`."""
    if isinstance(statement, If):
        branches = (replace(part, body=code) for part, code in zip(statement.branches, inner, strict=False))
        return replace(statement, branches=tuple(branches), otherwise=inner[-1])
    if isinstance(statement, Case):
        arms = (replace(part, body=code) for part, code in zip(statement.arms, inner, strict=False))
        return replace(statement, arms=tuple(arms), otherwise=inner[-1])
    return replace(statement, body=inner[0])


def statements(body: Body) -> Iterator[Statement]:
    """Every statement, outer ones before those inside them, in source order. That includes the outputs of calls."""
    return map(itemgetter(0), _with_invocations(body))


def calling(body: Body) -> list[Statement]:
    """Those of `statements` that themselves call a block or a routine."""
    return [statement for statement, calls in _with_invocations(body) if calls or type(statement) is Call]


def _with_invocations(body: Body) -> Iterator[tuple[Statement, list[Invoke]]]:
    pending = list(reversed(body))
    while pending:
        statement = pending.pop()
        calls = invocations(statement)
        yield statement, calls
        if type(statement) is not Assign:
            for inner in reversed(bodies(statement)):
                pending += inner[::-1]
        for call in calls[::-1]:
            pending += call.outputs[::-1]


def unconditional(body: Body) -> Iterator[Statement]:
    """The statements that are in no IF, CASE or loop."""
    for statement in body:
        yield from unconditional(statement.body) if isinstance(statement, Region) else [statement]


def evaluated_by(statement: Statement) -> list[Expression]:
    """The expressions that a statement works out itself, without those of the statements inside it."""
    if type(statement) is Assign:
        return [statement.value, *operands(statement.target)]
    if type(statement) is If:
        return [branch.condition for branch in statement.branches]
    match statement:
        case Case(expression) | While(expression) | Repeat(_, expression) | Perform(expression):
            return [expression]
        case Call():
            return [*operands(statement.instance), *(value for _, value in statement.inputs)]
        case For():
            return [statement.first, statement.last, statement.step]
    return []


def invocations(statement: Statement) -> list[Invoke]:
    found, pending = [], evaluated_by(statement)[::-1]
    while pending:
        part = pending.pop()
        if type(part) is not Const and type(part) is not Var:
            if type(part) is Invoke:
                found.append(part)
            pending += operands(part)[::-1]
    return found


def handed_over(statement: Statement) -> Iterator[tuple[Invoke | Call, Variable, Reference]]:
    """Each IN_OUT of the calls that a statement itself makes, with the place that it is given."""
    calls: list[Invoke | Call] = (
        [*invocations(statement), statement] if type(statement) is Call else [*invocations(statement)]
    )
    for call in calls:
        for parameter, value in call.inputs:
            if parameter.role is Role.IN_OUT and isinstance(value, Reference):
                yield call, parameter, value


def written_by(statement: Statement) -> list[Reference]:
    """What a statement itself assigns, or hands to a call as an IN_OUT."""
    own = (
        [statement.target]
        if isinstance(statement, Assign)
        else [statement.counter]
        if isinstance(statement, For)
        else []
    )
    return [*own, *(place for _, _, place in handed_over(statement))]


def operands(expression: Expression) -> tuple[Expression, ...]:
    """What is directly inside an expression. For a reference, that is its indexes."""
    while type(expression) is Field or type(expression) is Slice:
        expression = expression.base
    if type(expression) is Var or type(expression) is Const or type(expression) is Own:
        return ()
    if type(expression) is Binary:
        return (expression.left, expression.right)
    match expression:
        case Unary() | Convert():
            return (expression.operand,)
        case Function():
            return expression.arguments
        case Invoke():
            return tuple(value for _, value in expression.inputs)
        case Index():
            return (*operands(expression.base), *expression.indexes)
    return ()


def parts(expression: Expression) -> Iterator[Expression]:
    """The expression and all inside it, each before its operands. A reference is one part, then its indexes."""
    pending = [expression]
    while pending:
        part = pending.pop()
        yield part
        pending += operands(part)[::-1]


def reads(expression: Expression) -> Iterator[Reference]:
    return (part for part in parts(expression) if isinstance(part, Reference))


def has_effects(*expressions: Expression) -> bool:
    """Whether any calls a function, so that the order of working out can show, and none may be left out."""
    return any(isinstance(part, Invoke) for expression in expressions for part in parts(expression))


def chain(expression: Binary) -> tuple[Expression, list[Binary]]:
    """Unrolls `((a + b) - c)` into its first operand and the operations applied to it in turn."""
    operations = []
    first: Expression = expression
    while isinstance(first, Binary):
        operations.append(first)
        first = first.left
    return first, operations[::-1]


def path_of(reference: Reference) -> Path:
    """The place that a reference names. A slice, or a character of a string, gives that of the whole scalar."""
    if type(reference) is Var:
        return (reference.variable,)
    if type(reference) is Field:
        return (*path_of(reference.base), reference.member)
    match reference:
        case Index(base, indexes) if isinstance(base.type, Array):
            known = tuple(index.value for index in indexes if isinstance(index, Const))
            return (*path_of(base), base.type.at(known if len(known) == len(indexes) else None))
        case Index() | Slice():
            return path_of(reference.base)
    return ()


def is_exact(reference: Reference) -> bool:
    """Whether `path_of` names just this place: no slice, and no index that is known only at run time."""
    match reference:
        case Index(base, indexes):
            return isinstance(base.type, Array) and all(isinstance(each, Const) for each in indexes) and is_exact(base)
        case Field():
            return is_exact(reference.base)
    return not isinstance(reference, Slice)


def sliced_bits(reference: Reference) -> range:
    """Counted from the lowest bit of the whole scalar."""
    lowest, width = 0, reference.type.bits if isinstance(reference.type, Scalar) else 0
    while isinstance(reference, Slice):
        lowest, reference = lowest + reference.lowest_bit, reference.base
    return range(lowest, lowest + width)


def name_of(reference: Reference) -> str:
    return joined((variable, variable.name) for variable in path_of(reference))


def joined(names: Iterable[tuple[Variable, str]]) -> str:
    """A dotted name, from each variable of a path and its spelling."""
    return "".join(name if variable.role is Role.ELEMENT else f".{name}" for variable, name in names)[1:]
