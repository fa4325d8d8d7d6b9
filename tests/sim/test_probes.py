from dataclasses import replace

import pytest

import plcsim
from plcsim.sim.probes import involved, probe

LOGIC = """
VAR_GLOBAL
    Go AT %I0.0 : Bool;
    T : TON;
    N : Int := 1;
    Levels : Array[1..3] of Int := [5, 6, 7];
END_VAR
FUNCTION SumTo : DInt
    VAR_INPUT last : Int; END_VAR
    VAR_TEMP i : Int; kept : Array[0..1] of DInt; END_VAR
    WHILE i <> last DO i := ABS(i + 1); kept[1] := kept[1] + i; END_WHILE;
    SumTo := kept[1];
END_FUNCTION
ORGANIZATION_BLOCK Main
    T(IN := Go, PT := T#2h);
END_ORGANIZATION_BLOCK
"""


def probed(text, skip=True):
    """The expression comes from another compilation's property, so that nothing else watches it."""
    program = plcsim.loads(f'{LOGIC} PROPERTY "p" ALWAYS {text};')
    plc = plcsim.Simulator(replace(program, properties=()), skip=skip)
    asked, seen = probe(program.properties[0].condition), []
    plc.observe([asked], lambda time, tag, value: seen.append((time, value)))
    return plc, asked, seen


def test_a_comparison_with_elapsed_time_is_exact_and_lets_scans_be_skipped():
    plc, asked, seen = probed("T.ET > T#1h")
    plc.schedule("Go", True, "1s")
    plc.run("3h")
    assert seen == [(0, False), (3_601_010, True)]
    assert plc.snapshot([asked]) == [True]
    assert plc.scans_executed < 20


def test_a_function_with_a_loop_has_fuel_of_its_own_and_lets_scans_be_skipped():
    plc, asked, seen = probed("SumTo(N) = 450015000")
    plc.schedule("N", 30_000, "1s")
    plc.run("1h")
    assert seen == [(0, False), (1000, True)]
    assert all(plc.snapshot([asked]) == [True] for _ in range(35))
    assert plc.scans_executed < 20


@pytest.mark.parametrize("skip", [True, False])
def test_a_loop_that_does_not_end_trips_the_watchdog(skip):
    plc, _, seen = probed("SumTo(N) > 0", skip)
    plc.schedule("N", -1, "50ms")
    with pytest.raises(plcsim.WatchdogError, match="WHILE i <> last"):
        plc.run("1s")
    assert (plc.now, seen) == (50, [(0, True)])


def test_an_index_is_followed_and_a_bad_one_is_logged():
    plc, asked, seen = probed("Levels[N] > 5")
    plc.schedule("N", 2, "1s")
    plc.schedule("N", 4, "2s")
    plc.run("1m")
    assert seen == [(0, False), (1000, True), (2000, False)]
    assert [fault.time for fault in plc.faults] == [2000]
    assert [each.name for each in involved(asked.reference)] == ["Levels[N]", "N"]


def test_peek_reads_an_area_that_the_logic_never_peeks_at():
    plc, _, seen = probed("PEEK(area := 16#81, dbNumber := 0, byteOffset := 0) = 1")
    plc.schedule("Go", True, "1s")
    plc.run("2s")
    assert seen == [(0, False), (1000, True)]
