"""The clock and system memory bits, which the CPU itself sets. They are known by TIA Portal's names."""

from collections.abc import Iterable

from plcsim.compiler.scope import Scope
from plcsim.ir.address import Area
from plcsim.ir.build import negation
from plcsim.ir.nodes import FALSE, TRUE, Assign, Body, Const, Expression, Function, Reference, Slice, Var
from plcsim.ir.program import Block
from plcsim.ir.source import NOWHERE
from plcsim.ir.types import BOOL, BYTE, TIME
from plcsim.ir.variables import Variable
from plcsim.ir.walk import path_of, statements, written_by
from plcsim.syntax.parser import Tree, spelling

_PERIODS = {"10": 100, "5": 200, "2.5": 400, "2": 500, "1.25": 800, "1": 1000, "0.625": 1600, "0.5": 2000}
_BYTES = {
    "clock_byte": [f"clock_{hertz}hz" for hertz in _PERIODS],
    "system_byte": ["firstscan", "diagstatusupdate", "alwaystrue", "alwaysfalse"],
}
_BITS = {name: bit for names in _BYTES.values() for bit, name in enumerate(names)}


def declare_system_bit(scope: Scope, name: Tree) -> Variable | None:
    """So that a block which uses one runs without its tag table."""
    key = spelling(name).lower()
    if key not in _BITS or not name.text.startswith('"') or scope.is_check:
        return None
    return scope.globals.variables.setdefault(key, Variable(spelling(name), BOOL))


def started_flag(scope: Scope, name: str) -> Var:
    """A global that a restart clears. It is kept under a key that no name can spell."""
    return Var(scope.globals.variables.setdefault(f'"{name}', Variable(name, BOOL, internal=True)))


def system_block(scope: Scope, code: Iterable[Body]) -> Block | None:
    """Sets those that are declared as TIA Portal declares them. One that the logic writes is the user's own."""
    variables = scope.globals.variables
    found = {
        name: variables[name] for name in (*_BITS, *_BYTES) if name in variables and _is_ours(name, variables[name])
    }
    if found:
        written = {path_of(target)[0] for body in code for each in statements(body) for target in written_by(each)}
        found = {name: variable for name, variable in found.items() if variable not in written}
    if not found:
        return None
    started = started_flag(scope, "has scanned")
    values: dict[str, Expression] = {"firstscan": negation(started), "alwaystrue": TRUE}
    values |= {f"clock_{hertz}hz": Function("CLOCK", (Const(time, TIME),), BOOL) for hertz, time in _PERIODS.items()}
    bits: list[tuple[str, Reference]] = [(name, Var(variable)) for name, variable in found.items() if name in _BITS]
    for name in (name for name in _BYTES if name in found):
        bits += [(bit, Slice(Var(found[name]), f"%X{at}", at, BOOL)) for at, bit in enumerate(_BYTES[name])]
    startup = tuple(Assign(place, TRUE) for name, place in bits if name in ("firstscan", "alwaystrue"))
    scan = (*(Assign(place, values.get(name, FALSE)) for name, place in bits), Assign(started, TRUE))
    return Block("System", "system", NOWHERE, system=True, startup=startup, scan=scan)


def _is_ours(name: str, variable: Variable) -> bool:
    address = variable.address
    if address is None:
        return variable.span is NOWHERE
    is_placed = variable.type is BYTE if name in _BYTES else variable.type is BOOL and address.bit == _BITS[name]
    return address.area is Area.MEMORY and is_placed and not variable.plant
