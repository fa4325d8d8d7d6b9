"""Running a scan on terms, along all of its ways at once. It follows `sim.python_statements`, step by step."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial

from plcsim.ir import nodes as ir
from plcsim.ir.nodes import Body, Expression, Leaving, Loop, Op, scalar_of
from plcsim.ir.variables import Variable
from plcsim.sim.slots import start_values
from plcsim.verify import formulas as f
from plcsim.verify.memory import Outcome, Undecidable, at_place, cell_types
from plcsim.verify.places import Places
from plcsim.verify.scalars import compared, term_for, wrapped
from plcsim.verify.state import State
from plcsim.verify.terms import FALSE, TRUE, UNMODELLED, ZERO, Term

Choice = tuple[Callable[[], Term], Callable[[], None]]

FIRST_BOUND = 4
"""The passes that a loop is given at first, if its end is not known."""
MOST_COUNTED_PASSES = 1024
_MOST_PASSES = 100_000
"""In a scan. That is well below the watchdog's count, so a scan that has a model is never stopped."""


@dataclass
class _Scope:
    """Code that can be left early."""

    mark: int
    outcomes: list[Outcome] = field(default_factory=list)


class Execution(Places):
    def __init__(self, state: State, bounds: Mapping[Loop, int], check_limits: Callable[[], None]) -> None:
        super().__init__(state)
        self.overruns: dict[Loop, Term] = {}
        """When each loop needs more passes than its bound. The model of such a scan is wrong."""
        self._bounds, self._check_limits = bounds, check_limits
        self._path = TRUE
        self._scopes: dict[Leaving, _Scope] = {}
        self._passes = 0

    def call(self, call: ir.Call) -> None:
        raise NotImplementedError

    def values(self, expression: Expression) -> list[Term]:
        raise NotImplementedError

    def block(self, body: Body, temps: Iterable[Variable] = ()) -> None:
        self.clear(temps)
        self._until_left(Leaving.RETURN, partial(self.run, body))

    def clear(self, temps: Iterable[Variable]) -> None:
        for temp in (temp for temp in temps if not temp.view_of):
            cells = zip(start_values(temp, 0), cell_types(temp.type), strict=True)
            # A timer's kind is text, and that at rest is the first.
            starts = [
                term_for(0 if isinstance(value, str) else value, type) if type else UNMODELLED for value, type in cells
            ]
            self.write(ir.Var(temp), starts)

    def run(self, body: Body) -> None:
        for statement in body:
            if self._path is FALSE:
                return
            self._check_limits()
            self._statement(statement)

    def first_of(self, choices: Iterable[Choice]) -> None:
        """One of the conditions has to hold. Each is worked out only if those before it are false."""
        memory, entry, start = self.memory, self._path, self.memory.mark()
        outcomes: list[Outcome] = []
        paths, undecided, is_whole = [], TRUE, True
        for condition, code in choices:
            self._path = f.every(entry, undecided)
            holds = condition()
            guard, undecided = f.every(undecided, holds), f.every(undecided, f.negated(holds))
            if guard is TRUE:
                code()
                return
            self._path = path = f.every(entry, guard)
            if path is not FALSE:
                mark = memory.mark()
                code()
                if self._path is not FALSE:
                    outcomes.append((guard, memory.changes_since(start)))
                paths.append(self._path)
                is_whole &= self._path is path
                memory.undo_to(mark)
            if undecided is FALSE:
                break
        memory.undo_to(start)
        memory.join(outcomes)
        self._path = entry if is_whole else f.some(*paths)

    def _statement(self, statement: ir.Statement) -> None:
        match statement:
            case ir.Assign(target, value):
                self.write(target, self.values(value))
            case ir.If(branches, otherwise):
                choices = ((partial(self.value, each.condition), partial(self.run, each.body)) for each in branches)
                self.first_of([*choices, (lambda: TRUE, partial(self.run, otherwise))])
            case ir.Case(selector, arms, otherwise):
                chosen = self.value(selector)
                choices = ((partial(_matches, chosen, arm), partial(self.run, arm.body)) for arm in arms)
                self.first_of([*choices, (lambda: TRUE, partial(self.run, otherwise))])
            case ir.Call():
                self.call(statement)
            case ir.Perform(call):
                self.values(call)
            case ir.Region() | ir.Macro():
                self.run(statement.body)
            case ir.Leave(how):
                self._leave_if(TRUE, how)
            case _:
                self._until_left(Leaving.EXIT, partial(self._loop, statement))

    def _until_left(self, how: Leaving, code: Callable[[], None]) -> None:
        memory, entry, outer = self.memory, self._path, self._scopes
        scope = _Scope(memory.mark())
        self._scopes = {how: scope} if how is Leaving.RETURN else outer | {how: scope}
        beyond = [each for each in self._scopes.values() if each is not scope]
        left_before = [len(each.outcomes) for each in beyond]
        code()
        if scope.outcomes:
            self._leave_if(TRUE, how)
            memory.undo_to(scope.mark)
            memory.join(scope.outcomes)
            is_whole = left_before == [len(each.outcomes) for each in beyond]
            self._path = entry if is_whole else f.some(*(path for path, _ in scope.outcomes))
        self._scopes = outer

    def _leave_if(self, condition: Term, how: Leaving) -> None:
        scope, leaving = self._scopes[how], f.every(self._path, condition)
        if leaving is not FALSE:
            scope.outcomes.append((leaving, self.memory.changes_since(scope.mark)))
            self._path = f.every(self._path, f.negated(condition))

    def _loop(self, loop: Loop) -> None:
        bound, path, doubtful = self._bounds.get(loop, FIRST_BOUND), self._path, 0
        for ends, foreseen in self._tests(loop):
            self._leave_if(ends, Leaving.EXIT)
            # A pass that is certain, given the one before, costs nothing of the bound.
            doubtful, path = doubtful + (self._path is not path), self._path
            if doubtful > max(bound, foreseen) and path is not FALSE:
                self.overruns[loop] = f.some(self.overruns.get(loop, FALSE), path)
                self._leave_if(TRUE, Leaving.EXIT)
            if self._path is FALSE:
                return
            self._passes += 1
            if self._passes > _MOST_PASSES:
                raise Undecidable(at_place(loop.span, f"a scan has over {_MOST_PASSES:,} passes of loops"))
            self._until_left(Leaving.CONTINUE, partial(self.run, loop.body))
            if self._path is FALSE:
                return

    def _tests(self, loop: Loop) -> Iterator[tuple[Term, int]]:
        """Before each pass, whether the loop ends there, and the most passes that it is expected to make."""
        if isinstance(loop, ir.For):
            yield from self._counted(loop)
        if isinstance(loop, ir.Repeat):
            yield FALSE, 0
        while not isinstance(loop, ir.For):
            yield self.value(loop.until) if isinstance(loop, ir.Repeat) else f.negated(self.value(loop.condition)), 0

    def _counted(self, loop: ir.For) -> Iterator[tuple[Term, int]]:
        first, last, step = (self.value(each) for each in (loop.first, loop.last, loop.step))
        width = max(last.range.high - first.range.low, first.range.high - last.range.low)
        foreseen = width // abs(step.data) + 1 if step.is_constant and step.data else 0
        is_downwards = f.below(step, ZERO)
        self.write(loop.counter, [first])
        while True:
            counter = self.value(loop.counter)
            ends = f.either(is_downwards, f.below(counter, last), f.below(last, counter))
            yield ends, foreseen if foreseen <= MOST_COUNTED_PASSES else 0
            self.write(loop.counter, [wrapped(f.plus(self.value(loop.counter), step), scalar_of(loop.counter))])


def _matches(selector: Term, arm: ir.Arm) -> Term:
    def is_in(low: Term, high: Term) -> Term:
        if low is high:
            return f.same(selector, low)
        return f.every(compared(Op.AT_MOST, low, selector), compared(Op.AT_MOST, selector, high))

    return f.some(*(is_in(*(term_for(end.value, end.type) for end in label)) for label in arm.labels))
