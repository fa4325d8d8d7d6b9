"""Time beyond 2^31 ms, which is 24.9 days, and beyond 2^32 ms."""

import re
from pathlib import Path

import pytest
from export.exporting import both_traces
from on_runtime import LARGE, assert_same_scans, blank_cpu
from panels import bench, paused
from random_notations import NOTATIONS, random_source
from support import command, record, scl, simulator
from three_ways import SEEDS
from timing_diagrams import Diagram
from virtual import VirtualWire

import plcsim
from plcsim.ir.times import format_clock

HOUR, DAY = 3_600_000, 86_400_000
boundaries = pytest.mark.parametrize("boundary", [2**31, 2**32])

TIMERS = scl(
    "Go AT %I0.0 : Bool; OnDelay : TON; OffDelay : TOF; Pulse : TP; Sum : TONR;"
    " Late AT %Q0.0 : Bool; Span : Time := T#2s;",
    """OnDelay(IN := Go, PT := Span); OffDelay(IN := NOT Go, PT := Span); Pulse(IN := Go, PT := Span);
    Sum(IN := Go, R := FALSE, PT := Span); Late := M.Busy AND M.Elapsed >= Span;""",
    "FSM M INITIAL STATE Idle WHEN Go GOTO Busy; STATE Busy WHEN NOT Go GOTO Idle; END_FSM",
)
ENDS = {"OnDelay.Q": True, "OffDelay.Q": False, "Pulse.Q": False, "Sum.Q": True, "Late": True}


def before(boundary):
    """A whole second, less than one before it."""
    return boundary - boundary % 1000


@boundaries
@pytest.mark.parametrize("span", [2000, 2**31 - 8])
def test_each_timer_runs_across(boundary, span):
    plc, start = simulator(TIMERS), before(boundary)
    plc["Span"] = span
    plc.schedule("Go", True, start)
    plc.run(start + 1000)
    times = [f"{timer}.ET" for timer in ("OnDelay", "OffDelay", "Pulse", "Sum")] + ["M.Elapsed"]
    assert {plc[name].total_seconds() for name in times} == {1}
    rows = record(plc, *ENDS)
    plc.run("60d")
    assert rows[len(ENDS) :] == [(start + span, name, value) for name, value in ENDS.items()]
    assert plc.snapshot([plc.program.tags[name] for name in times]) == [span] * 4 + [2**31 - 1]


