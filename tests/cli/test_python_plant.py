"""`plcsim run --plant`."""

import asyncio
import sys
from pathlib import Path

import pytest
from support import command

import plcsim
from plcsim.compiler.loading import compile_files
from plcsim.errors import PlantError
from plcsim.sim.python_plant import PlantSimulator, file_and_function
from plcsim.ui.app import Dashboard
from plcsim.ui.simulation import Simulation

LOGIC = """
VAR_GLOBAL Key AT %I0.0 : Bool; Power AT %I0.1 : Bool; Lamp AT %Q0.0 : Bool; END_VAR
ORGANIZATION_BLOCK Main BEGIN Lamp := Key; END_ORGANIZATION_BLOCK
PLANT STARTUP Power := TRUE; END_STARTUP END_PLANT
"""
PRESSING = """def plant(plc):
    yield plc.env.timeout(1004.5)
    plc["Key"] = True
    yield plc.until("Lamp")
    yield plc.env.timeout(2000)
    plc["Key"] = False
"""
ROWS = "time_ms,name,value\n0,Lamp,FALSE\n1010,Lamp,TRUE\n3010,Lamp,FALSE\n"


@pytest.fixture(autouse=True)
def logic(in_an_empty_folder, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    Path("logic.fsm").write_text(LOGIC)


def run(text, *options, plant="p.py"):
    Path("p.py").write_bytes(text if isinstance(text, bytes) else text.encode())
    return command("run", "logic.fsm", "--plant", plant, *options)


@pytest.mark.parametrize("skipping", [[], ["--no-skip"]])
def test_a_generator_is_a_process(skipping):
    result = run(PRESSING, "--trace", "-", *skipping)
    assert (result.exit_code, result.stdout) == (0, ROWS)


def test_a_named_function_imports_its_neighbour_and_prints_beside_the_trace():
    Path("beside_it.py").write_text(PRESSING)
    text = "import beside_it\ndef mine(plc):\n print('hello')\n plc.env.process(beside_it.plant(plc))\n"
    result = run(text + "if __name__ == '__main__': 1 / 0", "--trace", "-", plant="p.py:mine")
    assert (result.stdout, result.stderr) == (ROWS, "hello\n")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_windows_saves_it(encoding):
    assert run(f"# Tür\n{PRESSING}".replace("\n", "\r\n").encode(encoding), "--trace", "-").stdout == ROWS


def test_a_drive_letter_is_no_function():
    assert file_and_function(r"C:\a\p.py") == (Path(r"C:\a\p.py"), "plant")
    assert file_and_function(r"C:\a\p.py:cars") == (Path(r"C:\a\p.py"), "cars")


def test_a_colon_alone_names_the_default():
    assert file_and_function("p.py:") == (Path("p.py"), "plant")


def test_it_runs_only_when_named():
    Path("plant.py").write_text("1 / 0")
    assert command("run", ".").exit_code == 0


@pytest.mark.parametrize("source", ["copy", "copy/adaptive_traffic.fsm"])
def test_a_file_that_is_beside_the_sources_is_pointed_out(source):
    command("new", "copy", "--from", "adaptive_traffic")
    result = command("run", source, "--plant", "cars.py")
    assert result.exit_code == 2 and f"no such file; did you mean '{Path('copy', 'cars.py')}'?" in result.stderr


def test_no_plant_leaves_out_only_the_block():
    assert "0,Power,TRUE" in run(PRESSING, "--watch", "Power", "--trace", "-").stdout
    alone = run(PRESSING, "--no-plant", "--watch", "Power", "--watch", "Lamp", "--trace", "-").stdout
    assert "Power,TRUE" not in alone and "1010,Lamp,TRUE" in alone


@pytest.mark.parametrize(
    ("text", "plant", "message"),
    [
        ("\ndef plant(plc)\n", "p.py", "p.py:2: SyntaxError: expected ':'"),
        ("\nimport no_such\n", "p.py", "p.py:2: ModuleNotFoundError: No module named 'no_such'"),
        ("def plant(plc):\n plc['Kye'] = 1", "p.py", "p.py:2: there is no variable 'Kye'"),
        ("def plant(plc):\n plc.run('1s')", "p.py", "p.py:2: a plant cannot call run or step"),
        ("def plant(plc):\n plc.watch('Lamp', lambda: 0)", "p.py", "p.py:2: TypeError: watch takes a function of"),
        ("def plant(): pass", "p.py", "p.py:1: 'plant' has to take one argument"),
        ("async def plant(plc): pass", "p.py", "p.py:1: 'plant' is async"),
        ("def cars(plc): pass", "p.py", "no function 'plant'; name one as p.py:FUNCTION; it has cars"),
        (PRESSING, "p.py:plnat", "did you mean 'plant'?"),
        ("", "p.py", "write 'def plant(plc):'"),
        ("", "q.py", "q.py: no such file"),
        ("", "logic.fsm", "write FILE.py or FILE.py:FUNCTION"),
    ],
)
def test_a_plant_that_cannot_start_leaves_the_old_trace(text, plant, message):
    Path("t.csv").write_text("old")
    result = run(text, "--trace", "t.csv", plant=plant)
    assert result.exit_code == 2 and message in result.stderr
    assert Path("t.csv").read_text() == "old"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero"),
        ("plc['Kye']", "there is no variable 'Kye'"),
        ("yield 5", "a process yields an event"),
        ("yield plc.env.timeout(-1)", "ValueError: Negative delay"),
        ("raise SystemExit(0)", "SystemExit: 0"),
        ("raise type('Jam', (Exception,), {'__init__': lambda e, a, b: setattr(e, 'args', (a,))})(1, 2)", "Jam: 1"),
        ("yield plc.env.process(1 / 0 for _ in 'x')", "ZeroDivisionError"),
        ("plc.watch('Lamp', lambda *row: {}['x'])", "KeyError: 'x'"),
        ("while True: yield plc.until('Lamp', False)", "time stands still"),
    ],
)
def test_a_later_fault_has_its_line_and_time_and_a_whole_trace(line, cause, monkeypatch):
    monkeypatch.setattr("plcsim.sim.python_plant._MOST_WAITS_AT_ONE_TIME", 100)
    result = run(f"{PRESSING}    yield plc.env.timeout(990)\n    {line}\n", "--trace", "t.csv")
    assert result.exit_code == 2
    assert result.stderr.startswith(f"error: p.py:8: at 0:00:04.000: {cause}") and f"\n    {line}" in result.stderr
    assert Path("t.csv").read_text() == ROWS and "Simulated 4s" in result.stdout


