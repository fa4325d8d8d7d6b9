"""A step sequence: its steps, and the edges between them, which never form a loop."""

from dataclasses import dataclass
from enum import Enum, IntEnum, auto

from plcsim.ir.nodes import Expression, Reference
from plcsim.ir.source import Span
from plcsim.ir.structure import Delay, Shape


class StepState(IntEnum):
    """The values of a step's `state`."""

    IDLE = 0
    HELD = 1
    READY = 2
    EXECUTING = 3
    STOPPED = 4


class EdgeKind(Enum):
    NORMAL = auto()
    BYPATH = auto()
    """An ON TIMEOUT."""


@dataclass(frozen=True)
class Step:
    name: str
    is_initial: bool
    state: Reference
    done: Reference
    timed_out: Reference
    attempts: Reference
    """How many have begun."""
    most_attempts: int
    timeout: Delay | None
    """Its timer runs while the step is READY or EXECUTING."""
    requires: tuple[str, ...]
    """Each condition as it is written, on one line."""
    action: str
    """The statements of its ACTION, on one line."""
    span: Span


@dataclass(frozen=True)
class Edge:
    """A transition. With several targets it is a fork."""

    source: int
    targets: tuple[int, ...]
    """Indexes of steps. There are none for GOTO END."""
    kind: EdgeKind
    label: str
    """As in `ON TIMEOUT WHEN Spare`. A bare GOTO has none."""
    after: Delay | None
    """Its timer runs while the source is EXECUTING."""
    action: str
    span: Span


@dataclass(frozen=True)
class Lattice(Shape):
    """Steps and edges are in source order, in which an edge may lead to an earlier step."""

    steps: tuple[Step, ...]
    edges: tuple[Edge, ...]
    start: Reference
    single_step: Reference
    """This and `start` may be written."""
    busy: Reference
    done: Reference
    failed: Reference
    refused: Reference
    starts: tuple[str, ...] = ()
    """As in `WHEN Button` and `EVERY T#1h`."""
    requires: tuple[str, ...] = ()
    abort_clause: str = ""
    """All of it, with its DO, on one line."""
    on_fail: str = ""
    """The statements of its ON FAIL, on one line."""
    abort: Expression | None = None
    """Its condition, if `ir.evaluation` can work that out from tags."""
