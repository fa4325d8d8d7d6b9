"""Corners in which a false proof is near. The simulator shows each property false, so none may be proved."""

import pytest
from support import scl

import plcsim
from plcsim.verify.limits import Limits
from plcsim.verify.memory import Undecidable
from plcsim.verify.model import Model
from plcsim.verify.terms import FALSE
from plcsim.verify.verifier import Verifier
from plcsim.verify.zones.search import Search

RECIPES = "all : Array[0..1] of Recipe; one : Recipe; k : Int; seen : Recipe;"
RECIPE = """TYPE Recipe STRUCT count : Int(1..5); fixed : Int(3..3); share : Real(0.5..1.0); lasts : Time(T#1s..T#2s);
    END_STRUCT END_TYPE"""
COUNT = """FUNCTION Count : Int VAR_INPUT n : Int; END_VAR
    Count := 0; WHILE Count < n DO Count += 1; END_WHILE; END_FUNCTION"""
TEXT = """FUNCTION_BLOCK Unit {S7_Optimized_Access := 'FALSE'} VAR raw : Array[0..5] of Byte; s AT raw : String[4];
    END_VAR BEGIN raw[0] := 4; raw[1] := 2; raw[2] := 0; s[1] := 'x'; END_FUNCTION_BLOCK"""
NESTED = "a : Array[0..1] of Struct b : Array[0..1] of Int; END_STRUCT; k, x : Int;"
ROW = "row : Array[0..3] of Int; i : Int;"

# The program, its property, what the outside writes, and the verdict.
CASES = {
    **{
        f"a bad index blanks the parameter {name}": (
            scl(RECIPES, f"copy := one.{name}; one := all[k];", f"{RECIPE} VAR_GLOBAL copy : {type}; END_VAR"),
            f"NEVER copy = {zero}",
            {"k": 7},
            "violated",
        )
        for name, type, zero in [
            ("count", "Int", "0"),
            ("fixed", "Int", "0"),
            ("share", "Real", "0.0"),
            ("lasts", "Time", "T#0s"),
        ]
    },
    "start-up blanks a parameter": (
        scl(RECIPES, ";", f"{RECIPE} STARTUP k := 7; one := all[k]; END_STARTUP"),
        "NEVER one.count = 0",
        {},
        "violated",
    ),
    "the logic leaves an input with no time of day": (
        scl("t AT %ID0 : TOD; seen : TOD; d : UDInt;", "seen := t; d := 90_000_000; t := UDINT_TO_TOD(d);"),
        "ALWAYS seen <= TOD#23:59:59.999",
        {},
        "violated",
    ),
    "parameters overlap": (
        scl("a AT %MW0 : Int(0..300) := 150; b AT %MB1 : USInt(100..200) := 150;", ";"),
        "ALWAYS a <= 300",
        {"a": 300},
        "unknown",
    ),
    "an ASSUME has a loop": (
        scl("n : Int(0..8);", ";", f"{COUNT} ASSUME Count(n) = n;"),
        "NEVER n = 7",
        {"n": 7},
        "violated",
    ),
    "an ASSUME follows the plant's loop": (
        scl(
            "n : Int(0..8); m AT %IW0 : Int;",
            ";",
            f"{COUNT} PLANT ORGANIZATION_BLOCK Model m := Count(n); END_ORGANIZATION_BLOCK END_PLANT ASSUME m = n;",
        ),
        "NEVER n = 7",
        {"n": 7},
        "violated",
    ),
    "a character of an overlay": (scl("u : Unit;", "u();", TEXT), "ALWAYS u.raw[2] = 0", {}, "violated"),
    "the bits of NaN": (
        scl("x, y : Real; d, e : DWord;", "x := 0.0; y := x / x; d := REAL_TO_DWORD(y); e := REAL_TO_DWORD(-y);"),
        "ALWAYS d = e",
        {},
        "violated",
    ),
    "a loop over part of an array": (
        scl(ROW, "FOR i := 0 TO 1 DO row[i] := 0; END_FOR;"),
        "ALWAYS row[2] = 0",
        {"row[2]": 1},
        "violated",
    ),
    "start-up fills part of an array": (
        scl(ROW, ";", "STARTUP FILL_BLK(IN := 0, COUNT := 2, OUT => row[0]); END_STARTUP"),
        "ALWAYS row[2] = 0",
        {"row[2]": 1},
        "violated",
    ),
    "a timer's PT is not wired": (
        scl("t : TON; a : Bool;", "t(IN := a);"),
        "ALWAYS t.Q = a",
        {"t.PT": "T#1s", "a": True},
        "violated",
    ),
    "a counter's PV is not wired": (scl("c : CTU;", "c(CU := FALSE);"), "ALWAYS c.Q", {"c.PV": 1}, "violated"),
}


def verifier_for(source):
    program = plcsim.loads(source)
    return program, Verifier(program, 10, True, Limits(), lambda line: None)


def verdict_on(source):
    program, verifier = verifier_for(source)
    return verifier.result(program.properties[0]).verdict


