"""What a program claims about itself. None of it is logic: it is never exported or downloaded."""

from dataclasses import dataclass
from enum import StrEnum

from plcsim.ir.nodes import Expression
from plcsim.ir.source import Span


class Claim(StrEnum):
    ALWAYS = "ALWAYS"
    NEVER = "NEVER"
    REACHABLE = "REACHABLE"
    """No run can violate it."""
    WITHIN = "WITHIN"
    """After a scan at t with the trigger, one from t to t + time has the condition. The last of them violates it."""
    FOR = "FOR"
    """After a scan at t with the trigger, all from t to t + time have the condition."""


@dataclass(frozen=True, eq=False)
class Property:
    """It is judged after every scan. Working out its expressions changes nothing."""

    name: str
    claim: Claim
    condition: Expression
    span: Span
    trigger: Expression | None = None
    time: Expression | None = None
    """Read in each scan that has the trigger. Below zero it counts as zero."""
    plant: bool = False
    """It names something of the PLANT."""

    @property
    def expressions(self) -> list[Expression]:
        return [each for each in (self.trigger, self.condition, self.time) if each]


@dataclass(frozen=True, eq=False)
class Assumption:
    """`verify` tries only the scans in which it holds when the control logic begins."""

    condition: Expression
    span: Span
    plant: bool = False
