import random
import re

import pytest
from support import ROOT, after_one_scan, diagnostics, scl, simulator

import plcsim


def in_startup(code):
    return f"STARTUP\n{code}\nEND_STARTUP"


@pytest.mark.parametrize(
    ("text", "place", "message", "fix"),
    [
        (in_startup("x := 1\ny := 2;"), "2:7", "expected ';' after '1'", None),
        ("VAR_GLOBAL\nx : Int // why\ny : Int; END_VAR", "2:8", "expected ';' after 'Int'", None),
        (in_startup("x := ;"), "2:6", "expected a value, but found ';'", None),
        (in_startup("x := a b;"), "2:8", "expected ';' or an operator, but found 'b'", None),
        (in_startup("x = 1;"), "2:3", "expected ':=' or '(', but found '='", "assign with :="),
        (in_startup("IF a == 1 THEN"), "2:6", "expected THEN or an operator, but found '=='", "SCL writes this as ="),
        (in_startup("IF a := 1 THEN"), "2:6", "expected THEN or an operator, but found ':='", "compare with ="),
        (in_startup("IF a THNE"), "2:6", "expected THEN or an operator, but found 'THNE'", "did you mean 'THEN'?"),
        (in_startup("x := (1 + 2;"), "2:12", "expected ')' or an operator, but found ';'", None),
        (
            in_startup("x := 1,5;"),
            "2:7",
            "expected ';' or an operator, but found ','",
            "a number has a decimal point, never a comma",
        ),
        (
            in_startup("IF a THEN x := 1;"),
            "3:1",
            "expected a statement, ELSIF, ELSE or END_IF, but found 'END_STARTUP'",
            "is an END_IF missing above?",
        ),
        (in_startup("IF a THEN ; ENDIF;"), "2:13", "'ENDIF' does not begin a statement here", "did you mean 'END_IF'?"),
        (in_startup("IF a THEN ; END IF;"), "2:13", "'END' does not begin a statement here", "did you mean 'END_IF'?"),
        (
            in_startup("IF a THEN ; ELSEIF b THEN"),
            "2:13",
            "'ELSEIF' does not begin a statement here",
            "did you mean 'ELSIF'?",
        ),
        ("STARTUP x := 1;\n\n", "1:16", "expected a statement or END_STARTUP, but found the end of the file", None),
        (in_startup("x := 1; (* open"), "2:9", "this comment is never closed", "end it with *)"),
        (in_startup("x := 1 /* open"), "2:8", "this comment is never closed", "end it with */"),
        (
            in_startup("x := \u201cy\u201d;"),
            "2:6",
            "expected a value, but found the character U+201C (left double quotation mark)",
            'a word processor may have put it there: write "',
        ),
        (
            in_startup("; Mod := 1;"),
            "2:3",
            "expected a statement or END_STARTUP, but found 'Mod'",
            'MOD is a keyword; to use it as a name, put it in quotes: "Mod"',
        ),
        ("VAR_GLOBAL x AT I0.0 : Bool;", "1:19", "expected ':', but found '.'", "an address is written %I0.0"),
        (
            "FSM F STATE A OUTPT x; END_FSM",
            "1:15",
            "expected OUTPUT, ON, AFTER, WHEN, DO, GOTO, INITIAL, STATE, ANY or END_FSM, but found 'OUTPT'",
            "did you mean 'OUTPUT'?",
        ),
        (
            "FSM F STATE A ON ENTRY DO x := 1;\nSTATE B END_FSM",
            "2:1",
            "'STATE' does not begin a statement here",
            "is an END_DO missing above?",
        ),
        (
            "VAR_GLOBAL a : Bool;\nFSM F END_FSM",
            "2:1",
            "expected END_VAR before 'FSM'",
            None,
        ),
        ("NAMESPACE Pumps", "1:1", "NAMESPACE is not supported yet", None),
        (
            in_startup("NETWORK\nTITLE = x"),
            "2:1",
            "this block is written in STL, which the S7-1200 does not have",
            None,
        ),
        (
            in_startup("x := 'open;"),
            "2:6",
            "expected a value, but found '''",
            "a string must end on its line; a quote within it is written $'",
        ),
        (in_startup("IF a && b THEN"), "2:6", "expected THEN or an operator, but found '&&'", "SCL writes this as AND"),
        (in_startup("IF I0.0 THEN"), "2:7", "expected a name, but found '0'", "an address is written %I0.0"),
        (
            in_startup("IF a THEN ;\nELSE IF b THEN ; END_IF;"),
            "4:1",
            "expected a statement or END_IF, but found 'END_STARTUP'",
            "ELSE IF at line 3 opens a second IF, which needs its own END_IF: did you mean ELSIF?",
        ),
    ],
)
def test_a_syntax_error_speaks_the_users_words(text, place, message, fix):
    [error] = diagnostics(text)
    assert (error.place, error.message, error.fix) == (f"x.fsm:{place}", message, fix)


