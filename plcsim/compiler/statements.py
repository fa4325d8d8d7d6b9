"""SCL statements to IR."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

from plcsim.compiler import operators
from plcsim.compiler.call_statements import call_statement
from plcsim.compiler.conversions import coerce, converted, natural_type, single
from plcsim.compiler.expressions import (
    condition,
    constant,
    expression,
    place,
)
from plcsim.compiler.goals import with_scl_goals
from plcsim.compiler.jumps import Goto, Label, without_jumps
from plcsim.compiler.scope import Scope
from plcsim.compiler.writes import store, with_calls_made, writable
from plcsim.ir.nodes import (
    FALSE,
    Arm,
    Body,
    Branch,
    Case,
    Const,
    For,
    If,
    Leave,
    Leaving,
    Op,
    Reference,
    Region,
    Repeat,
    Statement,
    While,
    scalar_of,
)
from plcsim.ir.source import printable
from plcsim.ir.types import Kind, Scalar
from plcsim.ir.walk import path_of
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, rule_of, spelling
from plcsim.syntax.sizes import MOST_NESTING

MOST_LOOPS = 16


@dataclass(frozen=True)
class _Within:
    depth: int = 0
    loops: int = 0
    may_jump: bool = False
    keyword: str = "DO"


def body(scope: Scope, trees: Iterable[Tree], keyword: str = "DO") -> Body:
    """The statements of a notation's DO, which cannot be left by RETURN or GOTO."""
    return _body(scope, trees, _Within(keyword=keyword))


def block_body(scope: Scope, pieces: Iterable[Tree | Body]) -> Body:
    """A whole block's statements, between which may stand code that is already compiled."""
    within = _Within(may_jump=True)
    code = (part if isinstance(part, tuple) else _statement(scope, part, within) for part in pieces)
    return without_jumps(scope, tuple(statement for each in code for statement in each))


def _body(scope: Scope, trees: Iterable[Tree], within: _Within) -> Body:
    return tuple(statement for tree in trees for statement in _statement(scope, tree, within))


def _statement(scope: Scope, tree: Tree, within: _Within) -> Body:
    return with_scl_goals(scope, tree, _lowered(scope, tree, within))


def _lowered(scope: Scope, tree: Tree, within: _Within) -> Body:
    span, rule = scope.span(tree), rule_of(tree)
    if within.depth > MOST_NESTING or within.loops > MOST_LOOPS:
        limit = f"more than {MOST_NESTING} deep" if within.depth > MOST_NESTING else f"in more than {MOST_LOOPS} loops"
        scope.report(Code.TOO_DEEP, tree, f"this is nested {limit}", "use ELSIF, CASE or a FUNCTION")
        return ()
    inner = partial(
        _body,
        scope,
        within=replace(within, depth=within.depth + 1, loops=within.loops + (rule in ("For", "While", "Repeat"))),
    )
    match rule:
        case "Simple":
            return call_statement(scope, tree) if tree.arguments else _assignment(scope, tree)
        case "If":
            branches = (
                Branch(condition(scope, part.condition) or FALSE, inner(part.body), span=scope.span(part))
                for part in tree.branches
            )
            return (If(tuple(branches), inner(tree.otherwise), span=span),)
        case "Case":
            return _case(scope, tree, [inner(arm.body) for arm in tree.arms], inner(tree.otherwise))
        case "For":
            return _for(scope, tree, inner(tree.body))
        case "While":
            return (While(condition(scope, tree.condition) or FALSE, inner(tree.body), span=span),)
        case "Repeat":
            return (Repeat(inner(tree.body), condition(scope, tree.condition) or FALSE, span=span),)
        case "Region":
            return (
                Region(printable(" ".join(re.sub("//.*", "", tree.title).split()[1:])), inner(tree.body), span=span),
            )
        case "Leave" | "Goto" | "JumpLabel":
            return _jump(scope, tree, within)
    return ()


def _jump(scope: Scope, tree: Tree, within: _Within) -> Body:
    span, how = scope.span(tree), Leaving(tree.how.upper()) if rule_of(tree) == "Leave" else None
    if how in (Leaving.EXIT, Leaving.CONTINUE) and not within.loops:
        scope.report(Code.BAD_JUMP, span, f"{how} is not in a loop")
    elif how not in (Leaving.EXIT, Leaving.CONTINUE) and not within.may_jump:
        scope.report(
            Code.BAD_JUMP,
            span,
            f"{'a DO' if within.keyword == 'DO' else 'an ACTION'} cannot have RETURN, GOTO or a label",
            f"is an END_{within.keyword} missing above?" if not how else None,
        )
    elif how:
        return (Leave(how, span=span),)
    else:
        return (
            Goto(spelling(tree.label), span=span) if rule_of(tree) == "Goto" else Label(spelling(tree.name), span=span),
        )  # type: ignore[return-value]
    return ()


