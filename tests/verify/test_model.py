"""The model equals the simulator, in every tag after every scan."""

import os

import pytest
from random_arithmetic import RandomArithmetic
from random_blocks import RandomBlocks
from random_circuit import random_circuit
from random_ladder import RandomLadder
from random_net import RandomNet
from random_pralu import RandomAlgorithm
from random_programs import RandomProgram
from random_runs import compare
from random_sequence import RandomSequence
from support import scl

import plcsim
from plcsim.ir.nodes import For
from plcsim.ir.walk import statements
from plcsim.verify.memory import Undecidable

SEEDS = int(os.environ.get("PLCSIM_SEEDS", "2"))
CYCLES = (10, 7, 100, 1, 30)


def circuit_without_a_search(seed):
    """The formulas of a mesh that is searched in each scan outgrow every limit."""
    text = random_circuit(seed, most_coils=6).text(seed % 2)
    program = plcsim.loads(text)
    bodies = [*(block.scan for block in program.blocks), *map(program.body_of, program.callables)]
    is_searched = any(isinstance(each, For) for body in bodies for each in statements(body))
    return circuit_without_a_search(seed + 1000) if is_searched else text


GENERATORS = {
    "machines": lambda seed: RandomProgram(seed).text,
    "arithmetic": lambda seed: RandomArithmetic(seed, count=10).text,
    # A timer that is called as TONR and as another kind has no model.
    "blocks": lambda seed: RandomBlocks(seed).text.replace("any.TONR", "any.TON"),
    "ladder": lambda seed: RandomLadder(seed, seed % 2).text,
    "circuit": circuit_without_a_search,
    "net": lambda seed: RandomNet(seed, seed % 2).text,
    "pralu": lambda seed: RandomAlgorithm(seed, seed % 2).text,
    "sequence": lambda seed: RandomSequence(seed, seed % 2, size=2 + seed % 3).text,
}
GIVEN = "a, b, c, d : Bool; k, j : SInt; p : Time(T#-20ms..T#90ms) := T#35ms; q : Time;"
ANY_KIND = "IF c THEN t.TON(IN := a, PT := p); ELSIF d THEN t.TOF(IN := a, PT := T#25ms); ELSE t.TP(IN := b); END_IF;"
UPSET = "IF c AND d THEN PRESET_TIMER(PT := q, TIMER := t); END_IF; IF k = 1 THEN RESET_TIMER(t); END_IF;"
STARTUP = "STARTUP {} END_STARTUP"
COUNTER = """FUNCTION_BLOCK Adder VAR_INPUT x : Int := 4; END_VAR VAR_OUTPUT sum : Int := 5; END_VAR
    VAR_IN_OUT also : Int; END_VAR VAR t : TON; END_VAR
    BEGIN sum += x; also += 1; t(IN := TRUE, PT := T#15ms); ENO := sum > 20; END_FUNCTION_BLOCK"""
