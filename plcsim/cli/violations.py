"""What `run` and `serve` say of a program's properties."""

from collections.abc import Sequence

from plcsim.errors import counted, listing
from plcsim.ir.program import Program
from plcsim.ir.times import format_clock
from plcsim.sim.properties import Violation


def report_of(violation: Violation) -> str:
    return "\n    ".join([f"violation: {violation}", *violation.details()])


def tally_of(violations: Sequence[Violation]) -> str:
    """For the end of a log, which may have scrolled the reports out of sight."""
    each = (f'"{violation.property.name}" at {format_clock(violation.time)}' for violation in violations)
    return f"{counted(len(violations), 'violation')}: {listing(each, 'and', most=4)}"


def unwatched_without_plant(program: Program) -> list[str]:
    """One note, or none."""
    names = [f'"{each.name}"' for each in program.properties if each.plant]
    if not names:
        return []
    return [f"with --no-plant, properties that name the plant are not watched: {listing(names, 'and', most=4)}"]
