"""Generated code that takes a short cut, against the plain way."""

import math
import random
import struct
from ctypes import c_float

import pytest
from random_arithmetic import RandomArithmetic
from random_plant import disturbed_run
from random_programs import RandomProgram
from sim.test_skipping import SEEDS
from support import after_one_scan, scl, simulator

import plcsim
from plcsim.ir import arithmetic, instructions
from plcsim.ir.nodes import Binary, Const, Convert, Function, Op, Unary, Var, scalar_of
from plcsim.ir.types import INT, INTEGERS, REAL, SINT
from plcsim.ir.variables import Variable
from plcsim.sim import python_statements, python_tables
from plcsim.sim.intervals import interval_of
from plcsim.sim.python_numbers import fitted


def test_a_real_is_rounded_as_c_does_it_ties_too():
    rng, rounded = random.Random(0), eval(f"lambda x: {fitted('x', REAL)}", {"single": c_float})
    numbers = [0.0, -0.0, math.inf, math.nan, 1e300, 1e-300]
    for _ in range(5000):
        bits = rng.getrandbits(32) | rng.choice([0, 0x7FFFFF])
        one, next = struct.unpack("2f", struct.pack("2I", bits, bits + 1 & 0xFFFFFFFF))
        tie = (one + next) / 2
        numbers += [one, tie, math.nextafter(tie, 0), math.nextafter(tie, 2 * tie), one * rng.random()]
    assert [rounded(each).hex() for each in numbers] == [c_float(each).value.hex() for each in numbers]


@pytest.mark.parametrize("type", INTEGERS, ids=lambda type: type.name)
def test_a_whole_number_wraps(type):
    wrapped = eval(f"lambda x: {fitted('x', type)}")
    numbers = [sign * (1 << bit) + step for sign in (1, -1) for bit in range(66) for step in (-1, 0, 1)]
    assert list(map(wrapped, numbers)) == [arithmetic.wrap(each, type) for each in numbers]


def plainly(node, values):
    match node:
        case Const(value):
            return value
        case Var(variable):
            return values[variable.name]
        case Unary(op, operand, type):
            return arithmetic.negate(op, plainly(operand, values), type)
        case Binary(op, left, right):
            return arithmetic.operate(op, plainly(left, values), plainly(right, values), scalar_of(left))
        case Convert(operand, type):
            return arithmetic.convert(plainly(operand, values), scalar_of(operand), type)
        case Function(name, arguments, type):
            function = instructions.function(name, type, list(map(scalar_of, arguments)))
            return function(*(plainly(each, values) for each in arguments))


