"""Push buttons. plcsim lets go of them by itself, so that no lost link can leave one held."""

from concurrent.futures import Future
from typing import Any

from plcsim.ir.times import format_time
from plcsim.ir.types import BOOL
from plcsim.ir.values import show_value
from plcsim.ui.serving import Serving
from plcsim.ui.session import Session
from plcsim.ui.simulation import Simulation
from plcsim.ui.web.answers import Refusal, done
from plcsim.ui.web.orders import check_clock_runs, tag_named, write

HELD_FOR = 300
"""In the CPU's milliseconds, rounded up to whole scans."""


class Buttons:
    def __init__(self) -> None:
        self._held: dict[str, tuple[int, bool]] = {}
        """By name: the time of the first scan that sees it let go, and its value at rest."""

    def push(self, name: str, session: Session, answer: Future[Any]) -> None:
        """It turns the value over, so it works a normally closed button too."""
        if not isinstance(session, Simulation | Serving):
            raise Refusal("not_simulated", "a PLC has no push buttons, as a lost link could leave one held")
        if (tag := tag_named(session, name)).type is not BOOL:
            raise Refusal("bad_value", f"a push button needs a Bool, and {tag.name} is of type {tag.type.name}")
        if isinstance(session, Simulation):
            check_clock_runs(session)
        if tag.name in self._held:
            raise Refusal("busy", f"{tag.name} is still pushed")
        at_rest = bool(session.link.snapshot([tag])[0])
        # Both kinds of session answer at once.
        write(name, not at_rest, True, session, written := Future[Any]())
        written.result()
        next_scan, cycle = _pace_of(session)
        length = -(-HELD_FOR // cycle) * cycle
        self._held[tag.name] = next_scan + length, at_rest
        if isinstance(session, Simulation):
            # One tick of a fast simulation may be an hour long.
            session.schedule(tag, at_rest, next_scan + length)
        answer.set_result(done(f"{tag.name} := {show_value(not at_rest, BOOL)} for {format_time(length)}"))

    def release_due(self, session: Session) -> None:
        for name, (due, at_rest) in list(self._held.items()):
            if isinstance(session, Simulation) and session.last_scan >= due:
                del self._held[name]
            elif isinstance(session, Serving) and session.cpu.time >= due:
                del self._held[name]
                session.write(session.link.program.tags[name], at_rest)


def _pace_of(session: Simulation | Serving) -> tuple[int, int]:
    """The time of the next scan, and the cycle."""
    if isinstance(session, Serving):
        return session.cpu.time, session.cpu.cycle
    return session.last_scan + session.cycle, session.cycle
