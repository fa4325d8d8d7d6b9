"""What tests can reach in the user's logic, and where the code reaches it. This has no bearing on what it does."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from plcsim.ir.source import Span

if TYPE_CHECKING:
    from plcsim.ir.nodes import Expression

STATEMENTS = "SCL statements"
"""The kind of goal that only tells whether a line ran."""


@dataclass(frozen=True, slots=True, eq=False)
class Goal:
    """Something that the user wrote, and that can happen. The instances of a function block share their goals."""

    kind: str
    """A word to show, in the plural: "states"."""
    span: Span
    miss: str = ""
    """What to say if it does not happen: "state never entered"."""
    text: str = ""
    """What to quote after that."""
    whole: Span | None = None
    """The goals that have the same one count as one part, such as a rung, which is covered when all are reached."""


@dataclass(frozen=True, slots=True, eq=False)
class Mark:
    """On a statement: the goal is reached when the scan comes to that statement, and `condition` holds.

    A goal may have several marks, and has none if the compiler left its code out.
    """

    goal: Goal
    condition: Expression | None = None
    """It calls nothing, and reads nothing that depends on the time unless the statement does."""
    body: int | None = None
    """If given, the scan has to enter that one of the statement's `bodies`."""
