"""Declarations: variables, the types that are made of them, and functions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING

from plcsim.ir.address import Address
from plcsim.ir.source import NOWHERE, Span
from plcsim.ir.types import Scalar, Value

if TYPE_CHECKING:
    from plcsim.ir.nodes import Body, Expression


class Role(Enum):
    STATIC = auto()
    TEMP = auto()
    """Zero each time its block starts, and seen by that block alone."""
    CONSTANT = auto()
    INPUT = auto()
    OUTPUT = auto()
    IN_OUT = auto()
    """Stands for the variable that the call gave. In a block that was given none, it has a value of its own."""
    ELEMENT = auto()
    """An array's element, in a path."""
    STATUS = auto()
    """A member that only its own block may assign."""


@dataclass(eq=False)
class Variable:
    """A global, a block's local, or a member of a structure. Two variables are the same only by identity."""

    name: str
    type: Type
    role: Role = Role.STATIC
    start: Value | None = None
    starts: dict[Path, Value] = field(default_factory=dict)
    """Start values of what is inside it. They go before those of its type."""
    limits: tuple[Value, Value] | None = None
    """The range that makes it a parameter."""
    least: int | None = None
    """The outside may write nothing lower. Unlike `limits`, it makes no parameter."""
    sealed: bool = False
    """The outside may neither write nor force it, as the rest of its block's state would not follow."""
    operated: bool = False
    """It is meant to be set from the outside, although its block writes it too."""
    address: Address | None = None
    is_numbered: bool = False
    """A data block whose source states its number. The others get theirs by their order."""
    retain: bool = False
    plant: bool = False
    internal: bool = False
    """A block's own bookkeeping, which users can neither name nor see."""
    scratch: bool = False
    """No scan reads what an earlier one left in it. A proof need not keep track of it, and lets it hold anything."""
    lineage: tuple[str, str] | None = None
    """What it remembers, and where in its block. A reload goes by these, as its name is numbered by its position."""
    computed: bool = False
    """Worked out at each read and never stored: from `formula`, or by the back end for a timer's Q and ET."""
    formula: Expression | None = None
    written_as_output: bool = False
    """An IN_OUT that was declared as an output, and is given with `=>`."""
    view_of: Variable | None = None
    """An AT overlay has no memory: it is the bytes of this variable beside it, read as another type."""
    comment: str = ""
    attributes: Mapping[str, str] = field(default_factory=dict)
    span: Span = NOWHERE


Path = tuple[Variable, ...]
"""A variable, then the members and elements that lead to a place inside it. Equal paths are the same place."""


@dataclass(eq=False)
class Array:
    element: Type
    bounds: tuple[tuple[int, int] | None, ...]
    """For each dimension, both ends included. None is the `*` of a parameter that takes any bounds."""
    _elements: dict[tuple[int, ...] | None, Variable] = field(default_factory=dict, repr=False)

    @property
    def name(self) -> str:
        bounds = ", ".join(f"{each[0]}..{each[1]}" if each else "*" for each in self.bounds)
        return f"Array[{bounds}] of {self.element.name}"

    @property
    def is_open(self) -> bool:
        return None in self.bounds

    @property
    def ranges(self) -> list[range]:
        """The indexes of each dimension. An open array has none."""
        return [range(each[0], each[1] + 1) if each else range(0) for each in self.bounds]

    @property
    def count(self) -> int:
        return math.prod(map(len, self.ranges))

    def indexes(self) -> Iterator[tuple[int, ...]]:
        """In the order of memory: the last index changes fastest."""
        return product(*self.ranges)

    def position(self, index: Iterable[int]) -> int:
        """How many elements come before this one."""
        position = 0
        for at, indexes in zip(index, self.ranges, strict=True):
            position = position * len(indexes) + indexes.index(at)
        return position

    def strides(self, element_size: int) -> list[int]:
        """For each dimension, the step from one index to the next, in a memory with no padding."""
        strides = [element_size]
        for indexes in reversed(self.ranges[1:]):
            strides.insert(0, strides[0] * len(indexes))
        return strides

    def at(self, index: tuple[int, ...] | None) -> Variable:
        """What stands for an element in a path. None is for an index that is known only at run time."""
        if index not in self._elements:
            name = f"[{','.join(map(str, index))}]" if index else "[...]"
            self._elements[index] = Variable(name, self.element, Role.ELEMENT)
        return self._elements[index]


@dataclass(eq=False)
class Struct:
    name: str
    members: tuple[Variable, ...]
    is_udt: bool = False
    """Declared with TYPE. Other structures are a data block's, a notation's, or spelt out where they are used."""
    span: Span = NOWHERE
    """That of its name."""
    title: str = ""
    comment: str = ""
    plant: bool = False

    @cached_property
    def _named(self) -> dict[str, Variable]:
        return {member.name.lower(): member for member in self.members if not member.internal}

    def find(self, name: str) -> Variable | None:
        """The member that a user means by `name`."""
        return self._named.get(name.lower())

    def __getitem__(self, name: str) -> Variable:
        return self._named[name.lower()]

    def names(self, role: Role | None = None) -> list[str]:
        return [member.name for member in self._named.values() if role in (None, member.role)]


@dataclass(eq=False)
class FunctionBlock(Struct):
    """A type whose instances can be called. `Own` in its body is the instance."""

    body: Body = ()
    temps: tuple[Variable, ...] = ()
    instruction: str = ""
    """The name of the S7-1200 instruction or system type, if it is one."""
    attributes: Mapping[str, str] = field(default_factory=dict)
    methods: Mapping[str, Body] = field(default_factory=dict)
    """For a timer or a counter, the instructions that it can be called as. They take the place of `body`."""

    @property
    def eno(self) -> Variable | None:
        """The enable output, if the body sets it. It is an internal member, and TRUE each time the block starts."""
        return next((member for member in self.members if member.internal and member.name == "ENO"), None)


@dataclass(eq=False)
class Timer(FunctionBlock):
    """TP, TON, TOF, TONR or IEC_TIMER. Timers are primitives: they have no body, and each back end implements them."""


Type = Scalar | Struct | Array


@dataclass(eq=False)
class Routine:
    """A FUNCTION, or an instruction with outputs or effects. Its body names parameters and temporaries by `Var`.

    It cannot call itself. Its outputs and its result are zero each time it starts.
    """

    name: str
    parameters: tuple[Variable, ...] = ()
    result: Variable | None = None
    eno: Variable | None = None
    """The enable output, if the body sets it. It is TRUE each time the function starts."""
    temps: tuple[Variable, ...] = ()
    body: Body = ()
    instruction: bool = False
    """An instruction has no body, and each back end implements it by its name."""
    span: Span = NOWHERE
    title: str = ""
    comment: str = ""
    plant: bool = False

    @property
    def outputs(self) -> tuple[Variable, ...]:
        return (
            *(each for each in self.parameters if each.role is Role.OUTPUT and not each.view_of),
            *filter(None, [self.eno]),
        )
