import json
from itertools import count

import pytest
from pnml_files import CONTEST
from structure_models import reports
from support import ROOT

import plcsim
from plcsim.verify.structure import budget
from plcsim.verify.structure import net as net_checks

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def net(places, *transitions):
    lines = [f"PLACE {each};" for each in places.split(",") if each]
    return "\n".join(["NET N", *lines, *(f"TRANSITION {each};" for each in transitions), "END_NET"])


def rings(number, *more):
    places = ",".join(f"A{n} := 1, B{n}" for n in range(number))
    moves = (each for n in range(number) for each in (f"F{n} : A{n} -> B{n}", f"G{n} : B{n} -> A{n}"))
    return net(places, *moves, *more)


def result(text, **limits):
    [report] = reports(text, **limits)
    return json.loads(json.dumps(report.as_json()))


def summary(found):
    """The counts, then deadlock_free, bounded, reversible and live."""
    verdicts = "".join({True: "y", False: "n", None: "?"}[each] for each in found["checks"].values())
    return found["markings"], found["edges"], found["bound"], verdicts


def failure(found, check):
    return next(each for each in found["failures"] if each["check"] == check)


@pytest.mark.skipif(not CONTEST.is_dir(), reason="PLCSIM_PNML names no folder with the Model Checking Contest's nets")
@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("Eratosthenes-PT-010", (32, 120, 1, False, False)),
        ("CircularTrains-PT-012", (195, 496, 2, True, True)),
        ("Dekker-PT-010", (6144, 171_530, 1, True, True)),
    ],
)
def test_nets_with_published_results(name, published):
    found = result(plcsim.load(CONTEST / f"{name}.pnml"))
    assert (*summary(found)[:3], found["checks"]["deadlock_free"], found["checks"]["live"]) == published


def test_the_railway():
    assert result(plcsim.load(ROOT / "projects" / "railway")) == {
        "name": "Shunting",
        "kind": "net",
        "markings": 27,
        "edges": 27,
        "bound": 5,
        "checks": {"deadlock_free": True, "bounded": True, "reversible": True, "live": True},
        "dead_transitions": [],
        "failures": [],
        "reason": None,
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (net("P := 3"), (1, 0, 3, "nyyy")),
        (net("", "T : ->"), (1, 1, 0, "yyyy")),
        (net("P := 1", "T : P -> P", "U : P -> P"), (1, 2, 1, "yyyy")),
        (net("P := 1", "T : 2 * P -> 3 * P"), (1, 0, 1, "nyyn")),
        (net("P := 5", "T : P + P ->"), (3, 2, 5, "nynn")),
        (net("A := 1, B", "T : A -> B", "U : B -> B"), (2, 2, 1, "yynn")),
        (net("A := 1, B", "T : A -> A", "U : B -> A"), (1, 1, 1, "yyyn")),
        (net("A := 2, B", "T : A -> B", "U : 2 * B -> A + B"), (3, 3, 2, "yyny")),
        (net("A := 300, B", "T : A -> 1000 * B", "U : 1000 * B -> A"), (301, 600, 300_000, "yyyy")),
        (net("A := 3, B, C, D", "T : A -> 3 * B", "U : 3 * B -> 3 * C + D"), (10, 12, 9, "nynn")),
        (net("A := 2147483647, B := 1", "T : B + A -> "), (2, 1, 2**31 - 1, "nynn")),
        (net("P", "T : -> P"), (None, None, None, "ynny")),
        (net("P", "T : -> P", "U : P ->"), (None, None, None, "yn??")),
        (net("A := 1, P", "T : A -> A + P", "U : A + 900 * P ->"), (None, None, None, "nnnn")),
        (net("A := 1, B, P", "T : A -> A + P", "U : P ->", "V : A -> B", "W : B -> B"), (None, None, None, "ynnn")),
        (net("P := 1", "T : P -> 2 * P", "U : 2 * P -> P"), (None, None, None, "?n??")),
    ],
)
def test_small_nets(text, expected, monkeypatch):
    monkeypatch.setattr(net_checks, "MOST_TRIED_FOR_DEADLOCK", 2000)
    [report] = reports(text)
    assert summary(report.as_json()) == expected
    assert (report.is_decided, report.has_failures) == (True, "n" in expected[3])


