"""ABORT WHEN: the clause that stops a block, in every scan in which it holds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from plcsim.compiler.expressions import condition
from plcsim.compiler.goals import goal
from plcsim.compiler.implication import Condition, always_covered
from plcsim.compiler.notations.aftermath import Aftermath
from plcsim.compiler.notations.memory import Memory
from plcsim.compiler.scope import Scope
from plcsim.compiler.statements import body
from plcsim.ir.build import all_of, negation
from plcsim.ir.goals import Goal, Mark
from plcsim.ir.nodes import FALSE, TRUE, Assign, Body, Branch, Expression, Field, If
from plcsim.ir.source import Span
from plcsim.ir.structure import Notice
from plcsim.ir.types import BOOL
from plcsim.ir.variables import Variable
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, rule_of


@dataclass(frozen=True)
class Abort:
    condition: Expression
    action: Body
    span: Span
    """That of the condition."""
    clause: Span
    held: Goal


def declare_abort(memory: Memory, parts: list[Tree]) -> Field | None:
    """The flag from which the log tells of an abort, if there is one among a block's parts."""
    return memory.add(Variable("is aborted", BOOL, internal=True)) if _trees(parts) else None


def read_abort(scope: Scope, parts: list[Tree]) -> Abort | None:
    """None if there is none, or if it is faulty."""
    if not (trees := _trees(parts)):
        return None
    tree, *extras = trees
    for extra in map(scope.span, extras):
        message = f"this block already has an ABORT, at {scope.span(tree).seen_from(extra)}"
        scope.report(Code.SECOND_ABORT, extra, message, "join the conditions with OR")
    stops, action = condition(scope, tree.condition), body(scope, tree.action.body) if tree.action else ()
    span, clause = scope.span(tree.condition), scope.span(tree)
    held = goal(scope, "aborts", clause, "never aborted", clause.to(span).text)
    return Abort(stops, action, span, clause, held) if stops else None


def abortable(abort: Abort | None, flag: Field | None, stop: Body, scan: Body) -> Body:
    """A block's scan: `stop` and the DO while the condition holds, and otherwise `scan`."""
    if not (abort and flag):
        return scan
    stopped = Branch(abort.condition, (Assign(flag, TRUE, marks=(Mark(abort.held),)), *stop, *abort.action))
    return (If((stopped,), (Assign(flag, FALSE), *scan)),)


def abort_notices(abort: Abort | None, flag: Field | None) -> tuple[Notice, ...]:
    return (Notice(flag, "aborted", abort.span),) if abort and flag else ()


def warn_of_restart(
    scope: Scope, abort: Abort, block: str, first: Iterable[tuple[str, Sequence[Expression]]], fix: str, stop: Body = ()
) -> None:
    """`first` are the parts that can start after the abort, each with the conditions that it waits for.

    A condition that holds whenever the abort does not, such as `NOT EStop`, guards nothing. Nor does one that the
    abort makes true, by its DO or by `stop`, which resets the block.
    """
    has_cleared = Condition(negation(abort.condition))
    aftermath = Aftermath(stop, abort.action)
    for part, conditions in first:
        if not conditions or always_covered(has_cleared, [Condition(aftermath.applied_to(all_of(*conditions)))]):
            message = f"when this ABORT clears, {block} moves again by itself, as nothing guards {part}"
            scope.report(Code.RESTARTS_ITSELF, abort.span, message, fix)
            return


def _trees(parts: list[Tree]) -> list[Tree]:
    return [part for part in parts if rule_of(part) == "Abort"]
