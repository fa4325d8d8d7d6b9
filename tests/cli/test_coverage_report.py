"""`plcsim test --coverage`: the report, and the LCOV file."""

import re
from pathlib import Path

import pytest
from support import command

LOGIC = """VAR_GLOBAL a AT %I0.0 : Bool; n : Int; END_VAR
ORGANIZATION_BLOCK Main BEGIN
    IF a THEN
        n := 1;
    ELSIF n > 5 THEN
        GOTO Out;
    END_IF;
    Out: ;
END_ORGANIZATION_BLOCK
"""
TESTS = """TEST "rests" EXPECT n = 0; END_TEST
TEST "follows" a := TRUE; EXPECT n = 1 WITHIN T#1s; END_TEST
"""
LCOV = """TN: SF:logic.fsm BRDA:3,0,0,1 BRDA:3,0,1,2 BRDA:5,0,0,0 BRF:3 BRH:2
    DA:3,2 DA:4,1 DA:5,0 DA:6,0 LF:4 LH:2 end_of_record"""


@pytest.fixture(autouse=True)
def sources():
    Path("logic.fsm").write_text(LOGIC)
    Path("tests.fsm").write_text(TESTS)


def run(*options):
    return command("test", "logic.fsm", "tests.fsm", *options)


def test_the_lcov_file_counts_tests_and_replaces_an_earlier_one():
    run("--coverage", "-k", "rests")
    assert "DA:4,0" in Path("lcov.info").read_text()
    result = run("--coverage")
    assert (result.exit_code, result.stderr) == (0, "wrote lcov.info\n")
    assert result.stdout.endswith("\nMissed\n  logic.fsm:5: branch never taken: ELSIF n > 5\n")
    assert Path("lcov.info").read_text().split() == LCOV.split()


def test_lcov_implies_coverage_and_nothing_is_written_unasked():
    assert "Coverage" not in run().output
    assert "2 of 3" in run("--lcov", "out.txt").stdout
    assert Path("out.txt").read_text().split() == LCOV.split()
    assert not Path("lcov.info").exists()


def test_several_files_have_a_row_each():
    Path("more.fsm").write_text("STARTUP IF a THEN ; END_IF; END_STARTUP FSM M INITIAL STATE On END_FSM")
    rows = run("more.fsm", "--coverage").stdout.split("Coverage\n")[1].split("\n\n")[0].splitlines()
    assert [re.split(" {2,}", row.strip()) for row in rows[1:]] == [
        ["SCL branches", "logic.fsm", "2 of 3", "1", "66%"],
        ["SCL branches", "more.fsm", "1 of 2", "1", "50%"],
        ["SCL branches", "all files", "3 of 5", "2", "60%"],
        ["states", "more.fsm", "1 of 1", "100%"],
    ]


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("./tests.fsm", "this run reads that file"),
        ("empty.fsm", "this run reads that file"),
        ("notes.txt", "plcsim did not write"),
        (".", "it is a folder"),
        ("nowhere/lcov.info", "there is no folder nowhere"),
    ],
)
def test_a_target_that_would_be_lost_is_refused_before_any_test(target, message):
    Path("notes.txt").write_text("TN: to note\nmy notes\n")
    Path("empty.fsm").write_text("")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = run("empty.fsm", "--lcov", target)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_another_file_by_the_default_name_is_kept_with_a_warning():
    Path("lcov.info").write_bytes(b"\x00\xff")
    result = run("--coverage")
    assert result.exit_code == 0 and "2 of 3" in result.stdout
    assert (
        result.stderr == "warning: lcov.info is a file which plcsim did not write or which changed since; "
        "give --overwrite, or name another with --lcov\n"
    )
    assert Path("lcov.info").read_bytes() == b"\x00\xff"


def test_a_failed_test_is_told_just_the_same_and_counts():
    Path("tests.fsm").write_text(
        'TEST "wrong" WITHOUT PLANT a := TRUE; WAIT T#1s; RESTART; EXPECT n = 0 FOR T#1s; END_TEST'
    )
    plain, covered = run(), run("--coverage")
    assert plain.exit_code == covered.exit_code == 1
    assert covered.stdout.startswith(plain.stdout.partition(" took ")[0])
    assert "2 of 3" in covered.stdout


def test_a_watchdog_in_start_up_covers_nothing():
    Path("more.fsm").write_text("STARTUP WHILE TRUE DO ; END_WHILE; END_STARTUP")
    result = run("more.fsm", "--coverage", "-k", "rests")
    assert result.exit_code == 1 and "0 of 4" in result.stdout


def test_logic_with_nothing_to_cover():
    Path("logic.fsm").write_text("VAR_GLOBAL a AT %I0.0 : Bool; n : Int; END_VAR")
    assert "no diagram, function or branch to cover" in run("--coverage", "-k", "rests").stdout
