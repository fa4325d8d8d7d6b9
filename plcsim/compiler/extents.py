"""How large data may be. It is worked out from the types, as a few lines can declare billions of values."""

from dataclasses import dataclass, field
from typing import NamedTuple

from plcsim.ir.layout import is_instruction, is_pointer, size_in_bits
from plcsim.ir.source import Span
from plcsim.ir.types import Scalar
from plcsim.ir.variables import Array, Type, Variable
from plcsim.syntax.codes import Code
from plcsim.syntax.diagnostics import Diagnostic, SourceError

MOST_VALUES = 250_000
MOST_DATA_BYTES = 4_000_000
DEEPEST_TYPE = 32


class Extent(NamedTuple):
    values: int
    bits: int
    depth: int


def beyond(span: Span, message: str, code: Code = Code.TOO_LARGE) -> SourceError:
    """It ends the compilation, as the work that is left is what the limit is there to prevent."""
    return SourceError([Diagnostic(code, message, span)])


def too_deep(span: Span) -> SourceError:
    return beyond(span, f"arrays, structures and instances are nested more than {DEEPEST_TYPE} deep", Code.TOO_DEEP)


@dataclass
class Extents:
    """What a program has declared so far."""

    types_under_way: int = 0
    _values: int = 0
    _bits: int = 0
    _start_values: int = 0
    _known: dict[Type, Extent] = field(default_factory=dict)

    def check(self, type: Type, span: Span) -> None:
        extent = self._of(type)
        if extent.depth > DEEPEST_TYPE:
            raise too_deep(span)
        check_size("this has", extent.values, extent.bits, span)

    def add(self, variable: Variable) -> None:
        """One that takes memory by itself: a global, a temporary, or a function's parameter."""
        self.check(variable.type, variable.span)
        extent = self._of_member(variable)
        self._values, self._bits = self._values + extent.values, self._bits + extent.bits
        check_size(f"with '{variable.name}', the program has", self._values, self._bits, variable.span)

    def add_start_values(self, count: int, span: Span) -> None:
        self._start_values += count
        if self._start_values > MOST_VALUES:
            raise beyond(
                span, f"with this, the lists of start values have more than {MOST_VALUES:,}, which is the limit"
            )

    def _of(self, type: Type) -> Extent:
        if isinstance(type, Scalar):
            return Extent(1, type.bits, 0)
        if type not in self._known:
            self._known[type] = self._measured(type)
        return self._known[type]

    def _measured(self, type: Type) -> Extent:
        assert not isinstance(type, Scalar)
        if isinstance(type, Array):
            values, bits, depth = self._of(type.element)
            return Extent(values * type.count, bits * type.count, depth + 1)
        if is_instruction(type):
            return Extent(len(type.members), size_in_bits(type), 0)
        members = [self._of_member(member) for member in type.members]
        # One with no members still has to be gone through.
        values = sum(each.values for each in members) or 1
        return Extent(values, sum(each.bits for each in members), max((each.depth for each in members), default=0) + 1)

    def _of_member(self, variable: Variable) -> Extent:
        extent = self._of(variable.type)
        return Extent(1, 0, extent.depth) if is_pointer(variable) or variable.view_of else extent


def check_size(subject: str, values: int, bits: int, span: Span) -> None:
    for amount, most, unit in ((values, MOST_VALUES, "values"), (bits // 8, MOST_DATA_BYTES, "bytes of data")):
        if amount > most:
            raise beyond(span, f"{subject} {amount:,} {unit}, and the limit is {most:,}")
