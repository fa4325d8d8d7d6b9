"""What each step of a TEST means, scan by scan."""

import os
import random
from datetime import timedelta

import pytest

import plcsim
from plcsim.sim.testing import run_test
from plcsim.sim.testing.report import failure_lines, fault_lines

PUMP = """
VAR_GLOBAL
    Start AT %I0.0 : Bool; Keys AT %IB0 : Byte; Motor AT %Q0.0 : Bool; Running AT %I1.0 : Bool;
    Delay : Time(T#0s..T#5h) := T#50ms; Speed : Int(0..100); Big : DInt := 65540; Word0 : Word(0..255);
    RunUp : TON; Hang : Bool; At0 : Int; Table : Array[0..2] of Int; Label : String; Wait : Bool; Expect : Bool;
END_VAR
VAR_GLOBAL RETAIN Starts : Int; END_VAR
FSM Pump
    INITIAL STATE Off WHEN Start GOTO On;
    STATE On ON ENTRY DO Starts += 1; END_DO; WHEN NOT Start GOTO Off;
    STATE Service ON ENTRY DO Speed := 7; END_DO;
END_FSM
ORGANIZATION_BLOCK Main BEGIN
    RunUp(IN := Start, PT := Delay, Q => Motor);
    WHILE Hang DO ; END_WHILE;
    Table[At0] := 1;
END_ORGANIZATION_BLOCK
PLANT
    VAR_GLOBAL Jammed : Bool; END_VAR
    ORGANIZATION_BLOCK Shaft BEGIN Running := Motor AND NOT Jammed; END_ORGANIZATION_BLOCK
END_PLANT
"""

PASSING = {
    "EXPECT Pump.Off;": 0,
    "Start := TRUE; EXPECT NOT Start; WAIT T#0s; EXPECT NOT Start; WAIT T#9ms; EXPECT NOT Start;": 9,
    "Start := TRUE; WAIT T#5ms; WAIT T#5ms; EXPECT Start AND Pump.On;": 10,
    "Start := TRUE; EXPECT Motor WITHIN T#60ms;": 60,
    "Start := TRUE; EXPECT Motor WITHIN T#1h; EXPECT NOT Running; EXPECT Running WITHIN T#10ms;": 70,
    "Start := TRUE; EXPECT NOT Motor FOR T#59ms; EXPECT Motor WITHIN T#1ms;": 60,
    "WAIT T#15ms; EXPECT NOT Motor WITHIN T#1s; EXPECT NOT Motor FOR T#0s;": 15,
    "WAIT T#15ms; WAIT 0 SCANS; Start := TRUE; WAIT 1 SCAN; EXPECT Start; WAIT 2 SCANS;": 40,
    "Start := TRUE; WAIT Delay + T#10ms; EXPECT Motor;": 60,
    "Speed := 5; WAIT 1 SCAN; Speed := Speed * 3; At0 := Speed - 4; WAIT 1 SCAN; EXPECT Speed = 15 AND At0 = 1;": 20,
    "Pump.State := Service; EXPECT Speed = 0; WAIT 1 SCAN; EXPECT Pump.Service AND Speed = 7;": 10,
    "Start := TRUE; Keys.%X2 := TRUE; Keys.%X3 := TRUE; WAIT 1 SCAN; EXPECT Keys = 2#1101;": 10,
    "%IW0 := 16#0100; %M9.1 := TRUE; WAIT 1 SCAN; EXPECT Start AND %MB9 = 2;": 10,
    "Label := '$'a$''; Table[2] := -3; WAIT 1 SCAN; EXPECT LEN(Label) = 3 AND Table[2] = -3;": 10,
    "Jammed := TRUE; Start := TRUE; EXPECT NOT Running FOR T#1h;": 3_600_000,
    "FORCE Running := TRUE; WAIT T#1s; EXPECT Running; RELEASE Running; EXPECT NOT Running WITHIN T#1s;": 1010,
    "FORCE RunUp.Q := TRUE; EXPECT NOT RunUp.Q; EXPECT Motor WITHIN T#1s;": 10,
    "Start := TRUE; WAIT T#1s; RESTART; EXPECT Motor; WAIT 1 SCAN; EXPECT Starts = 2 AND NOT Motor;": 1010,
    "REPEAT 3 TIMES REPEAT 2 TIMES Start := NOT Start; WAIT 1 SCAN; END_REPEAT END_REPEAT; EXPECT Starts = 3;": 60,
    "Wait := TRUE; Expect := TRUE; wait 1 scan; expect Wait AND Expect;": 10,
}
FAILING = {
    "Start := TRUE; EXPECT Motor WITHIN T#59ms;": (59, "Motor did not hold within 59ms from 0:00:00.000"),
    "Start := TRUE; EXPECT NOT Motor FOR T#60ms;": (60, "NOT Motor stopped holding after 60ms of the 60ms from"),
    "Start := TRUE; EXPECT Start FOR T#1s;": (0, "Start does not hold"),
    "Start := TRUE; EXPECT Start WITHIN T#0s;": (0, "Start did not hold within 0s"),
    "Speed := Speed + 101; EXPECT TRUE;": (0, "Speed: 101 is outside its range 0..100"),
    "Speed := Big; EXPECT TRUE;": (0, "Speed: 65540 does not fit Int"),
    "Word0.%X8 := TRUE; WAIT T#1s; EXPECT TRUE;": (0, "Word0: 16#0100 is outside its range"),
    "WAIT Delay - T#1s; EXPECT TRUE;": (0, "Delay - T#1s is -950ms, and may not be negative"),
    "WAIT T#1s; Hang := TRUE; EXPECT NOT Motor FOR T#1s;": (1010, "the watchdog stopped the CPU"),
}


