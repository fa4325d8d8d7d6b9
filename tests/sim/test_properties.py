import pytest
from support import scl, simulator

import plcsim

VARIABLES = """a AT %I0.0 : Bool; b AT %I0.1 : Bool; hang AT %I0.2 : Bool; lamp AT %Q0.0 : Bool;
    limit : Time := T#1s; i : Int := 1; times : Array[1..2] of Time;"""
WITHIN = 'PROPERTY "p" WHENEVER a THEN b WITHIN limit;'
FOR = 'PROPERTY "p" WHENEVER a THEN NOT b FOR limit;'


def source(properties):
    return scl(VARIABLES, "lamp := a; WHILE hang DO ; END_WHILE;", properties)


def watching(properties, *writes, **options):
    plc = simulator(source(properties), **options)
    for time, name, value in writes:
        plc.schedule(name, value, time)
    return plc


def found(plc):
    return [(each.time, each.since) for each in plc.violations]


def pulse(name, time):
    return (time, name, True), (time + 10, name, False)


@pytest.mark.parametrize("skip", [True, False])
@pytest.mark.parametrize(
    ("text", "writes", "expected"),
    [
        ('PROPERTY "p" ALWAYS a;', [], [(0, None)]),
        ('PROPERTY "p" NEVER a;', [*pulse("a", 50), *pulse("a", 90)], [(50, None)]),
        ('PROPERTY "p" REACHABLE a;', [], []),
        ('PROPERTY "p" WHENEVER a THEN b;', [*pulse("a", 50), *pulse("b", 50), *pulse("a", 70)], [(70, 70)]),
        (WITHIN, [*pulse("a", 100), *pulse("b", 1100)], []),
        (WITHIN, [*pulse("a", 100), *pulse("b", 1110)], [(1100, 100)]),
        (WITHIN, [(100, "a", True), *pulse("b", 500)], [(1510, 510)]),
        (WITHIN, [(0, "limit", 1009), *pulse("a", 100)], [(1100, 100)]),
        (WITHIN, [(0, "limit", 9), *pulse("a", 100), *pulse("b", 110)], [(100, 100)]),
        (WITHIN, [(0, "limit", -500), *pulse("a", 100)], [(100, 100)]),
        (WITHIN, [*pulse("a", 100), (200, "limit", 50)], [(1100, 100)]),
        (WITHIN, [(100, "a", True), (200, "limit", 50)], [(250, 200)]),
        (WITHIN, pulse("a", 2000), [(3000, 2000)]),
        (WITHIN, pulse("a", 2010), []),
        (FOR, [(100, "a", True), (900, "a", False), (1890, "b", True)], [(1890, 890)]),
        (FOR, [(100, "a", True), (900, "a", False), (1900, "b", True)], []),
        (FOR, [(100, "a", True), (200, "limit", 0), (300, "a", False), (1190, "b", True)], [(1190, 190)]),
        (FOR, [(0, "limit", -500), *pulse("a", 100), *pulse("b", 100)], [(100, 100)]),
    ],
)
def test_the_edges_of_each_kind(text, writes, expected, skip):
    plc = watching(text, *writes, skip=skip)
    plc.run("3s")
    assert found(plc) == expected


def test_a_deadline_costs_a_scan_or_two_and_the_callback_sees_that_scan():
    plc, seen = watching(WITHIN, (0, "limit", "5h"), (0, "a", True)), []
    plc.on_violation(lambda violation: seen.append((violation.time, plc.now)))
    plc.on_violation(seen.append)()
    plc.run("1d")
    assert seen == [(18_000_000, 18_000_000)]
    assert plc.scans_executed < 6


def test_a_callback_that_raises_ends_the_run_at_that_scan():
    plc = watching(WITHIN + 'PROPERTY "q" NEVER b;', (0, "a", True), (5000, "b", True))
    plc.on_violation(lambda violation: 1 / 0)
    for time in (1000, 5000):
        with pytest.raises(ZeroDivisionError):
            plc.run("1h")
        assert plc.now == time


