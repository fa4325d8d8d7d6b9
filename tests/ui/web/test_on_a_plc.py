"""The panel on a PLC that fails on demand, and on the virtual CPU."""

from contextlib import contextmanager

import pytest
from fake_plc import FakePlc, Watch
from panels import bench, until
from support import PROJECT_PROGRAMS, TRAFFIC, scl

import plcsim
from plcsim.ir.types import Kind
from plcsim.s7.runtime.source import runtime_program
from plcsim.s7.virtual import VirtualCpu
from plcsim.s7.wire import LinkError
from plcsim.ui.monitoring import Monitoring
from plcsim.ui.serving import Serving


@contextmanager
def monitored(program=None, **settings):
    plc = FakePlc(program or plcsim.load(TRAFFIC))
    vars(plc).update(settings)
    watch = Watch(plc, interval=0.01)
    session = Monitoring(watch.mirror)
    session.tick = lambda: watch.wait(0.01)
    with bench(session) as panel:
        until(lambda: watch.mirror.scans)
        yield panel, plc


def test_a_parameter_is_written_and_all_else_is_confirmed_first():
    with monitored() as (panel, plc):
        assert panel.write("Times.GoA", "8s")["message"] == "Times.GoA := 8s: written and read back"
        assert panel.write("Times.GoA", "8m", confirmed=True)["error"] == "out_of_range"
        asked = panel.write("Start", False)
        assert (asked["error"], asked["question"][0]) == ("needs_confirmation", "Start := FALSE")
        assert panel.post("clock", action="pause")["error"] == "not_simulated"
        assert panel.post("push", name="Start")["error"] == "not_simulated"
        assert plc.writes == [("Times.GoA", 8000)]
        assert panel.write("Start", False, confirmed=True)["result"] == "done"


def test_a_write_that_does_not_stay():
    with monitored(plcsim.loads(scl("Valve AT %QW64 : Int;", "Valve := 7;"))) as (panel, _):
        answer = panel.write("Valve", 9, confirmed=True)
        assert (answer["result"], answer["message"]) == ("failed", "Valve := 9 did not stay: the PLC has 7")


def test_a_write_in_which_the_link_breaks_is_not_known():
    with monitored(error_of_write=LinkError("cut")) as (panel, _):
        answer = panel.write("Times.GoA", "8s")
        assert (answer["result"], answer["error"]) == ("unknown", "unconfirmed")


@pytest.mark.parametrize(
    ("setting", "value", "mode"), [("error", LinkError("cut"), "no_link"), ("is_stopped", 1, "stop")]
)
def test_stale_values_are_marked_and_no_write_waits_for_the_link(setting, value, mode):
    with monitored() as (panel, plc):
        with panel.lock:
            setattr(plc, setting, value)
        state = until(lambda: (state := panel.get("state"))["mode"] == mode and state)
        assert state["stale"] and state["problem"]["heading"].startswith("Stale")
        assert panel.write("Times.GoA", "8s")["error"] == "stale"
        with panel.lock:
            setattr(plc, setting, None)
        until(lambda: not panel.get("state")["stale"])
        assert plc.writes == []
        assert [value for _, value in panel.get("trend?name=Start")["signals"]["Start"]] == [True, None, True]


def test_what_the_plc_does_not_show_is_not_known():
    with monitored(hidden={"GreenA", "Times.GoA", "Times.Filled"}) as (panel, _):
        assert panel.get("state")["values"]["GreenA"] is None
        assert "hidden" in panel.get("layout")["tags"]["GreenA"]["unreadable"]
        assert panel.write("Times.GoA", "8s")["error"] == "not_writable"
        assert panel.post("watch", name="Times.Filled", watched=True)["error"] == "not_readable"


@pytest.mark.slow
@pytest.mark.parametrize("source", PROJECT_PROGRAMS, ids=lambda source: source.stem)
def test_any_number_can_stand_in_a_plc(source):
    program = plcsim.load(source)
    numbers = [tag.name for tag in program.tags if tag.type.kind in (Kind.INTEGER, Kind.STATE, Kind.TIME)]
    with monitored(program) as (panel, plc):
        keys = [each["id"] for each in panel.get("layout")["drawings"]]
        assert all(panel.get(f"drawings/{key}")["svg"] for key in keys)
        for number in (99, -1):
            plc.garbled = dict.fromkeys(numbers, number)
            assert list(panel.get("state?" + "&".join(f"drawing={key}" for key in keys))["drawings"]) == keys


def test_the_virtual_cpu():
    cpu = VirtualCpu.for_sources(plcsim.load(TRAFFIC))
    cpu.scan()
    with bench(Serving(cpu)) as panel:
        assert panel.write("OperationEnable", False)["result"] == "done"
        with panel.lock:
            cpu.scan()
        assert panel.value("Crossroads.State") == "Off"
        with panel.lock:
            cpu.stop()
        state = panel.get("state")
        assert (state["mode"], state["events"][-1]["text"]) == ("stop", "STOP")


def test_the_virtual_cpu_with_the_runtime_shows_its_terminals():
    cpu = VirtualCpu.as_declared(runtime_program(1200))
    with bench(Serving(cpu)) as panel:
        assert panel.write("%I1.2", True)["result"] == "done"
        values = panel.get("state")["values"]
        assert (len(values), [name for name in values if values[name]["value"]]) == (32, ["I1.2"])
