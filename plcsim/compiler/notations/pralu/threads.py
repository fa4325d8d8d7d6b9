"""The operations of the intermediate language as SCL.

Tests, interrupts, stops and the taking of labels act at once. All else is buffered. Every operand of those is a
constant, so the buffer need only note which stages were passed, and doing them in that order lets the last write win.
"""

from collections.abc import Sequence

from plcsim.compiler.goals import goal, opening_with
from plcsim.compiler.notations.pralu import intermediate as il
from plcsim.compiler.notations.pralu.memory import PraluMemory
from plcsim.compiler.scope import Scope
from plcsim.compiler.writes import store
from plcsim.ir.build import all_of, any_of, binary, member, negation, start_timer, stop_timer, switch, when
from plcsim.ir.goals import Mark
from plcsim.ir.nodes import (
    FALSE,
    TRUE,
    Assign,
    Body,
    Branch,
    Const,
    Expression,
    Field,
    If,
    Index,
    Op,
    Region,
    Var,
    scalar_of,
)
from plcsim.ir.types import BOOL

_LONGEST_TITLE = 90


class Threads:
    def __init__(self, scope: Scope, memory: PraluMemory) -> None:
        self._scope, self._memory = scope, memory
        self.stays = scope.temporary("StaysQueued", BOOL)
        """TRUE when a turn begins."""
        self.passed = self.counter("Passed")
        """0 when a turn begins. The turn sets it to a key of `buffered`, if it has anything to buffer."""
        self.starts = self.counter("Starts")
        """How many threads are in the start buffer."""
        self.buffered: dict[int, Body] = {}
        self.mask_numbers = {mask: number for number, mask in enumerate(memory.masks, memory.end)}

    def counter(self, name: str) -> Var:
        # The algorithms in one function block share their temporaries by name.
        type = self._memory.number
        return self._scope.temporary(name + "Wide" * (type.bits > 16), type)

    def number(self, value: int) -> Const:
        return Const(value, self._memory.number)

    def turn(self, index: int, thread: il.Thread, title: str) -> Body:
        """One turn of a chain's thread, from whichever interrupt it is at."""
        stages: list[list[il.Operation]] = []
        for operation in thread.code:
            if isinstance(operation, il.Interrupt):
                stages.append([])
            else:
                stages[-1].append(operation)
        position = self._memory.positions[index]
        title = title if len(title) <= _LONGEST_TITLE else f"{title[:_LONGEST_TITLE]} ..."
        code = {}
        # A chain with one stage ends in the turn in which it starts.
        misses = {len(stages) - 1: "chain never finished", 0: "chain never started"}
        for at, stage in enumerate(stages):
            onwards = self._interrupt(index, position, at + 1, stages[at + 1]) if stage is not stages[-1] else ()
            onwards = onwards or self._stop(position, at, stages[0])
            if at in misses:
                passed = goal(self._scope, "chains", thread.span, misses[at], title, whole=thread.span)
                onwards = opening_with(onwards, Mark(passed))
            code[at] = self._stage(index, stage, title, onwards)
        return (Region(title, switch(position, code) if len(stages) > 1 else code[0], span=thread.span),)

    def starter(self, thread: il.Thread) -> Body:
        """A mask's thread. It runs at the end of the round, so nothing in it waits for that."""
        test, *rest = thread.code
        assert isinstance(test, il.Stop)
        return (when(self._are_set(test), *(each for operation in rest for each in self._effect(operation))),)

    def _stage(self, index: int, stage: Sequence[il.Operation], title: str, onwards: Body) -> Body:
        code = onwards
        if effects := tuple(each for operation in stage for each in self._effect(operation)):
            self.buffered[len(self.buffered) + 1] = (Region(title, effects),)
            code = (Assign(self.passed, self.number(len(self.buffered))), *code)
        for operation in reversed(stage):
            match operation:
                case il.ResetControl(labels):
                    code = (*(Assign(self._memory.labels[label], FALSE) for label in labels), *code)
                case il.TestInputs():
                    code = (when(self._holds(index, operation), *code),)
                case il.Stop(bits) if bits:
                    code = (If((Branch(self._are_set(operation), code),), (Assign(self.stays, FALSE),)),)
        return code

    def _effect(self, operation: il.Operation) -> Body:
        memory = self._memory
        match operation:
            case il.SetOutputs(writes, sets_done):
                stores = (store(self._scope, each.target, Const(each.value, BOOL), each.span) for each in writes)
                return (*(each for code in stores for each in code), *(Assign(memory.done, TRUE),) * sets_done)
            case il.SetControl(labels):
                return tuple(Assign(memory.labels[label], TRUE) for label in labels)
            case il.SetMask(bit) | il.ResetMask(bit):
                return (Assign(memory.masks[bit], Const(isinstance(operation, il.SetMask), BOOL)),)
            case il.Start(thread):
                number = self.number(thread if isinstance(thread, int) else self.mask_numbers[thread])
                return (increment(self.starts), Assign(Index(memory.started, (self.starts,)), number))
        return ()

    def _holds(self, index: int, test: il.TestInputs) -> Expression:
        if not test.wait.delay:
            return all_of(*test.wait.conditions)
        # A reload can make a delay of the wait that a chain is at, whose timer was then never started.
        timer = self._memory.timer(index)
        return any_of(member(timer, "Q"), negation(member(timer, "IN")))

    def _interrupt(self, index: int, position: Field, at: int, coming: Sequence[il.Operation]) -> Body:
        code: Body = (Assign(position, state(position, at)),)
        if isinstance(test := coming[0], il.TestInputs) and test.wait.delay:
            timer = self._memory.timer(index)
            code += (stop_timer(timer), start_timer(timer, test.wait.delay))
        return code

    def _stop(self, position: Field, at: int, first: Sequence[il.Operation]) -> Body:
        if at == 0:
            return (Assign(self.stays, FALSE),)
        # Its labels may have been put again while it ran, and that start found it in the queue.
        assert isinstance(first[0], il.Stop)
        return (Assign(position, state(position, 0)), Assign(self.stays, self._are_set(first[0])))

    def _are_set(self, stop: il.Stop) -> Expression:
        memory = self._memory
        return all_of(*(memory.masks[bit] if isinstance(bit, il.Mask) else memory.labels[bit] for bit in stop.bits))


def state(position: Field, index: int) -> Const:
    return Const(index, scalar_of(position))


def increment(counter: Var) -> Assign:
    return Assign(counter, binary(counter, Op.ADD, 1))
