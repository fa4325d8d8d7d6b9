"""How deep calls may go, and how much they may add up to. The watchdog counts loops, and a tree of calls needs none."""

from collections.abc import Iterable, Sequence

from plcsim.compiler.extents import beyond
from plcsim.ir.effort import Effort, calls_in
from plcsim.ir.nodes import Body
from plcsim.ir.variables import FunctionBlock, Routine, Struct
from plcsim.syntax.codes import Code

DEEPEST_CALL = 32
MOST_STATEMENTS = 1_000_000


def check_calls(definitions: Iterable[Struct | Routine], scan: Sequence[Body]) -> None:
    """`definitions` come each after those that it uses."""
    depths: dict[FunctionBlock | Routine, int] = {}
    effort = Effort()
    for each in definitions:
        if isinstance(each, FunctionBlock | Routine):
            depths[each] = 1
            for callee, span in calls_in(each.body):
                depths[each] = max(depths[each], depths.get(callee, 0) + 1)
                if depths[each] > DEEPEST_CALL:
                    raise beyond(span, f"calls are nested more than {DEEPEST_CALL} deep from here", Code.TOO_DEEP)
            _check_statements(effort, each.body, f"one call of {each.name}")
    _check_statements(effort, tuple(statement for body in scan for statement in body), "one scan")


def _check_statements(effort: Effort, body: Body, what: str) -> None:
    total = 0
    for statement in body:
        total += effort.of((statement,))
        if total > MOST_STATEMENTS:
            message = f"with this, {what} can run {total:,} statements, and the limit is {MOST_STATEMENTS:,}"
            raise beyond(statement.span, message)
