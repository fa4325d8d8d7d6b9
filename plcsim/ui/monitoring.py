"""A PLC as the dashboard monitors it: what goes stale, and what has to be confirmed."""

import textwrap
from collections.abc import Callable, Sequence

from plcsim.ir.address import Area
from plcsim.ir.tags import Tag
from plcsim.ir.values import PythonValue, show_value
from plcsim.s7.mirror import Mirror
from plcsim.s7.reports import DID_NOT_STAY, NOT_SENT, Notice, Outcome, Write
from plcsim.sim.arguments import as_value
from plcsim.sim.observers import News
from plcsim.syntax.diagnostics import Diagnostic
from plcsim.ui.session import Event, EventKind, Problem, Session, Tell, Verdict

_LEAST_LOG_WIDTH = 40
_VERDICTS: dict[str, Verdict] = {NOT_SENT: "not sent", DID_NOT_STAY: "failed"}
_CAUTIONS: dict[Area | None, str] = {
    Area.INPUT: "A real CPU sets an input from its terminal again in the next scan.",
    Area.OUTPUT: "If the logic sets this output, it does so again in the next scan.",
}


class Monitoring(Session):
    def __init__(
        self,
        plc: Mirror,
        watched: Sequence[Tag] = (),
        warnings: Sequence[Diagnostic] = (),
        flush_trace: Callable[[], None] = lambda: None,
    ) -> None:
        self.plc = plc
        self.trace_error: OSError | None = None
        """It ends the session, as a PLC cannot be paused until there is room on the disk."""
        self._flush_trace = flush_trace
        self._awaited: dict[Write, Tell] = {}
        super().__init__(plc, watched, warnings)
        plc.on_notice, plc.on_outcome = self._on_notice, self._on_outcome
        plc.observe_moves(self._on_move)
        plc.observe_events(self._on_occurrence)

    @property
    def is_stale(self) -> bool:
        return self.plc.outage is not None

    @property
    def has_ended(self) -> bool:
        return self.plc.has_ended or self.trace_error is not None

    @property
    def problem(self) -> Problem | None:
        if outage := self.plc.outage:
            return Problem(f"Stale, as {outage.trouble.clause}; still trying", (outage.cause,))
        return Problem("The logic is halted", (self.plc.halt,)) if self.plc.halt else None

    def log(self, text: str, kind: EventKind = "note", detail: str = "") -> None:
        self._log_in_full(Event(self.last_scan, kind, text, detail))

    def start(self) -> None:
        self.plc.start()

    def tick(self) -> None:
        try:
            self.plc.catch_up()
            self._flush_trace()
        except OSError as error:
            self.trace_error = error

    def write(self, tag: Tag, given: PythonValue) -> None:
        self.link[tag.name] = given

    def write_and_tell(self, tag: Tag, given: PythonValue, tell: Tell) -> None:
        self._awaited[self.plc.write(tag, given)] = tell

    def why_unreadable(self, tag: Tag) -> str | None:
        return self.plc.poller.why_unreadable(tag)

    def why_unwritable(self, tag: Tag) -> str | None:
        return self.plc.why_unwritable(tag)

    def question(self, tag: Tag, given: PythonValue, was_typed: bool) -> tuple[str, ...]:
        """Only a parameter's new value goes unasked: its range says that it is there to be tuned."""
        shown = show_value(as_value(tag, given), tag.type)
        if was_typed and tag.limits and tag.area not in _CAUTIONS:
            return ()
        caution = [_CAUTIONS[tag.area]] if tag.area in _CAUTIONS else []
        return (f"{tag.name} := {shown}", f"This writes to {self.plc.name}, and the machine may move.", *caution)

    def _follow(self) -> list[Callable[[], None]]:
        return [self.plc.observe(self.signals, self._on_change, on_news=self._on_gap)]

    def _on_gap(self, news: News) -> None:
        self.histories[news.tag].interrupt(self.plc.now)

    def _on_notice(self, notice: Notice) -> None:
        kind: EventKind = "problem" if notice.is_problem else "note"
        if self.problem and notice.detail in self.problem.causes:
            # Its panel has it in full.
            self.events.append(Event(notice.time, kind, notice.text, notice.detail.partition("\n")[0]))
        else:
            self._log_in_full(Event(notice.time, kind, notice.text, notice.detail))

    def _on_outcome(self, outcome: Outcome) -> None:
        self.log(outcome.text, "operator" if outcome.is_good else "problem", outcome.detail)
        if tell := self._awaited.pop(outcome.write, None):
            verdict = "done" if outcome.is_good else _VERDICTS.get(outcome.verdict, "unknown")
            tell(verdict, ": ".join(filter(None, [outcome.text, outcome.detail])))

    def _log_in_full(self, event: Event) -> None:
        """A PLC's reasons end with the fix, so they must not be cut off."""
        if len(f"{event.text}  {event.detail}") <= self.log_width and "\n" not in event.detail:
            self.events.append(event)
            return
        width = max(self.log_width, _LEAST_LOG_WIDTH)
        for line in textwrap.wrap(event.text, width):
            self.events.append(Event(event.time, event.kind, line))
        for line in textwrap.wrap(event.detail.replace("\n", "; "), width - 2):
            self.events.append(Event(event.time, event.kind, "", line))
