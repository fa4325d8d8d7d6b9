"""FSM: a state machine becomes a structure that holds its state, and plain SCL over it."""

from collections.abc import Callable

from plcsim.compiler.conversions import converted
from plcsim.compiler.goals import marked, opening_with
from plcsim.compiler.notations import fsm_lints
from plcsim.compiler.notations.fsm_model import Machine, State, Transition, read_machine, state_trees
from plcsim.compiler.notations.memory import Memory, check_part_names
from plcsim.compiler.scope import Scope
from plcsim.compiler.writes import store
from plcsim.ir.build import all_of, any_of, binary, first_of, member, start_timer, stop_timer, switch, when
from plcsim.ir.goals import Mark
from plcsim.ir.nodes import (
    Arm,
    Assign,
    Body,
    Branch,
    Case,
    Const,
    Expression,
    Op,
    Reference,
    Region,
    scalar_of,
)
from plcsim.ir.program import Block, WriteHook
from plcsim.ir.standard import TON
from plcsim.ir.structure import Delay, Diagram, Link, Node, Token
from plcsim.ir.types import DINT, INT, TIME, Scalar, state_type
from plcsim.ir.variables import Path, Role, Variable
from plcsim.ir.walk import path_of
from plcsim.syntax.parser import Tree, spelling


def declare(scope: Scope, tree: Tree) -> Callable[[], Block]:
    name, states = spelling(tree.name), state_trees(tree)
    type = state_type(name, tuple(spelling(state.name) for state in states))
    most_delays = max(
        (sum(bool(getattr(part, "after", None)) for part in state.clauses) for state in states), default=0
    )
    memory = _Memory(scope, tree.name, type, most_delays)
    check_part_names(scope, (("state", state.name) for state in states), ("State", "Elapsed"), "FSM")

    def lower() -> Block:
        machine = read_machine(scope, tree, type)
        memory.state.member.start = machine.initial
        if machine.is_whole:
            fsm_lints.unreachable_states(scope, machine)
        fsm_lints.hidden_transitions(scope, machine)
        fsm_lints.overwritten_outputs(scope, machine)
        return _Lowering(scope, machine, memory).block()

    return lower


class _Memory(Memory):
    def __init__(self, scope: Scope, name: Tree, type: Scalar, most_delays: int) -> None:
        super().__init__(scope, name)
        self.state = self.add(Variable("State", type, Role.STATUS))
        self.clock = self.add(Variable("StateTimer", TON, internal=True))
        self.active = [
            self.computed(label, binary(self.own(self.state), Op.EQUAL, index))
            for index, label in enumerate(type.labels)
        ]
        self.computed("Elapsed", member(self.own(self.clock), "ET"))
        # Only one state is current, so the states share these timers.
        self.delays = [self.add(Variable(f"AfterTimer{n + 1}", TON, internal=True)) for n in range(most_delays)]
        self.chosen, self.last_link, self.last_state = (
            self.add(Variable(name, INT, internal=True)) for name in ("Chosen", "last link", "last state")
        )
        self.moves = self.add(Variable("links taken", DINT, internal=True))


