"""`--trace FILE.svg`, read back and held against the CSV trace of the same run."""

import random
import tracemalloc
from pathlib import Path

import pytest
from browser import label_faults
from fake_plc import FakePlc, Watch
from support import TRAFFIC, command, scl, simulator, traffic
from timing_diagrams import Diagram, assert_shows, changes_in

import plcsim
from plcsim.cli import trace_files
from plcsim.cli.trace_files import trace_file
from plcsim.export.drawings.timeline import Timeline
from plcsim.export.drawings.timing import timing_diagram
from plcsim.ir.times import parse_time
from plcsim.s7.wire import LinkError

DAY = 86_400_000
DATA = "B : Bool; N : Int; R : LReal; S : WString; W : Word; L : DInt; T : Time; D : Date;"


def drawn(*arguments, watch="", source=None, status=0):
    """The diagram, and the changes of the same run."""
    if source:
        Path("p.fsm").write_text(source, encoding="utf-8")
    run = ["run", "p.fsm" if source else TRAFFIC, "-q", *arguments, *(f"--watch={name}" for name in watch.split())]
    assert command(*run, "--trace", "t.svg").exit_code == status
    return Diagram("t.svg"), changes_in(command(*run, "--trace", "-").stdout)


@pytest.mark.parametrize("until", ["40s", "5m", "25m", "3h"])
@pytest.mark.slow
def test_the_traffic_light_is_drawn_as_it_is_traced(until, page):
    diagram, changes = drawn("--until", until, watch="Crossroads.State GreenA YellowA RedB")
    assert list(diagram.rows) == list(changes)
    for name, those in changes.items():
        assert_shows(diagram, name, those)
        assert diagram.labels(name, "last") == [those[-1][1]]
    assert bool(diagram.boxes("GreenA", "dense")) == (until == "3h")
    assert label_faults(page, diagram.text) == []


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_random_bursts_and_pauses_are_drawn_as_they_are_traced(seed, page):
    chance, rows, time = random.Random(seed), ["time_ms,name,value"], 0
    for step in range(6000 if seed % 2 else 120):
        time += 10 * chance.choice([1, 1, 2, 30, 700] if seed % 2 and chance.random() > 0.004 else [1, 900, 90_000])
        name = chance.choice("BNS")
        value = {"B": step % 2, "N": chance.randint(-900, 900), "S": chance.choice(["idle", "filling", "x"])}[name]
        rows.append(f"{time},{name},{value}")
    Path("s.csv").write_text("\n".join(rows))
    diagram, changes = drawn("--stimulus=s.csv", f"--until={time}ms", watch="B N S", source=scl(DATA))
    for name, those in changes.items():
        assert_shows(diagram, name, those)
    assert label_faults(page, diagram.text) == []


def test_a_pulse_of_one_scan_in_a_day_is_seen_in_every_kind_of_row():
    writes = [f"--set={each}@20h" for each in ("B=1", "N=7", "S=hit")]
    writes += [f"--set={each}@20h10ms" for each in ("B=0", "N=0", "S=''")]
    diagram, changes = drawn(*writes, "--until=1d", watch="B N S", source=scl(DATA))
    for name, those in changes.items():
        assert_shows(diagram, name, those)
    assert (diagram.labels("B", "pulse"), diagram.labels("S", "key")) == (["10ms"], ["'hit'"])
    assert [high for _, _, high in diagram.levels("B")] == [0, 1, 0]
    start, end, _ = diagram.boxes("S", "band")[1]
    assert (end - start) / diagram.pixel == pytest.approx(3, abs=0.05)