@pytest.mark.parametrize("name", CASES)
def test_what_the_simulator_violates_is_not_proved(name):
    source, claim, writes, verdict = CASES[name]
    source += f' PROPERTY "it" {claim};'
    plc = plcsim.Simulator(plcsim.loads(source))
    for tag, value in writes.items():
        plc.schedule(tag, value, 10)
    plc.run(50)
    assert plc.violations
    assert verdict_on(source) == verdict


@pytest.mark.parametrize(
    ("source", "claim"),
    [
        (scl(RECIPES, "seen := one; one := all[k];", RECIPE), "ALWAYS seen.count <= 5 AND seen.share <= 1.0"),
        (scl("p : Real(0.5..1.0); r, seen : Real;", "seen := p; p := r;"), "ALWAYS seen >= 0.5"),
        (scl("p AT %MW0 : Int(1..5); h AT %MB0 : Byte; seen : Int;", "seen := p; h := 7;"), "ALWAYS seen <= 5"),
        (scl("n, m : Int;", "m := Count(n);", f"{COUNT} ASSUME n <= 6;"), "ALWAYS m <= 6"),
        (scl(ROW, "FOR i := 0 TO 1 DO IF row[3] = 1 THEN row[i] := 0; END_IF; END_FOR;"), "ALWAYS row[1] = 0"),
        (scl(ROW, ";", "STARTUP FILL_BLK(IN := 0, COUNT := 2, OUT => row[0]); END_STARTUP"), "ALWAYS row[1] = 0"),
        (scl(NESTED, "a[0].b[1] := 4; k := 0; x := a[k].b[Count(1)];", COUNT), "ALWAYS x = 4"),
    ],
    ids=["blanked", "clamped", "overlapped", "assumed bound", "looped", "filled", "harmless index"],
)
def test_what_holds_in_these_corners_is_proved(source, claim):
    assert verdict_on(f'{source} PROPERTY "it" {claim};') == "proved"


@pytest.mark.parametrize(
    ("call", "function"),
    [("Next()", "k += 1;"), ("Next(k)", "VAR_IN_OUT n : Int; END_VAR n += 1;")],
    ids=["global", "handed"],
)
def test_nested_indexes_that_change_variables_have_no_model(call, function):
    more = f'FUNCTION Next : Int {function} Next := 0; END_FUNCTION PROPERTY "it" ALWAYS x = 1;'
    assert verdict_on(scl(NESTED, f"a[0].b[0] := 1; a[1].b[0] := 2; k := 0; x := a[k].b[{call}];", more)) == "unknown"


@pytest.mark.parametrize(
    ("declared", "code", "free"),
    [
        ("w AT %MW0 : Word; x AT %M0.0 : Bool; p AT %M0.1 : Bool(FALSE..TRUE);", "w := 0;", ["p"]),
        ("w AT %MW0 : Word; h AT %MB0 : Byte; l AT %MB1 : Byte;", "h := 0; l := 0;", []),
        ("w AT %MW0 : Word; h AT %MB0 : Byte; l AT %MB1 : Byte; q AT %QB0 : Byte;", "h := 0;", ["w", "l", "q"]),
        (ROW, "FOR i := 1 TO 2 DO row[i] := 0; END_FOR;", ["row[0]", "row[3]"]),
    ],
)
def test_the_free_tags_are_those_of_which_some_bit_is_free(declared, code, free):
    assert [tag.name for tag in verifier_for(scl(declared, code))[1].free] == free


@pytest.mark.parametrize(("kind", "verdict"), [("TON(", "unknown"), ("TONR(R := FALSE, ", "violated")])
def test_a_timer_that_is_copied_to_a_tonr_has_to_be_one(kind, verdict):
    code = f"t.{kind}IN := a, PT := T#13ms); IF b THEN u := t; END_IF; u.TONR(IN := c, R := FALSE, PT := T#55ms);"
    assert verdict_on(scl("a, b, c : Bool; t, u : IEC_TIMER;", code, 'PROPERTY "it" NEVER u.ET = T#13ms;')) == verdict


def test_zones_leave_a_system_with_many_numbers_to_the_other_searches():
    program = plcsim.loads(scl("a : Array[0..200] of Int; k, j, x : Int;", "a[k] := j; x := a[j];"))
    system = Model(program, 10, {}, lambda: None).asking(FALSE)
    with pytest.raises(Undecidable):
        Search(system, None, 1024, lambda: None)


def test_modelling_stops_at_the_limit_of_memory():
    code = "FOR i := 1 TO 200 DO a[k] := a[i] + 1; END_FOR;"
    program = plcsim.loads(scl("a : Array[0..200] of Int; i, k : Int;", code, 'PROPERTY "it" NEVER a[3] = 5;'))
    verifier = Verifier(program, 10, False, Limits(megabytes=2), lambda line: None)
    assert verifier.result(program.properties[0]).reason == "the formulas need over 2 MB of memory"
