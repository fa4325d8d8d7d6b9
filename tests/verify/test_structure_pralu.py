import pytest
from structure_models import reports
from support import ROOT

import plcsim
from plcsim.verify.structure.pralu import CHECKS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

DATA = """VAR_GLOBAL x AT %I0.0 : Bool; a AT %Q0.0 : Bool; b : Bool; Outs AT %QW0 : Word; Flags : Word; n : Int;
    Lamp : Array[0..3] of Bool; END_VAR
    FUNCTION SeesB : Bool BEGIN SeesB := b; END_FUNCTION"""


def report(chains, **limits):
    lines = chains.replace("; ", ";\n")
    [found] = reports(f"{DATA}\nPRALU Algo\n{lines}\nEND_PRALU", **limits)
    return found


def side_by_side(one, other):
    return f"1: -> 2.3; 2: {one} -> 4; 3: {other} -> 5; 4.5: -> .;"


def not_passed(found):
    return {check: verdict for check, verdict in found.checks.items() if not verdict}


def test_the_papers_example_is_correct():
    [found] = reports(plcsim.load(ROOT / "projects" / "pralu"))
    assert (found.as_json()["kind"], found.markings, found.edges, found.bound) == ("pralu", 12, 22, 1)
    assert found.checks == dict.fromkeys(CHECKS, True) and found.is_decided and not found.has_failures


@pytest.mark.parametrize(
    ("check", "chains", "named", "way"),
    [
        ("consistent", side_by_side("-> a", "-x -> 'a"), ["Chain2", "Chain3"], ["Chain1"]),
        ("persistent", side_by_side("-a", "-x -> 'a"), ["Chain3", "Chain2"], ["Chain1"]),
        ("irredundant", "1: -x -> 2; 1: -'x -> 3; 2: -> .; 3: -> .; 2.3: -> 1;", ["Chain2_3"], None),
        ("recoverable", "1: -x -> .; 1: -'x -> 2; 2: -> 3; 3: -> 2;", ["Chain1_Alt2"], ["Chain1_Alt2"]),
        ("self_coordinated", "1: -> 2.3; 2: -> 4; 3: -> 4; 4: -> .;", ["Chain3"], ["Chain1", "Chain2"]),
    ],
)
def test_each_check_can_fail_alone(check, chains, named, way):
    found = report(chains)
    assert not_passed(found) == {check: False} and found.is_decided and found.has_failures
    first = found.as_json()["failures"][0]
    assert (first["check"], first["chains"], first["way"]) == (check, named, way)


@pytest.mark.parametrize(
    "chains",
    [
        "1: -x -> a -> 2; 1: -'x 'a -> 'a -> 2; 2: -> 1;",
        "1: -> a -a -> 'a -> 1;",
        "1: -> 2.3; 2: -x -> 'a -> 4; 3.4: -a -> a -> .;",
    ],
)
def test_rivals_a_chain_and_itself_and_a_join_that_lacks_a_label_are_not_active_together(chains):
    assert not_passed(report(chains)) == {}


@pytest.mark.parametrize(
    ("one", "other", "verdict"),
    [
        ("-> a", "-> a", True),
        ("-> 'a a", "-> a", True),
        ("-> 'a -x -> a", "-> a", False),
        ("-> a", "-> '%Q0.0", False),
        ("-> a", "-> 'Outs.%X8", False),
        ("-> a", "-> 'Outs.%X0", True),
        ("-> Flags.%X9", "-> 'Flags.%B1.%X1", False),
        ("-> Lamp[1]", "-> 'Lamp[2]", True),
        ("-> Lamp[1]", "-> 'Lamp[1]", False),
    ],
)
def test_consistent_goes_by_memory_and_not_by_names(one, other, verdict):
    assert report(side_by_side(one, other)).checks["consistent"] is verdict


