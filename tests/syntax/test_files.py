import codecs
import re
from pathlib import Path

import pytest
from support import ROOT, TRAFFIC, command

import plcsim
from plcsim.syntax.files import read_text

TEXT = TRAFFIC.read_text(encoding="utf-8").replace("// A crossroads", "// Eine Straßenkreuzung – à 5 €")
EXPECTED = (ROOT / "tests" / "examples" / "expected" / "traffic.csv").read_text()

SAVED_AS = {
    "UTF-8 with a mark": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "UTF-16 with no mark": TEXT.encode("utf-16-le"),
    "UTF-32": TEXT.encode("utf-32"),
    "Windows-1252": TEXT.encode("cp1252"),
    "CRLF": TEXT.replace("\n", "\r\n").encode(),
    "CR": TEXT.replace("\n", "\r").encode(),
    "tabs": TEXT.replace("    ", "\t").encode(),
    "no-break spaces": TEXT.replace(" ", "\xa0").encode(),
    "no-break spaces in Windows-1252": TEXT.replace(" ", "\xa0").encode("cp1252"),
    "Ctrl-Z at the end": TEXT.encode() + b"\x1a",
    "lower-case keywords": re.sub(r"\b[A-Z_]{2,}\b", lambda word: word[0].lower(), TEXT).encode(),
    "upper-case logic": (TEXT[: TEXT.index("STARTUP")] + TEXT[TEXT.index("STARTUP") :].upper()).encode(),
    "other times": TEXT.replace("T#5s", "time#5_000MS").replace("T#2s", "t#0m2.0s").encode(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_a_source_as_users_save_it_gives_the_same_trace(way):
    Path("saved.fsm").write_bytes(SAVED_AS[way])
    assert command("run", "saved.fsm", "--until", "36s", "--trace", "-").stdout == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_names_keep_their_letters(encoding):
    Path("a.fsm").write_bytes('VAR_GLOBAL Größe : Int; "Tür 1" : Bool; END_VAR'.encode(encoding))
    assert [tag.name for tag in plcsim.load("a.fsm").tags] == ["Größe", "Tür 1"]


def test_a_folder_gives_its_sources_by_name_and_each_once():
    for name in ("b.SCL", "A.fsm", "c.db", ".#c.fsm", "Thumbs.db", "notes.txt"):
        Path(name).write_text("STARTUP END_STARTUP" if name[1] == "." else "not a source")
    assert [source.path for source in plcsim.load("c.db", ".").sources] == ["c.db", "A.fsm", "b.SCL"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04\x00\x00\x01\x02 zip", "a.fsm:1: this is a workbook or an archive, not text"),
        (b"line\n\x89PNG\x00\x01 picture", "a.fsm:2: this is binary data, not text"),
        (codecs.BOM_UTF8 + b"\n\n\xff", "a.fsm:3: this is not valid UTF-8"),
        (b"// nothing\n", "a.fsm:1:1: error E101: this source has no declarations and no logic"),
    ],
)
def test_what_is_no_source_is_named_with_its_line(content, message):
    Path("a.fsm").write_bytes(content)
    result = command("check", "a.fsm")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_missing_file_and_an_empty_folder():
    Path("mixer.fsm").touch()
    Path("empty").mkdir()
    assert "mixr.fsm: no such file or folder; did you mean 'mixer.fsm'?" in command("check", "mixr.fsm").stderr
    assert "empty: this folder has no .fsm, .scl, .db, .udt or .pnml file" in command("check", "empty").stderr


def test_a_folder_with_no_source_of_its_own_stands_for_its_tree():
    for name in ("plc/Program blocks/b.scl", "plc/Program blocks/Valves/a.scl", "plc/Data types/t.udt"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text("STARTUP END_STARTUP")
    assert [Path(source.path).name for source in plcsim.load("plc").sources] == ["t.udt", "b.scl", "a.scl"]
    assert [Path(source.path).name for source in plcsim.load("plc/Program blocks").sources] == ["b.scl"]


def test_a_declared_encoding_that_gives_no_valid_text_is_passed_over():
    text = "<?xml version='1.0' encoding='unicode_escape'?><a>\\ud800 é</a>"
    Path("t.xml").write_bytes(text.encode("cp1252"))
    assert read_text("t.xml") == text