class _Lowering:
    def __init__(self, scope: Scope, machine: Machine, memory: _Memory) -> None:
        self.scope = scope
        self.machine = machine
        self.memory = memory
        self.links: list[tuple[State | None, Transition]] = [
            *((None, transition) for transition in machine.any_transitions),
            *((state, transition) for state in machine.states for transition in state.transitions),
        ]
        self.numbers = {id(transition): number for number, (_, transition) in enumerate(self.links, 1)}
        # The links' names are known only now. They are for readers of an export.
        names = (f"{old.name if old else 'Any'}_to_{machine.states[link.target].name}" for old, link in self.links)
        self.link_type = memory.chosen.member.type = state_type(memory.variable.name, ("NoTransition", *names))

    def block(self) -> Block:
        memory, variable = self.memory, self.memory.variable
        leave = self._in_state(lambda state: state.actions["EXIT"])
        states = enumerate(self.machine.states)
        entered = (Mark(state.entered, binary(memory.state, Op.EQUAL, index)) for index, state in states)
        enter = (
            *map(stop_timer, (memory.clock, *memory.delays)),
            marked(start_timer(memory.clock, Const(TIME.highest, TIME)), *entered),
            *self._in_state(self._entry),
        )
        scan = (
            Region("Choose a transition", self._choose()),
            Region("Take it", (when(binary(memory.chosen, Op.UNEQUAL, 0), *leave, *self._move(), *enter),)),
            Region("In every scan", self._in_state(lambda state: state.actions["SCAN"])),
            Region("Outputs", self._set_outputs()),
        )
        return Block(
            variable.name,
            "FSM",
            variable.span,
            variable.plant,
            prepare=enter,
            scan=scan,
            hooks=(WriteHook(memory.state, leave, enter, pins=(memory.chosen,)),),
            diagram=self._diagram(),
            memory=variable,
        )

    def _in_state(self, code: Callable[[State], Body]) -> Body:
        return switch(self.memory.state, {index: code(state) for index, state in enumerate(self.machine.states)})

    def _choose(self) -> Body:
        state = self.memory.state
        any_branches = (
            Branch(
                all_of(*filter(None, [transition.condition])),
                (when(binary(state, Op.UNEQUAL, transition.target), self._pick(transition)),),
            )
            for transition in self.machine.any_transitions
        )
        arms = []
        for index, each in enumerate(self.machine.states):
            label = Const(index, scalar_of(state))
            arms += [Arm(((label, label),), self._choose_in(each), span=each.span)] if each.transitions else []
        return first_of(any_branches, otherwise=(Case(state, tuple(arms)),) if arms else ())

    def _choose_in(self, state: State) -> Body:
        timers = iter(self.memory.delays)
        branches = []
        for transition in state.transitions:
            conditions = [transition.after and member(next(timers), "Q"), transition.condition]
            branches.append(Branch(all_of(*filter(None, conditions)), (self._pick(transition),)))
        return first_of(branches)

    def _pick(self, transition: Transition) -> Assign:
        return Assign(self.memory.chosen, Const(self.numbers[id(transition)], self.link_type), span=transition.span)

    def _move(self) -> Body:
        memory = self.memory
        type = scalar_of(memory.state)
        moves = {
            number: opening_with((*link.action, Assign(memory.state, Const(link.target, type))), Mark(link.taken))
            for number, (_, link) in enumerate(self.links, 1)
        }
        return (
            Assign(memory.last_state, converted(memory.state, INT)),
            *switch(memory.chosen, moves),
            Assign(memory.last_link, converted(memory.chosen, INT)),
            Assign(memory.chosen, Const(0, self.link_type)),
            Assign(memory.moves, binary(memory.moves, Op.ADD, 1)),
        )

    def _entry(self, state: State) -> Body:
        timers = zip(self.memory.delays, state.delays, strict=False)
        return (*state.actions["ENTRY"], *(start_timer(timer, time) for timer, time in timers))

    def _set_outputs(self) -> Body:
        outputs: dict[Path, tuple[Reference, list[Expression]]] = {}
        for index, state in enumerate(self.machine.states):
            for output in state.outputs:
                outputs.setdefault(path_of(output), (output, []))[1].append(binary(self.memory.state, Op.EQUAL, index))
        return tuple(
            statement
            for output, in_states in outputs.values()
            for statement in store(self.scope, output, any_of(*in_states), output.span)
        )

    def _diagram(self) -> Diagram:
        memory, states = self.memory, self.machine.states
        nodes, links = [], [self._link(None, transition, None) for transition in self.machine.any_transitions]
        for index, (state, active) in enumerate(zip(states, memory.active, strict=True)):
            delays = tuple(
                Delay(time.span.text, timer, getattr(time, "value", None))
                for time, timer in zip(state.delays, memory.delays, strict=False)
            )
            nodes.append(Node(state.name, active, delays, state.span, index == self.machine.initial, state.effects))
            unused = iter(delays)
            links += (self._link(state.name, each, next(unused) if each.after else None) for each in state.transitions)
        return Diagram(
            tuple(nodes), tuple(links), Token(memory.state, memory.moves, memory.last_link, memory.last_state)
        )

    def _link(self, source: str | None, transition: Transition, delay: Delay | None) -> Link:
        target = self.machine.states[transition.target].name
        return Link(source, target, transition.label, transition.span, transition.action_text, delay)
