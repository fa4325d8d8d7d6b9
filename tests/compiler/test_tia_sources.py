"""What real exports have that a tidy source does not, and what is refused in them."""

from pathlib import Path

import pytest
from support import after_one_scan, codes, command, diagnostics, scl


def block(declarations, code=""):
    return f"FUNCTION_BLOCK B\n{declarations}\nBEGIN\n{code}\nEND_FUNCTION_BLOCK\n"


@pytest.mark.parametrize(
    "text",
    [
        block(
            "VAR_INPUT DB_SPECIFIC Return : Int; retain { a := 'b' } : Bool; END_VAR",
            "#Return := 1; #retain := NOT#retain;",
        ),
        block('VAR s : Struct retain : Bool; "1st" : Int; END_STRUCT; END_VAR', '#s.retain := #s."1st" > 0;'),
        block("", "(* old: (* why *) x := 1; *) (/* one *) text */) // (*"),
        block("", "REGION one: 'it' (a)\n;\nREGION\nEND_REGION // inner\nEND_REGION one"),
        block("VAR_TEMP n : Int; END_VAR", "#n := 1; CASE #n OF 1: REGION a\n;\nEND_REGION\n2: ; ELSE: ; END_CASE;"),
        'TYPE "T"\nTITLE = it\'s "odd"\nVERSION : 0.1\n//about\nSTRUCT END_STRUCT;\nEND_TYPE',
        "FUNCTION F : String[8] KNOW_HOW_PROTECT FAMILY : 'a b' NAME : x.y BEGIN F := ''; END_FUNCTION",
        scl('"In" AT %IW64 : Int; x : Int;', 'x := "In":P + WORD_TO_INT(%IW66:P);'),
    ],
)
def test_what_loads_with_no_diagnostic(text):
    assert diagnostics(text) == []


def test_a_pattern_of_the_other_sign_is_taken_with_a_warning():
    text = ("u : USInt; i : Int;", "u := -1; i := 16#FFFE;")
    plc = after_one_scan(*text)
    assert (codes(scl(*text)), plc["u"], plc["i"]) == (["W508", "W508"], 255, -2)


FUNCTION = "FUNCTION F : Int VAR_INPUT a : Int; END_VAR VAR_IN_OUT b : Int; END_VAR BEGIN F := a; END_FUNCTION"


