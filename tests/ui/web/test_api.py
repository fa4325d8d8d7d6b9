"""The JSON interface on a simulation, without a browser."""

import json
import re

import pytest
from panels import bench, paused, until
from support import ROOT, TRAFFIC, scl

import plcsim
from plcsim.compiler.pipeline import compile_sources
from plcsim.ir.source import Source
from plcsim.ui.simulation import Simulation
from plcsim.ui.web import api, desk
from plcsim.ui.web.answers import STATUSES
from plcsim.ui.web.trend import telling

KINDS = scl(
    """On AT %I0.0 : Bool; Count : Int(0..10); Gain : Real(0.0..2.0) := 0.1; Wait : Time(T#1s..T#5s) := T#1s;
    Free : Real; Big : LReal; Mask : Word; Label : String[4]; Day : Date; Delay : TON; Row : Array[1..2] of Int;""",
    more="VAR_GLOBAL CONSTANT Limit : Int := 3; END_VAR",
)
DOC = (ROOT / "docs" / "web.md").read_text(encoding="utf-8")


@pytest.fixture
def panel():
    with bench() as opened:
        yield opened


@pytest.fixture(scope="module")
def kinds():
    with bench(paused(KINDS)) as opened:
        yield opened


def documented(heading):
    """The words in backticks in the first column of a section's tables."""
    section = DOC.partition(f"# {heading}\n")[2].partition("\n#")[0]
    return [word for cell in re.findall(r"^\| (`.*?) \|", section, re.MULTILINE) for word in cell.split("`")[1::2]]


def test_the_manual_has_each_route_field_and_error(panel):
    routes = api.Api(panel.panel.exchange, False, None).routes("")
    assert documented("The JSON interface") == [f"{route.method} {route.path[1:]}" for route in routes]
    layout, state = panel.get("layout"), panel.get("state")
    assert {*documented("Layout"), "status"} == set(layout)
    assert {*documented("State"), "status"} == set(state)
    inner = [*layout["tags"]["Times.GoA"], *layout["source"], *layout["drawings"][0], *panel.get("about")]
    assert [field for field in inner if f"`{field}`" not in DOC] == ["status"]
    rows = re.findall(r"^\| (`.*`) \| (\d{3}) \|", DOC, re.MULTILINE)
    assert {code: int(status) for codes, status in rows for code in codes.split("`")[1::2]} == STATUSES


def test_layout_and_state(panel):
    layout = panel.get("layout")
    assert (layout["inputs"], layout["outputs"][:2]) == (["OperationEnable", "Start"], ["RedA", "YellowA"])
    assert layout["tags"]["Times.GoA"]["range"]["most"] == {"value": 120_000, "text": "2m"}
    assert layout["source"] == {"kind": "simulation", "name": "simulation", "cycle": 10, "interval": None}
    panel.run("5s")
    state = panel.get("state")
    assert (state["time"], state["mode"], state["stale"], state["layout"]) == (5000, "paused", False, 1)
    assert state["values"]["YellowA"] == {"value": True, "text": "TRUE"}
    assert state["values"]["Crossroads.State"]["value"] == "StopA"
    assert [event["text"] for event in state["events"]] == ["Crossroads: Off → GoA", "Crossroads: GoA → StopA"]
    assert panel.get("state?after=1")["events"] == state["events"][1:]
    assert panel.token not in json.dumps([layout, state])


def test_a_write_takes_effect_and_is_logged(panel):
    assert panel.write("times.goa", "8s") == {"result": "done", "message": "Times.GoA := 8s", "status": 200}
    panel.run("30s")
    assert panel.get("trend?name=GreenA")["signals"]["GreenA"][2:] == [[18_000, True], [26_000, False]]
    assert ("operator", "Times.GoA := 8s") in [(each["kind"], each["text"]) for each in panel.get("state")["events"]]


@pytest.mark.parametrize(
    ("name", "given", "read"),
    [
        ("On", True, True),
        ("%I0.0", "off", False),
        ("Count", 10, 10),
        ("Gain", 0.3, 0.3),
        ("Gain", 2, 2.0),
        ("Wait", "T#1s500ms", 1500),
        ("Mask", "16#FF00", 65280),
        ("Label", "'a<b'", "a<b"),
        ("Day", "D#2026-12-31", "D#2026-12-31"),
        ("Wait", 2000, 2000),
        ("Row[2]", -4, -4),
    ],
)
def test_each_kind_of_value(kinds, name, given, read):
    own_name = kinds.post("watch", name=name, watched=True)["name"]
    assert kinds.write(name, given)["result"] == "done"
    assert kinds.value(own_name) == read


