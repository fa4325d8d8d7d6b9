"""Where each value lies in the simulator's memory, which is one flat list.

A scalar takes one slot. A structure or an array takes a run of them, so a member is at a fixed offset from its start.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial

from plcsim.ir import layout
from plcsim.ir.address import AREA_BYTES, Area
from plcsim.ir.nodes import Body, Call, Field, Index, Invoke, Reference, Statement
from plcsim.ir.program import Program
from plcsim.ir.tags import Tag
from plcsim.ir.types import Kind, Scalar
from plcsim.ir.variables import Array, FunctionBlock, Path, Role, Routine, Struct, Timer, Type, Variable
from plcsim.ir.walk import calling, handed_over, invocations, is_exact, path_of
from plcsim.sim.timers import AT_REST, INPUTS, Memory

PROCESS_AREAS = (Area.INPUT, Area.OUTPUT, Area.MEMORY)


@dataclass(frozen=True)
class Packed:
    """Tags whose addresses overlap share a slot, as one big-endian integer. `shift` is the tag's lowest bit in it."""

    slot: int
    shift: int


@cache
def size_of(type: Type) -> int:
    if isinstance(type, Scalar):
        return 1
    if isinstance(type, Array):
        return type.count * size_of(type.element)
    if isinstance(type, Timer):
        return len(AT_REST) + len(INPUTS)
    return sum(_room_for(member) for member in offsets_in(type))


@cache
def offsets_in(struct: Struct) -> dict[Variable, int]:
    """An IN_OUT is a slot that holds the number of another, and then a value of its own for when it is given none."""
    stored = [member for member in struct.members if not (member.computed or member.view_of)]
    if isinstance(struct, Timer):
        return {member: len(AT_REST) + list(INPUTS).index(member.name) for member in stored}
    offsets, position = {}, 0
    for member in stored:
        offsets[member], position = position, position + _room_for(member)
    return offsets


offset_along = partial(layout.offset_along, size_of=size_of, offsets_in=offsets_in)


def start_values(variable: Variable, at: int, blank: bool = False) -> Memory:
    """The slots of a variable that lies from the slot `at`. If `blank`, with zero in place of each start value."""
    type = variable.type
    if isinstance(type, Scalar):
        return [type.zero if blank or variable.start is None else variable.start]
    values: Memory = []
    if isinstance(type, Timer):
        values = [*AT_REST, *INPUTS.values()]
    elif isinstance(type, Array):
        for _ in range(type.count):
            values += start_values(type.at(None), at + len(values), blank)
    else:
        for member in offsets_in(type):
            if member.role is Role.IN_OUT:
                values.append(own_pointer(member, at + len(values) + 1))
            values += start_values(member, at + len(values), blank)
    for path, value in () if blank else variable.starts.items():
        values[offset_along(type, path)] = value
    return values


def own_pointer(parameter: Variable, slot: int) -> int | tuple[int, ...]:
    """An open array's pointer also has the first and the last index of each dimension."""
    type = parameter.type
    return (slot, *(0, -1) * len(type.bounds)) if isinstance(type, Array) and type.is_open else slot


def _room_for(member: Variable) -> int:
    return size_of(member.type) + (member.role is Role.IN_OUT)


