"""The dashboard: its panels, their layout, and the keys that are not any one panel's."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal
from textual.widget import Widget
from textual.widgets import Static

from plcsim.s7.mirror import NO_FORCING
from plcsim.ui.bars import address_line, key_lines, status_line
from plcsim.ui.colours import THEME
from plcsim.ui.dialogs import Finder, Help
from plcsim.ui.figures.figure import CONTROL_KEYS
from plcsim.ui.keys import PLC_KEYS, SIMULATION_KEYS
from plcsim.ui.layout import share
from plcsim.ui.log_panels import Events, Problems
from plcsim.ui.logic_panel import Logic
from plcsim.ui.monitoring import Monitoring
from plcsim.ui.panel import Panel
from plcsim.ui.properties_panel import Properties
from plcsim.ui.reloader import Reloader
from plcsim.ui.simulation import Simulation
from plcsim.ui.tag_panels import INPUT_KEYS, Inputs, Outputs, Parameters
from plcsim.ui.timing_panel import Timing
from plcsim.ui.typing_ahead import OrderlyApp

if TYPE_CHECKING:
    from plcsim.ui.web.panel import WebPanel

_FRAME_SECONDS = 1 / 20
_POLL_SECONDS = 0.2
_LEAST_HEIGHT_FOR_BOXES = 32
_LEAST_EVENT_ROWS = 2
_INTERRUPTED = 130

_OWN_TIME = "a PLC keeps its own time: it has no pause, step or speed"
_NO_RESTART = "the monitor does not restart a PLC"
_NO_PROPERTIES = "the monitor does not see every scan, so it judges no properties"


class Dashboard(OrderlyApp):
    CSS_PATH = "dashboard.tcss"
    TITLE = "plcsim"
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = "Input, #help"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("q", "quit"),
        Binding("ctrl+c", "interrupt", priority=True),
        Binding("space", "pause"),
        Binding("s", "step"),
        Binding("n", "next_event"),
        Binding("plus,equals_sign", "speed(True)"),
        Binding("minus", "speed(False)"),
        Binding("r", "restart(False)"),
        Binding("R", "restart(True)"),
        Binding("U", "release_all"),
        Binding("slash", "find"),
        Binding("left_square_bracket", "zoom(True)"),
        Binding("right_square_bracket", "zoom(False)"),
        Binding("z", "fill_with_logic"),
        Binding("Z", "fill_with_focused"),
        Binding("escape", "show_all"),
        Binding("e", "warnings"),
        Binding("p", "properties"),
        Binding("question_mark", "help"),
        *(Binding(key, f"toggle_input('{key}')") for key in INPUT_KEYS),
        *(Binding(key, f"control('{key}')") for key in CONTROL_KEYS),
        Binding("c", "choose_controls"),
    ]

    def __init__(
        self,
        session: Simulation | Monitoring,
        reloader: Reloader | None = None,
        exit_status: Callable[[], int] = lambda: 0,
        web: "WebPanel | None" = None,
    ) -> None:
        """It quits as soon as `exit_status` gives anything but 0."""
        super().__init__()
        self._exit_status, self._web = exit_status, web
        self.session = session
        self._keys = SIMULATION_KEYS if isinstance(session, Simulation) else PLC_KEYS
        self._reloader = reloader
        self._shows_warnings = False
        self._shows_properties: bool | None = None
        """None until the operator chooses: then they show if there is room."""
        self._filling: Panel | None = None
        self._focused_before: Widget | None = None
        self._laid_out_for: object = None
        self._last_status = Text()
        self.register_theme(THEME)
        self.theme = THEME.name

    def compose(self) -> ComposeResult:
        session = self.session
        self.status, self.keys = Static(id="status"), Static(id="keys")
        self.lists = (Inputs(session, "inputs"), Outputs(session, "outputs"), Parameters(session, "parameters"))
        self.inputs, self.outputs, self.parameters = self.lists
        self.top_row = Horizontal(*self.lists, id="lists")
        self.logic, self.timing = Logic(session, "logic"), Timing(session, "timing")
        self.problems, self.event_log = Problems(session, "problems"), Events(session, "events")
        self.properties = Properties(session, "properties")
        below = (self.logic, self.timing, self.properties, self.problems, self.event_log)
        self.panels = (*self.lists, *below)
        yield from (self.status, self.top_row, *below, self.keys)

    def on_mount(self) -> None:
        (self.parameters if self.parameters.tags else self.inputs).focus()
        # The clock starts with the first frame, not with the imports before it.
        self.session.start()
        self.frame()
        self.set_interval(_FRAME_SECONDS, self.frame)
        if self._reloader and isinstance(self.session, Simulation):
            self.run_worker(self._watch_sources(self._reloader, self.session))

    def frame(self) -> None:
        if not self.is_running:
            return
        if code := self._exit_status():
            self.exit(return_code=code)
            return
        session = self.session
        session.tick()
        if session.has_ended:
            self.exit()
            return
        if self._web:
            self._web.attend()
        problems = (session.problem, self._shows_warnings, self._shows_properties)
        shape = (self.size, session.link.program, tuple(session.watched), problems, self._filling)
        if shape != self._laid_out_for:
            self._laid_out_for = shape
            self._lay_out()
        if (status := status_line(session, self.size.width)) != self._last_status:
            self._last_status = status
            self.status.update(status, layout=False)
        for panel in self.panels:
            if panel.display:
                panel.update()

    def _lay_out(self) -> None:
        width, height = self.size
        has_boxes = height >= _LEAST_HEIGHT_FOR_BOXES
        self.screen_stack[0].set_class(has_boxes, "boxes")
        frame_rows, frame_columns = (2, 4) if has_boxes else (1, 2)

        self.logic.laid_out_for = self.properties.laid_out_for = width - frame_columns
        self.logic.fills_screen = self._filling is self.logic
        self.session.log_width = width - frame_columns - Events.TIME_WIDTH
        for panel in self.panels:
            panel.rebuild()
        self.problems.show(width - frame_columns)
        problem = self.session.problem
        self.problems.display = bool(problem or self._shows_warnings)
        # What a PLC has to say is short, and the diagram shows since when.
        has_room = (
            has_boxes or not self.problems.display or bool(problem and (problem.needs_timing or self._keys is PLC_KEYS))
        )
        self.timing.display = bool(self.timing.row_count) and has_room
        self.logic.display = bool(self.logic.row_count)
        self.properties.display = bool(self.properties.row_count) and self._shows_properties is not False
        keys = key_lines(self._keys, width)
        if self._web:
            keys.append(address_line(self._web.address))
        self.keys.update(Text("\n", no_wrap=True).join(keys))
        for hidden in (self.top_row, *self.lists):
            hidden.display = True
        # A reload may have taken away all that it showed.
        if self._filling and not self._filling.display and self._filling is not self.timing:
            self._filling, self.logic.fills_screen = None, False
        if self._filling:
            self._fill(self._filling, height - 1 - len(keys), frame_rows)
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
        if self._shows_properties is None and (cut_the_lists if has_boxes else sum(shown.values()) > room):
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

    async def _watch_sources(self, reloader: Reloader, simulation: Simulation) -> None:
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            # In a thread, so that the logic runs on while a large source compiles.
            if saved := await asyncio.to_thread(reloader.poll):
                simulation.load(saved)

    def on_resize(self, event: events.Resize) -> None:
        self.call_after_refresh(self.frame)

    def action_interrupt(self) -> None:
        self.exit(return_code=_INTERRUPTED)

    def _simulation(self, why_not: str) -> Simulation | None:
        """For a key that means nothing on a PLC, where it says so."""
        if isinstance(self.session, Simulation):
            return self.session
        self.session.log(why_not)
        return None

    def action_pause(self) -> None:
        if simulation := self._simulation(_OWN_TIME):
            simulation.toggle_pause()

    def action_step(self) -> None:
        if simulation := self._simulation(_OWN_TIME):
            simulation.step()

    def action_next_event(self) -> None:
        if simulation := self._simulation(_OWN_TIME):
            simulation.next_event()

    def action_speed(self, faster: bool) -> None:
        if simulation := self._simulation(_OWN_TIME):
            simulation.change_speed(faster)

    def action_restart(self, cold: bool) -> None:
        if simulation := self._simulation(_NO_RESTART):
            simulation.restart(cold)

    def action_release_all(self) -> None:
        if simulation := self._simulation(NO_FORCING):
            simulation.release(None)

    def action_toggle_input(self, key: str) -> None:
        for tag in (tag for tag, its_key in self.inputs.keys.items() if its_key == key):
            self.inputs.toggle(tag)

    def action_control(self, key: str) -> None:
        self.logic.press(key)

    def action_choose_controls(self) -> None:
        self.logic.choose_next()

    def action_zoom(self, closer: bool) -> None:
        self.timing.zoom(closer)

    def action_fill_with_logic(self) -> None:
        self._toggle_filling(self.logic if self.logic.row_count else self.focused)

    def action_fill_with_focused(self) -> None:
        self._toggle_filling(self.focused)

    def action_show_all(self) -> None:
        self._toggle_filling(None)

    def _toggle_filling(self, panel: Widget | None) -> None:
        if self._filling:
            self._filling, panel = None, self._focused_before
        elif isinstance(panel, Panel):
            self._filling, self._focused_before = panel, self.focused
        self.frame()
        if panel:
            panel.focus()

    def action_warnings(self) -> None:
        self._shows_warnings = not self._shows_warnings

    def action_properties(self) -> None:
        if self.session.properties:
            self._shows_properties, self._filling = not self.properties.display, None
        elif simulation := self._simulation(_NO_PROPERTIES):
            simulation.log("the program has no PROPERTY")

    def action_help(self) -> None:
        self.push_screen(Help(self._keys))

    def action_find(self) -> None:
        self.push_screen(Finder(self.session, refreshes=isinstance(self.session, Monitoring)), self._watch_found)

    def _watch_found(self, name: str | None) -> None:
        tags = self.session.link.program.tags
        if name is not None and name in tags:
            self.session.watch(tags[name])
            if reason := self.session.why_unreadable(tags[name]):
                self.session.log(reason)
            self._filling = None
            self.frame()
            self.parameters.focus()
            self.parameters.select(tags[name])