def compiled(bodies, more=""):
    program = plcsim.loads(PUMP + more + "".join(f'TEST "{at}" {body} END_TEST\n' for at, body in enumerate(bodies)))
    return program, program.tests


def outcome_of(body, more=""):
    program, (test,) = compiled([body], more)
    return run_test(program, test)


@pytest.mark.parametrize("skip", [True, False])
def test_these_pass_and_end_at_just_this_time(skip):
    bodies = [body for body, time in PASSING.items() if skip or time < 10_000]
    program, tests = compiled(bodies)
    outcomes = [run_test(program, test, skip=skip) for test in tests]
    assert {body: each.failure or each.time for body, each in zip(bodies, outcomes, strict=True)} == {
        body: PASSING[body] for body in bodies
    }


def test_these_fail_at_just_this_time():
    program, tests = compiled(FAILING)
    for test, (time, message) in zip(tests, FAILING.values(), strict=True):
        failure = run_test(program, test).failure
        assert (failure.time, message in failure.message) == (time, True), failure


def test_without_plant_leaves_it_out_and_keeps_bare_addresses():
    assert outcome_of(
        "WITHOUT PLANT %IB0 := 1; %M3.0 := TRUE; WAIT T#1s; EXPECT Motor AND NOT Running AND %M3.0;"
    ).passed


@pytest.mark.parametrize(
    ("steps", "end"),
    [
        ("EXPECT RunUp.ET > T#1h WITHIN T#2h;", 3_600_020),
        ("EXPECT Pump.On AND Pump.Elapsed >= T#2h WITHIN T#3h;", 7_200_010),
        ("EXPECT RunUp.ET < T#4h FOR T#3h;", 10_800_000),
        ("EXPECT Motor WITHIN T#20d;", 18_000_010),
    ],
)
def test_hours_are_skipped(steps, end):
    outcome = outcome_of(f"Delay := T#5h; Start := TRUE; {steps}")
    assert (outcome.failure, outcome.time) == (None, end)
    assert outcome.plc.scans_executed < 12