def _assignment(scope: Scope, tree: Tree) -> Body:
    """`a := b += c;` is done from the right."""
    targets = [writable(scope, place(scope, tree.target)), *(_inner_target(scope, each) for each in tree.values[:-1])]
    value = expression(scope, tree.values[-1])
    code: list[Statement] = []
    for target, sign in zip(reversed(targets), reversed(tree.operators), strict=True):
        target = target and with_calls_made(scope, target, code)
        if target and value and sign != ":=":
            value = (
                single(scope, target) and single(scope, value) and operators.binary(scope, Op(sign[0]), target, value)
            )
        if target and value:
            code += store(scope, target, value, scope.span(tree))
        value = target
    return tuple(code)


def _inner_target(scope: Scope, tree: Tree) -> Reference | None:
    value = expression(scope, tree)
    if value and not isinstance(value, Reference):
        scope.report(Code.READ_ONLY, tree, f"{value.span.quoted} cannot be assigned", "is a ';' missing?")
    return writable(scope, value) if isinstance(value, Reference) else None


def _for(scope: Scope, tree: Tree, code: Body) -> Body:
    counter = writable(scope, place(scope, tree.counter))
    first, last = expression(scope, tree.first), expression(scope, tree.last)
    step = expression(scope, tree.step) if tree.step else None
    if counter is None:
        return ()
    type = counter.type
    if not (isinstance(type, Scalar) and type.is_whole) or path_of(counter)[-1].limits:
        scope.report(
            Code.TYPE_MISMATCH, tree.counter, f"a FOR counts with a whole number that has no range, not {type.name}"
        )
        return ()
    if isinstance(step, Const) and step.type.is_whole and step.value < 0 and not type.signed:
        scope.report(Code.OUT_OF_RANGE, tree.step, f"a FOR with a {type.name} cannot count down", "count with an Int")
        return ()
    start, end, by = (
        coerce(scope, each, type, f"'{counter.span.text}'")
        for each in (first, last, step if tree.step else Const(1, type))
    )
    return (For(counter, start, end, by, code, span=scope.span(tree)),) if start and end and by else ()


def _case(scope: Scope, tree: Tree, bodies: list[Body], otherwise: Body) -> Body:
    selector = single(scope, expression(scope, tree.selector))
    if selector and not (scalar_of(selector).is_whole or scalar_of(selector).kind in (Kind.STATE, Kind.CHAR)):
        message = f"CASE needs a whole number or a state, but {selector.span.quoted} is of type {selector.type.name}"
        scope.report(Code.TYPE_MISMATCH, tree.selector, message)
        selector = None
    if selector is None:
        return ()
    type = natural_type(selector)
    arms = tuple(
        Arm(tuple(filter(None, (_label(scope, label, type) for label in arm.labels))), arm_body, span=scope.span(arm))
        for arm, arm_body in zip(tree.arms, bodies, strict=True)
    )
    _report_overlaps(scope, [label for arm in arms for label in arm.labels])
    return (Case(converted(selector, type), arms, otherwise, span=scope.span(tree)),)


def _label(scope: Scope, tree: Tree, type: Scalar) -> tuple[Const, Const] | None:
    first = constant(scope, tree.first, type, "a CASE label")
    last = constant(scope, tree.last, type, "a CASE label") if tree.last else first
    if first is None or last is None:
        return None
    if first.value > last.value:
        scope.report(Code.OUT_OF_RANGE, tree, "this range is empty", f"write {last.span.text}..{first.span.text}")
    return first, last


def _report_overlaps(scope: Scope, labels: list[tuple[Const, Const]]) -> None:
    for lower, upper in pairwise(sorted(labels, key=lambda label: label[0].value)):
        if upper[0].value <= lower[1].value:
            earlier, later = sorted((lower[0].span, upper[0].span), key=lambda span: span.start)
            scope.report(Code.DUPLICATE, later, f"this label overlaps the one at {earlier.seen_from(later)}")
