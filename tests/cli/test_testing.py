"""`plcsim test`."""

from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import command

LAMP = """VAR_GLOBAL Key AT %I0.0 : Bool; Lamp AT %Q0.0 : Bool; Note : String; END_VAR
LADDER L RUNG [Key] (Lamp); END_LADDER"""
TESTS = """TEST "Lights" Key := TRUE; EXPECT Lamp WITHIN T#10ms; END_TEST
TEST "stays <dark> & [calm] \ufffe" EXPECT NOT Lamp FOR T#1h; END_TEST
TEST "broken" Note := '$07]]>'; WAIT T#1s; EXPECT Note = ''; END_TEST // \x1b[2J\x08
"""


@pytest.fixture(autouse=True)
def project(in_an_empty_folder):
    Path("hall").mkdir()
    Path("hall/lamp.fsm").write_text(LAMP)
    Path("hall/lamp_tests.fsm").write_text(TESTS, encoding="utf-8")


def test_a_failure_is_status_1_and_the_other_tests_still_run():
    result = command("test", "hall")
    verdicts = [line.split()[0] for line in result.stdout.splitlines() if line[:1].isalpha()]
    assert (result.exit_code, verdicts) == (1, ["passed", "passed", "FAILED"])
    assert "lamp_tests.fsm:3: at 0:00:01.000, Note = '' does not hold" in result.stdout
    assert "3 tests: 2 passed, 1 failed; 1h1.01s at a 10ms cycle" in result.stdout and "\x1b" not in result.stdout


def test_selection_the_list_and_the_cycle():
    assert "2 passed, 1 not selected" in command("test", "hall", "-k", "LIGHT", "--name", "[calm]").stdout
    assert command("test", "hall", "-k", "light").exit_code == 0
    assert command("test", "hall", "-k", "light", "--cycle", "20ms").exit_code == 1
    listed = command("test", "hall", "--list", "-k", "broken")
    assert (listed.exit_code, listed.stdout) == (0, f"{Path('hall/lamp_tests.fsm')}:3: broken\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("hall -k lights -k brokn", "no test has 'brokn' in its name; did you mean 'broken'?"),
        ("hall/lamp.fsm", "lamp_tests.fsm; give the folder: plcsim test hall"),
        ("hall/lamp_tests.fsm", "lamp.fsm, give the folder: plcsim test hall"),
        ("traffic.fsm", "no such file"),
        ("hall --junit hall/lamp.fsm", "is named like a source"),
        ("hall --junit hall", "hall: "),
    ],
)
def test_nothing_to_run_is_status_2(arguments, message):
    result = command("test", *arguments.split())
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr
    assert Path("hall/lamp.fsm").read_text() == LAMP


def test_tests_in_a_folder_below_are_pointed_out():
    Path("hall/tests").mkdir()
    Path("hall/lamp_tests.fsm").rename("hall/tests/lamp.fsm")
    assert f"give both: plcsim test hall {Path('hall/tests')}" in command("test", "hall").stderr


@pytest.mark.parametrize("file", ["out/new/report.xml", "hall/report.xml"])
def test_junit(file):
    # Twice: a report among the sources is not taken for a tag table.
    assert [command("test", "hall", "--junit", file).exit_code for _ in range(2)] == [1, 1]
    (suite,) = root = ElementTree.parse(file).getroot()
    assert [(each.get("tests"), each.get("failures")) for each in (root, suite)] == [("3", "1")] * 2
    cases = suite.findall("testcase")
    assert [case.get("name") for case in cases] == ["Lights", "stays <dark> & [calm] \ufffd", "broken"]
    assert [(case.get("classname"), case.get("line"), len(case)) for case in cases[1:]] == [
        ("hall.lamp_tests", "2", 0),
        ("hall.lamp_tests", "3", 1),
    ]
    failure = cases[2].find("failure")
    assert "does not hold" in failure.get("message") and "Note = '$07]]>'" in failure.text


def test_a_lost_write_is_told_counted_and_in_the_report():
    Path("hall/lamp_tests.fsm").write_text('TEST "hasty"\nKey := TRUE;\nEXPECT NOT Lamp;\nEND_TEST')
    result = command("test", "hall", "--junit", "report.xml")
    assert (result.exit_code, "1 passed, 1 warning;" in result.stdout) == (0, True)
    for text in (result.stdout, ElementTree.parse("report.xml").findtext(".//system-err")):
        assert "lamp_tests.fsm:2: Key := TRUE is seen by no scan" in text and "EXPECT at line 3" in text


@pytest.mark.parametrize("options", [["--junit", "-"], ["--lcov", "-"], ["--junit", "out", "--lcov", "hall/../out"]])
def test_each_report_needs_a_file_of_its_own(options):
    result = command("test", "hall", *options)
    assert (result.exit_code, result.stdout, list(Path().iterdir())) == (2, "", [Path("hall")])
