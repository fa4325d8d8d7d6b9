"""A sequence's structure: its flags, a structure for each step, and the bookkeeping behind them."""

from collections import Counter
from dataclasses import dataclass

from plcsim.compiler.notations.abort import declare_abort
from plcsim.compiler.notations.memory import Memory, check_part_names
from plcsim.compiler.notations.sequence.groups import Groups
from plcsim.compiler.notations.sequence.model import of_rule
from plcsim.compiler.notations.sequence.period import PeriodMemory
from plcsim.compiler.scope import Scope
from plcsim.ir.nodes import Field
from plcsim.ir.shapes.lattice import StepState
from plcsim.ir.standard import TON
from plcsim.ir.types import BOOL, DINT, INT, state_type
from plcsim.ir.variables import Role, Struct, Type, Variable
from plcsim.syntax.parser import Tree, spelling

STEP_STATE = state_type("Step", tuple(state.name for state in StepState))

_CONTROLS = ("Start", "SingleStep")
_FLAGS = ("Busy", "Done", "Failed", "Refused")
_STEP_MEMBERS = {"State": STEP_STATE, "Done": BOOL, "TimedOut": BOOL, "Attempts": INT}


@dataclass(frozen=True)
class StepMemory:
    state: Field
    done: Field
    timed_out: Field
    attempts: Field
    timeout: Field | None
    delays: dict[int, Field]
    """The timer of each AFTER, by the index of its transition."""
    is_new: Field | None
    """An earlier step made it READY in this scan, so it has no turn yet. It is FALSE between scans."""


@dataclass(frozen=True)
class Lane:
    """For the log: the number of the last event among steps of which no two are ever active together."""

    progress: Field
    trouble: Field
    """Apart from `progress`, so that a monitor, which does not see every scan, still finds it."""


class SequenceMemory(Memory):
    def __init__(self, scope: Scope, tree: Tree) -> None:
        super().__init__(scope, tree.name)
        parts, steps = tree.parts, of_rule("SequenceStep", tree.parts)
        check_part_names(scope, (("step", step.name) for step in steps), (*_CONTROLS, *_FLAGS), "SEQUENCE")
        names, targets = [spelling(step.name) for step in steps], _targets(steps)
        led_to = {target for index, each in enumerate(targets) for target in each if target > index}

        self.start, self.single_step = (self.add(Variable(name, BOOL, operated=True)) for name in _CONTROLS)
        self.busy, self.done, self.failed, self.refused = (self.add(_status(name, BOOL)) for name in _FLAGS)
        self._scope, self._wordings = scope, Counter[str]()
        self.steps = [self._step(step, index in led_to) for index, step in enumerate(steps)]
        self.may_hold = self.internal("MayHoldSteps", BOOL)
        events = enumerate(of_rule("StartWhen", parts), 1)
        self.armed = [self._of_clause(f"StartArmed{n}", BOOL, "start", event) for n, event in events]
        self.periods = [PeriodMemory(self, n) for n in _numbers("StartEvery", parts)]
        self.groups = Groups(self, names)

        self.starts, self.successes, self.failures, self.drops = (
            self.internal(name, DINT) for name in ("starts made", "runs done", "runs failed", "starts dropped")
        )
        self.refusals = [self.internal(f"starts refused {n}", DINT) for n in _numbers("SequenceRequire", parts)]
        heads = _heads_of_lanes(targets, [bool(step.initial) for step in steps])
        lanes = {head: self._lane(names[head]) for head in dict.fromkeys(heads)}
        self.lanes = [lanes[head] for head in heads]
        """Each step's."""
        self.shift = self.internal("event shift", DINT)
        """Added to the numbers of the initial steps' events. It differs from run to run."""
        self.aborted = declare_abort(self, parts)

    def internal(self, name: str, type: Type) -> Field:
        return self.add(Variable(name, type, internal=True))

    def _of_clause(self, name: str, type: Type, owner: str, clause: Tree) -> Field:
        """A reload knows it by the clause's wording, so that one which is added above does not take it over."""
        wording = f"{owner} {''.join(self._scope.span(clause).text.split())}".lower()
        self._wordings[wording] += 1
        return self.add(Variable(name, type, internal=True, lineage=(wording, str(self._wordings[wording]))))

    def _step(self, tree: Tree, follows_an_earlier: bool) -> StepMemory:
        name = spelling(tree.name)
        members = tuple(_status(*each) for each in _STEP_MEMBERS.items())
        step = self.add(Variable(name, Struct(name, members), Role.STATUS, span=self.variable.span))
        state, done, timed_out, attempts = (Field(step, member) for member in members)
        timed = (
            (index, each.after) for index, each in enumerate(of_rule("StepTransition", tree.clauses)) if each.after
        )
        timeout = self.internal(f"{name} timeout", TON) if tree.timeout else None
        delays = {at: self._of_clause(f"{name} after {n}", TON, name, time) for n, (at, time) in enumerate(timed, 1)}
        is_new = self.internal(f"{name} is new", BOOL) if follows_an_earlier else None
        return StepMemory(state, done, timed_out, attempts, timeout, delays, is_new)

    def _lane(self, head: str) -> Lane:
        return Lane(self.internal(f"{head} progress", DINT), self.internal(f"{head} trouble", DINT))


def _status(name: str, type: Type) -> Variable:
    return Variable(name, type, Role.STATUS, sealed=True)


def _numbers(rule: str, parts: list[Tree]) -> range:
    return range(1, len(of_rule(rule, parts)) + 1)


def _targets(steps: list[Tree]) -> list[list[int]]:
    """Of each step, by index, without the names that are no steps."""
    indexes = {spelling(step.name).lower(): index for index, step in enumerate(steps)}

    def of(step: Tree) -> list[int]:
        names = (spelling(name).lower() for each in of_rule("StepTransition", step.clauses) for name in each.targets)
        return list({indexes[name]: None for name in names if name in indexes})

    return [of(step) for step in steps]


def _heads_of_lanes(targets: list[list[int]], initial: list[bool]) -> list[int]:
    """For each step, the first of its lane. A step that only one other can start may carry on that one's lane."""
    sources = Counter(target for each in targets for target in each)
    heirs = [next((step for step in each if sources[step] == 1 and not initial[step]), None) for each in targets]
    heads = list(range(len(targets)))
    for head in set(heads) - set(heirs):
        step = heirs[head]
        while step is not None:
            heads[step], step = head, heirs[step]
    return heads