@pytest.mark.parametrize(
    ("name", "given", "error"),
    [
        ("Count", 11, "out_of_range"),
        ("Count", "-1", "out_of_range"),
        ("Gain", 2.001, "out_of_range"),
        ("Wait", "999ms", "out_of_range"),
        ("Gain", "nan", "out_of_range"),
        ("Wait", "2000", "bad_value"),
        ("Count", 1.5, "bad_value"),
        ("Count", True, "bad_value"),
        ("Count", 10**400, "bad_value"),
        ("Count", "", "bad_value"),
        ("Gain", "1,5", "bad_value"),
        ("Free", 1e39, "bad_value"),
        ("Big", 10**400, "bad_value"),
        ("On", 2, "bad_value"),
        ("Label", "'too long'", "bad_value"),
        ("Limit", 1, "not_writable"),
        ("Delay.Q", True, "not_writable"),
        ("Row[3]", 1, "unknown_name"),
        ("Cuont", 1, "unknown_name"),
        ("", 1, "unknown_name"),
    ],
    ids=lambda each: str(each)[:12],
)
def test_a_refused_write_changes_nothing(kinds, name, given, error):
    link = kinds.session.link
    before = link.snapshot(list(link.program.tags))
    answer = kinds.write(name, given)
    assert (answer["result"], answer["error"], answer["status"]) == ("refused", error, STATUSES[error])
    assert link.snapshot(list(link.program.tags)) == before


@pytest.mark.parametrize(
    "body",
    [
        b"",
        b"name=On&value=1",
        b"[]",
        b"\xff\xfe\xff",
        b"[" * 10_000,
        b'{"name": "On"}',
        b'{"name": "On", "value": null}',
        b'{"name": "On", "value": true, "confirm": true}',
        b'{"name": "On", "value": true, "value": false}',
        b'{"name": "Free", "value": NaN}',
        b'{"name": "Free", "value": 1e999}',
        b'{"name": "\\ud800", "value": 1}',
    ],
    ids=lambda body: ascii(body[:50]),
)
def test_a_malformed_body(kinds, body):
    assert kinds.ask("POST", "write", body)["error"] == "bad_request"


@pytest.mark.parametrize(
    ("route", "error"),
    [
        ("write", "bad_method"),
        ("nothing", "not_found"),
        ("mimic", "not_found"),
        ("drawings/0", "not_found"),
        ("stream", "bad_request"),
        ("state?after=-1", "bad_request"),
        ("trend", "bad_request"),
        ("trend?name=On&columns=0", "bad_request"),
        ("trend?name=Big", "not_readable"),
        ("trend?name=Nothing", "unknown_name"),
    ],
)
def test_a_bad_get(kinds, route, error):
    assert kinds.get(route)["error"] == error


def test_a_forced_variable_is_not_written(panel):
    with panel.lock:
        panel.session.link.force("Start", False)
    assert (panel.write("Start", True)["error"], panel.get("state")["forced"]) == ("forced", ["Start"])


def test_the_clock(panel):
    def after(action, **more):
        assert panel.post("clock", action=action, **more)["result"] == "done"
        return panel.get("state")

    assert after("step")["time"] == 10
    assert after("next_event")["time"] == 5000
    assert after("pause")["mode"] == "paused"
    assert after("speed", speed="max")["speed"] == "max"
    assert after("run")["mode"] == after("run")["mode"] == "run"
    until(lambda: panel.get("state")["time"] > 60_000)
    assert after("pause")["time"] == panel.get("state")["time"]
    refusals = [panel.post("clock", action="speed", speed=speed)["error"] for speed in (0, "fast", 1e9, 10**400)]
    assert refusals == ["bad_value", "bad_value", "out_of_range", "bad_value"]
    assert panel.post("clock", action="stop")["error"] == panel.post("clock", action="speed")["error"] == "bad_request"


