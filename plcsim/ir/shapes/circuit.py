"""A relay circuit: wires between numbered nodes, each with its elements in series."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

from plcsim.ir.nodes import Reference
from plcsim.ir.source import Span
from plcsim.ir.structure import Shape
from plcsim.ir.types import Value
from plcsim.ir.wiring import on_paths


class Kind(Enum):
    CONTACT = auto()
    NEGATED_CONTACT = auto()
    COIL = auto()


@dataclass(frozen=True)
class Element:
    kind: Kind
    text: str
    """Its variable or expression as written, without the brackets and the `/`."""
    state: Reference
    """The value of that variable or expression. A negated contact is closed while it is FALSE."""
    span: Span

    @property
    def label(self) -> str:
        return (
            f"({self.text})" if self.kind is Kind.COIL else f"[{'/' * (self.kind is Kind.NEGATED_CONTACT)}{self.text}]"
        )

    def is_on(self, state: Value | None) -> bool | None:
        """Whether a contact is closed, or a coil energised. None is unknown."""
        return None if state is None else bool(state) != (self.kind is Kind.NEGATED_CONTACT)


@dataclass(frozen=True)
class Wire:
    start: int
    end: int
    elements: tuple[Element, ...]
    span: Span


@dataclass(frozen=True)
class Circuit(Shape):
    nodes: tuple[str, ...]
    """The names by number. The rails come first, as `wiring.L` and `wiring.N`."""
    wires: tuple[Wire, ...]
    oscillating: Reference


def currents(circuit: Circuit, states: Mapping[Element, Value | None]) -> list[bool | None]:
    """Whether each wire is on a path of closed contacts. None where that depends on a state that is unknown."""
    wires = circuit.wires
    along = [{each.kind is Kind.COIL or each.is_on(states[each]) for each in wire.elements} for wire in wires]

    def carrying(*passable: bool | None) -> set[int]:
        closed = [at for at, each in enumerate(along) if each.issubset(passable)]
        return {closed[edge] for edge in on_paths([(wires[at].start, wires[at].end) for at in closed])}

    surely, possibly = carrying(True), carrying(True, None)
    return [True if at in surely else None if at in possibly else False for at in range(len(wires))]
