"""Faults in TEST, PROPERTY and ASSUME."""

from pathlib import Path

import pytest
from support import TRAFFIC, codes, command, diagnostics

import plcsim

PROGRAM = """
VAR_GLOBAL A : Bool; B : Bool; N : Int(0..9); W : Word; T : TON; Row : Array[0..1] of Int; END_VAR
VAR_GLOBAL CONSTANT Top : Int := 9; END_VAR
FSM M INITIAL STATE One WHEN A GOTO Two; STATE Two WHEN B GOTO One; END_FSM
FUNCTION Bump : Bool BEGIN W := 1; Bump := TRUE; END_FUNCTION
FUNCTION Outer : Bool BEGIN Outer := Bump(); END_FUNCTION
FUNCTION Pure : Bool VAR_TEMP x : Bool; END_VAR BEGIN x := A; Pure := x; END_FUNCTION
PLANT VAR_GLOBAL Level : Int; END_VAR FUNCTION Full : Bool BEGIN Full := Level > 5; END_FUNCTION END_PLANT
"""


def in_test(steps):
    return f'TEST "t" {steps} EXPECT A; END_TEST '


@pytest.mark.parametrize(
    ("text", "code", "marked", "message"),
    [
        (in_test("N := Top + 1;"), "E471", "Top + 1", "N: 10 is outside its range 0..9"),
        (in_test("FORCE N := -1;"), "E471", "-1", "outside its range"),
        (in_test("Top := 1;"), "E471", "Top", "Top is a constant"),
        (in_test("T.Q := TRUE;"), "E471", "T.Q", "it can be forced, but not written"),
        (in_test("Row := Row;"), "E472", "Row", "a test writes one value at a time"),
        (in_test("Row[N] := 1;"), "E472", "Row[N]", "cannot write 'Row[N]'"),
        (in_test("FORCE W.%X1 := TRUE;"), "E472", "W.%X1", "cannot force"),
        (in_test("WITHOUT PLANT Level := 1;"), "E473", "Level", "belongs to the PLANT"),
        (in_test("WITHOUT PLANT REPEAT 2 TIMES EXPECT Full(); END_REPEAT"), "E473", "Full()", "belongs to the PLANT"),
        (in_test("M.State := Three;"), "E204", "Three", "no state 'Three'"),
        (in_test("WAIT T#-1s;"), "E303", "T#-1s", "WAIT needs a time that is not negative"),
        (in_test("EXPECT N;"), "E301", "N", "a condition needs a Bool"),
        (in_test("B := Bump();"), "E470", "Bump()", "can change variables"),
        (in_test('EXPECT "Clock_1Hz";'), "E208", '"Clock_1Hz"', "nothing declares"),
        (in_test("") + in_test("").replace('"t"', '"T"'), "E205", '"T"', "declared twice"),
        ('TEST "t" WAIT T#1s; END_TEST', "W580", '"t"', "no EXPECT"),
        (in_test("A := TRUE; EXPECT B; A := FALSE;"), "W581", "A := TRUE;", "no scan sees this write"),
        ('PROPERTY "p" ALWAYS Outer();', "E470", "Outer()", "'Outer' can change variables"),
        ('PROPERTY "p" WHENEVER Bump() THEN A;', "E470", "Bump()", "can change variables"),
        ("ASSUME Bump();", "E470", "Bump()", "can change variables"),
        ('PROPERTY "p" NEVER N;', "E301", "N", "a condition needs a Bool"),
        ('PROPERTY "p" WHENEVER A THEN B FOR A;', "E301", "A", "FOR needs a Time"),
        ('PROPERTY "p" WHENEVER A THEN B WITHIN T#-1s;', "E303", "T#-1s", "not negative"),
        ('PROPERTY "p" NEVER A; PROPERTY "P" NEVER B;', "E205", 'PROPERTY "P" NEVER B;', "declared twice"),
        ("ASSUME NOT Levle > 1;", "E201", "Levle", "not declared"),
    ],
)
def test_faults(text, code, marked, message):
    (found,) = diagnostics(PROGRAM + text)
    assert (found.code, found.span.text) == (code, marked) and message in found.message


def test_checks_may_name_the_plant_and_call_what_only_reads():
    checks = 'PROPERTY "a" ALWAYS Pure(); PROPERTY "b" NEVER Full(); ASSUME Level < 9; ASSUME NOT B;'
    text = PROGRAM + checks + in_test("A := TRUE; WAIT 1 SCAN; A := Full(); Level := 1;")
    program = plcsim.loads(text)
    assert codes(text) == []
    assert [each.plant for each in (*program.properties, *program.assumptions)] == [False, True, True, False]


@pytest.mark.parametrize("text", [in_test("B := C;"), 'PROPERTY "p" NEVER A;', 'TEST "t" EXPECT NOT %Q0.0; END_TEST'])
def test_checks_without_their_program_get_one_message(text):
    (found,) = diagnostics(text)
    assert found.code == "E474" and "give the folder" in found.fix