def test_a_stopped_cpu_says_so():
    with bench(paused(scl("Hang : Bool;", "WHILE Hang DO ; END_WHILE;"))) as panel:
        panel.write("Hang", True)
        assert panel.post("clock", action="step")["result"] == "done"
        state = panel.get("state")
        assert (state["mode"], state["problem"]["heading"]) == ("stop", "The CPU is stopped")
        assert state["problem"]["causes"][-1].startswith("Restart it on the terminal's dashboard")
        assert panel.post("clock", action="run")["error"] == panel.post("push", name="Hang")["error"] == "stopped"
        with panel.lock:
            panel.session.step()
        assert "with r" in panel.session.events[-1].keys and "with r" not in json.dumps(panel.get("state"))


def test_the_end_of_until_names_no_key():
    with bench(Simulation(plcsim.Simulator(plcsim.load(TRAFFIC)), until=10)) as panel:
        [event] = until(lambda: [each for each in panel.get("state")["events"] if "--until" in each["text"]])
        assert "space" not in json.dumps(event)


def test_an_order_that_cannot_begin_in_time_is_never_carried_out(panel, monkeypatch):
    with panel.lock, monkeypatch.context() as hurried:
        hurried.setattr(api, "SECONDS_TO_BEGIN", 0.05)
        answer = panel.write("Times.GoA", "8s")
    assert (answer["result"], answer["error"]) == ("refused", "late")
    assert panel.value("Times.GoA") == 5000


def test_an_order_on_old_values_is_refused(panel):
    stamp = panel.get("state")["stamp"]
    assert panel.write("Start", False, seen=stamp - 5000)["error"] == "late"
    assert panel.write("Start", False, seen=stamp + 10**9)["error"] == "late"
    assert panel["Start"] is True
    assert panel.write("Start", False, seen=panel.get("state")["stamp"])["result"] == "done"


def test_a_fault_in_an_order_is_answered_and_does_not_end_the_run(panel, monkeypatch):
    monkeypatch.setattr(panel.session, "write", lambda tag, given: 1 / 0)
    answer = panel.write("Start", False)
    assert (answer["result"], answer["error"]) == ("unknown", "internal")
    assert "ZeroDivisionError" in panel.get("state")["events"][-1]["detail"]


def test_a_drawing_follows_the_logic_and_a_reload(panel):
    def active():
        key = panel.get("layout")["drawings"][0]["id"]
        svg, looks = panel.get(f"drawings/{key}")["svg"], panel.get(f"state?drawing={key}")["drawings"][key]
        assert set(looks) == set(re.findall('data-part="(.*?)"', svg))
        return key, [part for part, look in looks.items() if look["state"] == "on" and part.startswith("state:")]

    old_key, state = active()
    assert state == ["state:GoA"]
    renamed = TRAFFIC.read_text(encoding="utf-8").replace("GOTO StopA", "GOTO Amber").replace("E StopA", "E Amber")
    with panel.lock:
        panel.session.load(compile_sources([Source("new.fsm", renamed)]))
    panel.run("5s")
    assert active()[1] == ["state:Amber"]
    assert panel.get(f"drawings/{old_key}")["error"] == "not_found"


def test_the_log_keeps_the_latest_events(panel):
    panel.run("1h")
    events = panel.get("state")["events"]
    assert (len(events), events[-1]["time"]) == (desk._MOST_EVENTS, 3_600_000)


def test_properties():
    session = paused(scl("On : Bool;", more='PROPERTY "off" NEVER On; PROPERTY "on" REACHABLE On;'))
    with bench(session) as panel:
        assert [each["verdict"] for each in panel.get("state")["properties"]] == ["holds", "not_reached"]
        panel.write("On", True)
        panel.post("clock", action="step")
        assert panel.get("state")["properties"][0] == {"name": "off", "verdict": "violated", "time": 10}


def test_thinning_a_trend_loses_no_pulse():
    values = [0] * 1000
    values[333], values[777] = 9, -9
    kept = telling(list(range(1000)), values, 0, 100)
    assert {0, 333, 777, 999} <= set(kept) and len(kept) <= 40


def test_about(panel):
    assert panel.get("about") == {"version": plcsim.__version__, "room": True, "status": 200}
