"""One rule for every file that a command writes."""

import errno
import os
import shutil
from pathlib import Path

import pytest
from support import TRAFFIC, command, names_here, scl

from plcsim.sim import testing
from plcsim.verify.verifier import Verifier

PROGRAM = scl("Go AT %I0.0 : Bool; Lamp AT %Q0.0 : Bool;", "IF Go THEN Lamp := TRUE; END_IF;") + (
    '\nFSM M INITIAL STATE A END_FSM\nTEST "dark" EXPECT NOT Lamp; END_TEST\nPROPERTY "dark" NEVER Lamp;'
)
WRITERS = {
    "run p.fsm -q --trace t.csv": "t.csv",
    "run p.fsm -q --trace t.vcd": "t.vcd",
    "run p.fsm -q --trace t.svg": "t.svg",
    "test p.fsm --junit out/r.xml": "out/r.xml",
    "test p.fsm --lcov r.info": "r.info",
    "verify p.fsm": "counterexamples/dark.csv",
    "export p.fsm --to st -o out": "out/p.st",
    "draw p.fsm -o out": "out/M.svg",
    "runtime -o out": "out/plcsim_runtime.scl",
}
A_STIMULUS = "time_ms,name,value\n0,Go,FALSE\n500,Go,TRUE\n"


@pytest.fixture(autouse=True)
def program(in_an_empty_folder):
    Path("p.fsm").write_text(PROGRAM)


def status(line):
    return command(*line.split()).exit_code


@pytest.mark.parametrize(("line", "name"), WRITERS.items())
def test_only_its_own_unchanged_file_is_replaced_unless_told(line, name):
    file, usual = Path(name), int(line.startswith("verify"))
    file.parent.mkdir(exist_ok=True)
    for users in (A_STIMULUS, "edited"):
        with file.open("a") as stream:
            stream.write(users)
        before, refused = file.read_bytes(), command(*line.split())
        assert (refused.exit_code, file.read_bytes()) == (2, before)
        assert "which plcsim did not write or which changed since" in refused.stderr and "--overwrite" in refused.stderr
        assert status(f"{line} --overwrite") == status(line) == usual
        assert users not in file.read_text("utf-8")


def test_new_replaces_only_when_told():
    assert status("new here") == 0
    Path("here/traffic.fsm").write_text("mine")
    assert (status("new here"), Path("here/traffic.fsm").read_text()) == (2, "mine")
    assert (status("new here --overwrite"), Path("here/traffic.fsm").read_bytes()) == (0, TRAFFIC.read_bytes())


def test_what_the_run_reads_is_never_replaced():
    assert status("run p.fsm -q --watch Go --trace own.csv") == status("export p.fsm --to scl -o tia") == 0
    Path("plant.py").write_text("def plant(plc): pass")
    os.link("plant.py", "plant.csv")
    shutil.copytree("tia", "before")
    for line in [
        "run p.fsm -q --stimulus own.csv --trace own.csv",
        "run p.fsm -q --plant plant.py --trace plant.csv",
        "run p.fsm -q --retain state.csv --trace state.csv",
        "export tia --to st -o tia",
    ]:
        result = command(*line.split(), "--overwrite")
        assert (result.exit_code, "this run reads that file" in result.stderr) == (2, True), line
    assert names_here("tia") == names_here("before") and not Path("state.csv").exists()


@pytest.mark.parametrize("line", [line for line in WRITERS if "--trace" not in line])
def test_a_full_disk_leaves_the_earlier_output(line, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    status(line)
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    monkeypatch.setattr(os, "fsync", full)
    result = command(*line.split())
    assert (result.exit_code, "cannot be written: No space" in result.stderr) == (2, True)
    assert {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()} == before


@pytest.mark.parametrize("line", ["test p.fsm --junit out/r.xml", "verify p.fsm"])
def test_an_interrupted_command_leaves_the_earlier_output(line, monkeypatch):
    def interrupt(*arguments, **options):
        raise KeyboardInterrupt

    status(line)
    before = Path(WRITERS[line]).read_bytes()
    monkeypatch.setattr(testing, "run_test", interrupt)
    monkeypatch.setattr(Verifier, "result", interrupt)
    assert (status(line), Path(WRITERS[line]).read_bytes()) == (130, before)


def test_a_refused_run_leaves_the_earlier_trace():
    status("run p.fsm -q --trace t.csv")
    before = Path("t.csv").read_bytes()
    assert (status("run p.fsm -q --trace t.csv --set Nothing=1"), Path("t.csv").read_bytes()) == (2, before)
    assert names_here() == [".plcsim-written", "p.fsm", "t.csv"]


@pytest.mark.parametrize(("line", "name"), [("draw {} -o out", "M.svg"), ("export {} --to scl -o out", "p.scl")])
def test_earlier_output_that_is_removed_is_named(line, name):
    Path("q.fsm").write_text("FSM N INITIAL STATE A END_FSM")
    first, again, other = (command(*line.format(file).split()).stderr for file in ("p.fsm", "p.fsm", "q.fsm"))
    assert "removed" not in first + again
    assert f"removed {Path('out', name)}," in other and not Path("out", name).exists()


def test_an_export_among_its_sources_gives_a_note():
    apart, among = (command("export", "p.fsm", "--to", "scl", "-o", folder).stderr for folder in ("out", "."))
    assert "twice" in among and "twice" not in apart
