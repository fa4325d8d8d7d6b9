"""The dashboard's panels: which of them show, and how much room each gets."""

from collections.abc import Sequence

from rich.text import Text
from textual.containers import Horizontal
from textual.widget import Widget
from textual.widgets import Static

from plcsim.ui.log_panels import Events, Problems
from plcsim.ui.logic_panel import Logic
from plcsim.ui.panel import Panel
from plcsim.ui.properties_panel import Properties
from plcsim.ui.session import Session
from plcsim.ui.simulation import Simulation
from plcsim.ui.tag_panels import Inputs, Outputs, Parameters
from plcsim.ui.timing_panel import Timing

_LEAST_HEIGHT_FOR_BOXES = 32
_LEAST_EVENT_ROWS = 2


class Board:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.status, self.keys = Static(id="status"), Static(id="keys")
        self.lists = (Inputs(session, "inputs"), Outputs(session, "outputs"), Parameters(session, "parameters"))
        self.inputs, self.outputs, self.parameters = self.lists
        self.top_row = Horizontal(*self.lists, id="lists")
        self.logic, self.timing = Logic(session, "logic"), Timing(session, "timing")
        self.problems, self.event_log = Problems(session, "problems"), Events(session, "events")
        self.properties = Properties(session, "properties")
        below = (self.logic, self.timing, self.properties, self.problems, self.event_log)
        self.panels = (*self.lists, *below)
        self.widgets = (self.status, self.top_row, *below, self.keys)
        self.shows_warnings = False
        self.shows_properties: bool | None = None
        """None until the operator chooses: then they show if there is room."""
        self.filling: Panel | None = None
        """The one that fills the screen."""

    def lay_out(self, screen: Widget, width: int, height: int, keys: list[Text]) -> None:
        """`keys` are the lines at the bottom."""
        has_boxes = height >= _LEAST_HEIGHT_FOR_BOXES
        screen.set_class(has_boxes, "boxes")
        frame_rows, frame_columns = (2, 4) if has_boxes else (1, 2)

        self.logic.laid_out_for = self.properties.laid_out_for = width - frame_columns
        self.logic.fills_screen = self.filling is self.logic
        self._session.log_width = width - frame_columns - Events.TIME_WIDTH
        for panel in self.panels:
            panel.rebuild()
        self.problems.show(width - frame_columns)
        problem = self._session.problem
        self.problems.display = bool(problem or self.shows_warnings)
        # What a PLC has to say is short, and the diagram shows since when.
        is_plc = not isinstance(self._session, Simulation)
        has_room = has_boxes or not self.problems.display or bool(problem and (problem.needs_timing or is_plc))
        self.timing.display = bool(self.timing.row_count) and has_room
        self.logic.display = bool(self.logic.row_count)
        self.properties.display = bool(self.properties.row_count) and self.shows_properties is not False
        self.keys.update(Text("\n", no_wrap=True).join(keys))
        for hidden in (self.top_row, *self.lists):
            hidden.display = True
        # A reload may have taken away all that it showed.
        if self.filling and not self.filling.display and self.filling is not self.timing:
            self.filling, self.logic.fills_screen = None, False
        if self.filling:
            self._fill(self.filling, height - 1 - len(keys), frame_rows)
            return

        widths = share(width, [panel.wanted_width + frame_columns for panel in self.lists])
        for listing, columns in zip(self.lists, widths, strict=True):
            listing.styles.width = columns + (width - sum(widths)) // len(widths)
        self.parameters.styles.width = "1fr"

        wanted = {
            self.top_row: max(1, *(panel.row_count for panel in self.lists)),
            self.logic: self.logic.row_count,
            self.timing: self.timing.row_count + has_boxes,
            self.properties: self.properties.row_count,
            self.problems: max(self.problems.row_count, 1),
        }
        shown = {widget: rows + frame_rows for widget, rows in wanted.items() if widget.display}
        # The event log takes whatever is left.
        room = height - 1 - len(keys) - (max(_LEAST_EVENT_ROWS, height // 8 - 1) + frame_rows)
        others = [rows for widget, rows in shown.items() if widget is not self.properties]
        cut_the_lists = share(room, list(shown.values()))[0] < share(room, others)[0] == shown[self.top_row]
        if self.shows_properties is None and (cut_the_lists if has_boxes else sum(shown.values()) > room):
            self.properties.display = False
            shown.pop(self.properties, None)
        for widget, rows in zip(shown, share(room, list(shown.values())), strict=True):
            widget.styles.height = rows

    def _fill(self, chosen: Panel, room: int, frame_rows: int) -> None:
        """Problems and the last event stay, as they tell what came of a key or of saving the source."""
        for panel in (*self.lists, self.logic, self.timing, self.properties):
            panel.display = panel is chosen
        self.top_row.display = chosen in self.lists
        if self.problems.display and chosen is not self.problems:
            rows = min(max(self.problems.row_count, 1) + frame_rows, room // 2)
            self.problems.styles.height, room = rows, room - rows
        if chosen in self.lists:
            chosen.styles.width = "1fr"
        if chosen is not self.event_log:
            (self.top_row if chosen in self.lists else chosen).styles.height = room - 1 - frame_rows


def share(total: int, wanted: Sequence[int]) -> list[int]:
    """Gives each what it wants. If there is too little, the greediest go short first."""
    given = list(wanted)
    order = sorted(range(len(wanted)), key=lambda index: wanted[index])
    left = max(total, 0)
    for served, index in enumerate(order):
        given[index] = min(wanted[index], left // (len(order) - served))
        left -= given[index]
    return given
