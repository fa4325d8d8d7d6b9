"""`--web` and its options on the commands."""

import asyncio
import re
import socket
from pathlib import Path

import pytest
from panels import MIMIC, Client, started, until
from support import TRAFFIC, command, scl
from virtual import running

import plcsim
from plcsim.cli import monitor, run, web_options
from plcsim.s7.virtual import VirtualCpu
from plcsim.ui.app import Dashboard

BRIEF = ("--until", "36s", "--speed", "max")


def test_a_trace_is_the_same_with_the_panel():
    result = command("run", TRAFFIC, "--web", 0, *BRIEF, "--trace", "-")
    assert (result.exit_code, result.stdout) == (0, command("run", TRAFFIC, *BRIEF, "--trace", "-").stdout)
    assert re.fullmatch(r"browser panel: http://127\.0\.0\.1:\d+/[\w-]{22}/\n", result.stderr)


def test_a_source_may_follow_the_option(monkeypatch):
    monkeypatch.setattr(web_options, "DEFAULT_PORT", 0)
    assert "browser panel" in command("run", "--web", TRAFFIC, *BRIEF).stderr


@pytest.mark.parametrize(
    ("code", "more", "told"),
    [("WHILE TRUE DO ; END_WHILE;", "", "watchdog"), ("On := TRUE;", 'PROPERTY "off" NEVER On;', "violated")],
)
def test_a_failing_program_has_the_same_status(code, more, told):
    Path("p.scl").write_text(scl("On : Bool;", code, more))
    result = command("run", "p.scl", "--web", 0, *BRIEF)
    assert result.exit_code == 1 and told in result.stderr


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--web 70000", "not a port"),
        ("--web 127.0.0.1:8102", "--web-bind"),
        ("--web-writes", "add --web"),
        ("--web 0 --web-writes --web-read-only", "not both"),
        ("--web 0 --web-bind bench", "not an IP address"),
        ("--web 0 --web-host http://bench", "not a host name"),
        ("--web 0 --mimic missing.svg", "missing.svg"),
        ("--web 0 --mimic .", "cannot be read"),
    ],
)
def test_a_bad_option_begins_nothing(options, cause):
    result = command("run", TRAFFIC, *options.split(), "--trace", "t.csv", *BRIEF)
    assert result.exit_code == 2 and cause in result.stderr and not Path("t.csv").exists()


def test_a_port_that_is_taken():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        result = command("run", TRAFFIC, "--web", holder.getsockname()[1])
    assert result.exit_code == 2 and "such as --web 0" in result.stderr


def test_a_weak_token_is_refused(monkeypatch):
    monkeypatch.setenv("PLCSIM_WEB_TOKEN", "1234")
    assert "16 to 200" in command("run", TRAFFIC, "--web", 0, *BRIEF).stderr


def test_a_new_project_has_its_mimic_and_a_slip_in_it_is_told():
    command("new", "junction")
    assert Path("junction/mimic.svg").read_bytes() == MIMIC.read_bytes()
    Path("junction/mimic.svg").write_bytes(MIMIC.read_bytes().replace(b'"RedA"', b'"RedAA"'))
    result = command("run", "junction", "--web", 0, *BRIEF)
    assert result.exit_code == 0 and re.search(r"warning: junction.mimic\.svg:\d+: .*RedAA", result.stderr)


@pytest.mark.slow
@pytest.mark.parametrize("module", [run, monitor])
def test_beside_the_dashboard(module, monkeypatch):
    seen = []

    async def operate(pilot):
        address = str(pilot.app.board.keys.content).split()[-1]
        try:
            seen.append((await asyncio.to_thread(Client(address).write, "Times.GoA", "8s"))["result"])
            seen.extend(event.text for event in pilot.app.session.events)
        finally:
            await pilot.press("q")

    really_run = Dashboard.run
    monkeypatch.setattr(module, "is_interactive", lambda: True)
    monkeypatch.setattr(Dashboard, "run", lambda app: really_run(app, headless=True, auto_pilot=operate))
    with running(VirtualCpu.for_sources(plcsim.load(TRAFFIC))) as server:
        words = ["run"] if module is run else ["monitor", "--plc", server.address, "--web-writes"]
        assert command(*words, TRAFFIC, "--web", 0).exit_code == 0
    assert seen[0] == "done" and "Times.GoA := 8s" in seen


@pytest.mark.slow
def test_a_headless_run_can_be_paused_and_ends_in_good_order():
    with started("run", TRAFFIC, "--until", "5s", "--speed", "0.01") as panel:
        assert panel.post("clock", action="pause")["result"] == "done"
        until(lambda: panel.get("state")["mode"] == "paused")
        panel.post("clock", action="next_event")
        assert panel.child.wait(30) == 0
        assert "Simulated 5s" in panel.output and "Traceback" not in panel.output
