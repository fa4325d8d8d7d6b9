"""Where a program's values lie in the runtime: each scalar is a cell of 32 bits, or a signal in I, Q or M.

Programs on a PLC are read by this layout, so it is part of the image's format.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from itertools import groupby

from plcsim.ir import layout
from plcsim.ir.address import Address, Area
from plcsim.ir.arithmetic import wrap
from plcsim.ir.bits import to_bits
from plcsim.ir.layout import is_pointer
from plcsim.ir.program import Program
from plcsim.ir.signature import digest
from plcsim.ir.tags import Tag, places
from plcsim.ir.types import DINT, REAL, Kind, Scalar, Value
from plcsim.ir.variables import Array, Path, Role, Struct, Timer, Type, Variable
from plcsim.ir.walk import path_of

TIMER_CELLS = ("era", "now", "remaining", "length", "rest", "was in", "armed", "kind", "IN", "PT", "R")
BOUND_CELLS = 3
"""For each dimension of an array: its lowest index, its highest, and the step from one to the next."""

_ZONES = {Area.INPUT: 1, Area.OUTPUT: 2, Area.MEMORY: 3}
_FIRST_SIGNAL = -(1 << 24)
_KINDS = (Kind.BOOL, Kind.INTEGER, Kind.BITS, Kind.TIME, Kind.STATE)


def is_covered(type: Scalar) -> bool:
    """Whether a variable can have this type."""
    return type is REAL or type.kind in _KINDS


def cell_value(value: Value, type: Scalar) -> int:
    return wrap(to_bits(value, type) if type is REAL else int(value), DINT)


@dataclass(frozen=True, order=True)
class Signal:
    """A place in I, Q or M. `bit` is byte × 8 + bit."""

    area: Area
    bit: int

    @staticmethod
    def at(address: Address) -> "Signal":
        return Signal(address.area, address.byte * 8 + address.bit)

    def __add__(self, bits: int) -> "Signal":
        return Signal(self.area, self.bit + bits)

    def place(self, bits: int) -> int:
        """The negative number that the runtime knows it by."""
        return _FIRST_SIGNAL + (bits // 8 * 4 + _ZONES[self.area] << 16) + self.bit


def is_signal(place: int) -> bool:
    """Whether `Signal.place` can give this number."""
    width, zone = divmod(place - _FIRST_SIGNAL >> 16, 4)
    return width in (0, 1, 2, 4) and zone in _ZONES.values()


def address_of(place: int) -> Address:
    """The reverse of `Signal.place`."""
    shape, bit = divmod(place - _FIRST_SIGNAL, 1 << 16)
    area = next(area for area, zone in _ZONES.items() if zone == shape % 4)
    return Address(area, bit // 8, bit % 8, shape // 4 * 8 or 1)


def signal_of(variable: Variable | Tag) -> Signal | None:
    address = variable.address
    return Signal.at(address) if address and address.area in _ZONES else None


def signals_in(tag: Tag) -> list[Signal]:
    """Each bit of a tag in I, Q or M."""
    first = signal_of(tag)
    return [first + bit for bit in range(tag.type.bits)] if first else []


def grouped(bits: Iterable[Signal], widths: Iterable[int]) -> Iterator[int]:
    """Places that cover just these bits, as wide as they can be. `widths` goes from the widest down to 1."""
    left = set(bits)
    for first in sorted(left):
        if first in left:
            fits = (width for width in widths if first.bit % width == 0)
            width = next(width for width in fits if all(first + bit in left for bit in range(width)))
            left -= {first + bit for bit in range(width)}
            yield first.place(width)


def runs_in(cells: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The first and the count of each run of consecutive cells."""
    for _, group in groupby(enumerate(cells), key=lambda pair: pair[1] - pair[0]):
        run = list(group)
        yield run[0][1], len(run)


@cache
def size_of(type: Type) -> int:
    if isinstance(type, Scalar):
        return 1
    if isinstance(type, Array):
        return type.count * size_of(type.element)
    return len(TIMER_CELLS) if isinstance(type, Timer) else sum(map(room_for, offsets_in(type)))


def room_for(variable: Variable) -> int:
    """An IN_OUT is a pointer. After that comes an open array's bounds, or the value that an elementary one last had."""
    type = variable.type
    if variable.role is not Role.IN_OUT:
        return size_of(type)
    return 1 + (
        BOUND_CELLS * len(type.bounds) if isinstance(type, Array) and type.is_open else not is_pointer(variable)
    )


@cache
def offsets_in(struct: Struct) -> dict[Variable, int]:
    stored = [member for member in struct.members if not (member.computed or member.view_of)]
    if isinstance(struct, Timer):
        return {member: TIMER_CELLS.index(member.name) for member in stored}
    offsets, position = {}, 0
    for member in stored:
        offsets[member], position = position, position + room_for(member)
    return offsets


offset_along = partial(layout.offset_along, size_of=size_of, offsets_in=offsets_in)


class Layout:
    """The globals come first. After them are the cells in which a snapshot shows I, Q and M, four bytes in each."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.first: dict[Variable, int] = {}
        self.variables = 0
        for variable in program.variables:
            is_number = variable.role is Role.CONSTANT and isinstance(variable.type, Scalar)
            if not (signal_of(variable) or is_number or variable.view_of):
                self.first[variable] = self.variables
                self.variables += size_of(variable.type)
        quads = {Signal(bit.area, bit.bit & ~31) for tag in program.tags for bit in signals_in(tag)}
        self.shown = {quad: self.variables + number for number, quad in enumerate(sorted(quads))}

    @property
    def stored(self) -> list[Tag]:
        tags = self.program.tags.everything
        return [tag for tag in tags if not tag.variable.computed and (tag.root in self.first or signal_of(tag))]

    @property
    def digest(self) -> int:
        described = ((tag.name.lower(), tag.type.kind.name, tag.type.bits, tag.type.signed) for tag in self.stored)
        return digest([*described, *map(self.place_of, self.stored), *(quad.place(32) for quad in self.shown)])

    def cell_of(self, path: Path) -> int:
        return self.first[path[0]] + offset_along(path[0].type, path[1:])

    def place_of(self, tag: Tag) -> int:
        signal = signal_of(tag)
        return signal.place(tag.type.bits) if signal else self.cell_of(tag.path)

    def retentive_cells(self) -> list[int]:
        cells: set[int] = set()
        for reference, _ in places(self.first):
            path, type = path_of(reference), reference.type
            is_stored = isinstance(type, Scalar | Timer) and not path[-1].computed
            if is_stored and any(variable.retain for variable in path):
                cells |= {self.cell_of(path) + offset for offset in range(size_of(type))}
        return sorted(cells)