@pytest.mark.parametrize(
    ("text", "expected", "words"),
    [
        (block("VAR_INPUT v : Variant; END_VAR", "#v := 1;"), "E104", "Variant is not supported"),
        (
            block("VAR m {InstructionName := 'MC_Power'} : MC_Power; END_VAR", "#m(Enable := TRUE);"),
            "E104",
            "technology",
        ),
        (block("VAR c : TSEND_C; END_VAR"), "E104", "communication"),
        (block("VAR x {InstructionName := 'New'} : New; END_VAR"), "E104", "New is not supported"),
        (block("VAR i : Int; END_VAR", "#i := GET_ERR_ID();"), "E104", "GET_ERR_ID is not supported"),
        (block("VAR t : Time; END_VAR", "#t := S5T#5s;"), "E104", "write T#5s"),
        (block("VAR i : Int; END_VAR", "#i := %IW(#i);"), "E104", "PEEK and POKE"),
        (block("VAR i : Int; b : Bool; END_VAR", "#i := ABS(IN := #i, ENO => #b);"), "E104", "ENO of an instruction"),
        (block("", "GOTO a; IF TRUE THEN a: ; END_IF;"), "E104", "a GOTO into an IF"),
        (block("", "WHILE TRUE DO a: EXIT; GOTO a; END_WHILE;"), "E104", "jumps backwards"),
        ('ORGANIZATION_BLOCK "Cyclic interrupt" BEGIN END_ORGANIZATION_BLOCK', "E104", "interrupt OB"),
        (scl("a AT %I0.0 : Array[0..15] of Bool; b AT %I0.1 : Bool;"), "E104", "structured tag"),
        (block("VAR inner : B; END_VAR"), "E209", "cannot contain itself"),
        ("FUNCTION F : Void BEGIN G(); END_FUNCTION FUNCTION G : Void BEGIN F(); END_FUNCTION", "E209", "F -> G -> F"),
        (block("VAR_IN_OUT s : String; END_VAR VAR i : Int; END_VAR", "#i := MAX_LEN(#s);"), "E104", "the caller's"),
        (scl("w : Word; r : Real;", "r := SHL_REAL(IN := w, N := 1);"), "E302", "does not apply"),
        (block("", "EXIT;"), "E403", "not in a loop"),
        (block("", "GOTO ned; end: ;"), "E403", "did you mean 'end'?"),
        ("FSM F INITIAL STATE A ON SCAN DO RETURN; END_DO; END_FSM", "E403", "a DO cannot"),
        (scl("i : Int;", "i := F(a := 1);", FUNCTION), "E306", "also needs b"),
        (scl("i : Int;", "i := F(a := 1, b := 2);", FUNCTION), "E306", "needs a variable"),
        (scl("i : Int; r : Real;", "i := F(a := 1, b := r);", FUNCTION), "E301", "a variable of type Int"),
        (scl("i : Int;", "i := RE_TRIGR();"), "E306", "gives no value"),
        (scl("", "B();", block("")), "E306", "only an instance"),
        (scl("x : B;", "x();", block("VAR_IN_OUT s : String; END_VAR")), "E306", "needs a variable for s"),
        (scl("t : IEC_TIMER;", "t(IN := TRUE);"), "E306", "t.TON(...)"),
        (scl("a : Array[1..3] of Int;", "a[0] := 1;"), "E303", "beyond the bounds 1..3"),
        (scl("a : Array[1..3] of Int;", "a[1, 1] := 1;"), "E301", "has 1 dimension"),
        (scl("a : Array[1..3] of Int; b : Array[1..4] of Int;", "a := b;"), "E301", "Array[1..4] of Int"),
        (scl("a : Array[1..2] of Int := [3(0)];"), "E303", "more values than the 2 elements"),
        (scl("a : Array[1..2] of Int := 5;"), "E301", "[1, 2, 3(0)]"),
        (scl("a : Array[1..2000000000] of Int;"), "E106", "2,000,000,000 values"),
        (scl("n : Int; a : Array[1..n] of Int;"), "E305", "needs a constant"),
        (scl("a : Array[*] of Int;"), "E307", "open bounds"),
        (scl("w : Word; b : Bool;", "b := w.%X16;"), "E303", "has no %X16"),
        (scl("s : String;", "s := s + 'a';"), "E302", "CONCAT"),
        (scl("c : Char;", "c := 'ab';"), "E303", "does not fit"),
        (scl("d : Date := D#2023-02-29;"), "E102", "not a Date"),
        (scl("u : UInt;", "FOR u := 2 TO 1 BY -1 DO ; END_FOR;"), "E303", "cannot count down"),
        (scl("r : Real;", "FOR r := 1 TO 2 DO ; END_FOR;"), "E301", "a whole number"),
        (scl("a : Int; b : Int;", "MOVE_BLK(IN := a, COUNT := 1, OUT => b);"), "E302", "elements of arrays"),
        (
            scl("a : Int;", "a := %DB1.DBW0;", "DATA_BLOCK D VAR x : Int; END_VAR END_DATA_BLOCK"),
            "E103",
            "a source has no numbers",
        ),
        (block("VAR b : Byte; w AT b : Word; END_VAR"), "E307", "larger than"),
        (scl("", "", f"PLANT {block('')} END_PLANT VAR_GLOBAL x : B; END_VAR"), "E206", "belongs to the PLANT"),
    ],
)
def test_what_is_refused_gets_one_diagnostic(text, expected, words):
    [found] = diagnostics(text)
    assert found.code == expected
    assert words in str(found)


def test_a_missing_tag_table_gets_one_message_and_a_missing_block_one_each():
    uses = " ".join(f'"Out{n}" := "In{n}".%X0 AND "Data".ready; "Helper"();' for n in range(100))
    found = diagnostics(block("", uses))
    assert [each.code for each in found] == ["E208", "E201", "E201"]
    assert "the tag table seems to be missing: nothing declares 200 tags" in found[0].message


def test_a_tag_that_cannot_be_simulated_counts_only_where_it_is_used():
    rows = '"Key","%I0.0","Bool"\n"Far","%I2000.0","Bool"\n"Old","%T1","Timer"\n'
    Path("a.sdf").write_text(rows)
    Path("b.sdf").write_text(rows)
    Path("b.scl").write_text(block("VAR x : Bool; END_VAR", '#x := "Key";'))
    assert command("check", ".").exit_code == 0
    Path("b.scl").write_text(block("VAR x : Bool; END_VAR", '#x := "Far" OR "Kye";'))
    messages = command("check", ".").stderr
    assert "the tag 'Far' cannot be used: '%I2000.0' lies beyond the %I area" in messages
    assert "did you mean 'Key'?" in messages
