"""Scans that run only the parts whose variables or timers have changed."""

from collections import Counter

import pytest
from random_blocks import RandomBlocks
from random_plant import INPUTS, RandomPlant, disturbed_run
from random_programs import RandomProgram
from sim.test_skipping import SEEDS, history
from support import PROJECT_PROGRAMS, record, simulator

import plcsim
from plcsim.errors import WatchdogError
from plcsim.sim import agenda, parts, scanner
from plcsim.sim.journal import Journal
from plcsim.sim.slots import size_of

WRITES = {name: [False, True] for name in [*INPUTS, "f0", "g3", "row[1]", "T0.Q"]} | {
    "k": [0, 1, 2, 9],
    "r": [0.0, -0.0],
    "p": [0, 50, 700],
    "M0.State": ["S0", "S1"],
}


@pytest.fixture
def eager(monkeypatch):
    """Has even a small or busy program run in parts. Gives a list of the times of such scans."""
    monkeypatch.setattr(parts, "LEAST_PARTS", 1)
    monkeypatch.setattr(scanner, "_FIRST_WAIT", 1)
    monkeypatch.setattr(scanner, "_LONGEST_WAIT", 3)
    monkeypatch.setattr(agenda, "_PARTS_IN_A_WHOLE_SCAN", 2)
    times, scan = [], agenda.Agenda.scan
    monkeypatch.setattr(agenda.Agenda, "scan", lambda *given: times.append(given[2]) or scan(*given))
    return times