def test_the_values_are_those_of_the_violating_scan_whatever_a_callback_writes():
    plc = watching('PROPERTY "p" NEVER lamp AND times[i] < limit;', (20, "a", True))
    plc.watch("lamp", lambda time, name, value: value and plc.__setitem__("i", 2))
    plc.run("1s")
    [violation] = plc.violations
    assert str(violation) == '<text>:9: "p" is violated at 0:00:00.020'
    assert violation.details()[1] == "lamp = TRUE, times[i] = 0s, i = 1, limit = 1s"


def test_a_comment_does_not_swallow_the_rest_of_a_property():
    plc = watching('PROPERTY "p" ALWAYS a // or else\n    OR b;')
    plc.step()
    assert plc.violations[0].details() == ['PROPERTY "p" ALWAYS a // or else', "OR b;", "a = FALSE, b = FALSE"]


def test_an_index_that_a_property_does_not_come_to_is_no_fault():
    guarded = 'PROPERTY "p" WHENEVER i < 3 THEN NOT a FOR times[i]; PROPERTY "q" ALWAYS i < 3 AND times[i] = T#0s;'
    plc = watching(guarded, (50, "i", 3))
    plc.run("1s")
    assert (found(plc), plc.faults) == ([(50, None)], [])


def test_reachable_notes_the_first_time():
    plc = watching('PROPERTY "lit" REACHABLE lamp; PROPERTY "no" REACHABLE b;', *pulse("a", 70), *pulse("a", 900))
    plc.run("1s")
    assert plc.reached == {"lit": 70}


def test_a_broken_assumption_is_remarked_on_unless_the_logic_writes_what_it_reads():
    plc = watching(
        'ASSUME NOT b;\nASSUME NOT lamp;\nASSUME i = 1; PROPERTY "p" NEVER a;', *pulse("b", 30), (50, "a", 1)
    )
    plc.run("1s")
    remarks = plc.violations[0].details()[2:]
    assert remarks == ["the ASSUME at line 9 was false at 0:00:00.030, so verify does not try this run"]


def test_forced_values_are_what_is_judged():
    plc = watching('PROPERTY "p" WHENEVER lamp THEN a WITHIN T#1s;')
    plc.run("1s")
    plc.force("lamp", True)
    plc.run("2s")
    assert found(plc) == [(2010, 1010)]


@pytest.mark.parametrize(("writes", "expected"), [(pulse("a", 0), []), ([(0, "a", True)], [(1510, 510)])])
def test_a_restart_forgets_the_triggers_before_it(writes, expected):
    plc = watching(WITHIN, *writes)
    plc.run(500)
    plc.restart()
    plc.run("2s")
    assert found(plc) == expected


@pytest.mark.parametrize("go_on", [lambda plc: plc.restart(), lambda plc: plc.reload(plc.program)])
def test_nothing_is_judged_in_stop_and_what_was_pending_is_dropped(go_on):
    plc = watching(WITHIN + 'PROPERTY "q" NEVER hang;', *pulse("a", 0), (500, "hang", True))
    with pytest.raises(plcsim.WatchdogError):
        plc.run("2s")
    plc.run("2s")
    plc["hang"] = False
    go_on(plc)
    plc.run("2s")
    assert found(plc) == []


@pytest.mark.parametrize(
    ("after", "expected", "reached"),
    [
        (f'\n\n{WITHIN} PROPERTY "r"  REACHABLE a;', [(1000, 0)], {"r": 0}),
        (WITHIN.replace("limit", "T#1s") + 'PROPERTY "r" REACHABLE b;', [], {}),
        ("", [], {}),
        ('PROPERTY "new" ALWAYS a;', [(510, None)], {}),
    ],
    ids=["the same", "changed", "removed", "added"],
)
def test_a_reload_keeps_what_is_known_of_the_properties_that_are_the_same(after, expected, reached):
    plc = watching(WITHIN + 'PROPERTY "r" REACHABLE a;', *pulse("a", 0))
    plc.run(500)
    assert plc.reload(plcsim.loads(source(after))) == []
    plc.run("2s")
    assert (found(plc), plc.reached) == (expected, reached)


def test_a_violated_property_is_watched_again_after_a_reload_but_not_after_a_restart():
    plc = watching('PROPERTY "p" ALWAYS a;')
    plc.run(100)
    plc.restart()
    plc.run(100)
    plc.reload(plcsim.loads(source('PROPERTY "p" ALWAYS a;')))
    plc.run(100)
    assert found(plc) == [(0, None), (210, None)]
