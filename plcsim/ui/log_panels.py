"""The panels of text: the event log, and the errors and warnings of the source."""

from itertools import islice

from rich.text import Text

from plcsim.ir.source import printable
from plcsim.ir.times import format_clock
from plcsim.syntax.diagnostics import SourceError
from plcsim.syntax.highlighting import COLOURS
from plcsim.ui.colours import ACCENT, ERROR, FAINT, WARNING
from plcsim.ui.panel import Panel
from plcsim.ui.session import Session

_EVENT_STYLES = {"move": "", "change": "", "operator": ACCENT, "note": WARNING, "problem": f"bold {ERROR}"}


class Events(Panel):
    HEADING = "Events"
    EMPTY = "nothing yet"
    TIME_WIDTH = len("00:00:00.000  ")
    _follows = True

    @property
    def row_count(self) -> int:
        return len(self.session.events)

    def update(self) -> None:
        if self._follows:
            self.top = self.row_count
        super().update()

    def action_move(self, rows: int) -> None:
        self._follows = self.top + rows >= self.row_count - self.room
        super().action_move(rows)

    def rows(self, indexes: range, width: int) -> list[Text]:
        return [
            Text.assemble(
                (f"{format_clock(event.time)}  ", FAINT),
                (printable(event.text), _EVENT_STYLES[event.kind]),
                (f"  {printable(event.detail or event.keys)}", FAINT),
            )
            for event in islice(self.session.events, indexes.start, indexes.stop)
        ]


class Problems(Panel):
    EMPTY = "no errors or warnings"

    def __init__(self, session: Session, id: str) -> None:
        super().__init__(session, id)
        self._lines: list[Text] = []

    @property
    def row_count(self) -> int:
        return len(self._lines)

    def rows(self, indexes: range, width: int) -> list[Text]:
        return self._lines[indexes.start : indexes.stop]

    def heading(self) -> str:
        problem = self.session.problem
        return ": ".join(filter(None, [problem.heading, problem.keys])) if problem else "Warnings (e hides them)"

    def show(self, width: int) -> None:
        problem = self.session.problem
        causes = problem.causes if problem else ()
        errors = [cause for cause in causes if not isinstance(cause, SourceError)]
        texts = [Text(printable(line), ERROR) for error in errors for line in str(error).split("\n")]
        in_source = [each for cause in causes if isinstance(cause, SourceError) for each in cause.diagnostics]
        diagnostics = in_source if problem else self.session.warnings
        for diagnostic in sorted(diagnostics, key=lambda each: not each.code.is_error):
            colour = f"bold {ERROR if diagnostic.code.is_error else WARNING}"
            styles = {"severity": colour, "marker": colour, "message": "bold", "margin": FAINT, "fix": ACCENT}
            styles |= COLOURS | {"comment": FAINT}
            pieces = diagnostic.pieces(highlighted=True)
            texts.append(Text.assemble(*((text, styles.get(role, "")) for text, role in pieces)))
        self._lines = []
        for line in (line for text in texts for line in text.split()):
            # A source line is cut, not wrapped, so that the marker stays beneath it.
            self._lines += [line] if line.plain[5:8] == " | " else line.wrap(self.app.console, max(width, 20))
        self.set_class(bool(problem), "failed")
