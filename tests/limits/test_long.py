"""Long is not deep: a thousand of anything in a row."""

from pathlib import Path

import pytest
from capped import capped_python
from long_programs import LONG, main
from sized_inputs import nested
from support import ROOT, after_one_scan, command

import plcsim

# The others differ from one of these only in what the compiler, the simulator and the export do.
FOR_EVERY_COMMAND = (
    *("elsif", "case", "arithmetic", "logic", "divide", "arguments", "properties"),
    *("states", "transitions", "contacts", "rungs", "wires", "places", "chains", "steps"),
)


@pytest.mark.slow
@pytest.mark.parametrize("name", LONG)
def test_a_thousand(name):
    Path("logic.fsm").write_text(LONG[name], encoding="utf-8")
    commands = () if name in FOR_EVERY_COMMAND else ("test", "export")
    status, output = capped_python(ROOT / "tests" / "every_command.py", *commands)
    assert status == 0, output[-3000:]


CHAIN = "y" + " / one MOD 1000" * 20


@pytest.mark.parametrize(
    "code",
    [
        f"y := 1234; y := {CHAIN} + ({CHAIN}) * 2;",
        f"y := 1005; IF b THEN y := 0; ELSIF {CHAIN} = 5 THEN y := {CHAIN}; END_IF;",
        f"WHILE {CHAIN} < 7 DO y := y + 1; IF y < 3 THEN CONTINUE; END_IF; y := y + 1; END_WHILE;",
        f"REPEAT y := y + 3; UNTIL {CHAIN} > 7 END_REPEAT;",
        f"y := 1002; CASE {CHAIN} OF 2: y := 9; END_CASE;",
    ],
    ids=["assignment", "if", "while", "repeat", "case"],
)
def test_a_chain_that_is_exported_in_stages_gives_the_same(code):
    Path("logic.fsm").write_text(main(code), encoding="utf-8")
    assert command("export", "logic.fsm", "--to", "scl", "-o", "out").exit_code == 0
    assert "#Stage" in Path("out/logic.scl").read_text(encoding="utf-8")
    copy = plcsim.Simulator(plcsim.load("out"))
    copy.step()
    assert copy["Globals.y"] == after_one_scan("y : DInt; one : DInt := 1; b : Bool;", code)["y"] != 0


def test_indexes_inside_indexes_are_not_written_out_for_ever():
    text = main(f"n := {nested(30, 'v[', 'n', ']')};", "v : Array[0..3] of Int;")
    Path("logic.fsm").write_text(text, encoding="utf-8")
    result = command("export", "logic.fsm", "--to", "st", "-o", "out")
    assert result.exit_code == 2 and "more than 100,000 parts" in result.output
