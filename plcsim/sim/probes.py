"""Expressions that are read and observed as if they were tags."""

from dataclasses import dataclass

from plcsim.ir.nodes import Expression, Own, scalar_of
from plcsim.ir.source import NOWHERE
from plcsim.ir.tags import Tag
from plcsim.ir.types import Scalar
from plcsim.ir.walk import has_effects, is_exact, name_of, reads


@dataclass(frozen=True, eq=False)
class Probe(Tag):
    """For `Simulator.snapshot` and `Simulator.observe` alone: it has no place, so it cannot be written or forced.

    It is worked out right after each scan, so the timers that it reads keep the simulator awake as the logic's do.
    A loop that does not end in it trips the watchdog. It is not observed in a scan that the watchdog ends,
    nor after a reload.
    """

    reference: Expression  # type: ignore[assignment]
    only_if: Expression | None = None
    """While this is false it is not worked out, and reads as zero."""


def probe(expression: Expression, only_if: Expression | None = None) -> Probe:
    """Of a scalar expression that changes nothing. Keep it: each new one is compiled anew."""
    return Probe(expression.span.text, expression, (), scalar_of(expression), None, only_if)


def involved(*expressions: Expression) -> list[Probe]:
    """The variables that the expressions read, each once, named as a user would."""
    found: dict[str, Probe] = {}
    for place in (place for expression in expressions for place in reads(expression)):
        if isinstance(place.type, Scalar) and not isinstance(place, Own) and not has_effects(place):
            name = name_of(place) if is_exact(place) or place.span is NOWHERE else place.span.text
            found.setdefault(name.lower(), Probe(name, place, (), place.type, None))
    return list(found.values())