def test_the_keywords_stay_names():
    names = ["Test", "Wait", "Expect", "Force", "Release", "Restart", "Without", "Plant", "Scan", "Times", "Within"]
    writes = "".join(f"{name} := 1;" for name in names)
    text = f"VAR_GLOBAL {', '.join(names)} : Int; END_VAR STARTUP {writes} END_STARTUP"
    tests = "".join(f'TEST "{name}" {name} := 1; WAIT {name} SCANS; EXPECT {name} = 1; END_TEST ' for name in names)
    assert codes(f"{text} {tests}") == []


def test_tests_change_nothing_in_an_export():
    Path("more.fsm").write_text('// Bare addresses.\nTEST "t" %M7.0 := TRUE; %QB9 := 1; EXPECT %IW20 = 0; END_TEST')
    Path("traffic.fsm").write_text(TRAFFIC.read_text() + '\nASSUME Start;\n\nTEST "u" EXPECT RedB; END_TEST\n')
    results = []
    for name, sources in (("plain", [TRAFFIC]), ("tested", ["traffic.fsm", "more.fsm"])):
        assert command("export", *sources, "--to", "scl", "-o", name).exit_code == 0
        texts = {file.name: file.read_text(encoding="utf-8") for file in Path(name).glob("*.scl")}
        results.append((texts, [tag.name for tag in plcsim.load(*sources).tags]))
    assert results[0] == results[1] and results[0][0]


@pytest.mark.parametrize(
    ("text", "marked", "message", "fix"),
    [
        ("TEST green EXPECT A;", "green", 'expected a name in "double quotes"', 'as in TEST "the motor starts"'),
        ('TEST "t" EXPECT A;', "TEST", "this TEST is never closed", "end it with END_TEST"),
        ('TEST "t" EXPECT A;\nTEST "u" END_TEST', "TEST", "this TEST is never closed", "END_TEST, before line 2"),
        ('TEST "t" EXPECT A; END TEST', "END", "does not begin a step", "did you mean 'END_TEST'?"),
        (in_test("EXPCT A;"), "EXPCT", "does not begin a step", "did you mean 'EXPECT'?"),
        (in_test("ASSERT(A);"), "ASSERT", "does not begin a step", "did you mean 'EXPECT'?"),
        (in_test("WITH PLANT"), "WITH", "does not begin a step", "unless WITHOUT PLANT"),
        (in_test("IF A THEN"), "IF", "does not begin a step", "put logic and variables in a PLANT"),
        (in_test("FOR i := 1"), "FOR", "does not begin a step", "REPEAT 3 TIMES"),
        (in_test("T(IN := A);"), "(", "expected ':='", "put logic and variables in a PLANT"),
        (in_test("A = TRUE;"), "=", "expected ':='", "assign with :="),
        (in_test("WAIT;"), ";", "expected a value, but", "WAIT T#5s; or WAIT 3 SCANS;"),
        (in_test("WAIT UNTIL A;"), "UNTIL", "expected a value, but", "EXPECT Ready WITHIN"),
        (in_test("WAIT 1 SCAN\n"), "", "expected ';' after 'SCAN'", ""),
        (in_test("EXPECT A := TRUE;"), ":=", "expected WITHIN, FOR or an operator", "compare with ="),
        (in_test("EXPECT A, B;"), ",", "expected WITHIN", "join conditions with AND"),
        (in_test("EXPECT A WITHN T#1s;"), "WITHN", "expected WITHIN", "did you mean 'WITHIN'?"),
        (in_test("REPEAT 2 TIMES"), "END_TEST", "expected END_REPEAT", ""),
        (in_test("REPEAT 2 TIMES END_REPEAT\n5"), "5", "expected an assignment, WAIT, EXPECT", ""),
        ("EXPECT A;", "EXPECT", "expected PLANT", "stands only in a TEST"),
        ("STARTUP WAIT T#1s;", "WAIT", "does not begin a statement", "stands only in a TEST"),
        ('STARTUP A := B; PROPERTY "p" NEVER A;', "PROPERTY", "does not begin a statement", "the block above closed?"),
        ("FSM F INITIAL STATE S ASSUME A;", "ASSUME", "expected OUTPUT", "is an END_FSM missing above?"),
        ("PROPERTY ALWAYS A;", "ALWAYS", "expected a name", 'as in PROPERTY "'),
        ('PROPERTY "p" WHEN A THEN B;', "WHEN", "expected WHENEVER, ALWAYS", "did you mean 'WHENEVER'?"),
        ('PROPERTY "p" ALWAYS A -> B;', ">", "expected a value", "WHENEVER a THEN b"),
        ('PROPERTY "p" NEVER A FOR T#1s;', "FOR", "expected ';'", "WHENEVER a THEN b"),
        ('PROPERTY "p" WHENEVER A THEN NEVER B;', "B", "expected WITHIN", "THEN NOT GreenB"),
        ('PROPERTY "p" WHENEVER A THNE B;', "THNE", "expected THEN", "did you mean 'THEN'?"),
        ('PROPERTY "p" NEVER A; END_PROPERTY', "END_PROPERTY", "expected PLANT", "ends with its ';'"),
        ('ASSUME "one end" NOT A;', "NOT", "expected ';'", "an ASSUME has only a condition"),
    ],
)
def test_syntax_errors(text, marked, message, fix):
    (found,) = diagnostics(text)
    assert (found.code, found.span.text) == ("E101", marked)
    assert message in found.message and fix in (found.fix or "")
