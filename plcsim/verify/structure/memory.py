"""Which memory a chain's writes and waits touch, whatever names they use for it."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

from plcsim.ir.address import Area
from plcsim.ir.nodes import Body, Expression, Invoke, Reference, Slice
from plcsim.ir.source import Span
from plcsim.ir.types import Scalar
from plcsim.ir.variables import Array, Path, Routine
from plcsim.ir.walk import evaluated_by, parts, path_of, sliced_bits, statements

Cell = tuple[Hashable, ...]
"""A stretch of memory. It holds every cell whose steps begin with its own, so the empty one is all memory."""


@dataclass(frozen=True)
class Location:
    """Two that are equal and exact are the same memory."""

    cells: tuple[Cell, ...]
    is_exact: bool = True
    """False if it is somewhere in the cells, by an index that can change."""
    overlay: Cell = ()
    """If it is seen through an AT overlay of the cells: that, and the steps inside it."""

    def may_overlap(self, other: "Location") -> bool:
        if self.overlay and self.overlay[:1] == other.overlay[:1] and not _nested(self.overlay, other.overlay):
            return False
        return any(_nested(mine, theirs) for mine in self.cells for theirs in other.cells)


ANYWHERE = Location(((),), is_exact=False)


def location_of(reference: Reference) -> Location:
    path, bits = path_of(reference), sliced_bits(reference) if isinstance(reference, Slice) else None
    for at, part in enumerate(path):
        outer = path[at - 1].type if at else None
        if isinstance(outer, Array) and part is outer.at(None):
            return Location(location_of_path(path[:at]).cells, is_exact=False)
    return location_of_path(path, bits)


def location_of_path(path: Path, bits: range | None = None) -> Location:
    for at, part in enumerate(path):
        if part.view_of:
            inside = (*path[at:], *(bits if bits and len(bits) == 1 else ()))
            return Location(location_of_path((*path[:at], part.view_of)).cells, overlay=inside)
    # Only scalar tags can overlap by their addresses. Their high byte comes first.
    address = path[0].address if path and isinstance(path[0].type, Scalar) else None
    if address and address.area is not Area.DATA:
        positions = [address.bit_range[-1 - bit] for bit in bits] if bits else address.bit_range
        return Location(tuple((address.area, position) for position in positions))
    return Location(tuple((*path, bit) for bit in bits) if bits else (path,))


def locations_read(expression: Expression, entered: set[Routine] | None = None) -> list[Location]:
    """Those in the functions that it calls too."""
    entered, found = set() if entered is None else entered, []
    for part in parts(expression):
        if isinstance(part, Reference):
            # A formula may read anything of its owner's.
            path = path_of(part)
            is_formula = any(each.formula for each in path)
            found.append(Location((path[:1],), is_exact=False) if is_formula else location_of(part))
        elif isinstance(part, Invoke) and part.routine.instruction:
            found.append(ANYWHERE)
        elif isinstance(part, Invoke) and part.routine not in entered:
            entered.add(part.routine)
            for statement in statements(part.routine.body):
                found += [each for value in evaluated_by(statement) for each in locations_read(value, entered)]
    return found


class Code:
    """A block's scan, which has the conditions that its shape leaves out as they cannot be shown."""

    def __init__(self, body: Body) -> None:
        self._body = body

    @cached_property
    def _parts(self) -> dict[tuple[object, int], list[Expression]]:
        by_line: dict[tuple[object, int], list[Expression]] = {}
        for expression in (each for statement in statements(self._body) for each in evaluated_by(statement)):
            for part in parts(expression):
                if isinstance(part, Reference | Invoke):
                    by_line.setdefault((part.span.source, part.span.line), []).append(part)
        return by_line

    def operands_in(self, span: Span) -> list[Expression]:
        """The variables and calls that are written there, outer ones first."""
        lines = range(span.line, span.line + span.source.text.count("\n", span.start, span.end) + 1)
        near = (part for line in lines for part in self._parts.get((span.source, line), ()))
        return [part for part in near if span.start <= part.span.start < span.end]


def _nested(one: Cell, other: Cell) -> bool:
    return one[: len(other)] == other[: len(one)]
