"""What is counted, and that counting changes nothing."""

import os
from collections import Counter

import pytest
import random_ladder
from random_branches import RandomBranches
from random_programs import RandomProgram
from support import TRAFFIC, scl

import plcsim
from plcsim.errors import WatchdogError
from plcsim.sim.coverage import Coverage

SEEDS = range(int(os.environ.get("PLCSIM_SEEDS", "120")) // 40)
TAGS = "VAR_GLOBAL a AT %I0.0 : Bool; b AT %I0.1 : Bool; x, y : Bool; n : Int; END_VAR\n"


def run(program, writes=(), until=100):
    plc = plcsim.Simulator(program)
    for time, name, value in writes:
        plc.schedule(name, value, time)
    plc.run(until)
    return plc


def covered(text, *runs, until=100):
    coverage = Coverage(plcsim.loads(text))
    for writes in runs or [()]:
        coverage.add(run(coverage.program, writes, until))
    return coverage


def missed(logic, *runs):
    return [f"{goal.miss}: {goal.text}" for goal in covered(TAGS + logic, *runs).missed]


def scores(logic, *runs):
    return {kind: (each.covered, each.total) for kind, each in covered(TAGS + logic, *runs).scores().items()}


A, B = [(20, "a", True)], [(20, "b", True)]
FSM = """FSM M ANY WHEN b GOTO Off; ANY WHEN x GOTO Idle;
    INITIAL STATE Boot GOTO Idle;
    STATE Idle ON ENTRY DO x := FALSE; END_DO; WHEN a GOTO Idle; WHEN a GOTO Off;
    STATE Off END_FSM"""


def test_states_and_transitions():
    """Boot is left in scan 0, so that no trace shows it."""
    assert missed(FSM, A) == [
        "transition never taken: ANY WHEN b GOTO Off",
        "transition never taken: ANY WHEN x GOTO Idle",
        "transition never taken: Idle WHEN a GOTO Off",
        "state never entered: M.Off",
    ]
    assert scores(FSM, A, B) == {"transitions": (3, 5), "states": (3, 3)}


def test_an_any_to_the_current_state_is_not_taken():
    assert scores(FSM, [(20, "x", True), (20, "a", True)])["transitions"] == (1, 5)


def test_a_state_that_is_written_is_entered_by_no_transition():
    assert scores(FSM, [(20, "M.State", "Off")]) == {"transitions": (1, 5), "states": (3, 3)}


def test_a_rung_needs_each_output_with_and_without_power():
    ladder = """VAR_GLOBAL t : TON; END_VAR LADDER L RUNG [a] (x) [b] (S y) DO END_DO;
        RUNG [/b] t(PT := T#1s) (/y); RUNG DO END_DO (R y); RUNG [a] { (x) | [/a] } (y); END_LADDER"""
    assert missed(ladder, A) == [
        "never powered: (S y)",
        "never powered: DO END_DO",
        "always powered: t(PT := T#1s)",
        "never powered: (/y)",
    ]
    assert scores(ladder, A) == {"rungs": (2, 4)}


def test_coils():
    circuit = "VAR_GLOBAL z : Bool; END_VAR CIRCUIT C WIRE L [a] (x) N; WIRE L [/b] (y) N; WIRE L (z) N; END_CIRCUIT"
    assert missed(circuit) == ["coil never energised: (x)", "coil always energised: (y)"]
    assert scores(circuit, A, B) == {"coils": (3, 3)}


def test_a_coil_that_picks_up_and_drops_within_a_scan():
    circuit = "CIRCUIT C WIRE L [a] [/y] (x) N; WIRE L [x] k; WIRE L [y] k; WIRE k (y) N; END_CIRCUIT"
    assert missed(circuit, A) == []


def test_net_transitions_and_an_abort():
    net = """NET Line PLACE p := 1; PLACE q; TRANSITION Go : p -> q WHEN a; TRANSITION Back : 2 * q -> p;
        ABORT WHEN b DO x := FALSE; END_DO; END_NET"""
    assert missed(net, A) == ["transition never fired: Line.Back", "never aborted: ABORT WHEN b"]
    assert scores(net, B) == {"net transitions": (0, 2), "aborts": (1, 1)}


def test_chains():
    algorithm = "PRALU P\n1: -a -> x -> 2;\n2: -> y -b -> 3;\n3: -> 'x -> .;\nABORT WHEN n > 0; END_PRALU"
    assert [each.partition(":")[0] for each in missed(algorithm, A)] == [
        "chain never finished",
        "chain never started",
        "never aborted",
    ]
    assert scores(algorithm, A)["chains"] == (1, 3)
    assert missed(algorithm, A + B, [(0, "n", 1)]) == []


SEQUENCE = """SEQUENCE S START WHEN a;
    INITIAL STEP One TIMEOUT T#20ms WHEN b GOTO Two; ON TIMEOUT GOTO END;
    STEP Two REQUIRE x; GOTO END; WHEN y DO IF x THEN n := 1; END_IF; END_DO GOTO END; END_SEQUENCE"""


def test_steps_and_bypaths():
    assert scores(SEQUENCE, A) == {"steps": (1, 2), "step transitions": (1, 4), "SCL branches": (0, 2)}
    assert missed(SEQUENCE, A + B)[:2] == [
        "bypath never taken: One ON TIMEOUT GOTO END",
        "step never executed: S.Two",
    ]


def test_what_the_compiler_leaves_out_is_missed():
    assert missed(SEQUENCE, A, [*A, *B, (0, "x", True), (0, "y", True)]) == [
        "transition never taken: Two WHEN y DO IF x THEN n := 1; END_IF; END_DO GOTO END",
        "branch never taken: IF x",
        "unwritten ELSE never taken: IF x",
    ]


def test_each_branch_is_listed_on_its_line():
    code = """IF a THEN ;
        ELSIF b THEN ; (* (* *) ELSE *)
        ELSE ; END_IF;
        CASE n OF
        1, 3..4: ;
        ELSE: FOR n := 1 TO 0 BY 1 DO ; END_FOR; END_CASE;"""
    coverage = covered(TAGS + f"STARTUP IF FALSE THEN {code} END_IF; END_STARTUP")
    assert [(goal.span.line, goal.miss, goal.text) for goal in coverage.missed] == [
        (2, "branch never taken", "IF FALSE"),
        (2, "branch never taken", "IF a"),
        (3, "branch never taken", "ELSIF b"),
        (4, "ELSE never taken", "IF a"),
        (6, "branch never taken", "CASE n OF 1, 3..4"),
        (7, "ELSE never taken", "CASE n"),
        (7, "loop never entered", "FOR n := 1 TO 0 BY 1"),
    ]


def test_instances_are_summed_and_a_block_with_none_is_missed():
    block = """FUNCTION_BLOCK Unit VAR_INPUT go : Bool; END_VAR
        FSM M INITIAL STATE Idle WHEN go GOTO Up; WHEN NOT go GOTO Down; STATE Up STATE Down END_FSM
        END_FUNCTION_BLOCK """
    assert scores(block) == {"functions and blocks": (0, 1), "states": (0, 3), "transitions": (0, 2)}
    assert missed(block + scl("u : Array[0..1] of Unit;", "u[0](go := TRUE); u[1](go := FALSE);")) == []
    written = [(20, "u.M.State", "Up")]
    assert missed(block + scl("u : Unit;", "u();"), written) == ["transition never taken: Idle WHEN go GOTO Up"]


def test_the_plant_has_no_goals_and_reaches_none():
    logic = """FUNCTION Sign : Int VAR_INPUT v : Int; END_VAR BEGIN IF v > 0 THEN Sign := 1; END_IF; END_FUNCTION
        ORGANIZATION_BLOCK Main BEGIN n := Sign(0); RETURN; END_ORGANIZATION_BLOCK
        PLANT ORGANIZATION_BLOCK Model BEGIN IF Sign(1) = 1 THEN a := TRUE; END_IF; END_ORGANIZATION_BLOCK
        FSM M INITIAL STATE One STATE Two END_FSM END_PLANT"""
    assert missed(logic) == ["branch never taken: IF v > 0"]


def test_a_restart_forgets_nothing():
    coverage = Coverage(plcsim.loads(TAGS + FSM))
    plc = run(coverage.program, B)
    plc.restart()
    coverage.add(plc)
    assert coverage.scores()["states"].covered == 3


@pytest.mark.parametrize("seed", SEEDS)
def test_branches_equal_those_of_a_twin_that_keeps_its_own_flags(seed):
    random = RandomBranches(seed)
    writes = [(10 * scan, random.rng.choice("ab"), random.rng.random() < 0.5) for scan in range(1, 6)]
    coverage, twin = covered(random.text, writes), run(plcsim.loads(random.twin), writes)
    branches = (goal for goal in coverage.program.goals if goal.kind == "SCL branches")
    assert Counter((goal.span.line, goal in coverage.hits) for goal in branches) == Counter(
        (line, twin[f"seen[{number}]"]) for number, line in random.lines.items()
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_rungs_equal_those_of_the_model(seed):
    outputs = {}

    class Model(random_ladder.Model):
        def _element(self, kind, details, power):
            if kind not in ("contact", "edge", "compare", "call", "branches"):
                outputs.setdefault(self.position, set()).add(bool(power))
                self.position += 1
            return super()._element(kind, details, power)

        def _series(self, series, power):
            self.position = 0 if series is ladder.rungs[0] else self.position
            return super()._series(series, power)

    ladder = random_ladder.RandomLadder(seed, in_block=seed % 2)
    writes, model = ladder.writes(12), Model(ladder)
    for now in range(0, 120, 10):
        model.values |= {name: value for time, name, value in writes if time == now}
        model.scan(now)
    coverage, seen = covered(ladder.text, writes, until=110), {}
    for goal in (goal for goal in coverage.program.goals if goal.kind == "rungs"):
        seen.setdefault(goal.span.start, set()).update([goal.miss == "never powered"] * (goal in coverage.hits))
    assert [seen[start] for start in sorted(seen)] == list(outputs.values())


@pytest.mark.parametrize("seed", SEEDS)
def test_the_probes_change_no_value(seed):
    random = RandomProgram(seed)
    program, writes = plcsim.loads(random.text), [(time, *rest) for time, _, *rest in random.disturbances(3000)]
    traces = []
    for each in (program, Coverage(program).program):
        plc, rows = plcsim.Simulator(each), []
        plc.observe(each.tags, lambda time, tag, value, rows=rows: rows.append((time, tag.name, repr(value))))
        for time, name, value in writes:
            plc.schedule(name, value, time)
        plc.run(3000)
        traces.append(rows)
    assert traces[0] == traces[1]


def test_a_call_still_gives_the_outputs_of_the_instance_that_it_called():
    block = "FUNCTION_BLOCK Unit VAR_OUTPUT q : Int; END_VAR BEGIN q := 7; n := 1; END_FUNCTION_BLOCK"
    program = plcsim.loads(scl("u : Array[0..1] of Unit; n, got : Int;", "u[n](q => got);", block))
    assert run(Coverage(program).program, until=0)["got"] == run(program, until=0)["got"] == 7


def test_idle_scans_are_still_skipped():
    program, writes = plcsim.load(TRAFFIC), [(10, "OperationEnable", True), (20, "Start", True)]
    plain, probed = (run(each, writes, "10m").scans_executed for each in (program, Coverage(program).program))
    assert plain <= probed <= plain + len(program.goals) < 2000


def test_the_watchdog_allows_just_as_much(monkeypatch):
    monkeypatch.setattr("plcsim.sim.faults.MOST_ITERATIONS", 100)
    program = plcsim.loads(scl("n : Int; last : Int := 99;", "FOR n := 1 TO last DO IF n > 3 THEN ; END_IF; END_FOR;"))
    messages = []
    for each in (program, Coverage(program).program):
        plc = run(each)
        plc["last"] = 100
        with pytest.raises(WatchdogError) as stopped:
            plc.step()
        messages.append((str(stopped.value), plc["n"]))
    assert messages[0] == messages[1]
