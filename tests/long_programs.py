"""Programs that are long and not deep. Each switches `q` on within a minute of `a` coming on, and not before."""

from itertools import cycle

COUNT = 1000


def program(logic, declarations="", checks=""):
    return f"""
        VAR_GLOBAL
            a AT %I0.0 : Bool; b AT %I0.1 : Bool; n AT %IW64 : Int; q AT %Q0.0 : Bool;
            y : DInt; one : DInt := 1; unit : Real := 1.0; {declarations}
        END_VAR
        {logic}
        TEST "it comes on" WAIT 1 SCAN; EXPECT NOT q; a := TRUE; EXPECT q WITHIN T#1m; END_TEST
        PROPERTY "it can" REACHABLE q;
        {checks}
    """


def main(code, declarations="", more="", checks=""):
    return program(f"{more}\nORGANIZATION_BLOCK Main BEGIN\n{code}\nEND_ORGANIZATION_BLOCK", declarations, checks)


def each(pattern, between="\n", count=COUNT):
    """`@` stands for the number, from 1, and `$` for the next."""
    return between.join(pattern.replace("@", str(at)).replace("$", str(at + 1)) for at in range(1, count + 1))


def terms(signs, *operands):
    pairs = zip(range(COUNT - 1), cycle(signs.split()), cycle(operands))
    return "".join(f" {sign} {operand}" for _, sign, operand in pairs)


def value(expression, expected):
    return main(f"q := a AND ({expression}) = {expected};")


