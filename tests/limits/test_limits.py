"""At each limit the commands work, and beyond it comes a refusal. Both with little memory and a small stack."""

import re
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import pytest
import sized_inputs as sized
from capped import capped
from long_programs import each, main
from sized_inputs import nested, save
from support import ROOT, simulator

from plcsim.compiler import call_limits, declarations, extents, instances, statements
from plcsim.errors import WatchdogError
from plcsim.s7.virtual import protocol, transport
from plcsim.sim import faults, stimulus
from plcsim.sim.testing import runner
from plcsim.syntax import sizes, xml_tree
from plcsim.syntax.sizes import MOST_NESTING
from plcsim.syntax.tag_tables import markup, workbook
from plcsim.ui.web import requests, server, stream
from plcsim.ui.web.mimic import picture, reading

RUN = ("run", "p", "--quiet", "--until", "10ms")
TEST = ("test", "p")
WORKBOOK = ("check", "p/tags.xlsx")


class Limit(NamedTuple):
    """`row` opens its row in the docs."""

    row: str
    most: int
    write: Any = None
    command: tuple = RUN
    status: int = 2

    @property
    def figure(self):
        return f"{self.most // 1_000_000} MB" if self.most == sizes.MOST_BYTES else f"{self.most:,}"


LIMITS = [
    Limit("a file", sizes.MOST_BYTES, sized.one_file),
    Limit("all sources", sizes.MOST_BYTES, sized.two_files),
    Limit("source files", sizes.MOST_FILES, sized.files),
    Limit("words and signs", sizes.MOST_TOKENS, sized.tokens),
    Limit("characters in a name", sizes.LONGEST_WORD, sized.name),
    *(
        Limit("nesting of statements", MOST_NESTING, each)
        for each in (sized.statements, sized.brackets, sized.branches)
    ),
    Limit("nesting of statements", MOST_NESTING, sized.repeats, TEST),
    Limit("nesting of loops", statements.MOST_LOOPS, sized.loops),
    *(
        Limit("nesting of arrays", extents.DEEPEST_TYPE, each)
        for each in (sized.structures, sized.types, sized.instances)
    ),
    Limit("nesting of calls", call_limits.DEEPEST_CALL, sized.calls),
    Limit("dimensions", declarations.MOST_DIMENSIONS, sized.dimensions),
    Limit("values", extents.MOST_VALUES, sized.values),
    Limit("bytes of data", extents.MOST_DATA_BYTES, sized.data_bytes),
    Limit("states, transitions", instances.MOST_DIAGRAM_PARTS, sized.diagram_parts),
    Limit("statements in a scan", call_limits.MOST_STATEMENTS, sized.statements_in_a_scan),
    Limit("passes", faults.MOST_ITERATIONS, sized.passes, status=1),
    Limit("rounds", runner.MOST_ROUNDS, sized.rounds, TEST, status=1),
    Limit("rows", stimulus.MOST_ROWS, sized.stimulus, (*RUN, "--stimulus", "p/rows.csv")),
    *(Limit("XML elements", xml_tree.MOST_ELEMENTS, each) for each in (sized.table_elements, sized.net_elements)),
    Limit("XML elements", xml_tree.MOST_ELEMENTS, sized.workbook_elements, WORKBOOK),
    Limit("nesting of XML", markup.DEEPEST_ELEMENT, sized.table_depth),
    Limit("a workbook, unpacked", sizes.MOST_BYTES, sized.unpacked, WORKBOOK),
    Limit("cells", workbook.MOST_CELLS, sized.cells, WORKBOOK),
    Limit("seconds", faults.MOST_SECONDS),
    # These are tried where retain files, the mimic and the servers are.
    Limit("a [retain file]", sizes.MOST_BYTES),
    Limit("elements of a mimic", reading.MOST_ELEMENTS),
    Limit("nesting in a mimic", reading.DEEPEST),
    Limit("entities of a mimic", reading.MOST_ENTITIES),
    Limit("characters that they", reading.MOST_FROM_ENTITIES),
    Limit("uses of tags", picture.MOST_MARKS),
    Limit("connections to the virtual CPU", protocol.MOST_CLIENTS),
    Limit("bytes in an S7 frame", transport.LARGEST_FRAME),
    Limit("pages", stream.MOST_CLIENTS),
    Limit("connections to the panel", server.MOST_CONNECTIONS),
    Limit("bytes in a request", requests.LARGEST_REQUEST),
]
each_limit = pytest.mark.parametrize(
    "limit", [each for each in LIMITS if each.write], ids=lambda each: each.write.__name__
)


def test_the_page_states_each_limit_and_no_other():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    stated = dict(re.findall(r"^\| ([^|]+) \| ([0-9][^|]*) \|", page, re.MULTILINE))
    rows = {limit.row: next(row for row in stated if row.startswith(limit.row)) for limit in LIMITS}
    assert stated == {rows[limit.row]: limit.figure for limit in LIMITS}


@pytest.mark.slow
@each_limit
def test_at_the_limit_it_works(limit):
    limit.write(limit.most)
    status, output = capped(*limit.command)
    assert status == 0, output


