"""Declaring the goals of coverage, and marking the code that reaches them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

from plcsim.compiler.scope import Scope
from plcsim.ir.build import negation
from plcsim.ir.goals import STATEMENTS, Goal, Mark
from plcsim.ir.nodes import TRUE, Body, Expression, Marked
from plcsim.ir.source import Span
from plcsim.syntax.parser import Tree, rule_of

M = TypeVar("M", bound=Marked)

_BRANCHES = "SCL branches"


def goal(scope: Scope, kind: str, span: Span, miss: str = "", text: str = "", whole: Span | None = None) -> Goal:
    """The plant's are not listed in the program, so that their marks mean nothing."""
    made = Goal(kind, span, miss, text, whole)
    if not scope.plant:
        scope.globals.goals.append(made)
    return made


def marked(statement: M, *marks: Mark) -> M:
    return replace(statement, marks=(*statement.marks, *marks))


def opening_with(code: Body, *marks: Mark) -> Body:
    """Marks the first statement. There is none after an error."""
    return (marked(code[0], *marks), *code[1:]) if code else ()


def on_and_off(
    scope: Scope, kind: str, span: Span, misses: Iterable[str], power: Expression, whole: Span
) -> list[Mark]:
    """For what has to be seen with and without power. What stands on the rail cannot be without."""
    states = [None] if power is TRUE else [power, negation(power)]
    pairs = zip(misses, states, strict=False)
    return [Mark(goal(scope, kind, span, miss, span.text, whole), state) for miss, state in pairs]


def with_scl_goals(scope: Scope, tree: Tree, code: Body) -> Body:
    """`code` is what one statement of the user's has become. If that has branches, it is one statement still."""
    if not code or rule_of(tree) in ("Region", "JumpLabel"):
        return code
    branches = (
        Mark(goal(scope, _BRANCHES, *each), body=number) for number, each in enumerate(_branches_of(scope, tree))
    )
    return opening_with(code, Mark(goal(scope, STATEMENTS, scope.span(tree))), *branches)


def _branches_of(scope: Scope, tree: Tree) -> Iterator[tuple[Span, str, str]]:
    span = scope.span(tree)
    match rule_of(tree):
        case "If":
            conditions = [scope.span(part.condition) for part in tree.branches]
            yield span, "branch never taken", span.to(conditions[0]).text
            yield from ((each, "branch never taken", f"ELSIF {each.text}") for each in conditions[1:])
            yield _otherwise(scope, tree, span.to(conditions[0]))
        case "Case":
            head = span.to(scope.span(tree.selector))
            for arm in tree.arms:
                labels = scope.span(arm).to(scope.span(arm.labels[-1]))
                yield labels, "branch never taken", f"{head.text} OF {labels.text}"
            yield _otherwise(scope, tree, head)
        case "For":
            yield span, "loop never entered", span.to(scope.span(tree.step or tree.last)).text
        case "While":
            yield span, "loop never entered", span.to(scope.span(tree.condition)).text
        case "Repeat":
            yield span, "loop never entered", f"REPEAT ... UNTIL {scope.span(tree.condition).text}"


def _otherwise(scope: Scope, tree: Tree, head: Span) -> tuple[Span, str, str]:
    if tree.else_word:
        return scope.span(tree.else_word), "ELSE never taken", head.text
    return head, "unwritten ELSE never taken", head.text
