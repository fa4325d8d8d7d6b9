import csv
from pathlib import Path

import pytest
from support import TRAFFIC, command, record, scl, traffic
from vcd.reader import TokenKind, tokenize

import plcsim
from plcsim.cli.trace_files import trace_file


def read_vcd(path):
    """Rows as a CSV trace has them, and the last time."""
    names, scope, rows, now = {}, [], [], 0
    with Path(path).open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.SCOPE:
                scope.append(token.data.ident)
            elif token.kind is TokenKind.UPSCOPE:
                scope.pop()
            elif token.kind is TokenKind.VAR:
                names[token.data.id_code] = ".".join([*scope[1:], token.data.reference])
            elif token.kind is TokenKind.CHANGE_TIME:
                now = token.data
            elif token.kind.name.startswith("CHANGE_"):
                rows.append((now, names[token.data.id_code], token.data.value))
    return rows, now


def test_vcd_holds_the_same_changes_as_csv():
    for name in ("t.csv", "t.vcd"):
        assert command("run", TRAFFIC, "--until", "40s", "--trace", name).exit_code == 0
    _, *expected = csv.reader(Path("t.csv").read_text().splitlines())
    assert read_vcd("t.vcd") == ([(int(time), name, "01"[value == "TRUE"]) for time, name, value in expected], 40_000)


def test_vcd_takes_every_type_and_any_name():
    Path("p.fsm").write_text(
        scl(
            '"a b" : Int := -2; a_b : Real := 1.5; "$end" : Time := T#1s;',
            more='FSM F INITIAL STATE "Off duty" END_FSM',
        )
    )
    command("run", "p.fsm", *(f"--watch={name}" for name in ("a b", "a_b", "$end", "F.State")), "--trace", "t.vcd")
    rows, _ = read_vcd("t.vcd")
    assert rows == [(0, "a_b", 0xFFFE), (0, "a_b_", 1.5), (0, "_end", 1000), (0, "F.State", "Off_duty")]


def test_names_stay_text_in_a_spreadsheet_and_the_trace_replays():
    Path("p.fsm").write_text(
        scl('"=1+1" AT %Q0.0 : Bool; "-K1, main" AT %Q0.1 : Bool;', more='FSM F INITIAL STATE "@A" END_FSM')
    )
    watched = ["--watch", "=1+1", "--watch", "-K1, main", "--watch", "F.State"]
    trace = command("run", "p.fsm", *watched, "--set", '"=1+1"=TRUE@1s', "--trace", "-").stdout
    _, *rows = csv.reader(trace.splitlines())
    assert [row[1:] for row in rows] == [
        ['"=1+1"', "FALSE"],
        ['"-K1, main"', "FALSE"],
        ["F.State", '"@A"'],
        ['"=1+1"', "TRUE"],
    ]
    Path("s.csv").write_text(trace)
    assert command("run", "p.fsm", *watched, "--stimulus", "s.csv", "--trace", "-").stdout == trace


def lamp(declaration):
    return plcsim.loads(scl(declaration))


@pytest.mark.parametrize("name", ["t.csv", "t.vcd"])
def test_flushing_shows_the_run_so_far_and_leaves_the_result_the_same(name):
    command("run", TRAFFIC, "--until", "6s", "--watch", "GreenA", "--trace", f"whole_{name}")
    plc = traffic()
    with trace_file(plc, [plc.program.tags["GreenA"]], Path(name)) as trace:
        for _ in range(6):
            trace.flush()
            plc.run("1s")
        assert "5000" in Path(name).read_text()
    assert Path(name).read_text() == Path(f"whole_{name}").read_text()


def test_a_trace_follows_a_renamed_tag_and_marks_a_lost_one():
    plc = plcsim.Simulator(lamp("Lamp AT %Q0.0 : Bool;"))
    with trace_file(plc, list(plc.program.tags), Path("t.vcd")) as trace:
        for declaration in ("Light AT %Q0.0 : Bool := TRUE;", "Light AT %QB0 : Byte;", "Light AT %Q0.0 : Bool;"):
            plc.run("1s")
            plc.reload(lamp(declaration))
        plc.run("1s")
    assert [news.text for news in trace.news] == [
        "Light is traced under its old name Lamp from 0:00:01.010",
        "Lamp is no longer traced from 0:00:02.010: it has a new type",
        "Lamp is traced again from 0:00:03.010",
    ]
    assert read_vcd("t.vcd")[0] == [(0, "Lamp", "0"), (1010, "Lamp", "1"), (2000, "Lamp", "x"), (3010, "Lamp", "0")]


def test_reload_tells_of_watches_and_takes_no_other_tag_for_a_renamed_one():
    plc = plcsim.Simulator(lamp("a AT %Q0.0 : Bool; b AT %Q0.1 : Bool := TRUE; c AT %MW0 : Int;"))
    rows = record(plc, "a", "c")
    plc.until("a")
    plc.step()
    assert plc.reload(lamp("b AT %Q0.0 : Bool := TRUE; d AT %MW0 : Int := 4;")) == [
        "a is no longer watched from 0:00:00.010: the program no longer has it",
        "d is watched under its old name c from 0:00:00.010",
        "a is no longer waited for from 0:00:00.010: the program no longer has it",
    ]
    plc.step()
    assert rows == [(0, "a", False), (0, "c", 0), (10, "c", 4)]
