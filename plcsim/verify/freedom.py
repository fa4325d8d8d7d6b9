"""What the outside may set before any scan."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from plcsim.ir.address import Area
from plcsim.ir.layout import bit_offsets, element_offsets, size_in_bits
from plcsim.ir.nodes import Assign, Body, Call, Const, Expression, Field, For, Index, Own, Reference, Slice, Var
from plcsim.ir.program import Block, Program
from plcsim.ir.tags import Tag
from plcsim.ir.types import Scalar, Value
from plcsim.ir.variables import Array, FunctionBlock, Path, Role, Struct, Type, Variable
from plcsim.ir.walk import invocations, path_of, statements
from plcsim.sim.machine import Machine

_ANY_ELEMENT = "[...]"
_PRESETS = ("PT", "PV")


@dataclass(frozen=True)
class _Window:
    """A part of an AT overlay: a `type` from the bit `first` of what is beneath."""

    beneath: Type
    first: int
    type: Type
    is_exact: bool = True
    """If not, the part is somewhere in it."""

    def narrowed(self, part: Field | Index | Slice) -> "_Window":
        offset = None
        if isinstance(part, Field) and isinstance(part.base.type, Struct):
            offset = bit_offsets(part.base.type).get(part.member)
        elif isinstance(part, Index) and isinstance(self.type, Array):
            index = tuple(each.value if isinstance(each, Const) else None for each in part.indexes)
            offset = next((offset for at, offset in element_offsets(self.type) if at == index), None)
        if offset is None or not self.is_exact:
            return replace(self, is_exact=False)
        return replace(self, first=self.first + offset, type=part.type)


_Steps = tuple[Variable | str | _Window, ...]
"""A global, then the names that lead inside it. An IN_OUT has other members than what it is given."""


class Writes:
    """The places that some code can assign, through all the blocks that it calls."""

    def __init__(self, bodies: Iterable[Body]) -> None:
        self._written: set[_Steps] = set()
        self._prefixes: set[_Steps] = set()
        self._seen: set[object] = set()
        for body in bodies:
            self._survey(body, (), {})

    @property
    def variables(self) -> set[Variable]:
        """The globals and locals that have such a place."""
        return {steps[0] for steps in self._written if steps and isinstance(steps[0], Variable)}

    def include(self, path: Path, by_any_index: bool = True) -> bool:
        """With `by_any_index`, an index that varies is taken to reach every element."""
        reached: list[_Steps] = [()]
        for step in _steps(path):
            is_reached = by_any_index and isinstance(step, str) and step.startswith("[")
            names = (step, _ANY_ELEMENT) if is_reached else (step,)
            reached = [longer for each in reached for name in names if (longer := (*each, name)) in self._prefixes]
            if self._written.intersection(reached):
                return True
        return False

    def _survey(self, body: Body, own: _Steps, given: Mapping[Variable, _Steps]) -> None:
        def leads_to(reference: Reference) -> _Steps:
            match reference:
                case Own():
                    return own
                case Var(variable) if variable.view_of:
                    return (*leads_to(Var(variable.view_of)), _Window(variable.view_of.type, 0, variable.type))
                case Var(variable):
                    return given.get(variable, (variable,))
                case Field(base, member) if member.view_of:
                    return (*leads_to(Field(base, member.view_of)), _Window(member.view_of.type, 0, member.type))
                case Field(Own(), member) if member in given:
                    return given[member]
            assert isinstance(reference, Field | Index | Slice)
            steps = leads_to(reference.base)
            if steps and isinstance(window := steps[-1], _Window):
                return (*steps[:-1], window.narrowed(reference))
            return steps if path_of(reference) == path_of(reference.base) else _inside(steps, path_of(reference)[-1])

        def handed(inputs: Iterable[tuple[Variable, Expression]]) -> dict[Variable, _Steps]:
            shared = ((each, value) for each, value in inputs if each.role is Role.IN_OUT)
            return {each: leads_to(value) for each, value in shared if isinstance(value, Reference)}

        for statement in statements(body):
            if isinstance(statement, Assign | For):
                self._add(leads_to(statement.target if isinstance(statement, Assign) else statement.counter))
            for call in invocations(statement):
                for steps in handed(call.inputs).values() if call.routine.instruction else ():
                    self._add(steps)
                self._enter(call.routine, call.routine.body, (), handed(call.inputs))
            if isinstance(statement, Call):
                instance = leads_to(statement.instance)
                for member, _ in statement.inputs:
                    self._add(_inside(instance, member))
                self._enter(statement.block, statement.block.body, instance, handed(statement.inputs))

    def _enter(self, callee: object, body: Body, own: _Steps, given: Mapping[Variable, _Steps]) -> None:
        if (key := (callee, own, *given.items())) not in self._seen:
            self._seen.add(key)
            self._survey(body, own, given)

    def _add(self, steps: _Steps) -> None:
        for at, step in enumerate(steps):
            if isinstance(step, _Window):
                for part in _parts_in(step.beneath, step.first, step.first + size_in_bits(step.type)):
                    self._add((*steps[:at], *part))
                return
        self._written.add(steps)
        self._prefixes.update(steps[:length] for length in range(1, len(steps) + 1))


def free_tags(program: Program, spared: Container[Tag] = ()) -> dict[Tag, bool]:
    """Each with whether the logic writes it too. No index that varies leads to a `spared` tag."""
    plant = Writes(block.scan for block in program.blocks if block.plant)
    anyone = Writes(body for block in program.blocks for body in _bodies(block))
    cyclic = Writes(block.scan for block in program.blocks)

    def is_free(tag: Tag) -> bool:
        if tag.limits or tag.variable.operated:
            return True
        if tag.area is Area.INPUT:
            return not plant.include(tag.path, tag not in spared)
        return not (anyone.include(tag.path, tag not in spared) or _is_closed(tag.path))

    free = {tag for tag in program.tags if not tag.constant and is_free(tag)}
    held = {bit for tag in program.tags if tag not in free for bit in _bits_of(tag)}
    return {
        tag: cyclic.include(tag.path, tag not in spared)
        for tag in program.tags
        if tag in free and (tag.limits or not ((bits := _bits_of(tag)) and held.issuperset(bits)))
    }


class _Noting(list[Value]):
    def __init__(self, values: Iterable[Value]) -> None:
        super().__init__(values)
        self.written: set[int] = set()

    def __setitem__(self, at: Any, value: Any) -> None:
        self.written.update(range(*at.indices(len(self))) if isinstance(at, slice) else [at])
        super().__setitem__(at, value)


def written_at_start_up(program: Program) -> set[int]:
    """The simulator's slots."""
    machine = Machine(program)
    machine.set_start_values()
    machine.memory = memory = _Noting(machine.memory)
    machine.start_up(0)
    return memory.written