def test_a_deadlock_is_told_with_its_line_and_the_shortest_way():
    text = net("A := 1, B, C", "Slow : A -> B", "On : B -> C", "Back : B -> A", "Fast : A -> C", "Never : 2 * C -> A")
    [report] = reports(text)
    assert report.lines() == [
        "NET N: its structure, with guards, time and ABORT ignored",
        "  3 markings, 4 edges, at most 1 token in a place",
        "  deadlock-free     NO",
        "    <text>:8: nothing can fire with C = 1",
        "      way there: Fast",
        "  bounded           yes",
        "  reversible        NO",
        "    <text>:8: a marking is reached from which there is no way back to the first",
        "      way there: Fast",
        "  live              NO",
        "    <text>:9: Never is dead: it can never fire",
        "    <text>:5: a marking is reached from which Slow, On, Back and Fast can never fire again",
        "      way there: Fast",
    ]
    assert report.as_json()["dead_transitions"] == ["Never"]


def test_an_unbounded_net_has_a_witness_and_its_dead_transitions():
    transitions = "Go : S -> A", "T : A -> B + P", "U : B -> A", "Far : 5000 * P -> Q", "Never : A + B -> Q"
    found = result(net("S := 1, A, B, P, Q", *transitions))
    witness = failure(found, "bounded")
    assert (witness["way"], witness["pump"], witness["places"]) == (["Go"], ["T", "U"], ["P"])
    assert found["dead_transitions"] == ["Never"]


def test_many_places_that_grow_apart_do_not_use_up_the_limits(monkeypatch):
    monkeypatch.setattr(net_checks, "MOST_COVERING", 5000)
    transitions = (each for n in range(20) for each in (f"In{n} : -> P{n}", f"Out{n} : P{n} ->"))
    found = result(net(",".join(f"P{n}" for n in range(20)), *transitions))
    assert (summary(found)[3], found["reason"]) == ("yn??", "the markings have no end, so not all could be decided")


def test_growth_is_found_far_from_the_start_and_a_long_way_is_told_in_short():
    transitions = "T : A + X -> B + Y", "U : Y -> X", "V : 500 * B + X -> 500 * B + X + P"
    [report] = reports(net("A := 500, B, X := 1, Y, P", *transitions))
    witness = failure(report.as_json(), "bounded")
    assert witness["way"][:1000] == ["T", "U"] * 500 and set(witness["pump"]) == {"V"}
    assert len(report.lines()) < 25 and max(map(len, report.lines())) <= 100


def test_a_net_in_a_function_block_is_checked_once_and_the_plant_can_be_left_out():
    inner = net("P := 1", "T : P -> P")
    program = plcsim.loads(f"""
        VAR_GLOBAL One : Used; Two : Used; END_VAR
        FUNCTION_BLOCK Used BEGIN {inner} END_FUNCTION_BLOCK
        FUNCTION_BLOCK Spare BEGIN {inner} END_FUNCTION_BLOCK
        ORGANIZATION_BLOCK Main BEGIN One(); Two(); END_ORGANIZATION_BLOCK
        PLANT {inner} FUNCTION_BLOCK Model BEGIN {inner} END_FUNCTION_BLOCK END_PLANT
    """)
    assert sorted(each.name for each in reports(program)) == ["Model.N", "N", "Spare.N", "Used.N"]
    assert sorted(each.name for each in reports(program.without_plant())) == ["Spare.N", "Used.N"]


@pytest.fixture
def with_a_millisecond_a_step(monkeypatch):
    ticks = count()
    monkeypatch.setattr(budget, "monotonic", lambda: next(ticks) / 1000)


@pytest.mark.usefixtures("with_a_millisecond_a_step")
def test_the_time_limit_leaves_checks_open_and_progress_is_told():
    told = []
    [report] = reports(rings(20), told.append, milliseconds=1000)
    assert summary(report.as_json()) == (None, None, None, "????")
    assert (report.is_decided, report.has_failures) == (False, False)
    assert report.lines()[-1].startswith("  The time limit of 1 s was reached after ")
    assert len(told) == 3 and all(line.startswith("N: searching, ") for line in told)


@pytest.mark.usefixtures("with_a_millisecond_a_step")
def test_a_limit_after_the_search_keeps_the_counts():
    assert summary(result(rings(6), milliseconds=100)) == (64, 384, 1, "yy??")


def test_the_memory_limit_keeps_a_deadlock_that_was_found():
    [report] = reports(rings(20, f"Jam : {' + '.join(f'A{n}' for n in range(20))} ->"), megabytes=1)
    found = report.as_json()
    assert summary(found) == (None, None, None, "n?nn") and failure(found, "deadlock_free")["way"] == ["Jam"]
    assert found["reason"].startswith("the memory limit of 1 MB was reached after ")
    assert (report.is_decided, report.has_failures) == (False, True)