@boundaries
@pytest.mark.parametrize("seed", range(max(SEEDS // 5, 1)))
@pytest.mark.parametrize("notation", NOTATIONS)
def test_random_programs_do_there_what_they_do_at_the_start(notation, seed, boundary):
    text, writes = random_source(notation, seed, 200, in_block=seed % 2 == 1)
    program, traces = plcsim.loads(text), []
    for start in (10, before(boundary)):
        plc = plcsim.Simulator(program)
        plc.step()
        plc.machine.halt()
        plc.run(start - 10)
        plc.restart(cold=True)
        rows = record(plc, *(tag.name for tag in program.tags))
        for time, name, value in writes:
            plc.schedule(name, value, start + time)
        plc.run("2s")
        traces.append([(time - start, name, repr(value)) for time, name, value in rows])
    assert traces[0] == traces[1] and traces[0][0][0] == 0


CLOCKS = scl(
    "Fast, Slow : Bool; Stamp : DTL; Status : Int; Memory, Passed : LReal;",
    'Fast := "Clock_10Hz"; Slow := "Clock_0.5Hz"; Status := RD_SYS_T(Stamp); Passed := RUNTIME(Memory);',
)


def test_clocks_keep_their_phase():
    cycle = 7 * HOUR + 310
    plc = simulator(CLOCKS, cycle=cycle)
    plc.step()
    for now in range(cycle, 51 * DAY, cycle):
        plc.step()
        assert (plc["Fast"], plc["Slow"], plc["Passed"]) == (now % 100 >= 50, now % 2000 >= 1000, cycle / 1000)
    assert (now, plc["Stamp"]) == (174 * cycle, "DTL#2012-02-20-18:00:53.94")


@boundaries
def test_the_export_agrees(boundary):
    start = before(boundary)
    original, exported = both_traces(plcsim.loads(TIMERS), [(start, "Go", True)], start + DAY, cycle=HOUR + 7)
    assert original == exported and any(time > boundary and name == "Late" for time, name, _ in original)


@pytest.mark.parametrize("span", [3 * DAY, pytest.param(2**31 - 1, marks=pytest.mark.slow)])
def test_the_runtime_agrees_while_its_own_clock_wraps(span):
    cycle = 21 * HOUR + 310
    text = TIMERS.replace("BEGIN", 'BEGIN Fast := "Clock_10Hz"; Slow := "Clock_0.5Hz";').replace(
        "Go AT", "Fast, Slow : Bool; Go AT"
    )
    writes = [(cycle, "Span", span), (23 * DAY, "Go", True), (48 * DAY, "Go", False), (49 * DAY, "Go", True)]
    assert_same_scans(text, 80 * DAY // cycle, writes, cycle, blank_cpu(cycle))


@pytest.mark.slow
@pytest.mark.parametrize("notation", NOTATIONS)
def test_every_notation_agrees_in_the_export_and_on_the_runtime(notation, monkeypatch):
    """With every time 12 hours for each 10 ms, so that 110 scans take 55 days."""
    # Or a download would not wait for a second scan.
    monkeypatch.setattr(VirtualWire, "clock", lambda wire: 0)
    factor = 12 * HOUR // 10
    text, writes = random_source(notation, 2, 110, in_block=False)
    text = re.sub(r"T#(\d+)ms", lambda time: f"T#{min(int(time[1]), 490) * factor}ms", text)
    text = re.sub(r"Time\([^)]*\)", "Time", text)
    writes = [(max(time, 10) * factor, name, value) for time, name, value in writes if name not in ("p", "M0.State")]
    original, exported = both_traces(plcsim.loads(text), writes, 55 * DAY, 12 * HOUR)
    assert original == exported and original[-1][0] > 2**31
    assert_same_scans(text, 110, writes, 12 * HOUR, blank_cpu(12 * HOUR, LARGE))


@boundaries
def test_traces_and_stimuli(boundary):
    start = before(boundary)
    Path("p.fsm").write_text(TIMERS)
    Path("s.csv").write_text(f"time_ms,name,value\n{start},Go,1\n{start + 5 * DAY},Go,0\n")
    line = ["run", "p.fsm", "--stimulus", "s.csv", "--until", "60d", "--trace"]
    logs = [command(*line, f"t.{kind}").stdout for kind in ("csv", "vcd", "svg")]
    on, off = start + 2000, start + 5 * DAY
    assert Path("t.csv").read_text().split()[1:] == ["0,Late,FALSE", f"{on},Late,TRUE", f"{off + 10},Late,FALSE"]
    assert re.findall(r"^#(\d+)", Path("t.vcd").read_text(), re.M) == [str(t) for t in (0, on, off + 10, 60 * DAY)]
    picture = Diagram("t.svg")
    [high] = [piece[:2] for piece in picture.levels("Late") if piece[2]]
    assert high == pytest.approx((on, off), abs=picture.pixel)
    assert f"{format_clock(on)}    Late = TRUE" in logs[0] and "518,400,001 scans" in logs[0]


def test_tests_and_properties():
    Path("p.fsm").write_text(f"""{TIMERS}
        PROPERTY "in time" WHENEVER Go THEN Late WITHIN T#2s;
        PROPERTY "not early" WHENEVER M.Idle AND NOT Late THEN NOT Late FOR T#1s;
        TEST "across" REPEAT 2 TIMES
            WAIT T#{2**31 - 3648}ms; WAIT T#3s; Go := TRUE; EXPECT NOT Late FOR T#2s; EXPECT Late WITHIN T#10ms;
            Go := FALSE;
        END_REPEAT; END_TEST""")
    tested = command("test", "p.fsm")
    assert (tested.exit_code, "passed  across  (49d17h2m" in tested.stdout) == (0, True), tested.output
    start = before(2**32)
    result = command("run", "p.fsm", "-q", "--until", "50d", "--set", "Span=3s", "--set", f"Go=1@{start}ms")
    assert '"in time" is violated at 1193:02:49.000; its trigger held at 1193:02:47.000' in result.stderr


def test_a_retentive_timer_is_saved_there():
    text = (
        TIMERS.replace("Go AT %I0.0", "Go").replace("Late AT %Q0.0", "Late").replace("VAR_GLOBAL", "VAR_GLOBAL RETAIN")
    )
    first, second = simulator(text), simulator(text)
    with plcsim.RetainFile("p.retain", first):
        first.schedule("Go", True, before(2**32))
        first.run(before(2**32) + 990)
    with plcsim.RetainFile("p.retain", second):
        rows = record(second, "OnDelay.Q")
        second.run("2s")
    assert rows == [(0, "OnDelay.Q", False), (1000, "OnDelay.Q", True)]


def test_the_panel():
    start = before(2**32)
    with bench(paused(TIMERS)) as panel:
        panel.run(start - 10)
        panel.write("Go", True)
        panel.run(3010)
        assert (panel.get("state")["time"], panel.value("Late")) == (start + 3000, True)
        assert panel.get("trend?name=Late")["signals"]["Late"][-1] == [start + 2000, True]