@pytest.mark.slow
@each_limit
def test_beyond_it_the_refusal_names_place_and_limit(limit):
    limit.write(limit.most + 1)
    status, output = capped(*limit.command)
    assert status == limit.status, output
    assert re.search(rf"\bp([/\\]\w+\.\w+)?:.*\b{limit.figure}\b", output), output


def declared(text, more=""):
    return lambda: save(main("q := a;", text, more))


def coded(code, declarations="", more=""):
    return lambda: save(main(code, declarations, more))


HUGE = "2000000000"
DEEP = 20_000
FAR_BEYOND = {
    "statements": (lambda: sized.statements(DEEP), "more than 32 deep"),
    "brackets": (lambda: sized.brackets(DEEP), "more than 32 deep"),
    "branches": (lambda: sized.branches(DEEP), "more than 32 deep"),
    "structures": (lambda: sized.structures(DEEP), "more than 32 deep"),
    "signs": (coded(f"q := {'NOT ' * DEEP}a;"), "more than 32 deep"),
    "types": (lambda: sized.types(2000), "more than 32 deep"),
    "calls": (lambda: sized.calls(2000), "more than 32 deep"),
    "calls in arguments": (coded(f"y := {nested(60, 'ABS(', 'y', ')')};"), "more than 32 deep"),
    "start values in brackets": (declared(f"v : Int := {nested(60, '(', '1, 2', ')')};"), "E"),
    "doubling instances": (lambda: sized.doubling_instances(32), "values, and the limit is 250,000"),
    "doubling calls": (lambda: sized.doubling_calls(32), "statements, and the limit is 1,000,000"),
    "doubling structures": (declared(f"s : {nested(30, 'STRUCT l, r : ', 'Bool', '; END_STRUCT')};"), "250,000"),
    "empty structures": (declared(f"v : Array[1..{HUGE}] of STRUCT END_STRUCT;"), "250,000"),
    "arrays of arrays": (declared(f"v : {'Array[1..100] of ' * 8}TON;"), "250,000"),
    "many arrays": (declared(each("v@ : Array[1..200000] of Bool;")), "250,000"),
    "many start values": (declared(each("v@ : Array[1..200000] of Bool := [200000(TRUE)];")), "250,000"),
    "temporaries": (
        declared("", each("FUNCTION F@ : Void VAR_TEMP v : Array[1..99999] of Int; END_VAR BEGIN END_FUNCTION")),
        "250,000",
    ),
    "wide strings": (declared("v : Array[1..100000] of WString[16382];"), "bytes of data"),
    "repetitions": (declared(f"v : Array[1..9] of Int := [{HUGE}({HUGE}(1))];"), "more values than the 9 elements"),
    "a long number": (coded(f"y := {'9' * 100_000};"), "more than 1,000 characters"),
    "a large number": (coded(f"y := {'9' * 999};"), "too large"),
    "a large power": (declared("v : Array[1..DINT#2 ** 2000000000] of Int;"), "E"),
    "recursion": (coded("F();", more="FUNCTION F : Void BEGIN F(); END_FUNCTION"), "recursion"),
    "comments that never end": (coded("(* " * 100_000), "E101"),
    "a wide sheet": (lambda: sized.workbook(each('<row r="@0"><c r="XFD@0"/></row>', count=9000)), "2,000,000 cells"),
    "a long sheet": (lambda: sized.workbook(f'<row r="{HUGE}"/>'), "2,000,000 cells"),
    "a packed sheet": (lambda: sized.unpacked(300_000_000), "20 MB when unpacked"),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", FAR_BEYOND)
def test_far_beyond_it_is_refused_too(case):
    write, cause = FAR_BEYOND[case]
    write()
    status, output = capped("check", *Path("p").iterdir())
    assert status == 2 and cause in output and not re.search(r"fsm:1:1:", output), output[-2000:]


@pytest.mark.slow
def test_a_repetition_of_nothing_takes_no_time():
    save(main("q := a;", f"v : Array[1..9] of Int := [{HUGE}({HUGE}(0(1))), 5];"))
    status, output = capped(*RUN, "--watch", "v[1]", "--trace", "-")
    assert status == 0 and "0,v[1],5" in output


@pytest.mark.parametrize("code", ["v := w;", "FOR n := 1 TO 2 DO F(); END_FOR;"])
def test_a_loop_of_heavy_passes_is_stopped_by_the_time(code, monkeypatch):
    monkeypatch.setattr(faults, "thread_time", count(step=4).__next__)
    more = "FUNCTION F : Void BEGIN v := w; END_FUNCTION"
    plc = simulator(main(f"WHILE NOT a DO\n{code} END_WHILE;", "v, w : Array[1..100] of Int;", more))
    with pytest.raises(WatchdogError, match=r"ran for over 10 s in one scan: WHILE NOT a DO"):
        plc.step()


@pytest.mark.slow
def test_rounds_multiply():
    save(main("q := a;", checks=f'TEST "t" {nested(3, "REPEAT 1000 TIMES ", "EXPECT NOT q;", "END_REPEAT;")} END_TEST'))
    status, output = capped(*TEST)
    assert status == 1 and "with those around it, has 1,000,000,000 rounds" in output