def test_memory_and_file_stay_small_and_keep_a_lone_pulse_and_a_spike():
    tags = simulator(scl(DATA)).program.tags
    timeline, held = Timeline([tags["B"], tags["N"]]), []
    tracemalloc.start()
    for step in range(40_000):
        timeline.record(step * 1000, tags["B"], step % 2 == 0)
        timeline.record(step * 1000, tags["N"], 999 if step == 12_345 else step % 7)
        if step in (2_000, 39_999):
            held.append(tracemalloc.get_traced_memory()[1])
    tracemalloc.stop()
    timeline.record(DAY - 7_200_000, tags["B"], True)
    timeline.record(DAY - 7_199_990, tags["B"], False)
    Path("t.svg").write_text(timing_diagram(timeline, DAY, 10, "", ""), encoding="utf-8")
    diagram = Diagram("t.svg")
    assert held[1] < 1.5 * held[0] and len(diagram.text) < 20_000
    assert (diagram.labels("B", "count"), diagram.labels("B", "pulse")) == (["39,999 changes"], ["10ms"])
    assert diagram.labels("N", "range") == ["0", "999"]
    corners = [point.split(",") for point in diagram.rows["N"].find("{*}polygon").get("points").split()]
    assert [diagram.time(x) for x, y in corners if y == "7"] == [pytest.approx(12_345_000, abs=3 * diagram.pixel)]


@pytest.mark.parametrize(
    ("until", "second"),
    [("3ms", "1ms"), ("130ms", "10ms"), ("7s", "1s"), ("10m", "1m"), ("1d", "2h"), ("9d", "1d"), ("400d", "50d")],
)
def test_the_axis_has_round_times(until, second, page):
    diagram, _ = drawn("--cycle=1ms", "--until", until, watch="B", source=scl(DATA))
    assert diagram.ticks[1][1] == parse_time(second)
    assert [diagram.time(x) for x, _ in diagram.ticks] == pytest.approx([time for _, time in diagram.ticks], rel=1e-3)
    assert label_faults(page, diagram.text) == []


def test_each_violation_has_a_marker_with_its_name(page):
    long = "a name <b>that</b> goes on & on, " * 9
    claims = f'PROPERTY "no B" NEVER B; PROPERTY "{long}" NEVER B; PROPERTY "small" ALWAYS N < 5; '
    source = scl(DATA, more=claims + 'PROPERTY "kept" ALWAYS N < 50;')
    diagram, _ = drawn("--set=B=1@30s", "--set=N=9@1m", watch="B N", source=source, status=1)
    assert diagram.markers() == pytest.approx([30_000, 30_000, 60_000], abs=2)
    assert " ".join(diagram.flags()) == (
        f'"no B" is violated at 0:00:30.000 "{long}" is violated at 0:00:30.000 "small" is violated at 0:01:00.000'
    )
    assert label_faults(page, diagram.text) == []


def test_extreme_values_and_odd_text_are_drawn(page):
    writes = ["R=-1.7e308", "R=1.7e308@10s", "R=nan@20s", "R=-inf@30s", "R=0@40s", "W=255@5s", "T=90s@9s"]
    writes += [f"L={2**31 - 2}", f"L={2**31 - 1}@30s", f"S={'水<&' * 80}@20s", "D=D#2026-12-31@30s"]
    diagram, _ = drawn(*(f"--set={each}" for each in writes), watch="R L S W T D", source=scl(DATA))
    assert [high for _, _, high in diagram.levels("R")] == [0, 1, 0.5]
    assert (diagram.labels("R", "lack"), [high for _, _, high in diagram.levels("L")]) == (["nan", "-inf"], [0, 1])
    assert (diagram.labels("W", "value"), diagram.labels("T", "range")) == (["16#0000", "16#00FF"], ["0s", "1m30s"])
    assert diagram.labels("S", "value")[1].startswith("'水<&水")
    assert label_faults(page, diagram.text) == []


@pytest.mark.parametrize("watch", ["", "B"])
def test_a_run_of_one_scan_or_with_nothing_to_trace_gives_a_picture(watch, page):
    diagram, _ = drawn("--until=0", "--set=B=1", watch=watch, source=scl(DATA))
    assert [diagram.labels(name, "last") for name in diagram.rows] == [["TRUE"]] * len(watch)
    assert label_faults(page, diagram.text) == []