def test_a_failure_shows_the_line_the_values_and_the_last_changes():
    steps = "\nStart := TRUE;\nREPEAT 2 TIMES\n  EXPECT NOT Motor\n    OR RunUp.ET = T#0s FOR T#40ms;\nEND_REPEAT\n"
    assert failure_lines(outcome_of(steps).failure) == [
        "<text>:25: at 0:00:00.060, NOT Motor OR RunUp.ET = T#0s "
        "stopped holding after 20ms of the 40ms from 0:00:00.040",
        "   25 |   EXPECT NOT Motor",
        "   26 |     OR RunUp.ET = T#0s FOR T#40ms;",
        "      = in round 2 of 2 of the REPEAT at line 24",
        "  values:",
        "    Motor = TRUE",
        "    RunUp.ET = 50ms",
        "  last changes:",
        "    0:00:00.010  Start       FALSE -> TRUE",
        "    0:00:00.010  Keys        16#00 -> 16#01",
        "    0:00:00.010  Pump.State  Off -> On",
        "    0:00:00.060  Motor       FALSE -> TRUE",
    ]


@pytest.mark.parametrize(("between", "is_hinted"), [("", True), ("WAIT T#9ms;", True), ("WAIT T#10ms;", False)])
def test_a_missing_wait_is_hinted_at(between, is_hinted):
    notes = outcome_of(f"Start := TRUE; {between} EXPECT Motor;").failure.notes
    assert any("does not see Start := TRUE; is a WAIT missing?" in note for note in notes) is is_hinted


@pytest.mark.parametrize(
    ("claim", "steps", "time"),
    [
        ("NEVER Pump.Off", "EXPECT TRUE;", 0),
        ("NEVER Motor", "Start := TRUE; WAIT T#1h; EXPECT TRUE;", 60),
        ("NEVER Motor", "Start := TRUE; EXPECT Motor WITHIN T#1h;", 60),
        ("WHENEVER Motor THEN Running WITHIN T#1m", "Jammed := TRUE; Start := TRUE; WAIT T#1h; EXPECT TRUE;", 60_060),
    ],
)
def test_a_violated_property_ends_the_test_in_that_scan(claim, steps, time):
    outcome = outcome_of(steps, f'PROPERTY "claim" {claim};')
    failure = outcome.failure
    assert (failure.message, failure.time, outcome.time) == ('the property "claim" is violated', time, time)


def test_a_bad_index_is_shown_and_fails_nothing():
    outcome = outcome_of("At0 := 3; WAIT T#1s; EXPECT Table[0] = 1;")
    (line,) = fault_lines(outcome)
    assert outcome.passed and "the index 3 is beyond the bounds" in line and line.endswith("(at 0:00:00.010)")


def test_a_start_up_that_does_not_end_fails_the_test():
    outcome = outcome_of("EXPECT TRUE;", "STARTUP WHILE TRUE DO ; END_WHILE; END_STARTUP ")
    assert (outcome.failure.kind, outcome.plc, outcome.time) == ("watchdog", None, 0)


CONDITIONS = {
    "Motor": lambda plc: plc["Motor"],
    "NOT Running": lambda plc: not plc["Running"],
    "RunUp.ET > T#30ms": lambda plc: plc["RunUp.ET"] > timedelta(milliseconds=30),
    "RunUp.ET <> T#20ms": lambda plc: plc["RunUp.ET"] != timedelta(milliseconds=20),
    "Pump.Elapsed >= T#45ms": lambda plc: plc["Pump.Elapsed"] >= timedelta(milliseconds=45),
    "Pump.Elapsed < T#140ms": lambda plc: plc["Pump.Elapsed"] < timedelta(milliseconds=140),
}


def by_the_millisecond(program, steps, cycle):
    """A model from the reference: whether the steps pass, and when they end."""
    plc, now, writes = plcsim.Simulator(program, cycle, skip=False), 0, {}
    plc.step()

    def tick():
        nonlocal now
        now += 1
        if now % cycle == 0:
            while writes:
                plc.__setitem__(*writes.popitem())
            plc.step()

    for kind, subject, time in steps:
        end = now + time
        if kind == ":=":
            writes[subject] = bool(time % 2)
            continue
        while now < end and (kind == "WAIT" or CONDITIONS[subject](plc) == (kind == "FOR")):
            tick()
        if kind != "WAIT" and not CONDITIONS[subject](plc):
            return False, now
    return True, now


