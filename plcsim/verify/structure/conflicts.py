"""The pairs of chains that would disturb each other if they were active together."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import product

from plcsim.ir.arithmetic import operate
from plcsim.ir.nodes import Binary, Const, Expression, Reference, Unary
from plcsim.ir.shapes.pralu import Algorithm, Chain, Term, Write
from plcsim.ir.types import BOOL
from plcsim.ir.variables import Role, Variable
from plcsim.ir.walk import path_of
from plcsim.verify.structure.memory import ANYWHERE, Cell, Code, Location, location_of, locations_read

_MOST_OPERANDS_TRIED = 10

_Operand = Location | Expression
"""A Bool variable, or a part of a condition that is not looked into, such as a comparison of numbers."""


@dataclass(frozen=True, eq=False)
class Act:
    """What a chain writes to one Bool in one turn."""

    chain: int
    write: Write
    location: Location
    turn: Mapping[Location, bool]
    """All that is written with it."""


class Conflicts:
    def __init__(self, algorithm: Algorithm, code: Code) -> None:
        self._algorithm = algorithm
        waits = ((number, stage.wait) for number, chain in enumerate(algorithm.chains) for stage in chain.stages)
        self.awaited = [(number, Awaited(term, code)) for number, wait in waits if wait for term in wait.terms]
        self.acts = [act for number, chain in enumerate(algorithm.chains) for act in self._acts_of(number, chain)]
        self._at: dict[Cell, list[Act]] = defaultdict(list)
        self._within: dict[Cell, list[Act]] = defaultdict(list)
        own = (act for number, chain in enumerate(algorithm.chains) for act in self._own_acts_of(number, chain))
        for act in (*self.acts, *own):
            for cell in act.location.cells:
                self._at[cell].append(act)
                for length in range(len(cell)):
                    self._within[cell[:length]].append(act)

    def opposed_to(self, act: Act) -> Iterator[Act]:
        """Later chains' writes of the other value. One is certain if it has the same location."""
        near = self.acts_on([act.location])
        return (each for each in near if each.chain > act.chain and each.write.value != act.write.value)

    def acts_on(self, locations: Iterable[Location]) -> Iterable[Act]:
        found: dict[Act, None] = {}
        for location in locations:
            for cell in location.cells:
                around = (act for length in range(len(cell) + 1) for act in self._at.get(cell[:length], ()))
                near = (*self._within.get(cell, ()), *around)
                found |= {act: None for act in near if not location.overlay or location.may_overlap(act.location)}
        return found

    def touch_in_out(self) -> bool:
        """Which variable one stands for is up to each call, so its other names are not known."""
        touched = [*(act.location for act in self.acts), *(read for _, each in self.awaited for read in each.reads)]
        steps = (step for location in touched for cell in location.cells for step in cell)
        return any(isinstance(step, Variable) and step.role is Role.IN_OUT for step in steps)

    def _acts_of(self, number: int, chain: Chain) -> Iterator[Act]:
        for stage in chain.stages:
            last = {location_of(write.target): write for write in stage.writes}
            if stage is chain.stages[-1] and not chain.puts:
                last[location_of(self._algorithm.done)] = Write("Done", self._algorithm.done, True, chain.span)
            turn = {location: write.value for location, write in last.items()}
            yield from (Act(number, write, location, turn) for location, write in last.items())

    def _own_acts_of(self, number: int, chain: Chain) -> Iterator[Act]:
        """A wait may read the algorithm's labels, and where a chain stands. No action can write them."""
        for labels, is_put in ((chain.takes, False), (chain.puts, True)):
            held = [self._algorithm.labels[label].held for label in labels]
            turn = dict.fromkeys(map(location_of, held), is_put)
            for each in held:
                write = Write("'" * (not is_put) + path_of(each)[-1].name, each, is_put, chain.span)
                yield Act(number, write, location_of(each), turn)
        position = location_of(chain.position)
        yield Act(number, Write("its state", chain.position, True, chain.span), position, {position: True})


class Awaited:
    """One part of a wait."""

    def __init__(self, term: Term, code: Code) -> None:
        self.term, self._value = term, term.value
        written = [term.value] if term.value else code.operands_in(term.span)
        if not term.value and written and written[0].span.text == term.text.removeprefix("'"):
            self._value = written[0]
        self.reads = [each for part in written for each in locations_read(part)] if written else [ANYWHERE]
        self._operands: dict[Expression, _Operand] = {}
        if self._value:
            self._collect(self._value)

    def is_falsified_by(self, act: Act) -> bool | None:
        """Whether it can hold before this write, and neither after it nor after its turn. None if it cannot be told."""
        operands = list(dict.fromkeys(self._operands.values()))
        if not self._value or any(_is_blurred(each, written) for each in operands for written in act.turn):
            return None
        if len(operands) > _MOST_OPERANDS_TRIED:
            return None
        for values in product((False, True), repeat=len(operands)):
            before: dict[_Operand, bool] = dict(zip(operands, values, strict=True))
            alone, after = before | {act.location: act.write.value}, dict(before)
            after.update(act.turn.items())
            holds = [self._worked_out(self._value, known) == self.term.wanted for known in (before, alone, after)]
            if holds == [True, False, False]:
                return True
        return False

    def _collect(self, value: Expression) -> None:
        if isinstance(value, Unary):
            self._collect(value.operand)
        elif isinstance(value, Binary) and value.left.type is BOOL:
            self._collect(value.left)
            self._collect(value.right)
        elif isinstance(value, Reference) and locations_read(value) == [location := location_of(value)]:
            self._operands[value] = location
        elif not isinstance(value, Const):
            self._operands[value] = value

    def _worked_out(self, value: Expression, known: Mapping[_Operand, bool]) -> bool:
        if isinstance(value, Const):
            return bool(value.value)
        if value in self._operands:
            return known[self._operands[value]]
        if isinstance(value, Unary):
            return not self._worked_out(value.operand, known)
        assert isinstance(value, Binary)
        return bool(operate(value.op, self._worked_out(value.left, known), self._worked_out(value.right, known), BOOL))


def _is_blurred(operand: _Operand, written: Location) -> bool:
    """Whether the write may change it in a way that is not known."""
    if isinstance(operand, Location):
        return operand != written and operand.may_overlap(written)
    return any(each.may_overlap(written) for each in locations_read(operand))
