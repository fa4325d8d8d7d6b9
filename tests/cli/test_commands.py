import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import TRAFFIC, command, scl

import plcsim
from plcsim.cli import headless


def test_version_and_help():
    assert command("--version").stdout == f"plcsim {plcsim.__version__}\n"
    assert "plcsim run traffic.fsm" in command("--help").stdout
    assert "Examples:" in command("run", "-h").stdout


def test_a_headless_run_logs_changes_and_sums_up():
    lines = command("run", TRAFFIC, "--watch", "GreenA", "--watch", "Times.GoA").stdout.splitlines()
    assert lines[:5] == [
        "0:00:00.000  Crossroads: Off -> GoA  WHEN Start",
        "0:00:00.000    GreenA = TRUE",
        "0:00:00.000    Times.GoA = 5s",
        "0:00:05.000  Crossroads: GoA -> StopA  AFTER Times.GoA",
        "0:00:05.000    GreenA = FALSE",
    ]
    assert lines[-4].startswith("Simulated 1m in ")
    assert "6,001 scans of 10ms" in lines[-4]
    assert lines[-2].split() == ["GreenA", "FALSE", "7", "20s"]


def test_quiet_prints_the_summary_alone():
    assert command("run", TRAFFIC, "-q").stdout.startswith("Simulated 1m")


def test_a_long_run_shows_a_progress_bar_on_a_terminal_only(monkeypatch):
    monkeypatch.setattr(headless, "_SECONDS_BEFORE_THE_BAR", 0)
    assert command("run", TRAFFIC, "-q").stderr == ""
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("TERM", "xterm")
    assert "1m of 1m" in command("run", TRAFFIC, "-q").stderr


def test_the_last_scan_is_the_one_at_or_before_until():
    ends = [
        command("run", TRAFFIC, "--until", until, "--trace", "-").stdout.splitlines()[-1]
        for until in ("4999ms", "T#5s")
    ]
    assert ends == ["0,GreenB,FALSE", "5000,GreenA,FALSE"]


def test_no_plant_leaves_the_light_off():
    assert "TRUE" not in command("run", TRAFFIC, "--no-plant", "--trace", "-").stdout


def test_a_shipped_example_runs_by_name_unless_the_file_exists():
    assert "this is the shipped example" in command("run", "traffic.fsm").stderr
    Path("traffic.fsm").write_text(scl("Mine AT %Q0.0 : Bool;"))
    result = command("run", "traffic.fsm", "--trace", "-")
    assert (result.stdout, result.stderr) == ("time_ms,name,value\n0,Mine,FALSE\n", "")
    assert command("run", "elsewhere/traffic.fsm").exit_code == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "Times.GoA=3m@1h"], "--set Times.GoA=3m@1h: Times.GoA: 3m is outside its range 1s..2m"),
        (["--set", "GoA=3s"], "did you mean 'Times.GoA' or 'Crossroads.GoA'?"),
        (["--set", "Start"], "write NAME=VALUE"),
        (["--set", "Start=1@5"], "'5' needs a unit"),
        (["--watch", "GrenA"], "--watch: there is no variable 'GrenA'; did you mean 'GreenA'?"),
        (["--until", "10"], "'10' needs a unit"),
        (["--cycle", "0"], "at least 1ms"),
        (["--speed", "nan"], "neither a number above 0 nor 'max'"),
        (["--stimulus", "none.csv"], "none.csv: no such file"),
        (["--trace", "t.txt"], "ends in .csv, .vcd or .svg"),
        (["--trace", "none/t.csv"], "cannot be written"),
    ],
)
def test_bad_usage_is_refused_before_the_run(arguments, message):
    result = command("run", TRAFFIC, "--trace", "out.csv", *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert not list(Path().iterdir())


def test_a_trace_never_replaces_a_file_that_the_run_reads():
    Path("s.csv").write_text("time_ms,name,value\n")
    assert command("run", TRAFFIC, "--stimulus", "s.csv", "--trace", "./s.csv").exit_code == 2
    assert Path("s.csv").read_text() == "time_ms,name,value\n"


def test_check_gives_status_2_for_errors_and_0_for_warnings():
    Path("a.fsm").write_text(scl("Key AT %I0.0 : Bool;", "Key := TRUE;"))
    Path("b.fsm").write_text("STARTUP Kye := 1; x := 2; END_STARTUP")
    warned, failed = command("check", "a.fsm"), command("check", ".")
    assert (warned.exit_code, warned.stdout) == (0, "1 file checked: 1 warning\n")
    assert warned.stderr.startswith("a.fsm:6:1: warning W506: ")
    assert (failed.exit_code, failed.stderr.splitlines()[-1]) == (2, "2 errors and 1 warning")


def test_new_copies_an_example_and_overwrites_nothing():
    assert command("new", "a/b", "--from", "tank").exit_code == 0
    assert command("check", "a/b").exit_code == 0
    Path("a/b/tank.fsm").write_text("mine")
    refusal = "already has README.md, tank.fsm and tank_checks.fsm; nothing was written"
    assert refusal in command("new", "a/b", "--from", "tank").stderr
    assert Path("a/b/tank.fsm").read_text() == "mine"
    assert "did you mean 'traffic'?" in command("new", "c", "--from", "trafic").stderr


def test_a_fault_of_our_own_gives_no_traceback(monkeypatch):
    monkeypatch.delenv("PLCSIM_TRACEBACK")
    monkeypatch.setattr(headless, "run_headless", None)
    result = command("run", TRAFFIC)
    assert (result.exit_code, "a fault in plcsim itself: TypeError" in result.stderr) == (70, True)


def test_a_piped_trace_is_utf8_whatever_the_locale():
    Path("p.fsm").write_text(scl('"Ω" AT %Q0.0 : Bool;'), encoding="utf-8")
    arguments = [sys.executable, "-m", "plcsim", "run", "p.fsm", "--trace", "-"]
    output = subprocess.check_output(arguments, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert output == "time_ms,name,value\n0,Ω,FALSE\n".encode()


def test_a_reader_that_leaves_early_causes_no_traceback():
    arguments = [sys.executable, "-m", "plcsim", "run", TRAFFIC, "--until", "20d", "--trace", "-"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"time_ms,name,value\n"
        process.stdout.close()
        assert b"Traceback" not in process.stderr.read()


def test_help_does_not_import_what_is_slow():
    code = "import sys, plcsim.cli.main; print([m for m in ('textx', 'textual', 'simpy', 'rich') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_an_example_does_not_run_in_place_of_a_file_whose_suffix_was_left_out():
    Path("tank.fsm").write_text("FSM Mine INITIAL STATE A END_FSM")
    result = command("run", "tank", "-q")
    assert result.exit_code == 2 and "did you mean 'tank.fsm'?" in result.stderr


@pytest.mark.parametrize("line", ["check", "test", "verify", "info", "export --to scl -o out"])
def test_a_command_that_needs_a_copy_of_an_example_says_how_to_make_one(line):
    result = command(*line.split(), "traffic.fsm")
    assert result.exit_code == 2 and "plcsim new DIR --from traffic`" in result.stderr
