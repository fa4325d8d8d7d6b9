"""A PRALU algorithm. As a Petri net, its labels are the places and its chains the transitions."""

from dataclasses import dataclass

from plcsim.ir.nodes import Expression, Reference
from plcsim.ir.source import Span
from plcsim.ir.structure import Delay, Shape


@dataclass(frozen=True)
class Term:
    """One part of a conjunction, which holds when `value` is `wanted`."""

    text: str
    """As it is written, on one line."""
    value: Expression | None
    """None unless `ir.evaluation` can work it out from tags."""
    wanted: bool
    span: Span


@dataclass(frozen=True)
class Wait:
    """For all of its terms, or else for its delay."""

    terms: tuple[Term, ...]
    delay: Delay | None
    span: Span


@dataclass(frozen=True)
class Write:
    text: str
    target: Reference
    """A Bool, with no index that can change."""
    value: bool
    span: Span


@dataclass(frozen=True)
class Stage:
    """What a chain does in one turn: it passes the wait, and acts."""

    wait: Wait | None
    """Only a first stage can have none. If it has one, that is no delay, and the chain takes its labels after it."""
    writes: tuple[Write, ...]


@dataclass(frozen=True)
class Label:
    number: int
    held: Reference
    is_initial: bool
    span: Span


@dataclass(frozen=True)
class Chain:
    name: str
    takes: tuple[int, ...]
    """Indexes of labels, as are `puts`."""
    stages: tuple[Stage, ...]
    puts: tuple[int, ...]
    """With none, the chain sets `done`."""
    position: Reference
    """The index of the stage that it waits at, so 0 while it is idle."""
    span: Span


@dataclass(frozen=True)
class Instruction:
    symbol: str
    operands: tuple[str, ...]


@dataclass(frozen=True)
class Thread:
    name: str
    code: tuple[Instruction, ...]
    span: Span


@dataclass(frozen=True)
class Algorithm(Shape):
    labels: tuple[Label, ...]
    """In order of their numbers."""
    chains: tuple[Chain, ...]
    """In source order."""
    done: Reference
    abort: Term | None
    threads: tuple[Thread, ...]
    """The intermediate code that the block's scan was made from."""
    abort_clause: str = ""
    """All of it, with its DO, on one line."""
