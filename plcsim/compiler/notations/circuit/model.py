"""A circuit with its names resolved and its expressions compiled, before it is lowered."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count, pairwise

from plcsim.compiler.expressions import place, typed
from plcsim.compiler.notations.circuit.overlap import identity_of, whole_of
from plcsim.compiler.notations.memory import Memory
from plcsim.compiler.scope import Scope
from plcsim.compiler.writes import writable
from plcsim.ir.build import negation
from plcsim.ir.nodes import Expression, Invoke, Reference
from plcsim.ir.shapes.circuit import Element, Kind, Wire
from plcsim.ir.types import BOOL
from plcsim.ir.variables import Role, Variable
from plcsim.ir.walk import is_exact, parts, path_of
from plcsim.ir.wiring import Edge, L, N
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, spelling


class CircuitMemory(Memory):
    def __init__(self, scope: Scope, tree: Tree) -> None:
        super().__init__(scope, tree.name)
        self.oscillating = self.add(Variable("Oscillating", BOOL, Role.STATUS))
        elements = sum(len(wire.elements) for wire in tree.wires)
        # Which elements need one is known only later. Those that no code names take no room on a PLC.
        self.states = [self.add(Variable(f"Element{n + 1}", BOOL, internal=True)) for n in range(elements)]


@dataclass(frozen=True, eq=False)
class Device:
    """A contact or a coil, as an edge of the graph."""

    element: Element
    value: Expression
    """A contact's expression, or a coil's variable."""
    ends: Edge

    @property
    def is_coil(self) -> bool:
        return self.element.kind is Kind.COIL

    @cached_property
    def calls(self) -> bool:
        return any(isinstance(part, Invoke) for part in parts(self.value))

    @property
    def closed(self) -> Expression:
        """A call may have effects, so its result is read from where it was kept."""
        value = self.element.state if self.calls else self.value
        return negation(value) if self.element.kind is Kind.NEGATED_CONTACT else value


@dataclass
class Schematic:
    nodes: list[str] = field(default_factory=lambda: ["L", "N"])
    """The named ones. Those between the elements of a wire have higher numbers."""
    mentions: dict[int, list[Tree]] = field(default_factory=dict)
    """Where the source names each node."""
    wires: list[Wire] = field(default_factory=list)
    devices: list[Device] = field(default_factory=list)
    is_whole: bool = True
    """False after an error, when judging the graph would mislead."""

    @property
    def coils(self) -> list[Device]:
        return [device for device in self.devices if device.is_coil]


def read_schematic(scope: Scope, tree: Tree, memory: CircuitMemory) -> Schematic:
    schematic = Schematic()
    numbers = {"l": L, "n": N}

    def number(node: Tree) -> int:
        found = numbers.setdefault(spelling(node).lower(), len(numbers))
        schematic.nodes += [spelling(node)] * (found == len(schematic.nodes))
        schematic.mentions.setdefault(found, []).append(node)
        return found

    ends = [(number(wire.start), number(wire.end)) for wire in tree.wires]
    unnamed, states = count(len(numbers)), iter(memory.states)
    for wire, (start, end) in zip(tree.wires, ends, strict=True):
        if not wire.elements:
            fix = "give both nodes one name, or join them with [TRUE]"
            scope.report(Code.EMPTY_WIRE, wire, "this wire has no contact and no coil", fix)
        edges = pairwise([start, *(next(unnamed) for _ in wire.elements[1:]), end])
        read = [_device(scope, each, edge, next(states)) for each, edge in zip(wire.elements, edges, strict=False)]
        devices = list(filter(None, read))
        schematic.is_whole &= 0 < len(devices) == len(read)
        schematic.devices += devices
        schematic.wires.append(Wire(start, end, tuple(device.element for device in devices), scope.span(wire)))
    _check_each_coil_once(scope, schematic)
    return schematic


def _device(scope: Scope, tree: Tree, ends: Edge, spare: Reference) -> Device | None:
    value = _coil(scope, tree.coil) if tree.coil else typed(scope, tree.condition, BOOL, "a contact")
    if value is None:
        return None
    kind = Kind.COIL if tree.coil else Kind.NEGATED_CONTACT if tree.negated else Kind.CONTACT
    state = value if isinstance(value, Reference) and _is_a_tag(value) else spare
    return Device(Element(kind, scope.span(tree.coil or tree.condition).code, state, scope.span(tree)), value, ends)


def _coil(scope: Scope, tree: Tree) -> Reference | None:
    target = writable(scope, place(scope, tree))
    if target is None:
        return None
    if target.type is not BOOL:
        message = f"a coil has to be a Bool, but '{target.span.text}' is of type {target.type.name}"
        scope.report(Code.TYPE_MISMATCH, tree, message)
    elif not is_exact(whole_of(target)):
        message = f"a coil is one fixed variable, but the index in '{target.span.text}' can change"
        scope.report(Code.NOT_CONSTANT, tree, message, "use a variable of its own, and copy that in SCL")
    else:
        return target
    return None


def _is_a_tag(reference: Reference) -> bool:
    """Whether the outside can read it after the scan."""
    hidden = (Role.TEMP, Role.IN_OUT, Role.CONSTANT)
    return is_exact(reference) and not any(
        part.role in hidden or part.view_of or part.internal for part in path_of(reference)
    )


def _check_each_coil_once(scope: Scope, schematic: Schematic) -> None:
    firsts: dict[Hashable, Element] = {}
    for coil in schematic.coils:
        assert isinstance(coil.value, Reference)
        element = coil.element
        if (first := firsts.setdefault(identity_of(coil.value), element)) is not element:
            alias = "" if first.text.lower() == element.text.lower() else f", as '{first.text}'"
            message = f"'{element.text}' is already on the coil at {first.span.seen_from(element.span)}{alias}"
            fix = "keep one coil, and lead both wires to a node before it"
            scope.report(Code.SECOND_COIL, element.span, message, fix)
            schematic.is_whole = False
