from pathlib import Path

import pytest
from click.testing import CliRunner
from support import command, scl

from plcsim.cli import run
from plcsim.cli.main import cli
from plcsim.ui.app import Dashboard

REPORT = """\
violation: x.fsm:8: "answered" is violated at 0:00:03.000; its trigger held at 0:00:01.000
    PROPERTY "answered" WHENEVER a THEN b WITHIN T#2s;
    a = TRUE, b = FALSE
"""


def write(properties='PROPERTY "answered" WHENEVER a THEN b WITHIN T#2s;', code="lamp := a;"):
    Path("x.fsm").write_text(scl("a AT %I0.0 : Bool; b AT %I0.1 : Bool; lamp AT %Q0.0 : Bool;", code, properties))


def test_the_trace_stays_pure_and_whole():
    write()
    result = command("run", "x.fsm", "--set", "a=1@1s", "--set", "a=0@9s", "--trace", "-")
    assert (result.exit_code, result.stderr) == (1, REPORT)
    assert result.stdout.split() == ["time_ms,name,value", "0,lamp,FALSE", "1000,lamp,TRUE", "9000,lamp,FALSE"]


@pytest.mark.parametrize(
    ("options", "status", "told"),
    [
        (["--until", "3s", "-q"], 1, REPORT),
        (["--until", "2999ms", "-q"], 0, ""),
        ([], 1, REPORT + '1 violation: "answered" at 0:00:03.000\n'),
    ],
)
def test_what_a_run_says_and_its_status(options, status, told):
    write()
    result = command("run", "x.fsm", "--set", "a=1@1s", *options)
    assert (result.exit_code, result.stderr) == (status, told)


def test_a_violation_just_before_a_watchdog_stop_is_told_too():
    write('PROPERTY "p" NEVER a;', "WHILE b DO lamp := a; END_WHILE;")
    result = command("run", "x.fsm", "-q", "--set", "a=1@10ms", "--set", "b=1@20ms")
    assert result.exit_code == 1
    assert '"p" is violated at 0:00:00.010' in result.stderr and "the watchdog stopped" in result.stderr


@pytest.mark.parametrize(
    ("properties", "rows", "options", "simulated"),
    [
        ('PROPERTY "p" NEVER b;', "120001,a,1", [], "2m0.01s"),
        ('PROPERTY "p" NEVER b;', "120001,a,1", ["--until", "5s"], "5s"),
        ('PROPERTY "p" NEVER b;', "", ["--set", "a=1@2m"], "1m"),
        ("", "120001,a,1", [], "1m"),
    ],
)
def test_with_properties_a_stimulus_is_played_to_its_last_row(properties, rows, options, simulated):
    write(properties)
    Path("s.csv").write_text(f"time_ms,name,value\n{rows}")
    assert command("run", "x.fsm", "-q", "--stimulus", "s.csv", *options).stdout.startswith(f"Simulated {simulated} ")


def test_without_the_plant_its_properties_are_left_out():
    write('PLANT VAR_GLOBAL level : Int; END_VAR END_PLANT PROPERTY "full" ALWAYS level > 0;')
    assert command("run", "x.fsm", "-q").exit_code == 1
    result = command("run", "x.fsm", "-q", "--no-plant")
    note = 'note: with --no-plant, properties that name the plant are not watched: "full"\n'
    assert (result.exit_code, result.stderr) == (0, note)


def test_the_dashboard_ends_with_the_report(monkeypatch):
    async def operate(pilot):
        while not pilot.app.session.paused:
            await pilot.pause()
        await pilot.press("q")

    really_run = Dashboard.run
    monkeypatch.setattr(run, "is_interactive", lambda: True)
    monkeypatch.setattr(Dashboard, "run", lambda app: really_run(app, headless=True, auto_pilot=operate))
    write()
    result = command("run", "x.fsm", "--set", "a=1@1s", "--speed", "max", "--until", "1m")
    assert (result.exit_code, result.stderr) == (1, REPORT)


def test_serve_logs_a_violation_once_and_serves_on():
    write('PROPERTY "p" ALWAYS a;')
    result = CliRunner().invoke(cli, ["serve", "x.fsm", "--port", "0"], input="status\nstatus\nquit")
    assert (result.exit_code, result.stderr.count('"p" is violated at 0:00:00.000')) == (0, 1)