def test_a_gap_in_the_readings_of_a_plc_has_no_line(page):
    watch = Watch(FakePlc(plcsim.load(TRAFFIC)))
    watch.mirror.start()
    told = []
    watch.mirror.observe([watch.tags["RedB"]], lambda time, tag, value: told.append(time))
    with trace_file(watch.mirror, [watch.tags["RedB"], watch.tags["Crossroads.State"]], Path("t.svg")):
        for error in (None, LinkError("reset"), None):
            watch.plc.error = error
            watch.wait(2)
    diagram = Diagram("t.svg")
    ((start, end),) = diagram.boxes("RedB", "gap")
    assert 1800 < start < 2000 and end == pytest.approx(told[1], abs=1) and end >= 4000
    assert diagram.levels("RedB")[0][:2] == pytest.approx((0, start), abs=1)
    assert diagram.levels("RedB")[1][0] == pytest.approx(end, abs=1)
    assert not any(a < 3000 < b for a, b, _ in diagram.boxes("Crossroads.State", "band"))
    assert (diagram.labels("RedB", "lack"), label_faults(page, diagram.text)) == (["no data"], [])


def test_a_reload_that_numbers_the_states_anew_or_takes_a_tag_away():
    plc = simulator("VAR_GLOBAL x : Bool; END_VAR FSM F INITIAL STATE A AFTER T#1s GOTO B; STATE B END_FSM")
    with trace_file(plc, [plc.program.tags["F.State"], plc.program.tags["x"]], Path("t.svg")) as trace:
        plc.run("2s")
        plc.reload(plcsim.loads("FSM F STATE B AFTER T#2s GOTO C; STATE C INITIAL STATE A END_FSM"))
        plc.run("3s")
    diagram = Diagram("t.svg")
    assert [(round(start), text) for start, _, text in diagram.boxes("F.State", "band")] == [
        (0, "A"),
        (1000, "B"),
        # B has a new AFTER, so the scan after the reload enters it anew.
        (4010, "C"),
    ]
    assert (round(diagram.boxes("x", "gap")[0][0]), diagram.labels("x", "last")) == (2000, ["no data"])
    assert "x is no longer traced" in trace.news[0].text


def test_flushing_shows_the_run_so_far_and_leaves_the_result_the_same(monkeypatch):
    monkeypatch.setattr(trace_files, "_SECONDS_BETWEEN_DRAWINGS", 0)
    monkeypatch.setattr(trace_files, "_SHARE_FOR_DRAWING", float("inf"))
    whole, _ = drawn("--until=3h", watch="GreenA")
    plc = traffic()
    with trace_file(plc, [plc.program.tags["GreenA"]], Path("t.svg")) as trace:
        plc.run("20m")
        trace.flush()
        early = Diagram("t.svg")
        plc.run("160m")
    assert early.ticks[-1][1] == 1_200_000 and len(early.text) > len(whole.text)
    assert Diagram("t.svg").text == whole.text


@pytest.mark.parametrize("path", ["nowhere/t.svg", "folder.svg"])
def test_an_unwritable_path_is_refused_before_the_run(path):
    Path("folder.svg").mkdir()
    result = command("run", TRAFFIC, "--trace", path)
    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith(f"error: {Path(path)}: cannot be written")


def test_hostile_names_stay_text_and_long_ones_are_wrapped(page):
    names = ["<script>alert(1)</script>", "]]><!--&amp;'", "a name that goes on " * 6 + "and on", "水" * 60]
    state = "</title><img/src=x/onerror=alert(1)>"
    machine = f'FSM F INITIAL STATE "{state}" END_FSM'
    declarations = "".join(f'"{name}" AT %Q0.{at} : Bool;' for at, name in enumerate(names))
    Path("a&b.fsm").write_text(scl(declarations, more=machine), encoding="utf-8")
    watched = [f"--watch={each}" for each in ("%Q0.0", "%Q0.1", "%Q0.2", "%Q0.3", "F.State")]
    assert command("run", "a&b.fsm", "-q", *watched, "--trace=t.svg").exit_code == 0
    diagram = Diagram("t.svg")
    assert list(diagram.rows) == [*names, "F.State"] and diagram.labels("F.State", "value") == [state]
    assert " ".join(diagram.labels(names[2], "name")) == names[2] and float(diagram.root.get("width")) < 1400
    assert label_faults(page, diagram.text) == []
    tags = page.evaluate("[...document.body.querySelectorAll('*')].map(each => each.tagName)")
    assert set(tags) == {"svg", "title", "g", "rect", "path", "text"}
