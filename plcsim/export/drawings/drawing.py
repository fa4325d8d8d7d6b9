"""A block's picture, and how its parts follow the running logic."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from plcsim.ir.nodes import Reference
from plcsim.ir.types import Value

Read = Callable[[Reference], Value | None]
"""None for what a PLC does not show, or has not shown yet."""

State = Literal["off", "on", "waiting", "done", "alarm", "unknown"]


@dataclass(frozen=True)
class Look:
    state: State = "off"
    text: str | None = None
    """If given, the part is a `text` element, and this replaces what it says."""


@dataclass(frozen=True)
class Drawing:
    """A viewer gives each part its state as `data-state`. That colours what in it has one of these classes:

    `wire`, a line that is only stroked; `tip`, a small solid mark such as an arrowhead or a token; `body`, an outline
    whose inside may be filled. Parts are not nested. There is no `id`, as a page holds many drawings.
    """

    name: str
    """The block's."""
    svg: str
    looks: Callable[[Read], Mapping[str, Look]]
    """For each element that has a `data-part`, by that attribute's value."""
    refusal: str = ""
    """Why the block has no picture. The SVG then says only that."""


class TooLargeError(Exception):
    """Laying it out would take long, and nobody could read the result."""


def refuse_over(most: int, count: int, has: str) -> None:
    """`has` is a clause with `{}` for the count."""
    if count > most:
        raise TooLargeError(f"{has.replace('{}', f'{count:,}', 1)}, and the limit is {most:,}")


def lit(value: Value | None) -> Look:
    return Look("unknown" if value is None else "on" if value else "off")