BOOLS = each("x@ : Bool;")
LAST = COUNT + 1
LONG = {
    "elsif": main(f"IF b THEN q := FALSE; {each('ELSIF n = @ THEN y := @;')} ELSE q := a; END_IF;"),
    "case": main(f"CASE n OF {each('@: y := @;')} ELSE q := a; END_CASE;"),
    "labels": main(f"CASE n OF {each('@0', ', ')}: y := 1; ELSE q := a; END_CASE;"),
    "statements": main(each("IF n = @ THEN y := y + @; END_IF;") + "q := a;"),
    "assignments": main(each("x@ := ", "") + f"a; q := x1 AND x{COUNT};", BOOLS),
    "jumps": main(each("IF n = @ THEN GOTO L@; END_IF; y := y + 1; L@: ;") + "q := a;"),
    "returns": main(each("IF n = @ THEN RETURN; END_IF; y := @;") + "q := a;"),
    "add": value("one" + terms("+", "one"), COUNT),
    "subtract": value("one" + terms("-", "one"), 2 - COUNT),
    "multiply": value("one" + terms("*", "one"), 1),
    "divide": value("one" + terms("/", "one"), 1),
    "modulo": value("one" + terms("MOD", "7", "5"), 1),
    "power": value("unit" + terms("**", "unit"), 1.0),
    "real": value("unit" + terms("+", "unit"), float(COUNT)),
    "time": main(f"q := a AND (t{terms('+', 't')}) = T#{COUNT}ms;", "t : Time := T#1ms;"),
    "scaled time": main(f"q := a AND (t{terms('* /', 'one')}) = t;", "t : Time := T#1ms;"),
    "small": main(f"q := a AND (s{terms('+ -', 's')}) = 2;", "s : USInt := 1;"),
    "word sum": main(f"q := a AND (w{terms('+', 'w')}) = {COUNT};", "w : Word := 1;"),
    "and": main(f"q := a{terms('AND', 'NOT b', 'a')};"),
    "or": main(f"q := b{terms('OR', 'b', 'a')};"),
    "xor": main(f"q := a{terms('XOR', 'b')};"),
    "equal": main(f"q := a{terms('= <>', 'b')};"),
    "words": main(f"q := a AND (w{terms('XOR', 'w')}) = 0;", "w : Word := 5;"),
    "arithmetic": value("one" + terms("+ * - /", "one"), 1),
    "logic": main(f"q := a{terms('AND OR XOR', 'a', 'b', 'n > 5')};"),
    "widening": value("n" + terms("+ -", "n", "one", "one", "n", "unit", "unit"), 0.0).replace("= 0.0", "< 9.0"),
    "calls in a sum": main(
        f"q := a AND (one{terms('+', 'Same(one)')}) = {COUNT};",
        more="FUNCTION Same : DInt VAR_INPUT v : DInt; END_VAR BEGIN Same := v; END_FUNCTION",
    ),
    "calls in conditions": main(
        f"IF b THEN q := FALSE; {each('ELSIF Same(n) = @ THEN y := @;')} ELSE q := a; END_IF;",
        more="FUNCTION Same : Int VAR_INPUT v : Int; END_VAR BEGIN Same := v; END_FUNCTION",
    ),
    "arguments": main(
        f"q := Last({each('p@ := a', ', ')});",
        more=f"FUNCTION Last : Bool VAR_INPUT {each('p@ : Bool;')} END_VAR BEGIN Last := p{COUNT}; END_FUNCTION",
    ),
    "pins": main(
        f"Box({each('p@ := a, o@ => x@', ', ')}); q := x{COUNT};",
        f"Box : Wide; {BOOLS}",
        f"""FUNCTION_BLOCK Wide VAR_INPUT {each("p@ : Bool;")} END_VAR VAR_OUTPUT {each("o@ : Bool;")} END_VAR
            BEGIN {each("o@ := p@;")} END_FUNCTION_BLOCK""",
    ),
    "properties": main("q := a;", checks=each('PROPERTY "number @" NEVER q AND NOT a AND n = @;')),
    "claim": main("q := a;", checks=f'PROPERTY "long" ALWAYS q = a{terms("AND", "q = a")};'),
    "test steps": main("q := a;", checks=f'TEST "long" {each("n := @; WAIT 1 SCAN; EXPECT n = @;")} END_TEST'),
    "states": program(f"FSM M INITIAL {each('STATE S@ WHEN a GOTO S$;')} STATE S{LAST} OUTPUT q; END_FSM"),
    "timed states": program(
        f"FSM M INITIAL {each('STATE S@ AFTER T#20ms WHEN a GOTO S$;')} STATE S{LAST} OUTPUT q; END_FSM"
    ),
    "outputs": program(
        f"FSM M INITIAL STATE S0 WHEN a GOTO S1; {each('STATE S@ OUTPUT q; WHEN b GOTO S$;')} STATE S{LAST} END_FSM"
    ),
    "transitions": program(
        f"""FSM M INITIAL STATE Idle {each("WHEN n = @ GOTO Other;")} WHEN a GOTO On;
            STATE Other STATE On OUTPUT q; END_FSM"""
    ),
    "guard": program(f"FSM M INITIAL STATE Idle WHEN a{terms('AND', 'NOT b')} GOTO On; STATE On OUTPUT q; END_FSM"),
    "contacts": program(f"LADDER D RUNG [a] {each('[/x@]', ' ')} (q); END_LADDER", BOOLS),
    "contact": program(f"LADDER D RUNG [b{terms('OR', 'a')}] (q); END_LADDER"),
    "branches": program(f"LADDER D RUNG {{ {each('[x@]', ' | ')} | [a] }} (q); END_LADDER", BOOLS),
    "coils": program(f"LADDER D RUNG {each('[a] (x@)', ' ')} (q); END_LADDER", BOOLS),
    "rungs": program(f"LADDER D {each('RUNG [a] [/b] (x@);')} RUNG [x{COUNT}] (q); END_LADDER", BOOLS),
    "series": program(f"CIRCUIT C WIRE L [a] {each('[/x@]', ' ')} (q) N; END_CIRCUIT", BOOLS),
    "wires": program(f"CIRCUIT C WIRE L [a] 1; {each('WIRE @ [/x@] $;')} WIRE {LAST} (q) N; END_CIRCUIT", BOOLS),
    "parallel": program(f"CIRCUIT C WIRE L [a] 1; {each('WIRE L [x@] 1;')} WIRE 1 (q) N; END_CIRCUIT", BOOLS),
    "places": program(
        f"""NET P PLACE P1 := 1; {each("PLACE P$; TRANSITION T@ : P@ -> P$ WHEN a;")}
            TRANSITION Done : P{LAST} -> DO q := TRUE; END_DO; END_NET"""
    ),
    "arcs": program(
        f"NET P {each('PLACE P@ := 1;')} TRANSITION T : {each('P@', ' + ')} -> WHEN a DO q := TRUE; END_DO; END_NET"
    ),
    "chains": program(f"PRALU P {each('@: -a -> $;')} {LAST}: -> q -> .; END_PRALU"),
    "operations": program(f"PRALU P 1: {each('-a -> x@', ' ')} -a -> q -> .; END_PRALU", BOOLS),
    "steps": program(
        f"""SEQUENCE S START WHEN a; INITIAL {each("STEP S@ GOTO S$;")}
            STEP S{LAST} ACTION q := TRUE; END_ACTION GOTO END; END_SEQUENCE"""
    ),
    "fork": program(
        f"""SEQUENCE S START WHEN a; INITIAL STEP First GOTO {each("S@", ", ")}; {each("STEP S@ GOTO Last;")}
            STEP Last ACTION q := TRUE; END_ACTION GOTO END; END_SEQUENCE"""
    ),
}
