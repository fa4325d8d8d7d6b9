"""What comes of polling a PLC: readings, outages, and the outcomes of writes."""

from dataclasses import dataclass, field
from enum import Enum

from plcsim.errors import PlcError
from plcsim.ir.tags import Tag
from plcsim.ir.types import Value
from plcsim.ir.values import show_value
from plcsim.s7.station import Reading

SECONDS_TO_STOP = 1.0
"""A scan counter that stands still this long means STOP. The CPU's watchdog is 150 ms unless it was raised."""

NOT_SENT, DID_NOT_STAY = "was not sent", "did not stay"
"""The verdicts on a write that is known not to hold."""


class StoppedError(PlcError):
    """The CPU answers, but does not scan."""


class Trouble(Enum):
    """Why there are no fresh values, as a word for the status line and as a clause."""

    LATE = "WAITING", "the PLC is slow to answer"
    NO_LINK = "NO LINK", "there is no link to the PLC"
    STOP = "STOP", "the CPU is in STOP"
    REFUSED = "REFUSED", "the PLC refuses, or holds something else"

    def __init__(self, word: str, clause: str) -> None:
        self.word, self.clause = word, clause


@dataclass(frozen=True)
class Sample:
    """A reading of a scan that no earlier one has shown."""

    reading: Reading
    at: float
    took: float


@dataclass(frozen=True)
class Outage:
    trouble: Trouble
    cause: str
    """With the fix."""
    at: float = field(compare=False)


@dataclass(frozen=True)
class Write:
    tag: Tag
    value: Value
    asked_at: float

    def __str__(self) -> str:
        return f"{self.tag.name} := {show_value(self.value, self.tag.type)}"


@dataclass(frozen=True)
class Outcome:
    write: Write
    verdict: str
    detail: str = ""
    is_good: bool = False

    @property
    def text(self) -> str:
        return f"{self.write} {self.verdict}".rstrip()


Report = Sample | Outage | Outcome


@dataclass(frozen=True)
class Notice:
    """For the operator: a line of the log."""

    time: int
    text: str
    detail: str = ""
    is_problem: bool = False
