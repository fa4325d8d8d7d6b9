"""Running times that are only compared, or counted in steps, leave scans to skip."""

import random

import pytest
from random_plant import disturbed_run
from sim.test_skipping import SEEDS
from support import ROOT, record, scl, simulator

import plcsim
from plcsim.sim import python_expressions

DATA = "T, Other : TON; All : Array[0..1] of TON; k : Int; limit : Time := T#10m; ms : UDInt := 600000; x, idle : Bool;"
CALLS = "T(IN := TRUE, PT := T#1h); All[k](IN := TRUE, PT := T#1h); Other(IN := TRUE, PT := T#2h);"
MACHINE = "FSM M INITIAL STATE A END_FSM"
IN_A_BLOCK = """
FUNCTION_BLOCK Unit VAR_IN_OUT given : TON; END_VAR VAR own : TON; END_VAR
BEGIN own(IN := TRUE, PT := T#1h); {} END_FUNCTION_BLOCK DATA_BLOCK One Unit BEGIN END_DATA_BLOCK
"""
FORMS = [
    *(f"T.ET {sign} T#10m" for sign in ("=", "<>", "<", "<=", ">", ">=")),
    *(f"limit {sign} M.Elapsed" for sign in ("=", "<>", "<", "<=", ">", ">=")),
    "T.ET >= T#10m AND T.ET < T#20m",
    "All[k].ET > limit",
    "TIME_TO_DINT(T.ET) > 600000",
    "ms <= TIME_TO_UDINT(M.Elapsed)",
    "TIME_TO_DINT(T.ET) / 60000 >= 10",
    "DINT_TO_REAL(TIME_TO_DINT(T.ET)) / 1000.0 > 600.5",
    "600.0 = DINT_TO_LREAL(TIME_TO_DINT(M.Elapsed)) / 1000.0",
    "T.PT - T.ET < limit",
    "T.ET + limit > T.PT / 2",
    "T.ET + Other.ET > limit",
    "T.ET < Other.ET",
    "TIME_TO_DINT(T.ET) MOD 1200000 < 600000",
]
PROGRAMS = {
    **{form: scl(DATA, f"{CALLS} x := {form};", MACHINE) for form in FORMS},
    "a machine's own": scl(DATA, "x := M.B;", "FSM M INITIAL STATE A WHEN M.Elapsed > limit GOTO B; STATE B END_FSM"),
    "a ladder": scl(DATA, "", "LADDER L RUNG [/x] T(PT := T#1h) (idle); RUNG [T.ET >= limit] (S x); END_LADDER"),
    "a block's own": scl(DATA, "One(given := T);", IN_A_BLOCK.format("x := own.ET > limit;")),
    "an IN_OUT": scl(DATA, f"{CALLS} One(given := T);", IN_A_BLOCK.format("x := limit < given.ET;")),
    "a function's limit": scl(DATA, f"{CALLS} x := T.ET > F();", "FUNCTION F : Time BEGIN F := limit; END_FUNCTION"),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_forms_that_users_write_skip_whatever_else_is_forced(name):
    program, traces = plcsim.loads(PROGRAMS[name]), []
    for skip, forced in ((False, None), (True, None), (True, "idle"), (True, "Other.Q")):
        plc = plcsim.Simulator(program, "1s", skip=skip)
        traces.append(record(plc, "x"))
        if forced:
            plc.force(forced, True)
        plc.run("70m")
        assert traces[-1] == traces[0] and (not skip or plc.scans_executed < 150)
    assert len(traces[0]) > 1


def test_seconds_that_are_stored_cost_a_few_scans_each():
    plc = simulator(
        scl("T : TON; left : DInt;", "T(IN := TRUE, PT := T#1m); left := TIME_TO_DINT(T.PT - T.ET) / 1000;")
    )
    rows = record(plc, "left")
    plc.run("2m")
    assert [(time, value) for time, _, value in rows] == [(0, 60), *((10 + 1000 * n, 59 - n) for n in range(60))]
    assert plc.scans_executed < 4 * 60


def test_a_preset_that_is_put_back_within_the_scan_still_counts():
    code = "PRESET_TIMER(T#1s, T); x := T.Q; PRESET_TIMER(T#9s, T);"
    text, traces = scl("T : TON; x : Bool;", code, "STARTUP T(IN := TRUE, PT := T#9s); END_STARTUP"), []
    for skip in (True, False):
        traces.append(record(plc := simulator(text, skip=skip), "x"))
        plc.run("10s")
    assert traces[0] == traces[1] == [(0, "x", False), (1000, "x", True)]


def test_a_force_leaves_the_adaptive_crossroads_as_much_to_skip():
    program, counts = plcsim.load(ROOT / "projects" / "adaptive_traffic" / "adaptive_traffic.fsm"), []
    for forces in (False, True):
        plc = plcsim.Simulator(program)
        if forces:
            plc.force("OperationEnable", True)
        plc.run("10m")
        counts.append(plc.scans_executed)
    assert counts[0] == counts[1] < plc.scans / 10


def random_ramp(rng, depth):
    """Of the type DInt."""
    if depth == 0:
        times = ["A.ET", "B.ET", "C.ET", "M.Elapsed", "A.PT"]
        steady = ["n", "n", str(rng.randrange(1500)), "2147483000", "-2147483000"]
        return rng.choice([f"TIME_TO_DINT({rng.choice(times)})"] * 2 + [f"({rng.choice(steady)} + zero)"])
    left, right = (random_ramp(rng, rng.randrange(depth)) for _ in range(2))
    narrow = rng.choice(["SINT", "INT", "UINT", "UDINT", "DWORD"])
    divided = f"({left} {rng.choice(['/', 'MOD'])} {rng.choice([7, 100, 333, 1000])})"
    return rng.choice(
        [f"({left} + {right})", f"({left} - {right})", divided, f"{narrow}_TO_DINT(DINT_TO_{narrow}({left}))"]
    )


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_random_ramps_do_as_plain_code_with_every_scan_executed(seed, monkeypatch):
    rng = random.Random(seed)
    sides = [random_ramp(rng, seed % 4), random_ramp(rng, seed % 3)]
    compared = f" {rng.choice(['=', '<>', '<', '<=', '>', '>='])} ".join(sides)
    code = f"""
        A(IN := a1, PT := T#2s); B(IN := b1, PT := T#900ms); C(IN := a1 XOR b1, R := C.Q, PT := T#3s);
        x := {compared}; IF x <> was THEN changes := changes + 1; END_IF; was := x;
        IF b1 THEN q := {random_ramp(rng, 2)} / 400; END_IF;
    """
    data = "A : TON; B : TOF; C : TONR; a1, b1, x, was : Bool; n, zero, q, changes : DInt;"
    program = plcsim.loads(scl(data, code, "FSM M INITIAL STATE S AFTER T#1700ms GOTO S; END_FSM"))
    writes = {"a1": [False, True], "b1": [False, True], "n": [-500, 0, 300, 1205], "A.ET": [300], "M.Elapsed": [0]}
    skipped, _ = disturbed_run([program], writes, seed, skip=True, steps=25)
    monkeypatch.setattr(python_expressions, "ends_a_ramp", lambda step: False)
    assert skipped == disturbed_run([program], writes, seed, skip=False, steps=25)[0]


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_a_limit_that_a_ramp_meets_is_met_in_the_same_scan(seed, monkeypatch):
    """One comparison at a time, so that none wakes a scan for another. Its limit is taken from the round before."""
    rng, arms = random.Random(seed), []
    for number in range(8):
        ramp = random_ramp(rng, rng.randrange(4))
        scaled = f"DINT_TO_{rng.choice(['REAL', 'LREAL'])}({ramp}) {rng.choice(['/ 10.0', '* 0.1', '/ 7.0 * 3.0'])}"
        value, limit = rng.choice([(ramp, "whole"), (scaled, "scaled")])
        compared = f" {rng.choice(['=', '<>', '<', '<=', '>', '>='])} ".join(rng.sample([value, limit], 2))
        arms.append(f"{number}: IF take THEN {limit} := {value}; END_IF; x := {compared};")
    code = f"""
        A(IN := M.Up, PT := T#900ms); B(IN := NOT M.Up, PT := T#600ms); C(IN := M.Up, R := NOT M.Up, PT := T#3s);
        CASE k OF {" ".join(arms)} END_CASE; take := FALSE;
    """
    data = "A : TON; B : TOF; C : TONR; take, x : Bool; n : DInt := 300; zero, whole, k : DInt; scaled : LReal;"
    machine = "FSM M INITIAL STATE Up AFTER T#980ms GOTO Off; STATE Off AFTER T#20ms GOTO Up; END_FSM"
    program, traces = plcsim.loads(scl(data, code, machine)), []
    moments = [rng.randrange(1000) for _ in arms]
    for skip in (True, False):
        plc = plcsim.Simulator(program, [2, 10][seed % 2], skip=skip)
        traces.append(record(plc, "x"))
        for number, moment in enumerate(moments):
            plc.schedule("k", number, 2000 * number)
            plc.schedule("take", True, 2000 * number + moment)
        plc.run("16s")
        monkeypatch.setattr(python_expressions, "ends_a_ramp", lambda step: False)
    assert traces[0] == traces[1]