def _bits_of(tag: Tag) -> list[tuple[Area, int]]:
    """Of a tag that may overlap another."""
    return [(tag.address.area, at) for at in tag.address.bit_range] if tag.address and len(tag.path) == 1 else []


def _bodies(block: Block) -> list[Body]:
    return [block.startup, block.prepare, block.scan]


def _is_closed(path: Path) -> bool:
    """A counter's R that is wired to nothing is no input of the program. A preset is, as an HMI may set it."""
    is_instruction = any(isinstance(each.type, FunctionBlock) and each.type.instruction for each in path)
    if is_instruction and path[-1].name not in _PRESETS:
        return True
    return any(each.computed or each.role in (Role.STATUS, Role.CONSTANT) for each in path)


def _parts_in(type: Type, first: int, end: int) -> Iterator[_Steps]:
    """The scalars of a type that have any of these bits."""
    if end <= 0 or first >= size_in_bits(type):
        return
    if isinstance(type, Scalar):
        yield ()
        return
    if isinstance(type, Array):
        parts = {type.at(index): offset for index, offset in element_offsets(type)}
    else:
        parts = {member: offset for member, offset in bit_offsets(type).items() if not member.view_of}
    for part, offset in parts.items():
        yield from ((part.name.lower(), *rest) for rest in _parts_in(part.type, first - offset, end - offset))


def _inside(steps: _Steps, variable: Variable) -> _Steps:
    return (*steps, variable.name.lower())


def _steps(path: Path) -> _Steps:
    return (path[0], *(variable.name.lower() for variable in path[1:]))