@pytest.mark.parametrize("seed", range(SEEDS // 6))
def test_blocks_that_share_memory_do_as_with_every_scan_executed_whole(seed, eager, monkeypatch):
    peeks = seed % 10 == 9
    programs = RandomPlant(seed, peeks).programs
    in_parts, _ = disturbed_run(programs, WRITES, seed, skip=True)
    monkeypatch.setattr(parts, "LEAST_PARTS", 1000)
    assert in_parts == disturbed_run(programs, WRITES, seed, skip=False)[0]
    assert bool(eager) != peeks


@pytest.mark.parametrize("seed", range(SEEDS // 12))
def test_so_do_machines_that_share_timers(seed, eager):
    generated = RandomProgram(seed)
    program, script = plcsim.loads(generated.text), list(generated.disturbances(20_000))
    watched = [tag.name for tag in program.tags if tag.variable.name not in ("ET", "Elapsed")][:: seed % 3 + 1]
    assert history(program, script, watched, 10, skip=True)[0] == history(program, script, watched, 10, skip=False)[0]
    assert eager


@pytest.mark.parametrize(
    "source", [*range(SEEDS // 20), *PROJECT_PROGRAMS], ids=lambda each: getattr(each, "stem", each)
)
def test_a_part_touches_no_variable_beyond_its_reach(source, eager):
    program = plcsim.loads(RandomBlocks(source).text) if isinstance(source, int) else plcsim.load(source)
    machine = plcsim.Simulator(program).machine
    slots, memory, survey = machine.slots, machine.memory, parts.Survey(program, machine.slots)
    lasting = {slots.of((each,)) + at for each in program.variables for at in range(size_of(each.type))}
    reaches = [survey.reach_of(part.body) for part in machine.code.parts]
    for now in range(0, 3000, 100):
        machine.code.refuel()
        for step, reach in zip(machine.code.steps_of_parts, reaches, strict=True):
            step(journal := Journal(memory), now)
            touched = lasting & journal.before.keys()
            changed = {slot for slot in touched if memory[slot] is not journal.before[slot]}
            assert touched <= set().union(*reach.read, *reach.written)
            assert changed <= set().union(*reach.written)


def blocks(declarations, *codes):
    numbered = (f"ORGANIZATION_BLOCK B{at} BEGIN {code} END_ORGANIZATION_BLOCK" for at, code in enumerate(codes))
    return f"VAR_GLOBAL {declarations} END_VAR {' '.join(numbered)}"


def test_a_timer_that_one_part_starts_and_the_next_restarts_never_ends(eager):
    first = "Go(IN := TRUE, PT := T#1s); IF Go.Q AND NOT x THEN x := TRUE; T(IN := TRUE, PT := T#1s); END_IF;"
    second = "IF T.IN THEN y := y OR T.Q; T(IN := FALSE); T(IN := TRUE, PT := T#1s); END_IF;"
    plc = simulator(blocks("Go, T : TON; x, y : Bool;", first, second))
    plc.run("5s")
    assert plc["x"] and not plc["y"] and 1000 in eager


def test_nor_does_one_that_an_outside_write_starts(eager):
    code = "IF M.B THEN y := y OR T.Q; T(IN := FALSE); T(IN := TRUE, PT := T#1s); END_IF;"
    machine = "FSM M INITIAL STATE A STATE B ON ENTRY DO T(IN := TRUE, PT := T#1s); END_DO; END_FSM"
    plc = simulator(f"{blocks('T : TON; y : Bool;', code)} {machine}")
    plc.schedule("M.State", "B", "1s")
    plc.run("5s")
    assert plc["M.B"] and not plc["y"] and 1000 in eager


def test_parts_that_undo_each_other_still_skip(eager):
    plc = simulator(blocks("T : TON; x, y : Bool;", "x := TRUE;", "T(IN := x, PT := T#1h); y := T.Q;", "x := FALSE;"))
    rows = record(plc, "y")
    plc.run("2h")
    assert rows[-1][0] == 3_600_000 and plc.scans_executed < 10 and eager


def test_an_idle_loop_still_draws_on_the_watchdog(eager):
    loop = "FOR {0} := 1 TO 600000 DO ; END_FOR;".format
    plc = simulator(
        blocks("T : TON; i, j : DInt;", loop("i"), f"T(IN := TRUE, PT := T#1s); IF T.Q THEN {loop('j')} END_IF;")
    )
    with pytest.raises(WatchdogError):
        plc.run("2s")
    assert eager[-1] == 1000


def test_an_idle_part_still_writes_beneath_a_force(eager):
    model = "ORGANIZATION_BLOCK Model BEGIN x := TRUE; END_ORGANIZATION_BLOCK"
    plc = simulator(f"{blocks('x AT %I0.0 : Bool; y : Bool;', 'y := x;')} PLANT {model} END_PLANT")
    plc.force("x", False)
    plc.run("2s")
    plc["x"] = False
    plc.run("1s")
    plc.release()
    assert plc["x"] and eager[-1] > 2000


def runs_of_parts(count, state):
    """How many times the code of any machine is entered in a minute, and the simulator."""
    plc = simulator("".join(f"FSM M{n} INITIAL {state(n)} END_FSM " for n in range(count)))
    runs, steps = Counter(), plc.machine.code.steps_of_parts
    steps[:] = [lambda m, now, step=step: runs.update([now > 60_000]) or step(m, now) for step in steps]
    plc.run("2m")
    return runs[True], plc


def test_a_state_change_runs_its_own_machine_twice_and_no_other():
    runs, _ = runs_of_parts(20, lambda n: f"STATE A AFTER T#{1000 + 70 * n}ms GOTO A;")
    changes = sum(120_000 // time - 60_000 // time for time in range(1000, 2400, 70))
    assert abs(runs - 2 * changes) <= 20


def test_busy_machines_go_back_to_whole_scans(eager, monkeypatch):
    monkeypatch.setattr(scanner, "_LONGEST_WAIT", 4096)
    _, plc = runs_of_parts(4, lambda n: "STATE A AFTER T#10ms GOTO A;")
    assert 0 < len(eager) < plc.scans_executed / 20


def test_code_that_is_made_later_takes_no_name_of_the_parts(monkeypatch):
    monkeypatch.setattr("plcsim.sim.bytecode.LINES_IN_A_BATCH", 20)
    lamps = " ".join(f"a{n}, b{n}, c{n} : Bool;" for n in range(20))
    machines = " ".join(
        f"""FSM M{n} INITIAL STATE A OUTPUT a{n}; AFTER T#20ms GOTO B; STATE B OUTPUT b{n}; AFTER T#20ms GOTO C;
        STATE C OUTPUT c{n}; END_FSM"""
        for n in range(20)
    )
    plc = plcsim.Simulator(plcsim.loads(f"VAR_GLOBAL {lamps} END_VAR {machines}"))
    plc.run("20ms")
    assert {(plc[f"a{n}"], plc[f"b{n}"], plc[f"c{n}"]) for n in range(20)} == {(False, True, False)}