def test_random_tests_end_as_a_model_says():
    chance = random.Random(7)
    forms = {":=": "{0} := {1} MOD 2 = 1;", "WAIT": "WAIT T#{1}ms;"}
    forms |= {kind: f"EXPECT {{0}} {kind} T#{{1}}ms;" for kind in ("WITHIN", "FOR")}

    def step():
        kind = chance.choice([":=", ":=", "WAIT", "WITHIN", "WITHIN", "FOR"])
        subject = chance.choice(["Start", "Start", "Jammed"] if kind == ":=" else list(CONDITIONS))
        return kind, subject, chance.choice([0, 1, 10, 50, 60, *chance.sample(range(200), 5)])

    count = int(os.environ.get("PLCSIM_SEEDS", "25"))
    scripts = [[(":=", "Start", 1), *(step() for _ in range(5))] for _ in range(count)]
    program, tests = compiled(" ".join(forms[kind].format(*rest) for kind, *rest in each) for each in scripts)
    verdicts = set()
    for steps, test in zip(scripts, tests, strict=True):
        cycle = chance.choice([1, 7, 10, 10, 25])
        outcome = run_test(program, test, cycle, skip=chance.random() < 0.8)
        assert (outcome.passed, outcome.time) == by_the_millisecond(program, steps, cycle), (steps, cycle)
        verdicts.add(outcome.passed)
    assert verdicts == {True, False}


@pytest.mark.parametrize(
    ("steps", "warning"),
    [
        ("Start := TRUE; EXPECT NOT Motor;", "Start := TRUE is seen by no scan, as the test ends first"),
        ("Start := TRUE; EXPECT NOT Motor WITHIN T#1s;", "Start := TRUE is seen by no scan"),
        ("RESTART; EXPECT NOT Motor FOR T#5ms;", "RESTART is seen by no scan"),
        (
            "REPEAT 3 TIMES Running := TRUE; WAIT T#1s; END_REPEAT; EXPECT NOT Motor;",
            "Running := TRUE did not last: the scan at 0:00:00.010 made Running FALSE",
        ),
        ("Running := TRUE; EXPECT Pump.Off AND Table[0] = 1 FOR T#1s;", "did not last"),
        ("FORCE Start := FALSE; Start := TRUE; EXPECT NOT Motor FOR T#1s;", "does not show while Start is forced"),
        ("Start := TRUE; EXPECT Motor WITHIN T#1s; Start := FALSE;", None),
        ("Start := TRUE; EXPECT NOT Motor; WAIT 1 SCAN;", None),
        (
            "Running := FALSE; Motor := TRUE; Table[0] := 5; Speed := 1; WAIT 1 SCAN; EXPECT NOT Motor;",
            "made Running TRUE",
        ),
        ("FORCE Start := FALSE; WAIT 1 SCAN; Start := TRUE; RELEASE Start; EXPECT Motor WITHIN T#1s;", None),
        ("FORCE Running := TRUE; Keys := 0; Start := TRUE; RESTART; EXPECT Motor WITHIN T#1s;", None),
    ],
)
def test_a_write_that_comes_to_nothing_has_one_warning(steps, warning):
    outcome = outcome_of(steps)
    assert outcome.passed
    assert [warning in line for line in fault_lines(outcome)] == [True] * bool(warning)


def test_a_comment_is_left_out_of_a_condition_that_is_told_on_one_line():
    outcome = outcome_of("EXPECT Motor // it's running\n OR Label = 'a//b' (* c // d *)\n OR Start;")
    assert outcome.failure.message == "Motor OR Label = 'a//b' (* c // d *) OR Start does not hold"
