import shlex
from pathlib import Path

import pytest
from support import ROOT, command, record

import plcsim
from plcsim.cli.examples import examples

HERE = Path(__file__).parent
CASES = dict(line.split(": ", 1) for line in (HERE / "cases.txt").read_text().splitlines() if line[0] != "#")


@pytest.mark.parametrize("skipping", [[], ["--no-skip"]])
@pytest.mark.parametrize("name", CASES)
def test_trace_matches_byte_for_byte(name, skipping):
    result = command("run", *shlex.split(CASES[name]), *skipping, "--trace", "-")
    assert result.exit_code == 0
    assert result.stdout_bytes == (HERE / "expected" / f"{name}.csv").read_bytes()


def test_the_mended_ladder_has_the_trace_of_the_ladder():
    result = command("run", "traffic_ladder_mended.fsm", "--until", "36s", "--trace", "-")
    assert result.stdout_bytes == (HERE / "expected" / "traffic_ladder.csv").read_bytes()


@pytest.mark.parametrize("name", examples())
def test_only_the_timers_example_shows_a_warning(name):
    assert command("check", "--strict", *examples()[name].sources).exit_code == (2 if name == "timers" else 0)
    assert (examples()[name].folder / "README.md").exists()


def test_the_tank_makes_batches_and_never_heats_while_it_drains():
    plc = plcsim.Simulator(plcsim.load(ROOT / "projects" / "tank"))
    states = record(plc, "Batch.State")
    both = []
    plc.watch(["Heater", "Outlet"], lambda *_: both.append(plc["Heater"] and plc["Outlet"]))
    plc.run("1m")
    assert [state for _, _, state in states[:6]] == ["Filling", "Heating", "Holding", "Draining", "Idle", "Filling"]
    assert plc["Batches.CV"] == 3
    assert not any(both)
