"""How a run ends, and what it says then."""

import signal
from pathlib import Path

import pytest
from support import TRAFFIC, command, scl
from timing_diagrams import Diagram

import plcsim
from plcsim.cli import run
from plcsim.compiler.pipeline import compile_sources
from plcsim.ir.source import Source
from plcsim.sim.pacing import Pacer
from plcsim.ui.app import Dashboard

SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@pytest.fixture
def at_six_seconds(monkeypatch):
    """Makes the first slice of a run six seconds long, and does something at its end."""

    def arrange(happen):
        def catch_up(pacer, end, seconds=0):
            if pacer._plc.now == 0:
                pacer._plc.run("6s")
                happen()

        monkeypatch.setattr(Pacer, "catch_up", catch_up)

    return arrange


@pytest.fixture
def on_dashboard(monkeypatch):
    def arrange(operate):
        really_run = Dashboard.run
        monkeypatch.setattr(run, "is_interactive", lambda: True)
        monkeypatch.setattr(Dashboard, "run", lambda app: really_run(app, headless=True, auto_pilot=operate))

    return arrange


@pytest.fixture(params=SIGNALS)
def number(request):
    # The tests themselves may have been started with it ignored.
    before = signal.signal(request.param, signal.default_int_handler)
    yield request.param
    assert signal.signal(request.param, before) is signal.default_int_handler


def test_a_signal_ends_a_headless_run_with_a_summary_and_a_whole_trace(number, at_six_seconds):
    at_six_seconds(lambda: signal.raise_signal(number))
    result = command("run", TRAFFIC, "-q", "--trace", "t.vcd")
    assert (result.exit_code, result.stderr) == (128 + number, "interrupted at 6s of 1m\n")
    assert result.stdout.startswith("Simulated 6s")
    assert Path("t.vcd").read_text().endswith("#6000\n")


def test_a_signal_closes_the_dashboard(number, at_six_seconds, on_dashboard):
    at_six_seconds(lambda: signal.raise_signal(number))
    on_dashboard(None)
    assert command("run", TRAFFIC, "--trace", "t.vcd").exit_code == 128 + number
    assert Path("t.vcd").read_text().endswith("#6000\n")


@pytest.mark.parametrize("is_headless", [True, False])
def test_a_signal_leaves_a_whole_timing_diagram(number, is_headless, at_six_seconds, on_dashboard):
    at_six_seconds(lambda: signal.raise_signal(number))
    on_dashboard(None)
    assert command("run", TRAFFIC, *["-q"] * is_headless, "--trace", "t.svg").exit_code == 128 + number
    assert (Diagram("t.svg").ticks[-1][1], Diagram("t.svg").labels("YellowA", "last")) == (6000, ["TRUE"])


def test_the_watchdog_leaves_a_whole_timing_diagram():
    Path("p.fsm").write_text(scl("Go : Bool; Lamp AT %Q0.0 : Bool;", "Lamp := TRUE; WHILE Go DO ; END_WHILE;"))
    assert command("run", "p.fsm", "-q", "--set", "Go=1@6s", "--trace", "t.svg").exit_code == 1
    assert (Diagram("t.svg").ticks[-1][1], Diagram("t.svg").levels("Lamp")[0][2]) == (6000, 1)
    assert Diagram("t.svg").flags() == ["the watchdog ended the run at 0:00:06.000"]


def test_the_dashboard_flushes_its_trace_and_says_afterwards_what_it_lost(on_dashboard):
    async def operate(pilot):
        await pilot.press("s")
        pilot.app.frame()
        seen.append(Path("t.csv").read_text())
        pilot.app.session.load(compile_sources([Source("p.fsm", scl("Other : Int;"))]))
        await pilot.press("ctrl+c")

    seen = []
    Path("p.fsm").write_text(scl("Lamp AT %Q0.0 : Bool;"))
    on_dashboard(operate)
    result = command("run", "p.fsm", "--until", "0", "--trace", "t.csv")
    assert (result.exit_code, seen) == (130, ["time_ms,name,value\n0,Lamp,FALSE\n"])
    assert "note: t.csv: Lamp is no longer traced from 0:00:00.020" in result.stderr


def test_the_dashboard_saves_retentive_data_and_says_afterwards_what_a_reload_lost(on_dashboard):
    async def operate(pilot):
        pilot.app.session.write(pilot.app.session.link.program.tags["Kept"], 7)
        pilot.app.session.load(compile_sources([Source("p.fsm", "VAR_GLOBAL RETAIN Kept : Int; END_VAR")]))
        await pilot.press("q")

    Path("p.fsm").write_text("VAR_GLOBAL RETAIN Kept : Int; Lost : Int; END_VAR")
    command("run", "p.fsm", "-q", "--retain", "r", "--set", "Lost=3")
    on_dashboard(operate)
    assert "are kept in a copy of it, r.old1" in command("run", "p.fsm", "--retain", "r").stderr
    assert "Kept : Int := 7" in Path("r").read_text() and "Lost : Int := 3" in Path("r.old1").read_text()


def test_the_watchdog_gives_status_1_after_the_summary(at_six_seconds):
    def overrun():
        raise plcsim.WatchdogError("p.fsm:7: this loop does not end")

    at_six_seconds(overrun)
    result = command("run", TRAFFIC, "-q")
    assert (result.exit_code, result.stderr) == (1, "error: p.fsm:7: this loop does not end\n")
    assert result.stdout.startswith("Simulated 6s")


def test_writes_after_the_last_scan_get_a_note():
    Path("s.csv").write_text("time_ms,name,value\n1000,Start,1\n90001,Start,1\n")
    arguments = ["run", TRAFFIC, "-q", "--set", "Start=0@1001ms", "--stimulus", "s.csv", "--until"]
    assert command(*arguments, "1005ms").stderr == (
        "note: 2 writes of --set or --stimulus come after the last scan, at 1s, and had no effect; "
        "--until 1m30.01s includes them\n"
    )
    assert command(*arguments, "1m30.01s").stderr == ""


@pytest.mark.parametrize(
    ("option", "hint"),
    [("--set=Level=75,5", "75.5"), ("--set=Level=1@0,5s", "0.5s"), ("--set=T=1,5s", "1.5s"), ("--until=1,5s", "1.5s")],
)
def test_a_decimal_comma_gets_a_hint(option, hint):
    Path("p.fsm").write_text(scl("Level : Real; T : Time;"))
    assert f"use a decimal point: {hint}" in command("run", "p.fsm", option).stderr


def test_an_output_by_attribute_is_in_the_default_trace():
    Path("p.fsm").write_text(scl("Done { panel := 'output' } : Bool; Other : Bool;"))
    assert command("run", "p.fsm", "--trace", "-").stdout == "time_ms,name,value\n0,Done,FALSE\n"