def test_a_fault_in_a_neighbour_is_shown_there():
    Path("broken.py").write_text("\n\nx = (")
    assert run("import broken").stderr.startswith("error: broken.py:3: SyntaxError")


def test_the_watchdog_is_not_blamed_on_the_plant():
    Path("logic.fsm").write_text(LOGIC.replace("Lamp := Key;", "WHILE Key DO Lamp := TRUE; END_WHILE;"))
    result = run(PRESSING)
    assert result.exit_code == 1 and "p.py" not in result.stderr


def session_of(text):
    Path("p.py").write_text(text)
    plc = PlantSimulator(plcsim.load("logic.fsm"))
    plc.start_plant(Path("p.py"), "plant")
    return plc, Simulation(plc)


def test_the_dashboard_steps_seeks_restarts_and_reloads_with_it():
    plc, session = session_of(PRESSING)
    session.step()
    session.next_event()
    while session.is_searching:
        session.tick()
    assert (plc.now, plc["Lamp"]) == (1010, True)
    session.restart(cold=True)
    session.step()
    assert (plc.now, plc["Key"], plc["Lamp"]) == (1020, True, True)
    session.load(compile_files(["logic.fsm"]))
    plc.run("3s")
    assert not plc["Lamp"]


def test_a_fault_closes_the_dashboard():
    plc, session = session_of("def plant(plc):\n yield plc.env.timeout(10)\n 1 / 0")
    app = Dashboard(session)

    async def wait_for_its_end():
        async with app.run_test() as pilot, asyncio.timeout(60):
            while app.return_code is None:
                await pilot.pause(0.05)

    asyncio.run(wait_for_its_end())
    session.restart(cold=False)
    assert app.return_code == 0 and isinstance(session.fault, PlantError) and plc.now == 10
