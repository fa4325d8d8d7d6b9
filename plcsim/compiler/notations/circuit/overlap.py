"""Which coils a variable may share memory with: by its name, its address, a slice, an overlay or an IN_OUT."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from plcsim.ir.address import Area
from plcsim.ir.nodes import Reference, Slice
from plcsim.ir.types import Scalar
from plcsim.ir.variables import Array, FunctionBlock, Role
from plcsim.ir.walk import path_of, sliced_bits

_Cell = tuple[Hashable, ...]
"""A stretch of memory. It holds every cell whose steps begin with its own."""


class Overlaps:
    """A set of coils is a whole number, with a bit for each. When in doubt, a coil is in the set."""

    def __init__(self, written: Iterable[Iterable[Reference]], owner: FunctionBlock | None) -> None:
        self._members = set(owner.members if owner else ())
        self._at: dict[_Cell, int] = defaultdict(int)
        self._within: dict[_Cell, int] = defaultdict(int)
        for number, targets in enumerate(written):
            for cell in (cell for target in targets for cell in self._cells(target)):
                self._at[cell] |= 1 << number
                for length in range(len(cell)):
                    self._within[cell[:length]] |= 1 << number

    def coils_in(self, references: Iterable[Reference]) -> int:
        coils = 0
        for cell in (cell for reference in references for cell in self._cells(reference)):
            coils |= self._within[cell]
            for length in range(len(cell) + 1):
                coils |= self._at[cell[:length]]
        return coils

    def _cells(self, reference: Reference) -> list[_Cell]:
        path = path_of(reference)
        if any(part.role is Role.IN_OUT for part in path):
            return [()]
        if bits := _addressed_bits(reference):
            return bits
        # A function block may name one of its own instances from the outside.
        path = path[next((at for at, part in enumerate(path) if part in self._members), 0) :]
        for at, part in enumerate(path):
            if part.view_of:
                return [(*path[:at], part.view_of)]
            outer = path[at - 1].type if at else None
            if part.computed or (isinstance(outer, Array) and part is outer.at(None)):
                return [path[:at]]
        return [(*path, bit) for bit in sliced_bits(reference)] if isinstance(reference, Slice) else [path]


def identity_of(coil: Reference) -> Hashable:
    """Equal for two Bools that are certainly the same memory."""
    return tuple(_addressed_bits(coil)) or (path_of(coil), sliced_bits(coil))


def bits_of(reference: Reference) -> list[_Cell]:
    """The bits of an addressed tag or of a slice. Anything else is one cell."""
    path = path_of(reference)
    own: list[_Cell] = [(*path, bit) for bit in sliced_bits(reference)] if isinstance(reference, Slice) else [path]
    return _addressed_bits(reference) or own


def whole_of(reference: Reference) -> Reference:
    while isinstance(reference, Slice):
        reference = reference.base
    return reference


def _addressed_bits(reference: Reference) -> list[_Cell]:
    """Only scalar tags can overlap by their addresses. Their high byte comes first."""
    path = path_of(reference)
    address = path[0].address if path and isinstance(path[0].type, Scalar) else None
    if address is None or address.area is Area.DATA:
        return []
    if not isinstance(reference, Slice):
        return [(address.area, bit) for bit in address.bit_range]
    return [(address.area, address.bit_range.stop - 1 - bit) for bit in sliced_bits(reference)]
