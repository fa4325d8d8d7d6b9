"""How far a search may go, and how it tells of its progress."""

from collections.abc import Callable
from dataclasses import dataclass

Progress = Callable[[str], None]
"""Given a short line on what is under way, some times a second."""


@dataclass(frozen=True)
class Limits:
    """For each property, and for each block."""

    milliseconds: int = 60_000
    megabytes: int = 1024
