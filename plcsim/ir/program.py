"""A whole compiled program."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from plcsim.ir.goals import Goal
from plcsim.ir.nodes import Body, Reference
from plcsim.ir.properties import Assumption, Property
from plcsim.ir.source import Source, Span
from plcsim.ir.structure import Diagram
from plcsim.ir.tags import TagTable
from plcsim.ir.tests import Test
from plcsim.ir.variables import FunctionBlock, Routine, Struct, Variable


@dataclass(frozen=True)
class WriteHook:
    """What must happen when the outside changes `target`, so that the memory stays consistent."""

    target: Reference
    before: Body = ()
    after: Body = ()
    pins: tuple[Reference, ...] = ()
    """Held at zero while `target` is forced."""
    temps: tuple[Variable, ...] = ()


@dataclass(frozen=True)
class Block:
    """A unit of logic in any notation. `kind` is a word to show to users, and nothing to decide by."""

    name: str
    kind: str
    span: Span
    plant: bool = False
    startup: Body = ()
    """Runs once, after the start values are set."""
    prepare: Body = ()
    """Runs once, after the `startup` of every block."""
    scan: Body = ()
    temps: tuple[Variable, ...] = ()
    hooks: tuple[WriteHook, ...] = ()
    diagram: Diagram | None = None
    memory: Variable | None = None
    """The global structure that is its own state."""
    system: bool = False
    """It stands in for the CPU's operating system, which sets the clock and system memory bits."""
    title: str = ""
    comment: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Program:
    sources: tuple[Source, ...]
    variables: tuple[Variable, ...]
    """Globals, data blocks and the blocks' own memory, in order of declaration."""
    blocks: tuple[Block, ...]
    """In source order. A diagram in a function block has one here for each instance, with no code."""
    definitions: tuple[Struct | Routine, ...] = ()
    """The user's types, function blocks and functions, each after those that it uses."""
    lone_instance: Variable | None = None
    """When one block is run by itself, what holds its parameters."""
    inner_blocks: Mapping[FunctionBlock, list[Block]] = field(default_factory=dict)
    """The diagrams in each function block's body, whether or not it has an instance. Their code runs as part of it."""
    properties: tuple[Property, ...] = ()
    assumptions: tuple[Assumption, ...] = ()
    tests: tuple[Test, ...] = ()
    check_spans: tuple[Span, ...] = ()
    """The text of those three, in source order. A file that holds nothing else is one span."""
    goals: tuple[Goal, ...] = ()
    """What coverage counts."""
    probed_bodies: Mapping[FunctionBlock | Routine, Body] = field(default_factory=dict)
    """What the simulator runs in place of a definition's body. Every call names the definition, so it is not copied."""

    @cached_property
    def tags(self) -> TagTable:
        return TagTable(self.variables, self.lone_instance)

    @property
    def callables(self) -> list[FunctionBlock | Routine]:
        """The definitions that have code."""
        return [each for each in self.definitions if isinstance(each, FunctionBlock | Routine)]

    def body_of(self, definition: FunctionBlock | Routine) -> Body:
        return self.probed_bodies.get(definition, definition.body)

    @property
    def scan_order(self) -> list[Block]:
        """The system's blocks, then the plant's, then the control logic's."""
        return sorted(self.blocks, key=lambda block: (not block.system, not block.plant))

    def without_plant(self) -> "Program":
        return replace(
            self,
            variables=tuple(variable for variable in self.variables if not variable.plant),
            blocks=tuple(block for block in self.blocks if not block.plant),
            definitions=tuple(definition for definition in self.definitions if not definition.plant),
            properties=tuple(each for each in self.properties if not each.plant),
            assumptions=tuple(each for each in self.assumptions if not each.plant),
            tests=tuple(each for each in self.tests if not each.with_plant),
        )

    def __repr__(self) -> str:
        return f"<Program of {', '.join(source.path for source in self.sources)}>"
