"""Push buttons, which plcsim lets go of by itself."""

import pytest
from panels import bench, paused, until
from support import scl

import plcsim
from plcsim.s7.runtime.source import runtime_program
from plcsim.s7.virtual import VirtualCpu
from plcsim.ui.serving import Serving
from plcsim.ui.simulation import Simulation

COUNTING = scl(
    "Go AT %I0.0 : Bool; Closed AT %I0.1 : Bool := TRUE; Scans : Int;",
    "IF Go OR NOT Closed THEN Scans := Scans + 1; END_IF;",
)


@pytest.mark.parametrize(("cycle", "scans"), [("10ms", 30), ("70ms", 5), ("1s", 1)])
@pytest.mark.parametrize(("name", "at_rest"), [("Go", False), ("Closed", True)])
def test_a_push_lasts_its_scans_however_fast_time_goes(name, at_rest, cycle, scans):
    session = Simulation(plcsim.Simulator(plcsim.loads(COUNTING), cycle))
    session.step()
    with bench(session) as panel:
        for count in (1, 2):
            assert panel.post("push", name=name)["result"] == "done"
            assert panel.post("push", name=name)["message"] == f"{name} is still pushed"
            panel.run("1h")
            assert (panel[name], panel["Scans"]) == (at_rest, count * scans)


def test_a_refused_push_leaves_nothing_to_come():
    with bench(paused(COUNTING)) as panel:
        assert panel.post("push", name="Scans")["error"] == "bad_value"
        with panel.lock:
            panel.session.link.force("Go", False)
        assert panel.post("push", name="Go")["error"] == "forced"
        with panel.lock:
            panel.session.link.release("Go")
        panel.write("Go", True)
        panel.run("1s")
        assert panel["Go"]


def test_a_read_only_panel_pushes_nothing():
    with bench(paused(COUNTING), is_read_only=True) as panel:
        assert (panel.post("push", name="Go")["error"], panel["Go"]) == ("read_only", False)


@pytest.mark.parametrize("kind", ["sources", "stopped", "runtime"])
def test_the_virtual_cpu_lets_go(kind):
    if kind == "runtime":
        cpu, name = VirtualCpu.as_declared(runtime_program(1200)), "I0.0"
    else:
        cpu, name = VirtualCpu.for_sources(plcsim.loads(COUNTING)), "Go"
    if kind == "stopped":
        cpu.stop()
    with bench(Serving(cpu)) as panel:
        assert panel.post("push", name="%I0.0")["message"] == f"{name} := TRUE for 300ms"
        with panel.lock:
            cpu.scan(29)
        assert panel.value(name)
        with panel.lock:
            cpu.scan()
        until(lambda: not panel.value(name))
