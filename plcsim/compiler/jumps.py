"""GOTO, turned into structured code.

A jump sets a temporary to its label's number. Statements are skipped and loops left while that is not 0, and the label
clears it. A jump backwards puts a REPEAT around its list of statements.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from plcsim.compiler.scope import Scope
from plcsim.errors import did_you_mean
from plcsim.ir.build import all_of, binary, when
from plcsim.ir.nodes import (
    Assign,
    Body,
    Case,
    Const,
    If,
    Leave,
    Leaving,
    Loop,
    Marked,
    Node,
    Op,
    Region,
    Repeat,
    Statement,
)
from plcsim.ir.types import INT
from plcsim.ir.walk import bodies, with_bodies
from plcsim.syntax.codes import Code


@dataclass(frozen=True, slots=True, eq=False)
class Label(Node):
    name: str


@dataclass(frozen=True, slots=True, eq=False)
class Goto(Marked):
    label: str


Unstructured = Sequence[Statement | Label | Goto]


def without_jumps(scope: Scope, body: Body) -> Body:
    found = _jumps_in(body)
    return (
        _Structuring(scope, [each for each in found if isinstance(each, Label)]).lower(body, {})[0] if found else body
    )


def _jumps_in(body: Unstructured) -> list[Label | Goto]:
    inner = (
        jump
        for statement in body
        if isinstance(statement, Statement)
        for each in bodies(statement)
        for jump in _jumps_in(each)
    )
    return [*(statement for statement in body if isinstance(statement, Label | Goto)), *inner]


class _Structuring:
    def __init__(self, scope: Scope, labels: list[Label]) -> None:
        self.scope = scope
        self.jump = scope.temporary("jump", INT)
        self.labels: dict[str, Label] = {}
        for label in labels:
            if (first := self.labels.setdefault(label.name.lower(), label)) is not label:
                scope.report_duplicate(label.name, label.span, first.span)
        self.numbers = {name: number for number, name in enumerate(self.labels, 1)}

    def lower(self, body: Body, reachable: dict[str, int]) -> tuple[Body, set[int]]:
        """The statements, and the labels outside them that they may be on their way to when they end."""
        flat: Unstructured = _flattened(body)
        here = {each.name.lower(): self.numbers[each.name.lower()] for each in flat if isinstance(each, Label)}
        parts = [(each, *self._statement(each, reachable | here)) for each in flat]
        code, pending = self._guarded(parts, set())
        backwards = pending & set(here.values())
        if not backwards:
            return code, pending
        if leaving := _leaves_a_loop(_flattened(body)):
            message = f"{leaving.how} beside a GOTO that jumps backwards is not supported"
            self.scope.report(Code.UNSUPPORTED, leaving.span, message, "write the jump as a WHILE or a REPEAT")
        is_done = all_of(*(binary(self.jump, Op.UNEQUAL, number) for number in sorted(backwards)))
        span = next(each.span for each in flat if isinstance(each, Label) and here[each.name.lower()] in backwards)
        return (Repeat(self._guarded(parts, backwards)[0], is_done, span=span),), pending - backwards

    def _guarded(
        self, parts: list[tuple[Statement | Label | Goto, Body, set[int]]], pending: set[int]
    ) -> tuple[Body, set[int]]:
        code: list[Statement] = []
        run: list[Statement] = []

        def end_run() -> None:
            code.extend([when(binary(self.jump, Op.EQUAL, 0), *run)] if pending and run else run)
            run.clear()

        for original, lowered, jumps in parts:
            run += lowered
            if isinstance(original, Label) or jumps:
                end_run()
            if isinstance(original, Label) and (number := self.numbers[original.name.lower()]) in pending:
                code.append(when(binary(self.jump, Op.EQUAL, number), Assign(self.jump, Const(0, INT))))
                pending = pending - {number}
            pending = pending | jumps
        end_run()
        return tuple(code), pending

    def _statement(self, statement: Statement | Label | Goto, reachable: dict[str, int]) -> tuple[Body, set[int]]:
        if isinstance(statement, Label):
            return (), set()
        if isinstance(statement, Goto):
            return self._goto(statement, reachable)
        if not isinstance(statement, If | Case | Loop | Region):
            return (statement,), set()
        lowered = [self.lower(each, reachable) for each in bodies(statement)]
        inner, jumps = [code for code, _ in lowered], {number for _, numbers in lowered for number in numbers}
        if jumps and isinstance(statement, Loop):
            inner[0] += (when(binary(self.jump, Op.UNEQUAL, 0), Leave(Leaving.EXIT)),)
        return (with_bodies(statement, inner),), jumps

    def _goto(self, goto: Goto, reachable: dict[str, int]) -> tuple[Body, set[int]]:
        if number := reachable.get(goto.label.lower()):
            return (Assign(self.jump, Const(number, INT), marks=goto.marks),), {number}
        if goto.label.lower() in self.labels:
            self.scope.report(Code.UNSUPPORTED, goto.span, "a GOTO into an IF, a CASE or a loop is not supported")
        else:
            fix = did_you_mean(goto.label, (label.name for label in self.labels.values()))
            self.scope.report(Code.BAD_JUMP, goto.span, f"this block has no label '{goto.label}'", fix)
        return (), set()


def _flattened(body: Body) -> Body:
    """Without the regions that hold a label, as a jump may go into a region."""
    flat: list[Statement] = []
    for each in body:
        opened = _flattened(each.body) if isinstance(each, Region) else ()
        flat += opened if any(isinstance(inner, Label) for inner in opened) else [each]
    return tuple(flat)


def _leaves_a_loop(body: Body) -> Leave | None:
    for statement in body:
        if isinstance(statement, Leave) and statement.how is not Leaving.RETURN:
            return statement
        if not isinstance(statement, Loop) and (
            found := next(filter(None, map(_leaves_a_loop, bodies(statement))), None)
        ):
            return found
    return None
