import asyncio
import re
from datetime import timedelta
from pathlib import Path

import pytest
from screens import AtScreen
from support import ROOT, TRAFFIC, scl
from textual import events

import plcsim
from plcsim.cli.trace_files import trace_file
from plcsim.compiler.loading import compile_files
from plcsim.ui.app import Dashboard
from plcsim.ui.reloader import Reloader
from plcsim.ui.simulation import Simulation


class Operator(AtScreen):
    """Someone at a dashboard whose wall clock moves only when they wait."""

    def __init__(self, text):
        self.source = Path("logic.fsm")
        self.source.write_text(text, encoding="utf-8")
        self.seconds = 0.0
        compilation = compile_files([self.source])
        self.plc = plcsim.Simulator(compilation.program)
        self.session = Simulation(self.plc, warnings=compilation.warnings, clock=lambda: self.seconds)
        self.app = Dashboard(self.session, Reloader([self.source]))

    async def wait(self, seconds=0):
        self.seconds += seconds
        for _ in range(2):
            self.app.frame()
            await self.pilot.pause()

    async def save(self, old, new):
        self.source.write_text(self.source.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
        before = (self.session.failure, self.plc.program)
        async with asyncio.timeout(60):
            while (self.session.failure, self.plc.program) == before:
                await asyncio.sleep(0.05)
        await self.wait()


def at_dashboard(text=None, size=(80, 24)):
    def decorate(test):
        async def run():
            operator = Operator(text or TRAFFIC.read_text(encoding="utf-8"))
            async with operator.app.run_test(size=size) as operator.pilot:
                await operator.wait()
                await test(operator)

        return lambda: asyncio.run(run())

    return decorate


@at_dashboard()
async def test_the_whole_traffic_light_shows_at_80_by_24(operator):
    await operator.wait(6)
    for text in (
        "1 ● OperationEnable ON",
        "● YellowA ON",
        "○ GreenA off",
        "Times.ReadyA 2s 1s..10s",
        "GoA [StopA] ReadyB",
    ):
        assert operator.sees(text)
    assert operator.sees("1s of 2s")
    assert operator.sees("GreenA ▆▆▆▆▆▆▆▆▆▆▁▁▁ RedB")
    assert operator.sees("GreenB ▁▁▁")
    assert operator.sees("0:00:05.000 Crossroads: GoA → StopA AFTER Times.GoA line 48")
    assert operator.sees("q quit")


@at_dashboard(size=(140, 44))
async def test_a_larger_terminal_shows_more(operator):
    await operator.wait(50)
    assert operator.sees("RedA ON %Q0.0")
    assert operator.screen.count("Crossroads: ") > 10


@at_dashboard()
async def test_a_green_time_is_changed_while_it_runs(operator):
    await operator.press("enter", *"8m", "enter")
    assert operator.sees("Refused: 8m is outside its")
    assert operator.sees("1s..2m")
    await operator.press(*"8s", "enter")
    assert operator.sees("Times.GoA := 8s")
    await operator.wait(25)
    assert operator.sees("[GoA]")
    assert operator.sees("7s of 8s")


@at_dashboard()
async def test_keys_that_come_in_a_burst_act_in_their_order(operator):
    for key in ("down", "enter", *"12", "backspace", *"0s", "enter"):
        operator.app.post_message(events.Key(key, key if len(key) == 1 else None))
    async with asyncio.timeout(60):
        while not operator.sees("Times.StopA := 10s"):
            await operator.wait()
    assert operator.plc["Times.StopA"] == timedelta(seconds=10)
    assert operator.sees("RUN") and operator.sees("OperationEnable ON") and operator.sees("Start ON")


@at_dashboard("".join(file.read_text("utf-8") for file in sorted(TRAFFIC.parent.glob("*.fsm"))), size=(100, 32))
async def test_properties_that_hold_push_no_lamp_off_the_screen(operator):
    assert operator.sees("○ GreenB off") and not operator.sees("holds so far")
    await operator.press("p")
    assert operator.sees("holds so far")


@at_dashboard()
async def test_escape_leaves_a_value_alone_and_the_logic_ran_meanwhile(operator):
    await operator.click("Times.StopA")
    await operator.press(*"q9s")
    await operator.wait(6)
    await operator.press("escape")
    assert (operator.plc["Times.StopA"], operator.plc["YellowA"]) == (timedelta(seconds=2), True)


@at_dashboard()
async def test_inputs_toggle_by_key_and_by_click(operator):
    await operator.press("1")
    await operator.wait(0.1)
    assert operator.sees("[Off]")
    await operator.click("OperationEnable")
    await operator.wait(0.1)
    assert operator.sees("[GoA]")


@at_dashboard()
async def test_any_variable_is_found_watched_forced_and_released(operator):
    await operator.press("/", *"filled", "enter")
    assert operator.sees("● Times.Filled ON")
    await operator.press("f", "enter")
    assert operator.sees("Times.Filled F off")
    assert operator.sees("1 forced")
    await operator.press("enter")
    assert operator.sees("Times.Filled is forced: release it with u first")
    await operator.press("u", "w")
    assert (operator.plc.forced, operator.session.watched) == ({}, [])
    await operator.press("/", *"nothing", "enter", "escape")
    assert operator.session.watched == []


@at_dashboard()
async def test_the_keys_of_time(operator):
    plc = operator.plc
    await operator.press("space")
    await operator.wait(10)
    assert (plc.now, operator.sees("PAUSED")) == (0, True)
    await operator.press("s", "s")
    assert plc.now == 20
    await operator.press("n")
    assert (plc.now, plc["YellowA"]) == (5000, True)
    await operator.press("+", "+", "+", "-", "space")
    await operator.wait(1)
    assert (plc.now, operator.sees("×5")) == (10_000, True)
    plc["Times.GoA"] = "8s"
    await operator.press("r")
    assert (plc["Crossroads.State"], plc["Times.GoA"].seconds) == ("Off", 8)
    await operator.press("R")
    assert plc["Times.GoA"].seconds == 5


@at_dashboard()
async def test_next_event_says_when_there_is_none(operator):
    await operator.press("1", "n", "n")
    assert operator.sees("no event is due")
    assert operator.plc.now < 100


@at_dashboard()
async def test_a_broken_edit_shows_its_errors_while_the_old_logic_runs(operator):
    operator.plc["Times.GoB"] = "9s"
    await operator.save("GOTO StopA", "GOTO StoppA")
    assert operator.sees("1 error: the old logic runs on")
    assert operator.sees("did you mean 'StopA'?")
    await operator.wait(6)
    assert operator.sees("[StopA]")
    await operator.save("GOTO StoppA;", "GOTO Extra; STATE Extra GOTO StopA;")
    assert operator.sees("GoA Extra [StopA]")
    assert operator.sees("Times.GoB 9s")
    assert not operator.sees("old logic runs on ─")


@at_dashboard()
async def test_help_and_quit(operator):
    await operator.press("?")
    assert operator.sees("zoom the timing diagram")
    await operator.press("escape")
    await operator.pilot.press("q")
    assert operator.app.return_code == 0


@at_dashboard((ROOT / "projects" / "timers" / "timers.fsm").read_text(encoding="utf-8"), size=(100, 36))
async def test_a_program_with_timers_and_a_warning_but_no_fsm(operator):
    await operator.press("1")
    await operator.wait(0.51)
    assert operator.screen.count("500ms of 1s") == 2
    assert operator.sees("PulseOut = TRUE")
    await operator.press("e")
    assert operator.sees("warning W505")


@at_dashboard(scl('"[red]x[/]" AT %I0.0 : Bool; "[@click=quit]" : Int(0..1); // [/b]'))
async def test_names_are_never_markup(operator):
    await operator.press("1", "enter", *"[/]", "enter")
    assert operator.sees("[red]x[/]")
    assert operator.sees("[@click=quit] :=")
    assert operator.sees("'[/]' is not a number")


@at_dashboard(
    scl(
        " ".join(f"In{n} AT %I{n // 8}.{n % 8} : Bool; Out{n} AT %Q{n // 8}.{n % 8} : Bool;" for n in range(60)),
        more=f"FSM F INITIAL {' '.join(f'STATE S{n} AFTER T#1s GOTO S{(n + 1) % 90};' for n in range(90))} END_FSM",
    )
)
async def test_a_large_program_scrolls_and_keeps_the_current_state_in_view(operator):
    await operator.wait(70)
    assert operator.sees("[S70]")
    await operator.press("end", "enter")
    assert operator.sees("● In59 ON")


@at_dashboard(scl("x : Int;"))
@pytest.mark.slow
async def test_no_size_and_no_key_breaks_an_empty_program(operator):
    for size in ((20, 5), (1, 1), (250, 70), (80, 24)):
        await operator.pilot.resize_terminal(*size)
        await operator.press("tab", "down", "enter", "f", "u", "w", "1", "n", "[", "]", "e", "pagedown")
    assert operator.sees("none; / finds any variable")


@at_dashboard()
async def test_ctrl_c_quits_as_interrupted(operator):
    await operator.pilot.press("ctrl+c")
    assert operator.app.return_code == 130


@at_dashboard(scl("Level : Real(0.0..20000.0);"))
async def test_a_decimal_comma_gets_a_hint_and_the_force_mark_stands_clear(operator):
    await operator.press("f", *"75,5", "enter")
    assert "use a decimal point: 75.5" in str(operator.app.screen.query_one("#hint").content)
    await operator.press(*"12345.5", "enter")
    assert "Level F 12345.5" in operator.screen


@at_dashboard()
async def test_forcing_a_states_bool_points_to_the_state(operator):
    await operator.press("/", *"crossroads.gob", "enter", "f", "enter")
    assert operator.sees("only its reads change; force Crossroads.State to hold a state")


@at_dashboard(
    scl(
        " ".join(
            f"Conveyor_Section_0{n}_Occupied AT %I0.{n} : Bool; Conveyor_Section_0{n}_Running AT %Q0.{n} : Bool;"
            for n in range(3)
        )
    )
)
async def test_long_names_keep_what_tells_them_apart(operator):
    # In the inputs, the outputs, and twice in the timing diagram.
    assert [len(re.findall(f"Co\\S*0{n}", operator.screen)) for n in range(3)] == [4, 4, 4]


@at_dashboard(scl("Go { panel := 'input' } : Bool; Done { panel := 'output' } : Bool;", "Done := Go;"))
async def test_an_attribute_makes_an_input_or_an_output(operator):
    await operator.press("1")
    await operator.wait(0.1)
    assert operator.sees("1 ● Go ON ● Done ON")
    assert not operator.sees("Go = TRUE")


@at_dashboard(scl(" ".join(f"Out{n} AT %Q{n // 8}.{n % 8} : Bool;" for n in range(1200))))
async def test_the_finder_says_when_it_shows_only_some(operator):
    await operator.press("/")
    assert operator.sees("the first 200 of 1,200")
    await operator.press(*"1199", "enter")
    assert [tag.name for tag in operator.session.watched] == ["Out1199"]


@at_dashboard(scl("Lamp AT %Q0.0 : Bool;"))
async def test_the_event_log_says_what_a_reload_did_to_the_trace(operator):
    with trace_file(operator.plc, list(operator.plc.program.tags), Path("t.csv")):
        await operator.wait(1)
        await operator.save("%Q0.0 : Bool", "%QB0 : Byte")
    assert operator.sees("Lamp is no longer traced from 0:00:01.010: it has a new type")


@pytest.mark.parametrize("cause", ["run", "s", "n", "r", "save"])
def test_the_watchdog_stops_the_cpu_and_not_the_dashboard(cause, monkeypatch):
    def overrun(*_):
        raise plcsim.WatchdogError("logic.fsm:7: this loop does not end")

    @at_dashboard()
    async def operate(operator):
        with monkeypatch.context() as patch:
            patch.setattr(operator.plc, {"s": "step", "r": "restart", "save": "reload"}.get(cause, "run"), overrun)
            if cause == "save":
                await operator.save("GOTO StopA", "GOTO  StopA")
            else:
                await (operator.wait(1) if cause == "run" else operator.press(cause))
        assert operator.sees("STOP")
        assert operator.sees("logic.fsm:7: this loop does not end")
        scans = operator.plc.scans
        await operator.press("space", "s", "n")
        await operator.wait(1)
        assert operator.plc.scans == scans
        await operator.press("r", "s")
        assert not operator.sees("STOP")
        assert operator.plc.scans > scans

    operate()


@at_dashboard()
@pytest.mark.slow
async def test_z_fills_the_screen_with_the_logic_while_the_inputs_keys_work_on(operator):
    await operator.press("z", "1")
    await operator.wait(0.1)
    assert operator.sees("States and timers (z: back)") and operator.sees("[Off]")
    assert not operator.sees("Outputs") and operator.app.board.logic.room == 18
    await operator.press("z")
    assert operator.sees("Outputs") and operator.sees("1 ○ OperationEnable off")
    assert operator.app.focused is operator.app.board.parameters


@at_dashboard()
@pytest.mark.slow
async def test_capital_z_fills_the_screen_with_any_panel(operator):
    await operator.wait(6)
    whole = operator.screen
    for _ in range(6):
        panel = operator.app.focused
        await operator.press("Z")
        assert panel.size.height >= 18 and panel.size.width >= 78
        await operator.press("escape", "tab")
    assert operator.screen == whole


@at_dashboard((ROOT / "projects/traffic_ladder/traffic_ladder.fsm").read_text(encoding="utf-8"))
async def test_a_ladder_scrolls_and_survives_a_reload(operator):
    await operator.wait(1)
    assert operator.sees("Logic (z: larger)")
    await operator.press("z")
    assert operator.sees("1 A goes") and operator.sees("1s of 5s") and not operator.sees("7 Stop")
    await operator.press("end")
    assert operator.sees("7 Stop")
    await operator.save('"Stop"', '"All off"')
    assert operator.sees("7 All off")


WATCHED = scl(
    "a AT %I0.0 : Bool := TRUE; b AT %I0.1 : Bool;",
    "",
    'PROPERTY "on [b]" REACHABLE a;\nPROPERTY "answered" WHENEVER a THEN b WITHIN T#20m;\nPROPERTY "off" NEVER b;',
)


@at_dashboard(WATCHED)
async def test_it_pauses_at_a_violation_even_at_full_speed_and_goes_on(operator):
    assert operator.sees("on [b] reached at 0:00:00.000") and operator.sees("answered holds so far")
    operator.session.pacer.set_speed(float("inf"))
    await operator.wait()
    assert operator.sees("PAUSED 0:20:00.000") and operator.sees("1 violated (p)")
    assert operator.sees("Paused at the scan in which a property is violated")
    assert operator.sees("a = TRUE, b = FALSE; its trigger held at 0:00:00.000")
    await operator.press("space")
    assert operator.plc.now > 1_200_000 and not operator.sees("Paused")
    assert operator.sees("answered VIOLATED at 0:20:00.000")
    await operator.press("p")
    assert not operator.sees("VIOLATED")


def test_a_search_for_the_next_event_ends_at_a_violation():
    session = Simulation(plcsim.Simulator(plcsim.loads(WATCHED)))
    session.next_event()
    assert (session.last_scan, session.is_searching, session.paused) == (1_200_000, False, True)


@at_dashboard(
    "VAR_GLOBAL Go : Bool; END_VAR FSM M INITIAL STATE Idle WHEN Go GOTO Busy; STATE Busy AFTER T#5s GOTO Idle; END_FSM"
)
async def test_it_shows_times_beyond_32_bits(operator):
    operator.plc.schedule("Go", True, 2**32 - 296)
    operator.plc.run(2**32 + 704)
    await operator.wait()
    assert all(map(operator.sees, ("1193:02:48", "1s of 5s", "1193:02:47.000 M: Idle → Busy"))), operator.screen
