"""What names mean at a place in a source, and where its faults are reported."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Protocol

from plcsim.compiler.by_address import ByAddress
from plcsim.compiler.extents import Extents
from plcsim.errors import BadValueError
from plcsim.ir.address import Address, parse_address
from plcsim.ir.goals import Goal
from plcsim.ir.nodes import Field, Own, Reference, Var
from plcsim.ir.source import NOWHERE, Source, Span
from plcsim.ir.types import Kind, Scalar
from plcsim.ir.variables import FunctionBlock, Role, Routine, Struct, Type, Variable
from plcsim.syntax.codes import Code
from plcsim.syntax.diagnostics import Report
from plcsim.syntax.parser import Tree, span_of, spelling

UNKNOWN = Scalar("unknown", Kind.INTEGER, 32)
"""The type of a variable whose declaration is faulty. Using it reports nothing more."""
PENDING = Scalar("pending", Kind.INTEGER, 32)
"""The type of a variable while constants are being worked out, as its type may depend on them."""


class Definition(Protocol):
    """A TYPE, a FUNCTION_BLOCK or a FUNCTION."""

    name: str
    span: Span

    def interface(self, used_at: Span) -> Struct | Routine | None: ...


@dataclass
class Globals:
    """What all files of a program share."""

    report: Report = field(default_factory=Report)
    variables: dict[str, Variable] = field(default_factory=dict)
    """By lower-case name, as are the definitions."""
    definitions: dict[str, Definition] = field(default_factory=dict)
    at_address: dict[Address, list[Variable]] = field(default_factory=dict)
    unnamed: dict[Address, Variable] = field(default_factory=dict)
    """Addresses that the logic uses with no tag declared for them."""
    placed_parameters: ByAddress = field(default_factory=ByAddress)
    """Parameters with an address, which a write to an overlapping tag can push out of range."""
    unusable: dict[Variable, str] = field(default_factory=dict)
    """Tags of a tag table that we cannot simulate, and why. That is a fault only where one is used."""
    missing: dict[str, tuple[Span, bool]] = field(default_factory=dict)
    """Quoted names that nothing declares, each with its first use and whether that looks like a tag's."""
    unsettled: dict[Variable, Callable[[], None]] = field(default_factory=dict)
    """How to work out each constant. It is done on demand, as a constant may be declared after its use."""
    settling: list[Variable] = field(default_factory=list)
    """Each waits for the value of the next."""
    goals: list[Goal] = field(default_factory=list)
    guesses: int = 0
    """How many unknown names have been compared with all the known ones."""
    extents: Extents = field(default_factory=Extents)

    def settle_constants(self) -> None:
        for variable in list(self.unsettled):
            self.settling = [variable] if variable in self.unsettled else []
            while self.settling:
                try:
                    self.unsettled[self.settling[-1]]()
                    del self.unsettled[self.settling.pop()]
                except Unsettled as needed:
                    self.settling.append(needed.args[0])


class Unsettled(Exception):
    """A constant's value is needed first. Starting again after it, not recursing, allows a chain of any length."""


@dataclass(frozen=True)
class Scope:
    globals: Globals
    source: Source
    plant: bool = False
    locals: dict[str, Variable] = field(default_factory=dict)
    temps: list[Variable] = field(default_factory=list)
    """The block's temporaries: the user's, and those that the compiler adds."""
    owner: FunctionBlock | None = None
    """The function block whose members are among the locals."""
    is_check: bool = False
    """A test or a property, which may add nothing to the program."""

    def inner(self, owner: FunctionBlock | None = None) -> "Scope":
        """The scope of a block, with no locals yet."""
        return replace(self, locals={}, temps=[], owner=owner)

    def span(self, tree: Tree) -> Span:
        return span_of(tree, self.source)

    def report(self, code: Code, where: Span | Tree, message: str, fix: str | None = None) -> None:
        self.globals.report.add(code, where if isinstance(where, Span) else self.span(where), message, fix)

    def declare(self, variable: Variable, table: dict[str, Variable]) -> bool:
        first = table.setdefault(variable.name.lower(), variable)
        if first is not variable:
            self.report_duplicate(variable.name, variable.span, first.span)
        return first is variable

    def declare_memory(self, variable: Variable) -> Reference:
        """Declares a notation's own state: as a global, or as a member of the function block that it stands in."""
        if self.declare(variable, self.locals if self.owner else self.globals.variables) and self.owner:
            self.owner.members += (variable,)
        return Field(Own(self.owner), variable) if self.owner else Var(variable)

    def temporary(self, name: str, type: Type) -> Var:
        """One that only the compiler's own code uses. Uses with the same name share it."""
        made = next((temp for temp in self.temps if temp.internal and temp.name == name), None)
        if made is None:
            self.temps.append(made := Variable(name, type, Role.TEMP, internal=True))
        return Var(made)

    def report_duplicate(self, name: str, span: Span, other: Span) -> None:
        if span.source is other.source and span.start < other.start:
            span, other = other, span
        fix = f"the other is at {other.seen_from(span)}" + ("" if name in other.text else "; names ignore case")
        self.report(Code.DUPLICATE, span, f"'{name}' is declared twice", fix)

    def report_plant_use(self, name: str, span: Span) -> None:
        message = f"'{name}' belongs to the PLANT, which control logic may not refer to"
        self.report(Code.PLANT_NAME, span, message, "let the plant write an input, and read that")

    def address(self, tree: Tree) -> Address | None:
        try:
            return parse_address(tree.text)
        except BadValueError as error:
            self.report(Code.BAD_ADDRESS, tree, str(error))
            return None

    def find(self, name: Tree) -> Variable | None:
        key = spelling(name).lower()
        local, shared = self.locals.get(key), self.globals.variables.get(key)
        return (shared or local) if name.text.startswith('"') else (local or shared)

    def reference(self, variable: Variable, span: Span = NOWHERE) -> Reference:
        is_local = self.locals.get(variable.name.lower()) is variable
        if self.owner and is_local and variable.role not in (Role.TEMP, Role.CONSTANT):
            return Field(Own(self.owner), variable, span=span)
        return Var(variable, span=span)

    def definition(self, name: Tree) -> Struct | Routine | None:
        """The user's type or block of this name, if it is sound."""
        found = self.globals.definitions[spelling(name).lower()].interface(self.span(name))
        if found and found.plant and not self.plant:
            self.report_plant_use(found.name, self.span(name))
        return found

    def names(self) -> list[str]:
        """Of all that is visible here."""
        variables = (*self.locals.values(), *self.globals.variables.values())
        return [*(each.name for each in variables if not each.internal), *self.defined_names()]

    def defined_names(self) -> list[str]:
        return [definition.name for definition in self.globals.definitions.values()]

    def defines(self, name: Tree, is_standard: object = False) -> bool:
        """TIA Portal quotes a user's block, so there a bare SWAP is the instruction even beside a "Swap"."""
        found = self.globals.definitions.get(spelling(name).lower())
        return found is not None and (
            not is_standard or name.text.startswith('"') or not found.span.text.startswith('"')
        )