def test_the_marker_stands_beneath_the_place_whatever_is_before_it():
    [error] = diagnostics('VAR_GLOBAL\n\t"電機" : Bol; END_VAR')
    assert str(error).splitlines() == [
        "x.fsm:2:9: error E202: there is no type 'Bol'",
        '    2 |     "電機" : Bol; END_VAR',
        "      |              ^^^",
        "      = did you mean 'Bool'?",
    ]


def test_a_source_cannot_steer_the_terminal():
    [error] = diagnostics("VAR_GLOBAL \x1b[2J")
    assert "\x1b" not in str(error)


@pytest.mark.parametrize("example", ["traffic", "tank", "timers"])
@pytest.mark.slow
def test_no_damage_to_an_example_gives_a_traceback_or_a_pattern(example):
    tokens = re.findall(r"\w+|\s+|:=|.", (ROOT / "projects" / example / f"{example}.fsm").read_text())
    words = [index for index, token in enumerate(tokens) if not token.isspace()]
    rng = random.Random(example)
    for _ in range(150):
        damaged = list(tokens)
        damaged[rng.choice(words)] = rng.choice(["", tokens[rng.choice(words)], "TRUE", "1.5", "T#1s", "-", '"'])
        found = diagnostics("".join(damaged))
        assert not [each for each in found if re.search(r"\\|\(\?|Text\b|something else", each.message)]
        if not any(each.code.is_error for each in found):
            simulator("".join(damaged)).run("1s")


def test_the_words_added_to_scl_are_not_reserved():
    names = re.findall(r"\w+", "State Step Start Output Timeout Test P N S R When After Any On Initial Fsm End_Do")
    text = scl(" ".join(f"{name} : Bool;" for name in names), " ".join(f"{name} := TRUE;" for name in names))
    plc = simulator(
        text + "FSM F INITIAL STATE Any WHEN When AND After DO End_Do := State; END_DO GOTO Initial;"
        "STATE Initial OUTPUT Output, On; END_FSM"
    )
    plc.step()
    assert plc["F.State"] == "Initial"


def test_comments_of_every_kind():
    plc = after_one_scan("x : Int; (* a // b *) /* (* */ // */ (*", "x := (* one\n*) 1 /**/ + (2);")
    assert plc["x"] == 3


@pytest.mark.parametrize(
    ("text", "fix"),
    [
        ("VAR x : Bool; END_VAR", "declared in VAR_GLOBAL"),
        ("program Main END_PROGRAM", "ORGANIZATION_BLOCK Main"),
        ("VAR_GLOBAL x : Bool AT %I0.0; END_VAR", "the address comes before the type"),
        ("FSM M INITIAL STATE A END_STATE END_FSM", "a state ends at the next STATE"),
        ("FSM M INITIAL STATE A IF x GOTO A; END_FSM", "WHEN condition GOTO state"),
    ],
)
def test_a_habit_from_another_plc_language_gets_its_fix(text, fix):
    with pytest.raises(plcsim.PlcsimError, match=fix):
        plcsim.loads(text)
