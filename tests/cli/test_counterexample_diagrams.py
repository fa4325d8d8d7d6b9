"""The timing diagram that `verify` saves beside each stimulus."""

import json
import re
import shlex
from pathlib import Path

import pytest
from browser import label_faults
from support import command, scl
from timing_diagrams import Diagram, assert_shows, changes_in

DELAY = scl(
    """a AT %I0.0 : Bool; unused AT %I0.1 : Bool; q AT %Q0.0 : Bool; dark AT %Q0.1 : Bool;
    p : Time(T#1s..T#2m) := T#1s; t : TON;""",
    "t(IN := a, PT := p); q := t.Q; dark := FALSE;",
)


def found(source):
    Path("x.fsm").write_text(source, encoding="utf-8")
    [result] = json.loads(command("verify", "x.fsm", "--json").stdout)["properties"]
    assert Path(result["diagram"]) == Path(result["counterexample"]).with_suffix(".svg")
    return result, Diagram(result["diagram"])


def test_it_shows_what_the_replay_traces_and_marks_the_trigger_and_the_violation(page):
    result, diagram = found(DELAY + 'PROPERTY "soon" WHENEVER a THEN q OR NOT a WITHIN T#90s;')
    assert diagram.sections() == {"inputs": ["a"], "parameters": ["p"], "program": ["q"], "property": ["q OR NOT a"]}
    run = ["run", "x.fsm", "--stimulus", result["counterexample"], f"--until={result['time_ms']}ms", "--trace=-"]
    changes = changes_in(command(*run, "--watch=a", "--watch=q", "--watch=p").stdout)
    for name, those in changes.items():
        assert_shows(diagram, name, [(time, text.strip("T#ms") if name == "p" else text) for time, text in those])
    assert diagram.labels("q OR NOT a", "last") == ["FALSE"]
    assert diagram.markers() == pytest.approx([result["time_ms"] - 90_000, result["time_ms"]], abs=2)
    assert [flag.split(" at ")[0] for flag in diagram.flags()] == ["its trigger holds", '"soon" is violated']
    assert label_faults(page, diagram.text) == []


def test_its_path_is_printed_and_the_replay_draws_the_same_violation():
    Path("x.fsm").write_text(DELAY + 'PROPERTY "off" NEVER q;')
    printed = command("verify", "x.fsm").stdout.replace("\\", "/")
    replay = shlex.split(re.search(r"replay: plcsim (.*)", printed)[1])
    assert command(*replay, "--trace", "x.svg").exit_code == 1
    saved = Diagram(re.search(r"diagram: (.*)", printed)[1])
    assert saved.flags() == Diagram("x.svg").flags() == ['"off" is violated at 0:00:01.000']


def test_a_witness_has_one_and_a_proof_has_none_and_removes_the_old():
    _, diagram = found(DELAY + 'PROPERTY "can" REACHABLE q;')
    assert diagram.flags() == ['"can" is reached at 0:00:01.000']
    Path("x.fsm").write_text(DELAY + 'PROPERTY "can" NEVER dark;')
    assert json.loads(command("verify", "x.fsm", "--json").stdout)["properties"][0]["diagram"] is None
    assert list(Path("counterexamples").glob("*.svg")) == []


def test_a_write_that_the_scan_undoes_is_seen():
    logic = "t(IN := q, PT := T#5s); q := q OR Go; Go := FALSE;"
    _, diagram = found(scl("Go : Bool(FALSE..TRUE); q : Bool; t : TON;", logic, more='PROPERTY "it" NEVER t.Q;'))
    assert diagram.sections()["parameters"] == ["Go before the scan", "Go"]
    assert [high for _, _, high in diagram.levels("Go")] == [0]
    assert diagram.labels("Go before the scan", "pulse") == ["10ms"]


def test_a_run_of_days_with_a_running_time_is_drawn_without_executing_each_scan():
    logic = "t(IN := TRUE, PT := T#20d);"
    result, diagram = found(scl("t : TON;", logic, more='PROPERTY "it" ALWAYS t.ET < T#10d;'))
    assert result["time_ms"] == 864_000_000 and "t.ET" not in diagram.rows
    assert [high for _, _, high in diagram.levels("t.ET < T#10d")] == [1, 0]


def test_many_variables_are_cut_down_but_not_those_that_the_property_names(page):
    names = [f"q{at}" for at in range(60)]
    declarations = "".join(f"{name} AT %Q{at // 8}.{at % 8} : Bool;" for at, name in enumerate(names))
    logic = "t(IN := TRUE, PT := T#1s);" + "".join(f"{name} := t.Q;" for name in names)
    _, diagram = found(scl(f"t : TON; {declarations}", logic, more='PROPERTY "</svg> & <b>" NEVER q59;'))
    assert len(diagram.rows) == 40 and "q59" in diagram.rows and "21 more variables" in diagram.text
    assert diagram.flags() == ['"</svg> & <b>" is violated at 0:00:01.000']
    assert label_faults(page, diagram.text) == []
