"""What the dashboard keeps of a simulation and of a PLC alike: what is watched, and what has happened. No widgets."""

from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from plcsim.errors import PlcsimError
from plcsim.ir.address import Area
from plcsim.ir.properties import Property
from plcsim.ir.shapes.pralu import Algorithm
from plcsim.ir.sides import inputs_of, outputs_of, side_of
from plcsim.ir.tags import Tag
from plcsim.ir.types import BOOL, Kind, Value
from plcsim.ir.values import PythonValue, accept, show_value
from plcsim.sim.moves import Move
from plcsim.sim.notices import Occurrence
from plcsim.sim.properties import Violation
from plcsim.syntax.diagnostics import Diagnostic
from plcsim.ui.history import History, changes_to_keep
from plcsim.ui.link import Link

EventKind = Literal["move", "change", "operator", "note", "problem"]
Verdict = Literal["done", "not sent", "failed", "unknown"]
Tell = Callable[[Verdict, str], None]

_MOST_EVENTS = 2000


@dataclass(frozen=True)
class Event:
    time: int
    kind: EventKind
    text: str
    detail: str = ""
    keys: str = ""
    """What to press on the dashboard. The browser panel leaves it out."""


@dataclass(frozen=True)
class Problem:
    """What has a panel of its own for as long as it lasts."""

    heading: str
    causes: tuple[PlcsimError | str, ...]
    needs_timing: bool = False
    """It is short, and the timing diagram shows how it came about."""
    keys: str = ""
    """As an event's."""


class Session(ABC):
    paused = False
    log_width = 64
    """The columns that the event log has for a line."""

    def __init__(self, link: Link, watched: Sequence[Tag], warnings: Sequence[Diagnostic]) -> None:
        self.link = link
        self.watched = list(watched)
        self.warnings = warnings
        self.events: deque[Event] = deque(maxlen=_MOST_EVENTS)
        self.histories: dict[Tag, History] = defaultdict(History)
        self._last_move = -1
        self._observers: list[Callable[[], None]] = []
        self._observe()

    @property
    def last_scan(self) -> int:
        return self.link.now

    @property
    def is_stale(self) -> bool:
        """The values are the last that were known, and may no longer be true."""
        return False

    @property
    def has_ended(self) -> bool:
        return False

    @property
    def properties(self) -> Sequence[Property]:
        """Those that are judged. That takes every scan, which the readings of a PLC do not show."""
        return ()

    @property
    def violations(self) -> Sequence[Violation]:
        """Of those."""
        return ()

    @property
    def reached(self) -> Mapping[str, int]:
        return {}

    @property
    @abstractmethod
    def problem(self) -> Problem | None: ...

    @abstractmethod
    def start(self) -> None:
        """The first frame is due."""

    @abstractmethod
    def tick(self) -> None:
        """Called for each frame."""

    @abstractmethod
    def write(self, tag: Tag, given: PythonValue) -> None: ...

    def write_and_tell(self, tag: Tag, given: PythonValue, tell: Tell) -> None:
        """`tell` hears what came of it once it is read back, which may be in a later `tick`."""
        wanted = show_value(accept(tag, given), tag.type)
        self.write(tag, given)
        [value] = self.link.snapshot([tag])
        found = "nothing" if value is None else show_value(value, tag.type)
        if found == wanted:
            tell("done", f"{tag.name} := {wanted}")
        else:
            tell("failed", f"{tag.name} := {wanted} did not stay: it reads {found}")

    def why_unreadable(self, tag: Tag) -> str | None:
        return None

    def why_unwritable(self, tag: Tag) -> str | None:
        """What can be told before the value is."""
        return None

    def question(self, tag: Tag, given: PythonValue, was_typed: bool) -> tuple[str, ...]:
        """The lines to put to the operator before this write, if it needs confirming."""
        return ()

    def log(self, text: str, kind: EventKind = "note", detail: str = "") -> None:
        self.events.append(Event(self.last_scan, kind, text, detail))

    def watch(self, tag: Tag) -> None:
        if tag not in self.watched:
            self.watched.append(tag)
            self._observe()

    def unwatch(self, tag: Tag) -> None:
        if tag in self.watched:
            self.watched.remove(tag)
            self._observe()

    @abstractmethod
    def _follow(self) -> list[Callable[[], None]]:
        """Has moves and the signals' changes reported from now on. Gives the functions that stop it."""

    def _on_event(self) -> None:  # noqa: B027 (only a search needs it)
        """A link was taken, or a Bool or a state in the timing diagram has changed."""

    def _observe(self) -> None:
        program = self.link.program
        # Sampling all the chains of an algorithm would cost more than its scan. Its picture shows those that run.
        shapes = (block.diagram.shape for block in program.blocks if block.diagram)
        chains = {program.tags.at(c.position) for each in shapes if isinstance(each, Algorithm) for c in each.chains}
        states = [tag for tag in program.tags if tag.type.kind is Kind.STATE and tag not in chains]
        # Sealed states are those of a block's parts, which are many, and would push the outputs out of view.
        main_states = [tag for tag in states if not tag.variable.sealed]
        everything = [*self.watched, *main_states, *outputs_of(program), *inputs_of(program), *states]
        self.signals = list(dict.fromkeys(everything))
        """What the timing diagram shows."""
        self._changes_to_keep = changes_to_keep(len(self.signals))
        for gone in set(self.histories) - set(self.signals):
            del self.histories[gone]
        for stop in self._observers:
            stop()
        self._observers = self._follow()

    def _on_move(self, move: Move) -> None:
        self._last_move = move.time
        self._on_event()
        detail = f"{move.cause}  line {move.link.span.line}".strip() if move.link else move.cause
        self.events.append(Event(move.time, "move", f"{move.block.name}: {move.source} → {move.target}", detail))

    def _on_occurrence(self, occurrence: Occurrence) -> None:
        self._on_event()
        kind: EventKind = "problem" if occurrence.notice.is_problem else "move"
        self.events.append(Event(occurrence.time, kind, occurrence.text, occurrence.place))

    def _on_change(self, time: int, tag: Tag, value: Value) -> None:
        if self.histories[tag].record(time, value, self._changes_to_keep) and tag.type.kind in (Kind.BOOL, Kind.STATE):
            self._on_event()
            # A transition already says what its scan did, and the operator knows what they switched.
            if time != self._last_move and tag.type is BOOL and side_of(tag) is not Area.INPUT:
                self.events.append(Event(time, "change", f"{tag.name} = {show_value(value, BOOL)}"))
