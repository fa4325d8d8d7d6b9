"""The code of a sequence's steps: a turn, and each change of state."""

from plcsim.compiler.goals import marked
from plcsim.compiler.notations.sequence.events import Events
from plcsim.compiler.notations.sequence.memory import STEP_STATE, SequenceMemory, StepMemory
from plcsim.compiler.notations.sequence.model import Step, StepSequence, Transition
from plcsim.ir.build import all_of, binary, first_of, member, negation, start_timer, stop_timer, when
from plcsim.ir.goals import Mark
from plcsim.ir.nodes import FALSE, TRUE, Assign, Body, Branch, Const, Expression, Field, If, Op, Reference, Region
from plcsim.ir.shapes.lattice import StepState
from plcsim.ir.types import INT

_Timers = list[tuple[Field, Expression]]


class Steps:
    """A step's timers are stopped whenever it is not READY or EXECUTING."""

    def __init__(self, sequence: StepSequence, memory: SequenceMemory, events: Events, all_rest: Reference) -> None:
        self._steps, self._memory, self._events, self._all_rest = sequence.steps, memory, events, all_rest

    def reset(self, index: int) -> Body:
        own = self._memory.steps[index]
        flags = Assign(own.done, FALSE), Assign(own.timed_out, FALSE)
        return _become(own, StepState.IDLE), *flags, Assign(own.attempts, Const(0, INT))

    def begin(self, index: int) -> Body:
        """The first attempt."""
        own = self._memory.steps[index]
        return _become(own, StepState.READY), Assign(own.attempts, Const(1, INT)), *_start(self._timeout(index))

    def release(self, index: int, may_release: Reference) -> Body:
        is_held = _is(self._memory.steps[index], StepState.HELD)
        more = Assign(may_release, negation(self._memory.single_step))
        return (when(all_of(is_held, may_release), more, *self.begin(index)),)

    def abort(self, index: int) -> Body:
        own = self._memory.steps[index]
        return (when(_is_active(own), _become(own, StepState.STOPPED), *_stop(self._timers(index))),)

    def turn(self, index: int, stays_active: Assign) -> Body:
        step, own = self._steps[index], self._memory.steps[index]
        turns = [
            *([Branch(own.is_new, (Assign(own.is_new, FALSE),))] if own.is_new else []),
            Branch(_is(own, StepState.READY), self._while_ready(step, own)),
            Branch(_is(own, StepState.EXECUTING), self._while_executing(step, own)),
        ]
        if timers := self._timers(index):
            after = If((Branch(_is(own, StepState.STOPPED), _stop(timers)),), (stays_active,))
        else:
            after = when(binary(own.state, Op.UNEQUAL, int(StepState.STOPPED)), stays_active)
        return (Region(f"Step {step.name}", (when(_is_active(own), *first_of(turns), after),)),)

    def _while_ready(self, step: Step, own: StepMemory) -> Body:
        timeout = self._timeout(step.index)
        passes = (
            marked(self._events.passed(step), Mark(step.executed)),
            *step.action,
            _become(own, StepState.EXECUTING),
            *_stop(timeout),
            *_start(self._timers(step.index)),
        )
        if not step.requires:
            return passes
        branches = [Branch(all_of(*(each.value for each in step.requires)), passes)]
        if own.timeout:
            branches.append(Branch(member(own.timeout, "Q"), self._fail(step, own, was_ready=True)))
        return *_start_if_added(timeout), *first_of(branches)

    def _while_executing(self, step: Step, own: StepMemory) -> Body:
        def choose(is_bypath: bool, otherwise: Body) -> Body:
            branches: list[Branch] = []
            for number, each in enumerate(step.transitions):
                if each.is_bypath == is_bypath:
                    waited = member(own.delays[number], "Q") if each.after else None
                    conditions = [*filter(None, [waited, each.guard.value if each.guard else None])]
                    if not conditions:
                        return first_of(branches, self._take(step, own, each))
                    branches.append(Branch(all_of(*conditions), self._take(step, own, each)))
            return first_of(branches, otherwise)

        on_timeout: Body = ()
        if own.timeout:
            on_timeout = (when(member(own.timeout, "Q"), *choose(True, self._fail(step, own, was_ready=False))),)
        return *_start_if_added(self._timers(step.index)), *choose(False, on_timeout)

    def _take(self, step: Step, own: StepMemory, transition: Transition) -> Body:
        return (
            marked(self._events.taken(step, transition), Mark(transition.taken)),
            *transition.action,
            _become(own, StepState.STOPPED),
            Assign(own.timed_out if transition.is_bypath else own.done, TRUE),
            *(self._reach(target, is_later=target > step.index) for target in transition.targets),
        )

    def _reach(self, index: int, is_later: bool) -> If:
        memory, own = self._memory, self._memory.steps[index]
        hold = Branch(memory.single_step, (_become(own, StepState.HELD), Assign(memory.may_hold, TRUE)))
        # This scan's survey has yet to come to a later step, and has gone past an earlier one.
        noted = Assign(own.is_new, TRUE) if is_later and own.is_new else Assign(self._all_rest, FALSE)
        return when(_is(own, StepState.IDLE), If((hold,), self.begin(index)), noted, *memory.groups.wake(index))

    def _fail(self, step: Step, own: StepMemory, was_ready: bool) -> Body:
        gives_up = (
            self._events.attempt_failed(step, was_ready, is_last=True),
            _become(own, StepState.STOPPED),
            Assign(own.timed_out, TRUE),
            Assign(self._memory.failed, TRUE),
        )
        if step.attempts == 1:
            return gives_up
        tries_again = (
            self._events.attempt_failed(step, was_ready, is_last=False),
            self._events.forget_pass(step),
            _become(own, StepState.READY),
            Assign(own.attempts, binary(own.attempts, Op.ADD, 1)),
            *_stop(self._timers(step.index)),
            *_start(self._timeout(step.index)),
        )
        return (If((Branch(binary(own.attempts, Op.LESS, step.attempts), tries_again),), gives_up),)

    def _timeout(self, index: int) -> _Timers:
        timer, time = self._memory.steps[index].timeout, self._steps[index].timeout
        return [(timer, time.value)] if timer and time else []

    def _timers(self, index: int) -> _Timers:
        delays, transitions = self._memory.steps[index].delays, self._steps[index].transitions
        after = ((delays[number], each.after.value) for number, each in enumerate(transitions) if each.after)
        return [*self._timeout(index), *after]


def _is(own: StepMemory, state: StepState) -> Expression:
    return binary(own.state, Op.EQUAL, int(state))


def _is_active(own: StepMemory) -> Expression:
    return all_of(*(binary(own.state, Op.UNEQUAL, int(state)) for state in (StepState.IDLE, StepState.STOPPED)))


def _become(own: StepMemory, state: StepState) -> Assign:
    return Assign(own.state, Const(int(state), STEP_STATE))


def _start(timers: _Timers) -> Body:
    return tuple(start_timer(timer, time) for timer, time in timers)


def _stop(timers: _Timers) -> Body:
    return tuple(stop_timer(timer) for timer, _ in timers)


def _start_if_added(timers: _Timers) -> Body:
    """A reload can give a TIMEOUT or an AFTER to a step that is under way."""
    return tuple(when(negation(member(timer, "IN")), start_timer(timer, time)) for timer, time in timers)
