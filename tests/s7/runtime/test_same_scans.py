"""The runtime's SCL gives what the simulator gives, in every variable and after every scan."""

import os
import random
import shlex
from itertools import pairwise

import pytest
from on_runtime import Bench, assert_same_scans, blank_cpu, set_input
from random_arithmetic import RandomArithmetic
from random_blocks import RandomBlocks
from random_programs import RandomProgram
from support import PROJECT_PROGRAMS, ROOT, scl

import plcsim
from plcsim.ir.sides import outputs_of
from plcsim.ir.times import milliseconds
from plcsim.ir.values import accept, format_value
from plcsim.s7.runtime.translation import translate
from plcsim.sim.stimulus import parse_setting

SEEDS = int(os.environ.get("PLCSIM_SEEDS", "120")) // 8
EXAMPLES = ROOT / "tests" / "examples"
CASES = dict(line.split(": ", 1) for line in (EXAMPLES / "cases.txt").read_text().splitlines() if line[0] != "#")


def covered(text):
    return translate(plcsim.loads(text))


def options_of(words, name):
    return [value for option, value in pairwise(words) if option == name]


@pytest.mark.parametrize("case", CASES)
def test_an_example_gives_its_trace(case):
    """The simulator plays the plant: what it does to the inputs is done to the virtual CPU's."""
    words = shlex.split(CASES[case])
    program = plcsim.load(next(ROOT.glob(f"projects/*/{words[0]}")))
    cycle = milliseconds([*options_of(words, "--cycle"), "10ms"][0])
    writes = [parse_setting(text, program.tags) for text in options_of(words, "--set")]
    watched = [program.tags[name] for name in options_of(words, "--watch")] or outputs_of(program)
    plant, cpu = plcsim.Simulator(program, cycle), blank_cpu(cycle)
    inputs = [tag for tag in program.tags if tag.area == "I"]
    for write in writes:
        plant.schedule(write.name, write.value, write.time)

    bench, rows, shown = Bench(cpu=cpu), ["time_ms,name,value"], {}
    for now in range(0, milliseconds(options_of(words, "--until")[0]) + 1, cycle):
        plant.step()
        for tag, value in zip(inputs, plant.snapshot(inputs), strict=True):
            set_input(cpu, tag, value)
        due = {each.name: each.value for each in writes if now - cycle < each.time <= now}
        due = {name: value for name, value in due.items() if program.tags[name] not in inputs}
        bench.download(program) if now == 0 else bench.set(due) if due else cpu.scan()
        for tag, value in bench.station.read(watched).values.items():
            rows += [f"{now},{tag.name},{format_value(value, tag.type)}"] * (shown.get(tag) != value)
            shown[tag] = value
    assert rows == (EXAMPLES / "expected" / f"{case}.csv").read_text().splitlines()


