"""`--retain` on `run` and `serve`."""

import random
import re
import time
from pathlib import Path

import pytest
from click.testing import CliRunner
from processes import plcsim_process, posix, wait_for
from support import TRAFFIC, command, names_here, scl

from plcsim.cli.main import cli
from plcsim.sim.retain.document import read_entries

FILE = Path("p.retain")
PROGRAM = """
VAR_GLOBAL RETAIN First : DInt; Many : Array[1..300] of DInt; Last : DInt; END_VAR
VAR_GLOBAL Stuck AT %I0.0 : Bool; Fresh : DInt; END_VAR
ORGANIZATION_BLOCK Main BEGIN
    First += 1; Fresh += 1; WHILE Stuck DO ; END_WHILE; Last += 1;
END_ORGANIZATION_BLOCK
"""
RUN = ["run", "p.fsm", "--retain", FILE, "--watch", "First", "--watch", "Fresh"]


@pytest.fixture(autouse=True)
def program(in_an_empty_folder):
    Path("p.fsm").write_text(PROGRAM)


def saved():
    values = {entry.name: entry.value for entry in read_entries(FILE)}
    assert values["First"] == values["Last"]
    return int(values["First"])


def test_a_run_goes_on_and_writes_prevail_over_the_file():
    assert command(*RUN, "-q", "--until", "90ms").stderr == ""
    assert command(*RUN, "--until", 0, "--trace", "-").stdout.split()[1:] == ["0,First,11", "0,Fresh,1"]
    assert command(*RUN, "-q", "--until", 0, "--set", "First=50", "--set", "Last=50").exit_code == 0
    assert (saved(), names_here()) == (51, ["p.fsm", "p.retain"])


def test_a_python_plant_starts_after_the_restart():
    Path("plant.py").write_text("def plant(plc): plc['Fresh'] = plc['First'] * 100")
    command(*RUN, "-q", "--until", "20ms")
    assert command(*RUN, "--until", 0, "--plant", "plant.py", "--trace", "-").stdout.split()[-1] == "0,Fresh,301"


def test_a_run_with_a_panel_saves():
    assert (command(*RUN, "-q", "--web", 0, "--speed", "max", "--until", "1s").exit_code, saved()) == (0, 101)


@pytest.mark.parametrize("more", [["--set", "Nothing=1"], ["--trace", "t.txt"], ["--set", "Stuck=1"]])
def test_a_run_that_fails_at_once_changes_nothing(more):
    command(*RUN, "-q", "--until", "1s")
    before = FILE.read_bytes()
    assert command(*RUN, "-q", *more).exit_code and FILE.read_bytes() == before


def test_the_watchdog_leaves_a_whole_scan():
    result = command(*RUN, "-q", "--speed", 10, "--set", "Stuck=1@2s")
    assert (result.exit_code, "as the last scan may not have ended" in result.stderr) == (1, True)
    assert not FILE.exists() or saved() <= 200


def test_the_file_of_another_project_is_refused():
    command(*RUN, "-q", "--until", 0)
    before, other = FILE.read_bytes(), ["run", TRAFFIC, "-q", "--retain", FILE]
    result = command(*other)
    assert (result.exit_code, FILE.read_bytes()) == (2, before)
    assert 'p.retain: it holds the data of "p.fsm", and this program has none of its variables' in result.stderr
    assert "gone, or no longer retentive: First (1)" in command(*other, "--overwrite").stderr
    assert Path("p.retain.old1").read_bytes() == before


@pytest.mark.parametrize(
    ("name", "message"),
    [("p.fsm", "take it for a source"), ("-", "name of a file"), (".", "not a file"), ("no/f", "cannot be written")],
)
def test_a_bad_name_is_refused(name, message):
    result = command("run", ".", "-q", "--retain", name)
    assert (result.exit_code, message in result.stderr, names_here()) == (2, True, ["p.fsm"])


def test_a_program_with_nothing_retentive_gets_a_note():
    Path("p.fsm").write_text(scl("First, Fresh : Int;"))
    assert "has no retentive data" in command(*RUN, "-q").stderr


def test_serve_goes_on_from_a_run_and_saves_in_stop():
    command(*RUN, "-q", "--until", "90ms")
    line = ["serve", "p.fsm", "--port", "0", "--speed", "0.00001", "--retain", str(FILE)]
    result = CliRunner().invoke(cli, line, input="get First\nget Fresh\nstop\nset First=70\nset Last=70\nquit")
    assert (result.stdout.splitlines()[1:3], saved()) == (["First=11", "Fresh=1"], 70)


@posix
@pytest.mark.slow
def test_a_downloaded_program_and_its_parameters_outlast_a_kill():
    serve = ["serve", "--port", 0, "-q", "--retain", FILE]
    with plcsim_process(*serve) as server:
        plc = [TRAFFIC, "--plc", server.stdout.readline().split()[-1], "--timeout", "1m"]
        assert command("download", *plc, "--yes").exit_code == command("set", *plc, "Times.GoA=8765ms").exit_code == 0
        assert "another plcsim is using it" in command(*serve).stderr
        wait_for(lambda: re.search(r"Kept\[\d+\] : DInt := 8765\n", FILE.read_text()))
    with plcsim_process(*serve) as server:
        plc[2] = server.stdout.readline().split()[-1]
        assert wait_for(lambda: command("get", *plc, "Times.GoA").stdout) == "Times.GoA=T#8765ms\n"


@posix
@pytest.mark.slow
def test_a_kill_at_any_moment_leaves_a_whole_state():
    """Saving all the time, so that most kills fall into a save."""
    eager = "import plcsim.sim.retain.file as f; f._SECONDS_BETWEEN_SAVES = 0; f._SHARE_FOR_SAVING = 1e9"
    eager += "\nimport plcsim.sim.pacing as p; p.Pacer.catch_up = lambda pacer, end: pacer._plc.step()"
    command(*RUN, "-q", "--until", 0)
    rng = random.Random(1)
    for _ in range(8):
        before = saved()
        with plcsim_process(*RUN, "-q", "--until", "20d", "--trace", "t.csv", first=eager):
            wait_for(lambda before=before: saved() > before)
            time.sleep(rng.random() / 50)
        assert saved() > before
    assert command(*RUN, "-q", "--until", 0, "--trace", "t.csv").exit_code == 0
    assert names_here() == [".plcsim-written", "p.fsm", "p.retain", "t.csv"]


@posix
@pytest.mark.slow
@pytest.mark.parametrize("trace", [[], ["--trace", "t.csv"]])
def test_a_write_that_fails_halfway_leaves_the_old_files(trace):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)); sys.dont_write_bytecode = True"
    command(*RUN, "-q", "--until", 0, *trace)
    before = {name: Path(name).read_bytes() for name in names_here() if not name.startswith(".")}
    with plcsim_process(*RUN, "-q", *trace, first=limit) as child:
        assert (child.wait(120), "p.retain: cannot be written: File too large" in child.stderr.read()) == (2, True)
    assert {name: Path(name).read_bytes() for name in before} == before
    assert {*names_here()} - {*before} == ({".plcsim-written", "t.part1.csv"} if trace else set())
    assert command(*RUN, "-q", "--until", 0, *trace).exit_code == 0