@pytest.mark.parametrize(
    ("wait", "action", "verdict"),
    [
        ("-a", "a", True),
        ("-x -T#1s -x 'a", "a", False),
        ("-(a OR x)", "'a", False),
        ("-(a OR x)", "a", True),
        ("-'(a AND x)", "'a", True),
        ("-(a OR b)", "'a b", True),
        ("-(a XOR x)", "a", False),
        ("-(a AND n > 3)", "'a", False),
        ("-(n > 3)", "'a", True),
        ("-Outs.%X8", "'a", False),
        ("-'Outs.%X8", "'a", True),
        ("-Outs.%X0", "'a", True),
        ("-(Outs = 0)", "a", None),
        ("-(Flags.%X1 OR x)", "'Flags.%X2", True),
        ("-(x OR Flags.%X1)", "'Flags.%X1", None),
        ("-Lamp[n]", "'Lamp[1]", None),
        ("-Lamp[n]", "'a", True),
        ("-(SeesB())", "'b", None),
        ("-(SeesB())", "'a", True),
        ("-(PEEK_BOOL(area := 16#82, dbNumber := 0, byteOffset := 0, bitOffset := 0))", "'a", None),
        ("-Algo.Label3", "a", False),
        ("-Algo.Label5", "a", True),
        ("-(Algo.Chain3 = Idle)", "a -x", None),
    ],
)
def test_persistent_looks_into_conditions_and_never_guesses(wait, action, verdict):
    found = report(side_by_side(wait, f"-> {action}"))
    assert (found.checks["persistent"], found.is_decided) == (verdict, verdict is not None)
    assert (found.reason or "").startswith("it cannot be told whether, at <text>:7, Chain3") == (verdict is None)


def test_overlays_and_in_outs():
    def in_block(one, other):
        [found] = reports(f"""FUNCTION_BLOCK Unit VAR_IN_OUT io : Bool; END_VAR
            VAR w : Word; bits AT w : Array[0..15] of Bool; END_VAR
            BEGIN PRALU Algo {side_by_side(one, other)} END_PRALU END_FUNCTION_BLOCK""")
        return found

    assert not_passed(in_block("-> bits[1]", "-> 'bits[2]")) == {}
    assert not_passed(in_block("-bits[1] -> bits[1]", "-> 'bits[1]")) == {"consistent": False, "persistent": False}
    assert not_passed(in_block("-> bits[1]", "-> 'w.%X9")) == {"consistent": None}
    assert not_passed(in_block("-io", "-> 'io")) == {"persistent": False}
    assert "IN_OUT" in in_block("-io", "-> w.%X1").lines()[-1]


def test_the_text_names_both_chains_their_lines_and_the_write_that_does_it():
    assert report(side_by_side("-(a AND b)", "-> a 'b")).lines()[:7] == [
        "PRALU Algo: its structure, with guards, time and ABORT ignored",
        "  6 markings, 6 edges",
        "  consistent        yes",
        "  persistent        NO",
        "    <text>:7: Chain3 writes 'b while Chain2, which can be active with it, awaits (a AND b) at line 6",
        "      way there: Chain1",
        "  irredundant       yes",
    ]


def test_the_search_ends_when_labels_are_put_without_end():
    found = report("1: -x -> 1.2; 2: -T#1s -> .;").as_json()
    assert (found["markings"], found["checks"]["self_coordinated"], found["checks"]["recoverable"]) == (
        None,
        False,
        True,
    )
    told = {each["message"]: each["way"] for each in found["failures"]}
    assert told["Chain1 puts the label 2 while it is held"] == ["Chain1"]
    assert len(told["Chain2 has its labels again while it still runs"]) == 5


def test_a_limit_keeps_what_was_found():
    labels = [str(number) for number in range(10, 30)]
    branches = " ".join(f"{label}: -> {'a' if label == '10' else chr(39) + 'a'} -> 1{label};" for label in labels)
    found = report(f"1: -> {'.'.join(labels)}; {branches}", megabytes=1)
    assert not_passed(found) == {"consistent": False, "persistent": None, "recoverable": None, "self_coordinated": None}
    assert not found.is_decided and found.markings is None and "memory limit" in found.reason
