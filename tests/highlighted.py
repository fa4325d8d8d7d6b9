"""Sources to highlight. They parse, but need not compile."""

import re

from support import ROOT

EVERY_KEYWORD = """\
TYPE "A pair" STRUCT Name : String[8]; Version : Int := 2; END_STRUCT; END_TYPE
VAR_GLOBAL RETAIN
    Start AT %I0.0 : Bool;  // a comment with IF and 'a quote
    "IF (* no comment *)" { color := 'it$'s // red' } AT %QW2 : Word := W#16#00_FF;
    Step : Time(T#1s..T#1m30s) := TIME#-2.5s; Größe : LReal := 1.5E-3; Return : Array[0..3] OF Int;
    Day : Date := D#2026-12-31; Noon : TOD := TOD#12:00:00.5; Then_ : DTL := DTL#2026-12-31-12:00:00;
END_VAR
(* over (* nested *) two
   lines: END_VAR *) /* C's (* */ (/* in several *) languages */)
DATA_BLOCK Times
TITLE = IF it's a title
VERSION : 0.1
AUTHOR : me
FAMILY : 'ours'
NAME : Times
KNOW_HOW_PROTECT
NON_RETAIN
    VAR DB_SPECIFIC Go : Time; END_VAR
BEGIN Go := T#5s;
END_DATA_BLOCK
FUNCTION Twice : Void
    VAR_INPUT a : Array[*] OF Int; END_VAR VAR_OUTPUT b : Int; END_VAR VAR_IN_OUT c : Int; END_VAR
    VAR_TEMP d : Int; END_VAR VAR CONSTANT e : Int := INT#-3; END_VAR
    REGION it's the first IF
        IF NOT#a AND #Return OR x.%X3 XOR TRUE THEN RETURN; ELSIF FALSE THEN GOTO Out; ELSE b += 2#1010 MOD 2; END_IF;
    END_REGION
    CASE State OF 1..3: Test := Net.State; ELSE Wait(Time := Timeout, Output => Start); END_CASE;
    FOR d := 1 TO Step BY 2 DO CONTINUE; END_FOR; WHILE Start DO EXIT; END_WHILE;
    Out: REPEAT s := WSTRING#'ä'; UNTIL %IW64:P > 0 END_REPEAT;
END_FUNCTION
FUNCTION_BLOCK Nothing END_FUNCTION_BLOCK
ORGANIZATION_BLOCK Main END_ORGANIZATION_BLOCK
PLANT
    STARTUP Start := TRUE; END_STARTUP
END_PLANT
FSM Machine
    ANY WHEN Sensor GOTO Wait;
    INITIAL STATE Wait
        OUTPUT Output, Start;
        ON ENTRY DO n := 0; END_DO ON EXIT DO END_DO ON SCAN DO END_DO
        AFTER Times.Go WHEN Start GOTO Timeout;
    STATE Timeout AFTER Timeout WHEN (Start) GOTO Wait;
END_FSM
LADDER Rungs
    RUNG "it's one": [Start] [/b] [P c] { [N d] | [P AND N] } t(PT := T#1s) (S e) (R f) (/g) (S);
    RUNG [a] (b);
END_LADDER
CIRCUIT Relays WIRE L [Start] 1; WIRE 1 (K1) N; END_CIRCUIT
NET Yard
    PLACE Start := 1 SENSOR Sensor;
    TRANSITION Go : 2 * Start -> Place WHEN Start TAKES T#1s;
    ABORT WHEN Abort;
END_NET
PRALU Chains
    1: -'x y -> 'Start Step -'y -> 2.3;  // it's a comment
    2.3: -(s = 'text') 'a[1] -T#2s -> .;
    ABORT WHEN s = 'x' DO s := 'y'; s := 'z'; END_DO;
END_PRALU
SEQUENCE Steps
    START WHEN Start; START EVERY T#1h; REQUIRE Ready; ON FAIL DO END_DO
    INITIAL STEP Start TIMEOUT T#5s ATTEMPTS 3
        ACTION n := 1; END_ACTION
        ON TIMEOUT GOTO Start;
END_SEQUENCE
PROPERTY "a" ALWAYS Start; PROPERTY "b" NEVER (Start); PROPERTY "c" REACHABLE Steps.Start.State = 1;
PROPERTY "it's d" WHENEVER Start THEN Test WITHIN T#1s; ASSUME NOT Start;
TEST "all" WITHOUT PLANT
    WAIT 1 SCAN; WAIT n SCANS; FORCE Start := TRUE; RELEASE Start; RESTART;
    REPEAT 3 TIMES EXPECT Start FOR T#1s; END_REPEAT;
END_TEST
"""


def samples():
    """By name: the above, also in small letters, the projects, the runtime, and the examples in the docs."""
    found = {"every keyword": EVERY_KEYWORD, "small letters": EVERY_KEYWORD.lower().replace("n scans", "2 scans")}
    for file in sorted([*ROOT.glob("projects/**/*.fsm"), *ROOT.glob("hw/**/*.scl")]):
        found[str(file.relative_to(ROOT))] = file.read_text(encoding="utf-8")
    for page in sorted(ROOT.glob("docs/*.md")):
        blocks = re.findall(r"^```scl\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
        found[page.name] = "".join(blocks)
    return {name: text for name, text in found.items() if text}


def kinds_in(text):
    """The Pygments token of each character."""
    from plcsim.dsl.lexer import FsmLexer

    tokens = list(FsmLexer().get_tokens_unprocessed(text))
    assert "".join(part for _, _, part in tokens) == text
    return [kind for _, kind, part in tokens for _ in part]
