import json
import re
import runpy
import sys
from functools import cache

import pytest
from support import ROOT, command, record

import plcsim
from plcsim.cli.examples import examples

ROUND = ["A+", "B+", "A- C+", "B- C-"]
SENSORS = ("a0", "a1", "b0", "b1", "c0", "c1")
NOTATIONS = ("net", "ladder")


@cache
def program(notation, sequence):
    return plcsim.load(*examples()[f"railway_{notation}_{sequence}"].sources)


def pressed(button, start, length=100):
    return [(start, button, True), (start + length, button, False)]


def run(notation, sequence, writes, until):
    """The trace of the outputs and the sensors."""
    plc = plcsim.Simulator(program(notation, sequence))
    rows = record(plc, "A", "B", "C", *SENSORS)
    for time, name, value in sorted(writes):
        plc.run(time - 10 - plc.now)
        plc[name] = value
    plc.run(until - plc.now)
    return [row for row in rows if row[0] > 0]


def strokes(rows, since=0):
    """Those that start in one scan are one item."""
    started = {}
    for time, name, value in rows:
        if name in ("A", "B", "C") and time >= since:
            started.setdefault(time, []).append(name + "-+"[value])
    return [" ".join(each) for each in started.values()]


def both(sequence, writes, until):
    net, ladder = (run(notation, sequence, writes, until) for notation in NOTATIONS)
    assert net == ladder
    return net


@pytest.mark.parametrize(("sequence", "rounds"), [(1, 1), (2, 5)])
def test_both_move_the_vehicles_in_the_same_order_and_start_again(sequence, rounds):
    assert both(sequence, [], 5000) == []
    assert strokes(both(sequence, pressed("SW1", 1000), 60_000)) == ROUND * rounds
    assert strokes(both(sequence, pressed("SW1", 1000) + pressed("SW1", 40_000), 80_000)) == ROUND * rounds * 2


@pytest.mark.parametrize(("sequence", "rounds"), [(1, 1), (2, 5)])
def test_a_start_while_they_move_is_ignored(sequence, rounds):
    end = both(sequence, pressed("SW1", 1000), 60_000)[-1][0]
    presses = [write for time in range(1000, end - 100, 200) for write in pressed("SW1", time)]
    assert strokes(both(sequence, presses, 60_000)) == ROUND * rounds


@pytest.mark.parametrize("sequence", [1, 2])
def test_a_start_that_is_held_repeats(sequence):
    assert strokes(both(sequence, [(1000, "SW1", True)], 70_000))[:48] == ROUND * 12


@pytest.mark.parametrize(("length", "every"), [(10, 1), (3000, 7)])
def test_an_emergency_stop_at_any_moment_and_a_restart(length, every):
    """In, just before and just after each scan in which a signal changes in the first or last round, and between."""
    changes = {time for time, _, _ in both(2, pressed("SW1", 1000), 40_000) if not 6500 < time < 21_000}
    moments = {time + offset for time in changes for offset in (-10, 0, 10)} | set(range(1250, 28_000, 770))
    for moment in sorted(moments)[::every]:
        restart = moment + 5000
        rows = both(
            2, pressed("SW1", 1000, 10) + pressed("ES", moment, length) + pressed("SW1", restart), restart + 30_000
        )
        if moment + length <= 1000:
            continue
        before = {name: value for time, name, value in rows if time <= moment and name in ("A", "B", "C")}
        assert not any(before.values()), moment
        assert strokes(rows, since=moment + 10) == ROUND * 5, moment


def test_a_restart_waits_until_all_are_at_home():
    stop = pressed("SW1", 1000) + pressed("ES", 3800)
    assert strokes(both(2, stop + pressed("SW1", 4000), 40_000), since=3810) == []
    rows = both(2, [*stop, (4000, "SW1", True), (7000, "SW1", False)], 40_000)
    assert strokes(rows, since=3810) == ROUND * 5
    home = next(time for time, name, value in rows if (name, value) == ("b0", True))
    assert (home, "A", True) in rows


def test_the_page_has_the_counts_that_info_gives():
    page = (ROOT / "docs" / "railway.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(railway_\w+)` \| (\d+) \| (\d+) \| \*\*(\d+)\*\* \|", page, re.MULTILINE)
    assert len(rows) == 4
    for name, *stated in rows:
        assert command("new", name, "--from", name).exit_code == 0
        blocks = json.loads(command("info", name, "--json").stdout)["blocks"]
        ((nodes, links),) = [(block["nodes"], block["links"]) for block in blocks if not block["plant"]]
        assert list(map(int, stated)) == [nodes, links, nodes + links]


def test_each_runs_by_its_name():
    result = command("run", "railway_ladder_1", "--set", "SW1=TRUE@1s", "--until", "1s", "--trace", "-")
    assert result.stdout.endswith("1000,A,TRUE\n")


@pytest.mark.slow
def test_the_benchmark_runs(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["railway.py", "--seconds", "1", "--stretch", "1", "--rounds", "1"])
    runpy.run_path(str(ROOT / "benchmarks" / "railway.py"), run_name="__main__")
    assert len(re.findall(r"^railway_\w+ +0 ", capsys.readouterr().out, re.MULTILINE)) == 4
