"""How much work code is, judged from its text."""

from collections.abc import Iterator

from plcsim.ir.nodes import Body, Call, Case, If, Statement
from plcsim.ir.source import Span
from plcsim.ir.variables import FunctionBlock, Routine
from plcsim.ir.walk import bodies, invocations, statements

Callee = FunctionBlock | Routine


def calls_in(body: Body) -> Iterator[tuple[Callee, Span]]:
    return (call for statement in statements(body) for call in _calls_of(statement))


def _calls_of(statement: Statement) -> Iterator[tuple[Callee, Span]]:
    yield from ((call.routine, call.span) for call in invocations(statement))
    if isinstance(statement, Call):
        yield statement.block, statement.span


class Effort:
    def __init__(self) -> None:
        self._of_callee: dict[Callee, int] = {}

    def of(self, body: Body) -> int:
        """The statements on the longest way through it and what it calls. A loop's count once."""
        return sum(map(self._of_statement, body))

    def _of_statement(self, statement: Statement) -> int:
        inner = [self.of(each) for each in bodies(statement)]
        called = sum(self._called(callee) for callee, _ in _calls_of(statement))
        return 1 + called + (max(inner) if isinstance(statement, If | Case) else sum(inner))

    def _called(self, callee: Callee) -> int:
        if callee not in self._of_callee:
            self._of_callee[callee] = self.of(callee.body)
        return self._of_callee[callee]
