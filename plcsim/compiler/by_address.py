"""Finding the variables that share memory with one, without going through them all."""

from plcsim.ir.address import Area
from plcsim.ir.variables import Variable

_Byte = tuple[Area, int, int]


class ByAddress:
    def __init__(self) -> None:
        self._added: list[Variable] = []
        self._numbers_at: dict[_Byte, list[int]] = {}

    def add(self, variable: Variable) -> None:
        for byte in _bytes_of(variable):
            self._numbers_at.setdefault(byte, []).append(len(self._added))
        self._added.append(variable)

    def overlapping(self, variable: Variable) -> list[Variable]:
        """In the order in which they were added."""
        if not (address := variable.address):
            return []
        numbers = {number for byte in _bytes_of(variable) for number in self._numbers_at.get(byte, ())}
        near = (self._added[number] for number in sorted(numbers))
        return [each for each in near if each.address and each.address.overlaps(address)]


def _bytes_of(variable: Variable) -> list[_Byte]:
    address = variable.address
    return [(address.area, address.db, byte) for byte in range(address.byte, address.end_byte)] if address else []
