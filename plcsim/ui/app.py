"""The dashboard: its frames, and the keys that are not any one panel's."""

import asyncio
from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar

from rich.text import Text
from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widget import Widget

from plcsim.s7.mirror import NO_FORCING
from plcsim.ui.bars import address_line, key_lines, status_line
from plcsim.ui.board import Board
from plcsim.ui.colours import THEME
from plcsim.ui.dialogs import Finder, Help
from plcsim.ui.figures.figure import CONTROL_KEYS
from plcsim.ui.keys import PLC_KEYS, SIMULATION_KEYS
from plcsim.ui.monitoring import Monitoring
from plcsim.ui.panel import Panel
from plcsim.ui.reloader import Reloader
from plcsim.ui.simulation import Simulation
from plcsim.ui.tag_panels import INPUT_KEYS
from plcsim.ui.typing_ahead import OrderlyApp

if TYPE_CHECKING:
    from plcsim.ui.web.panel import WebPanel

_FRAME_SECONDS = 1 / 20
_POLL_SECONDS = 0.2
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
        self._focused_before: Widget | None = None
        self._laid_out_for: object = None
        self._last_status = Text()
        self.register_theme(THEME)
        self.theme = THEME.name

    def compose(self) -> ComposeResult:
        self.board = Board(self.session)
        yield from self.board.widgets

    def on_mount(self) -> None:
        (self.board.parameters if self.board.parameters.tags else self.board.inputs).focus()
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
        problems = (session.problem, self.board.shows_warnings, self.board.shows_properties)
        shape = (self.size, session.link.program, tuple(session.watched), problems, self.board.filling)
        if shape != self._laid_out_for:
            self._laid_out_for = shape
            self._lay_out()
        if (status := status_line(session, self.size.width)) != self._last_status:
            self._last_status = status
            self.board.status.update(status, layout=False)
        for panel in self.board.panels:
            if panel.display:
                panel.update()

    def _lay_out(self) -> None:
        width, height = self.size
        keys = key_lines(self._keys, width)
        if self._web:
            keys.append(address_line(self._web.address))
        self.board.lay_out(self.screen_stack[0], width, height, keys)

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
        for tag in (tag for tag, its_key in self.board.inputs.keys.items() if its_key == key):
            self.board.inputs.toggle(tag)

    def action_control(self, key: str) -> None:
        self.board.logic.press(key)

    def action_choose_controls(self) -> None:
        self.board.logic.choose_next()

    def action_zoom(self, closer: bool) -> None:
        self.board.timing.zoom(closer)

    def action_fill_with_logic(self) -> None:
        self._toggle_filling(self.board.logic if self.board.logic.row_count else self.focused)

    def action_fill_with_focused(self) -> None:
        self._toggle_filling(self.focused)

    def action_show_all(self) -> None:
        self._toggle_filling(None)

    def _toggle_filling(self, panel: Widget | None) -> None:
        if self.board.filling:
            self.board.filling, panel = None, self._focused_before
        elif isinstance(panel, Panel):
            self.board.filling, self._focused_before = panel, self.focused
        self.frame()
        if panel:
            panel.focus()

    def action_warnings(self) -> None:
        self.board.shows_warnings = not self.board.shows_warnings

    def action_properties(self) -> None:
        if self.session.properties:
            self.board.shows_properties, self.board.filling = not self.board.properties.display, None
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
            self.board.filling = None
            self.frame()
            self.board.parameters.focus()
            self.board.parameters.select(tags[name])
