import re
from datetime import timedelta

import pytest
from support import after_one_scan, scl, simulator

import plcsim


@pytest.mark.parametrize(("selector", "taken"), [(-3, 1), (0, 9), (1, 2), (4, 2), (5, 9), (7, 2), (8, 3)])
def test_case_takes_lists_ranges_and_constants(selector, taken):
    plc = after_one_scan(
        f"n : Int := {selector}; x : Int; END_VAR VAR_GLOBAL CONSTANT Eight : Int := Seven + 1; Seven : Int := 7;",
        "CASE n OF -5..-1: x := 1; 1..4, Seven: x := 2; Eight: x := 3; ELSE x := 9; END_CASE;",
    )
    assert plc["x"] == taken


def test_long_chains_of_every_kind():
    count = 1000
    plc = simulator(
        scl(
            "n : Int; first : Int; arm : Int; sum : Int; any : Bool;",
            f"IF {' ELSIF '.join(f'n <= {k} THEN first := {k};' for k in range(count))} ELSE first := -1; END_IF;"
            f"CASE n OF {' '.join(f'{k}: arm := {k};' for k in reversed(range(count)))} END_CASE;"
            f"sum := {' + '.join(['n'] * count)}; any := {' OR '.join(f'n = {k}' for k in range(count))};",
        )
    )
    for n in (0, 15, 16, 17, 500, 999, 1000):
        plc["n"] = n
        plc.step()
        wrapped = (n * count + 32768) % 65536 - 32768
        assert [plc[name] for name in ("first", "arm", "sum", "any")] == [
            n if n < count else -1,
            min(n, 999),
            wrapped,
            n < count,
        ]


def test_the_deepest_nesting_that_is_allowed_runs():
    nested = "IF n = 0 THEN " * 32 + f"x := {'ABS(1 - n * ' * 32}n{')' * 32};" + " END_IF;" * 32
    assert after_one_scan("n : Int; x : Int;", nested)["x"] == 1


def test_overlapping_addresses_are_one_memory():
    plc = after_one_scan(
        "Bit AT %M0.1 : Bool; High AT %MB0 : Byte; Both AT %MW0 : Int; Straddling AT %MW1 : Word; All AT %MD0 : Real;",
        "Both := 16#1234; Bit := FALSE; %M3.0 := TRUE; %MB2 := 16#FF;",
    )
    assert [plc[name] for name in ("High", "Both", "Straddling", "%MB2")] == [0x10, 0x1034, 0x34FF, 0xFF]
    plc["All"] = -2.0
    assert [plc[name] for name in ("High", "Both", "Bit", "%M3.0")] == [0xC0, -0x4000, False, False]


def test_the_programs_own_writes_to_a_parameter_are_clamped():
    plc = after_one_scan(
        "big : DInt := 70000; zero : Real; t : TON; a : Int(1..9); b : Int(1..9); c : Real(0.5..2.0) := 1.0;"
        "d : Time(T#1s..T#2s) := T#2s; e AT %MW0 : Int(1..9); low AT %MB1 : Byte; untouched : Int(3..4);",
        "a := big; b := -big; c := zero / zero; t(IN := TRUE, PT := T#5s, ET => d); low := 200;",
    )
    assert [plc[name] for name in ("a", "b", "c", "d", "e", "untouched")] == [9, 1, 0.5, timedelta(seconds=1), 9, 3]
    plc["low"] = 0
    assert plc["e"] == 1


def test_temporaries_start_at_zero_and_hide_globals():
    plc = simulator("""
        VAR_GLOBAL n : Int := 5; seen : Int; END_VAR
        ORGANIZATION_BLOCK "Main" TITLE = "Cycle" { S7_Optimized_Access := 'TRUE' } VERSION : 0.1
            VAR_TEMP n : Int; END_VAR VAR CONSTANT Two : Int := 2; END_VAR
        BEGIN #n := n + #Two; seen := n * 100 + "n"; END_ORGANIZATION_BLOCK
    """)
    plc.step(3)
    assert plc["seen"] == 205


def test_start_up_and_the_scan_keep_their_order():
    def appending(digit):
        return f"Order := Order * 10 + {digit};"

    text = f"""
        FSM F INITIAL STATE A ON ENTRY DO {appending(4)} END_DO; ON SCAN DO {appending(6)} END_DO; END_FSM
        STARTUP {appending(2)} END_STARTUP
        ORGANIZATION_BLOCK Late BEGIN {appending(7)} END_ORGANIZATION_BLOCK
        PLANT ORGANIZATION_BLOCK Model BEGIN {appending(5)} END_ORGANIZATION_BLOCK END_PLANT
        ORGANIZATION_BLOCK Boot TITLE = "Complete Restart"
        BEGIN {appending(3)} END_ORGANIZATION_BLOCK
        VAR_GLOBAL Order : DInt := 1; END_VAR
    """
    with_plant, without = simulator(text), simulator(text, plant=False)
    assert with_plant["Order"] == 1234
    with_plant.step()
    without.step()
    assert (with_plant["Order"], without["Order"]) == (1234567, 123467)


def test_a_data_block_takes_start_values_from_its_begin_section():
    plc = simulator("DATA_BLOCK D STRUCT a : Int(1..9); b : Int := 2; END_STRUCT; BEGIN a := 7; END_DATA_BLOCK")
    assert (plc["D.a"], plc["D.b"]) == (7, 2)


def test_nothing_that_a_user_wrote_is_in_the_generated_code():
    evil = "\"'); __import__('os').abort() #\""
    program = plcsim.loads(f"""
        VAR_GLOBAL {evil} {{ color := 'abort()' }} : Bool; now : Int; m : TON; END_VAR // abort
        FSM "abort" INITIAL STATE "abort()" OUTPUT {evil}; ON SCAN DO now := 7; m(IN := TRUE); END_DO; END_FSM
    """)
    plc = plcsim.Simulator(program)
    plc.step()
    assert (plc[evil], plc["now"], plc["m.Q"]) == (True, 7, True)
    words = set(re.findall(r"[A-Za-z_]+", " ".join(" ".join(lines) for lines in plc.machine.faults.sources.values())))
    assert words <= {
        "m",
        "s",
        "w",
        "now",
        "if",
        "else",
        "True",
        "False",
        "timers",
        "ton",
        "TON",
        "def",
        "run",
        "preset",
        "or",
    }
