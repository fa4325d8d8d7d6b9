"""A state machine with its names resolved and its code compiled, before it is lowered."""

from dataclasses import dataclass, field

from plcsim.compiler.expressions import condition, place, report_unknown_state, typed
from plcsim.compiler.goals import goal
from plcsim.compiler.scope import Scope
from plcsim.compiler.statements import body
from plcsim.compiler.writes import writable
from plcsim.ir.goals import Goal
from plcsim.ir.nodes import Body, Const, Expression, Reference
from plcsim.ir.source import Span
from plcsim.ir.types import BOOL, TIME, Scalar
from plcsim.ir.walk import name_of
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, rule_of, spelling


@dataclass
class Transition:
    after: Expression | None
    condition: Expression | None
    action: Body
    action_text: str
    target: int
    label: str
    span: Span
    taken: Goal


@dataclass
class State:
    name: str
    span: Span
    entered: Goal
    outputs: list[Reference] = field(default_factory=list)
    actions: dict[str, Body] = field(default_factory=lambda: {"ENTRY": (), "EXIT": (), "SCAN": ()})
    texts: dict[str, list[str]] = field(default_factory=lambda: {"OUTPUT": [], "ENTRY": [], "SCAN": [], "EXIT": []})
    """The outputs and the statements, as they are written."""
    transitions: list[Transition] = field(default_factory=list)

    @property
    def delays(self) -> list[Expression]:
        return [transition.after for transition in self.transitions if transition.after]

    @property
    def effects(self) -> tuple[tuple[str, str], ...]:
        written = ((keyword, texts) for keyword, texts in self.texts.items() if texts)
        return tuple((keyword, (", " if keyword == "OUTPUT" else " ").join(texts)) for keyword, texts in written)


@dataclass
class Machine:
    states: list[State]
    initial: int
    any_transitions: list[Transition]
    is_whole: bool
    """False if a fault left out a transition, so that judging the graph would mislead."""


def state_trees(tree: Tree) -> list[Tree]:
    return [part for part in tree.parts if rule_of(part) == "State"]


def read_machine(scope: Scope, tree: Tree, state_type: Scalar) -> Machine:
    reader = _Reader(scope, state_type)
    trees = state_trees(tree)
    any_trees = [part.transition for part in tree.parts if rule_of(part) == "AnyTransition"]
    for timed in (transition for transition in any_trees if transition.after):
        instead = f"compare {state_type.name}.Elapsed in its WHEN"
        scope.report(Code.ANY_AFTER, timed.after, "an ANY transition takes no AFTER", instead)
    any_transitions = [transition for part in any_trees if (transition := reader.transition(part))]
    states = [reader.state(part) for part in trees]

    initial = [index for index, part in enumerate(trees) if part.initial]
    if not initial:
        fix = f"write INITIAL STATE {states[0].name}" if states else None
        scope.report(Code.INITIAL_STATE, tree.name, f"{state_type.name} has no INITIAL state", fix)
    for index in initial[1:]:
        message = f"{state_type.name} already has the INITIAL state '{states[initial[0]].name}'"
        scope.report(Code.INITIAL_STATE, states[index].span, message)
    is_whole = reader.is_whole and len(initial) == 1 and len(reader.indexes) == len(states)
    return Machine(states, initial[0] if initial else 0, any_transitions, is_whole)


class _Reader:
    def __init__(self, scope: Scope, state_type: Scalar) -> None:
        self.scope = scope
        self.state_type = state_type
        self.indexes = {label.lower(): index for index, label in enumerate(state_type.labels)}
        self.is_whole = True

    def state(self, tree: Tree) -> State:
        name, span = spelling(tree.name), self.scope.span(tree.name)
        entered = goal(self.scope, "states", span, "state never entered", f"{self.state_type.name}.{name}")
        state = State(name, span, entered)
        for clause in tree.clauses:
            match rule_of(clause):
                case "Outputs":
                    state.outputs += filter(None, map(self._output, clause.targets))
                    state.texts["OUTPUT"] += self._texts(clause.targets)
                case "StateAction":
                    state.actions[clause.moment.upper()] += body(self.scope, clause.action.body)
                    state.texts[clause.moment.upper()] += self._texts(clause.action.body)
                case _:
                    state.transitions += filter(None, [self.transition(clause)])
        return state

    def transition(self, tree: Tree) -> Transition | None:
        scope = self.scope
        after = tree.after and typed(scope, tree.after, TIME, "AFTER")
        if isinstance(after, Const) and after.value < 0:
            scope.report(Code.OUT_OF_RANGE, tree.after, "AFTER needs a time that is not negative")
        guard = tree.condition and condition(scope, tree.condition)
        action = body(scope, tree.action.body) if tree.action else ()
        target = self.indexes.get(spelling(tree.target).lower())
        if target is None:
            report_unknown_state(scope, tree.target, self.state_type)
        if target is None or (tree.after and not after) or (tree.condition and not guard):
            self.is_whole = False
            return None
        clauses = {"AFTER": tree.after, "WHEN": tree.condition}
        label = " ".join(f"{keyword} {scope.span(part).text}" for keyword, part in clauses.items() if part)
        source = spelling(tree.parent.name) if rule_of(tree.parent) == "State" else "ANY"
        text = " ".join(filter(None, [source, label, "GOTO", self.state_type.labels[target]]))
        taken = goal(scope, "transitions", scope.span(tree), "transition never taken", text)
        action_text = " ".join(self._texts(tree.action.body if tree.action else []))
        return Transition(after, guard, action, action_text, target, label, scope.span(tree), taken)

    def _texts(self, trees: list[Tree]) -> list[str]:
        return [self.scope.span(tree).text for tree in trees]

    def _output(self, tree: Tree) -> Reference | None:
        target = writable(self.scope, place(self.scope, tree))
        if target is None or target.type is BOOL:
            return target
        message = f"an OUTPUT has to be a Bool, but '{name_of(target)}' is of type {target.type.name}"
        self.scope.report(Code.TYPE_MISMATCH, tree, message, "assign it in ON ENTRY DO ... END_DO")
        return None
