"""A net with its names resolved and its code compiled, before it is lowered."""

from dataclasses import dataclass

from plcsim.compiler.expressions import condition, constant, typed
from plcsim.compiler.goals import goal
from plcsim.compiler.notations.abort import Abort, read_abort
from plcsim.compiler.scope import Scope
from plcsim.compiler.statements import body
from plcsim.errors import did_you_mean
from plcsim.ir.goals import Goal
from plcsim.ir.nodes import Body, Expression
from plcsim.ir.shapes.net import Arc
from plcsim.ir.source import Span
from plcsim.ir.types import DINT, TIME
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, rule_of, spelling

MOST_TOKENS = int(DINT.highest)


@dataclass(frozen=True)
class Clause:
    value: Expression
    span: Span


@dataclass(frozen=True)
class Place:
    name: str
    initial: int
    sensor: Clause | None
    span: Span


@dataclass(frozen=True)
class Transition:
    name: str
    inputs: tuple[Arc, ...]
    outputs: tuple[Arc, ...]
    guard: Clause | None
    takes: Clause | None
    action: Body
    action_text: str
    span: Span
    fired: Goal


@dataclass(frozen=True)
class Net:
    name: str
    places: list[Place]
    transitions: list[Transition]
    abort: Abort | None
    is_whole: bool
    """False if a fault left out a part, so that judging the graph would mislead."""

    def conditions(self, transition: Transition) -> list[Expression]:
        """Its input places' sensors, then its guard."""
        clauses = (*(self.places[arc.place].sensor for arc in transition.inputs), transition.guard)
        return [clause.value for clause in clauses if clause]


def place_trees(tree: Tree) -> list[Tree]:
    return [part for part in tree.parts if rule_of(part) == "NetPlace"]


def transition_trees(tree: Tree) -> list[Tree]:
    return [part for part in tree.parts if rule_of(part) == "NetTransition"]


def read_net(scope: Scope, tree: Tree) -> Net:
    reader = _Reader(scope, tree)
    places = [reader.place(part) for part in place_trees(tree)]
    transitions = [reader.transition(part) for part in transition_trees(tree)]
    is_whole = reader.is_whole and len(reader.indexes) == len(places)
    return Net(reader.name, places, transitions, read_abort(scope, tree.parts), is_whole)


class _Reader:
    def __init__(self, scope: Scope, tree: Tree) -> None:
        self.scope = scope
        self.name = spelling(tree.name)
        self.places = [spelling(part.name) for part in place_trees(tree)]
        self.indexes = {name.lower(): index for index, name in enumerate(self.places)}
        self.transitions = {spelling(part.name).lower() for part in transition_trees(tree)}
        self.is_whole = True

    def place(self, tree: Tree) -> Place:
        scope = self.scope
        initial = self._count(tree.tokens, "an initial marking", least=0) if tree.tokens else 0
        sensor = tree.sensor and self._clause(tree.sensor, condition(scope, tree.sensor))
        return Place(spelling(tree.name), initial, sensor, scope.span(tree.name))

    def transition(self, tree: Tree) -> Transition:
        scope, statements = self.scope, tree.action.body if tree.action else []
        name, span = spelling(tree.name), scope.span(tree.name)
        return Transition(
            name,
            self._side(tree.inputs),
            self._side(tree.outputs),
            tree.condition and self._clause(tree.condition, condition(scope, tree.condition)),
            tree.takes and self._clause(tree.takes, typed(scope, tree.takes, TIME, "TAKES")),
            body(scope, statements),
            " ".join(scope.span(statement).text for statement in statements),
            span,
            goal(scope, "net transitions", span, "transition never fired", f"{self.name}.{name}"),
        )

    def _clause(self, tree: Tree, value: Expression | None) -> Clause | None:
        self.is_whole &= value is not None
        return Clause(value, self.scope.span(tree)) if value else None

    def _side(self, trees: list[Tree]) -> tuple[Arc, ...]:
        arcs: dict[int, Arc] = {}
        for tree in trees:
            weight = self._count(tree.weight, "a weight", least=1) if tree.weight else 1
            if (index := self._index(tree.place)) is None:
                continue
            first = arcs.get(index, Arc(index, 0, self.scope.span(tree)))
            if first.weight + weight > MOST_TOKENS:
                message = f"the weights of '{self.places[index]}' on this side add up to more than {MOST_TOKENS}"
                self.scope.report(Code.OUT_OF_RANGE, tree, message)
            arcs[index] = Arc(index, min(first.weight + weight, MOST_TOKENS), first.span)
        return tuple(arcs.values())

    def _index(self, tree: Tree) -> int | None:
        name = spelling(tree)
        if (index := self.indexes.get(name.lower())) is None:
            self.is_whole = False
            if name.lower() in self.transitions:
                fix = f"'{name}' is a transition: put a place between the two"
            else:
                fix = did_you_mean(name, self.places) or f"declare it: PLACE {tree.text};"
            self.scope.report(Code.UNKNOWN_PLACE, tree, f"{self.name} has no place '{name}'", fix)
        return index

    def _count(self, tree: Tree, purpose: str, least: int) -> int:
        count = constant(self.scope, tree, DINT, purpose)
        if count and count.value >= least:
            return int(count.value)
        self.is_whole = False
        if count:
            self.scope.report(Code.OUT_OF_RANGE, tree, f"{purpose} is at least {least}, but this is {count.value}")
        return least
