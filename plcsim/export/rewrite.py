"""Tidying the IR for an export, and finding what it uses."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

from plcsim.ir.nodes import (
    Assign,
    Body,
    Call,
    Case,
    Field,
    If,
    Macro,
    Marked,
    Node,
    Own,
    Reference,
    Region,
    Statement,
    Var,
)
from plcsim.ir.rewrite import rewritten
from plcsim.ir.variables import FunctionBlock, Routine, Timer, Variable
from plcsim.ir.walk import bodies, evaluated_by, invocations, parts, path_of, statements, written_by

T = TypeVar("T")


def without_formulas(tree: T) -> T:
    """A member that is worked out at each read becomes its formula."""

    def change(node: Node) -> Node:
        if not (isinstance(node, Field) and node.member.formula):
            return node
        return without_formulas(rewritten(node.member.formula, lambda at: node.base if isinstance(at, Own) else at))

    return rewritten(tree, change)


def references(statement: Statement) -> Iterator[Reference]:
    """All that a statement itself reads, writes or calls."""
    expressions = [*evaluated_by(statement), *written_by(statement)]
    expressions += [statement.instance] if isinstance(statement, Call) else []
    expressions += [value for _, _, value in statement.arguments] if isinstance(statement, Macro) else []
    return (part for expression in expressions for part in parts(expression) if isinstance(part, Reference))


def variables_in(body: Body) -> list[Variable]:
    """The variables and members that the code names, in the order of first use."""
    return list({part: None for each in statements(body) for place in references(each) for part in path_of(place)})


def called_in(body: Body) -> list[FunctionBlock | Routine]:
    called: list[FunctionBlock | Routine] = []
    for statement in statements(body):
        called += [statement.block] if isinstance(statement, Call) else []
        called += [call.routine for call in invocations(statement)]
    return list(dict.fromkeys(called))


def needed_variables(code: Iterable[Body]) -> set[Variable]:
    """Those that the code names, without the bookkeeping that only the dashboard reads."""
    waiting = [statement for body in code for statement in statements(body)]
    needed: set[Variable] = set()
    while ready := {each for each in waiting if _bookkeeping(each) in needed or not _bookkeeping(each)}:
        needed |= {part for each in ready for place in references(each) for part in path_of(place)}
        waiting = [each for each in waiting if each not in ready]
    return needed


def pruned(body: Body, needed: set[Variable]) -> Body:
    """Without the bookkeeping that is not needed, the statements that this leaves empty, and the marks of coverage."""

    def change(node: Node) -> Node | list[Statement]:
        if isinstance(node, Assign | Call) and (kept := _bookkeeping(node)) and kept not in needed:
            return []
        is_empty = isinstance(node, If | Case | Region) and not any(bodies(node)) and not any(invocations(node))
        if is_empty and not node.span.source.text:
            return []
        return replace(node, marks=()) if isinstance(node, Marked) and node.marks else node

    return rewritten(body, change)


def _bookkeeping(statement: Statement) -> Variable | None:
    """The internal variable that a statement sets, if it does nothing else."""
    place = None
    if isinstance(statement, Assign):
        place = statement.target
    elif isinstance(statement, Call) and isinstance(statement.block, Timer) and not statement.outputs:
        place = statement.instance
    if not isinstance(place, Var | Field) or any(invocations(statement)):
        return None
    variable = path_of(place)[-1]
    # Whoever calls a block may read its ENO.
    return variable if variable.internal and variable.name != "ENO" else None
