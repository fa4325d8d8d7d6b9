import pytest
from support import codes, diagnostics, scl, simulator

GLOBALS = "b : Bool; i : Int; d : DInt; w : Word; r : Real; l : LReal; t : Time; p : Int(1..9); Delay : TON;"
MORE = """
    VAR_GLOBAL CONSTANT Limit : Int := 3; END_VAR
    DATA_BLOCK Times VAR Green : Time; END_VAR END_DATA_BLOCK
    FSM F INITIAL STATE Idle WHEN b GOTO Busy; STATE Busy END_FSM
    PLANT VAR_GLOBAL Wear : Int; END_VAR END_PLANT
"""


@pytest.mark.parametrize(
    ("code", "expected", "marked", "text"),
    [
        ("i := Limt;", "E201", "Limt", "did you mean 'Limit'?"),
        ("t := Green;", "E201", "Green", "did you mean 'Times.Green'?"),
        ("b := TURE;", "E201", "TURE", "did you mean 'TRUE'?"),
        ("r := INT_TO_REEL(i);", "E201", "INT_TO_REEL", "did you mean 'INT_TO_REAL'?"),
        ("t := Times.Gren;", "E203", "Gren", "did you mean 'Green'?"),
        ("b := i.Q;", "E203", "Q", "has no members"),
        ("b := F.clock.Q;", "E203", "clock", "its members are State, Idle, Busy and Elapsed"),
        ("Delay(IN := b, PV := t);", "E203", "PV", "it has IN, PT, Q and ET"),
        ("b := F.State = Bussy;", "E204", "Bussy", "did you mean 'Busy'?"),
        ("CASE i OF 1..3: ; Limit: ; END_CASE;", "E205", "Limit", "overlaps"),
        ("i := Wear;", "E206", "Wear", "belongs to the PLANT"),
        ("b := i;", "E301", "i", "compare it: i > 0"),
        ("b := 2;", "E301", "2", "a Bool is TRUE or FALSE"),
        ("i := 1.5;", "E301", "1.5", "needs an Int"),
        ("t := i;", "E301", "i", "INT_TO_TIME(i)"),
        ("IF i THEN ; END_IF;", "E301", "i", "a condition needs a Bool"),
        ("b := Delay;", "E301", "Delay", "such as Delay.Q"),
        ("CASE r OF 1: ; END_CASE;", "E301", "r", "CASE needs a whole number"),
        ("i := b + 1;", "E302", "b + 1", "cannot combine Bool and a whole number"),
        ("b := b AND i;", "E302", "b AND i", "compare the number first"),
        ("r := r MOD 2;", "E302", "r MOD 2", "cannot combine"),
        ("t := t * t;", "E302", "t * t", "cannot combine Time and Time"),
        ("b := F.State = F.Busy;", "E302", "F.State = F.Busy", "bare name"),
        ("r := NOT r;", "E302", "NOT r", "does not apply to Real"),
        ("r := SQRT(b);", "E302", "SQRT(b)", "does not apply to Bool"),
        ("i := 40000;", "E303", "40000", "-32768 to 32767"),
        ("CASE i OF 3..1: ; END_CASE;", "E303", "3..1", "write 1..3"),
        ("Limit := 1;", "E304", "Limit", "is a constant"),
        ("F.Busy := TRUE;", "E304", "F.Busy", "is set by 'F'"),
        ("Delay.Q := TRUE;", "E304", "Delay.Q", "is set by 'Delay'"),
        ("CASE i OF p: ; END_CASE;", "E305", "p", "needs a constant"),
        ("Delay(b);", "E306", "b", "TON takes (IN := ..., PT := ...)"),
        ("Delay(IN := b, IN := b);", "E306", "IN", "given twice"),
        ("Delay(Q := b);", "E306", "Q", "write Q => ..."),
        ("Delay.TOF(IN := b);", "E306", "TOF", "is a TON, not a TOF"),
        ("TON(IN := b);", "E306", "TON", "declare one"),
        ("i(IN := b);", "E306", "i", "cannot be called"),
        ("b := Delay(IN := b);", "E306", "Delay", "a statement of its own"),
        ("i := LIMIT(1, 2);", "E306", "LIMIT(1, 2)", "takes 3 arguments: MN, IN and MX"),
        ("t := 5s;", "E102", "5s", "write a time as T#5s"),
        ("t := T#5;", "E102", "T#5", "needs a unit"),
        ("w := 0xFF;", "E102", "0xFF", "write 16#FF"),
        ("w := 2#102;", "E102", "2#102", "is not a number"),
        ("b := %I0.8;", "E103", "%I0.8", "bits 0 to 7"),
        ("i := " + "(" * 40 + "1" + ")" * 40 + ";", "E105", "(" * 7 + "1" + ")" * 7, "nested more than 32"),
        ("i := d;", "W508", "d", "DINT_TO_INT(d)"),
        ("i := r;", "W508", "r", "REAL_TO_INT(r)"),
        ("r := l;", "W508", "l", "LREAL_TO_REAL(l)"),
        ("d := i * 100000;", "W508", "100000", "worked out in DInt"),
        ("t := 5;", "W509", "5", "T#5s if you mean seconds"),
        ("p := 10;", "W510", "10", "outside the range 1..9"),
        ("i := i / (Limit - 3);", "W511", "i / (Limit - 3)", "divides by zero"),
    ],
)
def test_a_faulty_statement_gets_one_diagnostic(code, expected, marked, text):
    [found] = diagnostics(scl(GLOBALS, code, MORE))
    assert (found.code, found.span.text) == (expected, marked)
    assert text in str(found)


