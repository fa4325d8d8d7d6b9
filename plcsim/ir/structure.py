"""A plain description of a block's shape, for showing it. It has no bearing on what the logic does."""

from dataclasses import dataclass

from plcsim.ir.nodes import Reference
from plcsim.ir.source import Span


@dataclass(frozen=True)
class Delay:
    """A timer that runs while a node is active."""

    label: str
    timer: Reference
    fixed: int | None = None
    """Its time, if that is a constant."""


@dataclass(frozen=True)
class Node:
    name: str
    active: Reference | None
    """None where that follows from the shape."""
    delays: tuple[Delay, ...]
    span: Span
    is_initial: bool = False
    effects: tuple[tuple[str, str], ...] = ()
    """What it does, as keywords with their texts. A shape has this, and `is_initial`, in its own terms."""


@dataclass(frozen=True)
class Link:
    source: str | None
    """None for a link that leaves every node."""
    target: str
    label: str
    span: Span
    action: str = ""
    """The statements that run when it is taken, on one line."""
    delay: Delay | None = None
    """The one of its source's delays that it waits for."""


@dataclass(frozen=True)
class Token:
    """Where a diagram with one active node is, and how it got there."""

    position: Reference
    """The index of the active node."""
    moves: Reference
    """Changes each time a link is taken."""
    last_link: Reference
    """The number, from 1, of the link last taken."""
    last_position: Reference
    """The index of the node that this link left."""


@dataclass(frozen=True)
class Notice:
    """What to tell the user after a scan that has changed `trigger` to anything but zero.

    So a Bool tells when it rises, and a counter each time it counts. Several may be due after one scan.
    """

    trigger: Reference
    text: str
    """It follows the block's name and a colon."""
    span: Span
    is_problem: bool = False
    """A problem is a warning, and one of the simulator's `faults`. Anything else is only a line of the log."""
    value: int | None = None
    """If given, only a change to this value counts, so that one variable can choose among several notices."""
    count: int = 1
    """How many values count, from `value` up. Of several, the text goes on with which it is, from 1, and `ending`."""
    ending: str = ""


@dataclass(frozen=True)
class Anchor:
    """A part of a block that its state rests on while `holds` is not zero, or is `value`. With no `holds`, always."""

    text: str
    holds: Reference | None = None
    value: int | None = None


@dataclass(frozen=True)
class Footing:
    """A reload keeps the block's `memory` only if the new block has each anchor that the old state rests on."""

    memory: Reference
    anchors: tuple[Anchor, ...]


@dataclass(frozen=True)
class Shape:
    """What else a picture needs. Its kinds are in `shapes`, as frozen data classes of tuples."""


@dataclass(frozen=True)
class Diagram:
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]
    token: Token | None = None
    shape: Shape | None = None
    footing: Footing | None = None
    notices: tuple[Notice, ...] = ()
