"""A sequence with its names resolved and its code compiled, before it is lowered."""

from collections.abc import Iterable
from dataclasses import dataclass

from plcsim.compiler.expressions import condition, constant, typed
from plcsim.compiler.goals import goal
from plcsim.compiler.notations.abort import Abort, read_abort
from plcsim.compiler.scope import Scope
from plcsim.compiler.statements import body
from plcsim.errors import did_you_mean
from plcsim.ir.goals import Goal
from plcsim.ir.nodes import FALSE, Body, Const, Expression
from plcsim.ir.source import Span
from plcsim.ir.types import DINT, INT, TIME
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, rule_of, spelling


@dataclass(frozen=True)
class Clause:
    value: Expression
    span: Span

    @property
    def fixed(self) -> int | None:
        return int(self.value.value) if isinstance(self.value, Const) else None


@dataclass(frozen=True, eq=False)
class Transition:
    is_bypath: bool
    after: Clause | None
    guard: Clause | None
    action: Body
    action_text: str
    targets: tuple[int, ...]
    """Without END."""
    span: Span
    taken: Goal

    @property
    def label(self) -> str:
        clauses = {"AFTER": self.after, "WHEN": self.guard}
        words = (f"{keyword} {clause.span.text}" for keyword, clause in clauses.items() if clause)
        return " ".join([*["ON TIMEOUT"] * self.is_bypath, *words])


@dataclass(frozen=True, eq=False)
class Step:
    index: int
    name: str
    is_initial: bool
    timeout: Clause | None
    attempts: int
    requires: list[Clause]
    action: Body
    action_text: str
    transitions: list[Transition]
    span: Span
    executed: Goal

    @property
    def targets(self) -> list[int]:
        return list({target: None for each in self.transitions for target in each.targets})


@dataclass(frozen=True)
class StepSequence:
    name: str
    events: list[Clause]
    periods: list[Clause]
    requires: list[Clause]
    abort: Abort | None
    on_fail: Body
    on_fail_text: str
    steps: list[Step]
    is_whole: bool
    """False if a fault left out a part, so that judging the graph would mislead."""


def of_rule(rule: str, trees: Iterable[Tree]) -> list[Tree]:
    return [tree for tree in trees if rule_of(tree) == rule]


def read_sequence(scope: Scope, tree: Tree) -> StepSequence:
    reader, parts = _Reader(scope, tree), tree.parts
    events = [reader.condition(part.condition) for part in of_rule("StartWhen", parts)]
    periods = [reader.time(part.period, "START EVERY", least=1) for part in of_rule("StartEvery", parts)]
    requires = [reader.condition(part.condition) for part in of_rule("SequenceRequire", parts)]
    on_fail = reader.action([each for part in of_rule("SequenceOnFail", parts) for each in part.action.body])
    steps = [reader.step(index, part) for index, part in enumerate(of_rule("SequenceStep", parts))]
    has_start = any(step.is_initial for step in steps)
    if not has_start:
        fix = f"write INITIAL STEP {steps[0].span.text}" if steps else None
        scope.report(Code.INITIAL_STATE, tree.name, f"{reader.name} has no INITIAL step", fix)
    is_whole = reader.is_whole and has_start and len(reader.indexes) == len(steps) and "end" not in reader.indexes
    return StepSequence(reader.name, events, periods, requires, read_abort(scope, parts), *on_fail, steps, is_whole)


class _Reader:
    def __init__(self, scope: Scope, tree: Tree) -> None:
        self.scope = scope
        self.name = spelling(tree.name)
        self.names = [spelling(part.name) for part in of_rule("SequenceStep", tree.parts)]
        self.indexes = {name.lower(): index for index, name in enumerate(self.names)}
        self.is_whole = True

    def step(self, index: int, tree: Tree) -> Step:
        name, span = spelling(tree.name), self.scope.span(tree.name)
        return Step(
            index,
            name,
            bool(tree.initial),
            tree.timeout and self.time(tree.timeout, "TIMEOUT"),
            self._attempts(tree.attempts) if tree.attempts else 1,
            [self.condition(clause.condition) for clause in of_rule("SequenceRequire", tree.clauses)],
            *self.action([each for clause in of_rule("StepAction", tree.clauses) for each in clause.body], "ACTION"),
            [self._transition(clause) for clause in of_rule("StepTransition", tree.clauses)],
            span,
            goal(self.scope, "steps", span, "step never executed", f"{self.name}.{name}"),
        )

    def condition(self, tree: Tree) -> Clause:
        return self._clause(tree, condition(self.scope, tree))

    def time(self, tree: Tree, purpose: str, least: int = 0) -> Clause:
        time = typed(self.scope, tree, TIME, purpose)
        if isinstance(time, Const) and time.value < least:
            message = f"{purpose} needs a time that is {'above zero' if least else 'not negative'}"
            self.scope.report(Code.OUT_OF_RANGE, tree, message)
            time = None
        return self._clause(tree, time)

    def _clause(self, tree: Tree, value: Expression | None) -> Clause:
        self.is_whole &= value is not None
        return Clause(value or FALSE, self.scope.span(tree))

    def action(self, trees: list[Tree], keyword: str = "DO") -> tuple[Body, str]:
        return body(self.scope, trees, keyword), " ".join(self.scope.span(tree).text for tree in trees)

    def _transition(self, tree: Tree) -> Transition:
        targets = [self._index(name) for name in tree.targets if spelling(name).lower() != "end"]
        return Transition(
            bool(tree.on_timeout),
            tree.after and self.time(tree.after, "AFTER"),
            tree.condition and self.condition(tree.condition),
            *self.action(tree.action.body if tree.action else []),
            tuple({target: None for target in targets if target is not None}),
            self.scope.span(tree),
            self._taken(tree),
        )

    def _taken(self, tree: Tree) -> Goal:
        span, miss = self.scope.span(tree), f"{'bypath' if tree.on_timeout else 'transition'} never taken"
        return goal(
            self.scope, "step transitions", span, miss, f"{spelling(tree.parent.name)} {span.text}".rstrip("; ")
        )

    def _index(self, tree: Tree) -> int | None:
        name = spelling(tree)
        if (index := self.indexes.get(name.lower())) is None:
            self.is_whole = False
            fix = did_you_mean(name, [*self.names, "END"]) or f"add STEP {tree.text}, or end the branch with GOTO END"
            self.scope.report(Code.UNKNOWN_STEP, tree, f"{self.name} has no step '{name}'", fix)
        return index

    def _attempts(self, tree: Tree) -> int:
        count = constant(self.scope, tree, DINT, "ATTEMPTS")
        if count and 1 <= count.value <= INT.highest:
            return int(count.value)
        if count:
            message = f"ATTEMPTS is from 1 to {INT.highest}, but this is {count.value}"
            self.scope.report(Code.OUT_OF_RANGE, tree, message)
        return 1