@pytest.mark.parametrize(
    "code",
    [
        "d := i; r := i; l := r; w := i; i := w; t := d; d := t; b := 1; t := 0;",
        "r := i * 0.5; i := SEL(b, 1, 2); w := w AND NOT 16#00FF; i := 2 ** 3; p := d; p := r;",
        "t := t * 2 + 3 * t - t / i; d := t / T#1s; b := t > T#1s;",
        "b := Idle <> F.State; i := F.State; CASE F.State OF Idle, Busy: ; END_CASE;",
        'Delay.TON(IN := #b, PT := "Times".Green, Q => %Q0.0);',
    ],
)
def test_what_needs_no_diagnostic(code):
    assert diagnostics(scl(GLOBALS, code, MORE)) == []


@pytest.mark.parametrize(
    ("text", "expected", "words"),
    [
        (scl("x : Boolean;", "x := TRUE; x.y := 1;"), "E202", "did you mean 'Bool'?"),
        (scl("x : Variant;"), "E104", "it works on Variant"),
        (scl("x : LInt;"), "E104", "the S7-1200 does not have it"),
        (scl("x : Int; X : Bool;"), "E205", "names ignore case"),
        (scl("x AT %I0.0 : Int;"), "E103", "an address of that size is %IW0"),
        (scl("x AT %MW9000 : Int;"), "E103", "beyond the %M area"),
        (scl("x, y AT %I0.0 : Bool;"), "E307", "one address"),
        (scl("x AT %M0.0 : TON;"), "E307", "no address"),
        (scl("x : Int(5..1);"), "E303", "this range is empty"),
        (scl("x : Int(1..5) := 6;"), "E303", "outside the range 1..5"),
        (scl("x : Int; y : Int := x;"), "E305", "needs a constant"),
        ("VAR_GLOBAL CONSTANT a : Int := b; b : Int := a; END_VAR", "E305", "depends on itself"),
        ("VAR_GLOBAL CONSTANT a : Array[1..2] of Int; END_VAR", "E307", "an elementary type"),
        *(
            (f"FUNCTION_BLOCK F {keyword} constant x : Int; END_VAR BEGIN END_FUNCTION_BLOCK", "E307", "be CONSTANT")
            for keyword in ("VAR_INPUT", "VAR_OUTPUT", "VAR_IN_OUT", "var_temp")
        ),
        ("STARTUP VAR_TEMP CONSTANT x : Int; END_VAR END_STARTUP", "E307", "VAR_TEMP cannot be CONSTANT"),
        ("STARTUP VAR_TEMP RETAIN x : Int; END_VAR END_STARTUP", "E307", "VAR_TEMP cannot be RETAIN"),
        ("STARTUP VAR_TEMP t : TON; END_VAR END_STARTUP", "E307", "keep its state"),
        ("DATA_BLOCK A AT %DB1 END_DATA_BLOCK DATA_BLOCK B AT %DB1 END_DATA_BLOCK", "E205", "number of 'A'"),
        ("DATA_BLOCK A AT %DB0 END_DATA_BLOCK", "E103", "%DB1 to %DB59999"),
        ("DATA_BLOCK A VAR x : Int; END_VAR BEGIN y := 1; END_DATA_BLOCK", "E203", "no member 'y'"),
        (scl("", ";") + scl("", ";"), "E205", "'Main' is declared twice"),
        ("FSM F STATE A END_FSM", "E401", "write INITIAL STATE A"),
        ("FSM F END_FSM", "E401", "no INITIAL state"),
        ("FSM F INITIAL STATE A INITIAL STATE B END_FSM", "E401", "already has"),
        ("FSM F INITIAL STATE A STATE a END_FSM", "E205", "declared twice"),
        ("FSM F INITIAL STATE Elapsed END_FSM", "E207", "a member of its FSM"),
        ("FSM F INITIAL STATE End END_FSM", "E207", "a keyword"),
        ("FSM F INITIAL STATE A GOTO Bee; STATE Be END_FSM", "E204", "did you mean 'Be'?"),
        ("FSM F ANY AFTER T#1s GOTO A; INITIAL STATE A END_FSM", "E402", "F.Elapsed"),
        ("FSM F INITIAL STATE A OUTPUT %QW0; END_FSM", "E301", "has to be a Bool"),
        ("FSM F INITIAL STATE A AFTER TRUE GOTO A; END_FSM", "E301", "AFTER needs a Time"),
    ],
)
def test_a_faulty_declaration_gets_one_diagnostic(text, expected, words):
    [found] = diagnostics(text)
    assert found.code == expected
    assert words in str(found)


def test_all_errors_come_at_once_and_in_order():
    text = scl("a : Intt; b : Bool;", "IF c OR d THEN b := 5; END_IF; e(IN := g);", "FSM F STATE A GOTO B; END_FSM")
    assert codes(text) == ["E202", "E201", "E201", "E301", "E201", "E201", "E401", "E204"]


def test_brackets_beyond_all_reason_are_refused():
    assert codes(scl("i : Int;", "i := " + "(" * 5000 + "1" + ")" * 5000 + ";")) == ["E105"]


def test_a_long_chain_of_constants_declared_backwards():
    chain = " ".join(f"c{n} : Int := c{n + 1};" for n in range(500))
    assert simulator(f"VAR_GLOBAL CONSTANT {chain} c500 : Int := 7; END_VAR")["c0"] == 7


def test_a_decimal_comma_in_a_time_is_explained():
    assert "write T#1.5s" in str(diagnostics(scl(GLOBALS, "Delay(IN := b, PT := T#1,5s);"))[0])


@pytest.mark.parametrize(("type", "most"), [("String[-1]", 254), ("String[255]", 254), ("WString[-1]", 16382)])
def test_a_string_of_an_impossible_length(type, most):
    [found] = diagnostics(scl(f"text : {type};"))
    assert found.message.endswith(f"has up to {most} characters")