@pytest.mark.parametrize("path", PROJECT_PROGRAMS, ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_project_on_random_inputs(path):
    program, rng = plcsim.load(path), random.Random(0)
    tags = [tag for tag in program.without_plant().tags if tag.area == "I"]
    writes = [
        (rng.randrange(1, 60_000), tag.name, rng.random() < 0.7 if tag.type.bits == 1 else rng.randrange(27_648))
        for tag in rng.choices(tags, k=40)
    ]
    assert_same_scans(program, 240, writes, cycle=250)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_machines_and_timers(seed):
    drawn = RandomProgram(seed)
    writes = [(time + 1, name, value) for time, _, name, value in drawn.disturbances(12_000) if name != "M0.State"]
    assert_same_scans(drawn.text, 120, writes, cycle=100)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_arithmetic(seed):
    drawn = RandomArithmetic(seed, count=15, accepts=covered, without=["LReal"])
    assert_same_scans(drawn.text, 20, drawn.writes(200))


@pytest.mark.parametrize("seed", range(SEEDS))
def test_random_blocks(seed):
    drawn = RandomBlocks(seed, covered)
    assert_same_scans(drawn.text, 16, drawn.writes(160))


REALS = [0.0, -0.0, 0.5, 1.5, 2.5, -2.5, 1.0, -1.0, 88.9, 3.0e9, -2.0e19, 1.0e38, "inf", "-inf", "nan"]


@pytest.mark.parametrize(
    ("result", "expression"),
    [
        *(
            ("Real", f"{name}(x)")
            for name in [
                "SQR",
                "SQRT",
                "LN",
                "EXP",
                "SIN",
                "COS",
                "TAN",
                "ASIN",
                "ACOS",
                "ATAN",
                "FRAC",
                "ABS",
                "ROUND",
                "FLOOR",
            ]
        ),
        *(("Real", each) for each in ("x ** y", "MIN(x, y, 1.0)", "MAX(x, y)", "LIMIT(y, x, 2.0)", "x / y", "-x")),
        *(("Real", each) for each in ("NORM_X(y, x, 9.0)", "NORM_X(0, i, 27648)", "SCALE_X(y, x, 50.0)", "i * 0.1")),
        *(("Real", each) for each in ("u", "u + i", "(u - d) * i", "MUX(i, x, y, 7.0)", "DWORD_TO_REAL(w)")),
        *(("Int", each) for each in ("SCALE_X(-100, x, 27648)", "CEIL(x)", "TRUNC(x)", "ENCO(w)", "SWAP(i)")),
        *(("DInt", each) for each in ("x", "u * d", "u / d", "u MOD d", "MIN(u, d)", "ABS(u - d)", "d / i", "d MOD i")),
        *(("DInt", each) for each in ("BCD16_TO_INT(w.%W0)", "BCD32_TO_DINT(w)", "ABS(d)", "(u AND d) + 1", "row[u]")),
        *(("DWord", each) for each in ("INT_TO_BCD16(i)", "DINT_TO_BCD32(d)", "SWAP(w)", "DECO(u)", "i", "ROR(w, u)")),
        *(("Time", each) for each in ("T_ADD(t, t)", "T_SUB(T#-1s, t)", "t / u", "t * i", "ABS(t)")),
        *(("Bool", each) for each in ("x <> y", "x >= y", "u > d", "u <= w", "x.%X31", "REAL_TO_BOOL(x)")),
    ],
)
def test_a_function_at_the_edges_of_its_types(result, expression):
    declared = (
        "x : Real; y : Real; i : Int; d : DInt; u : UDInt; w : DWord; t : Time;row : Array[-1..1] of Int := [4, 5, 6];"
    )
    rng = random.Random(expression)
    choices = {
        "x": REALS,
        "y": REALS,
        "i": [0, 1, 2, -1, 999, -999, 1000, 27648, -32768],
        "d": [0, 1, -1, 7, -9_999_999, 10_000_000, 2**31 - 1, -(2**31)],
        "u": [0, 1, 5, 33, 2**31, 2**32 - 1],
        "w": [0, 0x80, 0x0999, 0x8123, 0x012A, 0x81234567, 0x09999999, 0xFFFFFFFF, 0x40000000],
        "t": [0, 1500, -7, 2**31 - 1, -(2**31)],
    }
    writes = [(10 * scan, name, rng.choice(values)) for scan in range(1, 30) for name, values in choices.items()]
    assert_same_scans(scl(f"{declared} result : {result};", f"result := {expression};"), 30, writes)


def test_system_bits_need_no_setting_of_the_cpu():
    declared = "Clock_Byte AT %MB0 : Byte; FirstScan AT %M1.0 : Bool; starts : Int; lamp AT %Q0.0 : Bool;"
    bench = assert_same_scans(
        scl(declared, 'IF FirstScan THEN starts += 1; END_IF; lamp := "Clock_1.25Hz";'), 90, cycle=30
    )
    assert bench["starts"] == 1


def test_long_is_not_deep():
    ifs = " ELSIF ".join(f"n = {number} THEN hit := {number};" for number in range(300))
    arms = " ".join(f"{number * 3}..{number * 3 + 1}: arm := {number};" for number in range(100))
    code = f"n += 37; IF {ifs} END_IF; CASE n OF {arms} END_CASE; sum := {' + '.join(['n'] * 1000)};"
    assert assert_same_scans(scl("n : Int; hit : Int; arm : Int; sum : Int;", code), 8)["hit"] == 296


def test_a_structure_in_the_outputs_can_be_handed_over():
    more = """TYPE Drive STRUCT on : Bool; speed : Int; END_STRUCT END_TYPE
    FUNCTION Run : Void VAR_IN_OUT drive : Drive; END_VAR
    BEGIN drive.on := NOT drive.on; drive.speed -= 5; END_FUNCTION"""
    bench = assert_same_scans(scl("belt AT %Q2.0 : Drive;", "Run(belt);", more), 3)
    assert bench["belt.speed"] == -15


@pytest.mark.parametrize("kind", ["TP", "TON", "TOF", "TONR"])
def test_the_clock_and_timers_go_on_past_two_to_the_32(kind):
    """A scan a day: 49.7 days are 2^32 ms. One timer is left alone for all that time."""
    code = f"""
        day += 1;
        busy(IN := day MOD 30 < 26, PT := T#24d); elapsed := busy.ET; out := busy.Q;
        IF day < 3 THEN idle(IN := day = 1 XOR {kind != "TOF"}, PT := T#2d); END_IF;
        IF day MOD 51 = 0 THEN seen := idle.ET; late := idle.Q; END_IF;"""
    declared = f"day : Int; busy : {kind}; idle : {kind}; elapsed : Time; seen : Time; out : Bool; late : Bool;"
    bench = assert_same_scans(scl(declared, code), 110, cycle=milliseconds("1d"))
    assert bench.read().time > 2**33


def test_values_are_accepted_as_in_the_simulator():
    bench = Bench(scl("big : UDInt; r : Real; w : Word;"))
    bench.set({"big": 2**32 - 1, "r": 0.1, "w": 0xFFFF})
    tags = bench.program.tags
    assert bench.read("big", "r", "w").values == {
        tags["big"]: 2**32 - 1,
        tags["r"]: accept(tags["r"], 0.1),
        tags["w"]: 0xFFFF,
    }


CALLED = """TYPE Pair STRUCT a : Int := 4; b : Int; END_STRUCT END_TYPE
FUNCTION F : Int VAR_INPUT a : Int; END_VAR VAR_OUTPUT o : Int; END_VAR BEGIN o := a * 10; F := a; END_FUNCTION
FUNCTION G : Pair BEGIN i += 1; G.b := 9; END_FUNCTION
FUNCTION H : Int VAR_IN_OUT io : Int; END_VAR BEGIN io := 5; H := row[i + 9] + io; END_FUNCTION"""


@pytest.mark.parametrize(
    ("code", "name", "value"),
    [
        ("r := F(a := 1, o => row[F(a := 2, o => i)]);", "row[2]", 10),
        ("t.TON(IN := TRUE, PT := SEL(G := t.IN, IN0 := T#20ms, IN1 := T#5s));", "t.PT", 20),
        ("pairs[i] := G();", "pairs[1].b", 9),
        ("r := H(row[i + 9]);", "r", 5),
        ("r := pairs[i + 9].a;", "r", 0),
        ("t.TOF(IN := TRUE, PT := T#1s); t.TOF(IN := FALSE); t.TONR(IN := TRUE, PT := T#3s);", "t.ET", 1000),
    ],
)
def test_the_order_of_things_within_a_statement(code, name, value):
    declared = "r : Int; i : Int; t : IEC_TIMER; row : Array[0..2] of Int; pairs : Array[0..1] of Pair;"
    assert assert_same_scans(scl(declared, code, CALLED), 1)[name] == value