CASES = {
    **{
        f"{kind}{name}": scl(
            f"{GIVEN} t : {kind}; seen : Time;",
            f"seen := t.ET; IF NOT (b AND d) THEN t(IN := a, {reset} PT := p); END_IF; {more}",
            STARTUP.format(start),
        )
        for kind, reset in {"TON": "", "TOF": "", "TP": "", "TONR": "R := b AND c,"}.items()
        for name, more, start in [
            ("", "", ""),
            (" preset and reset", UPSET, ""),
            (" from start-up", UPSET, "t(IN := TRUE, PT := T#45ms);" + "t(IN := FALSE);" * (kind == "TOF")),
            (" twice", "IF c THEN t(IN := d); END_IF; IF k = 2 THEN t.PT := q; END_IF;", ""),
        ]
    },
    "any kind": scl(f"{GIVEN} t : IEC_TIMER;", ANY_KIND + UPSET),
    "timer handed on": scl(
        f"{GIVEN} t, u : IEC_TIMER;",
        "IF b THEN Run(t); ELSE Run(u); END_IF;",
        "FUNCTION Run : Void VAR_IN_OUT t : IEC_TIMER; END_VAR t.TONR(IN := a, R := c AND d, PT := p); END_FUNCTION",
    ),
    "clock": scl(
        "Clock_Byte AT %MB0 : Byte; x : Bool; n : Int;", 'x := "Clock_10Hz"; IF "FirstScan" THEN n += 1; END_IF;'
    ),
    "overlapping": scl(
        """w AT %MW0 : Word; h AT %MB0 : SInt; x AT %M1.2 : Bool; l AT %MD0 : DInt; i AT %IW0 : Int; y AT %I1.7 : Bool;
        lim AT %MW8 : Int(-5..900) := 40; low AT %MB9 : Byte; seen : Int; a : Bool;""",
        "IF y THEN h += 3; END_IF; x := i > 5; IF a THEN low := INT_TO_BYTE(i); END_IF; seen := lim;",
    ),
    "overlays": scl(
        f"{GIVEN} one : Unit;",
        "one();",
        """FUNCTION_BLOCK Unit {S7_Optimized_Access := 'FALSE'} VAR w : DWord := 16#01020304;
        bits AT w : Array[0..31] of Bool; parts AT w : Struct high : SInt; flag : Bool; low : Int; END_STRUCT;
        x : Bool; n : Int; END_VAR
        BEGIN bits[k] := a; x := bits[j]; IF b THEN parts.low += parts.high; END_IF; n := parts.low;
        IF c THEN w.%B1 := SINT_TO_BYTE(j); END_IF; parts.flag := w.%X3; END_FUNCTION_BLOCK""",
    ),
    "open arrays": scl(
        f"{GIVEN} v : Array[-1..2] of Int; w : Array[3..4] of Int; n : Int;",
        "n := Turn(v) + Turn(w);",
        """FUNCTION Turn : Int VAR_IN_OUT v : Array[*] of Int; END_VAR VAR_TEMP i : DInt; END_VAR BEGIN v[k] += j;
        FOR i := LOWER_BOUND(v, 1) TO UPPER_BOUND(v, 1) DO Turn += v[i]; END_FOR; END_FUNCTION""",
    ),
    "bad indexes": scl(
        f"{GIVEN} all : Array[0..2] of Adder; ts : Array[1..2] of TP; n, m, s : Int; ok, on : Bool; e : Time;",
        """all[k](also := n, sum => s, ENO => ok); m := all[j].sum; all[j](EN := a, x := 2, also := all[k].x);
        ts[k](IN := b, PT := p, Q => on); e := ts[j].ET; IF c THEN RESET_TIMER(ts[j]); END_IF;""",
        COUNTER,
    ),
    "jumps": scl(
        f"{GIVEN} i, m, n : Int; ok : Bool;",
        """FOR i := 5 TO 0 BY -1 DO IF i = k THEN CONTINUE; END_IF; n += i; m := 0;
            REPEAT m += 1; IF a THEN EXIT; ELSIF i = j THEN GOTO out; END_IF; n += 7; UNTIL m > 1 END_REPEAT;
            IF b AND i = 2 THEN RETURN; END_IF; END_FOR;
        m := 0; again: m += 1; IF m < 3 AND c THEN GOTO again; END_IF;
        out: n += Half(x := k, ENO => ok);""",
        """FUNCTION Half : Int VAR_INPUT x : Int; END_VAR
        BEGIN Half := 1; IF x < 0 THEN ENO := FALSE; RETURN; END_IF; Half := x / 2; END_FUNCTION""",
    ),
}
MODELLED = """Int MUX(K := k, IN0 := i, IN1 := 5, IN2 := j, INELSE := -1); Word SWAP(w); DWord SWAP(dw); Int ABS(i);
    Real NORM_X(MIN := j, VALUE := i, MAX := k); Int SCALE_X(MIN := j, VALUE := r, MAX := i); Real ABS(r); Real SQR(r);
    Real SCALE_X(MIN := r, VALUE := s, MAX := s); LReal SQRT(l); Int LIMIT(MN := j, IN := i, MX := k); Int ROUND(r);
    Real LIMIT(MN := r, IN := s, MX := 2.0); Real MIN(IN1 := r, IN2 := s, IN3 := 1.0); Real MAX(IN1 := r, IN2 := s);
    DInt TRUNC(l); UDInt CEIL(l); SInt FLOOR(r); Word SHL(IN := w, N := u); Int SHR(IN := i, N := u); Bool r <> s;
    DWord ROL(IN := dw, N := u); Int ROR(IN := i, N := u); Time q * k; Time q / i;
    Int i MOD k; Int i / -3; Int i MOD -3; Bool ch > 'A'; Char INT_TO_CHAR(i); Int SEL(G := a, IN0 := i, IN1 := k)"""
UNMODELLED = """Real LN(r); Real EXP(r); Real SIN(r); Real COS(r); Real TAN(r); Real ASIN(r); Real ACOS(r);
    Real ATAN(r);
    Real FRAC(r); Real r ** s; Int ENCO(w); DWord DECO(u); Int BCD16_TO_INT(w); Word INT_TO_BCD16(i); Int LEN(text);
    DWord REAL_TO_DWORD(r); Real DWORD_TO_REAL(dw); Bool text = 'x'; Char text[k]; Int FIND(IN1 := text, IN2 := 'x');
    TOD tod + q; Time tod - tod2"""


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("kind", GENERATORS)
def test_random_programs(kind, seed):
    scans, _ = compare(plcsim.loads(GENERATORS[kind](seed)), CYCLES[seed % len(CYCLES)], seed, 40)
    assert scans == 40


@pytest.mark.parametrize("name", CASES)
def test_constructs(name):
    program = plcsim.loads(CASES[name])
    for seed in range(SEEDS):
        assert compare(program, CYCLES[seed % len(CYCLES)], seed, 80) == (80, set())


@pytest.mark.parametrize("listed", [MODELLED, UNMODELLED], ids=["modelled", "unmodelled"])
def test_a_function_is_exact_or_has_any_result(listed):
    results = {f"x{at}": each.split(maxsplit=1) for at, each in enumerate(listed.split(";"))}
    given = f"{GIVEN} i : Int; u : USInt; w : Word; dw : DWord; r, s : Real; l : LReal; tod, tod2 : TOD; ch : Char;"
    declared = "".join(f"{name} : {type};" for name, (type, _) in results.items())
    code = "\n".join(f"{name} := {value};" for name, (_, value) in results.items())
    program = plcsim.loads(scl(f"{given} text : String; {declared}", code))
    assert compare(program, 10, 0, 40 * SEEDS) == (40 * SEEDS, {"text", *(results if listed is UNMODELLED else ())})


def test_a_timer_that_start_up_calls_as_another_kind_than_tonr_has_no_model():
    code = "t.TONR(IN := a, R := FALSE, PT := T#60ms);"
    program = plcsim.loads(scl("a : Bool; t : IEC_TIMER;", code, STARTUP.format("t.TP(IN := TRUE, PT := T#5ms);")))
    with pytest.raises(Undecidable, match="called as TONR and as another kind"):
        compare(program, 10, 0, 40)