@pytest.mark.parametrize("seed", range(SEEDS // 20))
def test_random_arithmetic_is_that_of_the_ir(seed):
    generated = RandomArithmetic(seed, count=12)
    plc = simulator(generated.text)
    [block], tags = plc.program.blocks, list(plc.program.tags)
    for time, name, value in generated.writes(300):
        plc.schedule(name, value, time)
    for _ in range(30):
        plc.step()
        values = dict(zip((tag.name for tag in tags), plc.snapshot(tags), strict=True))
        for each in block.scan:
            assert repr(values[each.target.variable.name]) == repr(plainly(each.value, values)), each.span.text


@pytest.mark.parametrize("seed", range(SEEDS // 20))
def test_tables_assign_what_the_comparisons_would(seed, monkeypatch):
    rng, code = random.Random(seed), []
    for _ in range(12):
        selectors = rng.choice([["a"], ["a"], ["a"], ["list[1]"], ["low"], ["a", "list[a]"]])
        tests = (f"{rng.choice(selectors)} = {rng.randrange(5)}" for _ in range(rng.randint(1, 4)))
        code.append(f"{rng.choice(['x', 'y', 'z', 'flags[1]', 'flags[a]', 'bit', 'a.%X1'])} := {' OR '.join(tests)};")
    data = "a : Int; list : Array[0..3] of Int; flags : Array[0..3] of Bool; x, y, z : Bool;"
    program = plcsim.loads(scl(f"{data} low AT %MB0 : USInt; bit AT %M0.0 : Bool;", " ".join(code)))
    writes = {"a": range(-1, 6), "list[1]": range(5), "low": range(5), "x": [False, True]}
    looked_up, _ = disturbed_run([program], writes, seed, skip=True)
    monkeypatch.setattr(python_tables, "_LEAST_COMPARISONS", math.inf)
    assert looked_up == disturbed_run([program], writes, seed, skip=True)[0]


@pytest.mark.parametrize("seed", range(SEEDS // 20))
def test_scans_in_one_call_do_as_those_called_one_by_one(seed, monkeypatch):
    programs = [plcsim.loads(RandomProgram(seed).text), plcsim.loads(RandomProgram(seed).text.replace("300ms", "40ms"))]
    writes = {"i0": [False, True], "i1": [False, True], "p": [0, 700], "M0.State": ["S0", "S1"]}
    monkeypatch.setattr("plcsim.sim.code._MOST_LINES_OF_A_SHORT_SCAN", math.inf)
    together, plc = disturbed_run(programs, writes, seed, skip=False, steps=20, watched=0)
    monkeypatch.setattr("plcsim.sim.code._MOST_LINES_OF_A_SHORT_SCAN", 0)
    assert together == disturbed_run(programs, writes, seed, skip=False, steps=20, watched=0)[0]
    assert plc.scans_executed == plc.scans


@pytest.mark.parametrize("loop", ["120 TO 127", "125 TO 126 BY 5", "-120 TO -128 BY -3", "3 TO 1", "1 TO 9 BY 4"])
def test_a_local_counter_counts_as_a_global_one(loop):
    code = f"FOR i := {loop} DO sum := sum * 3 + i; n := n + 1; IF n = 20 THEN EXIT; END_IF; END_FOR; last := i;"
    text = scl("sum : DInt; n, last : Int; i : SInt;", code)
    shared, local = (
        simulator(text),
        simulator(text.replace("i : SInt;", "").replace("BEGIN", "VAR_TEMP i : SInt; END_VAR BEGIN")),
    )
    shared.step(), local.step()
    assert [local[name] for name in ("sum", "n", "last")] == [shared[name] for name in ("sum", "n", "last")]


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_an_index_goes_unchecked_only_where_the_check_would_pass(seed, monkeypatch):
    rng = random.Random(seed)

    def loop(counter, ends, body):
        (first, last), step = rng.sample(ends, 2), rng.choice([1, 1, 2, -1, -3])
        return (
            f"FOR {counter} := {first} TO {last} BY {step} DO {body} n := n + 1; IF n > 60 THEN EXIT; END_IF; END_FOR;"
        )

    def index():
        return rng.choice(["i", "j", "j", "j + 1", "j - 1", "i + j", "j - i", "3 - i", "SINT_TO_INT(j) + 1", "j + k"])

    def nest():
        meddling = rng.choice(["", "", "", "i := i + 1;", "j.%X2 := TRUE;"])
        work = f"{meddling} row[{index()}] := row[{index()}] + grid[{index()}, {index()}] + n; grid[i, j] := n;"
        inner = loop("j", ["0", "1", "4", "5", "i", "4 - i", "i + 1", "k", "127"], work)
        return f"n := 0; {loop('i', ['-1', '0', '1', '3', '4', '5'], inner)} row[i] := j;"

    data = "before : Int; row : Array[0..4] of Int; grid : Array[-1..4, 0..5] of Int; n : Int; k : SInt;"
    text = scl(data, " ".join(nest() for _ in range(4))).replace("BEGIN", "VAR_TEMP i, j : SInt; END_VAR BEGIN")
    program, runs = plcsim.loads(text), []
    for _ in range(2):
        plc = plcsim.Simulator(program)
        plc.step(3)
        runs.append((plc.snapshot(list(program.tags)), plc.faults))
        monkeypatch.setattr(python_statements, "counted_by", lambda loop, known: {})
    assert runs[0] == runs[1]


@pytest.mark.parametrize("op", [Op.ADD, Op.SUBTRACT])
def test_the_interval_of_a_sum_is_that_of_its_values_unless_one_wraps(op):
    rng, (a, b) = random.Random(0), (Variable(name, SINT) for name in "ab")
    for _ in range(50):
        known = {each: tuple(sorted(rng.choices(range(-100, 100), k=2))) for each in (a, b)}
        values = [arithmetic.operate(op, one, other, INT) for one in known[a] for other in known[b]]
        wanted = (min(values), max(values)) if all(-128 <= each <= 127 for each in values) else None
        assert interval_of(Binary(op, Var(a), Var(b), SINT), known) == wanted


def test_an_index_is_the_sum_after_it_has_wrapped():
    data = "a : SInt := 127; near : Array[-3..3] of Int := [1, 2]; wide : Array[-130..130] of Int := [2(0), 7];"
    plc = after_one_scan(f"{data} x, y : Int;", "x := near[a + a]; y := wide[a + SINT#1];")
    assert (plc["x"], plc["y"], plc.faults) == (2, 7, [])


@pytest.mark.slow
def test_a_machine_of_a_thousand_states_runs():
    states = "".join(f"STATE S{n} OUTPUT o{n % 40}; AFTER T#20ms GOTO S{(n + 1) % 1000};\n" for n in range(1000))
    plc = simulator(f"VAR_GLOBAL {' '.join(f'o{n} : Bool;' for n in range(40))} END_VAR FSM M INITIAL {states} END_FSM")
    plc.run(20 * 1999)
    assert plc["M.State"] == "S999" and [n for n in range(40) if plc[f"o{n}"]] == [39]
