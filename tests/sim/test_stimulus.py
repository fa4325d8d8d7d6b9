from pathlib import Path

import pytest
from support import command, scl

CLEAN = "time_ms,name,value\n0,Key,TRUE\n1500,Level,2.5\n1500,Delay,T#1500ms\n2000,Key,FALSE\n12000,Count,1200\n"
EXPECTED = (
    "time_ms,name,value\n0,Key,TRUE\n0,Level,0.0\n0,Delay,T#0ms\n0,Count,0\n"
    "1500,Level,2.5\n1500,Delay,T#1500ms\n2000,Key,FALSE\n12000,Count,1200\n"
)


def replay(content, *more):
    Path("p.fsm").write_text(scl("Key : Bool; Level : Real; Delay : Time; Count : Int(0..2000);"))
    Path("s.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    watched = [f"--watch={name}" for name in ("Key", "Level", "Delay", "Count")]
    return command("run", "p.fsm", "--stimulus", "s.csv", *more, *watched, "--trace", "-")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        EXPECTED,
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace("2.5", "2,5").replace("T#1500ms", "1,5s").replace("TRUE", "WAHR"),
        CLEAN.replace("2.5", '"2,5"'),
        "sep=;\n" + CLEAN.replace(",", ";"),
        ("Prüflauf 3;;\n;;\n" + CLEAN.replace(",", ";").replace("\n", "\n;;\n\n")).encode("cp1252"),
        CLEAN.replace("TRUE", "1").replace("FALSE", "false").replace("Key", " key ").upper(),
        CLEAN.replace("\n", ",,\n"),
        "".join("," + line for line in CLEAN.splitlines(keepends=True)),
        "".join(",".join(f'"{cell}"' for cell in reversed(line.split(","))) + "\n" for line in CLEAN.splitlines()),
        CLEAN.replace("value", "value,comment").replace("2.5", '2.5,"half\nfull"'),
        CLEAN.replace("12000,", "12\xa0000,").replace("1200\n", "1200.00\n").replace("\n2000,", "\n2s,"),
        "\n".join([CLEAN.splitlines()[0], *reversed(CLEAN.splitlines()[1:])]),
        CLEAN + "# the end\n",
    ],
)
def test_a_stimulus_as_spreadsheets_save_it(content):
    assert replay(content).stdout == EXPECTED


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("5,Kye,TRUE", "there is no variable 'Kye'; did you mean 'Key'?"),
        ("5,Count,2001", "Count: 2001 is outside its range 0..2000"),
        ("5,Key,", "the value is missing"),
        ("5,Key", "the value is missing"),
        (",Key,TRUE", "the time_ms is missing"),
        ("soon,Key,TRUE", "'soon' is not a time"),
        ("3e38,Key,TRUE", "'3e38' is too long a time"),
        ("-5,Key,TRUE", "the time is negative"),
        ("0.5,Key,TRUE", "the time 0.5 is not a whole number of milliseconds"),
        ("1.000,Key,TRUE", "'1.000' may mean 1000 or 1: write it without grouping"),
        ('5,Level,"1,234"', "'1,234' may mean 1234 or 1.234"),
        ("5,Level,2,5", "'5' is in a column that has no header; a number with a decimal comma needs quotes"),
        ('5,Delay,"2,000ms"', "'2,000ms' may mean 2000 or 2"),
        ("#REF!,Key,TRUE", "'#REF!' is not a time"),
        ('5,Key,"big\n6,Key,1\n7,Key,"0"', "a quote is opened and never closed"),
        ("5,Delay,1500", "Delay: '1500' needs a unit"),
        ('5,Key,"TRUE\n6,Key,FALSE', "a quote is opened and never closed"),
    ],
)
def test_a_faulty_row_is_named_before_the_run(row, message):
    result = replay(f"{CLEAN}{row}\n")
    assert (result.exit_code, result.stdout) == (2, "")
    assert f"s.csv:7: {message}" in result.stderr


def test_all_faulty_rows_are_named_at_once():
    assert replay(CLEAN + "1,a,1\n2,b,2\n").stderr.count("error: s.csv:") == 2


def test_a_file_with_no_header():
    assert "s.csv:1: there is no header; a stimulus file needs the row time_ms,name,value" in replay("0,Key,1").stderr


def test_set_and_stimulus_go_in_the_order_given():
    assert "0,Key,FALSE" in replay(CLEAN, "--set", "Key=FALSE").stdout
    assert "0,Key,TRUE" in replay(CLEAN, "--set", "Key=FALSE", "--stimulus", "s.csv").stdout