class Slots:
    def __init__(self, program: Program) -> None:
        self.start: Memory = []
        """The memory before start-up."""
        self.first: dict[Variable, int] = {}
        """For globals, and for those locals that cannot be Python's own."""
        self.packed: dict[Variable, Packed] = {}
        self.spares: dict[tuple[Invoke, Variable], int] = {}
        """For each IN_OUT of each call, where a variable that has no slot of its own is copied to."""
        self.sinks: dict[Type, int] = {}
        """For each type of element, where an index beyond the bounds leads."""
        self.own_sinks: dict[Index, int] = {}
        """The same for an element that is called or handed over, so that no other bad index blanks it meanwhile."""
        self.timers: dict[Path, int] = {}
        self.reals: list[int] = []

        placed = [tag for tag in program.tags if len(tag.path) == 1 and tag.area in PROCESS_AREAS]
        for group in _overlapping(placed):
            end = max(bits_of(tag).stop for tag in group)
            slot = self.allocate([0])
            self.packed |= {tag.root: Packed(slot, end - bits_of(tag).stop) for tag in group}
        for variable in program.variables:
            if variable not in self.packed:
                self._place(variable)
                self._survey(variable.type, (variable,), self.first[variable])
        callers = [(calling(body), locals) for body, locals in _code_of(program)]
        for each in callers:
            self._place_locals(*each)
        for definition in program.definitions:
            # A block's code is translated even if it has no instance.
            if isinstance(definition, Struct):
                self._add_sinks(definition)
        self.clock_offset = self.allocate([0])
        """What WR_SYS_T has added to the time."""
        peeks = any(_peeks(statement) for statements, _ in callers for statement in statements)
        self.gaps = {area: self._gaps(program, area) for area in PROCESS_AREAS} if peeks else {}
        """For PEEK and POKE, a slot for each stretch of bits that has no tag."""

    def allocate(self, values: Memory) -> int:
        self.start += values
        return len(self.start) - len(values)

    def of(self, path: Path) -> int:
        return (
            self.packed[path[0]].slot
            if path[0] in self.packed
            else self.first[path[0]] + offset_along(path[0].type, path[1:])
        )

    def _place(self, variable: Variable) -> None:
        if variable not in self.first:
            self.first[variable] = self.allocate(start_values(variable, len(self.start)))
            self._add_sinks(variable.type)

    def _place_locals(self, callers: list[Statement], locals: tuple[Variable, ...]) -> None:
        """Those that are structured, overlaid or handed on by reference. The others are Python's own."""
        shared = {local.view_of for local in locals}
        for call, parameter, value in (each for statement in callers for each in handed_over(statement)):
            shared.add(path_of(value)[0])
            may_be_copied = isinstance(value.type, Scalar) or any(each.view_of for each in path_of(value))
            if isinstance(call, Invoke):
                self.spares[call, parameter] = self.allocate(start_values(parameter, 0) if may_be_copied else [])
        for statement in callers:
            given = [place for _, _, place in handed_over(statement)]
            for place in [*given, *([statement.instance] if isinstance(statement, Call) else [])]:
                self._add_own_sinks(place)
        for local in locals:
            if local in shared or not isinstance(local.type, Scalar):
                self._place(local)

    def _add_own_sinks(self, place: Reference) -> None:
        while isinstance(place, Field | Index):
            array = place.base.type
            if isinstance(place, Index) and isinstance(array, Array) and (array.is_open or not is_exact(place)):
                self.own_sinks[place] = self.allocate(start_values(array.at(None), len(self.start)))
            place = place.base

    def _add_sinks(self, type: Type) -> None:
        if isinstance(type, Array) and type.element not in self.sinks:
            self.sinks[type.element] = self.allocate(start_values(type.at(None), len(self.start)))
            self._add_sinks(type.element)
        elif isinstance(type, Struct):
            for member in type.members:
                self._add_sinks(member.type)

    def _survey(self, type: Type, path: Path, at: int) -> None:
        if isinstance(type, Timer):
            self.timers[path] = at
        elif isinstance(type, Struct):
            for member, offset in offsets_in(type).items():
                self._survey(member.type, (*path, member), at + offset + (member.role is Role.IN_OUT))
        elif isinstance(type, Array):
            for position, index in enumerate(type.indexes()):
                self._survey(type.element, (*path, type.at(index)), at + position * size_of(type.element))
        elif type.kind is Kind.REAL:
            self.reals.append(at)

    def _gaps(self, program: Program, area: Area) -> dict[range, int]:
        gaps, end = {}, 0
        taken = sorted((bits_of(tag) for tag in program.tags.in_area(area)), key=lambda bits: bits.start)
        for bits in [*taken, range(AREA_BYTES[area] * 8, 0)]:
            if bits.start > end:
                gaps[range(end, bits.start)] = self.allocate([0])
            end = max(end, bits.stop)
        return gaps


def bits_of(tag: Tag) -> range:
    assert tag.address
    return tag.address.bit_range


def _overlapping(tags: list[Tag]) -> list[list[Tag]]:
    groups: list[list[Tag]] = []
    for area in PROCESS_AREAS:
        end = 0
        for tag in sorted((tag for tag in tags if tag.area is area), key=lambda tag: bits_of(tag).start):
            if bits_of(tag).start >= end:
                groups.append([])
            groups[-1].append(tag)
            end = max(end, bits_of(tag).stop)
    return [group for group in groups if len(group) > 1]


def _code_of(program: Program) -> Iterator[tuple[Body, tuple[Variable, ...]]]:
    """Each body, with its locals."""
    for block in program.blocks:
        yield block.startup + block.prepare + block.scan, block.temps
        yield from ((hook.before + hook.after, hook.temps) for hook in block.hooks)
    for definition in program.definitions:
        if isinstance(definition, Routine):
            locals = (*definition.parameters, *filter(None, [definition.result]), *definition.temps)
            yield program.body_of(definition), locals
        elif isinstance(definition, FunctionBlock):
            yield program.body_of(definition), definition.temps


def _peeks(statement: Statement) -> bool:
    routines = (call.routine for call in invocations(statement))
    return any(each.instruction and each.name.startswith(("PEEK", "POKE")) for each in routines)
