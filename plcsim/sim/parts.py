"""A scan cut into parts that can run by themselves, and the slots that each can read and write, from the IR alone."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from plcsim.ir.layout import is_pointer
from plcsim.ir.nodes import (
    Body,
    Call,
    Const,
    Expression,
    Field,
    Index,
    Invoke,
    Leave,
    Leaving,
    Loop,
    Own,
    Perform,
    Reference,
    Slice,
    Statement,
    Var,
)
from plcsim.ir.program import Block, Program
from plcsim.ir.types import Kind
from plcsim.ir.variables import Array, FunctionBlock, Role, Routine, Struct, Variable
from plcsim.ir.walk import evaluated_by, is_exact, parts, statements, unconditional, written_by
from plcsim.sim.images import leaves_of
from plcsim.sim.slots import Slots, offsets_in, size_of

LEAST_PARTS = 16
"""With fewer, finding those that have to run costs more than running all."""

_REACH_ONLY_THEIR_ARGUMENTS = ("RE_TRIGR", "RESET_TIMER", "PRESET_TIMER", "RUNTIME")
_REACH_THE_CLOCK = ("RD_SYS_T", "RD_LOC_T", "WR_SYS_T")


class Part(NamedTuple):
    body: Body
    temps: tuple[Variable, ...]


def parts_of(program: Program) -> list[Part]:
    """In the order of the scan. Empty if they are too few."""
    found = [Part(body, block.temps) for block in program.scan_order for body in _pieces(block) if body]
    return found if len(found) >= LEAST_PARTS else []


def _pieces(block: Block) -> Iterator[Body]:
    """A block is cut after each call of a user's block, unless a temporary or a RETURN may reach across."""
    outermost = list(unconditional(block.scan))
    ends = [at for at, statement in enumerate(outermost, 1) if _calls_users_code(statement)]
    if not ends or block.temps or any(map(_is_return, statements(block.scan))):
        yield block.scan
    else:
        yield from (tuple(outermost[start:end]) for start, end in zip([0, *ends], [*ends, None], strict=True))


def _calls_users_code(statement: Statement) -> bool:
    if isinstance(statement, Perform):
        return not statement.call.routine.instruction
    return isinstance(statement, Call) and not statement.block.instruction


def _is_return(statement: Statement) -> bool:
    return isinstance(statement, Leave) and statement.how is Leaving.RETURN


class UnknownReachError(Exception):
    """The code may touch memory that cannot be told from its text."""


@dataclass
class Reach:
    """No fewer slots than some code can touch.

    It leaves out temporaries, parameters of functions, and the slots that a bad index leads to: each is set before it
    is read. In a definition it leaves out the instance and what is given to an IN_OUT, which count for the caller.
    """

    read: set[range] = field(default_factory=set)
    written: set[range] = field(default_factory=set)
    has_loops: bool = False

    def include(self, other: "Reach") -> None:
        self.read |= other.read
        self.written |= other.written
        self.has_loops |= other.has_loops


class Survey:
    def __init__(self, program: Program, slots: Slots) -> None:
        self._program, self._slots = program, slots
        self._globals = set(program.variables)
        self._of_definition = cache(self._survey_definition)
        self._of_formula = cache(self._survey_formula)

    def reach_of(self, body: Body, is_shared: bool = False) -> Reach:
        reach = Reach()
        for statement in statements(body):
            reach.has_loops |= isinstance(statement, Loop)
            for expression in evaluated_by(statement):
                self._note_reads(expression, reach)
            for place in written_by(statement):
                reach.written.update(self._slots_of(place, reach))
            if isinstance(statement, Call):
                self._check_pointers(statement, is_shared)
                reach.written.update(self._slots_of(statement.instance, reach))
                reach.include(self._of_definition(statement.block))
        return reach

    def _survey_definition(self, definition: FunctionBlock | Routine) -> Reach:
        if not definition.instruction:
            return self.reach_of(self._program.body_of(definition), is_shared=True)
        if isinstance(definition, FunctionBlock) or definition.name in _REACH_ONLY_THEIR_ARGUMENTS:
            return Reach()
        if definition.name in _REACH_THE_CLOCK:
            return Reach(written={range(self._slots.clock_offset, self._slots.clock_offset + 1)})
        raise UnknownReachError

    def _survey_formula(self, formula: Expression) -> Reach:
        self._note_reads(formula, reach := Reach())
        return reach

    def _check_pointers(self, call: Call, is_shared: bool) -> None:
        """An instance keeps a pointer after the call, and a property may read through it."""
        given = dict(call.inputs)
        for member in filter(is_pointer, call.block.members):
            place = given.get(member)
            if not isinstance(place, Reference) or (is_shared and not (is_exact(place) and self._lasts(place))):
                raise UnknownReachError

    def _lasts(self, place: Reference) -> bool:
        while isinstance(place, Field | Index | Slice):
            place = place.base
        return isinstance(place, Own) or place.variable in self._globals

    def _note_reads(self, expression: Expression, reach: Reach) -> None:
        for part in parts(expression):
            if isinstance(part, Invoke):
                reach.include(self._of_definition(part.routine))
            elif isinstance(part, Reference):
                reach.read.update(self._slots_of(part, reach))

    def _slots_of(self, place: Reference, reach: Reach) -> list[range]:
        slots, _ = self._narrowed(place, reach)
        return [slots] if slots else []

    def _narrowed(self, place: Reference, reach: Reach) -> tuple[range, bool]:
        """Slots that hold the place, and whether they are just that place."""
        if isinstance(place, Own):
            return range(0), False
        if isinstance(place, Var):
            variable = _beneath(place.variable)
            if variable not in self._globals:
                return range(0), False
            first = self._slots.of((variable,))
            return range(first, first + size_of(variable.type)), variable is place.variable
        outer, is_just_it = self._narrowed(place.base, reach)
        whole = place.base.type
        if isinstance(place, Field):
            member = _beneath(place.member)
            if is_pointer(member) and not isinstance(place.base, Own):
                raise UnknownReachError
            if member.formula:
                reach.include(self._of_formula(member.formula))
            if is_just_it and isinstance(whole, Struct) and member is place.member and not member.computed:
                first = outer.start + offsets_in(whole)[member]
                is_in_out = member.role is Role.IN_OUT
                return range(first, first + size_of(member.type) + is_in_out), not is_in_out
        elif isinstance(place, Index) and isinstance(whole, Array) and is_just_it:
            known = [index.value for index in place.indexes if isinstance(index, Const)]
            if len(known) == len(whole.bounds):
                first = outer.start + whole.position(known) * size_of(whole.element)
                return range(first, first + size_of(whole.element)), True
        return outer, False


def _beneath(variable: Variable) -> Variable:
    """An overlay can change a string's bytes beyond its length, which comparing it does not show."""
    if variable.view_of and any(leaf.type.kind is Kind.STRING for leaf in leaves_of(variable.view_of.type)):
        raise UnknownReachError
    return variable.view_of or variable
